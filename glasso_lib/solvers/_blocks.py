"""Around either solver: remove the units, split the problem, and assemble Θ."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isclose
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import problem
from .._input.checks import check_square
from .._runtime.backend import compiled
from .._runtime.memory import BLOCK_MATRICES, check_memory
from .._runtime.threads import one_thread
from ..problem import EPSILON, Array, Iterate, NoSolutionError, Solution, diagonal_scale
from ._feasible import feasible_start
from ._leaves import find_leaves, solve_with_leaves
from ._sweeps import MAX_SWEEPS, coordinate_descent
from .proximal import proximal_gradient

# Each takes S, Λ, a feasible W, a guess at Θ, the tolerance and the budget.
METHODS: dict[str, Callable[..., Iterate]] = {
    "coordinate": coordinate_descent,
    "proximal": lambda S, Lambda, W, *rest: proximal_gradient(S, Lambda, *rest),
}
MAX_ITER = {"coordinate": MAX_SWEEPS, "proximal": 100_000}  # its steps gain less

SMALLEST_BLOCK = 100  # a smaller one costs more in Python calls than in arithmetic
MOSTLY_LINKED = 0.8  # beyond this share, leaving out the rest costs more than it saves
ROUND_OFF = 4 * EPSILON  # of a residual, for each unit of cond(W): it needs an inverse
MOST_FORGIVEN = 9  # times tol, so that round-off can cost one digit and no more
COLUMN_BUDGET = 200_000  # near-duplicate columns need many sweeps, cheap if p is small
ROUGH = 2e-6  # the finest tol of a search, with room; finer solves keep their order
REORDERED = 200  # variables, beyond which the copies in another order cost too much
SAME = 1e-14  # relative: two families round one penalty differently by this much


@one_thread()
def solve_by_blocks(
    S: Array,
    Lambda: Array,
    penalize_diagonal: bool,
    init: Solution | None,
    tol: float,
    method: str = "coordinate",
    max_iter: int | None = None,
    rearrange: bool = False,
) -> Solution:
    """Solve each independent block and assemble them. It neither checks nor warns."""
    variances = S.diagonal() + Lambda.diagonal()  # those of W are known at once
    if not variances.all():
        raise NoSolutionError(
            f"No solution: variable {variances.argmin()} is constant and its diagonal "
            "entry is not penalised. Remove it, or penalise the diagonal."
        )
    Theta, W = np.diag(1 / variances), np.diag(variances)
    residual, n_iter, converged = 0.0, 0, True
    for members in independent_blocks(S, Lambda):
        check_memory(len(members), BLOCK_MATRICES[method])
        if rearrange and (order := own_order(S, members, tol)) is not None:
            members = members[order]
        whole = np.array_equal(members, np.arange(len(S)))
        block: Any = np.s_[:, :] if whole else len(S) * members[:, None] + members
        unit = diagonal_scale(_part(W, block))
        with np.errstate(over="ignore"):  # a huge penalty may as well be infinite
            scaled = _part(S, block) / unit, _part(Lambda, block) / unit
        run = partial(_run, method, init, block, max_iter or MAX_ITER[method])
        if init is None and method == "coordinate" and (leaves := find_leaves(*scaled)):
            fit = solve_with_leaves(leaves, *scaled, tol, run)
        else:
            fit = run(*scaled, tol)
        del scaled
        residual, n_iter = max(residual, fit.residual), max(n_iter, fit.n_iter)
        converged = converged and meets_tolerance(fit, tol)
        cells: Any = slice(None) if whole else np.ravel(block)
        Theta.ravel()[cells] = (fit.Theta / unit).ravel()
        W.ravel()[cells] = (fit.W * unit).ravel()
    return Solution(Theta, W, S, Lambda, penalize_diagonal, residual, n_iter, converged)


def _part(A: Array, block: Any) -> Array:
    return A[block] if isinstance(block, tuple) else A.take(block)


def own_order(S: Array, members: Any, tol: float) -> Any:
    """Return an order of the members that does not depend on their places, if it pays.

    A rough answer shows the order of its sweeps, and a search magnifies that.
    """
    if tol < ROUGH or len(members) > REORDERED:
        return None
    return np.argsort(abs(S.take(members, 0)).sum(axis=1), kind="stable")


def solve_from(
    init: Solution | None, S: Array, Lambda: Array, penalize_diagonal: bool, tol: float
) -> Solution:
    """Solve from a warm start, and if that fails, from cold with more patience."""
    solve = partial(solve_by_blocks, S, Lambda, penalize_diagonal, rearrange=True)
    if init is not None:
        same_convention = init.penalize_diagonal == penalize_diagonal
        if same_convention and _is_solution(init, S, Lambda, tol):
            return init  # so a family's start scores exactly as the scalar did
        warm = solve(init, tol)
        if warm.converged:
            return warm
    budget = max(MAX_SWEEPS, COLUMN_BUDGET // len(S))
    return solve(None, tol, max_iter=budget)


def certified(
    solver: Callable[..., Any], S: Array, Lambda: Array, diagonal: bool, tol: float
) -> Solution:
    """Return another solver's answer, unless it fails the optimality conditions."""
    answer = solver(S.copy(), Lambda.copy())
    Theta = check_square(getattr(answer, "precision", answer), "solver's Θ", len(S))
    if problem.log_det(Theta := problem.symmetrize(Theta)) > -np.inf:
        W = problem.inverse(Theta)
        residual = problem.optimality_residual(Theta, W, S, Lambda)
        if meets_tolerance(Iterate(Theta, W, residual, 1), tol):
            return Solution(Theta, W, S, Lambda, diagonal, residual, 1, True)
    raise NoSolutionError(
        f"The Θ that solver returned is not optimal to tol={tol:g}. Tighten the solver "
        "or raise tol. It must give exact zeros, and penalise the diagonal as Λ does: "
        "scikit-learn's needs penalize_diagonal=False."
    )


