"""Running the adjoint's sweeps: the inexact ones first, and then the exact ones."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.threads import one_thread
from ..problem import EPSILON, Array, diagonal_scale
from ..solvers._blocks import own_order
from ..solvers._newton import adjoint_step
from ..solvers._sweeps import MAX_SWEEPS, PATIENT, exactly, iterate, load_kernels
from .adjoint import adjoint_from, exact_adjoint_sweep

ROUND_OFF = 8 * EPSILON  # of W X W, as a share of its terms: a few for each product
LARGE = 300  # variables, from which the adjoint's matrices overflow the nearest caches
SINGLE = 5e-5  # a residual that single precision reaches, and twice over gives 1e-8

Adjoint = NDArray[np.float32]  # the state (U, B); single precision is ample for a start


@one_thread()
def solve_restricted(
    Theta: Array, W: Array, R: Array, tol: float, start: Adjoint | None = None
) -> tuple[Array, float, Adjoint | None]:
    """Return X = H⁻¹(M ⊙ R), its relative residual, and a start for a like system."""
    if (order := own_order(W, np.arange(len(W)), tol)) is None:
        return _solve(Theta, W, R, tol, start)

    def arranged(A: Any, order: Any) -> Any:
        return A if A is None else A.take(order, -1).take(order, -2)

    Theta, W, R, start = (arranged(A, order) for A in (Theta, W, R, start))
    X, error, end = _solve(Theta, W, R, tol, start)
    return arranged(X, back := order.argsort()), error, arranged(end, back)


def _solve(Theta: Array, W: Array, R: Array, tol: float, start: Adjoint | None) -> Any:
    unit, M = diagonal_scale(W), Theta != 0
    W, Theta, R = W / unit, Theta * unit, M * R / unit
    size = max(R.max(), -R.min())
    if size == 0:
        return np.zeros_like(R), 0.0, None
    R /= size
    U, B = state = np.zeros((2, *R.shape))
    if start is not None:
        np.divide(start, size, out=state, dtype=float)
    np.copyto(U, R, where=M)
    X, error = _refine(state, W, Theta, R, tol) if load_kernels() else (B, np.inf)

    def measure(moved: float) -> float:
        # W X W cancels heavily when W is nearly singular. Once the residual is
        # mere round-off, the last change is the measure.
        nonlocal X, error
        X = adjoint_from(U, B, W, Theta)
        residual = abs(W @ X @ W - R)[M].max()
        round_off = ROUND_OFF * (abs(W) @ abs(X) @ abs(W)).max()
        change = max(moved / abs(U).max(), EPSILON)
        return (error := min(residual, max(residual - round_off, change)))

    if not error <= tol:
        sweep = exactly(adjoint_step, exact_adjoint_sweep, U, B, W, Theta)
        jump = partial(np.copyto, state)
        iterate(state, sweep, measure, jump, tol, MAX_SWEEPS, PATIENT)
    X *= np.divide(size, unit, out=unit)
    with np.errstate(all="ignore"):
        start = np.multiply(state, size, dtype=np.float32)
    return X, error, start if np.isfinite(start).all() else None


def _refine(
    state: Array, W: Array, Theta: Array, R: Array, tol: float
) -> tuple[Array, float]:
    """Run the inexact sweeps of the adjoint, and return X and its largest residual.

    Large ones wait for memory, so they run in single precision. The system is linear,
    so the next digits come from solving it again, for what remains of R.
    """
    kernels, large = load_kernels(), len(W) >= LARGE
    dtype, reach = (np.float32, SINGLE) if large else (float, 0.0)
    part, *matrices = (A.astype(dtype, copy=False) for A in (state, W, Theta))
    sweep = partial(kernels.adjoint_sweep, *part, *matrices)
    X = before = np.zeros(R.shape)
    remains, size, error = R, 1.0, np.inf

    def measure(moved: float) -> float:
        nonlocal X, remains, error
        X = before + size * adjoint_from(*part, *matrices)
        remains = kernels.sandwich_residual(W, X, R, Theta)
        return (error := max(remains.max(), -remains.min())) / size

    steps = part, sweep, measure, partial(np.copyto, part)
    gains = iterate(*steps, max(tol, reach), MAX_SWEEPS)[0]
    if large:  # the first digits are the start for whatever follows
        state[:] = np.where(Theta != 0, R, part[0]), part[1]
    while gains and error > tol:
        before, size = X, error
        part[0], part[1] = remains / size, 0.0
        gains = iterate(*steps, max(tol / size, reach), MAX_SWEEPS)[0]
    return X, error
