"""The Graphical Lasso problem: objective, fixed point and certificates.

These functions are the formulas of the book. They trust their arguments;
`glasso_lib.solve` is the checked entry point.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._runtime.backend import cholesky, cholesky_inverse

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Penalty = float | Array
Pairs = Any  # the rows i and the columns j of some entries, as two arrays

EPSILON = float(np.finfo(float).eps)
TINY = 1e-300  # stands in for a divisor of zero, and its inverse is still finite


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The minimiser Θ of the Graphical Lasso, with its certificates.

    Attributes
    ----------
    precision : ndarray of shape (p, p)
        Θ: exactly symmetric, positive definite, exactly zero off the support.
    covariance : ndarray of shape (p, p)
        W = Θ⁻¹.
    S : ndarray of shape (p, p)
        The sample covariance that was fitted.
    penalty : ndarray of shape (p, p)
        Λ as applied: its diagonal is zero if ``penalize_diagonal`` is false.
    penalize_diagonal : bool
        The diagonal convention, which the derivatives respect.
    residual : float
        The largest violation of the optimality conditions, free of units.
    n_iter : int
        Sweeps or proximal steps, on the independent block that needed most.
    converged : bool
        Whether ``residual`` met the tolerance.
    """

    precision: Array
    covariance: Array
    S: Array
    penalty: Array
    penalize_diagonal: bool
    residual: float
    n_iter: int
    converged: bool

    @property
    def support(self) -> Mask:
        """The (p, p) mask M of the non-zero entries of Θ, diagonal included."""
        return np.not_equal(self.precision, 0)

    @property
    def n_edges(self) -> int:
        """The number of pairs i < j with Θ_ij ≠ 0."""
        return int(np.count_nonzero(self.precision) - len(self.precision)) // 2

    @cached_property
    def gap(self) -> float:
        """A duality gap, which bounds how far the objective is above its minimum."""
        return duality_gap(self.precision, self.covariance, self.S, self.penalty)

    def __repr__(self) -> str:
        return (
            f"Solution(p={len(self.precision)}, n_edges={self.n_edges}, "
            f"converged={self.converged})"
        )


class NotDefiniteError(ValueError):
    """A matrix that should be positive definite is not."""


class NoSolutionError(ValueError):
    """The objective has no minimiser for this S and this penalty."""


class Iterate(NamedTuple):
    """Where a solver stopped: Θ, its inverse, its residual and the steps taken."""

    Theta: Array
    W: Array
    residual: float
    n_iter: int


def log_det(A: Array) -> float:
    """Return log det A, or −∞ if the symmetric A is not positive definite."""
    U = cholesky(A)  # A = UᵀU with U triangular, so det A = Π U_ii²
    return -np.inf if U is None else 2 * float(np.log(U.diagonal()).sum())


def eigenvalues_exceed(A: Array, margin: float) -> bool:
    """Tell whether A − margin I is positive definite, for a symmetric A."""
    shifted = A.copy()
    np.fill_diagonal(shifted, A.diagonal() - margin)
    return cholesky(shifted, overwrite=True) is not None


def inverse(A: Array) -> Array:
    """Return the exactly symmetric inverse of a positive definite A."""
    if (U := cholesky(A)) is None:
        raise NotDefiniteError(
            "The matrix is not positive definite: check log_det first."
        )
    return cholesky_inverse(U)


def symmetrize(A: Array) -> Array:
    """Return (A + Aᵀ) / 2."""
    return (A + A.T) / 2


def second_moment(X: Array) -> Array:
    """Return XᵀX / n, the sample covariance of centred rows."""
    return X.T @ X / len(X)


def diagonal_scale(A: Array) -> Array:
    """Return the matrix of √(A_ii A_jj): the unit in which A_ij is measured."""
    root = np.sqrt(A.diagonal())
    return np.outer(root, root)


def partial_correlation(Theta: Array) -> Array:
    """Return −Θ_ij / √(Θ_ii Θ_jj), with ones on the diagonal."""
    correlation = (0 - Theta) / diagonal_scale(Theta)  # −Θ would print as −0
    np.fill_diagonal(correlation, 1.0)
    return correlation


def information(W: Array, first: Pairs, second: Pairs) -> Array:
    """Return W_ik W_jl + W_il W_jk, for each (i, j) of `first` and (k, l) of `second`.

    Divided by n, it is the covariance of S_ij and S_kl. It is also the information of
    one row about Θ_ij and Θ_kl, where a diagonal entry stands for Θ_ii / 2.
    """
    (i, j), (k, l) = first, second
    return W[i][:, k] * W[j][:, l] + W[i][:, l] * W[j][:, k]


def objective(Theta: Array, S: Array, Lambda: Penalty) -> float:
    """Return Φ = −log det Θ + ⟨S, Θ⟩ + Σ Λ_ij abs(Θ_ij), or ∞ unless Θ ≻ 0."""
    weights = np.where(Theta != 0, Lambda, 0)  # an infinite weight on 0 costs 0
    return -log_det(Theta) + float(np.vdot(S, Theta) + np.vdot(weights, abs(Theta)))


def soft_threshold(Z: Array, threshold: Penalty) -> Array:
    """Move each entry of Z towards zero by the threshold, and stop at zero."""
    return Z - np.clip(Z, -threshold, threshold)


def gradient_step(Theta: Array, S: Array, gamma: float) -> Array:
    """Return Z = Θ − γ (S − Θ⁻¹), one step down the smooth part of Φ."""
    return Theta - gamma * (S - inverse(Theta))


def fixed_point_map(Theta: Array, S: Array, Lambda: Penalty, gamma: float) -> Array:
    """Return F(Z, Λ), the gradient step soft-thresholded by γΛ."""
    return soft_threshold(gradient_step(Theta, S, gamma), gamma * Lambda)


def optimality_residual(Theta: Array, W: Array, S: Array, Lambda: Penalty) -> float:
    """Return the largest violation of the optimality conditions, with W = Θ⁻¹.

    They ask for W − S = Λ ⊙ sign(Θ) on the support and abs(W − S) ≤ Λ off it.
    Entry (i, j) is measured in units of √(W_ii W_jj).
    """
    on_support = abs(W - S - np.copysign(Lambda, Theta))
    violation = np.where(Theta != 0, on_support, abs(W - S) - Lambda)
    return float(np.max(violation / diagonal_scale(W)))


def duality_gap(Theta: Array, W: Array, S: Array, Lambda: Penalty) -> float:
    """Return an upper bound on Φ(Θ) − min Φ, with W = Θ⁻¹.

    Every positive definite A with abs(A − S) ≤ Λ proves min Φ ≥ log det A + p.
    Two such A are built from W, and the better one is used.
    """
    clipped = np.clip(W, S - Lambda, S + Lambda)
    aligned = np.where(Theta != 0, S + np.copysign(Lambda, Theta), clipped)
    lower_bound = max(log_det(clipped), log_det(aligned)) + len(S)
    return max(objective(Theta, S, Lambda) - lower_bound, 0.0)  # round-off only
