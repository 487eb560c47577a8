"""Columns that are formulas of others, such as a total or a near copy.

Such a column t = βᵀx + e adds v vᵀ / Var(e) to Θ, with v = (−β, 1). One shared penalty
can afford those huge entries only by vanishing, which fills the rest of the graph. So
the penalty is tuned without the column, and then the pairs of each formula are freed.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._input.labels import Labels, name_columns
from .._input.redundancy import warn_if_formula
from .._runtime.alerts import warn
from ..problem import TINY, Array, Mask, inverse
from .recipe import FLOOR

NEARLY = 0.01  # of a column's variance: a formula leaves less unexplained
# If the median of the other columns leaves less than this share too, a few factors
# explain them all. Then a formula must leave so many times less than the next column.
LOOSE, APART = 0.2, 30
OVERLAP = 4  # formulas for each other column: with more, the table has a low rank
SPARE = 10  # rows beyond the columns, without which only pairs can be told
RIDGE = 1e-7  # lets an exact formula be inverted, and is far below the FLOOR
SLIGHT = 1e-6  # a smaller gain in share may be that of the ridge alone
ANYWAY = 2  # the part of a formula's gain in likelihood that a tuned penalty gets too


class Formula(NamedTuple):
    """A column, those that give it, and the share of its variance that they leave."""

    column: int
    parts: list[int]
    share: float


def find_formulas(R: Array, n: int, forbidden: Mask, free: Mask) -> list[Formula]:
    """Return the formulas among the correlations of n rows, each of later columns only.

    One that needs a forbidden pair is left out, as is one with so many parts that their
    free pairs would lose more than it gains. A table of low rank has none: its graph is
    dense anyway, and a tuned penalty serves it better.
    """
    p, R = len(R), R + RIDGE * np.eye(len(R))
    *found, (_, usual) = (_by_regression if n > p + SPARE else _by_pairs)(R, n)
    following = usual
    while found and usual < LOOSE and following < APART * found[-1][1]:
        following = found.pop()[1]
    formulas, left, free, needed = [], np.ones(p, bool), free.copy(), 0
    for t, share in found:
        others = left & (np.arange(p) != t)
        needed += len(_parts(R, n, t, share, others)[0])
        if needed > OVERLAP * (p - len(found)):
            return []
        parts, share = _parts(R, n, t, share, others, np.flatnonzero(others & free[t]))
        block, k = np.ix_([t, *parts], [t, *parts]), len(parts)
        cost = k * (k - 1) / 2 / max(n - k - 2, TINY)
        if cost < -np.log(max(share, FLOOR)) - ANYWAY and not forbidden[block].any():
            formulas.append(Formula(t, parts, share))
            left, free[block] = others, True
    return formulas


def _by_regression(R: Array, n: int) -> Iterator[tuple[int, float]]:
    """Set aside the best explained columns in turn. End with the median of the rest."""
    K, left = inverse(R), np.ones(len(R), bool)
    while True:
        shares = n / (n - left.sum()) / np.where(left, K.diagonal(), TINY)
        t = _least(shares)
        if shares[t] > NEARLY:
            yield -1, float(np.median(shares[left]))
            return
        yield t, float(shares[t])
        K, left[t] = K - np.outer(K[t], K[t] / K[t, t]), False


def _by_pairs(R: Array, n: int) -> Iterator[tuple[int, float]]:
    """Do so with one other column alone, of which the less linked one is the copy."""
    squares, left = R**2 * ~np.eye(len(R), dtype=bool), np.ones(len(R), bool)
    while n >= SPARE and squares.max() > 1 - NEARLY:
        pair = np.array(divmod(squares.argmax(), len(R)))
        t = int(pair[_least(squares[pair].sum(axis=1))])
        yield t, 1 - squares.max()
        squares[t] = squares[:, t] = left[t] = False
    yield -1, 1 - float(np.median(squares.max(axis=1)[left]))


def _least(values: Array) -> int:
    """Return the place of the least value: of exact copies, that of the last."""
    return int(np.flatnonzero(values <= values.min() * (1 + RIDGE))[-1])


def _parts(
    R: Array, n: int, t: int, share: float, allowed: Mask, forced: Any = ()
) -> tuple[list[int], float]:
    """Regress column t stepwise, and return the columns kept with the share left.

    A step sweeps A. Then A_tj² / abs(A_jj) is what column j would gain, or lose.
    """
    A, chosen = R.copy(), np.zeros(len(R), bool)
    chance = np.log(n * len(R) ** 2) / n  # the gain of the best of many idle columns

    def sweep(j: Any) -> None:
        column, pivot = A[j].copy(), A[j, j]
        A[:] -= np.outer(column, column / pivot)
        A[j] = A[:, j] = column / abs(pivot)
        A[j, j], chosen[j] = -1 / pivot, ~chosen[j]

    for j in forced:
        sweep(j)
    optional = ~chosen
    while (waiting := allowed & ~chosen).any() and chosen.sum() < n - SPARE / 2:
        gains = waiting * A[t] ** 2 / abs(A.diagonal())
        if A[t, t] < 2 * share + FLOOR and gains.max() < chance * A[t, t] + SLIGHT:
            break
        sweep(int(np.where(waiting, gains, -1).argmax()))
    while True:
        losses = np.where(chosen & optional, A[t] ** 2 / abs(A.diagonal()), np.inf)
        if losses.min() > chance * A[t, t] + SLIGHT:
            ridge = RIDGE * (1 + A[t, chosen] @ A[t, chosen])  # its own part, ε ‖v‖²
            return np.flatnonzero(chosen).tolist(), float(A[t, t] - ridge)
        sweep(int(losses.argmin()))


def with_formulas(Lambda: Array, formulas: list[Formula]) -> Array:
    """Return Λ with each formula's pairs free, and its column linked to no other."""
    Lambda = Lambda.copy()
    for t, parts, share in reversed(formulas):
        Lambda[t] = Lambda[:, t] = np.inf
        Lambda[np.ix_([t, *parts], [t, *parts])] = 0.0
        if share < FLOOR:  # so that a solution exists, in which a copy leaves FLOOR
            Lambda[t, parts] = Lambda[parts, t] = FLOOR / 2
    return Lambda


def isolated(R: Array, columns: list[int]) -> Array:
    """Return the correlations with these columns independent of all others."""
    out = np.isin(range(len(R)), columns)
    return np.where(out | out[:, None], np.eye(len(R)), R) if columns else R


def warn_of_formulas(formulas: list[Formula], R: Array, n: int, labels: Labels) -> None:
    """Name the formulas that were found, and then any exact one that was left."""
    if columns := sorted(formula.column for formula in formulas):
        involved = sorted({*columns}.union(*(formula.parts for formula in formulas)))
        nearly = "nearly " * all(formula.share > FLOOR for formula in formulas)
        given = (name_columns(labels, [j]) for j in columns)  # all, to be copied
        fate = "no penalty" if nearly else f"only a penalty near the floor, {FLOOR:g}"
        warn(
            f"Columns {name_columns(labels, involved)} are {nearly}redundant. The "
            f"edges within a formula show only that formula, and get {fate}. Drop "
            f"what the others give: {', '.join(given)}."
        )
    warn_if_formula(isolated(R, columns), n, labels)
