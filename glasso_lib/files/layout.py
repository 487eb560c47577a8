"""Locating the header and the data rows in a grid."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..problem import Mask
from .grid import MAX_SAMPLE_ROW_COUNT, Grid, Indices
from .notes import note_rows
from .numeric_header import is_numeric_header


@dataclass
class Layout:
    """The position of a table in its grid."""

    header_rows: list[int]
    data_rows: Indices
    columns: Indices  # all that are not blank
    numeric_columns: Indices  # those with many numbers, by which rows are classified


def find_layout(grid: Grid, header: bool | None, notes: list[str]) -> Layout:
    """Find the header. Below it, every row that can be data is data."""
    column_counts = grid.is_number.sum(axis=0)
    is_numeric = column_counts >= grid.is_text[grid.has_number].sum(axis=0)
    is_numeric &= 2 * column_counts > column_counts[is_numeric].max(initial=0)
    numeric_columns = np.flatnonzero(is_numeric)
    number_counts = grid.is_number[:, numeric_columns].sum(axis=1)
    name_counts = _count_names(grid, numeric_columns)
    is_full = 2 * number_counts > number_counts.max(initial=0)
    plain_rows = np.flatnonzero(is_full & (name_counts == 0))
    if not len(plain_rows):
        raise ValueError(
            "The file has no rows of numbers. Check it, and sheet= or skip_rows=."
        )

    is_names = name_counts > number_counts
    header_rows = _find_text_header(grid, numeric_columns, is_names, plain_rows)
    is_full[: max(header_rows, default=-1) + 1] = False
    full_rows = np.flatnonzero(is_full)
    top = full_rows[0]
    columns = np.flatnonzero(grid.is_filled[min([top, *header_rows]) :].any(axis=0))
    layout = Layout(header_rows, full_rows, columns, numeric_columns)
    if _has_numeric_header(grid, layout, header):
        layout.header_rows = [top]
        if header is None:
            notes.append(f"read row {top + 1} as names; header=False reads it as data")
    elif header is None and not header_rows:
        notes.append("found no column names; if they are numbers, pass header=True")
    layout.header_rows = _extend_header(grid, layout.header_rows)
    is_data = _find_data_rows(grid, layout, number_counts, name_counts)
    layout.data_rows = np.flatnonzero(is_data)

    other_rows = np.flatnonzero(grid.is_filled.any(axis=1) & ~is_data)
    other_rows = np.setdiff1d(other_rows, layout.header_rows)
    note_rows(notes, "left out", other_rows, "a title, a footnote or other text")
    _check_single_table(grid, layout, name_counts, other_rows)
    return layout


def _count_names(grid: Grid, columns: Indices) -> Indices:
    """Count the words in each row, except values such as "<0.1" or a recurring "no"."""
    words: list[tuple[int, str]] = []
    for column in columns[grid.is_text[:, columns].any(axis=0)]:
        rows = np.flatnonzero(grid.is_text[:, column])
        words += zip(rows.tolist(), grid.get_text(rows, column), strict=True)
    use_counts = Counter(
        word
        for (row, word), count in Counter(words).items()
        if grid.has_number[row] or count == len(columns) > 1
    )
    name_rows = [
        row
        for row, word in words
        if use_counts[word] < 2 and re.search(r"[^\W\d_]|^#\d", word)
    ]
    return np.bincount(np.array(name_rows, int), minlength=len(grid.kinds))


def _find_text_header(
    grid: Grid, columns: Indices, is_names: Mask, plain_rows: Indices
) -> list[int]:
    """Return the last wide row of names above the numbers, and any that continue it."""
    rows = np.flatnonzero(is_names)
    rows = rows[2 * grid.is_filled[np.ix_(rows, columns)].sum(axis=1) > len(columns)]
    first_data_row = plain_rows[0]
    if first_data_row + 1 in rows[:1] and len(plain_rows) > 1:
        first_data_row = plain_rows[1]  # the numbers above the names, such as years
    rows = rows[rows < first_data_row]
    if grid.separator == " " and grid.field_counts is not None and len(rows):
        last_row = rows[-1]  # split at spaces, any sentence looks like names
        rows = rows[grid.field_counts[rows] <= grid.field_counts[first_data_row]]
        if not len(rows):
            raise ValueError(
                f"Row {last_row + 1} has more words than there are columns. Quote the "
                "names that have spaces or, if the row is a title, pass "
                f"skip_rows={last_row + 1}."
            )
    header_rows = rows[-1:].tolist()
    while header_rows and is_names[header_rows[-1] + 1]:
        header_rows.append(header_rows[-1] + 1)
    return header_rows


def _has_numeric_header(grid: Grid, layout: Layout, header: bool | None) -> bool:
    """Return whether the first full row of numbers holds the names."""
    columns = layout.numeric_columns
    names = []
    if layout.header_rows:
        names = grid.get_row_text(layout.header_rows[-1])[columns].tolist()
    is_named = len(set(names) - {""}) == len(columns)
    if header is not None:
        has_names = is_named or (all(names) and len(set(names)) > 1)
        return bool(header) and not has_names
    if is_named and layout.data_rows[0] - 1 in layout.header_rows:
        return False
    corner = layout.columns[0]
    return is_numeric_header(grid, layout.data_rows, columns, corner, bool(names))


def _extend_header(grid: Grid, header_rows: list[int]) -> list[int]:
    """Add the rows directly above the header, which may name groups of columns."""
    while header_rows and header_rows[0] > 0:
        row = header_rows[0] - 1
        counts = grid.is_filled[row : row + 2].sum(axis=1)
        if counts[0] < 2 or (grid.separator == " " and counts[0] != counts[1]):
            break
        header_rows = [row, *header_rows]
    return header_rows


def _find_data_rows(
    grid: Grid, layout: Layout, number_counts: Indices, name_counts: Indices
) -> Mask:
    """Return which rows are data, given the full ones in `layout.data_rows`."""
    full_rows = layout.data_rows
    corner = layout.columns[0]
    is_inside = np.zeros(len(grid.kinds), bool)
    is_inside[full_rows[0] : full_rows[-1]] = True
    has_values = grid.is_filled[:, np.r_[corner, layout.numeric_columns]].all(axis=1)
    has_values |= number_counts > 0
    has_values |= (is_inside | grid.has_number) & grid.follows_filled_row
    is_data = np.where(name_counts > 0, is_inside & (number_counts > 0), has_values)
    is_data[full_rows] = True

    # A row without values is data if its label is like the others, up to its digits.
    labels = grid.get_text(full_rows[:MAX_SAMPLE_ROW_COUNT], corner)
    templates = {re.sub(r"\d+", "0", label) for label in labels}
    rows = np.flatnonzero(~is_data & grid.is_text[:, corner])
    others = grid.get_text(rows, corner)
    is_data[rows] = [re.sub(r"\d+", "0", label) in templates for label in others]

    # A first label such as "Transform:" announces a code for each column.
    is_data[full_rows[0]] = not labels[0].endswith(":")
    is_data[: max(layout.header_rows, default=-1) + 1] = False
    return is_data & grid.is_filled.any(axis=1)


def _check_single_table(
    grid: Grid, layout: Layout, name_counts: Indices, other_rows: Indices
) -> None:
    """Raise a ValueError if the data continue after a second header or title."""
    is_start = np.zeros(len(grid.kinds), bool)
    is_start[other_rows] = ~grid.follows_filled_row[other_rows]
    for row in np.flatnonzero(2 * name_counts > len(layout.numeric_columns)).tolist():
        is_start[row] |= len(set(grid.get_row_text(row)[layout.numeric_columns])) > 1
    corner = layout.columns[0]
    last = layout.numeric_columns[-1]
    for row in layout.header_rows:
        if grid.is_number[row, last] and not grid.is_number[row, corner]:
            # A second header of numbers has the same top left cell.
            labels = np.asarray(grid.get_column_text(corner))
            is_header = grid.values[:, last] == grid.values[row, last]
            is_header |= ~grid.follows_filled_row | grid.is_text[row, corner]
            is_start |= is_header & grid.has_number & (labels == labels[row])
    numeric_rows = layout.data_rows[grid.has_number[layout.data_rows]]
    starts = np.flatnonzero(is_start[: numeric_rows.max(initial=0)])
    starts = starts[starts > numeric_rows.min(initial=len(is_start))]
    if len(starts):
        raise ValueError(
            f"Row {starts[0] + 1} starts a second table. Save each table in a file of "
            "its own or, if they are one table, delete that row. To read only the "
            f"last table, pass skip_rows={starts[-1]}."
        )
