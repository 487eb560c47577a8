"""What an optimiser knows of its objective: a plain function, or a `Bilevel`."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_numbers
from ..problem import Array
from ._checks import check_alpha, check_bounds
from .bilevel import Evaluation
from .history import History
from .inner import FitError

Objective = Callable[..., Any]

NUDGE, NOISE = 1e-4, 1e-6  # relative: a probe's step, and the error of a rough value


class Function:
    """Any f(α) = (value, gradient), of which nothing else is known."""

    bounds: Any = -np.inf, np.inf
    strides: Any = 1.0

    def __init__(self, f: Objective) -> None:
        self.f = f

    def check(self, alpha: ArrayLike) -> Array:
        """Return α as an array that f can take."""
        return check_numbers(alpha, "alpha")

    def __call__(self, alpha: ArrayLike, gradient: bool = True) -> Evaluation:
        alpha = self.check(alpha)
        with np.errstate(all="ignore"):  # a trial may go too far, which shows below
            result = self.f(alpha.copy())
        if isinstance(result, Evaluation):
            return result
        if not gradient:  # so a grid also takes a function that has only a value
            result = result[0] if isinstance(result, tuple) else result, 0 * alpha
        try:
            value, slope = (np.array(each, dtype=float) for each in result)
            if slope.squeeze().shape != alpha.squeeze().shape:
                raise ValueError(f"the gradient has shape {slope.shape}")
            point = Evaluation(alpha, value.item(), slope.reshape(alpha.shape), [])
        except (TypeError, ValueError) as error:
            raise ValueError(
                "objective must return (value, gradient): a number, and an array of "
                f"alpha's shape {alpha.shape} ({error})."
            ) from error
        if not (np.isfinite(value) and np.isfinite(slope).all()):
            raise FitError(f"objective is not finite at alpha = {alpha}.")
        return point

    def distance(self, alpha: Array, other: Array) -> float:
        """Return how far apart two points are."""
        return float(np.linalg.norm(alpha - other))

    def flatness(self, point: Evaluation) -> Any:
        """Return the reason to give for a best point whose gradient is zero."""
        return "small gradient"

    def is_empty(self, point: Evaluation) -> bool:
        """Tell whether the point lies on the plateau of empty graphs."""
        return False

    def fault(self, history: History, search: str) -> tuple[str, str] | None:
        """Return a reason and advice, if a search plainly went the wrong way."""
        if search == "grid":
            return None
        best, slope = history.best, float(np.linalg.norm(history.best.gradient))
        step = NUDGE * (np.linalg.norm(best.alpha) or 1)
        with suppress(FitError):
            uphill = self(best.alpha + step * best.gradient / (slope or 1)).value
            if best.value - uphill > max(step * slope / 2, NOISE * abs(best.value)):
                return "wrong gradient", "The value falls along the gradient: check it."
        if search == "descent" and history.values[-1] > history.values[0]:
            return "diverged", "The value rose: lower step."
        return None


class Penalties(Function):
    """A `Bilevel`, whose family gives α a shape, bounds and a unit."""

    def __init__(self, L: Any) -> None:
        self.L, self.bounds = L, check_bounds(L.families[0], L.p)
        self.strides = L.families[0].search_plan(self.bounds[0].shape).strides

    def check(self, alpha: ArrayLike) -> Array:
        return check_alpha(alpha, self.L.families[0], self.L.p)

    def __call__(self, alpha: ArrayLike, gradient: bool = True) -> Evaluation:
        return self.L(alpha) if gradient else self.L(alpha, gradient=False)

    def distance(self, alpha: Array, other: Array) -> float:
        return self.L.distance(alpha, other)

    def flatness(self, point: Evaluation) -> Any:
        floored = self.L.floor and (point.solutions[0].penalty == self.L.floor).any()
        return "floor" if floored else "plateau"

    def is_empty(self, point: Evaluation) -> bool:
        edges = np.triu(point.support & ~self.L.unpenalized, 1)
        return not edges.any() and self.L.largest_covariance() > 0

    def fault(self, history: History, search: str) -> None:
        return None  # chapter 10 shows long steps on purpose, and `tune` checks more


def as_function(objective: Objective) -> Function:
    """Wrap an objective in the class that knows most about it."""
    if isinstance(objective, Function):
        return objective
    if not callable(objective):
        raise ValueError("objective must be a Bilevel, or a function of alpha.")
    return (Penalties if hasattr(objective, "families") else Function)(objective)
