"""Linear maps that make dependent rows uncorrelated (generalised least squares).

Each multiplies the table from the left, alike for all columns. If rows s and t have the
covariance K_st W, every row of the result still has the covariance W, up to a factor.
"""

import numpy as np
from scipy.fft import dct, idct, rfft
from scipy.linalg import solve_triangular, toeplitz
from scipy.sparse import csr_array

from ..noise import FACTOR_THRESHOLD
from ..problem import TINY, Array, Indices, diagonal_scale, second_moment

MAX_INTRACLASS_CORRELATION = 1 - 1e-9  # beyond it, a column is constant in each group
MAX_ORDER = 20  # of the autoregression: three weeks of days, or a filtered scan
MIN_ROWS_PER_LAG = 5
MAX_ESTIMATION_ROWS = 5_000  # which give an autocorrelation to 0.01 in each column
TREND_FREQUENCY_COUNT = 30  # cosines, which follow the quantiles of a sorted column
MIN_ORDER_GAIN = 15  # twice the log-likelihood that a lag must add: chance is 1 in 10⁴
# Shares of the mean power that are added at all frequencies, so that the filter does
# not amplify the weakest without bound. They are tried in this order.
POWER_FLOORS = 0.001, 0.01, 0.1, 1.0
MAX_ATTENUATION = 0.02  # share of the correlations that a filter may remove
ATTENUATION_THRESHOLD = 2  # standard errors; a needless weaker filter costs little


def _compute_group_means(
    X: Array, groups: Indices, weights: Array
) -> tuple[Array, Array]:
    """Return the weighted mean and the total weight of each group in each column."""
    members = csr_array((weights, (groups, np.arange(len(X)))))
    is_observed = np.isfinite(X)
    sizes = members @ is_observed.astype(float)
    return members @ np.where(is_observed, X, 0.0) / np.maximum(sizes, TINY), sizes


def estimate_intraclass_correlation(X: Array, groups: Indices, weights: Array) -> Array:
    """Return the share of each centred column's variance that lies between groups."""
    means, sizes = _compute_group_means(X, groups, weights)
    totals = np.maximum(sizes.sum(axis=0), TINY)
    group_counts = np.minimum(sizes, 1).sum(axis=0)
    within = weights @ np.nan_to_num(X - means[groups]) ** 2
    within /= np.maximum(totals - group_counts, 1)
    between = np.sum(sizes * means**2, axis=0) - (group_counts - 1) * within
    between /= np.maximum(totals - np.sum(sizes**2, axis=0) / totals, 1)
    between = np.maximum(between, 0) * (totals - group_counts >= 1)
    return between / np.maximum(between + within, TINY)


def shrink_group_means(
    X: Array, groups: Indices, weights: Array
) -> tuple[Array, float]:
    """Shrink the group means of centred rows to the variance of independent rows.

    Also return the intraclass correlation that sets the shrinkage. It is the second
    largest among the columns, since a false edge takes two columns. If the means have
    other correlations than the rows within a group, it is 1, which removes them.
    """
    correlations = estimate_intraclass_correlation(X, groups, weights)
    is_varying = correlations <= MAX_INTRACLASS_CORRELATION
    correlation = float(np.sort(correlations * is_varying)[-2])
    means, sizes = _compute_group_means(X, groups, weights)
    within = (X - means[groups]) * is_varying
    if _differ_in_correlation(
        means * np.sqrt(sizes) * is_varying,
        np.nan_to_num(within) * np.sqrt(weights)[:, None],
    ):
        return within, 1.0
    factors = np.sqrt((1 - correlation) / (1 - correlation + sizes * correlation))
    return X - ((1 - factors) * means)[groups], correlation


def _compute_correlation(Z: Array) -> Array:
    S = second_moment(Z)
    return S / np.maximum(diagonal_scale(S), TINY)


def _differ_in_correlation(between: Array, within: Array) -> bool:
    """Tell whether the group means and the rows about them differ beyond chance."""
    between_degrees = len(between) - 1
    within_degrees = len(within) - len(between)
    if min(between_degrees, within_degrees) < 1:
        return False
    R = _compute_correlation(within)
    variance = 1 / between_degrees + 1 / within_degrees  # of one difference, at most
    distance = np.sum((_compute_correlation(between) - R) ** 2) / variance
    count = np.count_nonzero(R.diagonal())
    return bool(distance > count * (count - 1) + FACTOR_THRESHOLD * 2 * np.sum(R**2))


