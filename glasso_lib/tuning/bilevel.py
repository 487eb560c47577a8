"""The outer objective L(α) = mean over folds of C(Θ(Λ(α))), and its gradient."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_flags, check_penalty, check_positive
from .._input.labels import Labels, by_label
from .._runtime.objects import replaced, restore_attributes
from .._runtime.threads import choose_jobs, one_thread, side_by_side
from ..derivatives.products import penalized_signs
from ..problem import Array, Mask, Penalty, Solution
from ._checks import (
    check_alpha,
    check_edges,
    check_families,
    check_folds,
    checked_penalty,
    checked_pullback,
)
from ._rough import Rough
from .families import PenaltyFamily, piloted
from .folds import Fold
from .inner import Accuracy, Fit, Inner, Solver

AT_FLOOR = 1 - 1e-9  # exp(log(floor)) may round below the floor, and must keep a slope


@dataclass(frozen=True, eq=False)
class Evaluation:
    """L and its gradient (zero if not asked for) at α, with each fold's Θ and C."""

    alpha: Array
    value: float
    gradient: Array
    solutions: list[Solution]
    scores: Sequence[float] = field(default=(), kw_only=True)

    @property
    def support(self) -> Mask:
        """The supports of all folds, stacked."""
        return np.stack([solution.support for solution in self.solutions])


