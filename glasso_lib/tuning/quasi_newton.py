"""`lbfgs`: SciPy's L-BFGS-B in legs, each ended by a named reason."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize

from .._input.checks import check_positive
from ..problem import Array
from ._cubic import Point, lowest_between
from ._objective import Objective, Penalties
from ._search import LONG, Reason, Search
from .bilevel import Evaluation
from .history import Callback, History

TOUCHING = 1e-6  # with no tol, a dead end this near leaves nothing to try
AT_REACH = 0.99  # of the reach: a leg that went so far was held back by it
BESIDE = 4  # times tol: a dead end within two halvings is why the steps were small
LOCAL = 10  # times tol: curvature from a longer stride may not hold here
NUDGE = 1e-5  # a finite difference of log Λ, which magnifies round-off by its inverse
SCIPY = {"method": "L-BFGS-B", "options": {"ftol": 0, "gtol": 1e-12}}  # ours stop first
RECENT = 3  # values that must all gain little, since one line search can give two


def lbfgs(
    objective: Objective,
    alpha: ArrayLike,
    max_iter: int = 100,
    *,
    tol: float | None = 0.01,
    min_gain: float = 1e-6,
    progress: bool = False,
    callback: Callback | None = None,
) -> History:
    """Minimise L by L-BFGS, which learns its step from the gradients that it sees.

    A trial at which a fit fails, or at which L is flat as on the plateau of empty
    graphs, shows no way on. The search then returns to its best point with a slope,
    and goes half as far. A start outside the family's bounds is moved inside them.
    The minimum is a local one; for one penalty, `tune` covers the whole range.

    Parameters
    ----------
    objective, alpha, progress, callback
        As in `gradient_descent`.
    max_iter : int
        The most evaluations, those of line searches included.
    tol : float or None
        Stop when the next trial is within ``tol`` of the best point, both in α
        and in log Λ, and warn if the budget ends first. L has kinks, so its
        gradient need not vanish. None spends the budget while L can improve.
    min_gain : float
        Also stop when three values in a row differ from the best by less than this
        share of the gain so far. A plain function has no known units, so it must meet
        both rules, and its gain counts for at most max(abs(value), 1).
    """
    check_positive(max_iter, "max_iter", integer=True)
    search = QuasiNewton(
        objective, "L-BFGS", progress, callback, tol=tol, gain=min_gain
    )
    return search.finish(search.run(alpha, max_iter), warn=tol is not None)


class _EndOfLeg(Exception):
    """Carries a reason out through SciPy."""


@dataclass
class QuasiNewton(Search):
    """The state of `lbfgs`.

    Attributes
    ----------
    anchor : Evaluation
        The best point that has a slope, without its fits. Every leg starts from it.
    reach : float
        How far a leg may move an entry of α. A dead end shortens it.
    stride : float
        The distance of the last evaluation from the anchor that it set out from.
    dead_end : (float, str)
        The same for the last trial that failed or was flat, and which it was.
    valley : (float, ndarray)
        The lowest value that a cubic predicts inside a long step, and its α.
    """

    tol: float | None = None
    gain: float = 0.0

    def run(self, alpha: ArrayLike, budget: int, guess: Any = None) -> Reason:
        """From α or a better guess, run legs until one ends for a believable reason."""
        if reason := self.on_plateau(self.begin(alpha)):
            return reason
        if guess is not None and budget > 1:
            self.attempt(np.clip(guess, *self.f.bounds))
        self.anchor = replace(self.history.best, solutions=[])
        self.budget, self.reach, self.stride = budget, np.inf, np.inf
        self.dead_end: tuple[float, Reason] = np.inf, "plateau"
        self.valley = np.inf, self.anchor.alpha
        while (origin := self.anchor).gradient.any():
            reason = self._leg(origin)
            moved = abs(self.anchor.alpha - origin.alpha).max()
            if reason in ("plateau", "failed fits"):
                final = self.dead_end[0] <= (self.tol or TOUCHING)
            else:
                stuck = reason == "budget" or self.anchor is origin
                free = reason != "no descent" and moved <= AT_REACH * self.reach
                final = stuck or free
            if final and not self._finds_lower_valley():
                return reason if reason == "budget" else self._explained(reason)
        return "small gradient"

    def _explained(self, reason: Reason) -> Reason:
        """Return the deeper reason, if steps became small beside a dead end."""
        if not self.history.best.gradient.any():
            return self.f.flatness(self.history.best)
        distance, kind = self.dead_end
        return kind if distance <= BESIDE * (self.tol or 0) else reason

    def _leg(self, origin: Evaluation) -> Reason:
        """Run SciPy from `origin`, with no memory of earlier legs."""
        # SciPy's first step has length 1. Rescale α so that this changes no
        # penalty by much more than a factor e, and L so that its slope is 1.
        strides = self.f.strides
        slope = float(np.linalg.norm(origin.gradient * strides))
        nudged = origin.alpha - NUDGE * origin.gradient * strides**2 / slope
        stretch = max(1.0, self.f.distance(origin.alpha, nudged) / NUDGE)
        unit = strides / stretch

        def rescaled(x: Array) -> tuple[float, Array]:
            alpha = origin.alpha + x.reshape(origin.alpha.shape) * unit
            point = self._try(np.clip(alpha, *self.f.bounds)) if x.any() else origin
            rise = (point.value - origin.value) * stretch
            return rise / slope, np.ravel(point.gradient * strides) / slope

        room = np.array([limit - origin.alpha for limit in self.f.bounds])
        box = np.clip(room, -self.reach, self.reach) / unit
        start, bounds = np.zeros(origin.alpha.size), Bounds(*box.reshape(2, -1))
        try:
            minimize(rescaled, start, jac=True, bounds=bounds, **SCIPY)
        except _EndOfLeg as end:
            return end.args[0]
        return "no descent"

    def _try(self, alpha: Array) -> Evaluation:
        """Evaluate a trial, unless it ends the leg."""
        anchor, distance = self.anchor, self.f.distance(alpha, self.anchor.alpha)
        if reason := self._reason_to_stop(distance):
            raise _EndOfLeg(reason)
        step = alpha - anchor.alpha
        if point := self.attempt(alpha):
            self.stride = distance
        if point and distance > LONG:
            a = Point(0.0, anchor.value, float(np.vdot(anchor.gradient, step)))
            b = Point(1.0, point.value, float(np.vdot(point.gradient, step)))
            value, t = lowest_between(a, b, doubt=0)
            if value < self.valley[0]:
                self.valley = value, anchor.alpha + t * step
        if not (point and point.gradient.any()):
            self.dead_end = distance, "plateau" if point else "failed fits"
            self.reach = min(self.reach, abs(step).max()) / 2
            raise _EndOfLeg(self.dead_end[1])
        if point.value < anchor.value:
            self.anchor = replace(point, solutions=[])
        return point

    def _finds_lower_valley(self) -> bool:
        """Look once into a valley that a long step jumped, and tell if it is lower."""
        (value, alpha), best = self.valley, self.history.best
        self.valley = np.inf, alpha
        elsewhere = self.f.distance(alpha, best.alpha) > LONG / 2
        if value < best.value and elsewhere and not self._is_spent():
            self.attempt(alpha)
        if found := self.history.best is not best:
            self.anchor = replace(self.history.best, solutions=[])
            self.reach = self.stride = np.inf
        return found

    def _is_spent(self) -> bool:
        return len(self.history) + self.history.n_failed >= self.budget

    def _reason_to_stop(self, step: float) -> Reason | None:
        if self.tol is not None:
            values = self.history.values
            excess = np.array(values[-RECENT:]) - self.anchor.value
            gain, scaled = values[0] - self.anchor.value, isinstance(self.f, Penalties)
            gain = gain if scaled else min(gain, max(abs(self.anchor.value), 1))
            stalled = len(values) > RECENT and (excess >= 0).all()
            stalled = stalled and (excess < self.gain * gain).all()
            near = step <= self.tol and self.stride <= LOCAL * self.tol
            if near and (scaled or stalled):
                return "small step"
            if scaled and step <= self.tol / LOCAL and excess[-1] == 0:
                return "no descent"  # as on a flat shoulder: a new leg starts afresh
            if scaled and stalled:
                return "small gain"
        return "budget" if self._is_spent() else None
