"""What is fitted, and what judges the fit."""

from dataclasses import dataclass, field

from .._input.labels import Labels
from .._runtime.pickle_paths import make_name_resolver
from ..problem import Array
from .criteria import Criterion


@dataclass(frozen=True, eq=False)
class Fold:
    """One training covariance and the criterion that judges its fit.

    Attributes
    ----------
    S_train : ndarray of shape (p, p)
    criterion : Criterion
    n_samples, n_test : int, optional
        The numbers of training and of test rows. The adaptive family needs the first.
    labels : sequence, optional
        The names of the variables; by default those of a DataFrame ``S_train``.
    weights : float or ndarray of shape (p, p)
        Factors of Λ on this fold alone, for pairs that fewer rows have.
    """

    S_train: Array
    criterion: Criterion
    n_samples: int | None = None
    n_test: int | None = field(default=None, kw_only=True)
    labels: Labels = field(default=None, kw_only=True)
    weights: Array | float = field(default=1.0, kw_only=True)


__getattr__ = make_name_resolver(__name__)
