"""What must hold with every option: with gaps or without, in rows or a covariance."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

from glasso_lib import TunedGraphicalLasso, WeightedGraphicalLasso, gaussianize
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
N, P = 240, 10
SHUFFLED = KFold(shuffle=True, random_state=0)
families = pytest.mark.parametrize(
    "family", ["scalar", "adaptive", "network", "node", "matrix", "fixed"]
)


def hidden(X, gaps, seed=1):
    rng, (n, p) = np.random.default_rng(seed), X.shape
    at_random = rng.random(X.shape) < 0.1
    block = (np.arange(n) >= n // 3)[:, None] & (np.arange(p) % 3 == 0)
    masks = {"none": False, "random": at_random, "block": block}
    return np.where(masks.get(gaps, at_random | block), np.nan, X)


def estimator(family, **options):
    if family == "fixed":
        return WeightedGraphicalLasso(0.1, missing="use")
    return TunedGraphicalLasso(family, missing="use", **options)


@families
@pytest.mark.parametrize("gaps", ["none", "both"])
@pytest.mark.parametrize("folds", ["contiguous", "shuffled", "groups"])
def test_empty_rows_change_nothing(family, gaps, folds):
    X, groups = hidden(chain(P, N), gaps), np.arange(N) % 7
    places = np.random.default_rng(0).integers(N // 2, size=4 * N)
    padded = np.insert(X, places, np.nan, axis=0), np.insert(groups, places, 9)
    models = []
    for rows, labels in (X, groups), padded:
        model = estimator(family, cv=SHUFFLED if folds == "shuffled" else 5)
        grouped = folds == "groups" and family != "fixed"
        models.append(model.fit(rows, groups=labels) if grouped else model.fit(rows))
    assert_allclose(*(model.precision_ for model in models), atol=1e-9)
    assert_allclose(*(model.p_values() for model in models), atol=1e-9)
    assert models[0].summary() == models[1].summary()


@families
@pytest.mark.parametrize("given", ["none", "random", "block", "covariance"])
@pytest.mark.parametrize("copies", [0, 2])
def test_the_order_of_the_columns_changes_nothing(family, given, copies):
    rng = np.random.default_rng(copies)
    X = chain(P, N, copies)
    X = np.c_[X, X[:, :copies] + 0.02 * rng.normal(size=(N, copies))]
    order, results = rng.permutation(P + copies), []
    for columns in np.arange(P + copies), order:
        if given == "covariance":
            model = estimator(family).fit_covariance(np.cov(X[:, columns].T), N)
        else:
            model = estimator(family).fit(hidden(X, given)[:, columns])
        results.append(model.partial_correlation_)
    first, second = results[0][np.ix_(order, order)], results[1]
    assert_allclose(first, second, atol=2e-3)
    assert_array_equal(first != 0, second != 0)


def corrupt(fault):
    X, rng = chain(P, N), np.random.default_rng(2)
    if fault == "by index: 7.":
        X[7, 1:3] = 500
    elif fault == "hold -99":
        X[::5, 3] = -99
    elif fault == "nearly ignored":
        X += 50
        X[::20] = 0
    elif fault == "drift":
        X = X.cumsum(axis=0)
    elif fault == "one trend":
        X = 0.1 * X + np.sort(rng.normal(size=N))[:, None]
    elif fault == "are redundant":
        X[:, 9] = X[:, :4].sum(axis=1)
    elif fault == "nearly redundant":
        X[:, 9] = X[:, 1] + 0.02 * rng.normal(size=N)
    elif fault == "repeated rows":
        X = X.round(4)[np.arange(N) // 2]
    elif fault == "t distribution":
        X *= np.exp(0.7 * rng.normal(size=(N, 1)))
    return X


def collect_messages(action):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = action()
        except ValueError as error:
            result = str(error)
    text = result if isinstance(result, str) else ""
    return " ".join([text, *(str(each.message) for each in caught)])


@pytest.mark.parametrize("family", ["scalar", "adaptive"])
@pytest.mark.parametrize("gaps", ["none", "random", "block", "both"])
@pytest.mark.parametrize(
    "fault",
    [
        *["by index: 7.", "hold -99", "nearly ignored", "drift"],
        *["one trend", "are redundant", "nearly redundant", "repeated rows"],
        *["t distribution", None],
    ],
)
def test_a_fault_is_reported_with_missing_values_too_and_no_fault_is_not(
    family, gaps, fault
):
    model, X = estimator(family, cv=SHUFFLED), hidden(corrupt(fault), gaps)
    words = collect_messages(lambda: model.fit(X).summary())
    assert (fault or "Warnings: none") in words


@pytest.mark.parametrize("gaps", ["none", "random", "block", "both"])
@pytest.mark.parametrize("fault", ["hold -99", "are redundant"])
def test_preparing_warns_of_what_it_would_hide(gaps, fault):
    assert fault in collect_messages(lambda: gaussianize(hidden(corrupt(fault), gaps)))


@pytest.mark.parametrize("family", ["scalar", "adaptive", "network"])
@pytest.mark.parametrize("fault", ["are redundant", "nearly redundant"])
def test_a_formula_is_warned_of_in_a_covariance_too(family, fault):
    S = np.cov(corrupt(fault).T)
    assert fault in collect_messages(lambda: estimator(family).fit_covariance(S, N))
