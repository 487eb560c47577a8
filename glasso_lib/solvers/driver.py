"""`solve`: check the input, run a solver, and warn if it fell short."""

from typing import Any

from numpy.typing import ArrayLike

from .._input.checks import (
    check_choice,
    check_covariance,
    check_penalty,
    check_positive,
    check_solution,
)
from .._input.labels import by_label, split_labels
from .._runtime.alerts import warn_unconverged
from .._runtime.memory import AROUND_BLOCKS, check_memory
from ..problem import Solution
from ._blocks import METHODS, solve_by_blocks


def solve(
    S: ArrayLike,
    penalty: ArrayLike,
    penalize_diagonal: bool = True,
    init: Solution | None = None,
    tol: float = 1e-8,
    *,
    method: str = "coordinate",
    max_iter: int | None = None,
) -> Solution:
    """Minimise −log det Θ + ⟨S, Θ⟩ + Σ Λ_ij abs(Θ_ij) over Θ ≻ 0.

    Parameters
    ----------
    S : array-like of shape (p, p)
        A sample covariance matrix. It may be singular or slightly indefinite.
    penalty : float or array-like of shape (p, p)
        A number λ or a symmetric non-negative matrix Λ. An entry 0 leaves
        Θ_ij free, and ``inf`` forbids the edge. A DataFrame is matched to S by
        its labels.
    penalize_diagonal : bool
        True, as in the paper and R's glasso. False, as in scikit-learn, sets
        the diagonal of Λ to zero.
    init : Solution, optional
        Any earlier solution of the same size, as a warm start.
    tol : float
        The bound on the violation of the optimality conditions, entry (i, j)
        being measured in units of √(W_ii W_jj). The round-off of that
        measurement, about 1e-15 cond(W), is forgiven up to a total of 10 ``tol``.
    method : {"coordinate", "proximal"}
        Compiled block coordinate descent, or the book's proximal gradient.
    max_iter : int, optional
        The most sweeps (2,000 by default) or proximal steps (100,000).

    Returns
    -------
    Solution
        If ``tol`` was not met, its ``converged`` is false and a
        ``ConvergenceWarning`` is issued.

    Raises
    ------
    ValueError
        If an argument is invalid, the problem has no solution, or it cannot fit
        in memory.

    Examples
    --------
    >>> solve([[2.0, 1.0], [1.0, 2.0]], 0.25).covariance.round(6)
    array([[2.25, 0.75],
           [0.75, 2.25]])
    """
    check_memory(min(getattr(S, "shape", ()), default=0), AROUND_BLOCKS)
    S, labels = split_labels(S)
    S = check_covariance(S)
    penalty = by_label(penalty, labels, "penalty")
    Lambda = check_penalty(penalty, len(S), penalize_diagonal)
    check_solver_options(len(S), init, tol, method, max_iter)
    options = penalize_diagonal, init, tol, method, max_iter
    solution = solve_by_blocks(S, Lambda, *options)
    warn_unless_converged(solution, tol)
    return solution


def check_solver_options(
    p: int, init: Any, tol: Any, method: Any, max_iter: Any
) -> None:
    """Refuse options with which a problem of size p cannot be solved."""
    check_positive(tol, "tol")
    check_choice(method, "method", *METHODS)
    if max_iter is not None:
        check_positive(max_iter, "max_iter", integer=True)
    if init is not None and check_solution(init, "init") != p:
        raise ValueError(
            f"init has {len(init.S)} variables but S has {p}. Pass init=None."
        )


def warn_unless_converged(solution: Solution, tol: float) -> None:
    """Say how far the solution is from optimal, if that is more than `tol`."""
    if not solution.converged:
        warn_unconverged(
            f"The optimality residual is {solution.residual:.1e} after "
            f"{solution.n_iter} iterations, above tol={tol:g}. Raise max_iter or, if "
            "S is nearly singular and round-off is the limit, tol or the penalty."
        )
