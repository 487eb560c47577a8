"""The estimator with a given penalty."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import check_covariance, check_penalty, check_positive
from .._input.labels import by_label
from .._input.sentinels import MissingValues
from .._input.tables import check_varying
from ..problem import Array, Solution
from ..solvers._blocks import solve_by_blocks
from ..solvers.driver import check_solver_options, warn_unless_converged
from ._edges import EdgeModel
from ._model import fitting
from ._summary import describe


class WeightedGraphicalLasso(EdgeModel):
    """The Graphical Lasso with a given penalty, a number or a matrix.

    Parameters
    ----------
    alpha : float or array-like of shape (p, p), default=0.01
        The penalty λ or Λ itself, under scikit-learn's name: not its logarithm.
        A DataFrame is matched to the columns of X by its labels.
    covariance : {None, "precomputed"}, default=None
        With "precomputed", `fit` takes a covariance matrix in place of rows.
    penalize_diagonal : bool, default=False
        Whether the penalty applies to the diagonal too.
    assume_centered : bool, default=False
        Whether to skip centring the data.
    tol : float, default=1e-8
        The bound on the violation of the optimality conditions.
    max_iter : int, default=None
        The most sweeps of the solver; None allows 2,000.
    missing : {"use", "raise"}, default="use"
        With "use", X may hold NaN, and every observed value counts, in `score` too.
        Whether a value is missing may depend on observed values, but not on itself.
    missing_values : list of float or dict, default=None
        Sentinel values that mean NaN, such as ``[-99]``, or a list for each column that
        has some. An undeclared one is refused. ``[]`` says that there are none.

    Attributes
    ----------
    precision_, covariance_, partial_correlation_ : ndarray of shape (p, p)
    penalty_ : ndarray of shape (p, p)
        Λ as applied.
    location_ : ndarray of shape (p,)
    feature_names_in_ : ndarray of shape (p,)
        The column names, if X was a DataFrame.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> len(WeightedGraphicalLasso(alpha=1.0).fit(load_iris().data).edges())
    2
    """

    covariance: str | None = None  # for a pickle that is older than this argument

    def __init__(
        self,
        alpha: ArrayLike = 0.01,
        *,
        covariance: str | None = None,
        penalize_diagonal: bool = False,
        assume_centered: bool = False,
        tol: float = 1e-8,
        max_iter: int | None = None,
        missing: str = "use",
        missing_values: MissingValues = None,
    ) -> None:
        self.alpha = alpha
        self.covariance = covariance
        self.penalize_diagonal = penalize_diagonal
        self.assume_centered = assume_centered
        self.tol = tol
        self.max_iter = max_iter
        self.missing = missing
        self.missing_values = missing_values

    @fitting
    def fit(
        self, X: ArrayLike, y: None = None, *, groups: ArrayLike | None = None
    ) -> Self:
        """Fit the rows of X, or the covariance matrix X if it is precomputed.

        Parameters
        ----------
        X : array-like of shape (n, p), or (p, p) if precomputed
        y : None
            Ignored.
        groups : array-like of shape (n,), default=None
            The subject or site of each row, which only the tests of edges use. A Series
            is matched by its index.
        """
        if isinstance(self.covariance, str) and self.covariance == "precomputed":
            return self._fit_covariance(self._read_covariance(X), None)
        table = self._read_table(X, groups)
        if self.covariance is not None:
            raise ValueError(
                'covariance must be None or "precomputed". Pass the matrix to fit.'
            )
        Lambda = self._check_alpha(table.rows.values, self.assume_centered)
        forbidden = Lambda == np.inf
        statistics = table.rows.statistics
        Lambda[self._unseen(statistics.pair_counts)] = np.inf
        solution = self._solve(check_covariance(statistics.covariance), Lambda)
        self._keep_rows(table, forbidden)
        return self._store(solution, statistics.location, 1.0)

    @fitting
    def fit_covariance(self, S: ArrayLike, n_samples: int) -> Self:
        """Fit a covariance or correlation matrix.

        Parameters
        ----------
        S : array-like of shape (p, p)
        n_samples : int
            The number of independent Gaussian rows that S is worth, which the tests of
            edges need. A polychoric, tetrachoric or pairwise matrix is worth fewer rows
            than it came from, and with that count most of its edges can be false.
        """
        S = self._read_covariance(S)
        check_positive(n_samples, "n_samples", integer=True)
        return self._fit_covariance(S, n_samples)

    def _fit_covariance(self, S: Array, n_samples: int | None) -> Self:
        Lambda = self._check_alpha(S, assume_centered=True)
        solution = self._solve(S, Lambda)
        self._keep_covariance(S, n_samples, Lambda == np.inf)
        return self._store(solution, None, 1.0)

    def _check_alpha(self, X: Array, assume_centered: bool) -> Array:
        """Return Λ. A penalty on its diagonal lets a column be constant, not empty."""
        p = X.shape[1]
        alpha = by_label(self.alpha, self._labels, "alpha")
        Lambda = check_penalty(alpha, p, self.penalize_diagonal, "alpha")
        free = np.flatnonzero((Lambda.diagonal() == 0) | np.isnan(X).all(axis=0))
        labels = [(self._labels or range(p))[int(j)] for j in free]
        check_varying(X[:, free], assume_centered, labels)
        return Lambda

    def _solve(self, S: Array, Lambda: Array) -> Solution:
        options = None, self.tol, "coordinate", self.max_iter
        check_solver_options(len(S), *options)
        solution = solve_by_blocks(S, Lambda, self.penalize_diagonal, *options)
        warn_unless_converged(solution, self.tol)
        penalties = np.unique(Lambda[np.triu_indices(len(S), 1)])
        self._method = [f"Penalty: fixed, {describe(penalties)}."]
        return solution
