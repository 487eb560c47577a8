"""The default fit weighs its rows, so outliers and tails do not erase the graph."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import glasso_lib as gl
from glasso_lib import TunedGraphicalLasso
from glasso_lib.datasets import graph_precision, simulate
from glasso_lib.preprocessing.row_weights import compute_outlier_weights
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
TRUTH = graph_precision("chain", 10)
X = chain(10, 300)
HEAVY = X / np.sqrt(np.random.default_rng(1).chisquare(3, (300, 1)))


def test_gaussian_rows_are_fitted_as_without_weights():
    robust, plain = (TunedGraphicalLasso(robust=each).fit(X) for each in (True, False))
    assert np.array_equal(robust.precision_, plain.precision_)
    assert "Weights" not in robust.summary()


@pytest.mark.parametrize(
    "cells",
    [
        np.s_[[7], 3],
        np.s_[[130, 131], 3],
        np.s_[[10, 11, 200], [3, 3, 7]],
        np.s_[[20, 99], :],
    ],
    ids=["one", "one fold", "two folds", "whole rows"],
)
@pytest.mark.parametrize("has_missing_values", [False, True])
def test_outliers_leave_the_estimate_and_are_named_by_index(cells, has_missing_values):
    rows = X.copy()
    rows[40::9, 5] += np.nan if has_missing_values else 0
    clean = TunedGraphicalLasso().fit(rows)
    rows[cells] = 100 * (1 + np.random.default_rng(0).random(rows[cells].shape))
    model = TunedGraphicalLasso().fit(pd.DataFrame(rows, index=range(1000, 1300)))
    assert gl.kl_divergence(clean.precision_, model.precision_) < 0.02
    assert_allclose(model.location_, clean.location_, atol=0.05)
    assert all(str(1000 + row) in model.summary() for row in cells[0])


@pytest.mark.parametrize("count", [1, 6, 60, 200])
def test_rows_of_zeros_are_ignored_however_many(count):
    rows = np.insert(100 + X, [5] * count, 0.0, axis=0)
    model = TunedGraphicalLasso().fit(rows)
    assert gl.kl_divergence(TRUTH, model.precision_) < 0.12
    assert len(model.significant_edges(0.001)) == 9


def test_heavy_tails_cost_little_of_the_graph():
    scores = []
    for seed in range(4):
        truth = graph_precision("random", 30, seed=seed)
        rows = simulate(truth, 300, seed).X
        heavy = rows / np.sqrt(np.random.default_rng([seed, 2]).chisquare(3, (300, 1)))
        models = TunedGraphicalLasso().fit(rows), TunedGraphicalLasso().fit(heavy)
        scores.append([gl.edge_f1(truth, model.precision_) for model in models])
    gaussian, heavy = np.mean(scores, axis=0)
    assert heavy > gaussian - 0.05


@pytest.mark.parametrize("robust", [True, False])
@pytest.mark.parametrize("penalize_diagonal", [True, False])
def test_the_fitted_covariance_and_penalty_repeat_the_fit(robust, penalize_diagonal):
    model = TunedGraphicalLasso(robust=robust, penalize_diagonal=penalize_diagonal)
    model.fit(HEAVY * np.geomspace(0.1, 10, 10))
    again = gl.solve(model.sample_covariance_, model.penalty_)
    assert_allclose(again.precision, model.precision_, rtol=1e-5, atol=1e-7)


def test_the_covariance_has_the_size_of_that_of_the_rows():
    rows = chain(10, 5000) / np.sqrt(np.random.default_rng(1).chisquare(6, (5000, 1)))
    model = TunedGraphicalLasso().fit(rows)
    assert "t distribution" in model.summary()
    assert_allclose(model.covariance_.diagonal(), rows.var(axis=0), rtol=0.05)


def test_rare_values_of_sparse_columns_are_no_outliers():
    rng = np.random.default_rng(0)
    sparse = (rng.random((1000, 6)) < 0.02) * rng.integers(1, 4, (1000, 6))
    assert (compute_outlier_weights(np.c_[chain(4, 1000), sparse]) == 1).all()


def test_the_matrix_family_is_not_worse_than_one_penalty_on_hubs():
    risks = []
    for seed in range(4):
        truth = graph_precision("hubs", 40)
        rows = simulate(truth, 200, seed).X
        models = (TunedGraphicalLasso(name).fit(rows) for name in ("scalar", "matrix"))
        risks.append([gl.kl_divergence(truth, model.precision_) for model in models])
    scalar, matrix = np.mean(risks, axis=0)
    assert matrix <= 1.02 * scalar


def test_many_rows_of_zeros_link_no_independent_columns():
    rows = np.random.default_rng(0).normal(size=(400, 8)) + 10
    rows[::4] = 0
    model = TunedGraphicalLasso().fit(rows)
    assert abs(model.partial_correlation_ - np.eye(8)).max() < 0.1
    assert model.significant_edges(0.01) == []


def test_a_second_mode_counts_in_the_variance():
    rows = X.copy()
    rows[::12, 0] += 50
    variance = TunedGraphicalLasso().fit(rows).covariance_[0, 0]
    assert variance == pytest.approx(rows[:, 0].var(), rel=0.5)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_column_may_vary_only_in_a_row_with_an_outlier():
    rows = np.c_[X, np.arange(300) == 7]
    rows[7, 0] = 100
    edges = {edge[:2] for edge in TunedGraphicalLasso().fit(rows).edges()}
    assert {(k, k + 1) for k in range(9)} <= edges