def remove_autocorrelation(Z: Array, residuals: Array) -> tuple[Array, int]:
    """Filter centred rows by an autoregression, and return also its order.

    The filter is fitted to `residuals`, which hold the noise of the partial
    correlations. It is the strongest that keeps the correlations of the columns. A
    stronger one amplifies frequencies with another graph, such as measurement error.
    """
    autocorrelation = _estimate_autocorrelation(residuals[:MAX_ESTIMATION_ROWS])
    n, p = residuals.shape
    # Each lag costs a parameter. It also spreads each missing value to one more row.
    lag_cost = MIN_ORDER_GAIN / (min(n, MAX_ESTIMATION_ROWS) * max(p // 2, 1))
    lag_cost -= np.log(np.isfinite(residuals).mean())
    lags = np.arange(len(autocorrelation))
    for floor in POWER_FLOORS:
        factor = np.linalg.cholesky(toeplitz(autocorrelation + floor * (lags == 0)))
        order = int(np.argmin(2 * np.log(factor.diagonal()) + lag_cost * lags))
        if order == 0:
            break
        filtered = _filter_rows(Z, factor[: order + 1, : order + 1])
        if _keeps_correlations(Z, filtered):
            return filtered, order
    return Z, 0


def _estimate_autocorrelation(E: Array) -> Array:
    """Return the autocorrelation of a typical column, from lag 0."""
    E = _remove_common_trend(np.nan_to_num(E))
    n = len(E)
    lags = range(min(MAX_ORDER, n // MIN_ROWS_PER_LAG) + 1)
    products = np.array([np.einsum("tj,tj->j", E[k:], E[: n - k]) for k in lags], float)
    products = products[:, products[0] > 0]
    if min(products.shape) < 2:
        return np.ones(1)
    # A trimmed mean, since sorting a table by one column gives that column a trend.
    order = np.argsort(products[1] / products[0])
    typical = order[len(order) // 4 : 3 * len(order) // 4]
    return np.mean(products[:, typical] / products[0, typical], axis=1)


def _remove_common_trend(E: Array) -> Array:
    """Shrink the strongest slow component of the columns to the size of the second.

    Sorting by a total leaves one such trend in all columns. It is no noise, and a
    filter would remove that total, and so link its parts.
    """
    slow = dct(E, norm="ortho", axis=0)[: min(TREND_FREQUENCY_COUNT, len(E) // 4)]
    U, singular_values, Vt = np.linalg.svd(slow, full_matrices=False)
    excess = singular_values[0] - singular_values[1]
    trend = idct(U[:, 0] * excess, n=len(E), norm="ortho")
    return E - np.outer(trend, Vt[0])


def _filter_rows(Z: Array, factor: Array) -> Array:
    """Return the standardised errors of predicting each row from those before it.

    `factor` is the Cholesky factor of the autocorrelation matrix of successive rows.
    """
    order = len(factor) - 1
    filters = solve_triangular(factor, np.eye(order + 1), lower=True)
    filtered = np.zeros_like(Z)
    for k in range(order + 1):
        filtered[k] = filters[k, : k + 1] @ Z[: k + 1]  # a first row has less past
        filtered[order + 1 :] += filters[order, k] * Z[k + 1 : len(Z) - order + k]
    return filtered


def _keeps_correlations(Z: Array, filtered: Array) -> bool:
    """Tell whether the filtered rows have the correlations of Z, within their noise."""
    Z = np.nan_to_num(np.where(np.isnan(filtered), 0.0, Z))
    before = _compute_correlation(Z)
    after = _compute_correlation(np.nan_to_num(filtered))
    direction = after - np.diag(after.diagonal())
    loss = np.vdot(direction, before - after)
    # Var ⟨A, S⟩ = 2 c tr(A W A W) / n, where c is the design effect of the rows of Z.
    power = abs(rfft(Z, axis=0)) ** 2 @ (1 / np.maximum(np.vecdot(Z.T, Z.T), TINY))
    design_effect = np.mean(power**2) / np.mean(power) ** 2
    response = direction @ after
    variance = 2 * design_effect * max(np.vdot(response, response.T), 0) / len(Z)
    tolerated = MAX_ATTENUATION * np.vdot(direction, direction)
    return bool(loss <= tolerated + ATTENUATION_THRESHOLD * np.sqrt(variance))
