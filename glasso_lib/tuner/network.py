"""The network family: the adaptive one, with features of the pilot's own graph."""

from typing import Any, Self, cast

import numpy as np
from scipy.special import expit

from .._input.checks import check_solution
from .._runtime.objects import replaced
from ..problem import Array, Solution, symmetrize
from ..tuning.families import Plan
from .adaptive import AdaptivePenalty
from .features import FeaturePenalty

NORMAL_MEDIAN = 0.6745  # of the size of a standard normal
MOST_STRETCH = 2  # of the scores, or a sparse pilot's near-zero median would blow up
NO_DEGREE, NO_COMMON = 0.5, 0.1  # added to the counts, whose logarithms must be finite
EDGE_SCORE = 3  # a first guess at the z of an edge: noise seldom reaches it
DEGREE = 3  # a first guess at the mean degree, as in a sparse graph
IMAGINED = 3  # edges with that z, which with a floor steady the fit on a weak graph
LIGHT_RIDGE = np.array([1e-3, 0.5, 0.5, 0.5])  # keeps slopes finite; not the intercept
ROUNDS = 4  # more let chance clusters feed on themselves
CERTAIN = 5  # the cap on −log(1 − A): a chance beyond 99.3% adds nothing

# Chosen on simulated sparse graphs. The adaptive family's four entries come first.
PLAN = Plan(
    strides=np.array([1.0, 1.0, 1.0, 1.0, 0.5, 0.5, 0.5, 0.5]),
    typical=np.array([0.5, 0.7, 0.0, 1.0, -0.4, 0.0, 0.0, -0.1]),
    ridge=np.array([0.0, 2.0, 4.0, 0.3, 1.0, 2.0, 2.0, 1.0]),
    rescale=True,
    faint=0.5,
)


def edge_scores(pilot: Solution, n_samples: int) -> Array:
    """Return z = √n abs(2P − P S P) / √(P_ii P_jj + P_ij²) for the pilot P.

    The numerator undoes the pilot's shrinkage, and the denominator is its standard
    error. With few samples the non-edges vary less than that, so z is then stretched
    until its median is that of the size of a standard normal.
    """
    return _scores(pilot.precision, pilot.S, n_samples)


def _scores(P: Array, S: Array, n_samples: int) -> Array:
    debiased, d = symmetrize(2 * P - P @ S @ P), P.diagonal()
    z = np.sqrt(n_samples) * abs(debiased) / np.sqrt(np.outer(d, d) + P**2)
    np.fill_diagonal(z, 0)
    median = np.median(z[np.triu_indices(len(z), 1)])
    return z / np.clip(median / NORMAL_MEDIAN, 1 / MOST_STRETCH, 1)


def graph_features(A: Array) -> Array:
    """Return the logarithms of each pair's two degrees and of its common neighbours.

    A holds the chance of each edge, so the counts are expected ones. None includes
    the pair itself. They are centred, and zero on the diagonal.
    """
    degree = np.log(NO_DEGREE + A.sum(axis=1, keepdims=True) - A)
    common = np.log(NO_COMMON + symmetrize(A @ A))
    F = np.array([np.maximum(degree, degree.T), np.minimum(degree, degree.T), common])
    pairs = ~np.eye(len(A), dtype=bool)
    return pairs * (F - F.mean(axis=(1, 2), where=pairs, keepdims=True))


def edge_chances(z: Array) -> Array:
    """Return the chance A of each edge, given its score and the graph around it.

    The prior log-odds of an edge are linear in the `graph_features` of A. Each round
    fits that line to A, and adds the log-odds that the scores give.
    """
    p, upper = len(z), np.triu_indices(len(z), 1)
    A = expit(2 * (z - EDGE_SCORE)) * (1 - np.eye(p))
    slopes = np.array([np.log(DEGREE / p), 0, 0, 0])
    for _ in range(ROUNDS):
        design = np.vstack([np.ones(len(upper[0])), graph_features(A)[:, *upper]])
        slopes = _logistic_steps(design, A[upper], slopes)
        log_odds = slopes @ design + _log_likelihood_ratio(z[upper], A[upper])
        A[upper] = A.T[upper] = expit(log_odds)
    return A


def _log_likelihood_ratio(z: Array, chances: Array) -> Array:
    """Compare the size of a normal fitted to the edges with that of a standard one."""
    total = chances.sum() + IMAGINED
    mean = (chances @ z + IMAGINED * EDGE_SCORE) / total
    spread = max(np.sqrt(chances @ (z - mean) ** 2 / total), 2.0)
    either_sign = np.logaddexp(
        -(((z - mean) / spread) ** 2) / 2, -(((z + mean) / spread) ** 2) / 2
    )
    return either_sign - np.log(2 * spread) + z**2 / 2


def _logistic_steps(design: Array, chances: Array, slopes: Array) -> Array:
    """Take two short Newton steps of a logistic regression with a light ridge."""
    for _ in range(2):
        prior = expit(slopes @ design)
        curvature = (design * prior * (1 - prior)) @ design.T + np.diag(LIGHT_RIDGE)
        force = design @ (chances - prior) - LIGHT_RIDGE * slopes
        step = np.linalg.solve(curvature, force)
        slopes = slopes + step / max(1.0, abs(step).max())
    return slopes


class NetworkPenalty(FeaturePenalty):
    """The adaptive family times exp(Σ w_k F_k), with four features of a pilot.

    With A the `edge_chances`, they are −log(1 − A), capped at 5, and the three
    `graph_features` of A.

    Parameters
    ----------
    pilot : Solution, optional
        A first fit, with its S. `tune` supplies one for each fold.
    n_samples : int, optional
        The number n of samples behind the pilot.
    """

    _S: Array | None = None

    def __init__(
        self, pilot: Solution | None = None, n_samples: int | None = None
    ) -> None:
        names = "evidence", "larger degree", "smaller degree", "common neighbours"
        self.names, self._labels = [f"pilot's {name}" for name in names], []
        self.features = np.zeros((len(names), 0, 0))
        self._extend(AdaptivePenalty(), 0)
        if pilot is not None:
            check_solution(pilot, "pilot")
            vars(self).update(self._read(pilot.precision, pilot.S, n_samples))

    def _read(self, P: Array, S: Array, n_samples: int | None) -> dict[str, Any]:
        base = self.base.with_pilot(P, n_samples)
        features = np.zeros((len(self.names), *P.shape))
        if len(P) > 1:
            A = edge_chances(_scores(P, S, cast(int, n_samples)))
            features[0] = -np.log(np.maximum(1 - A, np.exp(-CERTAIN)))
            features[1:] = graph_features(A)
        return {"base": base, "features": features}

    def penalty(self, alpha: Array) -> Array:
        if not self.features.size:
            raise ValueError("NetworkPenalty needs a pilot: pass one, or use tune().")
        return super().penalty(alpha)

    def with_covariance(self, S: Array) -> Self:
        return replaced(self, _S=S)

    def with_pilot(self, precision: Array, n_samples: int | None) -> Self:
        if self._S is None:
            raise ValueError(
                "NetworkPenalty reads the pilot's S too. Call with_covariance(S) first."
            )
        return replaced(self, _S=None, **self._read(precision, self._S, n_samples))

    def search_plan(self, shape: tuple[int, ...]) -> Plan:
        return PLAN if shape == np.shape(PLAN.strides) else Plan()

    def __repr__(self) -> str:
        return "NetworkPenalty()"
