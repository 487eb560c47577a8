"""Products with the Jacobian of Θ in Λ or in S, at any size: the derivatives to run.

H is the operator X ↦ M ⊙ (W X W) on matrices that vanish off the support. At
a kink the current support is used. An unpenalised zero counts as part of it.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import (
    check_differentiable,
    check_positive,
    check_solution,
    check_square,
    check_symmetric,
)
from .._runtime.alerts import warn_unconverged
from ..problem import Array, Solution, symmetrize
from ._restricted import Adjoint, solve_restricted
from .adjoint import release_unpenalized


def penalized_signs(solution: Solution) -> Array:
    """Return σ = sign(Θ), with a zero diagonal if the diagonal is not penalised."""
    sigma = np.sign(solution.precision)
    if not solution.penalize_diagonal:
        np.fill_diagonal(sigma, 0.0)
    return sigma


def solve_adjoint(
    Theta: Array,
    W: Array,
    Lambda: Array,
    G: Array,
    tol: float,
    start: Adjoint | None = None,
    error: type[Exception] | None = None,
) -> tuple[Array, Adjoint | None]:
    """Return Y = H⁻¹(M ⊙ G), and a start for a like system. All derivatives use it."""
    Theta = release_unpenalized(Theta, Lambda)
    Y, residual, end = solve_restricted(Theta, W, G, tol, start)
    if not residual <= tol:
        message = (
            f"The adjoint did not converge: its relative residual is {residual:.1e}, "
            f"above tol={tol:g}. If W is nearly singular, raise tol or the penalty."
        )
        if error:
            raise error(message)
        warn_unconverged(message)
    return Y, end


def jvp(
    solution: Solution, direction: ArrayLike, *, wrt: str = "penalty", tol: float = 1e-8
) -> Array:
    """Return dΘ = −H⁻¹(σ ⊙ V), the derivative of Θ along a change V of Λ.

    Parameters
    ----------
    solution : Solution
        The point at which to differentiate.
    direction : array-like of shape (p, p)
        The symmetric matrix V.
    wrt : {"penalty", "S"}
        With "S", V is a change of S, and dΘ = −H⁻¹(M ⊙ V).
    tol : float
        The relative residual of the linear solve, which warns if it is missed.

    Examples
    --------
    >>> from glasso_lib import solve
    >>> jvp(solve([[1.0]], 1.0), [[1.0]]).round(6)  # Θ = 1 / (1 + λ)
    array([[-0.25]])
    """
    V = check_symmetric(direction, "direction", check_differentiable(solution))
    return _inverse_H(solution, -_force(solution, wrt) * V, tol)


def vjp(
    solution: Solution, cotangent: ArrayLike, *, wrt: str = "penalty", tol: float = 1e-8
) -> Array:
    """Return −σ ⊙ H⁻¹(M ⊙ G), the gradient of ⟨G, Θ⟩ in Λ.

    Parameters
    ----------
    solution : Solution
        The point at which to differentiate.
    cotangent : array-like of shape (p, p)
        The matrix G, usually ∇C(Θ). Only its symmetric part matters.
    wrt : {"penalty", "S"}
        With "S", return the gradient in S, which is −H⁻¹(M ⊙ G). Times σ it is the
        gradient in Λ, so one call gives both.
    tol : float
        The relative residual of the linear solve, which warns if it is missed.

    Examples
    --------
    >>> from glasso_lib import solve
    >>> vjp(solve([[1.0]], 1.0), [[2.0]]).round(6)
    array([[-0.5]])
    """
    G = check_square(cotangent, "cotangent", check_differentiable(solution))
    return -_force(solution, wrt) * _inverse_H(solution, symmetrize(G), tol)


def scalar_jacobian(solution: Solution, *, tol: float = 1e-8) -> Array:
    """Return dΘ/dλ, the derivative along a shift of all entries of Λ together.

    Parameters
    ----------
    solution : Solution
        The point at which to differentiate, of any size.
    tol : float
        As in `jvp`.
    """
    p = check_solution(solution)
    return jvp(solution, np.ones((p, p)), tol=tol)


def _force(solution: Solution, wrt: str) -> Array | float:
    """Return the force on each entry of Θ for a unit change of that of Λ, or of S."""
    if not isinstance(wrt, str) or wrt not in ("penalty", "S"):
        raise ValueError(f'wrt must be "penalty" or "S", not {wrt!r}.')
    return penalized_signs(solution) if wrt == "penalty" else 1.0  # H⁻¹ applies M


def _inverse_H(solution: Solution, R: Array, tol: float) -> Array:
    check_positive(tol, "tol")
    Theta, W, Lambda = solution.precision, solution.covariance, solution.penalty
    return solve_adjoint(Theta, W, Lambda, R, tol)[0]
