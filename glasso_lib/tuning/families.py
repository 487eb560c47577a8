"""From α to Λ: penalty families, each with the pullback of a gradient in Λ."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_groups
from .._input.labels import Labelled, Labels, series_labels
from .._runtime.objects import own_copy
from .._runtime.pickle_paths import make_name_resolver
from ..problem import Array, Penalty, Solution, symmetrize

FEW_STEPS = 10  # for the full matrix: converging would overfit, as chapter 11 shows


class Plan(NamedTuple):
    """How `tune` searches a family, as its ``search_plan`` asks.

    Attributes
    ----------
    steps : int, optional
        Take this many steps of Adam, where L-BFGS would converge and overfit.
    strides : float or ndarray
        The natural step in each hyperparameter: longer where L bends less.
    typical : ndarray, optional
        A shift from ``start`` near which the search ends on sparse graphs.
    ridge : float or ndarray
        The search adds Σ ridge α² / n to a held-out likelihood. That is a normal prior
        on each hyperparameter, with mean 0 and variance 1 / ridge.
    rescale : bool
        Whether the refit lowers the penalties as n^(−1/2), for its extra rows.
    faint : float
        The refit drops edges whose partial correlation is below this over √n, unless
        that clearly harms the folds.
    fallback : PenaltyFamily, optional
        A simpler family, which is kept unless this one gains a standard error on it.
    """

    steps: int | None = None
    strides: Array | float = 1.0
    typical: Array | None = None
    ridge: Array | float = 0.0
    rescale: bool = False
    faint: float = 0.0
    fallback: "PenaltyFamily | None" = None


class PenaltyFamily(ABC):
    """A map α ↦ Λ(α). A new family defines the three abstract methods.

    Attributes
    ----------
    bounds : list of (low, high), optional
        Limits on each hyperparameter, which every descent respects. As in SciPy,
        None is no limit, and an array or a ``Bounds`` will do.
    """

    bounds: Any = None

    @abstractmethod
    def start(self, lam: float, p: int) -> Array:
        """Return the α at which every entry of Λ equals `lam`."""

    @abstractmethod
    def penalty(self, alpha: Array) -> Penalty:
        """Return Λ(α): a number or a symmetric non-negative matrix."""

    @abstractmethod
    def pullback(self, alpha: Array, G: Array) -> Array:
        """Return the gradient in α of ⟨G, Λ(α)⟩, for a symmetric G."""

    def with_pilot(self, precision: Array, n_samples: int | None) -> "PenaltyFamily":
        """Return the family to use on the data that gave this pilot estimate."""
        return self

    def with_covariance(self, S: Array) -> "PenaltyFamily":
        """Return the family to use on data with this S. It precedes `with_pilot`."""
        return self

    def for_labels(self, labels: Labels) -> "PenaltyFamily":
        """Return the family with its variables, if they have labels, in this order."""
        return self

    def search_plan(self, shape: tuple[int, ...]) -> Plan:
        """Return how `tune` should search an α of this shape."""
        return Plan()

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


def piloted(family: PenaltyFamily, pilot: Solution, n: int | None) -> PenaltyFamily:
    """Return the family for the n rows behind a pilot. No other rows share it."""
    return own_copy(family).with_covariance(pilot.S).with_pilot(pilot.precision, n)


class ScalarPenalty(PenaltyFamily):
    """λ = exp(α), one number for all entries."""

    def start(self, lam: float, p: int) -> Array:
        return np.array(np.log(lam))

    def penalty(self, alpha: Array) -> float:
        return float(np.exp(alpha).item())

    def pullback(self, alpha: Array, G: Array) -> Array:
        return np.asarray(np.exp(alpha) * G.sum())


class MatrixPenalty(PenaltyFamily):
    """Λ_kl = exp(α_kl), one hyperparameter for each entry."""

    def start(self, lam: float, p: int) -> Array:
        return np.full((p, p), np.log(lam))

    def penalty(self, alpha: Array) -> Array:
        return symmetrize(np.exp(alpha))

    def pullback(self, alpha: Array, G: Array) -> Array:
        return np.exp(alpha) * G

    def search_plan(self, shape: tuple[int, ...]) -> Plan:
        return Plan(steps=FEW_STEPS)


class NodePenalty(PenaltyFamily):
    """Λ_ij = exp((α_i + α_j) / 2), one weight for each variable."""

    def start(self, lam: float, p: int) -> Array:
        return np.full(p, np.log(lam))

    def penalty(self, alpha: Array) -> Array:
        return np.exp(np.add.outer(alpha, alpha) / 2)

    def pullback(self, alpha: Array, G: Array) -> Array:
        return np.sum(G * self.penalty(alpha), axis=1)


class GroupPenalty(Labelled, PenaltyFamily):
    """Λ_ij = exp(α_q), where q numbers the unordered pair of groups of i and j.

    Parameters
    ----------
    groups : array-like of shape (p,)
        A label for each variable. With sorted labels a, b, c, the pairs come
        in the order aa, ab, bb, ac, bc, cc. A Series is matched by its index.
    """

    _argument = "groups"

    def __init__(self, groups: ArrayLike) -> None:
        _, code = np.unique(check_groups(groups), return_inverse=True)
        low, high = np.minimum.outer(code, code), np.maximum.outer(code, code)
        self.pair = high * (high + 1) // 2 + low
        self._variable_labels = series_labels(groups)

    def start(self, lam: float, p: int) -> Array:
        if len(self.pair) != p:
            raise ValueError(f"groups has {len(self.pair)} labels for {p} variables.")
        return np.full(self.pair.max() + 1, np.log(lam))

    def penalty(self, alpha: Array) -> Array:
        return np.exp(alpha)[self.pair]

    def pullback(self, alpha: Array, G: Array) -> Array:
        return np.exp(alpha) * np.bincount(self.pair.ravel(), weights=G.ravel())

    def for_labels(self, labels: Labels) -> Self:
        # Row numbers left over from a larger table name no variable.
        index = self._variable_labels or ()
        named = any(isinstance(key, str) or key in (labels or ()) for key in index)
        return super().for_labels(labels if named else None)

    def _reordered(self, order: list[int]) -> dict[str, Array]:
        return {"pair": self.pair[np.ix_(order, order)]}


__getattr__ = make_name_resolver(__name__)
