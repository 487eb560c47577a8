"""The library's edge tests and two rivals, scored against a known graph."""

import numpy as np
from scipy import stats

from glasso_lib import WeightedGraphicalLasso, solve
from glasso_lib.problem import Array, Indices, Mask, inverse, partial_correlation

NOMINAL_FDR = 0.1
DIAGONAL_PENALTY = 1e9  # the tests ignore the penalty, and this one makes the fit free

Scores = dict[str, float]


def compute_t_test_p_values(X: Array) -> Array:
    """Return the (p, p) p-values of the sample partial correlations, for n > p."""
    n, p = X.shape
    squares = partial_correlation(inverse(np.asarray(np.corrcoef(X.T)))) ** 2
    return stats.beta.sf(squares, 1 / 2, (n - p) / 2)


def compute_debiased_p_values(X: Array, penalty_factor: float) -> Array:
    """Return Janková and van de Geer's p-values, at λ = penalty_factor √(log p / n)."""
    (n, p), R = X.shape, np.corrcoef(X.T)
    Theta = solve(R, penalty_factor * np.sqrt(np.log(p) / n), False, tol=1e-4).precision
    variances = np.outer(Theta.diagonal(), Theta.diagonal()) + Theta**2
    return 2 * stats.norm.sf(
        abs(2 * Theta - Theta @ R @ Theta) * np.sqrt(n / variances)
    )


def score_selection(is_selected: Mask, is_edge: Mask) -> Scores:
    """Return the false discovery proportion and the power of selecting some pairs."""
    return {
        "fdr": np.sum(is_selected & ~is_edge) / max(is_selected.sum(), 1),
        "power": np.sum(is_selected & is_edge) / is_edge.sum(),
    }


def score_p_values(p_values: Array, truth: Array) -> Scores:
    """Score Benjamini and Hochberg's rule on a (p, p) matrix of p-values."""
    pairs = np.triu_indices(len(truth), 1)
    q_values = stats.false_discovery_control(p_values[pairs])
    return score_selection(q_values <= NOMINAL_FDR, truth[pairs] != 0)


def score_edge_table(
    X: Array,
    truth: Array,
    groups: Indices | None = None,
    covariance: Array | None = None,
) -> Scores:
    """Score `edge_table`, with the coverage of the true edges by its 95% intervals.

    Parameters
    ----------
    X : ndarray of shape (n, p)
    truth : ndarray of shape (p, p)
        The precision matrix whose support is the true graph.
    groups : ndarray of shape (n,), optional
        Passed to `fit`.
    covariance : ndarray of shape (p, p), optional
        Gives the partial correlations to cover, if they are not those of `truth`. A
        true edge that has no interval counts as not covered.
    """
    model = WeightedGraphicalLasso(DIAGONAL_PENALTY, missing="use")
    table = model.fit(X, groups=groups).edge_table()
    pairs = table["a"].to_numpy(), table["b"].to_numpy()
    low, high, q_values = table[["low", "high", "q_value"]].to_numpy().T
    precision = truth if covariance is None else inverse(covariance)
    expected, is_edge = partial_correlation(precision)[pairs], truth[pairs] != 0
    coverage = np.mean(((low <= expected) & (expected <= high))[is_edge])
    return score_selection(q_values <= NOMINAL_FDR, is_edge) | {"coverage": coverage}
