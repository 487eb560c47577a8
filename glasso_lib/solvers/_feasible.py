"""Starting points: positive definite W with abs(W − S) ≤ Λ and a unit diagonal.

The problem has a solution exactly when such a W exists. S and Λ are scaled
so that S_ii + Λ_ii = 1.
"""

import numpy as np

from ..problem import Array, NoSolutionError, eigenvalues_exceed, log_det, objective
from .exact_sweep import exact_sweep, precision_from

SINGULAR = 1e-12  # a smaller eigenvalue of a correlation matrix is lost in round-off
INDEFINITE = -1e-8  # an eigenvalue that round-off cannot explain
BLENDS = 0.5, 0.25, 0.0  # shares of a warm start to try, each for one factorisation
HEADROOM = 0.1  # the least eigenvalue of the raised W: well clear of singular
DESCENT = 0.7  # of that eigenvalue is removed in a round, so that W ≻ 0 still holds
MAX_ROUNDS = 300  # a dozen times what that rate needs to reach SINGULAR
MAX_SWEEPS, CENTRED = 20, 0.01  # W need only be near the centre: log det all but still


def is_regular(W: Array) -> bool:
    """Tell whether every eigenvalue of W exceeds `SINGULAR`."""
    return eigenvalues_exceed(W, SINGULAR)


def into_box(W: Array, S: Array, Lambda: Array) -> Array:
    """Return the nearest matrix with abs(W − S) ≤ Λ and a unit diagonal."""
    low = S - Lambda
    W = np.minimum(np.maximum(W, low, out=low), S + Lambda, out=low)
    np.fill_diagonal(W, 1.0)
    return W


def feasible_start(S: Array, Lambda: Array, guess: Array) -> Array:
    """Return a starting W, near `guess` if possible, or prove that none exists."""
    if is_regular(guess := into_box(guess, S, Lambda)):
        return guess
    # Shrinking S towards its diagonal makes a semi-definite S definite.
    size = abs(S)
    np.fill_diagonal(size, 0.0)
    shrinkage = np.divide(Lambda, size, out=np.ones_like(S), where=size > Lambda).min()
    W = into_box((1 - shrinkage) * S, S, Lambda)
    for weight in BLENDS:  # the box is convex
        if is_regular(blend := W + weight * (guess - W)):
            return blend
    return _lower_the_diagonal(W, S, Lambda)


def _lower_the_diagonal(W: Array, S: Array, Lambda: Array) -> Array:
    """Raise the diagonal until W ≻ 0, then lower it while sweeps re-centre W."""
    identity, B = np.eye(len(W)), np.zeros_like(W)
    smallest = np.linalg.eigvalsh(W)[0]
    shift = HEADROOM - smallest
    W = W + shift * identity
    can_move = Lambda[identity == 0].any()
    for _ in range(MAX_ROUNDS if can_move else 0):
        for _ in range(MAX_SWEEPS):
            before = log_det(W)
            exact_sweep(W, B, S, Lambda)
            if log_det(W) < before + CENTRED:
                break
        if is_regular(W - shift * identity):
            return into_box(W, S, Lambda)
        Theta = precision_from(W, B)
        # If the linear part of Φ is negative at Θ ≻ 0, then Φ(tΘ) falls to −∞.
        unbounded = objective(Theta, S, Lambda) < -log_det(Theta)
        step = DESCENT * np.linalg.eigvalsh(W)[0]
        if unbounded or step < SINGULAR:
            break
        W, shift = W - step * identity, shift - step
    cause = (
        "S is too indefinite for this penalty"
        if smallest < INDEFINITE
        else "S is singular, and the penalty is zero or negligible where it matters"
    )
    raise NoSolutionError(
        f"No solution: {cause}, so no positive definite W with abs(W − S) ≤ penalty "
        "can be found. Raise the penalty, penalise the diagonal, or remove "
        "redundant variables."
    )
