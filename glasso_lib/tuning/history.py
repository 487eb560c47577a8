"""The record of a search over α."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .._runtime.backend import required
from ..problem import Array
from .bilevel import Evaluation

Callback = Callable[[Evaluation], object]


@dataclass(eq=False, repr=False)
class History:
    """Every successful evaluation of a search, in order.

    Attributes
    ----------
    alphas : list of ndarray
        The points visited.
    values : list of float
        L at each.
    best : Evaluation
        The evaluation with the lowest L: its ``alpha``, ``value``, ``solutions``.
    n_failed : int
        The trial points at which a fit failed.
    converged : bool
        Whether the stopping rule was met, as opposed to the budget.
    reason : str or None
        Why the search ended. It converged on "small step", "small gain",
        "small gradient", "no descent" (no direction lowers L), "range covered",
        "plateau" (a flat region is best, such as the empty graph) or "floor" (the
        smallest penalty is). It did not on "budget", "failed fits", "stranded" (on the
        plateau, with no proof that it is best), "wrong gradient" or "diverged".
    """

    alphas: list[Array] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    best: Evaluation = field(init=False)
    n_failed: int = 0
    converged: bool = False
    reason: str | None = field(default=None, init=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the search, and return matplotlib's axes. Needs the extra ``plot``."""
        required("matplotlib", "plot")
        from ..display.search import draw_search

        return draw_search(self.alphas, self.values, bool(self.best.solutions), ax)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return (
            f"History({len(self)} evaluations, best value {self.best.value:.4f}, "
            f"converged={self.converged})"
        )
