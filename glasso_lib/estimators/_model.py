"""What both estimators share: reading a table, storing a fit, and scoring rows."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from .._input.checks import check_choice, check_covariance, check_flags, check_positive
from .._input.labels import (
    align_rows,
    by_label,
    is_unlabelled,
    match,
    name_columns,
    permutation,
    split_labels,
)
from .._input.sentinels import MissingValues, check_no_sentinels, replace_sentinels
from .._input.tables import (
    check_columns,
    check_not_covariance,
    check_row_groups,
    check_weights,
)
from .._input.trends import warn_of_trends
from .._runtime.alerts import recorded, warn
from .._runtime.memory import AROUND_BLOCKS, check_memory
from .._runtime.threads import one_thread
from ..preprocessing.missing_data import impute_conditional_mean
from ..preprocessing.rescaling import IGNORED_WEIGHT
from ..preprocessing.rows import Table, make_table
from ..preprocessing.statistics import compute_location_and_scale
from ..problem import Array, Mask, Solution, log_det, partial_correlation
from ..tuner.thinning import check_diagonal, mirrored
from ._summary import describe_options

MIN_VALUE_COUNT = 10  # in a column, below which chance fits it to any other
MAX_TREND_ROWS = 2_000  # in which trends are sought, since more add nothing
MAX_VARIANCE_RATIO = 4  # of new rows to the model; a larger one means other units
Method = TypeVar("Method", bound=Callable[..., Any])
ARRAY = {"dtype": np.float64, "ensure_all_finite": False}  # `check_columns` saw to that


def fitting(method: Method) -> Method:
    """Run a fit on one thread, and keep its warnings for the summary."""

    @wraps(method)
    def fit(self: Any, *arguments: Any, **options: Any) -> Any:
        messages: list[str] = []
        with one_thread(), recorded(messages):
            method(self, *arguments, **options)
        vars(self)["_warnings"] = messages
        return self

    return cast(Method, fit)


class GraphicalModel(EmpiricalCovariance):
    """A Gaussian model of the rows, with a sparse precision matrix."""

    store_precision = True
    # Defaults for pickles that are older than these attributes.
    missing = "raise"
    missing_values: MissingValues = None
    _has_location = True
    _method: list[str] = []

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing == "use"
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "precision_")

    def _begin(self) -> None:
        """Forget any earlier fit, so that a failed one leaves nothing to misread."""
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        check_flags(
            penalize_diagonal=self.penalize_diagonal,
            assume_centered=self.assume_centered,
        )
        check_positive(self.tol, "tol")
        check_choice(self.missing, "missing", "raise", "use")

    def _check_memory(self, p: int) -> None:
        check_memory(p, 2 * AROUND_BLOCKS)  # those of `solve`, and the attributes

    def _read_table(self, X: ArrayLike, groups: Any) -> Table:
        self._begin()
        values, self._labels = check_columns(X, self.missing == "use")
        values = check_array(values, ensure_min_samples=2, estimator=self, **ARRAY)
        validate_data(self, X, skip_check_array=True)  # keeps the names
        self._check_memory(values.shape[1])
        check_not_covariance(values)
        values = replace_sentinels(values, self.missing_values, self._labels)
        check_no_sentinels(values, self.missing_values, self._labels)
        if groups is not None:
            groups = check_row_groups(groups, X, len(values))
        table = make_table(values, groups, self.assume_centered)
        if not len(table.nonempty):
            raise ValueError("X has no observed value.")
        kept = np.flatnonzero(table.rows.weighting.outlier_weights > IGNORED_WEIGHT)
        warn_of_trends(table.rows.values[kept[:MAX_TREND_ROWS]], self._labels)
        return table

    def _unseen(self, counts: Array) -> Mask:
        """Mark the pairs of which rows with gaps say too little, and warn of them."""
        few = counts.diagonal() < min(MIN_VALUE_COUNT, counts.max() / 2)
        if few.any():
            warn(
                f"Columns {name_columns(self._labels, np.flatnonzero(few))} have fewer "
                f"than {MIN_VALUE_COUNT} values. They get no edge, and their "
                "variances are guesses. Drop them."
            )
        unseen = (counts == 0) & np.outer(~few, ~few)
        if unseen.any():
            pair = name_columns(self._labels, np.argwhere(unseen)[0])
            more = f" So it is with {unseen.sum() // 2} pairs." * int(unseen.sum() > 2)
            warn(
                f"No row has both of the columns {pair}, so they get no edge, linked "
                f"or not.{more}"
            )
        return (unseen | few | few[:, None]) & ~np.eye(len(few), dtype=bool)

    def _read_covariance(self, S: ArrayLike) -> Array:
        self._begin()
        self._check_memory(min(getattr(S, "shape", ()), default=0))
        values, self._labels = split_labels(S)
        check_diagonal(values)
        matrix = check_covariance(mirrored(values))
        validate_data(self, S, skip_check_array=True)  # keeps the names
        return matrix

    def _read_new_rows(self, X: ArrayLike) -> Array:
        """Return the centred rows, with the columns in the order of the fit."""
        check_is_fitted(self)
        values, labels = check_columns(X, self.missing == "use")
        Z = check_array(values, estimator=self, **ARRAY)
        validate_data(self, X, reset=False, skip_check_array=True)
        # Text labels were left to scikit-learn's stricter rule.
        by_text = hasattr(self, "feature_names_in_") or str in map(type, labels or ())
        if not by_text and (order := permutation(labels, self._labels)):
            Z = Z[:, order]
        elif not by_text and not is_unlabelled(self._labels):
            match(labels, self._labels, "X")
        Z = replace_sentinels(Z, self.missing_values, self._labels)
        return Z - self.location_ if self._has_location else self._center_by_own_mean(Z)

    def _center_by_own_mean(self, X: Array) -> Array:
        """Centre new rows for a model that was fitted to a covariance matrix alone."""
        counts = np.isfinite(X).sum(axis=0)
        if (counts == 1).any():
            raise ValueError(
                "A covariance matrix holds no means, so new rows are centred by their "
                "own. Pass at least 2, or centre them and set assume_centered=True."
            )
        location, scale = compute_location_and_scale(X, assume_centered=False)
        ratios = (scale**2 / self.covariance_.diagonal())[counts >= MIN_VALUE_COUNT]
        if (
            len(ratios)
            and not 1 / MAX_VARIANCE_RATIO < np.median(ratios) < MAX_VARIANCE_RATIO
        ):
            raise ValueError(
                f"The variances of X are about {np.median(ratios):.2g} times those of "
                "the fitted matrix. If that was a correlation matrix, standardise X."
            )
        # The factor restores the variance that subtracting the mean removes.
        return (X - location) * np.sqrt(counts / np.maximum(counts - 1, 1))

    def _compute_distances(self, Z: Array) -> tuple[Array, Array]:
        """Return zᵀΘz and −2 log density for the observed entries z of each row."""
        Theta = self.precision_
        rows, _, log_dets = impute_conditional_mean(Z, Theta)
        distances = np.vecdot(rows @ Theta, rows)
        sizes = np.isfinite(Z).sum(axis=1)
        constants = sizes * np.log(2 * np.pi) + log_dets - log_det(Theta)
        return distances, distances + constants

    def _store(
        self, solution: Solution, location: Array | None, unit: Array | float
    ) -> Self:
        """Set the fitted attributes. `location` is None for a covariance matrix."""
        self._has_location = location is not None or self.assume_centered
        self._method = [*self._method, *describe_options(self)]
        self.location_ = np.zeros(len(solution.S)) if location is None else location
        self.precision_ = solution.precision / unit
        self.covariance_ = solution.covariance * unit
        self.penalty_ = solution.penalty * unit
        self.partial_correlation_ = partial_correlation(solution.precision)
        self.n_iter_ = max(solution.n_iter, 1)  # scikit-learn counts from one
        return self

    def get_precision(self) -> Array:
        """Return the sparse precision matrix Θ."""
        check_is_fitted(self)
        return self.precision_

    def score(
        self, X_test: ArrayLike, y: None = None, *, sample_weight: Any = None
    ) -> float:
        """Return the mean Gaussian log-likelihood of the rows; higher is better.

        Parameters
        ----------
        X_test : array-like of shape (n, p)
            A row counts by its observed values, and an empty row not at all. After a
            fit to a covariance matrix, the rows are centred by their own mean.
        y : None
            Ignored.
        sample_weight : array-like of shape (n,), default=None
            A Series is matched by its index.
        """
        Z = self._read_new_rows(X_test)
        weights = check_weights(
            align_rows(sample_weight, X_test, "sample_weight"), len(Z)
        )
        weights *= np.isfinite(Z).any(axis=1)
        if not weights.any():
            raise ValueError("X_test has no observed value in a weighted row.")
        return -float(np.average(self._compute_distances(Z)[1], weights=weights)) / 2

    def mahalanobis(self, X: ArrayLike) -> Array:
        """Return (x − μ)ᵀ Θ (x − μ) for each row x: the square of its distance."""
        return self._compute_distances(self._read_new_rows(X))[0]

    def error_norm(
        self,
        comp_cov: ArrayLike,
        norm: str = "frobenius",
        scaling: bool = True,
        squared: bool = True,
    ) -> float:
        """Return the distance of ``covariance_`` from another, as scikit-learn does."""
        check_is_fitted(self)
        check_flags(scaling=scaling, squared=squared)
        other = by_label(comp_cov, self._labels, "comp_cov")
        return super().error_norm(other, norm, scaling, squared)