class Bilevel:
    """The function α ↦ L(α). Each fold starts from its previous solution.

    Parameters
    ----------
    folds : Fold or sequence of Fold
        One fold is the paper's hold-out problem. `make_folds` makes K, to average over.
    family : PenaltyFamily or sequence of them, optional
        The map α ↦ Λ, or one for each fold. `ScalarPenalty` by default.
    penalize_diagonal : bool
        As in `solve`.
    forbidden, unpenalized : boolean array-like of shape (p, p), optional
        Edges whose penalty is always ``inf`` and 0. A DataFrame is matched by label.
    tol : float
        The tolerance of each solve and each adjoint solve.
    n_jobs : int, optional
        How many folds run at once. By default one, and from 1,200 variables
        as many as BLAS has threads, up to three. The result is the same.
    floor : float
        A positive penalty below this is raised to it.
    rough : bool
        Solve only as finely as a search needs, and never beyond ``tol``. The adjoint
        then corrects the value, as the book's appendix explains.
    solver : callable, optional
        ``solver(S, Lambda)`` returns Θ or a `Solution`, in place of the library's
        solver: say, ``partial(solve, method="proximal")``. Each answer must meet
        ``tol``. The derivative needs only that answer, and not how it was found.

    Examples
    --------
    >>> from glasso_lib import Fold, HoldOutLikelihood
    >>> L = Bilevel(Fold(np.eye(1), HoldOutLikelihood([[2.0]])))
    >>> bool(abs(L(np.log(1.0)).gradient) < 1e-12)  # W = 1 + λ meets S_test
    True
    """

    # Defaults for pickles that are older than these attributes.
    labels: Labels = None
    floor = 0.0
    rough = False
    solver: Solver | None = None

    def __init__(
        self,
        folds: Fold | Sequence[Fold],
        family: PenaltyFamily | Sequence[PenaltyFamily] | None = None,
        *,
        penalize_diagonal: bool = True,
        forbidden: ArrayLike | None = None,
        unpenalized: ArrayLike | None = None,
        tol: float = 1e-8,
        n_jobs: int | None = None,
        floor: float = 0.0,
        rough: bool = False,
        solver: Solver | None = None,
    ) -> None:
        check_flags(penalize_diagonal=penalize_diagonal, rough=rough)
        check_positive(tol, "tol")
        check_positive(floor or 1, "floor")
        if solver is not None and (rough or not callable(solver)):
            raise ValueError("solver must be a function of S and Λ, with rough=False.")
        self.folds = list(check_folds(folds))
        self.p, self.labels = len(self.folds[0].S_train), self.folds[0].labels
        self.families = check_families(family, self.labels, len(self.folds))
        edges = check_edges(forbidden, unpenalized, self.labels, self.p)
        self.forbidden, self.unpenalized = edges
        self.penalize_diagonal, self.floor = penalize_diagonal, floor
        self.tol, self.rough, self.n_jobs, self.solver = tol, rough, n_jobs, solver
        self.last_fits: list[Fit | None] = [None] * len(self.folds)

    def __setstate__(self, state: Any) -> None:
        attributes = restore_attributes(self, state)
        if "warm_starts" in attributes:  # formats 1 and 2
            solutions = attributes.pop("warm_starts")
            self.last_fits = [Fit(each) if each else None for each in solutions]

    @one_thread()
    def __call__(self, alpha: ArrayLike, *, gradient: bool = True) -> Evaluation:
        """Return L(α) and, unless ``gradient`` is false, ∇L(α)."""
        check_flags(gradient=gradient)
        alpha, K = check_alpha(alpha, self.families[0], self.p), len(self.folds)
        steps = (Rough if self.rough and gradient else Accuracy)(self.tol, self.solver)
        starts, total = list(self.last_fits), np.zeros_like(alpha)
        self.last_fits = [None] * K  # after a failure, all folds start cold
        solutions, scores = [], []
        with side_by_side(choose_jobs(self.n_jobs, self.p, K)) as each:
            folds = each(steps.solve, self._inner(alpha, starts))  # α → Λ → Θ → C
            if gradient:
                folds = each(steps.adjoint, folds)  # ∇C → Y = H⁻¹(M ⊙ ∇C)
            for k, inner in enumerate(folds):
                fit, Y, weights = inner.fit, inner.Y, inner.fold.weights
                if gradient:  # Y → G = −σ ⊙ Y, the gradient in Λ → the gradient in α
                    G = np.where(inner.held, 0.0, -penalized_signs(fit.solution) * Y)
                    total += checked_pullback(self.families[k], alpha, G * weights)
                solutions.append(fit.solution)
                scores.append(fit.score)
                if fit.solution.n_iter or not starts[k]:  # an empty graph is no start
                    starts[k] = Fit(fit.solution, adjoint=fit.adjoint)
        self.last_fits, value = starts, float(np.mean(scores))
        return Evaluation(alpha, value, np.asarray(total / K), solutions, scores=scores)

    def _inner(self, alpha: Array, starts: list[Fit | None]) -> Iterator[Inner]:
        each = zip(self.families, self.folds, starts, strict=True)
        for k, (family, fold, last) in enumerate(each):
            if k == 0 or family is not self.families[k - 1]:  # else they share one Λ
                penalty, floor = checked_penalty(family, alpha), self.floor
                raised = np.greater(penalty, 0) & np.less(penalty, AT_FLOOR * floor)
                held = self.unpenalized | np.asarray(raised)  # σ = 0 on forbidden edges
                Lambda = self.constrain(penalty)
            own = Lambda if np.all(fold.weights == 1) else Lambda * fold.weights
            yield Inner(fold, own, self.penalize_diagonal, held, last)

    def constrain(self, penalty: Penalty) -> Array:
        """Return Λ as applied: with its floor, fixed edges and diagonal."""
        penalty = by_label(penalty, self.labels, "penalty")
        Lambda = check_penalty(penalty, self.p, self.penalize_diagonal)
        np.maximum(Lambda, self.floor, out=Lambda, where=Lambda > 0)
        Lambda[self.forbidden], Lambda[self.unpenalized] = np.inf, 0.0
        return Lambda

    def with_pilots(
        self, family: PenaltyFamily, point: Evaluation, *, aligned: bool = False
    ) -> Self:
        """Return L for another family, with `point` as its pilots and warm starts."""
        family = family if aligned else family.for_labels(self.labels)
        families, fits = [], []
        for k, pilot in enumerate(point.solutions):
            families.append(piloted(family, pilot, self.folds[k].n_samples))
            last, score = self.last_fits[k], point.scores[k] if point.scores else np.nan
            fits.append(Fit(pilot, score, last.adjoint if last else None))
        return replaced(self, families=families, last_fits=fits)

    def largest_covariance(self) -> float:
        """Return the largest abs(S_ij) on a tunable edge: λ_max, if none is free."""
        tunable = np.triu(~self.forbidden & ~self.unpenalized, 1)
        return max(abs(f.S_train * tunable / f.weights).max() for f in self.folds)

    def distance(self, alpha: Array, other: Array) -> float:
        """Return the larger of ‖α − α'‖ and the largest change of log Λ_ij."""
        with np.errstate(all="ignore"):
            A, B = self.families[0].penalty(alpha), self.families[0].penalty(other)
            change = np.where(A == B, 0, abs(np.log(A) - np.log(B)))
        return float(np.maximum(change.max(), np.linalg.norm(alpha - other)))
