"""Check a derivative against central differences."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_numbers, check_positive, check_symmetric
from ..problem import Array, Solution, symmetrize


@dataclass(frozen=True, eq=False, repr=False)
class DerivativeCheck:
    """The verdict of a check. It is true if the check passed.

    Attributes
    ----------
    error : float
        ‖claimed − measured‖ / ‖measured‖.
    rtol : float
        The largest error that passes.
    support_changed : bool
        Whether a kink lies inside the step, which voids the measurement.
    measured : ndarray
        The central difference; for a gradient, one for each direction.
    """

    error: float
    rtol: float
    support_changed: bool
    measured: Array

    @property
    def passed(self) -> bool:
        """Whether the error is within ``rtol``, on one support."""
        return self.error <= self.rtol and not self.support_changed

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        if self.support_changed:
            advice = "try a smaller one"
            return f"inconclusive: the support changed inside the step; {advice}"
        if self.passed:
            return f"passed: relative error below {self.rtol:g}"
        return f"FAILED: relative error {self.error:.2g}"


def check_derivative(
    function: Callable[[Any], Any],
    x: ArrayLike,
    derivative: ArrayLike,
    direction: ArrayLike | None = None,
    *,
    step: float = 1e-5,
    rtol: float = 1e-6,
) -> DerivativeCheck:
    """Compare a derivative along V with (f(x + hV) − f(x − hV)) / 2h.

    Parameters
    ----------
    function : callable
        The function f. It returns a number, an array, a `Solution` (which
        stands for its precision) or a pair (value, support). With the last
        two, a change of support is reported. Solve with ``tol=1e-12`` in it.
    x : float or array-like
        The point.
    derivative : float or array-like
        The claimed derivative, shaped like the value of f.
    direction : array-like, optional
        V, shaped like x, and symmetric if x is. All ones by default.
    step : float
        The absolute step h.
    rtol : float
        The largest relative error that passes.

    Examples
    --------
    >>> check_derivative(np.sin, 1.0, np.cos(1.0))
    passed: relative error below 1e-06
    >>> check_derivative(np.sin, 1.0, -np.cos(1.0))
    FAILED: relative error 2
    """
    x = check_numbers(x, "x", allow_inf=True)
    V = np.ones_like(x) if direction is None else _like(direction, "direction", x)
    if _is_symmetric(x):
        V = check_symmetric(V, "direction")
    measured, changed = _central_difference(function, x, V, step)
    return _verdict(_like(derivative, "derivative", measured), measured, changed, rtol)


def check_gradient(
    function: Callable[[Any], Any],
    x: ArrayLike,
    gradient: ArrayLike,
    *,
    step: float = 1e-5,
    rtol: float = 1e-6,
    n_directions: int = 4,
    seed: int = 0,
) -> DerivativeCheck:
    """Compare ⟨gradient, V⟩ with central differences along random directions V.

    Parameters
    ----------
    function, x, step, rtol
        As in `check_derivative`, for a function whose value is one number.
    gradient : array-like
        The claimed gradient, shaped like x.
    n_directions, seed : int
        How many directions to draw, and their seed. They are symmetric if x is.

    Examples
    --------
    >>> check_gradient(lambda A: np.sum(A**2), np.eye(3), 2 * np.eye(3))
    passed: relative error below 1e-06
    """
    x = check_numbers(x, "x", allow_inf=True)
    G = _like(gradient, "gradient", x)
    check_positive(n_directions, "n_directions", integer=True)
    draws = np.random.default_rng(seed).uniform(-1, 1, (n_directions, *x.shape))
    if _is_symmetric(x):
        with suppress(ValueError):  # from a function of symmetric matrices alone
            if not _is_symmetric(G) and _along(draws, function, x, G.T, step, rtol):
                return _along(draws, function, x, G, step, rtol)  # which is transposed
        draws = np.array([symmetrize(V) for V in draws])
    return _along(draws, function, x, G, step, rtol)


def _along(
    directions: Array, function: Any, x: Array, G: Array, step: float, rtol: float
) -> DerivativeCheck:
    differences = [_central_difference(function, x, V, step) for V in directions]
    measured = np.array([slope for slope, _ in differences])
    if measured.ndim > 1:
        raise ValueError("function must return one number. Use check_derivative.")
    claimed = np.array([np.vdot(G, V) for V in directions])
    return _verdict(claimed, measured, any(kink for _, kink in differences), rtol)


def _central_difference(
    function: Callable[[Any], Any], x: Array, V: Array, step: float
) -> tuple[Array, bool]:
    check_positive(step, "step")
    values, supports = [], []
    for h in (step, -step):
        result = function(x + h * V)
        if isinstance(result, Solution):
            result = result.precision, result.support
        value, support = result if isinstance(result, tuple) else (result, None)
        values.append(check_numbers(value, "The value of function"))
        supports.append(support)
    return (values[0] - values[1]) / (2 * step), not np.array_equal(*supports)


def _verdict(
    claimed: Array, measured: Array, changed: bool, rtol: float
) -> DerivativeCheck:
    size = np.linalg.norm(measured) or np.linalg.norm(claimed) or 1.0
    error = float(np.linalg.norm(claimed - measured) / size)
    return DerivativeCheck(error, rtol, changed, measured)


def _like(value: ArrayLike, name: str, model: Array) -> Array:
    array = check_numbers(value, name)
    if array.shape != model.shape:
        raise ValueError(f"{name} must have shape {model.shape}, not {array.shape}.")
    return array


def _is_symmetric(A: Array) -> bool:
    with suppress(ValueError):
        return check_symmetric(A, "A", allow_inf=bool(np.isinf(A).any())) is not None
    return False
