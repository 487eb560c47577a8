"""The location and the scales of a model that was fitted to weighted rows.

The weights give the shape of the covariance, but not its size: they shrink the large
rows that make up much of a heavy-tailed variance.
"""

import numpy as np

from .._input.tables import constant_columns
from .._runtime.backend import cholesky_solve
from ..problem import Array, Solution
from .row_weights import find_constant_rows
from .rows import Rows

IGNORED_WEIGHT = 0.01  # a lower outlier weight marks an error, and no natural tail
# More rows with a gross outlier than both of these are no errors, but a second mode.
MAX_ERROR_COUNT = 5
MAX_ERROR_SHARE = 0.03
MIN_TARGET = 0.05  # of (SΘ)_jj, which a large penalty can bring to 0 or below
NEWTON_TOL = 1e-8
MAX_NEWTON_STEPS = 200  # a few suffice, unless columns are nearly collinear


def fit_location_and_scale(solution: Solution, rows: Rows) -> tuple[Array, Array]:
    """Return the means, and the scales under which Θ best describes the rows.

    Parameters
    ----------
    solution : Solution
        The fit to the correlations of ``rows.weighted``.
    rows : Rows
        All count equally here, but for those with a gross outlier.
    """
    if rows.weighted is rows:
        return rows.statistics.location, rows.statistics.scale
    location, scale, R, _ = _drop_errors(rows).statistics

    # Minimise dᵀ(Θ ⊙ R)d − 2 Σ t_j log d_j. With t = 1 that is the Gaussian loss of
    # diag(d) Θ diag(d). Taking t = diag(SΘ) keeps the shrinkage of the penalty.
    A = solution.precision * R
    targets = np.maximum(np.sum(solution.precision * solution.S, axis=0), MIN_TARGET)
    d = np.full(len(A), np.sqrt(targets.sum() / A.sum()))
    for _ in range(MAX_NEWTON_STEPS):
        gradient = A @ d - targets / d
        step = cholesky_solve(A + np.diag(targets / d**2), gradient)
        decrement = np.sqrt(abs(gradient @ step) / targets.min())
        d -= step / (1 + decrement)  # the damping keeps d positive
        if decrement < NEWTON_TOL:
            break
    return location, scale / d


def _drop_errors(rows: Rows) -> Rows:
    """Drop the rows with a gross outlier, unless they are a part of the population."""
    is_error = rows.weighting.outlier_weights <= IGNORED_WEIGHT
    is_constant = find_constant_rows(rows.values)
    allowed_count = max(MAX_ERROR_COUNT, MAX_ERROR_SHARE * len(is_error))
    if np.sum(is_error & ~is_constant) > allowed_count:
        is_error &= is_constant
    if not is_error.any():
        return rows
    kept = Rows(rows.values[~is_error], rows.assume_centered)
    return rows if constant_columns(kept.values, rows.assume_centered).any() else kept
