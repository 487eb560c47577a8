"""`tune`: the scalar penalty first, then a richer family from its optimum."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_covariance, check_positive, check_square
from .._input.labels import by_label, permutation, split_labels
from .._runtime.alerts import warn_unconverged
from .._runtime.memory import check_tuning_memory
from .._runtime.threads import one_thread
from ..problem import Array, Penalty, Solution
from ..solvers._blocks import solve_from
from ..tuning._checks import check_folds, check_plan
from ..tuning.bilevel import Bilevel
from ..tuning.families import (
    MatrixPenalty,
    NodePenalty,
    PenaltyFamily,
    ScalarPenalty,
    piloted,
)
from ..tuning.folds import Fold
from ..tuning.history import History
from .adaptive import AdaptivePenalty
from .diagnosis import check_own_gradients, warn_of_extremes
from .family_search import MAX_EVALUATIONS, FamilySearch, without_faint_edges
from .gaps import tempered
from .network import NetworkPenalty
from .scalar_search import search_scalar

FAMILIES: dict[str, type[PenaltyFamily]] = {
    "adaptive": AdaptivePenalty,
    "network": NetworkPenalty,
    "scalar": ScalarPenalty,
    "node": NodePenalty,
    "matrix": MatrixPenalty,
}

SEARCH_TOL = 1e-5  # the finest that a search solves; the refit is solved in full
USUAL_ROWS = 400  # for the first λ, if the folds do not say; any start will do
SAME_UNITS = 2  # a larger ratio of the median variances is no sampling error

# The smallest penalty, as a share of the smallest variance. If a column is a formula
# of others, L falls for ever with λ. Below it the solver slows and fails.
FLOOR = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """The result of `tune`.

    Attributes
    ----------
    family : PenaltyFamily
        The family that was kept: the one asked for, or a simpler one that did as well.
    history : History
        The search over the family; ``history.best.alpha`` is the tuned α.
    scalar_history : History
        The search over one λ that came first.
    objective : Bilevel
        The objective of the last search, which from now on solves to 1e-5.
    faint : float
        `refit` drops the edges whose partial correlation is below this over √n.
    """

    family: PenaltyFamily
    history: History
    scalar_history: History
    objective: Bilevel
    faint: float = field(default=0.0, kw_only=True)

    @property
    def lam(self) -> float:
        """The best scalar penalty λ."""
        return float(np.exp(self.scalar_history.best.alpha))

    @one_thread()
    def refit(self, S: ArrayLike, n_samples: int, tol: float = 1e-8) -> Solution:
        """Solve with the tuned α on all the data, scaled as the folds were.

        A DataFrame is matched to the folds by its labels, and keeps its order. The
        network family lowers its penalties as n^(−1/2), for the extra rows. The
        penalty is multiplied by the mean of the folds' ``weights``.
        """
        check_positive(tol, "tol")
        L, own = self.objective, split_labels(S)[1]
        S = check_covariance(check_square(by_label(S, L.labels or own, "S"), "S", L.p))
        seen, given = np.median(_variances(L.folds)), np.median(S.diagonal())
        if not seen / SAME_UNITS <= given <= seen * SAME_UNITS:
            raise ValueError(
                "S is not in the units of the folds. By default make_folds "
                "standardises, so pass the correlation matrix."
            )
        weights = sum(fold.weights for fold in L.folds) / len(L.folds)
        solution = final_fit(self, S, n_samples, tol, weights)
        if not (order := permutation(L.labels, own)):
            return solution
        names, block = ("precision", "covariance", "S", "penalty"), np.ix_(order, order)
        return replace(
            solution, **{key: getattr(solution, key)[block] for key in names}
        )


def final_fit(
    tuning: Tuning, S: Array, n_samples: int, tol: float, weights: Array | float = 1.0
) -> Solution:
    """Do as `Tuning.refit`, for a checked and aligned S with its `Fold.weights`."""
    L, best, scale = tuning.objective, tuning.history.best, 1.0
    if tuning.family.search_plan(best.alpha.shape).rescale:
        check_positive(n_samples, "n_samples", integer=True)
        rows = np.mean([fold.n_samples or n_samples for fold in L.folds])
        scale = np.sqrt(rows / n_samples)

    def fit(penalty: Penalty, init: Solution) -> Solution:
        Lambda = L.constrain(scale * penalty) * weights
        return solve_from(init, S, Lambda, L.penalize_diagonal, tol)

    pilot = fit(tuning.lam, tuning.scalar_history.best.solutions[0])
    family = piloted(tuning.family, tempered(pilot, weights), n_samples)
    start = pilot if tuning.history is tuning.scalar_history else best.solutions[0]
    solution = fit(family.penalty(best.alpha), start)
    if tuning.faint:
        solution = without_faint_edges(solution, tuning.faint, n_samples, tol)
    if not (solution.converged and pilot.converged):
        residual = max(solution.residual, pilot.residual)
        warn_unconverged(
            f"The final fit has a residual of {residual:.1e}, above "
            f"tol={tol:g}. Raise tol, or drop nearly redundant columns."
        )
    return solution


@one_thread()
def tune(
    folds: Fold | Iterable[Fold],
    family: str | PenaltyFamily = "scalar",
    *,
    start: float | None = None,
    penalize_diagonal: bool = True,
    forbidden: ArrayLike | None = None,
    unpenalized: ArrayLike | None = None,
    max_iter: int | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Tuning:
    """Tune one λ over its whole range, then the family from there.

    The searches solve roughly, and `Tuning.refit` to its ``tol``.
    Each fold's scalar fit is its pilot. The full matrix gets a fixed budget of
    Adam steps, since converging would overfit. Other families get L-BFGS. No
    penalty goes below 1e-5 of the smallest variance. A warning says if λ ends at
    that floor, or if the graph is empty because the folds disagree. The gradient of a
    criterion of your own, and the ``pullback`` of a family, are checked against finite
    differences. A wrong one gets a warning, and the search does not count as converged.

    Parameters
    ----------
    folds : Fold or sequence of Fold
    family : {"scalar", "adaptive", "network", "node", "matrix"} or PenaltyFamily
    start : float, optional
        The first λ. By default it is n^(−1/2) in the units of S, and up to twice that
        if p > n. It is lowered if it would leave no edge, and raised if the fit fails.
    penalize_diagonal, forbidden, unpenalized, n_jobs
        As in `Bilevel`.
    max_iter : int, optional
        The most evaluations of each search (200), or Adam's steps (10).
    progress : bool
        Show progress bars.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from glasso_lib import make_folds
    >>> tune(make_folds(load_diabetes().data), "adaptive").history.converged
    True
    """
    family, folds = check_family(family), check_folds(folds)
    if max_iter is not None:
        check_positive(max_iter, "max_iter", integer=True)
    check_tuning_memory(len(folds[0].S_train), len(folds), held=3)
    variances = _variances(folds)
    objective = Bilevel(
        folds,
        penalize_diagonal=penalize_diagonal,
        forbidden=forbidden,
        unpenalized=unpenalized,
        tol=SEARCH_TOL,
        rough=True,
        n_jobs=n_jobs,
        floor=FLOOR * float(min(variances[variances > 0], default=1.0)),
    )
    family = family.for_labels(objective.labels)
    plan = check_plan(family, objective.p)  # a faulty family fails before any work
    budget = max_iter if max_iter and not plan.steps else MAX_EVALUATIONS
    scalar = search_scalar(objective, _first_penalty(folds[0], start), budget, progress)
    warn_of_extremes(objective, scalar)
    # To save memory, the best fits take the place of the last ones.
    objective = objective.with_pilots(ScalarPenalty(), scalar.best)
    search = FamilySearch(objective, scalar, max_iter, progress)
    kept, history, L, faint = search.run(family)
    check_own_gradients(L, history)
    return Tuning(kept, history, scalar, L, faint=faint)


def check_family(family: str | PenaltyFamily) -> PenaltyFamily:
    """Return the family, given itself or its name."""
    if isinstance(family, str) and family in FAMILIES:
        return FAMILIES[family]()
    if not isinstance(family, PenaltyFamily):
        raise ValueError(
            f"The penalty family must be one of {list(FAMILIES)} or a PenaltyFamily "
            f"object, not {family!r}. For a fixed penalty, use WeightedGraphicalLasso."
        )
    return family


def _variances(folds: list[Fold]) -> Array:
    return np.mean([fold.S_train.diagonal() for fold in folds], axis=0)


def _first_penalty(fold: Fold, start: float | None) -> float:
    """Return `start` or, by default, the noise in an entry of S.

    With p > n, so small a λ gives a dense fit, the dearest of the search. The start
    then rises, up to twofold. It stays below most optima: a step up is a cheap one.
    """
    if start is None:
        size = float(np.median(fold.S_train.diagonal())) or 1.0
        n, p = fold.n_samples or USUAL_ROWS, len(fold.S_train)
        start = size * np.clip(np.cbrt(p / n), 1, 2) / np.sqrt(n)
    check_positive(start, "start")
    return start
