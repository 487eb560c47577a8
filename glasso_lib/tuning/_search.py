"""What all searches share: bounds, failed fits, the history and the progress bar."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_flags
from .._runtime.alerts import warn_unconverged
from .._runtime.backend import required
from ..problem import Array
from ._objective import Objective, as_function
from .bilevel import Evaluation
from .history import Callback, History
from .inner import FitError

LONG = 0.5  # a longer step in α may jump a whole valley
MAX_HALVINGS = 30  # of a move whose fit fails, which leave a billionth of it

Reason = Literal[
    "small step",
    "small gain",
    "small gradient",
    "no descent",
    "range covered",
    "plateau",
    "floor",
    "budget",
    "failed fits",
    "stranded",
]
# The reasons that do not count as convergence, each with its way out.
UNCONVERGED: dict[Reason, str] = {
    "budget": "Its budget is spent: raise max_iter.",
    "failed fits": "The loss falls towards points at which it fails. Bound the search "
    "or, if a fit fails, remove redundant variables.",
    "stranded": "It is at a point with no edges and a zero gradient, which descent "
    "cannot leave. Start below the largest off-diagonal entry of S, or take shorter "
    "steps.",
}


@dataclass
class Search:
    """Evaluates an objective, and keeps the `history` and the last `failure`."""

    objective: Objective
    name: str
    progress: bool
    callback: Callback | None = None
    total: int | None = None

    def __post_init__(self) -> None:
        check_flags(progress=self.progress)
        self.f = as_function(self.objective)
        self.history, self.failure = History(), ""
        if self.progress:
            tqdm = required("tqdm", "A progress bar").tqdm
            self.bar = tqdm(desc=self.name, total=self.total, unit=" evaluations")

    def begin(self, alpha: ArrayLike) -> Evaluation:
        """Evaluate the nearest α within the bounds. This fit must succeed."""
        return self._record(self.f(np.clip(self.f.check(alpha), *self.f.bounds)))

    def attempt(self, alpha: ArrayLike, **options: Any) -> Evaluation | None:
        """Evaluate α, or count a failure and return None."""
        try:
            point = self.f(alpha, **options)
        except FitError as error:
            self.history.n_failed += 1
            self.failure = str(error)
            return None
        return self._record(point)

    def step(self, alpha: Array, move: Array) -> Evaluation | None:
        """Evaluate α + move within the bounds, and halve a move whose fit fails."""
        for k in range(MAX_HALVINGS):
            if point := self.attempt(np.clip(alpha + move / 2**k, *self.f.bounds)):
                return point
        return None

    def slope(self, point: Evaluation) -> float:
        """Return the norm of the part of the gradient that the bounds leave free."""
        low, high = self.f.bounds
        free = np.clip(point.gradient, point.alpha - high, point.alpha - low)
        return float(np.linalg.norm(free))

    def on_plateau(self, point: Evaluation) -> Reason | None:
        """Return a reason to end if the point has no tunable edge, and so no slope."""
        if point.gradient.any() or not self.f.is_empty(point):
            return None
        # Short steps downhill found the plateau. A long one may have jumped a valley.
        longest = abs(np.diff(self.history.alphas, axis=0)).max(initial=0)
        return "plateau" if 0 < longest <= LONG else "stranded"

    def finish(self, reason: Reason, warn: bool = True) -> History:
        """Record why the search ended, and warn if it did not converge."""
        if self.progress:
            self.bar.close()
        history = self.history
        if fault := self.f.fault(history, self.name):
            history.reason, advice = fault
            warn_unconverged(f"The search failed, and returns its best point. {advice}")
            return history
        history.reason, history.converged = reason, reason not in UNCONVERGED
        if reason == "stranded" or (warn and not history.converged):
            warn_unconverged(
                f"The search stopped unconverged after {len(history)} evaluations, and "
                f"the best point so far is returned. {UNCONVERGED[reason]}"
            )
        return history

    def _record(self, point: Evaluation) -> Evaluation:
        history = self.history
        if not history.values or point.value < history.best.value:
            history.best = point
        history.alphas.append(np.array(point.alpha))
        history.values.append(point.value)
        if self.progress:
            self.bar.set_postfix_str(f"best {history.best.value:.4f}", refresh=False)
            self.bar.update()
        if self.callback is not None:
            self.callback(point)
        return point
