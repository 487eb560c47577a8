"""Checks on the arguments of `Bilevel`, and on what a family returns."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._input.checks import check_covariance, check_numbers, check_symmetric
from .._input.labels import Labelled, Labels, by_label, check_labels, split_labels
from ..problem import Array, Mask, Penalty
from .families import PenaltyFamily, Plan, ScalarPenalty
from .folds import Fold
from .inner import FitError


class CheckedFolds(list[Fold]):
    """Folds that have passed one door, and pass the next unopened."""


def check_folds(folds: Fold | Iterable[Fold]) -> CheckedFolds:
    """Return folds over the same variables, with checked covariances."""
    if isinstance(folds, CheckedFolds):
        return folds
    folds, checked = [folds] if isinstance(folds, Fold) else list(folds), CheckedFolds()
    if not folds or not all(isinstance(fold, Fold) for fold in folds):
        raise ValueError("folds must be a Fold or a non-empty list of them.")
    for fold in folds:
        (S, own), criterion = split_labels(fold.S_train), fold.criterion
        S = check_covariance(S, "S_train")
        labels = check_labels(fold.labels, len(S)) or own
        weights = fold.weights
        if np.ndim(weights):
            fold = replace(fold, weights=check_symmetric(weights, "weights", len(S)))
        if not np.min(weights) > 0:
            raise ValueError("The weights of a fold must be positive.")
        if isinstance(criterion, Labelled):
            criterion = criterion.for_labels(labels)
        checked.append(replace(fold, S_train=S, criterion=criterion, labels=labels))
    named = {tuple(fold.labels) for fold in checked if fold.labels is not None}
    if len(named) > 1 or len({len(fold.S_train) for fold in checked}) > 1:
        raise ValueError("All folds must have the same variables, in the same order.")
    return checked


def check_families(family: Any, labels: Labels, n_folds: int) -> list[PenaltyFamily]:
    """Return a family for each fold, with its variables in the order of `labels`."""
    several = isinstance(family, Sequence) and len(family) > 0
    given = family if several else [family or ScalarPenalty()]
    if not all(isinstance(each, PenaltyFamily) for each in given):
        raise ValueError("family must be a PenaltyFamily, such as NodePenalty().")
    if several and len(given) != n_folds:
        raise ValueError(f"family must be one family, or {n_folds}: one for each fold.")
    return [each.for_labels(labels) for each in given] * (n_folds // len(given))


def check_bounds(family: Any, p: int) -> tuple[Array, Array]:
    """Return the lower and the upper limits of a family, each in the shape of α."""
    bounds, shape = family.bounds, np.shape(family.start(1.0, p))
    try:
        if hasattr(bounds, "lb"):  # SciPy's Bounds
            bounds = np.stack(np.broadcast_arrays(bounds.lb, bounds.ub), axis=-1)
        if bounds is None or not np.size(bounds):
            bounds = (None, None)
        pairs = np.array(bounds, dtype=float)  # None becomes NaN
        if pairs.shape[-1:] != (2,):
            raise ValueError("these are not pairs")
        pairs = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).reshape(-1, 2)
        low, high = np.broadcast_to(pairs, (int(np.prod(shape)), 2)).T
    except (TypeError, ValueError) as error:
        raise ValueError(
            "bounds must hold a pair (low, high) for each entry of alpha, which has "
            f"shape {shape}. For two arrays, use scipy.optimize.Bounds(low, high)."
        ) from error
    if (low > high).any():
        raise ValueError("bounds has a low limit above its high one. Swap them.")
    return low.reshape(shape), high.reshape(shape)


def check_plan(family: PenaltyFamily, p: int) -> Plan:
    """Return the family's plan, if it and the bounds fit its α."""
    shape = check_bounds(family, p)[0].shape
    plan = family.search_plan(shape)
    arrays: Any = isinstance(plan, Plan) and (plan.strides, plan.typical, plan.ridge)
    if not arrays or any(np.shape(each) not in ((), shape) for each in arrays):
        raise ValueError(f"search_plan must return a Plan for alpha of shape {shape}.")
    return plan


def check_edges(forbidden: Any, free: Any, labels: Labels, p: int) -> tuple[Mask, Mask]:
    """Return two disjoint, symmetric boolean masks with empty diagonals."""
    masks = []
    for name, edges in ("forbidden", forbidden), ("unpenalized", free):
        edges = np.eye(p) if edges is None else by_label(edges, labels, name)
        mask = check_symmetric(edges, name, p)
        if not ((mask == 0) | (mask == 1)).all():
            raise ValueError(f"{name} must be a boolean matrix: True marks an edge.")
        masks.append(mask > np.eye(p))
    if np.logical_and(*masks).any():
        raise ValueError("An edge is both forbidden and unpenalized. Choose one.")
    return masks[0], masks[1]


def check_alpha(alpha: Any, family: PenaltyFamily, p: int) -> Array:
    """Return α, which must be shaped like the family's start."""
    alpha, shape = check_numbers(alpha, "alpha"), np.shape(family.start(1.0, p))
    if alpha.shape != shape:
        raise ValueError(f"alpha must have shape {shape}, not {alpha.shape}.")
    return alpha


def checked_penalty(family: PenaltyFamily, alpha: Array) -> Penalty:
    """Return ``family.penalty(alpha)``, unless a search should step back from it."""
    with np.errstate(all="ignore"):
        penalty = family.penalty(alpha)
    if not 0 <= np.min(penalty) <= np.max(penalty) < np.inf:
        raise FitError(
            "The family's penalty is negative or not finite at this alpha. "
            "To forbid an edge, use the option forbidden."
        )
    return penalty


def checked_pullback(family: PenaltyFamily, alpha: Array, G: Array) -> Array:
    """Return ``family.pullback(alpha, G)``, which must be finite and shaped like α."""
    slope = np.asarray(family.pullback(alpha, G))
    if slope.shape != alpha.shape:
        raise ValueError(
            f"pullback must return shape {alpha.shape}, not {slope.shape}."
        )
    if not np.isfinite(slope).all():
        raise FitError("The pullback is not finite at this alpha.")
    return slope
