"""The rows of a table, with what both the fit and the tests compute from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem import Array, Indices
from .duplicates import find_duplicates
from .row_weights import RowWeights, center_rows, fit_row_weights
from .statistics import SampleStatistics, compute_sample_statistics


@dataclass(frozen=True, eq=False)
class Rows:
    """A table with no empty row. Each property is computed once, when first read.

    Attributes
    ----------
    values : ndarray of shape (n, p)
        NaN marks a missing value.
    assume_centered : bool
        Whether the means are taken to be zero.
    """

    values: Array
    assume_centered: bool

    @cached_property
    def statistics(self) -> SampleStatistics:
        """The moments, with all rows weighted equally."""
        return compute_sample_statistics(self.values, self.assume_centered)

    @cached_property
    def first_rows(self) -> Indices:
        """For each row, the index of the first that it duplicates, or its own."""
        return find_duplicates(self.values)

    @cached_property
    def weighting(self) -> RowWeights:
        """The weights that remove the effect of outliers and heavy tails."""
        return fit_row_weights(self.values, self.assume_centered)

    @cached_property
    def weighted(self) -> "Rows":
        """The centred rows times the roots of their weights; itself, if all are 1."""
        weights = self.weighting.weights
        if (weights == 1).all():
            return self
        centered = center_rows(self.values, weights, self.assume_centered)
        return Rows(centered * np.sqrt(weights)[:, None], self.assume_centered)


class Table(NamedTuple):
    """A table as the caller gave it, whose row indices count the empty rows too.

    Attributes
    ----------
    values : ndarray of shape (n, p)
    groups : ndarray of shape (n,), optional
        The group label of each row.
    nonempty : ndarray of int
        The indices of the rows that hold a value.
    rows : Rows
        Those rows.
    """

    values: Array
    groups: NDArray[Any] | None
    nonempty: Indices
    rows: Rows


def make_table(X: Array, groups: NDArray[Any] | None, assume_centered: bool) -> Table:
    """Set the empty rows of X aside."""
    is_missing = np.isnan(X)
    nonempty = np.arange(len(X))
    if is_missing.any():
        nonempty = np.flatnonzero(~is_missing.all(axis=1))
    rows = Rows(X if len(nonempty) == len(X) else X[nonempty], assume_centered)
    return Table(X, groups, nonempty, rows)
