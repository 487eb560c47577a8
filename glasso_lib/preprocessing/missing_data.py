"""The covariance that rows with missing values are expected to have.

Given its observed entries o, the missing ones m of a centred Gaussian row have the mean
−Θ_mm⁻¹ Θ_mo z_o and the covariance Θ_mm⁻¹. All here follows from that, provided that
values are missing at random: whether one is missing may depend only on observed values.
"""

from typing import NamedTuple

import numpy as np

from .._runtime.alerts import warn_unconverged
from ..problem import (
    TINY,
    Array,
    Indices,
    Mask,
    log_det,
    partial_correlation,
    second_moment,
    symmetrize,
)
from ..solvers._blocks import solve_from

EM_PENALTY_FACTOR = 0.5  # times the standard error of S: the imputation model's penalty
EM_TOL = 1e-3  # of that model, and of its gain per iteration: far below the noise in S
EM_MAX_ITER = 1000  # far more than usual; convergence slows as more values are missing
MIN_COUNT_PER_VARIABLE = 2  # a rarer column may not outweigh the other rows
EVIDENCE_SCALE = 8  # the squared z-score at which a pair's penalty falls to a quarter
MAX_PRECISION = 1e5  # a larger Θ_jj is that of an exact linear dependency
MIN_PENALTY = 1e-8  # at which the model of an exact linear dependency converges
MIN_PATTERN_ROWS = 4  # per variable, from which compressing a pattern saves time
MAX_BATCH_ENTRIES = 10**6  # of the blocks Θ_mm inverted at once, to bound memory


class Imputation(NamedTuple):
    """Rows filled by conditional means, the mean of Θ_mm⁻¹, and each log det Θ_mm."""

    rows: Array
    conditional_covariance: Array
    log_dets: Array

    @property
    def S(self) -> Array:
        """The expected second moment of the complete rows."""
        return second_moment(self.rows) + self.conditional_covariance


def _group_patterns(is_missing: Mask) -> tuple[Indices, Indices]:
    """Return the index of each row's pattern, and the row count of each pattern."""
    bits = np.ascontiguousarray(np.packbits(is_missing, axis=1))
    codes = bits.view(f"V{bits.shape[1]}").ravel()
    return np.unique(codes, return_inverse=True, return_counts=True)[1:]


def compress_rows(Z: Array) -> tuple[Array, Array]:
    """Return fewer rows with the same likelihood, and the multiplicity of each.

    The rows of a common pattern count only by their mean and their covariance. So do
    2p rows: the mean, plus and minus each scaled principal axis.
    """
    pattern, counts = _group_patterns(np.isnan(Z))
    p = Z.shape[1]
    is_common = counts > MIN_PATTERN_ROWS * p
    parts = [Z[~is_common[pattern]]]
    multiplicities = [np.ones(len(parts[0]))]
    for k in np.flatnonzero(is_common):
        rows = Z[pattern == k]
        mean = rows.mean(axis=0)
        variances, axes = np.linalg.eigh(second_moment(np.nan_to_num(rows - mean)))
        steps = np.sqrt(p * np.maximum(variances, 0))[:, None] * axes.T
        parts += [mean + steps, mean - steps]
        multiplicities.append(np.full(2 * p, counts[k] / (2 * p)))
    return np.vstack(parts), np.concatenate(multiplicities)


