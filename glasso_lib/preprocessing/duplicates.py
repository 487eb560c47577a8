"""Repeated rows, which make a test fold reward fitting the training noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._runtime.alerts import warn
from ..problem import Array, Indices, Mask
from .statistics import compute_location_and_scale

# A column is continuous, so that its values agree only in copies, if it has this many
# distinct ones, also as a share of its values, and none is commoner than the last.
DISTINCT, DISTINCT_SHARE, COMMONEST = 20, 1 / 4, 1 / 10
FEWEST, MOST = 8, 32  # such columns: fewer agree by chance, and more are slow
QUARTILES = 0.75, 0.25
NEAR = 1e-3  # of the distance between them: a copy may have been rounded
AGREEING, AGREEING_SHARE = 4, 3 / 4  # of the columns that both rows have
CELL = 10  # times NEAR: its walls seldom part a copy, yet it holds few other rows
SORTS, SORTS_WITH_GAPS = 5, 24  # each can miss a copy, by a wall or by a gap
FEW_VALUES = 3  # in a row with gaps, with which it ties with another by chance
# A row is a common answer, and no copy, if it repeats more than all of these: a count,
# a share of the rows, and a multiple of the median count.
REPEATS, REPEATS_SHARE, REPEATS_OVER_MEDIAN = 10, 1 / 20, 3
MAX_DUPLICATE_RANGE = 0.02  # standard deviations, which rounding a duplicate explains
MAX_IMPUTED_SHARE = 2 / 3  # of a column; one that differs more often was measured again
MAX_STACKED_TABLES = 100  # imputations; five to fifty are usual
MIN_STACKED_ROWS = 20  # in each, with fewer of which discrete rows agree by chance
MAX_COMPARED_ROWS = 200  # which show whether two tables agree
LEAKING = 0.05  # share of the test rows, below which a few copies do little harm


def find_duplicates(X: Array) -> Indices:
    """Return, for each row, the first row that it copies, or else its own number."""
    originals, sizes = np.arange(len(X)), np.isfinite(X).sum(axis=1)
    rows = np.flatnonzero((sizes > FEW_VALUES) | (sizes == X.shape[1]))
    if n := len(rows):
        X = X if n == len(X) else X[rows]
        links = np.hstack(
            [[np.arange(n), _exact_copies(X)], *_near_copies(X), *_link_stacks(X)]
        )
        graph = coo_array((np.ones(links.shape[1]), tuple(links)), shape=(n, n))
        groups = connected_components(graph, directed=False)[1]
        _, first, counts = np.unique(groups, return_index=True, return_counts=True)
        originals[rows] = np.where(
            _is_common(counts)[groups], rows, rows[first[groups]]
        )
    return originals


def merge_duplicates(
    X: Array, first_rows: Indices, groups: Indices | None
) -> tuple[Array, Indices | None]:
    """Keep one row of each set of duplicates, with the values on which they agree.

    Where they differ, as the imputed cells of stacked tables do, the value is missing.
    But if a column differs in most sets, they are repeated measures, and become groups.
    """
    is_first = first_rows == np.arange(len(X))
    if is_first.all():
        return X, groups
    order = np.argsort(first_rows, kind="stable")
    starts = np.flatnonzero(is_first[order])
    low, high = (extreme.reduceat(X[order], starts) for extreme in (np.fmin, np.fmax))
    differs = high - low > MAX_DUPLICATE_RANGE * compute_location_and_scale(X, False)[1]
    is_repeated = np.diff(starts, append=len(X)) > 1
    if differs[is_repeated].mean(axis=0).max() > MAX_IMPUTED_SHARE:
        sets = np.unique(first_rows, return_inverse=True)[1]
        return X, sets if groups is None else groups
    merged = np.where(differs, np.nan, (low + high) / 2)
    return merged, None if groups is None else groups[is_first]


def _is_common(counts: Indices) -> Mask:
    """Mark the rows that repeat too often to be copies, as when a machine idles."""
    usual = REPEATS_OVER_MEDIAN * np.median(counts)
    return counts > max(REPEATS, REPEATS_SHARE * counts.sum(), usual)


def _link_stacks(X: Array) -> Iterator[Indices]:
    """Yield the corresponding rows, if X is a stack of imputations of one table.

    Such rows agree in most cells, far more than other rows do. That holds for discrete
    columns too.
    """
    n = len(X)
    for table_count in range(min(MAX_STACKED_TABLES, n // MIN_STACKED_ROWS), 1, -1):
        size, remainder = divmod(n, table_count)
        if remainder:
            continue
        first = X[: min(size, MAX_COMPARED_ROWS)]
        last = X[n - size :][: len(first)]
        second = X[size:][: len(first)]
        mismatch = max(np.mean(first != second), np.mean(first != last))
        if mismatch < (1 - AGREEING_SHARE) * np.mean(first[1:] != first[:-1]):
            yield np.array([np.arange(size, n), np.arange(n - size)])
            return


def _near_copies(X: Array) -> Iterator[Indices]:
    """Yield pairs of rows that nearly agree in most continuous columns.

    Sorted by a coarse grid on two columns and then by a third, copies are neighbours.
    So each row is compared with the next alone, in a few such orders.
    """
    columns: list[Array] = []
    for column in X.T:
        values = np.sort(column[np.isfinite(column)])
        counts = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan)))
        # In a stack of m imputed tables, most values occur m times.
        cell_counts = np.bincount(counts, weights=counts, minlength=2)
        is_stacked = cell_counts.max() > len(values) / 2
        size = len(values) / (cell_counts.argmax() if is_stacked else 1)
        many = len(counts) >= max(DISTINCT_SHARE * size, DISTINCT)
        if many and counts.max() <= COMMONEST * len(values):
            high, low = values[(np.array(QUARTILES) * len(values)).astype(int)]
            columns.append((column - low) / (NEAR * (high - low)))
        if len(columns) == MOST:
            break
    if len(columns) < FEWEST:
        return
    Z, rng = np.array(columns), np.random.default_rng(0)
    for k in range(SORTS_WITH_GAPS if np.isnan(Z).any() else SORTS):
        last, *coarse = Z[(3 * k + np.arange(3)) % len(Z)]
        cells = np.floor(np.divide(coarse, CELL) + rng.random((2, 1)))
        order = np.argsort(last + rng.uniform(1e8, 1e9, 2) @ cells)  # cells far apart
        near = np.flatnonzero(abs(np.diff(last[order])) <= 1)
        distances = abs(Z[:, order[near]] - Z[:, order[near + 1]])
        agreeing, shared = (distances <= 1).sum(0), np.isfinite(distances).sum(0)
        near = near[agreeing >= np.maximum(AGREEING, AGREEING_SHARE * shared)]
        yield order[[near, near + 1]]


def _exact_copies(X: Array) -> Indices:
    """Return the first row that each row equals, unless that is an ordinary tie.

    Discrete rows also tie by chance. But chance makes near misses too, so a row
    is an ordinary tie if changing one value, in either of two columns, gives
    another row of the table. So is one that is far commoner than the others, and
    so are all if near misses far outnumber the rest.
    """
    (n, p), rows = X.shape, np.arange(len(X))
    if p == 0 or len(np.unique(X[:, 0])) == n:
        return rows
    rng, hashes = np.random.default_rng(0), list[Any]()
    # A row's hash is a sum, modulo 2⁶⁴, so that a column can be taken out of it.
    for column in X.T:
        hashes.append(rng.integers(2**64, size=(n,), dtype=np.uint64)[_codes(column)])
    totals: Any = sum(hashes)
    _, first, which, counts = np.unique(totals, True, True, True)
    copied = (counts > 1) & ~_is_common(counts)
    if copied.any():
        others = (_codes((totals - each)[first]) for each in hashes)
        misses = np.array([np.bincount(codes)[codes] > 1 for codes in others])
        copied &= misses.sum(axis=0) < min(p, 2)
        # One continuous column among discrete ones makes near misses of its own.
        by_column = misses.sum(axis=1)
        copied &= 2 * copied.sum() > by_column.sum() - by_column.max()
    return np.where(copied[which], first[which], rows)


def _codes(values: NDArray[Any]) -> Indices:
    return np.unique(values, return_inverse=True)[1]


def folds_without_leaks(
    originals: Indices, n_folds: int, strata: Indices | None = None
) -> list[tuple[Indices, Indices]]:
    """Split each stratum into contiguous folds. Each copy follows its original."""
    distinct, which = np.unique(originals, return_inverse=True)
    if len(distinct) < n_folds:
        distinct = which = np.arange(len(originals))
    labels = np.zeros(len(distinct), int) if strata is None else strata[distinct]
    order, folds = np.argsort(labels, kind="stable"), np.empty(len(distinct), int)
    dealt = np.arange(len(order)) % n_folds  # which gives the sizes, as with cards
    folds[order] = dealt[np.lexsort([dealt, labels[order]])]
    tests = (folds[which] == k for k in range(n_folds))
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]


def warn_of_leaks(originals: Indices, splits: list[tuple[Indices, Indices]]) -> None:
    """Warn if a test row is a training row, or if many have a copy among those."""
    leaks = [np.isin(originals[test], originals[train]) for train, test in splits]
    if any(np.isin(test, train).any() for train, test in splits):
        warn(
            "cv tests on some of the rows that it trains on, which fills the graph "
            "with false edges. Give each split two sides that do not overlap."
        )
    elif (share := np.concatenate(leaks).mean()) > LEAKING:
        warn(
            f"The table has repeated rows: {share:.0%} of the test rows have a copy in "
            "their training rows, which fills the graph with false edges. Drop the "
            "duplicates, or pass an integer cv, which keeps copies in one fold."
        )
