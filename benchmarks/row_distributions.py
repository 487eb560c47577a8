"""Seeded rows that are not Gaussian, or not independent, but whose graph is known."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import signal, stats
from scipy.ndimage import gaussian_filter1d

from glasso_lib.datasets import simulate
from glasso_lib.problem import Array, diagonal_scale, inverse

BURN_IN = 50  # rows, after which an autoregression is stationary
FILTER_MARGIN = 100  # rows at each end, which hold a band-pass filter's transients
GROUP_SIZE = 10
HERMITE_TERM_COUNT = 60


class Rows(NamedTuple):
    """A simulated table.

    Attributes
    ----------
    X : ndarray of shape (n, p)
    options : dict
        The arguments of `gaussianize` that describe the rows.
    covariance : ndarray of shape (p, p)
        That of the measured columns, up to their units, which an interval should cover.
        With group offsets, it is that within a group.
    """

    X: Array
    options: dict[str, Any]
    covariance: Array


def apply_autoregression(X: Array, coefficients: Any) -> Array:
    """Return AR(1) series with the innovations X, and a coefficient for each column."""
    pairs = zip(X.T, np.broadcast_to(coefficients, X.shape[1]), strict=True)
    return np.transpose([signal.lfilter([1], [1, -a], column) for column, a in pairs])


def transform_covariance(R: Array, transform: Callable[[Array], Array]) -> Array:
    """Return the covariance of transform(x), for x ~ N(0, R) with unit variances.

    By Mehler's formula it is Σ c_k² R^k entry-wise, where c_k is the coefficient of
    `transform` on the orthonormal Hermite polynomial of degree k ≥ 1.
    """
    x = np.linspace(-10, 10, 4000)
    weights = stats.norm.pdf(x) * (x[1] - x[0])
    values = transform(x) - weights @ transform(x)
    previous, current, squares = np.ones_like(x), x, [0.0]
    for k in range(1, HERMITE_TERM_COUNT + 1):
        squares.append((weights @ (values * current)) ** 2)
        previous, current = current, (x * current - k**0.5 * previous) / (k + 1) ** 0.5
    covariance = np.polyval(squares[::-1], R)
    np.fill_diagonal(covariance, weights @ values**2)
    return covariance.astype(float)


def draw_modelled_rows(truth: Array, n: int, seed: int) -> dict[str, Rows]:
    """Return n rows of each kind that `gaussianize` models, for a precision matrix."""
    rng, p, W = np.random.default_rng([seed, 1]), len(truth), inverse(truth)
    R = W / diagonal_scale(W)
    draws = simulate(truth, 2 * n + BURN_IN, seed).X / np.sqrt(W.diagonal())
    innovations, offsets = np.split(draws, [n + BURN_IN])
    X, order = innovations[:n], rng.permutation(n)
    subjects, wave_subjects = np.arange(n) // GROUP_SIZE, np.arange(n) % (n // 3)
    divisors = np.sqrt(rng.chisquare(5, (len(innovations), 1)))
    volatility = np.exp(0.6 * rng.normal(size=(n, 1)))[np.arange(n) // 20]
    coefficients = rng.uniform(0, 0.9, p)
    autoregression = apply_autoregression(innovations, 0.5)

    def make_transformed(transform: Callable[[Array], Array]) -> Rows:
        return Rows(transform(X), {}, transform_covariance(R, transform))

    def make_series(series: Array, covariance: Array = R) -> Rows:
        return Rows(series[-n:], {"time_series": True}, covariance)

    repeated = X + offsets[subjects]
    return {
        "Gaussian": Rows(X, {}, R),
        "five-point ratings": make_transformed(
            lambda x: np.digitize(x, [-1.2, -0.4, 0.4, 1.2]).astype(float)
        ),
        "log-normal": make_transformed(np.exp),
        "mostly zero": make_transformed(lambda x: np.maximum(x - 1.3, 0)),
        "t₅ tails": Rows(X / divisors[:n], {}, R),
        "bursts": Rows(X * volatility, {}, R),
        "AR 0.5": make_series(autoregression),
        "smoothed": make_series(gaussian_filter1d(innovations, 1.0, axis=0)),
        "AR 0 to 0.9 by column": make_series(
            apply_autoregression(innovations, coefficients),
            R / (1 - np.outer(coefficients, coefficients)),
        ),
        "AR 0.5, t₅ shocks": make_series(
            apply_autoregression(innovations / divisors, 0.5)
        ),
        "AR 0.5, log-normal": make_series(
            np.exp(autoregression / 1.5),
            # The autoregression has the variance 1 / (1 − 0.5²).
            transform_covariance(R, lambda x: np.exp(x / 0.75**0.5 / 1.5)),
        ),
        "repeated measures": Rows(repeated, {"groups": subjects}, R),
        "shuffled measures": Rows(repeated[order], {"groups": subjects[order]}, R),
        "three waves": Rows(X + offsets[wave_subjects], {"groups": wave_subjects}, R),
    }


def draw_stress_rows(truth: Array, n: int, seed: int) -> dict[str, Rows]:
    """Return stronger dependence and faults of data handling, on n distinct rows."""
    rng, W = np.random.default_rng([seed, 2]), inverse(truth)
    innovations = simulate(truth, n + 2 * FILTER_MARGIN, seed).X
    X, subjects = innovations[:n], np.arange(n) // GROUP_SIZE
    sections = signal.butter(5, [0.01, 0.08], "band", fs=0.5, output="sos")
    filtered = signal.sosfiltfilt(sections, innovations, axis=0)
    is_imputed = rng.random(X.shape) < 0.05
    imputations = [np.where(is_imputed, rng.normal(size=X.shape), X) for _ in range(5)]
    series = {"time_series": True}
    return {
        "t₃ tails": Rows(X / np.sqrt(rng.chisquare(3, (n, 1))), {}, W),
        "AR 0.8": Rows(apply_autoregression(innovations, 0.8)[-n:], series, W),
        "band-pass": Rows(filtered[FILTER_MARGIN:-FILTER_MARGIN], series, W),
        "independent offsets": Rows(
            X + rng.normal(size=X.shape)[subjects], {"groups": subjects}, W
        ),
        "every row twice": Rows(np.vstack([X, X]), {}, W),
        "five stacked imputations": Rows(np.vstack(imputations), {}, W),
        "four zero rows": Rows((X + 50) * (np.arange(n) >= 4)[:, None], {}, W),
        "10% missing": Rows(np.where(rng.random(X.shape) < 0.1, np.nan, X), {}, W),
        "sorted by row sum": Rows(X[np.argsort(X.sum(axis=1))], {}, W),
        "one offset for all columns": Rows(
            X + rng.normal(size=(n, 1))[subjects], {"groups": subjects}, W
        ),
    }