class Patterns:
    """Rows, grouped so that those with the same missing columns share one inverse."""

    def __init__(self, Z: Array) -> None:
        n, p = Z.shape
        is_missing = np.isnan(Z)
        self.rows = np.nan_to_num(Z)
        pattern, counts = _group_patterns(is_missing)
        order = np.argsort(pattern)
        shapes = (is_missing.sum(axis=1) * (n + 1) + counts[pattern])[order]
        # A batch holds patterns of one shape: as many missing values, in as many rows.
        self.batches: list[tuple[Indices, Indices, Indices]] = []
        for shape in np.unique(shapes[shapes > n]):
            missing_count, row_count = divmod(shape, n + 1)
            members = order[shapes == shape].reshape(-1, row_count)
            batch_size = max(MAX_BATCH_ENTRIES // missing_count**2, 1)
            for i in np.array_split(members, -(-len(members) // batch_size)):
                j = np.nonzero(is_missing[i[:, 0]])[1].reshape(-1, missing_count)
                self.batches.append((i, j, p * i[:, :, None] + j[:, None, :]))

    def impute(
        self, Theta: Array, mean: Array | float = 0.0, weights: Array | None = None
    ) -> Imputation:
        """Centre and fill the rows. `weights` average their conditional covariances."""
        n, p = self.rows.shape
        rows = np.subtract(self.rows, mean, order="C")
        weights = np.full(n, 1 / n) if weights is None else weights
        products = rows @ Theta
        total = np.zeros(p * p)
        log_dets = np.zeros(n)
        for i, j, cells in self.batches:
            indices = p * j[:, :, None] + j[:, None, :]
            blocks = Theta.take(indices)
            covariances = np.linalg.inv(blocks)
            log_dets[i] = np.linalg.slogdet(blocks)[1][:, None]
            rows.ravel()[cells] -= products.take(cells) @ covariances
            covariances *= weights[i].sum(axis=1)[:, None, None]
            np.add.at(total, indices.ravel(), covariances.ravel())
        return Imputation(rows, symmetrize(total.reshape(p, p)), log_dets)


def impute_conditional_mean(Z: Array, Theta: Array) -> Imputation:
    """Condition the NaN entries of each centred row on its other entries."""
    if not np.isnan(Z).any():
        return Imputation(Z, np.zeros_like(Theta), np.zeros(len(Z)))
    return Patterns(Z).impute(Theta)


def compute_weighted_moment(rows: Array, weights: Array) -> Array:
    """Return Σ_t weights_t z_t z_tᵀ."""
    return symmetrize((rows.T * weights) @ rows)


def count_pairs(X: Array) -> Array:
    """Return n_ij, the number of rows in which both columns are observed."""
    is_observed = np.isfinite(X)
    if is_observed.all():
        return np.full((X.shape[1], X.shape[1]), float(len(X)))
    indicators = is_observed.astype(float)
    return indicators.T @ indicators


def estimate_moments_by_em(Z: Array, assume_centered: bool) -> tuple[Array, Array]:
    """Return the mean and the covariance of roughly standardised rows, by EM.

    Each iteration imputes the rows under a sparse model, and refits that model. Its
    penalty follows the standard error of each pair. It shrinks with the evidence for an
    edge, and with the residual variance, so that a linear dependency stays exact.
    Unlike pairwise covariances, the result is never indefinite.

    Rows that lack a column only repeat what the model says of it, so EM would converge
    slowly for a rare one. The model therefore weighs each row by its rarest column. In
    the result all rows have the same weight.
    """
    is_nonempty = np.isfinite(Z).any(axis=1)
    if is_nonempty.any():
        Z = Z[is_nonempty]  # an empty row would only draw S towards the model
    p = Z.shape[1]
    counts = count_pairs(Z)
    Z, multiplicities = compress_rows(Z)
    is_observed = np.isfinite(Z)
    patterns = Patterns(Z)
    column_counts = np.maximum(counts.diagonal(), MIN_COUNT_PER_VARIABLE * p)
    weights = np.max(is_observed / column_counts, axis=1) + TINY
    weights *= multiplicities / (weights @ multiplicities)
    error = np.sqrt((is_observed.T * weights**2 / multiplicities) @ is_observed)
    base_penalty = np.where(error > 0, EM_PENALTY_FACTOR * error, np.inf)
    np.fill_diagonal(base_penalty, 0.0)
    min_penalty = MIN_PENALTY * (base_penalty > 0)
    # With no more values than columns, a residual variance could be driven to zero.
    exponents = np.clip(counts.diagonal() / p - 1, 0, 1)

    mean = np.zeros(p)
    Theta = np.eye(p)
    solution = None
    previous_loss = np.inf
    for _ in range(EM_MAX_ITER):
        rows, conditional, log_dets = patterns.impute(Theta, mean, weights)
        S = compute_weighted_moment(rows, weights)
        loss = np.vdot(S, Theta) + weights @ log_dets - log_det(Theta)
        decrease = previous_loss - loss
        if decrease <= EM_TOL:
            break
        shift = weights @ rows * (not assume_centered)
        mean = mean + shift
        S = S + conditional - np.outer(shift, shift)
        scales = np.minimum(Theta.diagonal(), MAX_PRECISION) ** (-exponents / 2)
        evidence = partial_correlation(Theta) ** 2 * counts / EVIDENCE_SCALE
        Lambda = base_penalty * np.outer(scales, scales) / (1 + evidence) ** 2
        Lambda = np.maximum(Lambda, min_penalty)
        solution = solve_from(solution, S, Lambda, False, EM_TOL)
        Theta = solution.precision
        previous_loss = loss
    else:
        warn_unconverged(
            f"EM did not converge in {EM_MAX_ITER} iterations (last decrease "
            f"{decrease:.1e}, tol={EM_TOL:.0e}). Drop the columns with the most "
            "missing values."
        )
    weights = multiplicities / multiplicities.sum()
    rows, conditional, _ = patterns.impute(Theta, mean, weights)
    shift = weights @ rows * (not assume_centered)
    return mean + shift, compute_weighted_moment(rows - shift, weights) + conditional
