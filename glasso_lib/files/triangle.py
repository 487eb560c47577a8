"""Completing one triangle of a symmetric matrix, as papers print their correlations."""

from collections import Counter
from itertools import product

import numpy as np

from ..problem import Array, diagonal_scale
from .grid import Grid, Indices
from .numbers import read_values

# A smaller triangle is just a table with one missing value.
MIN_VARIABLE_COUNT = 3
# Rows of means, standard deviations and counts under a triangle.
MAX_FOOTER_ROW_COUNT = 3
# A file with more rows than this many triangles would have is a data table.
MAX_TRIANGLE_COUNT = 20


def find_triangle(grid: Grid, notes: list[str]) -> tuple[Array, list[str]] | None:
    """Return the whole matrix and its names, if the numbers fill one triangle."""
    numeric_rows = np.flatnonzero(grid.has_number)
    width = grid.kinds.shape[1]
    if not 0 < len(numeric_rows) <= MAX_TRIANGLE_COUNT * (width + MAX_FOOTER_ROW_COUNT):
        return None
    first_row = grid.values[numeric_rows[0], grid.is_number[numeric_rows[0]]]
    is_numbering = len(first_row) > 1 and (np.diff(first_row) == 1).all()
    body = numeric_rows[int(is_numbering) :]
    is_triangular = False
    trims = product(range(2), range(MAX_FOOTER_ROW_COUNT + 1))
    for above, below in sorted(trims, key=sum):
        rows = body[above : len(body) - below][: width + 1]
        columns = np.flatnonzero(grid.is_number[rows].any(axis=0))[-len(rows) :]
        pattern = grid.is_number[np.ix_(rows, columns)]
        lower = np.tri(len(rows), dtype=bool)
        is_lower = np.array_equal(pattern, lower)
        if len(rows) < 2 or not (is_lower or np.array_equal(pattern, lower.T)):
            continue
        is_triangular |= len(rows) >= max(MIN_VARIABLE_COUNT, len(numeric_rows) - 2)
        if (grid.values[np.setdiff1d(body, rows)] == 1).any():
            continue  # a trimmed row holds part of the diagonal
        if result := _complete_matrix(grid, rows, columns, is_lower):
            notes.append("filled in a symmetric matrix from one triangle")
            if extra_count := grid.is_number[body].sum() - lower.sum():
                notes.append(f"left out the {extra_count} numbers beside it")
            return result
    # In stacked triangles, most rows are one number longer or shorter than the last.
    steps = Counter(np.diff(grid.is_number[numeric_rows].sum(axis=1)))
    step_count = max(steps[1], steps[-1])
    if is_triangular or step_count > max(len(numeric_rows) / 2, MIN_VARIABLE_COUNT):
        raise ValueError(
            "The numbers fill several triangles, or one that is not of a correlation "
            "or covariance matrix. Save each triangle alone, with its diagonal."
        )
    return None


def _complete_matrix(
    grid: Grid, rows: Indices, columns: Indices, is_lower: bool
) -> tuple[Array, list[str]] | None:
    """Return the matrix and its names, if a covariance matrix has this triangle."""
    matrix = np.nan_to_num(read_values(grid, rows, columns))
    names = _read_names(grid, rows, columns)
    diagonal = [grid.get_text([i], j)[0] for i, j in zip(rows, columns, strict=True)]
    if all(cell.startswith("(") for cell in diagonal):
        np.fill_diagonal(matrix, 1)  # they are reliabilities, beside correlations

    # Without its diagonal, the triangle leaves a row and a column with only a name.
    if is_lower:
        outer_rows = np.r_[rows[0] - 1, rows]
        outer_columns = np.r_[columns, columns[-1] + 1]
        has_room = rows[0] == 0 or not grid.is_number[rows[0] - 1, columns].any()
    else:
        matrix = matrix.T
        outer_rows = np.r_[rows, rows[-1] + 1]
        outer_columns = np.r_[columns[0] - 1, columns]
        has_room = True
    outer_names = _read_names(grid, outer_rows, outer_columns)
    has_extra_name = has_room and len(set(outer_names) - {""}) > len(matrix)
    if has_extra_name and (matrix.diagonal() != 1).any() and abs(matrix).max() <= 1:
        matrix = np.pad(matrix, ((1, 0), (0, 1))) + np.eye(len(outer_names))
        names = outer_names

    matrix = matrix + np.tril(matrix, -1).T
    if len(matrix) < MIN_VARIABLE_COUNT or matrix.diagonal().min() <= 0:
        return None
    return None if (abs(matrix) > diagonal_scale(matrix)).any() else (matrix, names)


def _read_names(grid: Grid, rows: Indices, columns: Indices) -> list[str]:
    """Name each variable by the text above its column, or else beside its row."""
    is_text = np.pad(grid.is_text, (0, 1))  # so that one index past either end exists
    top = max(np.flatnonzero(is_text[: rows[0] + 1, columns].sum(1) > 1), default=-1)
    side = max(np.flatnonzero(is_text[rows, : columns[0] + 1].sum(0) > 1), default=-1)
    names = []
    for row, column in zip(rows, columns, strict=True):
        if is_text[top, column] and column != side:
            names += grid.get_text([int(top)], column)
        elif is_text[row, side] and row != top:
            names += grid.get_text([row], side)
        else:
            names.append("")
    return names
