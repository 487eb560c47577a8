"""From an SPSS, Stata or Parquet file, which stores names and types, to a grid."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from .grid import Grid, Kind

# Value labels are not applied, so items stay numbers. Declared missing values are NaN.
TYPED_READERS = {
    ".sav": partial(pd.read_spss, convert_categoricals=False),
    ".zsav": partial(pd.read_spss, convert_categoricals=False),
    ".dta": partial(pd.read_stata, convert_categoricals=False),
    ".parquet": pd.read_parquet,
}


def read_typed(path: Path) -> Grid:
    """Return the columns of a file. Only those of a numeric type hold numbers."""
    try:
        frame = TYPED_READERS[path.suffix.lower()](path)
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:  # each reader has exception types of its own
        raise ValueError(
            f"{path.name} is not a readable {path.suffix} file ({error}). Check its "
            "suffix, or save it again."
        ) from error
    if frame.index.name or not isinstance(frame.index, pd.RangeIndex):
        index_names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=index_names, allow_duplicates=True)
    values = np.full(frame.shape, np.nan, order="F")
    kinds = np.full(frame.shape, Kind.MISSING, np.int8, order="F")
    columns = {}
    for index, (_, column) in enumerate(frame.items()):
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = pd.Series(np.asarray(column))
        inferred_type = pd.api.types.infer_dtype(column)
        if inferred_type in ("integer", "floating", "decimal"):
            values[:, index] = column.to_numpy(float, na_value=np.nan)
            kinds[np.isfinite(values[:, index]), index] = Kind.NUMBER
        else:
            column = column.map(str, na_action="ignore").astype("string")
            kinds[column.notna(), index] = Kind.TEXT
        columns[str(index)] = pa.array(column)
    values[kinds != Kind.NUMBER] = np.nan
    return Grid(pa.table(columns), values, kinds, names=list(map(str, frame)))
