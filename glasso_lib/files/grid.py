"""The parsed cells of a file, whatever its format."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import SupportsInt

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from ..problem import Array, Mask

Indices = NDArray[np.intp]
Kinds = NDArray[np.int8]

# Rows that suffice to characterise a column. More would only cost time.
MAX_SAMPLE_ROW_COUNT = 1_000


class Kind:
    """The codes in `Grid.kinds`. Those from NUMBER on are numbers.

    Each code for a comma is one more than its counterpart for a point.
    """

    BLANK = 0
    MISSING = 1  # "NA", "#DIV/0!" and the like
    TEXT = 2
    NUMBER = 3  # says nothing about the decimal mark
    POINT = 4  # 1.5 or 1,234.5
    COMMA = 5  # 1,5 or 1.234,5
    AMBIGUOUS_POINT = 6  # 1.234, whose value assumes a decimal point
    AMBIGUOUS_COMMA = 7  # 1,234, whose value assumes a decimal comma


@dataclass
class Grid:
    """A rectangle of cells. Index (0, 0) is row 1 and column 1 of the file."""

    cells: pa.Table  # as stored
    values: Array  # NaN unless the cell is a number
    kinds: Kinds
    decimal: str | None = None  # if the caller gave it
    names: list[str] | None = None  # if the format stores them apart from the cells
    separator: str | None = None  # of a text file
    field_counts: Indices | None = None  # of each row of a text file
    quoted_rows: Container[int] = ()  # top rows that store several numbers as text

    def get_column_text(self, column: SupportsInt) -> pa.ChunkedArray:
        """Return the trimmed text of a column."""
        text = self.cells.column(int(column)).cast(pa.string()).fill_null("")
        return pc.utf8_trim_whitespace(text)

    def get_text(self, rows: ArrayLike, column: SupportsInt) -> list[str]:
        """Return the trimmed text of some rows of a column."""
        cells = self.cells.column(int(column)).take(np.asarray(rows, int)).to_pylist()
        return [str(cell or "").strip() for cell in cells]

    def get_row_text(self, row: int) -> NDArray[np.object_]:
        """Return the text of a row, with each run of whitespace as one space."""
        cells = [column[row].as_py() or "" for column in self.cells.columns]
        return np.array([" ".join(cell.split()) for cell in cells], object)

    @cached_property
    def is_filled(self) -> Mask:
        """Which cells are not blank."""
        return self.kinds != Kind.BLANK

    @cached_property
    def is_text(self) -> Mask:
        """Which cells hold text that is neither a number nor a missing value."""
        return self.kinds == Kind.TEXT

    @cached_property
    def is_number(self) -> Mask:
        """Which cells hold a number."""
        return self.kinds >= Kind.NUMBER

    @cached_property
    def has_number(self) -> Mask:
        """Which rows hold a number."""
        return np.any(self.is_number, axis=1)

    @cached_property
    def follows_filled_row(self) -> Mask:
        """Which rows come directly after one that is not blank."""
        return np.r_[False, self.is_filled[:-1].any(axis=1)]


def select_cells(matrix: NDArray, rows: Indices, columns: Indices) -> NDArray:
    """Return some rows and columns, in ascending order: a view if none is skipped."""
    if len(columns) and np.ptp(columns) == len(columns) - 1:
        matrix = matrix[:, columns[0] : columns[-1] + 1]
    else:
        matrix = matrix.T[columns].T
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
        return matrix[rows[0] : rows[-1] + 1]
    return matrix.T.take(rows, axis=1).T
