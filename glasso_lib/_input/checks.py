"""Input checks and their messages. Each check returns a fresh array."""

from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._runtime.alerts import warn_unconverged
from ..problem import (
    Array,
    NoSolutionError,
    Solution,
    diagonal_scale,
    log_det,
    symmetrize,
)

ASYMMETRY_TOLERANCE = 1e-6  # wide enough for a matrix that was computed in float32


def check_unmasked(value: Any, name: str) -> None:
    """Refuse masked entries, since converting to an array would use what they hide."""
    rows = value if isinstance(value, list | tuple) else [value]
    if any(isinstance(row, np.ma.MaskedArray) and row.mask.any() for row in rows):
        index = np.argwhere(np.atleast_1d(np.ma.array(value).mask))[0].tolist()
        raise ValueError(
            f"{name} has masked entries, first at {index}. Like NaN, they are missing "
            "values: drop or impute them."
        )


def check_flags(**flags: Any) -> None:
    """Refuse what is true only by accident, such as the string "False"."""
    for name, value in flags.items():
        if not isinstance(value, Real | np.bool_ | None) and not (
            isinstance(value, np.ndarray) and value.shape == () and value.dtype == bool
        ):
            raise ValueError(f"{name} must be True or False, but is {value!r}.")


def check_choice(value: Any, name: str, *allowed: str | None) -> None:
    """Refuse an option that is none of those allowed."""
    if not isinstance(value, str | None) or value not in allowed:
        raise ValueError(f"{name} must be one of {list(allowed)}, not {value!r}.")


def check_numbers(value: ArrayLike, name: str, *, allow_inf: bool = False) -> Array:
    """Return `value` as a new C-ordered float64 array of real numbers."""
    check_unmasked(value, name)
    try:
        if np.iscomplexobj(value) or value is None:
            raise TypeError("complex or missing values")
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be a dense array of real numbers ({error})."
        ) from error
    bad = np.isnan(array) if allow_inf else ~np.isfinite(array)
    if bad.any():
        index = np.argwhere(np.atleast_1d(bad))[0].tolist()
        where = f" at {index}" if array.ndim else ""
        kind = "NaN" if np.isnan(array[bad][0]) else "an infinite value"
        raise ValueError(f"{name} contains {kind}{where}. Remove or replace it.")
    return array


def check_square(
    value: ArrayLike, name: str, p: int | None = None, *, allow_inf: bool = False
) -> Array:
    """Return a square matrix, of size p if p is given."""
    A = check_numbers(value, name, allow_inf=allow_inf)
    if A.ndim != 2 or A.shape[0] != A.shape[1] or A.size == 0:
        raise ValueError(f"{name} must be a square matrix, but has shape {A.shape}.")
    if p is not None and len(A) != p:
        raise ValueError(f"{name} must have shape {(p, p)}, but has shape {A.shape}.")
    return A


def check_symmetric(
    value: ArrayLike, name: str, p: int | None = None, *, allow_inf: bool = False
) -> Array:
    """Return an exactly symmetric matrix, forgiving round-off only."""
    A = check_square(value, name, p, allow_inf=allow_inf)
    if np.array_equal(A, A.T):
        return A
    finite = np.where(np.isinf(A), 0, abs(A))
    # The entries of a penalty are unrelated in size, so each is its own unit.
    unit = finite if allow_inf else np.maximum(finite, diagonal_scale(finite))
    with np.errstate(invalid="ignore"):  # inf − inf
        bad = abs(A - A.T) > ASYMMETRY_TOLERANCE * unit
    if bad.any():
        i, j = np.argwhere(bad)[0]
        raise ValueError(
            f"{name} is not symmetric: entry [{i}, {j}] is {A[i, j]:.9g} but "
            f"[{j}, {i}] is {A[j, i]:.9g}. Give both triangles the same values."
        )
    return symmetrize(A)


def check_precision(value: ArrayLike, name: str, p: int | None = None) -> Array:
    """Return a symmetric positive definite matrix."""
    Theta = check_symmetric(value, name, p)
    if log_det(Theta) == -np.inf:
        raise ValueError(f"{name} is not positive definite: pass a precision matrix.")
    return Theta


def check_covariance(value: ArrayLike, name: str = "S") -> Array:
    """Return a symmetric matrix with no negative variance."""
    S = check_symmetric(value, name)
    if S.diagonal().min() < 0:
        i = S.diagonal().argmin()
        raise ValueError(
            f"{name}[{i}, {i}] is a negative variance. Pass a covariance matrix."
        )
    return S


def check_penalty(
    value: ArrayLike, p: int, penalize_diagonal: bool, name: str = "penalty"
) -> Array:
    """Return the (p, p) matrix Λ that a number or a matrix stands for."""
    check_flags(penalize_diagonal=penalize_diagonal)
    Lambda = check_numbers(value, name, allow_inf=True)
    if (Lambda < 0).any():
        raise ValueError(f"{name} is negative ({Lambda.min():g}). Use values ≥ 0.")
    if Lambda.ndim == 0:
        Lambda = np.full((p, p), Lambda)
    else:
        Lambda = check_symmetric(Lambda, name, p, allow_inf=True)
    if not penalize_diagonal:
        np.fill_diagonal(Lambda, 0.0)
    if np.isinf(Lambda.diagonal()).any():
        raise NoSolutionError(
            f"{name} is infinite on the diagonal, where Θ cannot be zero. "
            "Make it finite there, or pass penalize_diagonal=False."
        )
    return Lambda


def check_groups(groups: ArrayLike, item: str = "variable") -> ArrayLike:
    """Return `groups`, which must give each variable, or each row, one."""
    if np.ndim(groups) != 1:
        raise ValueError(f"groups must hold one label for each {item}.")
    if any(each is None or f"{each}" in ("nan", "<NA>") for each in np.asarray(groups)):
        raise ValueError(f"groups has a missing label. Give every {item} a group.")
    return groups


def check_positive(value: Any, name: str, *, integer: bool = False) -> None:
    """Refuse anything but a finite positive number."""
    if not isinstance(value, Integral if integer else Real) or not (
        0 < float(value) < np.inf
    ):
        kind = "integer" if integer else "finite number"
        raise ValueError(f"{name} must be a positive {kind}, but is {value!r}.")


def check_solution(solution: Any, name: str = "solution") -> int:
    """Refuse anything but a `Solution`, and return its size p."""
    if not isinstance(solution, Solution):
        raise ValueError(
            f"{name} must be the Solution that solve() returns, "
            f"not {type(solution).__name__}."
        )
    return len(solution.precision)


def check_differentiable(solution: Any) -> int:
    """Return p, with a warning if the derivative would be at a wrong point."""
    p = check_solution(solution)
    if not solution.converged:
        warn_unconverged(
            "The solution did not converge, so its derivative is unreliable. "
            "Solve again with a larger max_iter."
        )
    return p
