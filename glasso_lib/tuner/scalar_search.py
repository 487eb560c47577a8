"""The search over one α = log λ, which covers the whole range of penalties.

With few rows or wild ones L has several valleys, and descent finds only the
nearest. But in one dimension the points seen cut the range into gaps. The values
and slopes at the ends of a gap give a cubic, and a margin for its error. The search
splits the gap that might go lowest, until none might beat the best point.
"""

from bisect import insort
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ..problem import Array, NotDefiniteError, inverse
from ..tuning._cubic import Point, lowest_between
from ..tuning._search import LONG, Reason, Search
from ..tuning.bilevel import Bilevel, Evaluation
from ..tuning.folds import Fold
from ..tuning.history import History
from ..tuning.inner import FitError

DECADE = np.log(10)
RESOLUTION = 0.01  # of descent in α, so one percent of λ
NEGLIGIBLE = 1e-4  # share of the best point's gain over the empty graph
ABOVE = 1 + 1e-9  # times the largest covariance, so that rounding leaves no edge
WIDE, INSET = 1.5, 5  # in a wider gap the cubic would crawl: stay a fifth from its ends
OVERSHOOT = 1.5  # times the secant's aim, so that the next gap brackets the minimum
SHORT = 0.1  # a step in α that is too short to leave a valley, or to hide one
A_KINK = 0.5  # edges gained by the mean fold: fewer round to none
FEW_EDGES = 100  # each edge that enters is a kink of L; among more, they average out
KINKY = 3  # times the usual margin for an estimate's error, among few edges
NEARLY_FULL = 0.95  # share of the edges, beyond which the last few change little
PIECES = 6  # in which to cut the way to the plateau, where the kinks are strongest


def search_scalar(
    objective: Bilevel, start: float, max_iter: int, progress: bool
) -> History:
    """Minimise L over all λ above the objective's floor, beginning at λ = `start`."""
    curve: list[Point] = []
    search = Search(objective, "one λ", progress)
    for alpha in _trials(curve, objective, start):
        if search.history.values and len(curve) >= max_iter:
            return search.finish("budget")
        insort(curve, _summary(alpha, search.attempt(alpha)))
        if not search.history.values and alpha >= np.log(_largest_variance(objective)):
            raise FitError(search.failure)
    return search.finish(_reason(curve, np.log(objective.floor)))


def _summary(alpha: float, point: Evaluation | None) -> Point:
    if point is None:
        return Point(alpha, np.inf, 0.0)
    n_edges = float(np.mean([fit.n_edges for fit in point.solutions]))
    return Point(float(point.alpha), point.value, float(point.gradient), n_edges)


def _trials(curve: list[Point], objective: Bilevel, start: float) -> Iterator[float]:
    """Yield each α to try. The caller adds the result to `curve`, in order of α."""
    floor, largest = np.log(objective.floor), objective.largest_covariance()
    yield max(np.log(min(start, largest / 2 or start)), floor)
    while _best(curve).value == np.inf:
        yield curve[-1].alpha + DECADE
    # Free edges shift W, so that a tunable one can outlive the largest covariance.
    free = objective.unpenalized.any()
    top = 2 * _largest_variance(objective) if free else largest * ABOVE
    ceiling = np.log(top or start)
    # The nearest valley comes first, while the warm starts are close.
    while (alpha := _downhill(curve, floor, ceiling)) is not None:
        yield alpha
    if curve[-1].alpha < ceiling:
        yield ceiling
    yield from _far_valley(curve, objective)
    while (alpha := _most_hopeful(curve, floor, objective.p)) is not None:
        yield alpha


def _best(curve: list[Point]) -> Point:
    return min(curve, key=lambda point: point.value)


def _largest_variance(objective: Bilevel) -> float:
    return max(float(fold.S_train.max()) for fold in objective.folds) or 1.0


def _downhill(curve: list[Point], floor: float, ceiling: float) -> float | None:
    """Return the next α on the way down from the best point, if that is far enough."""
    best = _best(curve)
    k, side = curve.index(best), -int(np.sign(best.slope))
    if side == 0:
        return None
    if 0 <= k + side < len(curve):
        a, b = sorted([best, curve[k + side]])
        alpha, width = lowest_between(a, b, doubt=0)[1], b.alpha - a.alpha
        if width > WIDE:
            alpha = min(max(alpha, a.alpha + width / INSET), b.alpha - width / INSET)
    else:
        alpha = float(np.clip(_beyond(curve[::side]), floor, max(ceiling, best.alpha)))
    return alpha if abs(alpha - best.alpha) > RESOLUTION else None


