"""The moments of a table, which may have missing values and weighted rows."""

from typing import NamedTuple

import numpy as np

from .._input.tables import constant_columns
from ..problem import Array, diagonal_scale, second_moment
from .missing_data import count_pairs, estimate_moments_by_em


class SampleStatistics(NamedTuple):
    """All that a Gaussian model needs to know of the rows.

    Attributes
    ----------
    location, scale : ndarray of shape (p,)
        The means, or zeros if the data are assumed centred, and the standard deviations
        about them. A constant or empty column has the scale 0.
    correlation : ndarray of shape (p, p)
        A column of scale 0 is uncorrelated with the others.
    pair_counts : ndarray of shape (p, p)
        n_ij, the number of rows in which both columns are observed.
    """

    location: Array
    scale: Array
    correlation: Array
    pair_counts: Array

    @property
    def covariance(self) -> Array:
        """The covariance matrix, in the units of the table."""
        return self.correlation * np.outer(self.scale, self.scale)


def compute_location_and_scale(X: Array, assume_centered: bool) -> tuple[Array, Array]:
    """Return the means (zero if assumed so) and deviations of the observed values."""
    is_missing = np.isnan(X)
    has_missing_values = is_missing.any()
    counts = (
        np.maximum(len(X) - is_missing.sum(axis=0), 1) if has_missing_values else len(X)
    )
    location = np.zeros(X.shape[1])
    if not assume_centered:
        location = (
            np.sum(X, axis=0, where=~is_missing if has_missing_values else True)
            / counts
        )
    Z = X - location
    if has_missing_values:
        Z[is_missing] = 0.0
    scale = np.sqrt(np.einsum("tj,tj->j", Z, Z) / counts)
    return location, np.where(constant_columns(X, assume_centered), 0.0, scale)


def compute_sample_statistics(X: Array, assume_centered: bool) -> SampleStatistics:
    """Return the moments of X. With missing values they are the expected ones."""
    location, scale = compute_location_and_scale(X, assume_centered)
    if not np.isnan(X).any():
        Z = (X - location) / np.where(scale > 0, scale, np.inf)
        R = second_moment(Z) + np.diag(scale == 0)
        return SampleStatistics(location, scale, R, count_pairs(X))
    Z = (X - location) / np.where(scale > 0, scale, np.nan)
    mean, S = estimate_moments_by_em(Z, assume_centered)
    return SampleStatistics(
        location + scale * mean,
        scale * np.sqrt(S.diagonal()),
        S / diagonal_scale(S),
        count_pairs(X),
    )
