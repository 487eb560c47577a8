"""From the rows of a table to the summary on which its edges are tested."""

from typing import NamedTuple

import numpy as np

from ..preprocessing.duplicates import merge_duplicates
from ..preprocessing.row_weights import MIN_ROW_COUNT, center_rows
from ..preprocessing.rows import Rows
from ..preprocessing.whitening import remove_autocorrelation, shrink_group_means
from ..problem import TINY, Array, Indices, diagonal_scale
from .variance import (
    discount_missing_values,
    estimate_cluster_effect,
    estimate_group_effect,
    estimate_neighbour_effect,
    estimate_variance_inflation,
)


class RowTreatment(NamedTuple):
    """What was done to the rows before their edges are tested.

    Attributes
    ----------
    duplicate_count : int
        The rows that were merged into an earlier one.
    intraclass_correlation : float
        That by which the group means were shrunk, or 1 if they were removed.
    autoregression_order : int
        That of the filter, or 0 for none.
    outlier_count : int
        The rows whose weight was at least halved for an outlier.
    tail_degrees : float
        The degrees of freedom of the t distribution that gave the weights.
    cluster_effect : float
        The variance inflation that was ascribed to clusters with no label.
    """

    duplicate_count: int = 0
    intraclass_correlation: float = 0.0
    autoregression_order: int = 0
    outlier_count: int = 0
    tail_degrees: float = np.inf
    cluster_effect: float = 1.0


class EffectiveSample(NamedTuple):
    """All that the tests need to know of the rows, which a model never stores.

    Attributes
    ----------
    correlation : ndarray of shape (p, p)
        That of the whitened rows.
    counts : ndarray of shape (p, p)
        The number of independent, centred Gaussian rows that each entry is worth. It is
        0 for a constant column, and for a pair that is never observed together.
    treatment : RowTreatment, optional
        None if the rows were not seen.
    """

    correlation: Array
    counts: Array
    treatment: RowTreatment | None = None


def summarize_covariance(S: Array, counts: Array | float) -> EffectiveSample:
    """Take S for that of so many independent, centred Gaussian rows."""
    scale = diagonal_scale(S)
    correlation = S / np.maximum(scale, TINY)
    np.fill_diagonal(correlation, 1.0)
    return EffectiveSample(
        correlation, np.where(scale > 0, np.maximum(counts, 0.0), 0.0)
    )


def summarize_rows(rows: Rows, groups: Indices | None) -> EffectiveSample:
    """Whiten the rows, and measure the variance that the whitening leaves.

    `groups` holds the index of each row's group.
    """
    mean_count = int(not rows.assume_centered)  # the row that estimating the mean costs
    merged, groups = merge_duplicates(rows.values, rows.first_rows, groups)
    treatment = RowTreatment(duplicate_count=len(rows.values) - len(merged))
    if treatment.duplicate_count:
        rows = Rows(merged, rows.assume_centered)
    if len(merged) < MIN_ROW_COUNT or merged.shape[1] < 2:
        counts = rows.statistics.pair_counts - mean_count
        sample = summarize_covariance(rows.statistics.covariance, counts)
        return sample._replace(treatment=treatment)

    if groups is not None:
        rows, groups, correlation = _whiten_groups(rows, groups)
        treatment = treatment._replace(intraclass_correlation=correlation)
    rows, order = _whiten_series(rows)
    _, outlier_weights, tail_degrees, pilot = rows.weighting
    design_effect: Array | float
    if groups is None:
        design_effect = estimate_cluster_effect(pilot.residuals)
        treatment = treatment._replace(cluster_effect=design_effect)
    else:
        design_effect = estimate_group_effect(pilot.residuals, groups)
        if treatment.intraclass_correlation == 1:  # each group lost a row to its mean
            design_effect *= len(groups) / (len(groups) - len(np.unique(groups)))
    if order:
        neighbour_effect = estimate_neighbour_effect(pilot.residuals)
        design_effect = np.maximum(design_effect, neighbour_effect)
    treatment = treatment._replace(
        autoregression_order=order,
        outlier_count=int(np.sum(outlier_weights <= 1 / 2)),
        tail_degrees=tail_degrees,
    )

    statistics = rows.weighted.statistics
    counts = statistics.pair_counts
    inflation = estimate_variance_inflation(pilot.residuals, counts, design_effect)
    inflation *= 1 + 2 / (tail_degrees + len(counts))  # the weights are fitted too
    effective = discount_missing_values(counts, statistics.correlation) / inflation
    sample = summarize_covariance(statistics.covariance, effective - mean_count)
    return sample._replace(treatment=treatment)


def _whiten_groups(rows: Rows, groups: Indices) -> tuple[Rows, Indices, float]:
    """Return the rows and groups, sorted by group, and the intraclass correlation."""
    order = np.argsort(groups, kind="stable")  # a group's rows keep their order in time
    weights = rows.weighting.outlier_weights[order]
    Z = center_rows(rows.values[order], weights, rows.assume_centered)
    Z, correlation = shrink_group_means(Z, groups[order], weights)
    return Rows(Z, rows.assume_centered), groups[order], correlation


def _whiten_series(rows: Rows) -> tuple[Rows, int]:
    """Return the rows without their autocorrelation, and the order of the filter."""
    weights, _, _, pilot = rows.weighting
    Z = center_rows(rows.values, weights, rows.assume_centered)
    filtered, order = remove_autocorrelation(Z, pilot.residuals)
    if order == 0:
        return rows, 0
    # The first pilot overfits dependent rows, which hides part of their dependence.
    pilot = Rows(filtered, rows.assume_centered).weighting.pilot
    residuals = np.nan_to_num(Z) * np.sqrt(weights)[:, None] @ pilot.coefficients
    residuals[np.isnan(Z)] = np.nan
    filtered, order = remove_autocorrelation(Z, residuals)
    return Rows(filtered, rows.assume_centered), order
