"""An estimate of each partial correlation that no penalty has shrunk.

It takes one Newton step with the full Hessian from a sparse pilot, so it does not trust
the pilot's support (Liu, 2013; Janková and van de Geer, 2015). Chapter 17 derives it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from .._runtime.backend import cholesky, cholesky_inverse
from ..problem import EPSILON, TINY, Array, partial_correlation
from ..solvers._blocks import solve_from

PENALTY_FACTOR = 1.3  # times √(log p / n): more raises both the power and the bias
PILOT_TOL = 1e-4  # the step removes the pilot's error to first order
MIN_CLASSICAL_DEGREES = 5  # with fewer, the sample partial correlation is too noisy


class EdgeEstimates(NamedTuple):
    """A partial correlation r for each pair, with its degrees of freedom ν.

    If ρ is the true value, √ν sinh(artanh r − artanh ρ) has about Student's
    distribution. The p-value and the interval both invert that one pivot. At ρ = 0 it
    is the classical statistic r √(ν / (1 − r²)).
    """

    estimate: Array
    degrees_of_freedom: Array

    def compute_p_values(self) -> Array:
        """Return the two-sided p-values for ρ = 0."""
        r, degrees = self
        return 2 * stdtr(degrees, -abs(r) * np.sqrt(degrees / (1 - r**2)))

    def compute_intervals(self, confidence: float) -> tuple[Array, Array]:
        """Return the lower and the upper ends of the intervals for ρ."""
        degrees, indices = np.unique(self.degrees_of_freedom, return_inverse=True)
        quantiles = stdtrit(degrees, (1 + confidence) / 2)
        half_width = np.arcsinh(quantiles / np.sqrt(degrees))[indices]
        center = np.arctanh(self.estimate)
        return np.tanh(center - half_width), np.tanh(center + half_width)


def debias(Theta: Array, S: Array) -> Array:
    """Return the correlation, in the sample, of the residuals of each pair.

    Both variables are regressed on all the others, with the coefficients that Θ
    implies. To first order this is the partial correlation of 2Θ − ΘSΘ.
    """
    B = Theta / np.sqrt(Theta.diagonal())
    C = B.T @ S @ B  # the covariance of the errors e_i of predicting one variable
    rho = partial_correlation(Theta)
    own = C.diagonal()[:, None]
    # The residuals of the pair are e_i + ρ e_j and e_j + ρ e_i, up to a factor.
    covariance = (1 + rho**2) * C + rho * (own + own.T)
    variance = own + 2 * rho * C + rho**2 * own.T
    return covariance / np.sqrt(np.maximum(variance * variance.T, TINY))


def fit_pilot(R: Array, counts: Array) -> Array:
    """Return a sparse Θ whose penalty follows the noise, with no tuning.

    The noise of a regression is proportional to its residual deviation, which a first
    solve measures. `counts` holds the number of rows of each pair.
    """
    Lambda = PENALTY_FACTOR * np.sqrt(np.log(len(R)) / np.maximum(counts, 1))
    np.fill_diagonal(Lambda, 0.0)
    first = solve_from(None, R, Lambda, False, PILOT_TOL)
    B = first.precision / first.precision.diagonal()
    deviations = np.sqrt(np.sum(B * (R @ B), axis=0))
    Lambda = Lambda * np.outer(deviations, deviations)
    return solve_from(first, R, Lambda, False, PILOT_TOL).precision


def estimate_edges(R: Array, counts: Array, n: float) -> EdgeEstimates:
    """Return the de-biased partial correlations, as (p, p) matrices.

    Parameters
    ----------
    R : ndarray of shape (p, p)
        A sample correlation matrix.
    counts : ndarray of shape (p, p)
        The number of independent centred Gaussian rows that each entry is worth.
    n : float
        The median of those numbers.
    """
    Theta = fit_pilot(R, counts)
    z = _to_fisher_scale(debias(Theta, R))
    degrees = np.maximum(n - 1 - _count_fitted_coefficients(Theta, z), 1)
    classical_degrees = n + 1 - len(R)
    if classical_degrees >= MIN_CLASSICAL_DEGREES and (U := cholesky(R)) is not None:
        classical = _to_fisher_scale(partial_correlation(cholesky_inverse(U)))
        z, degrees = _combine(z, degrees, classical, classical_degrees)
    # Whole numbers, so that few quantiles of Student's distribution are needed.
    return EdgeEstimates(np.tanh(z), np.maximum(np.round(degrees * counts / n), 1))


def _to_fisher_scale(correlation: Array) -> Array:
    z = np.arctanh(np.clip(correlation, EPSILON - 1, 1 - EPSILON))
    np.fill_diagonal(z, 0.0)
    return (z + z.T) / 2


def _count_fitted_coefficients(Theta: Array, z: Array) -> Array:
    """Return the degrees of freedom that the two regressions of a pair use on average.

    A coefficient counts for the share of its de-biased size that the penalty left.
    """
    estimate = np.tanh(z)
    shares = partial_correlation(Theta) * estimate / np.maximum(estimate**2, TINY)
    shares = np.clip(shares, 0, 1)
    totals = shares.sum(axis=0)
    return np.add.outer(totals, totals) / 2 - shares


def _combine(
    z: Array, degrees: Array, classical: Array, classical_degrees: float
) -> tuple[Array, Array]:
    """Move the estimates towards the classical ones, as far as they prove biased.

    The classical estimate is unbiased, and has more variance. If that explains only the
    share γ of the squared differences, the weight γ on `z` gives the least squared
    error. So a dense graph, or a long table, gets the classical test.
    """
    extra_variance = np.maximum(1 / classical_degrees - 1 / degrees, 0)
    np.fill_diagonal(extra_variance, 0.0)
    share = min(extra_variance.sum() / max(np.sum((z - classical) ** 2), TINY), 1)
    variance = 1 / degrees + (1 - share) ** 2 * extra_variance
    return share * z + (1 - share) * classical, 1 / variance
