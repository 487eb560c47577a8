"""A warning for columns that drift down the table, which misleads the fit."""

import numpy as np

from .._runtime.alerts import warn
from ..problem import TINY, Array
from .labels import Labels, name_columns

MIN_ROW_COUNT = 20  # with fewer, chance makes a column look smooth
MIN_STEP_COUNT = 10  # pairs of neighbouring values, for the same reason
# Autocorrelations at lag 1. Sorted groups and brain scans stay below the first. Short
# running sums have the second in most columns. Rows that were only sorted stay below
# the third, once their common trend is removed.
DRIFT_AUTOCORRELATION = 0.95
COMMON_DRIFT_AUTOCORRELATION = 0.85
SORTED_AUTOCORRELATION = 0.5


def warn_of_trends(X: Array, labels: Labels) -> None:
    """Warn if two or more columns are running sums, or follow one trend."""
    columns = np.flatnonzero(np.fmin.reduce(X) < np.fmax.reduce(X))
    if len(X) < MIN_ROW_COUNT or len(columns) < 2:
        return
    Z = X[:, columns] - np.nanmean(X[:, columns], axis=0)
    Z /= np.nanstd(Z, axis=0)
    autocorrelations = _estimate_first_autocorrelation(Z)
    is_common = np.median(autocorrelations) > COMMON_DRIFT_AUTOCORRELATION
    threshold = COMMON_DRIFT_AUTOCORRELATION if is_common else DRIFT_AUTOCORRELATION
    is_drifting = autocorrelations > threshold
    if is_drifting.sum() < 2:
        return
    names = name_columns(labels, columns[is_drifting])
    Z = Z[:, is_drifting]
    loadings = np.linalg.svd(np.nan_to_num(Z), full_matrices=False)[2][0]
    sizes = np.maximum(np.isfinite(Z) @ loadings**2, TINY)
    trend = np.outer(np.nan_to_num(Z) @ loadings / sizes, loadings)
    if np.median(_estimate_first_autocorrelation(Z - trend)) < SORTED_AUTOCORRELATION:
        warn(
            f"Columns {names} follow one trend down the table, so the folds differ. If "
            "the rows were sorted, shuffle them. If they are in time, fit "
            "gaussianize(X, time_series=True)."
        )
    else:
        warn(
            f"The rows are not independent: columns {names} drift, as running sums and "
            "prices do, which invents edges. Fit their changes, X.diff(), or "
            "gaussianize(X, time_series=True)."
        )


def _estimate_first_autocorrelation(Z: Array) -> Array:
    """Return the correlation of neighbouring rows in each column, or 0 if too few."""
    squares = np.diff(Z, axis=0) ** 2
    counts = np.isfinite(squares).sum(axis=0)
    means = np.nansum(squares, axis=0) / np.maximum(counts, 1)
    variances = np.maximum(np.nanvar(Z, axis=0), TINY)
    return (counts >= MIN_STEP_COUNT) * (1 - means / variances / 2)
