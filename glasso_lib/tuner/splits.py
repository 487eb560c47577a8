"""`make_folds`: splitting rows into what is fitted and what judges the fit."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.model_selection import GroupKFold, PredefinedSplit, check_cv

from .._input.checks import check_flags, check_numbers
from .._input.labels import Labels, check_labels
from .._input.tables import (
    check_columns,
    check_row_groups,
    check_varying,
    encode_groups,
)
from .._runtime.alerts import reissue_warnings, warn
from .._runtime.memory import check_memory
from ..preprocessing.duplicates import (
    folds_without_leaks,
    warn_of_leaks,
)
from ..preprocessing.rows import Table, make_table
from ..preprocessing.statistics import (
    compute_location_and_scale,
    compute_sample_statistics,
)
from ..problem import Array, Indices, Mask, second_moment
from ..tuning.criteria import Criterion, HoldOutLikelihood
from ..tuning.folds import Fold
from .gaps import ObservedLikelihood, pair_weights

Split = tuple[Indices, Indices]  # the training and the validation rows

RARE = 0.6  # share of the rows: a commoner column reaches most contiguous folds


def make_folds(
    X: ArrayLike,
    cv: Any = 5,
    *,
    groups: ArrayLike | None = None,
    criterion: Callable[[Array], Criterion] = HoldOutLikelihood,
    standardize: bool = True,
    assume_centered: bool = False,
    labels: Labels = None,
) -> list[Fold]:
    """Split the rows of X. Each fold is centred and scaled by its training part.

    Parameters
    ----------
    X : array-like of shape (n, p)
    cv : int, scikit-learn splitter or iterable of (train, test) indices
        An integer asks for that many contiguous folds, with the copies of a
        repeated row in one fold. Other splits warn if they part many copies.
    groups : array-like of shape (n,), optional
        Row labels. An integer `cv` then keeps each group in one fold, as
        ``GroupKFold`` does, with fewer folds if there are fewer groups.
    criterion : callable
        Builds a criterion from the test covariance.
    standardize, assume_centered : bool
        Whether to scale the columns to unit variance, and to skip centring.
    labels : sequence, optional
        Column names, to match labelled edges and for messages. By default they
        are those of X.
    """
    check_flags(standardize=standardize, assume_centered=assume_centered)
    frame = X
    X, own = check_columns(X) if hasattr(X, "columns") else (X, None)
    X = check_numbers(X, "X")
    if X.ndim != 2:
        raise ValueError(f"X must have shape (n, p), but has shape {X.shape}.")
    labels = check_labels(labels, X.shape[1]) or own
    if standardize and len(X) > 1:  # one row is refused as too few
        check_varying(X, assume_centered, labels)
    groups = None if groups is None else check_row_groups(groups, frame, len(X))
    splits = split_indices(make_table(X, groups, assume_centered), cv, groups)
    return build_folds(X, splits, assume_centered, labels, criterion, standardize)


def build_folds(
    X: Array,
    splits: Sequence[Split],
    assume_centered: bool,
    labels: Labels,
    criterion: Callable[[Array], Criterion] = HoldOutLikelihood,
    standardize: bool = True,
    idle: Sequence[int] = (),
) -> list[Fold]:
    """Return the fold of each split of X. The `idle` columns are left isolated."""
    has_missing_values = np.isnan(X).any()
    if idle:
        X = np.where(np.isin(range(X.shape[1]), idle), 0 * X, X)
    check_memory(X.shape[1], 2 * len(splits))
    folds = []
    for train, test in splits:
        if has_missing_values:
            location, scale, S, counts = compute_sample_statistics(
                X[train], assume_centered
            )
            n, weights = pair_weights(counts)
            # A column that this fold cannot learn is hidden from its validation rows.
            Z = (X[test] - location) / np.where(scale > 0, scale, np.nan)
            judge: Criterion = ObservedLikelihood(Z)
        else:
            n, weights = len(train), 1.0
            S, S_test = _covariances(X, train, test, standardize, assume_centered)
            judge = criterion(S_test)
        fold = Fold(S, judge, n, n_test=len(test), labels=labels, weights=weights)
        folds.append(fold)
    return folds


def blocks_with_gap(n: int, n_blocks: int = 5, gap: int = 5) -> list[Split]:
    """Return a `cv` for n rows in time: no training row is within `gap` of a test."""
    rows = np.arange(n)
    return [
        (rows[(rows < block[0] - gap) | (rows > block[-1] + gap)], block)
        for block in np.array_split(rows, n_blocks)
    ]


def split_indices(table: Table, cv: Any, groups: NDArray[Any] | None) -> list[Split]:
    """Return the splits that `cv` asks for, as indices into ``table.rows``."""
    rows = table.rows
    splitter = check_cv(cv)
    is_integer = isinstance(cv, Integral | None)
    # A splitter that may hold row indices of its own must see the empty rows too.
    if is_integer or _only_counts(cv):
        X = rows.values
        groups = None if groups is None else groups[table.nonempty]
        indices = np.arange(len(X))
    else:
        X = table.values
        indices = np.full(len(X), -1)
        indices[table.nonempty] = np.arange(len(table.nonempty))
    if is_integer and groups is not None:
        groups = encode_groups(groups)
        if groups.max() == 0:
            raise ValueError("groups has one value, which no fold can hold out.")
        splitter = GroupKFold(min(splitter.n_splits, groups.max() + 1))
    elif groups is not None and not hasattr(cv, "split"):
        warn("groups does not change the folds, since cv lists them already.")
    with reissue_warnings():
        splits = [(indices[a], indices[b]) for a, b in splitter.split(X, groups=groups)]
    if not splits:
        raise ValueError("cv gives no split. A generator serves one fit: pass a list.")
    if is_integer and groups is None:
        is_observed = np.isfinite(X)
        if (rows.first_rows != indices).any() or not is_observed.all():
            splits = folds_without_leaks(
                rows.first_rows, len(splits), _strata(is_observed)
            )
    splits = [(train[train >= 0], test[test >= 0]) for train, test in splits]
    if len(table.nonempty) < len(table.values):  # empty validation rows judge nothing
        splits = [split for split in splits if len(split[1])] or splits
    warn_of_leaks(rows.first_rows, splits)
    for k, (train, test) in enumerate(splits):
        if len(train) < 2 or len(test) < 1:
            raise ValueError(
                f"With n_samples={len(rows.values)}, fold {k} has {len(train)} rows to "
                f"train on and {len(test)} to test. It needs 2 and 1: use other folds."
            )
    return splits


def _only_counts(cv: Any) -> bool:
    """Tell whether a splitter is known to hold no numbers of rows of its own."""
    return type(cv).__module__.startswith("sklearn") and type(cv) is not PredefinedSplit


def _strata(seen: Mask) -> Indices:
    """Label each row by its rarest column, so that every fold gets its share of it."""
    counts = seen.sum(axis=0)
    places = np.arange(len(seen)) @ seen  # which break ties in any order of the columns
    ranks = np.lexsort([places, counts]).argsort()
    return np.where(seen & (counts <= RARE * len(seen)), ranks, len(ranks)).min(axis=1)


def _covariances(
    X: Array, train: Indices, test: Indices, standardize: bool, assume_centered: bool
) -> list[Array]:
    """Return the two covariances of a fold, about its training mean.

    A column that is constant in the training rows teaches this fold nothing. It
    becomes an isolated variable in both, and leaves the penalty to the others.
    """
    X_train, X_test = (X.T.take(rows, axis=1).T for rows in (train, test))
    location, scale = compute_location_and_scale(X_train, assume_centered)
    idle = np.flatnonzero(scale == 0)
    variance = compute_location_and_scale(X[:, idle], assume_centered)[1] ** 2
    scale = scale if standardize else np.ones_like(scale)
    scale[idle] = np.inf
    pair = [
        second_moment(part - location) / np.outer(scale, scale)
        for part in (X_train, X_test)
    ]
    for S in pair:
        S[idle, idle] = 1.0 if standardize else variance
    return pair
