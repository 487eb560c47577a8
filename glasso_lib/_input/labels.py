"""Matching labelled input, such as a DataFrame, to the variables of a problem.

The labels 0, 1, 2, … in that order are what pandas gives to unlabelled data, so
they count as labels only where the other side has the same ones.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from .._runtime.objects import replaced, restore_attributes

Labels = Sequence[Any] | None

NAMED = 5  # columns in one message, so that it stays readable


def column_labels(table: Any) -> Labels:
    """Return the column labels of a DataFrame, and None for an array."""
    if not hasattr(table, "columns"):
        return None
    arrow = hasattr(type(table), "column_names")  # whose `columns` are the values
    return list(table.column_names if arrow else table.columns)


def series_labels(values: Any) -> Labels:
    """Return the index of a Series, and None for an array or a list."""
    return list(values.index) if hasattr(values, "iloc") else None


def check_labels(labels: Iterable[Any] | None, p: int) -> Labels:
    """Return labels that were given apart from their data, one for each variable."""
    names = None if labels is None else list(labels)
    if names is not None and len(names) != p:
        raise ValueError(f"There are {len(names)} labels for {p} variables. Give {p}.")
    return names


def name_columns(labels: Labels, columns: Iterable[Any]) -> str:
    """Name some columns in a message, by label or else by number."""
    names = [repr(int(j) if labels is None else labels[j]) for j in columns]
    more = f" and {len(names) - NAMED} more" if len(names) > NAMED else ""
    return ", ".join(names[:NAMED]) + more


def is_unlabelled(labels: Labels) -> bool:
    """Tell whether there are no labels, or only pandas' default ones."""
    return labels is None or list(labels) == list(range(len(labels)))


def permutation(own: Labels, labels: Labels) -> list[int] | None:
    """Return the position in `own` of each label, if both hold the same ones."""
    if own is None or labels is None:
        return None
    if list(own) == list(labels):
        return list(range(len(own)))
    place = {label: k for k, label in enumerate(own)}
    same = len(place) == len(own) == len(labels) and set(place) == set(labels)
    return [place[label] for label in labels] if same else None


def match(own: Labels, labels: Labels, name: str) -> list[int] | None:
    """Return the order that aligns `own` with `labels`, or None to go by position."""
    if (order := permutation(own, labels)) or is_unlabelled(own):
        return order
    if not is_unlabelled(labels):
        odd = sorted(set(own or ()) ^ set(labels or ()), key=str)
        which = f"Only one side has {name_columns(odd, range(len(odd)))}. " * bool(odd)
        raise ValueError(
            f"The labels of {name} must be the columns of the data, each once. {which}"
            "Select or relabel them, or pass an array to match by position."
        )
    raise ValueError(
        f"{name} has labels but the data have none, so they cannot be matched. Pass a "
        'DataFrame (in a Pipeline, set_output(transform="pandas")), or make '
        f"{name} an array to match by position."
    )


def align_rows(values: Any, X: Any, name: str) -> Any:
    """Put a Series in the order of the rows of a frame. An array is left as it is."""
    if not (hasattr(values, "iloc") and hasattr(X, "iloc")):
        return values
    if values.index.equals(X.index):
        return values
    if values.index.is_unique and X.index.isin(values.index).all():
        return values.reindex(X.index)
    if is_unlabelled(values.index) or is_unlabelled(X.index):
        return values
    raise ValueError(
        f"The index of {name} must hold each label in the index of X once. Reindex it, "
        f"or pass {name}.to_numpy() to match the rows by position."
    )


def split_labels(matrix: Any) -> tuple[Any, Labels]:
    """Return a square table, its rows in the order of its columns, and its labels."""
    columns = column_labels(matrix)
    if columns is None or np.shape(matrix) != (len(columns), len(columns)):
        return matrix, None
    rows = series_labels(matrix) or columns
    if order := permutation(rows, columns):
        return np.asarray(matrix)[order], columns
    return np.asarray(matrix), rows if is_unlabelled(columns) else columns


def square_table(matrix: Any, name: str) -> tuple[Any, Labels]:
    """Do as `split_labels`, but refuse rows that are labelled unlike the columns."""
    values, own = split_labels(matrix)
    rows = series_labels(matrix) if own else None
    if not (is_unlabelled(rows) or permutation(rows, own)):
        raise ValueError(
            f"The row and column labels of {name} differ. Relabel it, or pass an array "
            "to match by position."
        )
    return values, own


def by_label(matrix: Any, labels: Labels, name: str) -> Any:
    """Put a square table in the order of `labels`. An array is left as it is."""
    values, own = square_table(matrix, name)
    order = match(own, labels, name)
    return values if order is None else values[np.ix_(order, order)]


class Labelled:
    """An object built from a matrix, its `_argument`, which may have had labels."""

    _variable_labels: Any = None
    _argument = "S_test"

    def __setstate__(self, state: Any) -> None:
        attributes = restore_attributes(self, state)
        old_name = "_index" if self._argument == "groups" else "_labels"  # format 2
        attributes.setdefault("_variable_labels", attributes.get(old_name))

    def for_labels(self, labels: Labels) -> Self:
        """Return this object with its variables, if they have labels, in this order."""
        order = match(self._variable_labels, labels, self._argument)
        if order is None or order == sorted(order):
            return self
        return replaced(self, _variable_labels=labels, **self._reordered(order))

    def _reordered(self, order: list[int]) -> dict[str, Any]:
        return {self._argument: getattr(self, self._argument)[np.ix_(order, order)]}
