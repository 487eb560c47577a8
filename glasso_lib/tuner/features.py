"""Side information: penalties whose logarithm is linear in features of the pairs."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._input.features import read_features, warn_if_redundant
from .._input.labels import Labels, match
from .._runtime.objects import replaced
from ..problem import Array
from ..tuning._checks import check_bounds
from ..tuning.families import PenaltyFamily, Plan, ScalarPenalty

Features = Mapping[Any, ArrayLike] | Sequence[ArrayLike] | ArrayLike

HEAVIEST = 5.0  # weight, which only stops the drift after a feature that is never wrong
EXPECTED = 0.5  # size of a weight, unless the data insist: its prior, and its stride


class FeaturePenalty(PenaltyFamily):
    """log Λ = α₀ + Σ w_k F_k, where F_k holds a number for each pair of variables.

    Each feature is standardised over the pairs. So one standard deviation of F_k
    multiplies the price by exp(w_k), and a negative weight favours an edge.
    `tune` keeps the features only if they gain a standard error over the folds.

    Parameters
    ----------
    features : dict, list or array-like
        Symmetric matrices of shape (p, p): by name, in a list, or one alone. Their
        diagonals are ignored. A DataFrame is matched to the data by its labels.
    base : PenaltyFamily, optional
        A family whose log Λ stands in for α₀. Its hyperparameters come first in α.

    Examples
    --------
    >>> position = np.arange(3)
    >>> family = FeaturePenalty({"distance": abs(position[:, None] - position)})
    >>> family.penalty(np.array([0.0, 1.0]))[0].round(2)
    array([1.  , 0.49, 4.11])
    """

    def __init__(self, features: Features, base: PenaltyFamily | None = None) -> None:
        if not isinstance(base, PenaltyFamily | None):
            raise ValueError("base must be a PenaltyFamily, such as AdaptivePenalty().")
        self.names, self.features, self._labels = read_features(features)
        if shared := set(self.names) & set(getattr(base, "names", ())):
            raise ValueError(
                f"The base family has features named {sorted(shared, key=str)} too. "
                "Pass a dict, with other names."
            )
        self._extend(base or ScalarPenalty(), self.features.shape[-1])

    def _extend(self, base: PenaltyFamily, p: int) -> None:
        self.base, self._shape = base, np.shape(base.start(1.0, p))
        self._bounds = self._joint_bounds()
        if self.bounds is None:  # unless a subclass has its own
            self.bounds = self._bounds.copy()

    def _joint_bounds(self) -> Array:
        """Put the base's hyperparameters, with their bounds, before the weights."""
        limits = np.reshape(check_bounds(self.base, self.features.shape[-1]), (2, -1)).T
        return np.vstack([limits, [(-HEAVIEST, HEAVIEST)] * len(self.names)])

    def _split(self, alpha: Array) -> tuple[Array, Array]:
        k = len(self.names)
        return np.reshape(alpha[:-k], self._shape), alpha[-k:]

    def _factor(self, weights: Array) -> Array:
        return np.exp(np.tensordot(weights, self.features, axes=1))

    def start(self, lam: float, p: int) -> Array:
        if self.features.size and self.features.shape[-1] != p:
            raise ValueError(
                f"The features have shape {self.features.shape[1:]}, for {p} "
                "variables. Give each a row and a column for every variable."
            )
        return np.append(self.base.start(lam, p), np.zeros(len(self.names)))

    def penalty(self, alpha: Array) -> Array:
        own, weights = self._split(alpha)
        return self.base.penalty(own) * self._factor(weights)

    def pullback(self, alpha: Array, G: Array) -> Array:
        own, weights = self._split(alpha)
        scaled = G * self._factor(weights)
        in_weights = np.tensordot(self.features, scaled * self.base.penalty(own))
        return np.append(self.base.pullback(own, scaled), in_weights)

    def weights(self, alpha: ArrayLike) -> dict[Any, float]:
        """Return the weight w_k of each feature, by name."""
        own, weights = self._split(np.asarray(alpha))
        inner = self.base.weights(own) if isinstance(self.base, FeaturePenalty) else {}
        return inner | dict(zip(self.names, weights.tolist(), strict=True))

    def with_covariance(self, S: Array) -> Self:
        return replaced(self, base=self.base.with_covariance(S))

    def with_pilot(self, precision: Array, n_samples: int | None) -> Self:
        return replaced(self, base=self.base.with_pilot(precision, n_samples))

    def for_labels(self, labels: Labels) -> Self:
        features, known = self.features.copy(), list(self._labels)
        for k, own in enumerate(known):
            if order := match(own, labels, f"feature {self.names[k]!r}"):
                features[k], known[k] = features[k][np.ix_(order, order)], labels
        if known:  # a pilot's features have no labels, and are not the caller's
            warn_if_redundant(features, self.names)
        changes = {"base": self.base.for_labels(labels), "features": features}
        if np.array_equal(self.bounds, self._bounds):  # the base's may have changed
            changes |= {key: self._joint_bounds() for key in ("bounds", "_bounds")}
        return replaced(self, _labels=known, **changes)

    def search_plan(self, shape: tuple[int, ...]) -> Plan:
        if shape != (len(self._bounds),):  # a subclass with another α
            return Plan()
        plan, k = self.base.search_plan(self._shape), len(self.names)

        def extended(own: Array | float, value: float) -> Array:
            return np.append(np.broadcast_to(own, self._shape), np.full(k, value))

        return plan._replace(
            strides=extended(plan.strides, EXPECTED),
            typical=None if plan.typical is None else extended(plan.typical, 0.0),
            ridge=extended(plan.ridge, EXPECTED**-2),
            # Dropping the features could break bounds that the caller has set.
            fallback=self.base if np.array_equal(self.bounds, self._bounds) else None,
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.names}, base={self.base!r})"
