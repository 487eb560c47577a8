"""Inputs and independent checks that the library's tests share."""

import numpy as np

from glasso_lib import WeightedGraphicalLasso, solve
from glasso_lib.datasets import graph_precision, simulate
from glasso_lib.problem import partial_correlation


def covariance(p, n, seed=0):
    rng = np.random.default_rng(seed)
    mixing = np.eye(p) + 0.8 * rng.standard_normal((p, p)) / np.sqrt(p)
    X = rng.standard_normal((n, p)) @ mixing
    return X.T @ X / n


def chain(p, n, seed=0):
    """Gaussian rows whose graph is a path."""
    return simulate(graph_precision("chain", p), n, seed).X


def symmetric(p, seed=0, low=-1.0, high=1.0):
    A = np.random.default_rng(seed).uniform(low, high, (p, p))
    return np.triu(A) + np.triu(A, 1).T


def precise(S, penalty, penalize_diagonal=True):
    return solve(S, penalty, penalize_diagonal, tol=1e-12)


def relative_error(A, B):
    return np.linalg.norm(A - B) / np.linalg.norm(B)


def assert_optimal(solution, S, penalty, tol=2e-8):
    """Verify the optimality conditions from the precision alone."""
    S, Theta = np.array(S, dtype=float), solution.precision
    Lambda = np.broadcast_to(penalty, S.shape).astype(float)
    if not solution.penalize_diagonal:
        np.fill_diagonal(Lambda, 0)
    assert solution.converged
    assert 0 <= solution.gap < np.inf
    assert np.array_equal(Theta, Theta.T)
    root = np.sqrt(np.diag(S + Lambda))
    unit = np.outer(root, root)
    assert np.linalg.eigvalsh(Theta * unit)[0] > 0
    excess, Lambda = np.linalg.inv(Theta * unit) - S / unit, Lambda / unit
    on = Theta != 0
    assert abs(excess[on] - Lambda[on] * np.sign(Theta[on])).max() <= tol
    assert (abs(excess[~on]) <= Lambda[~on] + tol).all()


def get_edge_table(X, groups=None):
    """The tests do not depend on the penalty, so the empty graph is the quickest."""
    return WeightedGraphicalLasso(1e30).fit(X, groups=groups).edge_table()


def score_edge_table(table, truth):
    """Return the false discovery proportion, the power, and the coverage of edges."""
    expected = partial_correlation(truth)[table["a"], table["b"]]
    is_edge, is_found = expected != 0, table["q_value"].to_numpy() <= 0.1
    is_covered = (table["low"] <= expected) & (expected <= table["high"])
    false_share = np.sum(is_found & ~is_edge) / max(is_found.sum(), 1)
    return false_share, is_found[is_edge].mean(), is_covered[is_edge].mean()