def _beyond(curve: list[Point]) -> float:
    """Return an α downhill of the last point: past the secant's aim, within reason."""
    end, length = curve[-1], 1.0
    if len(curve) > 1 and curve[-2].value < np.inf:
        gap, flattening = abs(end.alpha - curve[-2].alpha), curve[-2].slope / end.slope
        aim = gap / (flattening - 1) if flattening > 1 else np.inf
        length = np.clip(OVERSHOOT * aim, SHORT, 2 * min(max(gap, LONG), 2))
    return end.alpha - length * np.sign(end.slope)


def _most_hopeful(curve: list[Point], floor: float, p: int) -> float | None:
    """Return an α at which L might be below the best value, if there is one."""
    best, first, last = _best(curve), curve[0], curve[-1]
    gain = last.value - best.value if last.value < np.inf else 0
    # Where L flattens towards an end of the range, its slope is all that is left.
    if first.slope > NEGLIGIBLE * gain and first.alpha > floor:
        return max(_beyond(curve[::-1]), floor)
    # Among few edges one kink can make a ledge, so look some way past the best point.
    rough, past = best.n_edges < FEW_EDGES, max(best.alpha - 1, floor)
    if rough and first.value < np.inf and first.alpha > past + LONG:
        return past
    if rough and first.alpha > floor and _may_turn_down(first, best, last, p):
        return max(first.alpha - 1, floor)
    if last.slope < -NEGLIGIBLE * (max(each.value for each in curve[-3:]) - best.value):
        return _beyond(curve)
    for a, b in pairwise(curve) if rough else ():
        if _may_hide_a_valley(a, b, best, last):
            return (a.alpha + b.alpha) / 2
    doubt = KINKY if rough else 1
    bounds = [lowest_between(a, b, doubt) for a, b in pairwise(curve)]
    value, alpha = min(bounds, default=(np.inf, 0))
    return alpha if value < best.value - NEGLIGIBLE * gain else None


def _may_turn_down(first: Point, best: Point, last: Point, p: int) -> bool:
    """Tell whether L may yet fall below its best, at a smaller λ than any tried.

    Not once the edges are many or the fit is hopeless. Nor if the graph is full:
    then L is linear in λ, so its slope in α is all that it has left to change.
    """
    excess = first.value - best.value
    if first.n_edges >= FEW_EDGES or not excess < max(abs(last.value), p):
        return False
    return first.n_edges < NEARLY_FULL * p * (p - 1) / 2 or excess < KINKY * first.slope


def _may_hide_a_valley(a: Point, b: Point, best: Point, last: Point) -> bool:
    """Tell whether a gap with several kinks is too wide to trust, for its height.

    The nearer the best point is to the plateau, the stronger the kinks around it.
    """
    if abs(a.n_edges - b.n_edges) < A_KINK or np.inf in (a.value, b.value):
        return False
    excess, gain = min(a.value, b.value) - best.value, last.value - best.value
    too_wide = b.alpha - a.alpha - max((last.alpha - best.alpha) / PIECES, SHORT)
    return too_wide > 0 and excess <= gain * too_wide / 2


def _far_valley(curve: list[Point], objective: Bilevel) -> Iterator[float]:
    """Yield a much smaller α if near-collinear columns may reward one.

    Solving there is slow. But for a small λ the solution is like (S + λI)⁻¹, which
    scouts the range for the price of an inverse a decade.
    """
    alphas = np.arange(curve[0].alpha, np.log(objective.floor), -DECADE)
    if len(alphas) < 2:
        return
    best = _best(curve)
    cheap = best.n_edges < FEW_EDGES  # then any hint is worth a solve
    if not cheap and np.argmin(_ridge_losses(objective.folds[0], alphas)) == 0:
        return  # collinear columns would show in every fold
    values = np.mean([_ridge_losses(fold, alphas) for fold in objective.folds], axis=0)
    k = int(np.argmin(values))
    if k > 0 and (cheap or values[k] - best.value < values[0] - values[k]):
        yield float(alphas[k])


def _ridge_losses(fold: Fold, alphas: Array) -> Array:
    losses, identity = np.full(len(alphas), np.inf), np.eye(len(fold.S_train))
    with suppress(NotDefiniteError):
        for k, lam in enumerate(np.exp(alphas)):
            losses[k] = fold.criterion.value(inverse(fold.S_train + lam * identity))
    return losses


def _reason(curve: list[Point], floor: float) -> Reason:
    best = _best(curve)
    k = curve.index(best) - int(np.sign(best.slope))
    if best.slope == 0:
        return "plateau"
    if best.slope > 0 and best.alpha <= floor + RESOLUTION:
        return "floor"
    blocked = 0 <= k < len(curve) and curve[k].value == np.inf
    return "failed fits" if blocked else "range covered"
