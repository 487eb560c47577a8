"""`gaussianize`: its steps, the tables that it takes, and the level after it."""

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import helmert

from benchmarks.row_distributions import apply_autoregression, draw_modelled_rows
from glasso_lib import TunedGraphicalLasso, gaussianize
from glasso_lib.datasets import graph_precision
from glasso_lib.preparation import contrasts
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
X = chain(5, 200)
TABLE = pd.DataFrame(X, [f"row {k}" for k in range(200)], [*"abcde"])
PERSON = np.arange(200) % 20
options = pytest.mark.parametrize(
    "options",
    [
        {},
        {"groups": PERSON},
        {"time_series": True},
        {"groups": PERSON, "time_series": True},
    ],
    ids=["plain", "groups", "series", "both"],
)


def neighbours(Z):
    return np.array([pd.Series(column).autocorr() for column in Z.T])


@pytest.mark.slow
def test_the_level_and_the_power_come_back_on_every_kind_of_rows():
    runs = []
    for seed, graph in enumerate(["random", "scale-free", "clusters", "geometric"] * 2):
        truth = graph_precision(graph, 40, seed=seed)
        for kind, (rows, options, _) in draw_modelled_rows(truth, 300, seed).items():
            if kind != "mostly zero":
                model = TunedGraphicalLasso("scalar", 2).fit(
                    gaussianize(rows, **options)
                )
                real = [truth[edge[:2]] != 0 for edge in model.significant_edges()]
                runs.append((kind, len(real), sum(real)))
    totals = pd.DataFrame(runs, columns=["kind", "found", "real"]).groupby("kind").sum()
    assert (1 - totals["real"] / totals["found"]).max() <= 0.13
    assert totals["real"].min() >= 0.7 * totals["real"]["Gaussian"]


def test_tidy_rows_hardly_change_and_the_callers_not_at_all():
    given = X.copy()
    assert np.std(gaussianize(given) - stats.zscore(X)) < 0.15
    assert np.array_equal(given, X)


def test_the_contrasts_are_helmerts():
    assert_allclose(contrasts(X[:7]), -helmert(7) @ X[:7])


def test_any_increasing_function_of_a_column_gives_the_same_rows():
    assert_allclose(gaussianize(np.exp(X) * [1, 1e6, 1, 1e-6, 1]), gaussianize(X))


@options
def test_units_and_the_order_of_the_columns_do_not_matter(options):
    other = gaussianize(1e-6 * X[:, ::-1] + 3, **options)[:, ::-1]
    assert_allclose(other, gaussianize(X, **options), atol=1e-5)


def test_each_column_loses_its_own_memory_even_that_of_a_running_sum():
    series = apply_autoregression(chain(5, 2000), [-0.5, 0, 0.5, 0.9, 1])
    assert abs(neighbours(gaussianize(series, time_series=True))).max() < 0.06


def test_a_series_begins_anew_in_each_group_however_they_interleave():
    parts = [apply_autoregression(chain(5, 100, k), 0.8) + 50 * k for k in range(3)]
    stacked = gaussianize(np.vstack(parts), np.arange(300) // 100, True)
    mixed = gaussianize(np.stack(parts, 1).reshape(300, 5), np.arange(300) % 3, True)
    assert_allclose(mixed[1::3], stacked[99:198])
    assert abs(neighbours(stacked)).max() < 0.15


@options
def test_a_frame_keeps_its_kind_and_its_labels(options):
    expected, kept = gaussianize(X, **options), slice(20 * ("groups" in options), None)
    ours = gaussianize(TABLE, **options)
    assert list(ours) == list(TABLE) and list(ours.index) == list(TABLE.index[kept])
    assert np.array_equal(ours, expected)
    plain = TABLE.reset_index(drop=True)
    for frame in polars.from_pandas(plain), pyarrow.Table.from_pandas(plain):
        ours = gaussianize(frame, **options)
        assert type(ours) is type(frame) and np.array_equal(ours["c"], expected[:, 2])


def test_groups_may_be_words_or_a_series_in_another_order():
    words = pd.Series([f"person {k}" for k in PERSON], TABLE.index)
    assert_allclose(gaussianize(TABLE, words[::-1]), gaussianize(TABLE, PERSON))


@options
def test_gaps_stay_where_they_are_and_the_rest_hardly_notices(options):
    gaps = np.random.default_rng(0).random(X.shape) < 0.05
    gaps[:20], gaps[77] = False, True
    ours = gaussianize(np.where(gaps, np.nan, X), **options)
    assert np.array_equal(np.isnan(ours), gaps[-len(ours) :])
    assert np.nanstd(ours - gaussianize(X, **options)) < 0.25
    assert TunedGraphicalLasso(missing="use").fit(ours).edges()


def test_independent_columns_that_are_mostly_zero_stay_independent():
    rows = np.random.default_rng(0).normal(size=(10_000, 12)).clip(1.3)
    rows[:, :2] *= np.exp(rows[:, [0]])  # one linked pair, with heavy tails
    R = np.corrcoef(gaussianize(rows).T)[1:, 1:]
    assert abs(R - np.eye(11)).max() < 4 / 10_000**0.5


@options
def test_one_column_and_more_columns_than_rows(options):
    for table in X[:, :1], chain(250, 200):
        assert np.isfinite(gaussianize(table, **options)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([X[:, 0]], "one sample a row"),
        ([X[:3]], "needs 5 rows"),
        ([X, np.arange(200)], "besides the first"),
        ([X, PERSON[:50]], "each of the 200 rows"),
        ([TABLE, "a"], "each of the 200 rows"),
        ([X, np.where(PERSON, PERSON, np.nan)], "missing label"),
        ([X, None, "yes"], "time_series"),
        ([TABLE.assign(b="text")], "'b' holds text"),
        ([TABLE.assign(b=np.inf)], "'b' contains"),
        ([TABLE.assign(b=np.nan)], "'b' is constant or empty"),
        (
            [TABLE.assign(age=PERSON / 7), PERSON],
            "'age' is constant.* within each group",
        ),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        gaussianize(*arguments)


@pytest.mark.parametrize("p", [3, 5, 12])
@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.62, 0.22, 0.1, 0.06]])
def test_independent_ratings_stay_independent(p, shares):
    ratings = np.random.default_rng(0).choice(len(shares), (10_000, p), p=shares)
    assert abs(np.corrcoef(gaussianize(ratings).T) - np.eye(p)).max() < 4 / 10_000**0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([TABLE.assign(f=X[:, 0] + X[:, 1])], "'a', 'b', 'f' are redundant"),
        ([TABLE, np.minimum(np.arange(200), 150)], "150 of the 200 rows are alone"),
    ],
)
def test_what_the_result_would_hide_gets_a_warning(arguments, message):
    with pytest.warns(UserWarning, match=message):
        gaussianize(*arguments)


def test_nulls_stay_nulls_and_groups_may_be_pairs_or_of_a_longer_table():
    holed = polars.from_pandas(TABLE.mask(TABLE > 3))
    assert len(gaussianize(holed).drop_nulls()) == len(holed.drop_nulls()) < 200
    both = pd.Series(zip(PERSON // 5, PERSON % 5, strict=True), TABLE.index)
    assert_allclose(gaussianize(TABLE[50:], both), gaussianize(TABLE[50:], PERSON[50:]))
