"""The compiled sweeps of the solver and of the adjoint.

They share one file because numba's disk cache does not notice a change in a function
that is imported from another. All assume that W has a unit diagonal.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._runtime.native import compiled
from ..problem import Array, Mask
from .exact_sweep import MOVES, TIE

Indices = NDArray[np.uint32]  # unsigned, so numba skips its negative-index test
Room = tuple[Array, Array, Indices, Mask]

LANES = 8  # numbers in a cache line, to which a block is padded and aligned
INNER_REDUCTION = 0.05  # of a column's error; the next sweep changes it anyway
MAX_PASSES = 60  # over one column, after which the next sweep may as well go on
STUBBORN = 3  # columns in a row that use them all up: exact sweeps are then faster
SETTLED = 1e-16  # a smaller move is lost in round-off
BATCH_WORK = 10**8  # entries in one call: few enough that Ctrl-C is noticed promptly

# Far from the solution nearly every coordinate wants in, and the block would be
# huge. While a crowd waits and one is far off, only the worst are admitted.
CROWD, FAR, NEAR_WORST, MAX_ROUNDS = 32, 0.05, 0.2, 20


@compiled
def _workspace(W: Array) -> Room:
    """Return room for a padded block, aligned for vector loads, and for vectors."""
    p = len(W)
    block = np.empty((p + LANES) ** 2 + LANES, W.dtype)
    vectors = np.empty((3, p + LANES), W.dtype)
    skip = -np.int64(block.ctypes.data) // block.itemsize % LANES
    return block[skip:], vectors, np.empty(p, np.uint32), np.empty(p, np.bool_)


def _in_batches(
    kernel: Callable[..., float], *matrices: Array, power: int = 2
) -> float:
    """Sweep all columns, in short calls. Return the largest move, or ∞ to give up.

    A column costs about p to that `power`.
    """
    p, moved = len(matrices[0]), 0.0
    size = max(STUBBORN, BATCH_WORK // p**power)
    for j in range(0, p, size):
        if (moved := max(moved, kernel(*matrices, j, min(j + size, p)))) == np.inf:
            break
    return moved


@compiled
def _add_rows(out: Array, A: Array, rows: Indices, k: int, c: Array) -> None:
    """Add c[a] A[rows[a]] to `out` for a < k, four rows at a time."""
    for a in range(0, k - 3, 4):
        i0, i1, i2, i3 = rows[a], rows[a + 1], rows[a + 2], rows[a + 3]
        c0, c1, c2, c3 = c[a], c[a + 1], c[a + 2], c[a + 3]
        for b in range(len(out)):
            out[b] += c0 * A[i0, b] + c1 * A[i1, b] + c2 * A[i2, b] + c3 * A[i3, b]
    for a in range(k - k % 4, k):
        i0, c0 = rows[a], c[a]
        for b in range(len(out)):
            out[b] += c0 * A[i0, b]


@compiled
def _select(marked: Mask, rows: Indices) -> int:
    """List the marked positions in `rows`, and return their number."""
    k = 0
    for i in range(len(marked)):
        rows[np.uint64(k)] = i
        k += marked[i]
    return k


@compiled
def _product(out: Array, A: Array, x: Array, room: Room) -> None:
    """Set `out` to A x, for a symmetric A and a sparse x."""
    _, vectors, rows, marked = room
    for i in range(len(x)):
        marked[i], out[i] = x[i] != 0, 0.0
    k, c = _select(marked, rows), vectors[0]
    for a in range(k):
        c[a] = x[rows[a]]
    _add_rows(out, A, rows, k, c)


@compiled
def _move(x: float, g: float, weight: float) -> float:
    """Return the change of x that soft-thresholds x + g."""
    z = x + g
    return z - min(max(z, -weight), weight) - x


@compiled
def _descend(G: Array, g: Array, x: Array, weight: Array, tol: float) -> bool:
    """Run coordinate descent on a lasso with Gram matrix G, and tell if it met `tol`.

    Four coordinates move before the residual g is updated, which quarters the stores.
    """
    k = len(G)
    for _ in range(MAX_PASSES):
        largest = 0.0
        for quad in range(k // 4):
            a, b, c, d = 4 * quad, 4 * quad + 1, 4 * quad + 2, 4 * quad + 3
            da = _move(x[a], g[a], weight[a])
            db = _move(x[b], g[b] - da * G[a, b], weight[b])
            dc = _move(x[c], g[c] - da * G[a, c] - db * G[b, c], weight[c])
            gd = g[d] - da * G[a, d] - db * G[b, d] - dc * G[c, d]
            dd = _move(x[d], gd, weight[d])
            x[a], x[b], x[c], x[d] = x[a] + da, x[b] + db, x[c] + dc, x[d] + dd
            largest = max(largest, abs(da), abs(db), abs(dc), abs(dd))
            for i in range(k):
                g[i] = g[i] - da * G[a, i] - db * G[b, i] - dc * G[c, i] - dd * G[d, i]
        if largest <= tol:
            return True
    return False


@compiled
def _improve_column(
    W: Array, s: Array, weights: Array, beta: Array, w: Array, room: Room, entry: float
) -> bool:
    """Improve β for min βᵀWβ / 2 − sᵀβ + Σ weights_i abs(β_i), and keep w = Wβ.

    A zero coordinate takes part if it wants to move by more than `entry`. The
    result tells whether descent got as far as it aimed.
    """
    block, vectors, rows, takes_part = room
    g, x, weight = vectors[0], vectors[1], vectors[2]
    for i in range(len(W)):
        takes_part[i] = (beta[i] != 0) | (abs(s[i] - w[i]) - weights[i] > entry)
    k, violation = _select(takes_part, rows), 0.0
    for a in range(k):
        i = rows[a]
        g[a], x[a], weight[a] = s[i] - w[i], beta[i], weights[i]
        violation = max(violation, abs(_move(x[a], g[a], weight[a])))
    size = (k + LANES - 1) // LANES * LANES
    G = block[: size * size].reshape(size, size)  # a compact copy stays in cache
    for a in range(k):
        row = rows[a]
        for b in range(k):
            G[a, b] = W[row, rows[b]]
    for a in range(k, size):
        g[a] = x[a] = weight[a] = 0.0
        for b in range(size):
            G[a, b] = G[b, a] = 0.0
    met = _descend(G, g, x, weight, max(INNER_REDUCTION * violation, SETTLED))
    for a in range(k):
        g[a] = x[a] - beta[rows[a]]
        beta[rows[a]] = x[a]
    _add_rows(w, W, rows, k, g)
    return met


@compiled
def _entry_bar(s: Array, w: Array, weights: Array) -> float:
    """Return how much a zero coordinate must want to move, to be admitted."""
    wanting = far = 0
    for i in range(len(s)):
        violation = abs(s[i] - w[i]) - weights[i]
        wanting, far = wanting + (violation > 0), far + (violation > FAR)
    worst = 0.0
    for i in range(len(s) if far and wanting > CROWD else 0):
        worst = max(worst, abs(s[i] - w[i]) - weights[i])
    return NEAR_WORST * worst


@compiled
def _factor(U: Array, W: Array, rows: Indices, kept: int, k: int, out: Array) -> None:
    """Extend the Cholesky factor U of the block `rows` of W from `kept` to k columns.

    The diagonal holds 1 / U_aa, or 0 for a row that round-off makes dependent.
    """
    for a in range(k):
        columns, row = range(np.uint64(max(a, kept)), np.uint64(k)), rows[a]
        for b in columns:
            out[b] = W[row, rows[b]]
        for quad in range(a // 4):
            i, j, m, n = 4 * quad, 4 * quad + 1, 4 * quad + 2, 4 * quad + 3
            ci, cj, cm, cn = U[i, a], U[j, a], U[m, a], U[n, a]
            for b in columns:
                out[b] -= ci * U[i, b] + cj * U[j, b] + cm * U[m, b] + cn * U[n, b]
        for i in range(a - a % 4, a):
            ci = U[i, a]
            for b in columns:
                out[b] -= ci * U[i, b]
        scale = U[a, a] if a < kept else 1 / np.sqrt(out[a]) if out[a] > 0 else 0.0
        for b in columns:
            U[a, b] = out[b] * scale
        U[a, a] = scale


@compiled
def _substitute(U: Array, x: Array, k: int) -> None:
    """Replace the first k entries of x by (UᵀU)⁻¹x."""
    for a in range(k):
        x[a] = c = x[a] * U[a, a]
        for b in range(np.uint64(a + 1), np.uint64(k)):
            x[b] -= c * U[a, b]
    for a in range(k - 1, -1, -1):
        x[a] = c = x[a] * U[a, a]
        for b in range(a):
            x[b] -= c * U[b, a]


@compiled
def _exact_column(
    W: Array, s: Array, weights: Array, beta: Array, w: Array, room: Room
) -> None:
    """Do as `exact_sweep.exact_lasso`, with one growing factor, and set w = Wβ."""
    block, vectors, rows, active = room
    p, target, reach, signs = len(W), vectors[0], vectors[1], vectors[2]
    U = block[: p * p].reshape(p, p)
    for i in range(p):
        beta[i] = signs[i] = beta[i] if weights[i] < np.inf else 0.0
        active[i] = (weights[i] == 0) | (beta[i] != 0)
    k, kept = _select(active, rows), 0
    for _ in range(MOVES * p):
        _factor(U, W, rows, kept, k, target)
        for a in range(k):
            target[a] = s[rows[a]] - np.copysign(weights[rows[a]], signs[rows[a]])
        _substitute(U, target, k)
        least, kept, before = np.inf, k, k
        for a in range(k):
            i = rows[a]
            crosses = target[a] * signs[i] < 0 and weights[i] > 0
            reach[a] = beta[i] / (beta[i] - target[a]) if crosses else np.inf
            least = min(least, reach[a])
        if least < np.inf:  # go as far as the first zero, and drop it
            k = 0
            for a in range(before):
                i = rows[k] = rows[a]
                if reach[a] == least:
                    active[i], beta[i], kept = False, 0.0, min(kept, a)
                else:
                    beta[i], k = beta[i] + least * (target[a] - beta[i]), k + 1
            continue
        for i in range(p):
            w[i] = 0.0
        for a in range(k):
            beta[rows[a]] = target[a]
        _add_rows(w, W, rows, k, target)
        entry = max(_entry_bar(s, w, weights), TIE)
        for i in range(p):
            if abs(s[i] - w[i]) - weights[i] > entry and not active[i]:
                active[i], rows[k], signs[i], k = True, i, s[i] - w[i], k + 1
        if k == before:
            return
    _product(w, W, beta, room)


@compiled
def _store(A: Array, j: int, column: Array) -> float:
    """Set row and column j of A, and return the largest change."""
    moved = 0.0
    for i in range(len(A)):
        moved = max(moved, abs(column[i] - A[j, i]))
        A[j, i] = A[i, j] = column[i]
    return moved


@compiled
def _lasso_columns(
    W: Array, B: Array, S: Array, Lambda: Array, first: int, end: int
) -> float:
    """Update columns of W and their regressions B, and return the largest move.

    That is infinite if W would lose W ≻ 0, or if descent is too slow.
    """
    moved, w, weights = 0.0, np.empty(len(W)), np.empty(len(W))
    room, stubborn = _workspace(W), 0
    for j in range(first, end):
        for i in range(len(W)):
            weights[i] = Lambda[j, i]
        weights[j] = np.inf  # a variable does not predict itself
        _product(w, W, B[j], room)
        for _ in range(MAX_ROUNDS):
            entry = _entry_bar(S[j], w, weights)
            met = _improve_column(W, S[j], weights, B[j], w, room, entry)
            if entry == 0:
                break
        stubborn = 0 if met else stubborn + 1
        if stubborn == STUBBORN or not np.dot(w, B[j]) < 1:
            return np.inf
        w[j] = 1.0
        moved = max(moved, _store(W, j, w))
    return moved


@compiled
def _exact_columns(
    W: Array, B: Array, S: Array, Lambda: Array, first: int, end: int
) -> float:
    """Do as `exact_sweep.exact_sweep`, and return the largest move."""
    moved, w, weights, room = 0.0, np.empty(len(W)), np.empty(len(W)), _workspace(W)
    for j in range(first, end):
        for i in range(len(W)):
            weights[i] = np.inf if i == j else Lambda[j, i]
        _exact_column(W, S[j], weights, B[j], w, room)
        for i in range(len(W)):
            w[i] = min(max(w[i], S[j, i] - weights[i]), S[j, i] + weights[i])
        w[j] = W[j, j]
        moved = max(moved, _store(W, j, w))
    return moved


@compiled
def largest_violation(Theta: Array, W: Array, S: Array, Lambda: Array) -> float:
    """Return `problem.optimality_residual`, in one pass over a triangle."""
    worst, weight = np.zeros(len(W)), 1 / np.sqrt(np.diag(W))
    for j in range(len(W)):
        for i in range(j + 1):
            gap, price = W[j, i] - S[j, i], Lambda[j, i]
            on, off = abs(gap - np.copysign(price, Theta[j, i])), abs(gap) - price
            violation = (on if Theta[j, i] != 0 else off) * weight[j] * weight[i]
            worst[i] = np.maximum(worst[i], violation)
    return worst.max()


@compiled
def _adjoint_columns(
    exact: bool | None, U: Array, B: Array, W: Array, Theta: Array, first: int, end: int
) -> float:
    """Update columns of U = W X W off the support, as `derivatives.adjoint` derives.

    With None for `exact`, numba does not compile the branch that is not taken.
    """
    u, w, weights = np.empty_like(W[0]), np.empty_like(W[0]), np.empty_like(W[0])
    moved, room, stubborn = 0.0, _workspace(W), 0
    for j in range(first, end):
        for i in range(len(W)):
            weights[i] = 0.0 if Theta[j, i] != 0 else np.inf
        weights[j] = np.inf
        _product(u, U, Theta[j], room)
        if exact is None:
            _product(w, W, B[j], room)
            met = _improve_column(W, u, weights, B[j], w, room, 0.0)
            if (stubborn := 0 if met else stubborn + 1) == STUBBORN:
                return np.inf
        else:
            _exact_column(W, u, weights, B[j], w, room)
        step = 1 / Theta[j, j]
        for i in range(len(W)):
            w[i] = U[j, i] + (w[i] - u[i]) * (step if Theta[j, i] == 0 else 0.0)
        moved = max(moved, _store(U, j, w))
    return moved


@compiled
def sandwich_residual(W: Array, X: Array, R: Array, Theta: Array) -> Array:
    """Return R − W X W on the support, where X lives, and zero off it."""
    WX, column, room = np.empty_like(W), np.empty(len(W)), _workspace(W)
    residual = np.zeros_like(W)
    for j in range(len(W)):
        _product(column, W, X[j], room)
        for i in range(len(W)):
            WX[i, j] = column[i]
    for j in range(len(W)):
        for i in range(j + 1):
            if Theta[j, i] != 0:
                residual[j, i] = residual[i, j] = R[j, i] - np.dot(WX[j], W[i])
    return residual


lasso_sweep = partial(_in_batches, _lasso_columns)
exact_sweep = partial(_in_batches, _exact_columns, power=3)
adjoint_sweep = partial(_in_batches, partial(_adjoint_columns, None))
exact_adjoint_sweep = partial(_in_batches, partial(_adjoint_columns, True), power=3)
