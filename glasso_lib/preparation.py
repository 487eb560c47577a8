"""`gaussianize`: rows whose graph is that of ranks, of innovations or within groups."""

from typing import Any

import narwhals as nw
import numpy as np
from scipy.special import ndtri
from scipy.stats import chi, rankdata, skew

from ._input.checks import check_flags
from ._input.labels import Labels
from ._input.redundancy import warn_if_formula
from ._input.sentinels import MissingValues, check_no_sentinels, replace_sentinels
from ._input.tables import check_columns, check_row_groups, check_varying, encode_groups
from ._runtime.alerts import warn
from ._runtime.threads import one_thread
from .preprocessing.missing_data import impute_conditional_mean
from .preprocessing.statistics import compute_sample_statistics
from .problem import EPSILON, TINY, Array, diagonal_scale, second_moment
from .solvers._blocks import solve_from

FEWEST = 5  # rows, below which ranks say nothing
LONE = 0.1  # share of the rows: if more have a group each, the labels may be wrong
SKEWED = 1  # beyond this skewness a column is made normal first, or no filter fits it
LAGS = 10  # of the memory that is removed: a week of days, or a smoothed scan
ENOUGH = 100  # products, from which a lag's correlation is known to within 0.1
PILOT = 3  # over √n: so sparse a pilot does not feed the noise of a pair back into it
STORMY = 1.03  # mean of e_i² e_j², from which the rows have a size in common
COARSE, NARROW = 0.15, 10  # a share of one value, and columns: with fewer such columns
# than this, a row's length says more of its values than of its size
MAX_TIE_SHARE = 0.7  # the same for any number of columns: they are mostly one value
ROUNDS = 3  # of reweighting, after which the lengths hardly change
TOL = 1e-8  # of the pilot: so fine that the order of the columns does not matter


@one_thread()
def gaussianize(
    X: Any,
    groups: Any = None,
    time_series: bool = False,
    *,
    missing_values: MissingValues = None,
) -> Any:
    """Return nearly independent Gaussian rows, whose graph answers another question.

    The tests of edges do not need it: they hold on rows as they come, for the graph of
    the measured columns. Use it for one of the graphs below, or for more power with
    skewed columns. Each step changes what the graph means, and makes an assumption.

    1. With `groups`, each row is contrasted with the earlier ones of its group. The
       graph is then that *within* a group, which all groups are assumed to share.
    2. With `time_series`, each value loses what the last ten of its own column predict.
       The graph is then that of the *innovations* at one instant. This assumes that no
       column is predicted by the past of another, beyond its own.
    3. Each column is replaced by the normal scores of its ranks. The graph is then that
       of the Gaussian variables of which the columns are increasing functions.
    4. With heavy tails, each row gets the length of a Gaussian row of its rank. The
       graph then ignores *how large* a row is: a burst in all columns is no edge.

    Rows that were Gaussian and independent hardly change. The result has no units, so
    it serves to find and test edges, and not to predict.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n, p)
        A missing value stays missing. A column that mostly holds one value has too few
        ranks to become normal.
    groups : array-like of shape (n,), optional
        The person, site or kind of each row, in any order. The first row of each group
        is spent on its mean, and is not returned, so fit the result without `groups`. A
        Series is matched by its index.
    time_series : bool
        Whether the rows, or those of each group, are in the order of time.
    missing_values : list of float or dict, default=None
        Sentinel values that mean NaN, such as ``[-99]``, or a list for each column that
        has some. An undeclared one is refused. ``[]`` says that there are none.

    Returns
    -------
    ndarray or DataFrame
        A frame keeps its kind and its labels.

    Examples
    --------
    >>> X = np.exp(np.random.default_rng(0).normal(size=(30, 4)))
    >>> gaussianize(X, groups=np.arange(30) % 3).shape
    (27, 4)
    """
    check_flags(time_series=time_series)
    values, labels = check_columns(X, gaps=True)
    if np.ndim(values) != 2 or not isinstance(values, np.ndarray):
        raise ValueError("X must be a dense table of real numbers, one sample a row.")
    values = replace_sentinels(values, missing_values, labels)
    check_no_sentinels(values, missing_values, labels)
    unit = np.zeros(len(values), int)
    if groups is not None:
        unit = encode_groups(check_row_groups(groups, X, len(values)))
    rows = np.argsort(unit, kind="stable")
    first = np.diff(unit[rows], prepend=-1) != 0
    if len(rows) - (groups is not None) * first.sum() < FEWEST:
        raise ValueError(f"X needs {FEWEST} rows, besides the first of any group.")
    check_varying(Z := values[rows], False, labels)
    _warn_of_what_ranks_hide(values, labels)
    if groups is not None and (lone := np.sum(np.bincount(unit) == 1)) > LONE * len(Z):
        warn(f"{lone} of the {len(Z)} rows are alone in their group, and so are lost.")
    if groups is not None or time_series:
        skewed = abs(skew(_standardized(Z), nan_policy="omit")) > SKEWED
        Z = np.where(skewed, normal_scores(Z), Z)
    if groups is not None:
        Z = np.vstack([*map(contrasts, np.split(Z, np.flatnonzero(first)[1:]))])
        rows, first = rows[~first], np.roll(first, 1)[~first]
        check_varying(Z, False, labels, " within each group")
    Z = normal_lengths(normal_scores(innovations(Z, first) if time_series else Z))
    return _like(X, Z[np.argsort(rows)], np.sort(rows), labels)


