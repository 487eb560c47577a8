"""The de-biased statistic: its formula, its pivot, and its level on Gaussian rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.datasets import load_breast_cancer

import glasso_lib as gl
from glasso_lib.datasets import graph_precision, paper_data, simulate
from glasso_lib.inference import debias
from glasso_lib.inference.debiasing import EdgeEstimates
from glasso_lib.problem import inverse, partial_correlation
from tests.problems import chain, get_edge_table, score_edge_table, symmetric

X = chain(6, 200)
S = np.cov(X.T, bias=True)
PAIRS = np.triu_indices(6, 1)


def test_the_estimate_is_the_correlation_of_two_residuals():
    Theta = gl.solve(S, 0.2, False).precision
    for i, j in zip(*PAIRS, strict=True):
        residuals = X @ Theta[:, [i, j]] @ inverse(Theta[np.ix_([i, j], [i, j])])
        assert debias(Theta, S)[i, j] == pytest.approx(np.corrcoef(residuals.T)[0, 1])


def test_the_error_is_of_second_order_in_that_of_the_pilot():
    exact = inverse(S)
    errors = [
        abs(debias(exact + step * symmetric(6), S) - partial_correlation(exact))[PAIRS]
        for step in (1e-2, 1e-3)
    ]
    assert errors[0].max() / errors[1].max() == pytest.approx(100, rel=0.05)


def test_two_columns_get_pearsons_test():
    rows = X[:25, [0, 2]]
    (row,) = get_edge_table(rows).itertuples()
    assert_allclose([row.estimate, row.p_value], stats.pearsonr(*rows.T))


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.9999])
def test_an_interval_leaves_out_zero_exactly_if_the_p_value_is_small(confidence):
    rng = np.random.default_rng(0)
    estimates = EdgeEstimates(rng.uniform(-1, 1, 5000), rng.integers(1, 200, 5000))
    low, high = estimates.compute_intervals(confidence)
    assert ((low * high > 0) == (estimates.compute_p_values() < 1 - confidence)).all()
    assert (
        np.diff([0 * low - 1, low, estimates.estimate, high, 0 * low + 1], axis=0) >= 0
    ).all()


@pytest.mark.parametrize("n", [20, 200])
def test_under_an_empty_graph_the_p_values_are_uniform(n):
    tables = np.random.default_rng(0).normal(size=(10, n, 30))
    values = np.ravel([get_edge_table(rows)["p_value"] for rows in tables])
    for level in 0.01, 0.1, 0.5:
        error = np.sqrt(level * (1 - level) / values.size)
        assert abs(np.mean(values < level) - level) < 4 * error


def make_truth(name, seed):
    if name == "collinear":
        return gl.solve(np.corrcoef(load_breast_cancer().data.T), 0.02).precision
    if name == "random":
        return graph_precision("random", 40, seed=seed)
    return paper_data(40, 2, {"sparse": 0.95, "dense": 0.8}[name], seed).Theta_true


@pytest.mark.parametrize("ratio", [3, 15])
@pytest.mark.parametrize("name", ["random", "sparse", "dense", "collinear"])
def test_the_level_and_the_coverage_hold_on_graphs_with_weak_edges(name, ratio):
    scores = []
    for seed in range(20):
        truth = make_truth(name, seed)
        rows = simulate(truth, ratio * len(truth), seed).X
        scores.append(score_edge_table(get_edge_table(rows), truth))
    false_share, power, coverage = np.mean(scores, axis=0)
    assert false_share <= 0.13 and coverage >= 0.93 and power > 0.05


def test_strong_edges_are_found_with_fewer_rows_than_columns():
    truth = graph_precision("chain", 60)
    tables = (get_edge_table(simulate(truth, 45, seed).X) for seed in range(20))
    false_share, power, _ = np.mean([score_edge_table(t, truth) for t in tables], 0)
    assert false_share <= 0.13 and power > 0.4
