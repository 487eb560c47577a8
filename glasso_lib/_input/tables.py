"""Checks on a table of samples, whose messages name the column at fault."""

from collections.abc import Iterator, Sequence
from typing import Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from ..problem import EPSILON, Array, Indices, Mask
from .checks import check_groups, check_numbers, check_unmasked
from .labels import Labels, align_rows, column_labels, name_columns

SYMMETRY_TOL = 1e-5  # relative; it allows for single precision
ROUND_OFF = 4 * EPSILON  # relative spread that a few operations give to a constant


def check_columns(X: Any, gaps: bool = False) -> tuple[Any, Labels]:
    """Return a table as floats, with any labels. Only with `gaps` may one be NaN.

    Whatever is not a dense table is left for scikit-learn's own checks.
    """
    parts = list(X.values()) if isinstance(X, dict) else X
    nested = isinstance(parts, list | tuple) and len(parts) and np.ndim(parts[0]) == 2
    if nested or len(getattr(X, "shape", ())) > 2:
        raise ValueError(
            "X holds several tables. For a graph of each subject, fit each alone. For "
            "one of all, stack them, and pass each row's subject as groups."
        )
    check_unmasked(X, "X")
    if (labels := column_labels(X)) is not None:
        columns = list(_frame_columns(X, labels))
    elif (table := np.asarray(X)).ndim == 2 and table.dtype.kind != "c" and table.size:
        columns = list(np.ascontiguousarray(table.T))
    else:
        return X, None
    # Stored column by column, as most passes over a tall table read it.
    shape = len(columns[0]) if columns else len(X), len(columns)
    values = np.empty(shape, order="F")
    for j, column in enumerate(columns):
        try:
            rule = "safe" if column.dtype.kind in "cmM" else "unsafe"
            values[:, j] = column.astype(float, casting=rule)
        except (TypeError, ValueError) as error:
            if labels is None and isinstance(error, TypeError):
                raise
            raise ValueError(
                f"Column {name_columns(labels, [j])} holds text, dates or other values "
                f"that are no numbers ({error}). Drop it, or convert it. Ordered "
                "categories can be fitted by their codes: column.cat.codes in pandas."
            ) from error
        if (
            bad := np.isinf(values[:, j]) if gaps else ~np.isfinite(values[:, j])
        ).any():
            raise ValueError(
                f"Column {name_columns(labels, [j])} contains NaN or inf, first in row "
                f'{bad.argmax()}. The estimators accept NaN with missing="use". '
                "Otherwise drop or impute those values."
            )
    return values, labels


def _frame_columns(X: Any, labels: Sequence[Any]) -> Iterator[Any]:
    """Yield the columns of any kind of frame as arrays, with NaN where one is null."""
    if not nw.dependencies.is_into_dataframe(X):  # as dask's, or a record batch
        if (table := np.asarray(X)).ndim != 2:
            raise ValueError("X gives no array of rows. If it is lazy, collect it.")
        yield from table.T
        return
    if hasattr(X, "iloc"):  # pandas allows repeated names, and narwhals does not
        X = X.set_axis(range(len(labels)), axis=1)
    for series in nw.from_native(X, eager_only=True).iter_columns():
        column = series.to_numpy()
        yield (
            np.where(series.is_null(), np.nan, column)
            if column.dtype == object
            else column
        )


def check_not_covariance(X: Array) -> None:
    """Refuse a table that is a covariance matrix, or one triangle of it."""
    if X.shape[0] != X.shape[1] or (X.diagonal() < 0).any():
        return
    is_triangle = len(X) > 2 and not (np.triu(X, 1).any() and np.tril(X, -1).any())
    if is_triangle or not (abs(X - X.T) > SYMMETRY_TOL * abs(X)).any():
        raise ValueError(
            "X is symmetric or triangular, like a covariance matrix, but fit expects "
            "one sample in each row. Call fit_covariance(X, n_samples) instead."
        )


def check_row_groups(groups: Any, X: Any, row_count: int) -> NDArray[Any]:
    """Return the group label of each row of X. A Series is matched by its index."""
    labels = np.asarray(align_rows(groups, X, "groups"))
    if labels.shape != (row_count,):
        raise ValueError(
            f"groups must hold one label for each of the {row_count} rows, but has the "
            f"shape {labels.shape}."
        )
    return labels


def encode_groups(labels: NDArray[Any]) -> Indices:
    """Return the index of each row's group. No label may be missing."""
    if labels.dtype == object:  # whose values may not be comparable
        labels = np.array(
            [str(label) for label in np.asarray(check_groups(labels, "row"))]
        )
    names, indices = np.unique(labels, return_inverse=True)
    check_groups(names, "row")
    return indices


def check_weights(weights: Any, n: int) -> Array:
    """Return a weight for each of n rows: ones by default."""
    weights = check_numbers(np.ones(n) if weights is None else weights, "sample_weight")
    if weights.shape != (n,) or weights.min() < 0 or not weights.any():
        raise ValueError(
            f"sample_weight must hold {n} numbers, one for each row: none negative, "
            "and not all zero."
        )
    return weights / weights.max()


def constant_columns(X: Array, assume_centered: bool) -> Mask:
    """Mark the columns that are empty, or whose variance is zero or round-off."""
    low, high = np.fmin.reduce(X), np.fmax.reduce(X)  # NaN in an empty column
    size = np.maximum(-low, high)
    return ~((size if assume_centered else high - low) > ROUND_OFF * size)


def check_varying(
    X: Array, assume_centered: bool, labels: Labels, where: str = ""
) -> None:
    """Refuse constant columns."""
    if len(constant := np.flatnonzero(constant_columns(X, assume_centered))):
        raise ValueError(
            f"Column {name_columns(labels, constant)} is constant or empty{where}, so "
            "its precision is infinite. Drop it."
        )
