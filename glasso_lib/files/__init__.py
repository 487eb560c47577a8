"""`read_table`: from a file as people save it to the variables that it holds.

`formats` turns the file into a `Grid` of parsed cells, through `delimited`, `workbook`
or `typed`. `table` lists the steps from that grid to the DataFrame.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._input.checks import check_choice, check_flags, check_positive
from .._runtime.alerts import warn
from .._runtime.backend import required

if TYPE_CHECKING:
    import pandas as pd


def read_table(
    path: str | PathLike[str],
    *,
    missing: str = "keep",
    missing_values: Sequence[float] | None = None,
    groups: str | None = None,
    row_names: bool = False,
    header: bool | None = None,
    skip_rows: int = 0,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> "pd.DataFrame":
    """Read the numeric columns of a text, workbook, SPSS, Stata or Parquet file.

    Text, dates, constants and row counters are left out, and so are titles and totals.
    One warning lists what was left out or assumed, as does ``table.attrs["notes"]``.
    One triangle of a correlation or covariance matrix is returned as the whole matrix.
    Requires the extra ``glasso-lib[tables]``.

    Parameters
    ----------
    path : str or path-like
        The file, of up to 500 MB.
    missing : {"keep", "drop"}, default="keep"
        "keep" returns missing values as NaN. "drop" leaves out the columns that are at
        least half missing, and then the incomplete rows.
    missing_values : sequence of float, default=None
        Sentinel values to read as NaN, such as ``[-99]``.
    groups : str, default=None
        The name of a column of group labels, text or numbers. It becomes the index.
    row_names : bool, default=False
        Whether the first column becomes the index, as text.
    header : bool, default=None
        Whether the first row of numbers holds column names, such as years. None infers
        it. True has no effect if a row of text already names the columns.
    skip_rows : int, default=0
        The number of rows to ignore at the top of a text file or a sheet.
    sheet : str, default=None
        The sheet of a workbook. None selects the visible one with the most numbers.
    decimal : {".", ","}, default=None
        The decimal mark of numbers that are stored as text. None infers it.
    encoding : str, default=None
        The encoding of a text file. None infers it.

    Returns
    -------
    pandas.DataFrame
        One float column for each variable. Integers beyond 2**53 stay integers.

    Raises
    ------
    ValueError
        If the file holds no table of numbers, or is ambiguous.
    """
    check_choice(missing, "missing", "keep", "drop")
    check_choice(decimal, "decimal", None, ".", ",")
    check_flags(header=header, row_names=row_names)
    check_positive(skip_rows or 1, "skip_rows", integer=True)
    sentinels = np.ravel([] if missing_values is None else missing_values)
    if sentinels.dtype.kind not in "iuf":
        raise ValueError(
            "missing_values must be a list of numbers, such as [-99], but is "
            f"{missing_values!r}. Text in a numeric column always becomes NaN."
        )
    if groups is not None and row_names:
        raise ValueError(
            f"groups={groups!r} and row_names=True both set the index. Pass only one."
        )

    # Imported here, so that this module loads without the optional packages.
    required("pandas", "read_table")
    required("pyarrow", "read_table")
    from .formats import read_grid
    from .table import build_table

    notes: list[str] = []
    path = Path(path).expanduser()
    grid = read_grid(path, sheet, skip_rows, decimal, encoding, notes)
    table = build_table(grid, header, missing, sentinels, groups, row_names, notes)
    table.attrs["notes"] = notes
    if notes:
        warn(f"Reading {path.name}: " + "\n- ".join(notes))
    return table
