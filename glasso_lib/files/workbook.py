"""From an xlsx, xls or ods workbook to a grid."""

import io
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from .._runtime.backend import required
from .grid import Grid, Kind
from .notes import format_list
from .numbers import parse_cells

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def read_workbook(
    content: bytes,
    sheet: str | None,
    skip_rows: int,
    decimal: str | None,
    notes: list[str],
) -> Grid:
    """Return one sheet, by default the visible one with the most numbers."""
    calamine = required("python_calamine", "read_table")
    try:
        workbook = calamine.load_workbook(io.BytesIO(content))
        if sheet is not None and sheet not in workbook.sheet_names:
            raise ValueError(
                f"sheet must be one of {workbook.sheet_names}, but is {sheet!r}."
            )
        visible_names = [
            metadata.name
            for metadata in workbook.sheets_metadata
            if metadata.visible == calamine.SheetVisibleEnum.Visible
        ]
        has_merges = b"opendocument" not in content[:100]  # none are read from ods
        grids = {}
        for name in [sheet] if sheet else visible_names or workbook.sheet_names:
            worksheet = workbook.get_sheet_by_name(name, load_merged_cells=has_merges)
            merges = worksheet.merged_cell_ranges if has_merges else []
            grids[name] = _parse_sheet(worksheet, merges, skip_rows, decimal)
    except calamine.CalamineError as error:
        raise ValueError(
            f"The file is not a readable workbook ({error}). If it is a zip archive, "
            "extract it. Otherwise save the table alone as xlsx, without a password."
        ) from error
    selected = max(grids, key=lambda name: grids[name].is_number.sum())
    others = [name for name in grids if name != selected and grids[name].values.size]
    if others:
        notes.append(
            f"read the sheet {selected!r}, not {format_list(others)}; sheet= selects"
        )
    return grids[selected]


def _parse_sheet(
    worksheet: "CalamineSheet",
    merges: list[tuple[tuple[int, int], tuple[int, int]]],
    skip_rows: int,
    decimal: str | None,
) -> Grid:
    """Return the cells of a sheet, with the value of a merged range in each cell."""
    stored = np.array(worksheet.to_python(skip_empty_area=False), object, ndmin=2)
    for (top, left), (bottom, right) in merges:
        merged = stored[top : bottom + 1, left : right + 1]
        if merged.size:
            # A number holds for each of its rows, but is the value of one variable.
            width = None if isinstance(merged[0, 0], str) else 1
            merged[:, :width] = merged[0, 0]
    stored[:skip_rows] = ""
    columns = [pa.array(map(_format_cell, cells), pa.string()) for cells in stored.T]
    cells = pa.table({str(index): column for index, column in enumerate(columns)})
    values, kinds = parse_cells(cells, decimal)
    is_typed = np.vectorize(lambda cell: type(cell) in (int, float), [bool])(stored)
    is_typed = is_typed.reshape(kinds.shape)
    quoted_counts = np.sum((kinds >= Kind.NUMBER) & ~is_typed, axis=1)
    quoted_rows = set(np.flatnonzero(quoted_counts > 1).tolist())
    values[is_typed] = stored.reshape(kinds.shape)[is_typed]
    kinds[is_typed] = Kind.NUMBER
    return Grid(cells, values, kinds, decimal, quoted_rows=quoted_rows)


def _format_cell(cell: object) -> str:
    """Return the text of a cell. A workbook stores the integer 7 as 7.0."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
