"""Fitting and tuning from a covariance matrix, with no rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.covariance import GraphicalLasso
from sklearn.model_selection import KFold

from glasso_lib import TunedGraphicalLasso, WeightedGraphicalLasso, kl_divergence
from glasso_lib.datasets import graph_precision
from glasso_lib.tuner import thinning
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
X = chain(8, 200)
S = np.cov(X.T, bias=True)


def test_precomputed_matches_the_rows_and_scikit_learn():
    options = {"alpha": 0.1, "covariance": "precomputed", "assume_centered": True}
    ours = WeightedGraphicalLasso(**options).fit(S)
    theirs = GraphicalLasso(**options, tol=1e-10, enet_tol=1e-12).fit(S)
    for other in (theirs, WeightedGraphicalLasso(0.1).fit(X)):
        assert_allclose(ours.precision_, other.precision_, atol=1e-6)
    assert ours.score(X) == pytest.approx(theirs.score(X))
    with pytest.raises(ValueError, match="must be a square"):
        ours.fit(X)
    with pytest.raises(ValueError, match="covariance must be None"):
        WeightedGraphicalLasso(covariance="yes").fit(X)


@pytest.mark.parametrize(("p", "n"), [(20, 150), (30, 30), (40, 20)])
@pytest.mark.slow
def test_it_does_about_as_well_as_the_rows(p, n):
    risks = []
    for seed in range(6):
        rows = chain(p, n, seed)
        fits = (
            TunedGraphicalLasso().fit(rows),
            TunedGraphicalLasso().fit_covariance(np.cov(rows.T, bias=True), n),
        )
        truth = graph_precision("chain", p)
        risks.append([kl_divergence(truth, fit.precision_) for fit in fits])
    from_rows, from_covariance = np.mean(risks, axis=0)
    assert from_covariance == pytest.approx(from_rows, rel=0.15)


@pytest.mark.parametrize("centered", [True, False])
@pytest.mark.parametrize("n", [6, 200, 10**7])
def test_the_drawn_rows_have_exactly_that_covariance(monkeypatch, n, centered):
    drawn, split = [], thinning.build_folds
    monkeypatch.setattr(
        thinning, "build_folds", lambda Z, *a, **k: drawn.append(Z) or split(Z, *a, **k)
    )
    rows = X[:n] - (0 if centered else X[:n].mean(axis=0))
    rows = rows / np.sqrt((rows**2).mean(axis=0))
    R = rows.T @ rows / len(rows)
    TunedGraphicalLasso("scalar", assume_centered=centered).fit_covariance(R, n)
    (Z,) = drawn
    assert len(Z) == n or len(Z) < 100 < n
    assert_allclose(Z.T @ Z / len(Z), R, atol=1e-10)
    assert np.allclose(Z.mean(axis=0), 0) != centered


@pytest.mark.parametrize("n", [1000, 10**8])
def test_folds_differ_by_the_noise_of_their_size(n):
    rng = np.random.default_rng(0)
    folds = thinning.thinned_folds(np.eye(30), n, 5, False, None, rng)
    noise = [(f.criterion.S_test - f.S_train)[np.triu_indices(30, 1)] for f in folds]
    assert np.std(noise) == pytest.approx(np.sqrt(5 / n + 1.25 / n), rel=0.1)
    assert {(fold.n_samples, fold.n_test) for fold in folds} == {(0.8 * n, 0.2 * n)}


def test_it_takes_the_folds_of_cv():
    for cv in (3, KFold(3)):
        model = TunedGraphicalLasso("scalar", cv).fit_covariance(S, 200)
        assert len(model.history_.best.solutions) == 3
    with pytest.raises(ValueError, match="integer cv"):
        model.fit_covariance(S, 10**9)


def test_seeds_units_and_names():
    table = pd.DataFrame(X * np.geomspace(1e-3, 1e3, 8), columns=list("abcdefgh"))
    model = TunedGraphicalLasso().fit_covariance(table.cov(), 200)
    same, other = (
        TunedGraphicalLasso().fit_covariance(table.corr(), 200, **options)
        for options in ({}, {"random_state": 1})
    )
    assert_allclose(model.partial_correlation_, same.partial_correlation_, atol=1e-5)
    assert other.alpha_ != pytest.approx(same.alpha_, rel=1e-3)
    assert_allclose(model.covariance_.diagonal(), table.var(), rtol=1e-6)
    assert list(model.feature_names_in_) == list(table)
    assert ("a", "b") in {edge[:2] for edge in model.edges()}
    assert np.isfinite(model.score(table))


def test_a_rounded_or_too_full_matrix_is_fitted_with_a_warning():
    rounded = np.corrcoef(chain(30, 20).T).round(2)
    with pytest.warns(UserWarning, match="indefinite"):
        model = TunedGraphicalLasso().fit_covariance(rounded, 20)
    assert np.linalg.eigvalsh(model.precision_)[0] > 0
    with pytest.warns(UserWarning, match="rank above 19"):
        model.fit_covariance(np.corrcoef(chain(30, 200).T), 20)


@pytest.mark.parametrize(
    ("matrix", "n", "message"),
    [
        (X, 200, "must be a square"),
        (np.triu(S), 200, "not symmetric"),
        (S, 20.5, "n_samples must be a positive integer"),
        (S, 2, "at least 3"),
        (S[:2, :2], 4, "n_splits=5"),
        (np.diag([1, 0]), 50, "Column 1 is constant"),
        ([[1, 2], [2, 1]], 50, "correlation beyond"),
    ],
)
def test_bad_input_is_named(matrix, n, message):
    with pytest.raises(ValueError, match=message):
        TunedGraphicalLasso().fit_covariance(matrix, n)
