"""The estimator that tunes its penalty."""

from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.utils import metadata_routing as routing

from .._input.checks import check_flags
from .._input.labels import series_labels
from .._input.sentinels import MissingValues
from .._input.tables import check_varying
from .._runtime.memory import check_tuning_memory
from ..preprocessing.composition import (
    describe_composition,
    describe_composition_of_rows,
)
from ..preprocessing.rescaling import fit_location_and_scale
from ..preprocessing.rows import Table
from ..problem import Array, Mask, Solution
from ..solvers._blocks import solve_from
from ..solvers.driver import warn_unless_converged
from ..tuner.early_stopping import select_step_count
from ..tuner.family_search import without_faint_edges
from ..tuner.features import FeaturePenalty, Features
from ..tuner.formulas import find_formulas, isolated, warn_of_formulas, with_formulas
from ..tuner.gaps import faintest, pair_weights
from ..tuner.recipe import Tuning, check_family, final_fit, tune
from ..tuner.splits import build_folds, split_indices
from ..tuner.thinning import check_summary, nearest_sample, thinned_folds
from ..tuning._checks import CheckedFolds, check_edges
from ..tuning.families import MatrixPenalty, PenaltyFamily, ScalarPenalty
from ..tuning.folds import Fold
from ._edges import EdgeModel
from ._model import fitting
from ._summary import describe_folds, describe_tuning, describe_weights


