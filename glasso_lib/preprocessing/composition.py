"""Compositional data: rows with a fixed sum, such as shares or centred log-ratios."""

import numpy as np

from ..problem import Array, second_moment

MIN_PART_COUNT = 3  # two columns with a fixed sum are one column and its mirror image
MIN_SPARE_ROWS = 10  # beyond the columns; with fewer, S is nearly singular anyway
TRIMMED_SHARE = 0.02  # at each end, so that a few corrupted rows hide nothing
MAX_ROW_COUNT = 1_000  # that are read, since more add nothing
# The variance of the row sums, which rounding leaves above 0, over the sum and over the
# median of the variances of the columns.
MAX_TOTAL_RATIO = 0.01
MAX_MEDIAN_RATIO = 0.1


def describe_composition_of_rows(X: Array) -> str:
    """Do as `describe_composition`, without the rows of the most extreme sums."""
    sums = X.sum(axis=1)
    is_complete = np.isfinite(sums)
    if is_complete.sum() < MIN_SPARE_ROWS:
        return ""
    low, high = np.quantile(sums[is_complete], [TRIMMED_SHARE, 1 - TRIMMED_SHARE])
    rows = X[np.flatnonzero((low <= sums) & (sums <= high))[:MAX_ROW_COUNT]]
    return describe_composition(second_moment(rows - rows.mean(axis=0)), len(X))


def describe_composition(S: Array, n: int) -> str:
    """Return why n rows with this covariance have no graph, or "" if they have one."""
    variances = S.diagonal()
    limit = min(
        MAX_TOTAL_RATIO * variances.sum(), MAX_MEDIAN_RATIO * np.median(variances)
    )
    if len(S) < MIN_PART_COUNT or n < len(S) + MIN_SPARE_ROWS or abs(S.sum()) >= limit:
        return ""
    return (
        f"The data are compositional: the {len(S)} columns have the same sum in every "
        "row. That links all pairs, even if one column is dropped. Fit additive "
        "log-ratios instead: with L = np.log(X) for shares, after replacing any zeros, "
        "or L = X for centred rows, take L.sub(L[reference], axis=0)."
        "drop(columns=reference), where reference is a column of low variance. With "
        "many columns, that graph is nearly the one before the rows were normalised."
    )
