"""Row weights that remove the effect of outliers and of heavy tails.

A row of a multivariate t distribution is a Gaussian row times a random scale. Its
maximum-likelihood weight is (ν + p) / (ν + d²), where d is its Mahalanobis distance.
A weight scales all columns alike, so the partial correlations stay what they were.
"""

from typing import NamedTuple

import numpy as np

from ..noise import compute_tail_factor, pool_factor
from ..problem import EPSILON, TINY, Array, Mask, diagonal_scale, second_moment
from ..solvers._blocks import solve_from
from .missing_data import count_pairs, impute_conditional_mean

MIN_ROW_COUNT = 10  # with fewer, no departure from Gaussian rows can be measured
MIN_CONSTANT_ROW_SIZE = 3  # fewer values are often equal by chance
SCALE_QUANTILE = 0.9  # of the absolute deviations; a lower one makes skew an outlier
GAUSSIAN_QUANTILE = 1.645  # that quantile for a standard normal variable
MIN_OUTLIER_SCORE = 7.0  # robust standard deviations, which no Gaussian value reaches
MIN_CONSTANT_ROW_SCORE = 4.0  # beyond which a row of one value is no measurement
MIN_WEIGHT = 1e-30  # not 0, so that no column becomes constant
OUTLIER_RATIO = 3.0  # to the largest score of a typical row, if all columns have tails
MIN_TAIL_FACTOR = 1.05  # below which weights would gain under 5% of the rows
PILOT_TOL = 1e-2  # distances and residuals need only an inexact solve


class Pilot(NamedTuple):
    """A sparse, untuned model of the weighted rows.

    Attributes
    ----------
    coefficients : ndarray of shape (p, p)
        They map a centred row to the errors of predicting each entry from the others.
    residuals : ndarray of shape (n, p)
        Those errors for the weighted rows, standardised; NaN where a value is missing.
    distances : ndarray of shape (n,)
        The squared Mahalanobis distance d² of each row, without its weight.
    """

    coefficients: Array
    residuals: Array
    distances: Array


class RowWeights(NamedTuple):
    """The weight of each row.

    Attributes
    ----------
    weights : ndarray of shape (n,)
        All ones for Gaussian rows, and near 1 for a typical row otherwise.
    outlier_weights : ndarray of shape (n,)
        The factor of `weights` that is due to outliers.
    tail_degrees : float
        The degrees of freedom ν of the t distribution; infinite for Gaussian rows.
    pilot : Pilot
    """

    weights: Array
    outlier_weights: Array
    tail_degrees: float
    pilot: Pilot


def find_constant_rows(X: Array) -> Mask:
    """Mark the rows that have several observed values, all of them equal."""
    is_constant = ~(abs(X[:, 0] - X[:, -1]) > 0)
    rows = X[is_constant]
    is_constant[is_constant] = (np.fmin.reduce(rows, 1) == np.fmax.reduce(rows, 1)) & (
        np.isfinite(rows).sum(axis=1) >= MIN_CONSTANT_ROW_SIZE
    )
    return is_constant


