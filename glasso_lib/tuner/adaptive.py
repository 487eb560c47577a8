"""The adaptive family, which reads the price of each edge off a pilot estimate."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_positive, check_precision
from .._runtime.objects import replaced, restore_attributes
from ..problem import Array, partial_correlation
from ..tuning.families import PenaltyFamily, Plan

# L bends most in log λ and least in b. Searches on simulated graphs ended near typical.
PLAN = Plan(strides=np.array([1, 2, 3, 4]), typical=np.array([0.8, 1.8, -0.3, 1]))


class AdaptivePenalty(PenaltyFamily):
    """Λ_ij = λ ((R_ij + ε) / (r + ε))^(−a) (d_i d_j)^(−b/2), from a pilot P.

    R holds the absolute partial correlations of P, r = n^(−1/2) is their noise
    level, d is the diagonal of P over its geometric mean, and
    α = (log λ, a, log(ε / r), b). Dividing by r + ε and by that mean keeps a
    and b from trading off against λ.

    Parameters
    ----------
    pilot : array-like of shape (p, p), optional
        A first estimate P of the precision. `tune` supplies one for each fold.
    n_samples : int, optional
        The number n of samples behind the pilot.
    """

    # A strong edge never costs more than a weak one. The other limits only stop
    # drift along directions in which Λ hardly changes.
    bounds = [(-np.inf, np.inf), (0, 20), (-6, 3), (-10, 10)]

    _support: Any  # these three hold the pilot, as `compact` returns it
    _strength: Array
    _log_d: Array

    def __init__(
        self, pilot: ArrayLike | None = None, n_samples: int | None = None
    ) -> None:
        if pilot is not None:
            vars(self).update(_read(pilot, n_samples))

    def __setstate__(self, state: Any) -> None:
        attributes = restore_attributes(self, state)
        if dense := attributes.pop("_features", None):  # format 1
            attributes.update(compact(dense[0], dense[1].diagonal()))

    def with_pilot(self, precision: Array, n_samples: int | None) -> "AdaptivePenalty":
        return replaced(self, **_read(precision, n_samples))

    def start(self, lam: float, p: int) -> Array:
        return np.array([np.log(lam), 0.0, 0.0, 0.0])

    def penalty(self, alpha: Array) -> Array:
        if not hasattr(self, "_strength"):
            raise ValueError("AdaptivePenalty needs a pilot: pass one, or use tune().")
        log_lam, a, log_floor, b = alpha
        floor = np.exp(log_floor)  # ε / r
        prices = np.exp(log_lam - a * np.log((self._strength + floor) / (1 + floor)))
        discounts = np.exp(-b / 2 * self._log_d)
        Lambda = np.outer(discounts, discounts)
        on_support = Lambda.take(self._support) * prices[:-1]
        Lambda *= prices[-1]
        Lambda.put(self._support, on_support)
        return Lambda

    def pullback(self, alpha: Array, G: Array) -> Array:
        weighted = G * AdaptivePenalty.penalty(self, alpha)  # not a subclass's own
        rows, on_support = weighted.sum(axis=1), weighted.take(self._support)
        shares = np.append(on_support, rows.sum() - on_support.sum())
        a, floor, strength = alpha[1], np.exp(alpha[2]), self._strength
        in_a = -np.log((strength + floor) / (1 + floor))
        in_floor = -a * (floor / (strength + floor) - floor / (1 + floor))
        return np.array(
            [rows.sum(), shares @ in_a, shares @ in_floor, -rows @ self._log_d]
        )

    def search_plan(self, shape: tuple[int, ...]) -> Plan:
        return PLAN if shape == np.shape(PLAN.strides) else Plan()


def _read(pilot: ArrayLike, n_samples: int | None) -> dict[str, Any]:
    check_positive(n_samples, "n_samples", integer=True)
    P = check_precision(pilot, "pilot")
    strength = abs(partial_correlation(P)) * np.sqrt(cast(int, n_samples))
    return compact(strength, np.log(P.diagonal()))


def compact(strength: Array, log_d: Array) -> dict[str, Any]:
    """Keep R / r on the pilot's support. A last 0 stands for all other entries."""
    support = np.flatnonzero(strength)
    kept = np.append(strength.take(support), 0.0)
    return {"_support": support, "_strength": kept, "_log_d": log_d - log_d.mean()}
