"""Minimising L(α): fixed steps, Adam, and the grid that they replace."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_numbers, check_positive
from .._runtime.alerts import warn_unconverged
from .._runtime.pickle_paths import make_name_resolver
from ..problem import Array
from ._objective import Objective
from ._search import Search
from .history import Callback, History


def gradient_descent(
    objective: Objective,
    alpha: ArrayLike,
    step: float = 0.1,
    max_iter: int = 100,
    *,
    tol: float | None = None,
    progress: bool = False,
    callback: Callback | None = None,
) -> History:
    """Run the paper's descent, α ← α − ρ ∇L(α), with a fixed step ρ.

    Parameters
    ----------
    objective : Bilevel or callable
        L, or any function ``f(alpha)`` that returns ``(value, gradient)``. Where one
        of those is not finite, the search steps back, as from a fit that fails.
    alpha : float or array-like
        The start, such as log λ.
    step : float
        The step ρ. A move is halved only if a fit fails at its end.
    max_iter : int
        The most moves.
    tol : float, optional
        Stop when ‖∇L‖ ≤ tol, and warn if that is not reached. By default the
        whole budget is spent.
    progress : bool
        Show a progress bar.
    callback : callable, optional
        Called with each `Evaluation`. Whatever it raises reaches the caller.
    """
    check_positive(step, "step")
    return _follow(
        lambda g: -step * g, objective, alpha, max_iter, tol, progress, callback
    )


def adam(
    objective: Objective,
    alpha: ArrayLike,
    step: float = 0.1,
    max_iter: int = 100,
    *,
    tol: float | None = None,
    progress: bool = False,
    callback: Callback | None = None,
) -> History:
    """Move each entry by its mean gradient over its root mean square gradient.

    Parameters
    ----------
    objective, alpha, step, max_iter, tol, progress, callback
        As in `gradient_descent`. The two means decay by 0.9 and 0.999 a step.
    """
    check_positive(step, "step")
    mean, square, k = np.zeros(()), np.zeros(()), 0

    def move(gradient: Array) -> Array:
        nonlocal mean, square, k
        k += 1
        mean = 0.9 * mean + 0.1 * gradient
        square = 0.999 * square + 0.001 * gradient**2
        spread = np.sqrt(square / (1 - 0.999**k))
        return -step * mean / (1 - 0.9**k) / (spread + 1e-8)

    return _follow(move, objective, alpha, max_iter, tol, progress, callback)


def _follow(
    rule: Callable[[Array], Array],
    objective: Objective,
    alpha: ArrayLike,
    max_iter: int,
    tol: float | None,
    progress: bool,
    callback: Callback | None,
) -> History:
    """Repeat α ← α + rule(∇L(α)). `Search` evaluates L, and keeps the record."""
    check_positive(max_iter, "max_iter", integer=True)
    search = Search(objective, "descent", progress, callback, max_iter + 1)
    point = search.begin(alpha)
    for _ in range(max_iter):
        if not (moved := search.step(point.alpha, rule(point.gradient))):
            return search.finish("failed fits")
        point = moved
        if tol is not None and search.slope(point) <= tol:
            return search.finish(search.on_plateau(point) or "small gradient")
    return search.finish(search.on_plateau(point) or "budget", warn=tol is not None)


def grid_search(
    objective: Objective,
    alphas: ArrayLike,
    *,
    progress: bool = False,
    callback: Callback | None = None,
) -> History:
    """Evaluate L at each α in turn, each solve starting from the one before.

    Parameters
    ----------
    objective, progress, callback
        As in `gradient_descent`.
    alphas : array-like
        The points, such as values of log λ, best ordered from large to small.
        Those at which a fit fails are skipped with a warning.
    """
    points = np.atleast_1d(check_numbers(alphas, "alphas"))
    search = Search(objective, "grid", progress, callback, len(points))
    for alpha in points:
        if not search.attempt(alpha, gradient=False):
            warn_unconverged(f"A grid point was skipped. {search.failure}")
    if not search.history.values:
        raise ValueError("alphas has no point at which the fit succeeds.")
    return search.finish("failed fits" if search.failure else "range covered", False)


__getattr__ = make_name_resolver(__name__)
