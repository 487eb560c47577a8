"""Columns whose values must stay exact: group labels, row names and long integers."""

import re
from difflib import get_close_matches

import numpy as np
import pandas as pd

from .grid import Grid, Indices
from .notes import format_list

# Beyond this, distinct integers can be equal as floats.
MAX_EXACT_INTEGER = 2**53


def find_group_column(groups: str, names: list[str]) -> int:
    """Return the index of the column named `groups`, or raise a ValueError."""
    if groups in names:
        return names.index(groups)
    by_folded_name = {name.casefold(): name for name in names}
    matches = get_close_matches(str(groups).casefold(), by_folded_name)
    if matches:
        advice = f"Near matches: {format_list([by_folded_name[x] for x in matches])}."
    else:
        advice = f"The columns are {format_list(names)}."
    raise ValueError(f"groups={groups!r} is not the name of a column. {advice}")


def read_labels(grid: Grid, rows: Indices, column: int) -> pd.Index:
    """Return the text of a column as it is written. A blank label is NaN."""
    labels = pd.Index(np.asarray(grid.get_column_text(column).take(rows)))
    return labels.where(labels != "")


def read_groups(grid: Grid, rows: Indices, column: int) -> pd.Index:
    """Return group labels as numbers if that keeps them distinct, or else as text."""
    labels = read_labels(grid, rows, column)
    if grid.is_text[rows, column].any():
        return labels
    labels = labels.where(grid.is_number[rows, column])
    numbers = pd.Index(grid.values[rows, column])
    if any(re.match(r"0\d", label) for label in labels.dropna().unique()):
        return labels  # a code such as 007
    if (integers := read_integers(grid, rows, column)) is not None:
        return pd.Index(integers)
    return numbers if numbers.nunique() == labels.nunique() else labels


def read_integers(grid: Grid, rows: Indices, column: int) -> pd.Series | None:
    """Return the exact values of a column, if all its numbers are plain integers."""
    labels = read_labels(grid, rows, column).where(grid.is_number[rows, column])
    if not all(re.fullmatch(r"-?\d+", label) for label in labels.dropna().unique()):
        return None
    integers = [None if pd.isna(label) else int(label) for label in labels]
    return pd.Series(pd.array(integers) if labels.hasnans else np.array(integers))
