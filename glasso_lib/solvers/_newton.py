"""Newton steps on a frozen support, for graphs that lack only a few edges.

Two nearly equal columns of W can only move together, so sweeps crawl. But such a table
asks for a small penalty, and then few entries of W are free: those where Θ is zero.
On them the curvature of −log det W is X ↦ Θ X Θ, a small matrix that can be factored.
"""

from contextlib import suppress
from math import ceil
from typing import Any

import numpy as np

from .._runtime.backend import cholesky_solve
from ..problem import Array, Mask, NotDefiniteError, information, inverse

FEW, FEW_PER_VARIABLE = 120, 3  # free pairs, whose factor then costs about a sweep
MOST = 1000  # pairs in any other factor, which bounds its memory
NEAR = 0.3  # Newton decrement, below which a whole step gains more than a damped one


def _pairs_if_due(free: Mask, n_iter: int) -> Any:
    """Return the free pairs i < j, whenever the sweeps have cost what a step would."""
    size, few = np.count_nonzero(free) // 2, max(FEW, FEW_PER_VARIABLE * len(free))
    due = 0 < size <= max(few, MOST) and n_iter % ceil((size / few) ** 3) == 0
    return np.nonzero(np.triu(free)) if due else None


def newton_step(n_iter: int, W: Array, B: Array, S: Array, Lambda: Array) -> None:
    """Raise log det W on the pairs that a regression leaves out, within the box."""
    free = ((B == 0) | (B.T == 0)) & (Lambda > 0)
    np.fill_diagonal(free, False)
    if (pairs := _pairs_if_due(free, n_iter)) is None:
        return
    with suppress(NotDefiniteError, np.linalg.LinAlgError):  # the sweeps go on alone
        Theta, centre, room = inverse(W), (S - W)[pairs], Lambda[pairs]
        K = information(Theta, pairs, pairs)
        step, moving = np.zeros(len(K)), np.arange(len(K))
        while len(moving):  # go as far as the first wall, and leave that entry there
            force = (Theta[pairs] - K @ step)[moving]
            move = cholesky_solve(K.take(moving, 0).take(moving, 1), force)
            wall = (centre - step)[moving] + np.copysign(room[moving], move)
            reach = np.divide(wall, move, out=np.ones_like(move), where=move != 0)
            least = np.clip(reach.min(), 0, 1)
            step[moving] += least * move
            moving = moving[(reach > least) & (least < 1)]
        # log det is self-concordant, so this damping keeps W ≻ 0 and makes it rise.
        decrement = np.sqrt(abs(2 * step @ K @ step))
        step /= 1 + decrement * (decrement > NEAR)
        W[pairs] = W.T[pairs] = W[pairs] + step


def adjoint_step(n_iter: int, U: Array, B: Array, W: Array, Theta: Array) -> None:
    """Set U off the support so that X = Θ U Θ vanishes there."""
    if (pairs := _pairs_if_due(Theta == 0, n_iter)) is not None:
        with suppress(np.linalg.LinAlgError):
            K = information(Theta, pairs, pairs)
            step = cholesky_solve(K, (Theta @ U @ Theta)[pairs])
            U[pairs] = U.T[pairs] = U[pairs] - step