def _warn_of_what_ranks_hide(X: Array, labels: Labels) -> None:
    statistics = compute_sample_statistics(X, assume_centered=False)
    warn_if_formula(
        statistics.correlation, int(np.median(statistics.pair_counts)), labels
    )


def _like(X: Any, Z: Array, rows: Any, labels: Labels) -> Any:
    """Return Z as the kind of table that X is."""
    if hasattr(X, "iloc") and hasattr(X, "to_numpy"):
        return type(X)(Z, index=X.index[rows], columns=X.columns)
    if labels is None or not nw.dependencies.is_into_dataframe(X):
        return Z
    columns = dict(zip(labels, Z.T, strict=True))
    frame = nw.from_dict(columns, backend=nw.get_native_namespace(X))
    nulled = (nw.when(~nw.col(k).is_nan()).then(nw.col(k)).alias(k) for k in labels)
    return frame.select(*nulled).to_native()


def _ties(X: Array) -> Array:
    """Return the share of each column that equals its median."""
    return (np.nanmedian(X, axis=0) == X).sum(axis=0) / np.isfinite(X).sum(axis=0)


def _standardized(Z: Array) -> Array:
    return (Z - np.nanmean(Z, axis=0)) / np.maximum(np.nanstd(Z, axis=0), TINY)


def contrasts(rows: Array) -> Array:
    """Return Helmert's contrasts: each later row less the mean of those before it."""
    rows = (
        rows - rows[np.isfinite(rows).argmax(axis=0), range(rows.shape[1])]
    )  # exact 0s
    k = np.isfinite(rows).cumsum(axis=0)[:-1]
    before = np.nancumsum(rows, axis=0)[:-1] / np.where(k, k, np.nan)
    return (rows[1:] - before) * np.sqrt(k / (k + 1))


def innovations(Z: Array, first: Any) -> Array:
    """Return the part of each value that its past does not predict, as Burg does.

    A series begins anew at each `first` row, and a value uses as much past as it has.
    Each lag's partial correlation is drawn towards the mean of all the columns, unless
    they plainly differ.
    """
    errors = forward = backward = _standardized(Z)
    for lag in range(LAGS):
        backward = np.where(first[:, None], np.nan, np.roll(backward, 1, axis=0))
        count = np.isfinite(products := forward * backward).sum(axis=0)
        if count.sum() < (ENOUGH if lag else 1):
            break
        squares = np.nansum(forward**2 + backward**2, axis=0)
        own = 2 * np.nansum(products, axis=0) / np.maximum(squares, TINY)
        shared = np.average(own, weights=count)
        chance = (1 - shared**2) / np.maximum(count, 1) + TINY
        spread = max(np.average((own - shared) ** 2 - chance, weights=count), 0)
        k = shared + (own - shared) * spread / (spread + chance)
        left = np.sqrt(np.maximum(1 - k**2, EPSILON))
        forward, backward = (
            (forward - k * backward) / left,
            (backward - k * forward) / left,
        )
        errors = np.where(np.isnan(forward), errors, forward)
    return errors


def _shares(values: Array) -> Array:
    """Return the place of each value in its column, between 0 and 1."""
    gaps = np.isnan(values)
    ranks = rankdata(np.where(gaps, np.inf, values), axis=0)
    return np.where(gaps, np.nan, (ranks - 0.5) / np.sum(~gaps, axis=0))


def normal_scores(Z: Array) -> Array:
    """Replace each value by the normal quantile of its rank in its column."""
    return ndtri(_shares(Z))


def normal_lengths(Z: Array) -> Array:
    """Stretch each row to the Mahalanobis length of a Gaussian row of its rank."""
    Z, seen = _standardized(Z), np.isfinite(Z).sum(axis=1)
    p = Z.shape[1]
    if p < 2 or _ties(Z).max() > (COARSE if p < NARROW else MAX_TIE_SHARE):
        return Z
    stretched, Theta = Z, np.eye(Z.shape[1])
    for k in range(ROUNDS):
        S = impute_conditional_mean(stretched, Theta).S
        penalty = PILOT * diagonal_scale(S) / np.sqrt(len(Z))
        Theta = solve_from(
            None, S, penalty * ~np.eye(len(S), dtype=bool), False, TOL
        ).precision
        rows = impute_conditional_mean(Z, Theta).rows
        E = _standardized(rows @ Theta)
        tails = second_moment(E**2) - 2 * second_moment(E) ** 2
        if k == 0 and tails[np.triu_indices(p, 1)].mean() < STORMY:
            return Z
        squares = np.where(seen, np.vecdot(rows @ Theta, rows), np.nan)
        lengths = chi.ppf(_shares(squares / seen), seen)
        stretched = Z * (lengths / np.sqrt(np.maximum(squares, TINY)))[:, None]
    return stretched / np.nanstd(stretched)
