"""Sentinel values, such as −99, that stand for a missing value."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence, Sized
from typing import Any

import numpy as np

from ..problem import EPSILON, Array, Indices
from .checks import check_numbers
from .labels import Labels, name_columns

MissingValues = float | Sequence[float] | Mapping[Any, float | Sequence[float]] | None

# 99, −999, 98 and 77 are usual codes. 9 and −9 are too, but also usual measurements.
CODE_PATTERN = re.compile(r"-?(9[9.]*9[78]?|9[678]|77+|88+)")
MAX_CODE_COUNT = 3  # at one end of a column: refused, does not know, not asked
MIN_CODE_REPEATS = 3  # in the table; the row weights deal with a rarer value
MIN_OTHER_REPEATS = 5  # in one column, for a value that is no usual code
MIN_MEASUREMENT_COUNT = 10  # the other values of a column, which show its range
MIN_CODE_DISTANCE = 0.75  # from the other values, over their range: 9 beside 1 to 5
MIN_OTHER_DISTANCE = 3.0  # the same, for a value that is no usual code
MIN_CONTINUOUS_LEVELS = 20  # distinct values, among which a repeated one stands out


def replace_sentinels(X: Array, missing_values: MissingValues, labels: Labels) -> Array:
    """Return X with NaN for the declared codes: of all columns, or by column."""
    if missing_values is None:
        return X
    names = list(labels or range(X.shape[1]))
    if not isinstance(missing_values, Mapping):
        missing_values = dict.fromkeys(names, missing_values)
    if unknown := [name for name in missing_values if name not in names]:
        raise ValueError(f"missing_values names {unknown}, which are no columns of X.")
    X = X.copy(order="K")
    for j, name in enumerate(names):
        codes = check_numbers(missing_values.get(name, []), "missing_values")
        # Single precision, in which some formats store −99.99, must match too.
        X[np.isin(X[:, j], np.append(codes, codes.astype(np.float32))), j] = np.nan
    return X


def check_no_sentinels(X: Array, missing_values: MissingValues, labels: Labels) -> None:
    """Refuse a value that is a code beyond doubt, unless `missing_values` is empty."""
    if isinstance(missing_values, Sized) and len(missing_values) == 0:
        return
    names = list(labels or range(X.shape[1]))
    if isinstance(missing_values, Mapping):
        is_exempt = [np.size(missing_values.get(name, 0)) == 0 for name in names]
        X = np.where(is_exempt, np.nan, X)
    codes = _find_codes(X)
    if not codes:
        return
    is_code = np.isin(X, codes)
    others = np.where(is_code, np.nan, X)
    low, high = np.fmin.reduce(others), np.fmax.reduce(others)
    margin = MIN_CODE_DISTANCE * (high - low)
    lowest = np.where(low >= 0, np.maximum(low - margin, -EPSILON), low - margin)
    is_measured = (is_code & (lowest < X) & (high + margin > X)).any(axis=0)
    columns = np.flatnonzero(is_code.any(axis=0) & ~is_measured)
    listed = ", ".join(repr(code).removesuffix(".0") for code in codes)
    declaration = f"[{listed}]"
    if is_measured.any():  # where the value is an ordinary one, it must stay
        declaration = f"dict.fromkeys({[names[j] for j in columns]}, {declaration})"
    raise ValueError(
        f"Columns {name_columns(labels, columns)} hold {listed}, far from their other "
        f"values. If that marks a missing value, pass missing_values={declaration}, "
        "with any other codes. If it is a measurement, pass missing_values=[]."
    )


def _find_codes(X: Array) -> list[float]:
    """Return the values that are codes in some column, and repeat in the table."""
    column_counts: defaultdict[float, list[int]] = defaultdict(list)
    for column in X.T:
        values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
        for step in 1, -1:
            for k in range(_count_leading_codes(values[::step], counts[::step])):
                column_counts[float(values[::step][k])].append(counts[::step][k])
    # A large number that repeats in one column can be real, as a shared total is.
    return sorted(
        value
        for value, counts in column_counts.items()
        if sum(counts) >= MIN_CODE_REPEATS
        and (
            max(counts) >= MIN_CODE_REPEATS or sum(counts) > _count_neighbours(X, value)
        )
        and (value < 0 or value == 9 or len(counts) > 1 or _is_usual_code(value))
    )


def _count_neighbours(X: Array, value: float) -> int:
    """Count the cells near a value, as many counts are and few codes."""
    return int(np.sum((abs(X - value) <= abs(value) / 10) & (value != X)))


def _is_usual_code(value: float) -> bool:
    return bool(CODE_PATTERN.fullmatch(f"{value:.7g}"))


def _count_leading_codes(values: Array, counts: Indices) -> int:
    """Return how many of the first sorted, distinct values of a column are codes."""
    for k in range(min(MAX_CODE_COUNT, len(values) - 2), 0, -1):
        gap = abs(values[k] - values[k - 1])
        distance = gap / abs(values[-1] - values[k])
        is_only_negative = values[k - 1] < 0 <= values[k]
        is_apart = (
            distance >= MIN_CODE_DISTANCE and gap > 2 * abs(np.diff(values[k:])).max()
        )
        if (
            not (is_apart or is_only_negative)
            or counts[k:].sum() < MIN_MEASUREMENT_COUNT
        ):
            continue
        is_frequent = counts[:k].min() >= MIN_OTHER_REPEATS
        if all(map(_is_usual_code, values[:k])):
            is_code = is_apart or is_frequent
        elif is_only_negative and values[0] in (-7, -8, -9):
            is_code = is_apart and values[k - 1] <= -7
        elif k == 1 and values[0] == 9 > values[1]:
            # A rating scale ends at a frequent value, whereas counts thin out.
            is_code = is_frequent and counts[1] >= MIN_OTHER_REPEATS
        else:
            is_continuous = len(values) - k >= MIN_CONTINUOUS_LEVELS
            is_far = distance >= MIN_OTHER_DISTANCE and 0 not in values[:k]
            is_code = is_frequent and is_continuous and is_far
        if is_code:
            return k
    return 0
