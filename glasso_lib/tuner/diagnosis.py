"""Warnings for a search that converged, but to a graph that should not be trusted."""

from contextlib import suppress
from typing import Any, cast

import numpy as np
from scipy.stats import t as student

from .._input.labels import name_columns
from .._input.redundancy import name_redundant
from .._runtime.alerts import warn
from .._runtime.objects import is_ours
from ..derivatives.finite_differences import check_gradient
from ..problem import TINY, diagonal_scale, eigenvalues_exceed, inverse, symmetrize
from ..tuning._checks import check_bounds
from ..tuning.bilevel import Bilevel, Evaluation
from ..tuning.criteria import HoldOutLikelihood
from ..tuning.history import History

LEVEL = 1e-4  # the chance that any pair of independent columns counts as correlated
WILD, ENOUGH = 100, 15  # so many Gaussian rows all but never give that variance ratio
FEWEST = 4  # rows that leave a correlation two degrees of freedom
NEAR_FLOOR = 100  # times the floor: a smaller eigenvalue is what drew λ down to it
FAR_BELOW = 0.02  # share of the noise in S; a sound table's λ is near that noise
GAP = 30  # a ratio of successive eigenvalues that sets a formula apart from correlation
FORMULAS = 3  # variables for each formula sought: a later gap only shows a few factors
WORSE = 1e-5  # relative: the searches solve no finer, so less is a tie
STEPS, WRONG = (1e-5, 1e-3), 0.02  # the longer step is for code in single precision
ASIDE = 0.01  # a shift of α off the kink or the bound at which a search may end