def compute_outlier_weights(X: Array) -> Array:
    """Return 1 for each row, or less if it holds a value far outside its column.

    A value at z robust standard deviations, beyond the threshold c, gives the weight
    (c / z)⁴. So the farther out it is, the less it adds to any variance.
    """
    # Rows of one value, such as zeros for rejected samples, must not set the scale.
    is_constant = find_constant_rows(X)
    is_reference = ~is_constant | (np.sum(~is_constant) < MIN_ROW_COUNT)
    scores = np.zeros(len(X))
    for column in np.ascontiguousarray(X.T):
        values = np.sort(column[is_reference & ~np.isnan(column)])
        if len(values) < MIN_ROW_COUNT or values[0] == values[-1]:
            continue
        median = (values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2
        # Ties with the median do not count, or the rare values of a sparse column
        # would all be outliers.
        deviations = abs(values[values != median] - median)
        rank = int(SCALE_QUANTILE * len(deviations))
        scale = np.partition(deviations, rank)[rank] / GAUSSIAN_QUANTILE
        np.fmax(scores, abs(column - median) / scale, out=scores)
    threshold = max(MIN_OUTLIER_SCORE, OUTLIER_RATIO * np.median(scores[is_reference]))
    weights = (threshold / np.maximum(scores, threshold)) ** 4
    weights[~is_reference & (scores > MIN_CONSTANT_ROW_SCORE)] = 0.0
    return np.maximum(weights, MIN_WEIGHT)


def center_rows(X: Array, weights: Array, assume_centered: bool) -> Array:
    """Return X less its weighted column means, unless they are assumed to be 0."""
    if assume_centered:
        return X
    is_missing = np.isnan(X)
    # Subtracting an observed value first leaves a constant column exactly 0.
    if not is_missing.any():
        X = X - X[weights.argmax()]
        return X - weights @ X / weights.sum()
    X = X - X[is_missing.argmin(axis=0), range(X.shape[1])]
    totals = weights @ np.where(is_missing, 0.0, X)
    return X - totals / np.maximum(weights @ ~is_missing, TINY)


def fit_row_weights(X: Array, assume_centered: bool) -> RowWeights:
    """Fit the weights of a multivariate t distribution, times those for outliers.

    ν comes from the tail factor c = (ν − 2) / (ν − 4) of pairs of columns. So it
    measures only a scale that the columns share, and not the skew of each, for which
    weights would link independent columns.
    """
    counts = np.maximum(count_pairs(X), 1)
    weights = outlier_weights = compute_outlier_weights(X)
    pilot = _fit_pilot(X, weights, counts, assume_centered)
    E = np.nan_to_num(pilot.residuals)
    factor = pool_factor(compute_tail_factor(pilot.residuals), E.T @ E / counts, counts)
    degrees = np.inf
    if factor >= MIN_TAIL_FACTOR and len(X) >= MIN_ROW_COUNT:
        degrees = 4 + 2 / (factor - 1)
        sizes = np.maximum(np.isfinite(X).sum(axis=1), 1)
        for _ in range(2):  # the tails distort the pilot of the first distances
            typical = np.median((pilot.distances / sizes)[outlier_weights == 1])
            distances = pilot.distances / max(typical, EPSILON)
            weights = outlier_weights * (degrees + sizes) / (degrees + distances)
            pilot = _fit_pilot(X, weights, counts, assume_centered)
    return RowWeights(weights, outlier_weights, degrees, pilot)


def _fit_pilot(X: Array, weights: Array, counts: Array, assume_centered: bool) -> Pilot:
    """Fit the weighted rows at the universal penalty √(2 log p / n)."""
    is_missing = np.isnan(X)
    roots = np.sqrt(np.maximum(weights, TINY))[:, None]
    Z = center_rows(X, weights, assume_centered) * roots
    S = second_moment(np.where(is_missing, 0.0, Z))
    variances = np.where(S.diagonal() > 0, S.diagonal(), 1.0)
    np.fill_diagonal(S, variances)
    Lambda = np.full(S.shape, np.sqrt(2 * np.log(len(S)) / len(X)))
    np.fill_diagonal(Lambda, 0.0)
    Theta = solve_from(None, S / diagonal_scale(S), Lambda, False, PILOT_TOL).precision

    scale = np.sqrt(variances * len(X) / counts.diagonal())
    Z = impute_conditional_mean(Z / scale, Theta).rows
    E = (Theta @ Z.T).T  # zero where a value is missing
    distances = np.einsum("tj,tj->t", E, Z) / roots[:, 0] ** 2
    E /= np.sqrt(np.maximum(np.einsum("tj,tj->j", E, E) / counts.diagonal(), TINY))
    E = E.astype(np.float32)  # which halves the time of all that follows
    E[is_missing] = np.nan
    return Pilot(Theta / scale[:, None], E, distances)