def _is_solution(init: Solution, S: Array, Lambda: Array, tol: float) -> bool:
    return (
        init.residual <= tol
        and isclose(init.penalty[-1, 0], Lambda[-1, 0], rel_tol=SAME)  # a quick no
        and np.allclose(init.penalty, Lambda, rtol=SAME, atol=0)
        and np.array_equal(init.S, S)
    )


def _run(method: str, init: Any, block: Any, max_iter: int, *problem: Any) -> Iterate:
    S, Lambda, tol = problem
    return METHODS[method](S, Lambda, *_start(S, Lambda, init, block), tol, max_iter)


def _start(
    S: Array, Lambda: Array, init: Solution | None, block: Any
) -> tuple[Array, Array]:
    """Return a feasible W and a guess at Θ for one unit-free block."""
    W = Theta = np.eye(len(S))
    if init is not None:
        unit = diagonal_scale(W := _part(init.covariance, block))
        W, Theta = W / unit, _part(init.precision, block) * unit
        on = np.flatnonzero((Theta != 0) & (Lambda < np.inf))
        W.put(on, S.take(on) + np.copysign(Lambda.take(on), Theta.take(on)))
    return feasible_start(S, Lambda, W), Theta


def meets_tolerance(fit: Iterate, tol: float) -> bool:
    """Tell whether the residual is within `tol`, or round-off explains up to 10 tol."""
    if fit.residual <= tol:
        return True
    condition = float(np.linalg.norm(fit.W, 1) * np.linalg.norm(fit.Theta, 1))
    return fit.residual <= tol + min(ROUND_OFF * condition, MOST_FORGIVEN * tol)


def independent_blocks(S: Array, Lambda: Array) -> Iterator[NDArray[np.intp]]:
    """Yield sets of variables between which Θ is zero, omitting most isolated ones.

    They are unions of connected components of the graph abs(S_ij) > Λ_ij.
    """
    linked = abs(S) > Lambda
    np.fill_diagonal(linked, False)
    waiting = np.count_nonzero(linked, axis=1) > 0
    if len(S) <= SMALLEST_BLOCK and waiting.mean() > MOSTLY_LINKED:
        waiting[:] = True
    elif waiting.sum() > SMALLEST_BLOCK and compiled():
        from scipy.sparse import csgraph, csr_array

        _, labels = csgraph.connected_components(csr_array(linked), connection="strong")
        sizes = np.bincount(labels)
        waiting[:] = False
        for label in np.argsort(-sizes)[: np.count_nonzero(sizes > 1)]:
            waiting |= labels == label
            if waiting.sum() >= SMALLEST_BLOCK:
                yield np.flatnonzero(waiting)
                waiting[:] = False
    if waiting.any():
        yield np.flatnonzero(waiting)
