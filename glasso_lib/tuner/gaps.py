"""Tuning on rows with missing values: their likelihood, and the weight of a pair."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..preprocessing.missing_data import (
    Patterns,
    compress_rows,
    compute_weighted_moment,
)
from ..problem import Array, Solution, inverse, log_det
from ..tuning.criteria import HoldOutLikelihood

FAINT = 0.7  # times the noise: a weaker edge is a trace of the filling


class ObservedLikelihood(HoldOutLikelihood):
    """The hold-out criterion for the observed entries of centred rows.

    Its gradient is that of whole rows with the expected S, by Fisher's identity.
    """

    def __init__(self, Z: Array) -> None:
        self.Z = Z
        super().__init__(self._expected(np.eye(Z.shape[1])))  # only warnings read it

    @cached_property
    def _rows(self) -> tuple[Patterns, Array]:
        rows, repeats = compress_rows(self.Z)
        return Patterns(rows), repeats / len(self.Z)

    def _expected(self, Theta: Array) -> Array:
        patterns, shares = self._rows
        rows, spread, _ = patterns.impute(Theta, weights=shares)
        return compute_weighted_moment(rows, shares) + spread

    def value(self, Theta: Array) -> float:
        patterns, shares = self._rows
        rows, _, log_dets = patterns.impute(Theta)
        distances = np.vecdot(rows @ Theta, rows)
        return float(shares @ (distances + log_dets)) - log_det(Theta)

    def gradient(self, Theta: Array) -> Array:
        return self._expected(Theta) - inverse(Theta)


def pair_weights(counts: Array) -> tuple[int, Array | float]:
    """Return a typical count n, and √(n / n_ij): the noise of each pair over its."""
    if counts.min() == counts.max():
        return int(counts.max()), 1.0
    n = max(int(np.median(counts)), 2)
    return n, np.sqrt(n / np.maximum(counts, 1))


def tempered(pilot: Solution, weights: Array | float) -> Solution:
    """Return a pilot whose rarely seen pairs are as weak as their evidence.

    A family judges each pair of its pilot against the noise of one n, and would take
    the chance correlations of a rare column for strong edges.
    """
    if not np.ndim(weights):
        return pilot
    own = 1 / np.maximum(np.diag(weights), 1)
    factors = np.minimum.outer(own, own)  # semi-definite, so the products stay definite
    np.fill_diagonal(factors, 1.0)
    return replace(pilot, precision=pilot.precision * factors, S=pilot.S * factors)


def faintest(counts: Array) -> Array:
    """Return the z-score, for each pair, below which an edge is dropped.

    Where two columns are seldom seen together, S is mostly the filling model's. The
    folds then ask for too small a penalty, which lets in the rest as faint edges.
    """
    return FAINT * (1 - counts / np.minimum.outer(*[counts.diagonal()] * 2))
