"""By how much heavy tails and autocorrelation inflate the variance of a correlation.

For standardised columns e_i and e_j that are uncorrelated, the mean of their n products
has the variance c_ij / n. Independent Gaussian rows have c = 1. Otherwise c is about
the product of a factor for the tails and one for the autocorrelation.
"""

import numpy as np
from scipy import fft

from ._runtime.pickle_paths import make_name_resolver
from .problem import TINY, Array

FACTOR_ERROR = 2.0  # over √n: the standard error of either factor on Gaussian rows
FACTOR_THRESHOLD = 3.5  # standard errors, which chance exceeds once in 4,000


def noise_factors(E: Array) -> tuple[Array, Array]:
    """Return the two factors of c_ij, for columns of mean 0 and variance 1.

    They are mean(e_i² e_j²), and Σ_k ρ_i(k) ρ_j(k) over all lags k, where ρ is an
    autocorrelation. Each is divided by 1 + 2 r_ij², where r is the correlation, so that
    both are about 1 on independent Gaussian rows.

    Parameters
    ----------
    E : ndarray of shape (n, p)
        NaN marks a missing value.
    """
    return compute_tail_factor(E), compute_autocorrelation_factor(E)


def compute_tail_factor(E: Array) -> Array:
    """Return the first of the `noise_factors`, from the rows that have each pair."""
    is_missing = np.isnan(E)
    E = np.where(is_missing, 0, E)
    squares = E * E
    count: Array | int = len(E)
    scale: Array | float = float(len(E)) ** 2
    if is_missing.any():
        indicators = (~is_missing).astype(E.dtype)
        count = indicators.T @ indicators
        sums = (squares.T @ indicators).astype(float)
        scale = np.maximum(sums * sums.T, TINY)
    return count * (squares.T @ squares) / (scale + 2 * (E.T @ E).astype(float) ** 2)


def compute_autocorrelation_factor(E: Array) -> Array:
    """Return the second of the `noise_factors`."""
    n = len(E)
    E = np.where(np.isnan(E), 0, E)
    E = E / np.maximum(np.linalg.norm(E, axis=0), np.finfo(E.dtype).tiny)
    length = fft.next_fast_len(2 * n, real=True)
    spectra = abs(fft.rfft(E.T, length)) ** 2
    # The sum at lag k has only n − k terms. This weight makes the result unbiased.
    weights = np.sqrt(n / np.arange(n - 1, 0, -1, dtype=E.dtype))
    lagged = fft.irfft(spectra, length)[:, 1:n] * weights
    r = (E.T @ E).astype(float)
    return (1 + 2 * (lagged @ lagged.T)) / (1 + 2 * r**2)


def pool_factor(factor: Array, correlation: Array, counts: Array) -> float:
    """Return the mean of a factor over the pairs, or 1 if chance explains its excess.

    `correlation` is that of the columns, and `counts` holds the rows of each pair.
    """
    weights = np.triu(counts, 1)
    if not weights.any():
        return 1.0
    mean = np.average(factor, weights=weights)
    redundancy = np.sum(correlation**2) / len(counts)  # alike columns count as fewer
    error = FACTOR_ERROR * redundancy / np.sqrt(weights.sum())
    return float(mean) if mean > 1 + FACTOR_THRESHOLD * error else 1.0


__getattr__ = make_name_resolver(__name__)