class TunedGraphicalLasso(EdgeModel):
    """The Graphical Lasso, its penalty tuned by cross-validated hypergradients.

    The columns are standardised for the fit, so the graph does not depend on
    their units. Every matrix is returned in the units of X. A column that is nearly a
    formula of others is left out of the tuning, and fitted by that formula.

    Parameters
    ----------
    penalty : str or PenaltyFamily, default="adaptive"
        The family of penalties to search: "adaptive", "network", "scalar", "node" or
        "matrix". "network" also reads hubs and clusters off a first fit. "matrix" takes
        as many steps as help on untouched rows, which may be none.
    cv : int, scikit-learn splitter or iterable of (train, test) indices, default=5
        An integer asks for that many contiguous folds, as in `make_folds`.
    features : dict or list of array-like of shape (p, p), default=None
        What is known about each pair, such as a distance or a shared group. Each
        adds a tuned weight to the family, as in `FeaturePenalty`.
    forbidden, unpenalized : boolean array-like of shape (p, p), default=None
        Edges that must be absent, and edges that cost nothing. A DataFrame is
        matched to the columns of X by its labels.
    penalize_diagonal : bool, default=False
        Whether the penalty applies to the diagonal too.
    assume_centered : bool, default=False
        Whether to skip centring the data.
    tol : float, default=1e-8
        The tolerance of the final fit on all rows.
    max_iter : int, default=None
        The most evaluations of each search; None allows 200. For "matrix", the exact
        number of steps.
    n_jobs : int, default=None
        How many folds run at once; None means one, below 1,200 variables.
    verbose : bool, default=False
        Show progress bars.
    missing : {"use", "raise"}, default="use"
        With "use", X may hold NaN, and every observed value counts, in `score` too.
        Whether a value is missing may depend on observed values, but not on itself.
    missing_values : list of float or dict, default=None
        Sentinel values that mean NaN, such as ``[-99]``, or a list for each column that
        has some. An undeclared one is refused. ``[]`` says that there are none.
    robust : bool, default=True
        Weigh the rows as a multivariate t distribution does, and nearly ignore those
        with an outlier. Gaussian rows keep equal weights. `summary` says what was done.

    Attributes
    ----------
    precision_, covariance_, partial_correlation_ : ndarray of shape (p, p)
    location_ : ndarray of shape (p,)
    feature_names_in_ : ndarray of shape (p,)
        The column names, if X was a DataFrame.
    sample_covariance_ : ndarray of shape (p, p)
        The matrix S that was fitted: that of the weighted rows, in the units of X.
    penalty_ : ndarray of shape (p, p)
        The tuned Λ. ``solve(sample_covariance_, penalty_)`` repeats the fit.
    alpha_ : float
        The best scalar penalty for the standardised columns.
    history_ : History
        The search over the family, in standardised units.
    feature_weights_ : dict
        The change in log Λ for one standard deviation of each feature, by its name
        or its place in the list. All are 0 if the folds show no clear gain. The
        network family adds its own four, which are not standardised.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> model = TunedGraphicalLasso().fit(load_diabetes(as_frame=True).data)
    >>> model.edges()[0][:2]
    ('s1', 's2')
    """

    # Defaults for pickles that are older than these arguments.
    features: Features | None = None
    robust = False

    def __init__(
        self,
        penalty: str | PenaltyFamily = "adaptive",
        cv: Any = 5,
        *,
        features: Features | None = None,
        forbidden: ArrayLike | None = None,
        unpenalized: ArrayLike | None = None,
        penalize_diagonal: bool = False,
        assume_centered: bool = False,
        tol: float = 1e-8,
        max_iter: int | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
        missing: str = "use",
        missing_values: MissingValues = None,
        robust: bool = True,
    ) -> None:
        self.penalty = penalty
        self.cv = cv
        self.features = features
        self.forbidden = forbidden
        self.unpenalized = unpenalized
        self.penalize_diagonal = penalize_diagonal
        self.assume_centered = assume_centered
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.missing = missing
        self.missing_values = missing_values
        self.robust = robust

    @fitting
    def fit(
        self,
        X: ArrayLike,
        y: None = None,
        groups: ArrayLike | None = None,
        **params: Any,
    ) -> Self:
        """Tune on folds of X, then fit all its rows.

        Parameters
        ----------
        X : array-like of shape (n, p)
        y : None
            Ignored.
        groups : array-like of shape (n,), default=None
            The subject or site of each row. It goes to the splitter, and an integer
            `cv` keeps each group in one fold. The tests of edges allow for it. A Series
            is matched by its index.
        **params : dict
            Metadata that the splitter requests, under scikit-learn's routing.
        """
        check_flags(robust=self.robust)
        table = self._read_table(X, groups)
        rows = table.rows
        check_varying(rows.values, self.assume_centered, self._labels)
        if message := describe_composition_of_rows(rows.values):
            raise ValueError(message)
        edges = self._check_edges(rows.values.shape[1])
        fitted = rows.weighted if self.robust else rows
        splits = split_indices(table, *self._route(table, params))
        folds = partial(
            build_folds, fitted.values, splits, self.assume_centered, self._labels
        )
        location, scale, R, counts = fitted.statistics
        kind = describe_folds(self.cv, groups)
        solution = self._tune(folds, kind, R, counts, *edges)
        if self.robust:
            location, scale = fit_location_and_scale(solution, rows)
            self._method += describe_weights(table, series_labels(X))
        self._keep_rows(table, edges[0])
        self.sample_covariance_ = solution.S * np.outer(scale, scale)
        return self._store(solution, location, np.outer(scale, scale))

    @fitting
    def fit_covariance(
        self, S: ArrayLike, n_samples: int, *, random_state: Any = 0
    ) -> Self:
        """Tune and fit from a covariance or correlation matrix alone.

        The folds come from random rows whose covariance is exactly S. For
        independent Gaussian samples they are as good as the real ones.

        Parameters
        ----------
        S : array-like of shape (p, p)
            An indefinite S is replaced by a valid matrix near it, with a warning.
        n_samples : int
            The number of independent Gaussian rows that S is worth. It may be below p.
            A polychoric, tetrachoric or pairwise matrix is worth fewer rows than it
            came from, and with that count most of its significant edges can be false.
        random_state : int, Generator or None
            The seed of the rows.

        Examples
        --------
        >>> R = [[1.0, 0.6, 0.36], [0.6, 1.0, 0.6], [0.36, 0.6, 1.0]]
        >>> model = TunedGraphicalLasso().fit_covariance(R, n_samples=500)
        >>> sorted(edge[:2] for edge in model.edges())
        [(0, 1), (1, 2)]
        """
        S = self._read_covariance(S)
        unit = check_summary(S, n_samples, self._labels)
        if message := describe_composition(S, n_samples):
            raise ValueError(message)
        rank = n_samples - (not self.assume_centered)
        factor, R = nearest_sample(S / unit, rank)
        rng = np.random.default_rng(random_state)
        folds = partial(
            thinned_folds,
            *(factor, n_samples, self.cv, self.assume_centered, self._labels, rng),
        )
        kind = "of random rows with that covariance"
        edges = self._check_edges(len(R))
        solution = self._tune(folds, kind, R, np.full(R.shape, n_samples), *edges)
        self._keep_covariance(R, n_samples, edges[0])
        self.sample_covariance_ = solution.S * unit
        return self._store(solution, None, unit)

    def _check_edges(self, p: int) -> tuple[Mask, Mask]:
        return check_edges(self.forbidden, self.unpenalized, self._labels, p)

    def _tune(
        self,
        folds: Any,
        kind: str,
        R: Array,
        counts: Array,
        forbidden: Mask,
        free: Mask,
    ) -> Solution:
        """Tune on ``folds(idle columns)``, and fit R. `counts` holds each n_ij."""
        check_flags(verbose=self.verbose)
        family = check_family(self.penalty)
        if self.features is not None:
            family = FeaturePenalty(self.features, family)
        n, weights = pair_weights(counts)
        unseen = self._unseen(counts)
        forbidden, free = forbidden | unseen, free & ~unseen
        formulas = find_formulas(R, n, forbidden, free)
        idle = [formula.column for formula in formulas]
        warn_of_formulas(formulas, R, n, self._labels)
        tuning = self._search(CheckedFolds(folds(idle=idle)), family, forbidden, free)
        solution = final_fit(tuning, isolated(R, idle), n, self.tol, weights)
        if np.ndim(weights):
            faint = faintest(counts) * weights
            solution = without_faint_edges(solution, faint, n, self.tol)
        if formulas:
            Lambda = with_formulas(solution.penalty, formulas)
            solution = solve_from(None, R, Lambda, self.penalize_diagonal, self.tol)
            warn_unless_converged(solution, self.tol)
        self._method = describe_tuning(tuning, family, kind)
        self.history_, self.alpha_ = tuning.history, tuning.lam
        self.feature_weights_: dict[Any, float] = {}
        # The features of a family that was not kept have the weight 0 of its start.
        for each, alpha in (
            (family, family.start(1.0, len(R))),
            (tuning.family, tuning.history.best.alpha),
        ):
            if isinstance(each, FeaturePenalty):
                self.feature_weights_ |= each.weights(alpha)
        return solution

    def _search(
        self, folds: list[Fold], family: PenaltyFamily, forbidden: Mask, free: Mask
    ) -> Tuning:
        options: dict[str, Any] = {
            "penalize_diagonal": self.penalize_diagonal,
            "forbidden": forbidden,
            "unpenalized": free,
            "n_jobs": self.n_jobs,
        }
        max_iter = self.max_iter
        if max_iter is None and type(family) is MatrixPenalty:
            max_iter = select_step_count(folds, family, **options) or None
            family = family if max_iter else ScalarPenalty()
        progress = bool(self.verbose)
        return tune(folds, family, max_iter=max_iter, progress=progress, **options)

    def _check_memory(self, p: int) -> None:
        n_folds = getattr(self.cv, "n_splits", self.cv)
        check_tuning_memory(p, int(n_folds) if isinstance(n_folds, Integral) else 1)

    def get_metadata_routing(self) -> routing.MetadataRouter:
        """Tell scikit-learn that the metadata of `fit` goes to the splitter."""
        router = routing.MetadataRouter(owner=type(self).__name__)
        own = super().get_metadata_routing()
        if own.fit.requests.get("groups") is None:  # then the splitter decides
            own.fit.requests.pop("groups", None)
        router.add_self_request(own)
        if hasattr(self.cv, "get_metadata_routing"):
            mapping = routing.MethodMapping().add(caller="fit", callee="split")
            router.add(splitter=self.cv, method_mapping=mapping)
        return router

    def _route(self, table: Table, params: dict[str, Any]) -> tuple[Any, Any]:
        """Return the `cv` and the `groups` of `make_folds`, given other metadata."""
        X, groups = table.values, table.groups
        if not params:
            return self.cv, groups
        if not get_config()["enable_metadata_routing"]:
            raise TypeError(
                f"fit got the unexpected arguments {list(params)}. To pass them to the "
                "splitter, enable scikit-learn's metadata routing."
            )
        given = params if groups is None else params | {"groups": groups}
        routed = routing.process_routing(self, "fit", **given)
        return list(self.cv.split(X, **routed.splitter.split)), None
