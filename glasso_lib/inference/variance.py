"""How many independent Gaussian rows each pair of columns is worth.

The functions take the standardised residuals of the whitened rows, with NaN where a
value is missing. Each measures a way in which the whitening can fall short.
"""

import numpy as np

from ..noise import FACTOR_ERROR, FACTOR_THRESHOLD, noise_factors, pool_factor
from ..preprocessing.whitening import MAX_ORDER, estimate_intraclass_correlation
from ..problem import Array, Indices
from .debiasing import debias, fit_pilot

PAIR_THRESHOLD = 4  # standard errors, beyond which a pair keeps its own factor
MAX_GRAM_ROWS = 1_000  # that are compared with each other, at a quadratic cost
MIN_CLUSTER_COLUMNS = 12  # with fewer, slightly non-linear links pass for clusters
CLUSTER_CORRELATION = 0.4  # assumed within a hidden cluster; a lower one costs power


def discount_missing_values(counts: Array, R: Array) -> Array:
    """Return the number of complete rows that would tell as much of each pair.

    To first order dΘ = −Θ dS Θ. So the variance that missing values add to S_ab, in
    proportion to 1 / n_ab − 1 / n, reaches the pair (i, j) by the factor ρ_ia² ρ_jb². A
    pair that is always observed is still uncertain if a neighbour of it seldom is.
    """
    n = counts.max()
    if counts.min() == n:
        return counts
    Theta = fit_pilot(R, counts)
    squares = (Theta != 0) * debias(Theta, R) ** 2
    np.fill_diagonal(squares, 0.0)
    # Beside collinear columns the sums exceed 1, and the first order no longer holds.
    squares = squares / np.maximum(squares.sum(axis=1), 1)[:, None] + np.eye(len(R))
    return 1 / (1 / n + squares @ (1 / np.maximum(counts, 1) - 1 / n) @ squares.T)


def estimate_variance_inflation(
    residuals: Array, counts: Array, design_effect: Array | float
) -> Array:
    """Return the sandwich variance of each pair, over that for Gaussian rows.

    Parameters
    ----------
    residuals : ndarray of shape (n, p)
    counts : ndarray of shape (p, p)
        The number of rows in which both columns are observed.
    design_effect : float or ndarray of shape (p, p)
        A lower bound on the inflation that dependent rows cause.
    """
    E = np.nan_to_num(residuals)
    counts = np.maximum(counts, 1)
    r = E.T @ E / counts
    # The correlation of two skewed columns has a long tail on one side. This is the
    # first-order (Edgeworth) correction, which the likelihood ratio would make.
    skewness = np.einsum("tj,tj,tj->j", E, E, E) / counts.diagonal()
    skew_effect = 1 + np.maximum(np.outer(skewness, skewness) * r, 0) / 3

    inflation = np.ones_like(counts)
    margin = PAIR_THRESHOLD * FACTOR_ERROR / np.sqrt(counts)
    bounds = skew_effect, design_effect
    for factor, bound in zip(noise_factors(residuals), bounds, strict=True):
        # A few columns with a trend, such as a day number, must not set the mean.
        median = max(np.median(factor[np.triu_indices(len(r), 1)]), 1)
        limit = median * (1 + margin * np.sqrt(median))
        mean = pool_factor(np.minimum(factor, limit), r, counts)
        own_or_mean = np.where(factor > limit, factor, mean)
        inflation *= np.maximum(own_or_mean, bound)
    return inflation


def estimate_group_effect(residuals: Array, groups: Indices) -> Array:
    """Return the design effect 1 + (m − 1) τ_i τ_j of groups of m rows.

    It exceeds 1 where both columns keep an intraclass correlation τ, as those that are
    constant within each group do.
    """
    weights = np.ones(len(groups))
    correlations = estimate_intraclass_correlation(residuals, groups, weights)
    size = np.mean(np.bincount(groups)[groups])
    return 1 + (size - 1) * np.outer(correlations, correlations)


def estimate_neighbour_effect(residuals: Array) -> float:
    """Return the design effect of nearby rows, even if their dependence varies in time.

    It sums the autocovariances of the products e_i e_j, as Newey and West do, on
    average over the pairs. Distant rows give the level that means independence.
    """
    E = np.nan_to_num(residuals[:MAX_GRAM_ROWS])
    n, p = E.shape
    products = (E @ E.T) ** 2 - E**2 @ (E**2).T  # Σ over i ≠ j of e_si e_sj e_ti e_tj
    is_far = ~np.tri(n, k=min(MAX_ORDER, n // 10), dtype=bool)
    is_near = np.triu(~is_far, 1)
    excess = products[is_near].sum() - products[is_far].mean() * is_near.sum()
    return 1 + 2 * float(excess) / (n * p * (p - 1))


def estimate_cluster_effect(residuals: Array) -> float:
    """Return the design effect of clusters of rows that have no label and no order.

    If the rows have the correlations K, it is Σ K_st² / n. In S it cannot be told from
    edges. But a product of three columns has the mean 0 on any Gaussian graph, and the
    squares of such means measure Σ K_st³ / n.
    """
    n, p = residuals.shape
    if p < MIN_CLUSTER_COLUMNS:
        return 1.0
    E = np.nan_to_num(residuals)
    if n > MAX_GRAM_ROWS:  # a sample that does not depend on the order of the rows
        ranks = np.linspace(0, n - 1, MAX_GRAM_ROWS).astype(int)
        E = E[np.argsort(np.vecdot(E, E))[ranks]]
    first, second, third = (A @ A.T for A in (E, E * E, E * E * E))
    triples = first * (first * first - 3 * second) + 2 * third  # Newton's identities
    np.fill_diagonal(triples, 0)
    np.fill_diagonal(first, 0)
    # Centring the columns correlates the rows too, in proportion to `first`.
    triples -= first * (np.vdot(triples, first) / (np.vdot(first, first) or 1))
    total = float(triples.sum(dtype=float))
    if total <= FACTOR_THRESHOLD * np.sqrt(2) * np.linalg.norm(triples):
        return 1.0
    cubes = total / (p * (p - 1) * (p - 2)) * (n / len(E)) ** 2
    return 1 + cubes / n / CLUSTER_CORRELATION
