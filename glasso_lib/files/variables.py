"""Telling the variables from text, dates, constants and row counters."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..problem import Mask
from .grid import MAX_SAMPLE_ROW_COUNT, Grid, Indices, select_cells
from .notes import format_list

# Chance does not give this many consecutive integers.
MIN_COUNTER_LENGTH = 10
# Dates as numbers (45000, 202401, 20240131, Unix time) are larger than most durations.
MIN_DATE_NUMBER = 10_000
# The names under which such numbers are dates.
DATE_PATTERN = r"(?i)(.*[_ .])?(date|datetime)([_ .].*)?|.*time_?stamp.*"
# What pandas and R call a saved index, and the usual names of an identifier.
IDENTIFIER_PATTERN = (
    r"(?i:unnamed: \d+|\.\.\.1|#|subj(ect|no)?|participant|(.*[_ .])?id)|.*[a-z]I[Dd]"
)


def find_numeric_columns(grid: Grid, rows: Indices, columns: Indices) -> Mask:
    """Return which of `columns` hold numbers, with at most a minority of text."""
    number_counts = select_cells(grid.is_number, rows, columns).sum(axis=0)
    text_counts = select_cells(grid.is_text, rows, columns).sum(axis=0)
    is_numeric = number_counts >= text_counts
    for k in np.flatnonzero(~is_numeric & (number_counts > 0)):
        # One word, such as "skipped" or "<LOD", can outnumber the measurements.
        column = columns[k]
        words = grid.get_text(rows[grid.is_text[rows, column]], column)
        numbers = grid.values[rows[grid.is_number[rows, column]], column]
        is_numeric[k] = len(np.unique(numbers)) > len(set(words))
    return is_numeric


def select_variables(
    table: pd.DataFrame, is_row_label: Mask, notes: list[str]
) -> pd.DataFrame:
    """Return the columns that can be variables, and note the others."""
    names_by_reason = defaultdict(list)
    for k, (name, column) in enumerate(table.items()):
        numbers = column.to_numpy() if column.dtype == float else column.dropna().array
        reason = _find_exclusion_reason(np.asarray(numbers), name, is_row_label[k])
        names_by_reason[reason].append(name)
    variables = names_by_reason.pop(None, [])
    for reason, names in names_by_reason.items():
        notes.append(f"left out column {format_list(names)}: {reason}")
    return table[variables] if names_by_reason else table


def _find_exclusion_reason(column: NDArray, name: str, is_label: bool) -> str | None:
    """Return why a column cannot be a variable, or None if it can."""
    numbers = column[column == column]  # not NaN
    if not len(numbers):
        return "no values"
    maximum = numbers.max()
    if maximum == numbers.min() and len(column) > 1:
        return "constant"
    is_integer = not (numbers[:MAX_SAMPLE_ROW_COUNT] % 1).any()
    if is_label and (is_integer or (np.diff(numbers) > 0).all()):
        return "row labels without a name"
    if is_integer and maximum >= MIN_DATE_NUMBER and re.fullmatch(DATE_PATTERN, name):
        return "dates"
    if not is_integer:
        return None
    if len(numbers) >= MIN_COUNTER_LENGTH and (np.diff(numbers) == 1).all():
        return "a row counter"
    # After rows are filtered or sorted, a counter still has distinct values.
    if re.fullmatch(IDENTIFIER_PATTERN, name) and len(set(numbers)) == len(numbers):
        return "a row counter"
    return None


def note_identifiers(table: pd.DataFrame, notes: list[str]) -> None:
    """Note the variables that are named like identifiers."""
    if names := [name for name in table if re.fullmatch(IDENTIFIER_PATTERN, name)]:
        notes.append(
            f"kept column {format_list(names)}: if it is an identifier, drop it or "
            "pass its name as groups="
        )
