"""The unpenalised fit on a given support, and the tests that trust that support.

With the support frozen and the penalty removed, Θ is a maximum-likelihood fit, and the
restricted Hessian is its Fisher information. The tests are valid only if the support
holds every true edge. Chapter 17 shows them failing, and the estimators do not use
them. These functions trust their arguments.
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import betainc

from .._runtime.backend import cholesky, cholesky_inverse
from .._runtime.memory import check_memory
from ..problem import (
    TINY,
    Array,
    Mask,
    NoSolutionError,
    Solution,
    diagonal_scale,
    information,
    partial_correlation,
)
from ..solvers._blocks import solve_from
from ..solvers.driver import solve


def refit(S: Array, support: Mask) -> Solution:
    """Return the maximum-likelihood Θ among those that are zero off the support."""
    solution = solve_from(None, S, np.where(support, 0.0, np.inf), False, tol=1e-8)
    if not solution.converged:
        raise NoSolutionError(
            f"The refit on {solution.n_edges} edges did not converge, since S is "
            "nearly singular on them. Use a sparser support."
        )
    return solution


def pruned(Theta: Array, cut_off: float) -> Array:
    """Return the nearest matrix in KL that lacks the edges weaker than the cut-off."""
    kept = abs(partial_correlation(Theta)) >= cut_off
    return solve(np.linalg.inv(Theta), np.where(kept, 0, np.inf), tol=1e-6).precision


def squared_correlations(fit: Solution, support: Mask) -> Array:
    """Return each pair's test as a squared partial correlation r², for a refit.

    With I the information on the support, r² is Θ_a² / ((I⁻¹)_aa − Θ_a²) for a pair a
    on it (Wald's test). Off it, r² is (S − W)_a² over n times its variance (the score
    test). With a full support, these are the partial correlations of the sample.
    """
    W = fit.covariance
    k, l = np.nonzero(np.triu(support))
    check_memory(len(k), 4)
    U = cholesky(information(W, (k, l), (k, l)))
    if U is None:
        raise NoSolutionError("The information is singular. Use a sparser support.")
    # The variance of S − W is that of S, less the part that the refit absorbs.
    variances = np.outer(W.diagonal(), W.diagonal()) + W**2
    for i, w in enumerate(W):
        cross = w[k, None] * W[l] + w[l, None] * W[k]
        variances[i] -= np.sum(solve_triangular(U, cross, trans="T") ** 2, axis=0)
    scores = (fit.S - W) ** 2
    r2 = scores / np.maximum(np.minimum(variances, variances.T), scores + TINY)

    squares = fit.precision[k, l] ** 2
    edge_variances = cholesky_inverse(U).diagonal()
    r2[k, l] = r2[l, k] = squares / np.maximum(edge_variances - squares, squares + TINY)
    return r2


def frozen_p_values(S: Array, n: Array | float, support: Mask) -> Array:
    """Return the p-value of every pair, given a support and n degrees of freedom in S.

    Each r² is referred to the law of a partial correlation, given as many variables as
    the two ends have other neighbours on average.
    """
    r2 = squared_correlations(refit(S / diagonal_scale(S), support), support)
    neighbour_counts = support.sum(axis=0) - 1
    degrees = n - 1 - (np.add.outer(neighbour_counts, neighbour_counts) / 2 - support)
    p_values = betainc(np.maximum(degrees, 1) / 2, 1 / 2, 1 - r2)
    np.fill_diagonal(p_values, 1.0)
    return p_values
