"""What both layers ask of NumPy: the solver and H⁻¹, on stacks of matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._input.checks import (
    check_covariance,
    check_penalty,
    check_positive,
    check_unmasked,
)
from .._runtime.threads import one_thread
from ..derivatives.products import solve_adjoint
from ..problem import Array, inverse, symmetrize
from ..solvers._blocks import solve_by_blocks

Shape = tuple[int, ...]
Report = Callable[[str], None] | None


def check_plain(S: Any, penalty: Any) -> None:
    """Refuse a mask or labels, which the conversion to a tensor would drop."""
    check_unmasked(S, "S")
    check_unmasked(penalty, "penalty")
    if hasattr(penalty, "columns"):
        raise ValueError(
            "A layer cannot align labels. Put penalty in the order of S, and pass "
            "penalty.to_numpy()."
        )


def check_call(S: Shape, penalty: Shape, penalize_diagonal: bool, tol: float) -> Shape:
    """Check the shapes and the options of a layer, and return the shape of Θ."""
    if not isinstance(penalize_diagonal, bool | np.bool_):
        raise ValueError(
            f"penalize_diagonal must be True or False, but is {penalize_diagonal!r}. "
            "Under jax.jit, list it in static_argnames."
        )
    check_positive(tol, "tol")
    if len(S) < 2 or S[-1] != S[-2]:
        raise ValueError(f"S must have shape (..., p, p), but has shape {S}.")
    if penalty and penalty[-2:] not in (S[-2:], (1, 1)):
        raise ValueError(
            f"penalty must be a number or end in the shape {S[-2:]}, but has shape "
            f"{penalty}. For one number for each S, pass penalty[..., None, None]."
        )
    return np.broadcast_shapes(S, penalty)


def precisions(S: Any, Lambda: Any, tol: float, report: Report = None) -> Array:
    """Return Θ for each S and Λ. A failure raises, or is reported and gives NaN."""

    def one(S: Array, Lambda: Array) -> Array:
        Lambda = check_penalty(Lambda, len(S), penalize_diagonal=True)
        fit = solve_by_blocks(check_covariance(S), Lambda, True, None, tol)
        if not fit.converged:
            raise ValueError(
                f"The solver did not converge: its residual is {fit.residual:.1e}, "
                f"above tol={tol:g}. Raise tol or the penalty."
            )
        return fit.precision

    return _each(one, report, S, Lambda)


def inverse_curvatures(
    Theta: Any, Lambda: Any, R: Any, tol: float, report: Report = None
) -> Array:
    """Return H⁻¹(M ⊙ R) for each Θ, Λ and R. Only the symmetric part of R matters."""

    def one(Theta: Array, Lambda: Array, R: Array) -> Array:
        M = (Theta != 0) | (Lambda == 0)
        failed = not (Theta.diagonal() > 0).all()  # or in a branch that JAX discards
        if failed or not np.isfinite(R[M]).all():
            return np.full_like(R, np.nan)  # as any other layer would pass it on
        R = symmetrize(np.where(M, R, 0))
        return solve_adjoint(Theta, inverse(Theta), Lambda, R, tol, error=ValueError)[0]

    return _each(one, report, Theta, Lambda, R)


@one_thread()
def _each(function: Callable[..., Array], report: Report, *stacks: Any) -> Array:
    """Apply a function to stacks in double precision, and name a failed item."""
    stacks = np.broadcast_arrays(*(np.asarray(A, dtype=float) for A in stacks))
    results = np.full(stacks[0].shape, np.nan)
    for index in np.ndindex(results.shape[:-2]):
        try:
            results[index] = function(*(A[index] for A in stacks))
        except ValueError as error:
            where = f"In item {list(index)} of the batch: " if index else ""
            if report is None:
                raise ValueError(f"{where}{error}") from error
            report(f"{where}{error} The result is NaN.")
    return results
