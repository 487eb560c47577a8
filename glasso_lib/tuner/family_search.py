"""Searching a family from the best scalar, with the safeguards of its `Plan`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._runtime.objects import inherits, replaced
from ..problem import Array, Solution, inverse, partial_correlation
from ..solvers._blocks import solve_from
from ..tuning._checks import check_bounds
from ..tuning._objective import Penalties
from ..tuning.bilevel import Bilevel, Evaluation
from ..tuning.criteria import HoldOutLikelihood
from ..tuning.families import PenaltyFamily, Plan, ScalarPenalty, piloted
from ..tuning.history import History
from ..tuning.inner import Fit
from ..tuning.optimizers import adam
from ..tuning.quasi_newton import QuasiNewton
from .diagnosis import warn_if_worse
from .gaps import tempered
from .scalar_search import RESOLUTION

MAX_EVALUATIONS = 200  # a search takes about a dozen, so this only stops a runaway
MIN_GAIN = 4e-3  # share of the gain so far: less is lost in the noise of the folds
TOL = 1e-3  # fine enough to compare the scores of two fits
CLEAR_HARM = 4  # standard errors; pruning also buys a cleaner graph, so it may cost


class WithRidge(Penalties):
    """The objective L(α) + Σ ridge α²."""

    ridge: Array | float = 0.0

    def __call__(self, alpha: Any, gradient: bool = True) -> Evaluation:
        """Evaluate L, and add the ridge."""
        point = self.L(alpha)
        value = point.value + float(np.sum(self.ridge * alpha**2))
        slope = np.asarray(point.gradient + 2 * self.ridge * alpha)
        return replace(point, value=value, gradient=slope)


@dataclass
class FamilySearch:
    """What follows the search for one λ, whose best fits are the pilots."""

    objective: Bilevel
    scalar: History
    max_iter: int | None
    progress: bool

    def run(
        self, family: PenaltyFamily
    ) -> tuple[PenaltyFamily, History, Bilevel, float]:
        """Return the family that is kept, its search, its L, and its `Plan.faint`."""
        L, scalar = self.objective, self.scalar
        methods = "start", "penalty", "pullback", "with_pilot", "search_plan"
        if inherits(family, ScalarPenalty, *methods) and family.bounds is None:
            return family, scalar, _for_later(L, scalar), 0.0
        alpha = family.start(float(np.exp(scalar.best.alpha)), L.p)
        # On the plateau no edge is left to penalise, so no family gets a gradient.
        allowed = np.array_equal(alpha, np.clip(alpha, *check_bounds(family, L.p)))
        if scalar.reason == "plateau" and allowed:
            return self.run(ScalarPenalty())
        plan = family.search_plan(np.shape(alpha))
        plain = None
        if plan.fallback:
            plain = replace(self, objective=replaced(L)).run(plan.fallback)
        L = L.with_pilots(family, scalar.best, aligned=True)
        for k, fold in enumerate(L.folds):
            if np.ndim(fold.weights):
                pilot = tempered(scalar.best.solutions[k], fold.weights)
                L.families[k] = piloted(family, pilot, fold.n_samples)
        self.objective.last_fits = []  # or they would hold memory
        with _set_aside(scalar.best.solutions):
            history = self._descend(L, alpha, plan)
        L = _for_later(L, history)
        if plain:  # kept unless the family is ahead by a standard error
            both = (map(_settled, each.best.solutions) for each in (history, plain[1]))
            if not _first_wins(L, zip(*both, strict=True), 1):
                return plain
        warn_if_worse(history, scalar)
        # Pruning does harm where the truth is dense, so that many faint edges are real.
        fits = map(_settled, history.best.solutions)
        pairs = (
            (fit, without_faint_edges(fit, plan.faint, fold.n_samples or 1, TOL))
            for fold, fit in zip(L.folds, fits, strict=True)
        )
        harmful = plan.faint and _first_wins(L, pairs, CLEAR_HARM)
        return family, history, L, 0.0 if harmful else plan.faint

    def _descend(self, L: Bilevel, alpha: Array, plan: Plan) -> History:
        """Run Adam from α, or L-BFGS from the better of α and the typical point."""
        fold, budget = L.folds[0], self.max_iter or plan.steps or MAX_EVALUATIONS
        f = WithRidge(L)
        # A prior can be weighed against a likelihood, but not an unknown criterion.
        if isinstance(fold.criterion, HoldOutLikelihood) and fold.n_samples:
            f.ridge = plan.ridge / fold.n_samples
        if plan.steps:
            return adam(f, alpha, max_iter=budget, progress=self.progress)
        search = QuasiNewton(f, "L-BFGS", self.progress, tol=RESOLUTION, gain=MIN_GAIN)
        guess = None if plan.typical is None else alpha + plan.typical
        reason = search.run(alpha, budget, guess)
        proven = reason == "stranded" and self.scalar.reason == "plateau"
        return search.finish("plateau" if proven else reason)


@contextmanager
def _set_aside(fits: list[Solution]) -> Iterator[None]:
    """Hold fits in little memory for a while: each Θ is sparse, and gives its W."""
    sparse = [csr_array(fit.precision) for fit in fits]
    fits[:] = [replace(fit, precision=fit.S, covariance=fit.S) for fit in fits]
    yield
    for k, Theta in enumerate(each.toarray() for each in sparse):
        fits[k] = replace(fits[k], precision=Theta, covariance=inverse(Theta))


def _for_later(objective: Bilevel, history: History) -> Bilevel:
    """Return L for use after its search: never rough, and starting at the best fits."""
    fits = [Fit(solution) for solution in history.best.solutions]
    return replaced(objective, rough=False, last_fits=fits)


def without_faint_edges(fit: Solution, faint: Any, n: int, tol: float) -> Solution:
    """Fit again, forbidding the edges whose partial correlation is below faint / √n."""
    weak = fit.support & (abs(partial_correlation(fit.precision)) < faint / np.sqrt(n))
    Lambda = np.where(weak & (fit.penalty > 0), np.inf, fit.penalty)
    return solve_from(fit, fit.S, Lambda, fit.penalize_diagonal, tol)


def _settled(fit: Solution) -> Solution:
    return solve_from(fit, fit.S, fit.penalty, fit.penalize_diagonal, TOL)


def _first_wins(L: Bilevel, pairs: Iterable[Any], errors: float) -> bool:
    """Tell whether it leads by so many standard errors, which are 0 for one fold."""
    gains = [
        fold.criterion.value(second.precision) - fold.criterion.value(first.precision)
        for fold, (first, second) in zip(L.folds, pairs, strict=True)
    ]
    return np.mean(gains) > errors * np.std(gains) / np.sqrt(max(len(gains) - 1, 1))
