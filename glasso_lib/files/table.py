"""The steps from a grid to the DataFrame that `read_table` returns."""

import numpy as np
import pandas as pd

from ..problem import Array
from .grid import Grid, Indices, select_cells
from .labels import (
    MAX_EXACT_INTEGER,
    find_group_column,
    read_groups,
    read_integers,
    read_labels,
)
from .layout import find_layout
from .names import make_names_unique, read_names
from .notes import format_list, note_rows
from .numbers import read_values
from .summaries import find_summaries
from .triangle import find_triangle
from .variables import find_numeric_columns, note_identifiers, select_variables


def build_table(
    grid: Grid,
    header: bool | None,
    missing: str,
    sentinels: Array,
    groups: str | None,
    row_names: bool,
    notes: list[str],
) -> pd.DataFrame:
    """Return the variables of a grid, and append what was left out to `notes`."""
    if grid.names is not None:
        rows = np.arange(len(grid.values))
        columns = np.arange(len(grid.names))
        stored_names = grid.names
    elif groups is None and (triangle := find_triangle(grid, notes)):
        names = make_names_unique(triangle[1], notes)
        return pd.DataFrame(triangle[0], names, names)
    else:
        layout = find_layout(grid, header, notes)
        rows = layout.data_rows
        columns = layout.columns
        stored_names = read_names(grid, layout, notes)
    all_names = np.array(make_names_unique(stored_names, notes), object)
    first_named_column = next((j for j, name in enumerate(stored_names) if name), 0)

    index_column = columns[0] if row_names else None
    if groups is not None:
        index_column = columns[find_group_column(groups, all_names[columns].tolist())]
    columns = columns[columns != index_column]
    row_count = len(rows)
    column_count = len(columns)

    is_numeric = find_numeric_columns(grid, rows, columns)
    if text_names := all_names[columns[~is_numeric]].tolist():
        notes.append(f"left out column {format_list(text_names)}: text or dates")
    columns = columns[is_numeric]
    values = read_values(grid, rows, columns)
    if sentinels.size:
        values[np.isin(values, sentinels)] = np.nan
    if grid.names is None and values.size:
        is_summary = find_summaries(grid, rows, values, notes)
        if is_summary.any():
            rows = rows[~is_summary]
            values = values[~is_summary]

    table = pd.DataFrame(values, rows, all_names[columns].tolist(), copy=False)
    _restore_long_integers(table, grid, columns)
    _note_text_cells(table, grid, columns, notes)
    table = select_variables(table, columns < first_named_column, notes)
    if missing == "drop":
        table = _drop_missing_values(table, notes)
    elif missing_count := np.count_nonzero(table.isna()):
        notes.append(f"kept the missing values as NaN, {missing_count:,} in all")
    if table.empty:
        raise ValueError("\n- ".join(["No variable is left in the file:", *notes]))
    note_identifiers(table, notes)

    rows = table.index.to_numpy()
    if index_column is None:
        table.index = pd.RangeIndex(len(rows))
    elif row_names:
        table.index = read_labels(grid, rows, index_column)
    else:
        table.index = read_groups(grid, rows, index_column).rename(groups)
    if notes:
        notes.insert(
            0,
            f"kept {len(rows)} of {row_count} rows and {table.shape[1]} of "
            f"{column_count} columns",
        )
    return table


def _restore_long_integers(table: pd.DataFrame, grid: Grid, columns: Indices) -> None:
    """Replace each column whose integers are not exact as floats."""
    values = table.to_numpy()
    maxima = np.fmax.reduce(values, initial=0)
    minima = np.fmin.reduce(values, initial=0)
    for k in np.flatnonzero(np.maximum(maxima, -minima) >= MAX_EXACT_INTEGER):
        integers = read_integers(grid, table.index.to_numpy(), columns[k])
        if integers is not None:
            integers.index = table.index
            table.isetitem(k, integers.mask(np.isnan(values[:, k])))


def _note_text_cells(
    table: pd.DataFrame, grid: Grid, columns: Indices, notes: list[str]
) -> None:
    """Note the cells of numeric columns whose text became NaN."""
    rows = table.index.to_numpy()
    is_text = select_cells(grid.is_text, rows, columns)
    names = table.columns[is_text.any(axis=0)].tolist()
    note_rows(
        notes,
        f"read text as NaN in column {format_list(names)}, in",
        rows[is_text.any(axis=1)],
        "if it stands for a value, such as the end of a scale, recode it",
    )


def _drop_missing_values(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop the columns that are at least half missing, and then incomplete rows."""
    reason = 'missing values, which missing="keep" keeps'
    is_observed = table.notna()
    is_sparse = 2 * is_observed.sum() <= is_observed.any(axis=1).sum()
    if sparse_names := table.columns[is_sparse].tolist():
        notes.append(f"left out column {format_list(sparse_names)}: mostly {reason}")
    is_complete = is_observed.loc[:, ~is_sparse].all(axis=1)
    note_rows(notes, "left out", table.index[~is_complete].to_numpy(), reason)
    table = table.loc[is_complete, ~is_sparse]
    if table.empty:
        return table
    # Without those rows, a column may be constant.
    return select_variables(table, np.zeros(table.shape[1], bool), notes)
