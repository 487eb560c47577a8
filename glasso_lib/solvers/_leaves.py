"""Variables that can be solved for last, each by one regression.

If a variable may link only to a set whose pairs are all free, W is known on that set.
So its regression is known at once, and the other variables do not feel it. That
matters where it is nearly a formula of the set, since sweeps then crawl.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..problem import Array, Iterate, inverse, optimality_residual
from ._feasible import SINGULAR, is_regular
from .exact_sweep import exact_lasso

NEARLY = 0.05  # of its variance: a leaf that leaves more is no trouble to the sweeps


class Leaf(NamedTuple):
    """A variable and then its neighbours, v = (1, −β), and the variance left."""

    members: Any
    v: Array
    variance: float


def find_leaves(S: Array, Lambda: Array) -> list[Leaf]:
    """Return those of a unit-free problem, each a leaf once the last is gone."""
    if Lambda.max() < np.inf:
        return []
    itself, leaves = np.eye(len(S), dtype=bool), []
    allowed, free = (Lambda < np.inf) & ~itself, (Lambda == 0) | itself
    waiting = set(np.flatnonzero(allowed.sum(axis=0) <= free.sum(axis=0).max()))
    while waiting:
        others = np.flatnonzero(allowed[t := waiting.pop()])
        if len(others) and free[block := np.ix_(others, others)].all():
            W = np.where(itself[block], 1.0, S[block])
            beta = exact_lasso(W, S[t, others], Lambda[t, others], np.zeros(len(W)))
            left = float(1 - beta @ W @ beta)
            if SINGULAR < left < NEARLY and is_regular(W):
                leaves.append(Leaf(np.append(t, others), np.append(1, -beta), left))
                allowed[t] = allowed[:, t] = False
                waiting |= set(others)
    return leaves


def solve_with_leaves(
    leaves: list[Leaf], S: Array, Lambda: Array, tol: float, solver: Callable[..., Any]
) -> Iterate:
    """Solve with the leaves cut off, and add v vᵀ / variance to Θ for each."""
    cut, rest = [leaf.members[0] for leaf in leaves], Lambda.copy()
    rest[cut] = rest[:, cut] = np.inf
    np.fill_diagonal(rest, Lambda.diagonal())
    fit = solver(S, rest, tol / max(abs(leaf.v).sum() for leaf in leaves) ** 2)
    Theta = fit.Theta.copy()
    Theta[cut, cut] = 0.0
    for members, v, variance in leaves:
        Theta[np.ix_(members, members)] += np.outer(v, v) / variance
    W = inverse(Theta)
    return Iterate(Theta, W, optimality_residual(Theta, W, S, Lambda), fit.n_iter)
