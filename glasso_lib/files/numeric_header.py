"""Deciding whether the first row of numbers holds names, such as years, or data."""

import re

import numpy as np

from .grid import MAX_SAMPLE_ROW_COUNT, Grid, Indices

# The probability below which a row of integers is not one of the rows under it.
MAX_INTEGER_ROW_PROBABILITY = 0.01
# Fewer values understate their range, and are often in order by chance.
MIN_VALUE_COUNT = 5
# Chance does not put this many values in order.
MIN_ORDERED_COUNT = 10
# The distance from the middle of a column, in ranges, beyond which no datum lies.
MAX_RANGE_MULTIPLE = 2
# The same for a column of fewer than MIN_VALUE_COUNT values.
MAX_SMALL_SAMPLE_RANGE_MULTIPLE = 20
# What the top left cell says above a column of row labels.
CORNER_PATTERN = r"(?i)(.*[_ .])?(id|name|gene|probe|symbol|sample|date|time)s?"


def is_numeric_header(
    grid: Grid, rows: Indices, columns: Indices, corner: int, has_title: bool
) -> bool:
    """Return whether the first of `rows` holds names. Two signs of that decide.

    A single sign raises a ValueError, unless a row of text may name the columns.
    """
    top = rows[0]
    below = rows[1:MAX_SAMPLE_ROW_COUNT]
    has_text = grid.is_text[top, columns].any()
    columns = columns[grid.is_number[top, columns]]
    row = grid.values[top, columns]
    rest = grid.values[np.ix_(below, columns)]
    if len(row) < 2 or not len(rest):
        return False
    steps = np.diff(row)
    restarts = row[1:][steps != 1]
    has_groups = top > 0 and grid.is_text[top - 1].sum() > 1
    if has_groups and set(restarts) == {1} and [*row[:2]] == [1, 2] and row[-1] > 1:
        return True  # items 1, 2, 1, 2 under the names of their groups

    label, *labels = grid.get_text(rows[:MAX_SAMPLE_ROW_COUNT], corner)
    has_labels = len(set(labels)) == len(labels) and corner not in columns
    has_digits = all(re.search(r"\d", other) for other in labels)
    is_word = has_labels and not re.search(r"\d", label)
    is_corner = bool(re.fullmatch(CORNER_PATTERN, label))
    if not label:  # above fractions, a blank is a missing value
        is_corner = not (grid.values[below, corner] % 1 > 0).any()
    is_integer = not (row % 1).any()
    integer_shares = (np.sum(rest % 1 == 0, axis=0) + 1) / (len(rest) + 1)
    low = np.fmin.reduce(rest)
    high = np.fmax.reduce(rest)
    is_small = len(rest) < MIN_VALUE_COUNT
    multiple = MAX_SMALL_SAMPLE_RANGE_MULTIPLE if is_small else MAX_RANGE_MULTIPLE
    is_outlier = abs(row - (low + high) / 2) > multiple * (high - low)
    is_ordered = abs(np.sign(steps).sum()) == len(steps)
    is_only_ordered = (np.diff(rest) * steps < 0).any(axis=1).mean() > 1 / 2
    is_even = len(row) > 2 and is_ordered and np.allclose(steps, steps[0])

    is_rare = is_integer and integer_shares.prod() < MAX_INTEGER_ROW_PROBABILITY
    is_far = is_outlier.mean() > 1 / 2 and len(rest) > 1
    is_worded = has_text or (is_word and is_integer)
    signs = [is_rare, is_far, is_worded, is_even or (is_ordered and is_far)]
    is_certain = (
        (top in grid.quoted_rows and below[0] not in grid.quoted_rows)
        or (is_word and is_corner)
        or (is_ordered and len(row) >= MIN_ORDERED_COUNT and is_only_ordered)
        or (is_word and has_digits and is_integer and label)
        or (is_even and (len(row) >= MIN_VALUE_COUNT or [*row[:2]] == [0, 1]))
    )
    if len(set(row)) == len(row) and (is_certain or sum(signs) > 1):
        return True
    if (is_rare or is_worded or (is_far and is_integer)) and not has_title:
        raise ValueError(
            f"Row {top + 1} may hold names or data. Pass header=True if its numbers "
            "are names, and header=False if they are data."
        )
    return False
