import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal
from sklearn.covariance import GraphicalLasso
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from glasso_lib import (
    GroupPenalty,
    TunedGraphicalLasso,
    WeightedGraphicalLasso,
    kl_divergence,
)
from glasso_lib.datasets import graph_precision, simulate

DATA = simulate(graph_precision("chain", 10), 300)
X = DATA.X + 3
TABLE = pd.DataFrame(X, columns=list("abcdefghij"))
both = pytest.mark.parametrize("make", [WeightedGraphicalLasso, TunedGraphicalLasso])


@parametrize_with_checks(
    [WeightedGraphicalLasso(), TunedGraphicalLasso(), TunedGraphicalLasso("network")]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("centered", [True, False])
def test_weighted_matches_scikit_learn(centered):
    options = {"alpha": 0.1, "assume_centered": centered}
    ours = WeightedGraphicalLasso(**options).fit(DATA.X)
    theirs = GraphicalLasso(**options, tol=1e-10, enet_tol=1e-12).fit(DATA.X)
    assert_allclose(ours.get_precision(), theirs.get_precision(), atol=1e-6)
    assert_allclose(ours.mahalanobis(X), theirs.mahalanobis(X), rtol=1e-6)
    assert ours.score(X) == pytest.approx(theirs.score(X))


@pytest.mark.parametrize(
    "penalty", ["adaptive", "scalar", "node", "matrix", GroupPenalty([0, 1] * 5)]
)
def test_same_graph_in_any_units(penalty):
    scale = np.geomspace(1e-6, 1e6, 10)
    model, rescaled = (TunedGraphicalLasso(penalty).fit(Y) for Y in (X, X * scale))
    assert np.array_equal(model.precision_ != 0, rescaled.precision_ != 0)
    unit = np.outer(scale, scale)
    assert_allclose(rescaled.precision_ * unit, model.precision_, atol=1e-5)
    repeat = WeightedGraphicalLasso(rescaled.penalty_).fit(X * scale)
    assert_allclose(repeat.precision_ * unit, model.precision_, atol=1e-5)
    expected = multivariate_normal(model.location_, model.covariance_).logpdf(X).mean()
    assert model.score(X) == pytest.approx(expected)


def test_the_default_beats_the_scalar_on_a_chain():
    data = simulate(graph_precision("chain", 30), 1000)
    models = [TunedGraphicalLasso(name).fit(data.X) for name in ("adaptive", "scalar")]
    adaptive, scalar = (kl_divergence(data.Theta_true, m.precision_) for m in models)
    assert adaptive < scalar


@both
def test_names_pickle_and_pipeline(make):
    model = pickle.loads(pickle.dumps(make().fit(TABLE)))
    assert list(model.feature_names_in_) == list(TABLE)
    first, second, strength = model.edges()[0]
    assert ord(second) - ord(first) == 1
    assert strength == np.triu(model.partial_correlation_, 1).max()
    assert np.isfinite(make_pipeline(StandardScaler(), make()).fit(X).score(X))


def test_fixed_edges_groups_and_progress(capsys):
    forbidden, free = np.zeros((2, 10, 10), dtype=bool)
    forbidden[0, 1] = forbidden[1, 0] = free[0, 9] = free[9, 0] = True
    model = TunedGraphicalLasso(
        cv=GroupKFold(3), forbidden=forbidden, unpenalized=free, verbose=True
    ).fit(X, groups=np.arange(300) % 6)
    assert model.precision_[0, 1] == 0 == model.penalty_[0, 9]
    assert model.precision_[0, 9] != 0
    assert "L-BFGS" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shape", [(200, 1), (200, 4), (12, 30)])
def test_independent_columns_fit_without_a_warning(seed, shape):
    noise = np.random.default_rng(seed).standard_normal(shape)
    assert TunedGraphicalLasso().fit(noise).history_.converged


@pytest.mark.slow
def test_parallel_folds_give_the_same_result():
    expected = TunedGraphicalLasso().fit(X).precision_
    assert_allclose(
        TunedGraphicalLasso(n_jobs=2).fit(X).precision_, expected, atol=1e-9
    )
    cluster = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with Client(n_workers=2, **cluster) as client, joblib.parallel_config("dask"):
        remote = TunedGraphicalLasso(n_jobs=2).fit(X)
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert_allclose(remote.precision_, expected, atol=1e-9)


@both
@pytest.mark.parametrize(
    ("column", "message"),
    [
        (np.where(np.arange(300) == 7, np.nan, X[:, 0]), "'c' contains NaN.*row 7"),
        (pd.array([1, None, 3] * 100, dtype="Int64"), "'c' .*(missing|NaN)"),
        (["low", "high"] * 150, "'c' holds text"),
        (0.1, "'c' is constant"),
    ],
)
def test_a_bad_column_is_named(make, column, message):
    with pytest.raises(ValueError, match=message):
        make(missing="raise").fit(TABLE.assign(c=column))


def test_too_few_rows():
    with pytest.raises(ValueError, match="n_splits=5.*n_samples=4"):
        TunedGraphicalLasso().fit(X[:4])


@pytest.mark.filterwarnings("ignore:The penalty stopped at its floor")
@pytest.mark.parametrize("rows", [300, 15])
def test_a_redundant_column_is_named(rows):
    table = TABLE.assign(fahrenheit=(1.8 * TABLE["d"] + 32).round(2))[:rows]
    with pytest.warns(UserWarning, match="'d', 'fahrenheit' are redundant"):
        TunedGraphicalLasso("scalar").fit(table)


def test_labelled_matrices_are_matched_by_label():
    backwards = list(TABLE)[::-1]
    mask = pd.DataFrame(False, index=backwards, columns=backwards)
    mask.loc["a", "b"] = mask.loc["b", "a"] = True
    for model in (
        TunedGraphicalLasso(forbidden=mask),
        WeightedGraphicalLasso(9 * mask),
    ):
        Theta = model.fit(TABLE).precision_
        assert Theta[0, 1] == 0 != Theta[8, 9]
    with pytest.raises(ValueError, match="labels of forbidden"):
        TunedGraphicalLasso(forbidden=mask.rename(columns=str.upper)).fit(TABLE)


def test_integer_labels_are_kept():
    table = pd.DataFrame(X, columns=range(101, 111))
    assert WeightedGraphicalLasso().fit(table).edges()[0][0] > 100
    table[110] = 1.0
    with pytest.raises(ValueError, match="Column 110 is constant"):
        WeightedGraphicalLasso().fit(table)


def test_a_constant_column_needs_only_its_own_diagonal_penalty():
    data, Lambda = X.copy(), np.full((10, 10), 0.1)
    data[:, 3], Lambda[0, 0] = 1.0, 0.0
    model = WeightedGraphicalLasso(Lambda, penalize_diagonal=True)
    assert model.fit(data).precision_[3, 3] == pytest.approx(10)
    Lambda[3, 3] = 0.0
    with pytest.raises(ValueError, match="Column 3 is constant"):
        model.fit(data)
