"""The words in which a model's summary tells how it was fitted."""

from numbers import Integral
from typing import Any

import numpy as np

from .._input.labels import Labels, name_columns
from ..inference.edge_tests import EdgeTests
from ..inference.sample import EffectiveSample, RowTreatment
from ..preprocessing.rows import Table
from ..problem import Array
from ..tuner.adaptive import AdaptivePenalty
from ..tuner.features import FeaturePenalty
from ..tuner.recipe import Tuning
from ..tuning.families import GroupPenalty, MatrixPenalty, NodePenalty, ScalarPenalty

MAX_IGNORED_WEIGHT = 0.1  # where a typical row has 1
LISTED = 10  # numbers, beyond which only their range is given


def describe(numbers: Array) -> str:
    """List a few numbers, or give the range of many."""
    if numbers.size > LISTED:
        return f"{numbers.size} values from {numbers.min():.3g} to {numbers.max():.3g}"
    return ", ".join(f"{each:.3g}" for each in numbers.ravel()) or "none"


def describe_rows(X: Array, groups: Any) -> str:
    """Count the rows, their groups and their gaps."""
    within = "" if groups is None else f", in {len(np.unique(groups))} groups"
    plural = "s" * ((gaps := int(np.isnan(X).sum())) > 1)
    return f"{len(X)}{within}" + f", with {gaps} cell{plural} missing" * bool(gaps)


def describe_weights(table: Table, index: Labels) -> list[str]:
    """Say how the rows were weighted, and name those that were nearly ignored."""
    weights, outlier_weights, degrees, _ = table.rows.weighting
    lines = []
    if degrees < np.inf:
        lines.append(
            f"Weights: those of a t distribution, {degrees:.0f} degrees of freedom."
        )
    elif count := np.sum(outlier_weights < 1):
        lines.append(f"Weights: lowered for outliers in {count} of the rows.")
    ignored = np.flatnonzero(weights < MAX_IGNORED_WEIGHT)
    if len(ignored):
        names = name_columns(
            index, table.nonempty[ignored[np.argsort(weights[ignored])]]
        )
        lines.append(f"Rows nearly ignored, by index: {names}.")
    return lines


def describe_tests(
    sample: EffectiveSample, tests: EdgeTests, labels: Labels
) -> list[str]:
    """Say how the rows were treated, what they are worth, and what the tests found."""
    is_tested = np.isfinite(tests.estimates.estimate)
    lines = [
        f"Tests: {np.sum(tests.q_values <= 0.1)} of {is_tested.sum()} de-biased "
        "partial correlations are significant at a false discovery rate of 0.1."
    ]
    if tests.dependent_columns:
        names = name_columns(labels, tests.dependent_columns)
        lines.append(f"Not tested, as linear combinations of other columns: {names}.")
    if is_tested.any():
        counts = sample.counts[np.triu_indices(len(sample.counts), 1)]
        size = f"{np.median(counts[is_tested]):.0f} centred, independent Gaussian rows"
        treatment = _describe_treatment(sample.treatment)
        lines.append(f"Rows in the tests: {treatment}. They are worth {size}.")
    return lines


def _describe_treatment(treatment: RowTreatment | None) -> str:
    if treatment is None:
        return "not checked, since only their covariance is known"
    steps = []
    if count := treatment.duplicate_count:
        steps.append(f"{count} merged as duplicates")
    if (share := treatment.intraclass_correlation) == 1:
        steps.append("group means removed, so the graph is that within a group")
    elif share:
        steps.append(f"group means shrunk for an intraclass correlation of {share:.2f}")
    if order := treatment.autoregression_order:
        steps.append(f"filtered by an autoregression of order {order}")
    if count := treatment.outlier_count:
        steps.append(f"{count} down-weighted for outliers")
    if (degrees := treatment.tail_degrees) < np.inf:
        steps.append(f"weighted as a t distribution, {degrees:.0f} degrees of freedom")
    if (effect := treatment.cluster_effect) > 1:
        steps.append(
            f"discounted by {effect:.2f} for clusters that have no label in groups="
        )
    return "; ".join(steps) or "unchanged"


def describe_folds(cv: Any, groups: Any = None) -> str:
    """Say how the rows were split."""
    if isinstance(cv, Integral | None):
        return "not shuffled" if groups is None else "by group"
    return repr(cv) if hasattr(cv, "get_n_splits") else "as listed"


def describe_options(model: Any) -> list[str]:
    """Name the other options that bear on the graph, if any is set."""
    flags = "assume_centered", "penalize_diagonal", "forbidden", "unpenalized"
    used = [name for name in flags if np.any(getattr(model, name, None))]
    return [f"Options: {', '.join(used)}."] if used else []


def describe_tuning(tuning: Tuning, asked: Any, folds: str) -> list[str]:
    """Name the folds, and the family that was kept with its tuned numbers."""
    history, family = tuning.history, tuning.family
    lost = f" {asked!r} did no better." * (type(asked) is not type(family))
    return [
        f"Folds: {len(tuning.objective.folds)} ({folds}), judged by their likelihood.",
        f"Penalty: {type(family).__name__}, tuned on standardised columns in "
        f"{len(history)} evaluations: {_numbers(family, history.best.alpha)}." + lost,
    ]


def _numbers(family: Any, alpha: Array) -> str:
    """Name the hyperparameters as the family's docstring does."""
    if isinstance(family, FeaturePenalty):
        own = zip(family.names, alpha[-len(family.names) :], strict=True)
        weights = (f"weight of {name} = {weight:.3g}" for name, weight in own)
        return ", ".join([_numbers(family.base, alpha[: -len(family.names)]), *weights])
    if isinstance(family, AdaptivePenalty) and alpha.shape == (4,):
        lam, a, floor, b = np.exp(alpha[0]), alpha[1], np.exp(alpha[2]), alpha[3]
        return f"lambda = {lam:.3g}, a = {a:.3g}, epsilon/r = {floor:.3g}, b = {b:.3g}"
    if type(family) in (ScalarPenalty, NodePenalty, GroupPenalty, MatrixPenalty):
        return f"lambda = {describe(np.exp(alpha))}"
    return f"alpha = {describe(alpha)}"