def warn_of_extremes(objective: Bilevel, scalar: History) -> None:
    """Warn if the best scalar fills the graph, or empties it, for a bad reason."""
    fold, lam, p = objective.folds[0], np.exp(scalar.best.alpha), objective.p
    S, n = fold.S_train, fold.n_samples or 0
    if np.array_equal(S, getattr(fold.criterion, "S_test", ())):
        warn("S_test equals S_train, which rewards fitting the noise. Hold rows out.")
    if scalar.reason == "floor":  # no fault in ample data, unless S is singular
        if not eigenvalues_exceed(S, NEAR_FLOOR * objective.floor):
            warn(
                f"The penalty stopped at its floor, {objective.floor:.1g}: columns "
                f"{name_redundant(S, objective.labels)} are nearly redundant, as when "
                "rows sum to a constant. Drop one."
            )
        return
    _warn_if_emptied(objective, scalar.best)
    if n > p and lam <= FAR_BELOW * np.median(S.diagonal()) / np.sqrt(n):
        R = S / np.maximum(diagonal_scale(S), TINY)
        smallest = np.linalg.eigvalsh(R)[: p // FORMULAS + 1]
        if (smallest[1:] > GAP * smallest[:-1]).any():
            warn(
                f"Columns {name_redundant(R, objective.labels)} are nearly redundant, "
                "as when one is a rounded formula of the rest. That drives the penalty "
                f"down to {lam:.1g}, and fills the graph. Drop one."
            )


def warn_if_worse(history: History, scalar: History) -> None:
    """Warn of a family whose start or bounds leave out the scalar that came first."""
    ours, theirs = history.best.value, scalar.best.value
    if ours > theirs + WORSE * abs(theirs):
        warn(
            f"The family scores {ours:.6g} on the folds, worse than one penalty at "
            f"{theirs:.6g}. Its start(lam, p) should give lam everywhere, within its "
            "bounds."
        )


def check_own_gradients(L: Bilevel, history: History) -> None:
    """Warn of a reader's criterion or family whose derivative is not its slope."""
    family, claims = L.families[0], dict[str, Any]()
    if not is_ours(C := L.folds[0].criterion):
        S = L.folds[0].S_train  # a dense Θ lies on no kink of a criterion
        Theta = inverse(S + np.diag(abs(S).sum(axis=0) + L.floor))
        unit = diagonal_scale(Theta)
        claim = unit * symmetrize(np.asarray(C.gradient(Theta)))
        claims["gradient"] = C, lambda A: C.value(unit * A), Theta / unit, claim
    if not is_ours(family):
        low, high = check_bounds(family, L.p)
        alpha = np.clip(history.best.alpha + ASIDE, low, high - ASIDE)
        G = symmetrize(np.random.default_rng(0).normal(size=(L.p, L.p)))
        G *= np.isfinite(Lambda := L.constrain(1.0)) & (Lambda > 0)
        claim = family.pullback(alpha, G)
        claims["pullback"] = (
            family,
            lambda a: np.sum(G * family.penalty(a)),
            alpha,
            claim,
        )
    for method, (owner, *problem) in claims.items():
        with suppress(ValueError), np.errstate(all="ignore"):  # outside its domain
            if not any(check_gradient(*problem, step=h, rtol=WRONG) for h in STEPS):
                history.reason, history.converged = "wrong gradient", False
                warn(
                    f"{type(owner).__name__}.{method} disagrees with finite "
                    "differences, so the search was misled. Mend it, with the help of "
                    "check_gradient."
                )


def _warn_if_emptied(objective: Bilevel, best: Evaluation) -> None:
    """Warn if the best scalar fit has few edges because the folds disagree."""
    folds: list[Any] = objective.folds
    n = min(fold.n_samples or 0 for fold in folds)
    likelihood = all(isinstance(fold.criterion, HoldOutLikelihood) for fold in folds)
    if not likelihood or n < FEWEST or _n_edges(objective, best) >= objective.p:
        return
    trained = np.array([fold.S_train.diagonal() for fold in folds])
    tested = np.array([fold.criterion.S_test.diagonal() for fold in folds])
    ratios = tested / np.where(trained > 0, trained, np.inf)
    has_outlier = n >= ENOUGH and ratios.max() > WILD
    # A λ so large that it hides correlations that are beyond doubt.
    lam = min(float(np.exp(best.alpha)), objective.largest_covariance())
    hides = lam > np.median(trained[0]) * _beyond_chance(objective.p, n, LEVEL)
    if not (has_outlier or hides or _folds_correlate(objective, best)):
        return
    k, j = np.unravel_index(ratios.argmax(), ratios.shape)
    warn(
        "The graph is empty or too sparse because the folds differ. In the test rows "
        f"of fold {k}, column {name_columns(objective.labels, [j])} has "
        f"{ratios[k, j]:,.1f} times its training variance. Correct outliers, centre "
        "each group of rows, remove trends, or shuffle sorted rows."
    )


def _n_edges(objective: Bilevel, point: Evaluation) -> float:
    """Return the mean number of tunable edges in a fold."""
    tunable = point.support & ~objective.unpenalized
    return np.triu(tunable, 1).sum() / len(point.solutions)


def _beyond_chance(p: int, n: int, level: float) -> float:
    """Return the correlation over n rows that any pair reaches with that chance."""
    quantile = student.isf(level / p**2, n - 2)
    return float(quantile / np.sqrt(quantile**2 + n - 2))


def _folds_correlate(objective: Bilevel, best: Evaluation) -> bool:
    """Tell whether, in most folds, isolated columns correlate in the test rows.

    They do if each fold has its own mean, even where the training rows hide it.
    """
    majority, votes = len(objective.folds) // 2 + 1, 0
    level = LEVEL ** (1 / majority) / 2
    for fold, fit in zip(objective.folds, best.solutions, strict=True):
        if (n := fold.n_test or 0) >= FEWEST:
            S, alone = cast(Any, fold.criterion).S_test, fit.support.sum(axis=0) == 1
            clear = abs(S) > _beyond_chance(objective.p, n, level) * diagonal_scale(S)
            pairs = np.triu(np.outer(alone, alone) & ~objective.forbidden, 1)
            votes += bool(clear[pairs].any())
    return votes >= majority
