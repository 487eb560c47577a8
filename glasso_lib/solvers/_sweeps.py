"""Running the column sweeps of the solver and of the adjoint, by one loop.

Inexact sweeps come first. If they are slow, stall or lose positive definiteness, exact
ones take over. Without compiled code, the exact sweeps of the core do everything.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from itertools import count
from typing import Any

import numpy as np

from .. import problem
from .._runtime.backend import compiled
from ..problem import Array, Iterate, inverse, log_det
from ._feasible import into_box, is_regular
from ._newton import newton_step
from .exact_sweep import exact_sweep, precision_from

# A method has stalled if this many sweeps fail to shrink its move by this factor.
# Inexact sweeps are soon given up, since exact ones can take over. Those are not.
IMPATIENT, PATIENT = (8, 0.5), (50, 0.9)

MAX_SWEEPS = 2_000  # seldom reached, since a stall ends them sooner
STILL = 1e-12  # a smaller move of W is round-off, the one reason for exact ones to stop
SLOW = 0.55  # while moves shrink faster, extrapolation costs more than it saves
DIGIT = 10  # a gain too near to extrapolate for, and the most asked between measures
MEMORY = 4  # sweeps that are combined; each holds three more matrices
JITTER = 1e-10  # keeps the weights finite when the changes are nearly parallel
LOG_DET_NOISE = 1e-9  # a smaller fall of log det W is round-off, and no step back


@cache
def load_kernels() -> Any:
    """Return the compiled sweeps, or None where their NumPy twins must serve."""
    return compiled() and import_module("._kernels", __package__)


def coordinate_descent(
    S: Array, Lambda: Array, start: Array, Theta: Array, tol: float, max_iter: int
) -> Iterate:
    """Solve from a feasible W and a guess at Θ, and return the best Θ measured."""
    guess = Theta / -Theta.diagonal()[:, None]
    np.fill_diagonal(guess, 0.0)
    guess[Lambda == np.inf] = 0.0
    W, B = state = np.stack([start, guess])
    kernels, converged, n_iter, best = load_kernels(), False, 0, list[Iterate]()
    residual = kernels.largest_violation if kernels else problem.optimality_residual

    def measure(moved: float) -> float:
        with suppress(problem.NotDefiniteError):
            V = inverse(Theta := precision_from(W, B))
            latest = Iterate(Theta, V, residual(Theta, V, S, Lambda), 0)
            best[:] = [min([*best, latest], key=lambda each: each.residual)]
        return best[0].residual if best else np.inf

    def jump(proposal: Array) -> None:
        W[:], B[:] = proposal[0], proposal[1] * (B != 0)

    def exact_jump(proposal: Array) -> None:
        boxed = into_box(proposal[0], S, Lambda)
        if log_det(boxed) > log_det(W) - LOG_DET_NOISE:  # which must never fall
            W[:] = boxed

    if kernels:
        sweep = partial(kernels.lasso_sweep, W, B, S, Lambda)
        converged, n_iter = iterate(state, sweep, measure, jump, tol, max_iter)
    if not converged and n_iter < max_iter:  # from here or, if unusable, the start
        W[:] = boxed if is_regular(boxed := into_box(W, S, Lambda)) else start
        B[:] = B if np.isfinite(B).all() else guess
        exact = exactly(newton_step, exact_sweep, W, B, S, Lambda), measure, exact_jump
        n_iter += iterate(state, *exact, tol, max_iter - n_iter, PATIENT, STILL)[1]
    if best:
        return best[0]._replace(n_iter=n_iter)
    Theta, V = np.eye(len(S)), np.eye(len(S))  # since no other was positive definite
    return Iterate(Theta, V, residual(Theta, V, S, Lambda), n_iter)


def exactly(
    newton: Callable[..., None], sweep: Callable[..., None], *matrices: Array
) -> Callable[[], float]:
    """Return a Newton step followed by a sweep of the core, or by its compiled twin."""
    twin, counter = getattr(load_kernels(), sweep.__name__, None), count(1)

    def step() -> float:
        newton(next(counter), *matrices)
        if twin:
            return twin(*matrices)
        before = matrices[0].copy()
        sweep(*matrices)
        return float(abs(matrices[0] - before).max())

    return step


def iterate(
    state: Array,
    sweep: Callable[[], float],
    measure: Callable[[float], float],
    jump: Callable[[Array], None],
    tol: float,
    max_iter: int,
    patience: tuple[int, float] = IMPATIENT,
    still: float | None = None,
) -> tuple[bool, int]:
    """Sweep, measure and extrapolate. Return whether that converged, and the sweeps.

    `sweep` changes the two matrices of `state`, and returns how far the first moved,
    or ∞ on failure. `measure` forms the answer and returns its error. `jump` moves to
    an extrapolated state. With `still`, only a smaller move can be a stall.
    """
    extrapolator, (wait, gain) = None, patience
    moved, aim, record, recorded_at = np.inf, tol, np.inf, 0
    for n_iter in range(1, max_iter + 1):
        before, moved = moved, sweep()
        if not moved < np.inf:
            break
        if moved < gain * record:
            record, recorded_at = moved, n_iter
        stalled = n_iter - recorded_at >= wait and moved < (still or np.inf)
        if stalled or n_iter == max_iter or moved <= aim:
            if (error := measure(moved)) <= tol:
                return True, n_iter
            aim = min(aim, moved * max(tol / error, 1 / DIGIT))  # measuring is dear
        if stalled:
            break
        far = still or moved > DIGIT * tol or aim < tol
        if extrapolator is not None:
            jump(extrapolator.propose())
        elif n_iter > 2 and moved > SLOW * before and far:
            extrapolator = Extrapolator(state)
        if extrapolator is not None:
            extrapolator.mark()
    return False, n_iter


class Extrapolator:
    """Anderson's method: combine the last sweeps so that their changes cancel.

    With changes f_k and results x_k, the proposal is Σ c_k x_k, where the
    weights c sum to one and minimise ‖Σ c_k f_k‖.
    """

    def __init__(self, state: Array) -> None:
        self.state, self.count = state, 0  # the sweeps change the state in place
        self.states = np.empty((MEMORY, *state.shape), state.dtype)
        self.changes = np.empty((MEMORY, state[0].size), state.dtype)
        self.gram = np.empty((MEMORY, MEMORY))

    def mark(self) -> None:
        """Note where the next sweep starts."""
        self.changes[self.count % MEMORY] = self.state[0].ravel()

    def propose(self) -> Array:
        """Record the sweep since `mark`, and return the extrapolated state."""
        slot, n = self.count % MEMORY, min(self.count + 1, MEMORY)
        self.count += 1
        self.states[slot] = self.state
        self.changes[slot] -= self.state[0].ravel()
        gram = self.gram[:n, :n]
        gram[slot] = gram[:, slot] = self.changes[:n] @ self.changes[slot]
        if n == 1 or not gram.diagonal().min() > 0:
            return self.state
        weights = np.linalg.solve(gram + JITTER * np.diag(gram.diagonal()), np.ones(n))
        weights = (weights / weights.sum()).astype(self.state.dtype)
        combined = weights @ self.states[:n].reshape(n, -1)
        return combined.reshape(self.state.shape)
