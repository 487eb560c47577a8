"""Folds from a correlation matrix R and a sample size n, with no rows.

For Gaussian data, the rows given their covariance are a uniformly random rotation
of any rows with that covariance. So rows that are drawn in this way are as good
as the lost ones, and their folds are honest (Dharamshi, Neufeld, Gao, Witten and
Bien, Thinning a Wishart Random Matrix, arXiv:2502.09957).
"""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import polar
from scipy.stats import wishart

from .._input.checks import check_positive
from .._input.labels import Labels, name_columns
from .._input.tables import check_varying
from .._runtime.alerts import warn
from .._runtime.memory import check_memory
from ..preprocessing.rows import make_table
from ..problem import TINY, Array, diagonal_scale
from ..tuning.folds import Fold
from .splits import build_folds, split_indices

MOST_ROWS = 200  # for each variable; beyond, drawing a fold's moments is far cheaper
MOST_CELLS = 10**8  # drawn for a splitter, which needs every row: 0.8 GB
COPIES = 3  # of the rows are held while they are drawn
INDEFINITE = -1e-7  # a ratio of eigenvalues that single precision cannot explain
DIGITS = 9  # of a correlation, beyond which lies round-off
ROUNDING = 0.01  # of a correlation, which is commonly printed to two decimals


def mirrored(S: Any) -> Any:
    """Return a matrix whose one triangle is NaN with the other copied into it."""
    A = np.asarray(S)
    if A.dtype.kind == "f" and A.ndim == 2 and not isinstance(S, np.ma.MaskedArray):
        upper = ~np.tri(len(A), dtype=bool)
        if any(np.array_equal(np.isnan(A), half) for half in (upper, upper.T)):
            return np.where(np.isnan(A), A.T, A)
    return S


def check_diagonal(S: Any) -> None:
    """Refuse correlations whose diagonal was blanked, as for a plot."""
    A = np.asarray(S)
    square = A.dtype.kind in "fi" and A.ndim == 2 and A.shape[0] == A.shape[1]
    if square and (A := np.nan_to_num(A)).any() and not A.diagonal().any():
        raise ValueError(
            "The diagonal of S is zero or blank, as for a plot. Put ones there if it "
            "holds correlations, and else the variances."
        )


def check_summary(S: Array, n_samples: int, labels: Labels) -> Array:
    """Refuse a covariance or a count that no rows give, and return the units of S."""
    check_positive(n_samples, "n_samples", integer=True)
    if n_samples <= 2:
        raise ValueError("n_samples must be at least 3, to give folds.")
    check_varying(np.diag(S)[None], True, labels)
    unit = diagonal_scale(S)
    if len(beyond := np.argwhere(abs(S) > (1 + ROUNDING) * unit)):
        raise ValueError(
            f"S gives {name_columns(labels, beyond[0])} a correlation beyond ±1. Pass "
            "a covariance matrix."
        )
    return unit


def nearest_sample(R: Array, rank: int) -> tuple[Array, Array]:
    """Return a factor F with at most `rank` rows and FᵀF ≈ R, and the matrix to fit.

    That matrix is R, unless R is indefinite, as rounding can make it. Then a
    negative eigenvalue is taken for noise of that size, and FᵀF is fitted.
    """
    values, vectors = np.linalg.eigh(R)
    kept = np.argsort(-abs(values))[:rank]
    F = np.sqrt(abs(values[kept]))[:, None] * vectors[:, kept].T
    F /= np.maximum(np.linalg.norm(F, axis=0), TINY)
    change = abs(F.T @ F - R).max()
    if values[0] < INDEFINITE * values[-1]:
        warn(
            f"S is indefinite: its correlations have the eigenvalue {values[0]:.2g}. A "
            f"valid matrix is fitted instead, which moves none by over {change:.2g}."
        )
        return F, F.T @ F
    if change > ROUNDING:
        warn(
            f"S has a rank above {rank}, the most that n_samples rows can give. The "
            f"penalty is tuned on its first {rank} components. Check n_samples."
        )
    return F, R


def thinned_folds(
    F: Array,
    n: int,
    cv: Any,
    assume_centered: bool,
    labels: Labels,
    rng: Generator,
    idle: Sequence[int] = (),
) -> list[Fold]:
    """Return the folds of n random rows whose covariance is exactly FᵀF."""
    p = F.shape[1]
    if isinstance(cv, Integral) and 1 < int(cv) < n / (MOST_ROWS * p):
        noise = np.vstack([_summary(n // int(cv), p, rng) for _ in range(int(cv))])
    else:
        if n * p > MOST_CELLS and not isinstance(cv, Integral):
            raise ValueError(
                f"A splitter cannot be given {n:,} rows. Pass an integer cv."
            )
        check_memory(p, COPIES * n // p)
        noise = rng.standard_normal((n, p))
    if not assume_centered:
        noise -= noise.mean(axis=0)
    # A variable gets its noise by a trait of its own, and not by its place.
    traits = np.log1p(abs(F.T @ F)).sum(axis=0).round(DIGITS)
    noise = noise[:, traits.argsort(kind="stable").argsort()]
    # With F = U diag(s) Vᵀ, the rows are √n Q diag(s) Vᵀ for the orthonormal Q
    # nearest to noise V. So they do not depend on the signs that the SVD picks.
    _, s, Vt = np.linalg.svd(F, full_matrices=False)
    rows = np.sqrt(len(noise)) * polar(noise @ Vt.T)[0] * s @ Vt
    splits = split_indices(make_table(rows, None, assume_centered), cv, None)
    folds = build_folds(rows, splits, assume_centered, labels, idle=idle)
    if len(rows) == n:
        return folds
    return [replace(fold, n_samples=n - n // cv, n_test=n // cv) for fold in folds]


def _summary(m: int, p: int, rng: Generator) -> Array:
    """Return 2p rows with the mean and the covariance of m standard normal ones."""
    scatter = np.atleast_2d(wishart.rvs(m - 1, np.eye(p), random_state=rng))
    half = np.linalg.cholesky(scatter * p / m).T
    return np.vstack([half, -half]) + rng.standard_normal(p) / np.sqrt(m)
