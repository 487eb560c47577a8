"""The level and the power hold on rows that are not Gaussian, or not independent."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from glasso_lib import WeightedGraphicalLasso
from glasso_lib.datasets import graph_precision, simulate
from glasso_lib.noise import noise_factors
from tests.problems import chain, get_edge_table, score_edge_table

pytestmark = pytest.mark.filterwarnings("error")
N, P = 400, 20
GROUPS = np.arange(N) // 10
BAND = signal.butter(5, [0.04, 0.32], "band", output="sos")


def autoregress(X, coefficient=0.8):
    return signal.lfilter([1], [1, -coefficient], X, axis=0)


def add_tails(X, rng):
    return X / np.sqrt(rng.chisquare(3, (len(X), 1)))


def add_group_means(X):
    return X[:N] + X[N:][GROUPS]


def mask_cells(X, rng):
    return np.where(rng.random(X.shape) < 0.05, np.nan, X)


def stack_imputations(X, rng):
    is_missing = rng.random(X.shape) < 0.05
    return np.vstack([np.where(is_missing, rng.permutation(X), X) for _ in range(5)])


def rate(X):
    return np.digitize(X / X.std(axis=0), [-1.2, -0.4, 0.4, 1.2]).astype(float)


# Each maps 4N Gaussian rows to a table, and comes with its groups and its least power.
KINDS = {
    "Gaussian": (lambda X, rng: X[:N], None, 0.85),
    "heavy tails": (lambda X, rng: add_tails(X[:N], rng), None, 0.8),
    "autoregression": (lambda X, rng: autoregress(X)[-N:], None, 0.8),
    "t shocks": (lambda X, rng: autoregress(add_tails(X, rng))[-N:], None, 0.8),
    "band-pass": (lambda X, rng: signal.sosfiltfilt(BAND, X, 0)[200:-200], None, 0.8),
    "skew": (lambda X, rng: np.exp(X[:N]), None, 0.2),
    "sorted": (lambda X, rng: X[X[:N, 0].argsort()], None, 0.8),
    "groups": (lambda X, rng: add_group_means(X), GROUPS, 0.8),
    "sites": (
        lambda X, rng: X[:N] + rng.normal(size=(4, P))[GROUPS % 4],
        GROUPS % 4,
        0.8,
    ),
    "unlabelled groups": (lambda X, rng: add_group_means(X), None, 0.7),
    "shuffled groups": (lambda X, rng: rng.permutation(add_group_means(X)), None, 0.3),
    "waves": (lambda X, rng: X[:399] + np.tile(X[-133:], (3, 1)), None, 0.7),
    "duplicates": (lambda X, rng: np.tile(X[:N], (2, 1)), None, 0.85),
    "imputations": (
        lambda X, rng: rng.permutation(stack_imputations(X[:N], rng)),
        None,
        0.8,
    ),
    "imputed ratings": (lambda X, rng: stack_imputations(rate(X[:N]), rng), None, 0.7),
    "zero rows": (
        lambda X, rng: (X[:N] + 50) * (np.arange(N) >= 4)[:, None],
        None,
        0.8,
    ),
    "missing tails": (lambda X, rng: mask_cells(add_tails(X[:N], rng), rng), None, 0.7),
    "missing series": (lambda X, rng: mask_cells(autoregress(X)[-N:], rng), None, 0.7),
    "missing groups": (lambda X, rng: mask_cells(add_group_means(X), rng), GROUPS, 0.7),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_level_holds_with_power(kind):
    transform, groups, min_power = KINDS[kind]
    scores = []
    for seed in range(16):
        truth = graph_precision("random", P, seed=seed)
        rows = transform(
            simulate(truth, 4 * N, seed).X, np.random.default_rng([seed, 2])
        )
        scores.append(score_edge_table(get_edge_table(rows, groups), truth))
    false_share, power, _ = np.mean(scores, axis=0)
    assert false_share <= 0.14 and power >= min_power


@pytest.mark.parametrize("shape", [(120, 40), (5000, 5)], ids=str)
@pytest.mark.parametrize(
    "law", [stats.lognorm(1), stats.bernoulli(0.2)], ids=["skew", "binary"]
)
def test_independent_skewed_columns_are_not_linked(law, shape):
    tables = (get_edge_table(law.rvs(shape, random_state=seed)) for seed in range(40))
    count = sum(table["q_value"].min() <= 0.1 for table in tables)
    assert count <= stats.binom.isf(0.01, 40, 0.1)


def test_a_filter_does_not_amplify_measurement_error():
    rng = np.random.default_rng(0)
    smooth = signal.sosfiltfilt(BAND, chain(10, 4000), 0)[200:-200]
    rows = smooth + 0.1 * smooth.std() * rng.normal(size=smooth.shape)
    table = get_edge_table(rows).query("b - a == 1")
    measured = WeightedGraphicalLasso(0).fit(rows).partial_correlation_.diagonal(1)
    assert table["estimate"].mean() == pytest.approx(measured.mean(), rel=0.1)


@pytest.mark.parametrize("kind", ["sorted", "shuffled groups", "common offset"])
def test_the_level_holds_on_long_tables(kind):
    groups = np.arange(3000) // 10
    shares = []
    for seed in range(12):
        rng = np.random.default_rng([seed, 2])
        truth = graph_precision("random", P, seed=seed)
        X, means = np.split(simulate(truth, 3300, seed).X, [3000])
        arguments = {
            "sorted": [X[X.sum(axis=1).argsort()]],
            "shuffled groups": [rng.permutation(X + means[groups])],
            "common offset": [X + rng.normal(size=(300, 1))[groups], groups],
        }[kind]
        shares.append(score_edge_table(get_edge_table(*arguments), truth)[0])
    assert np.mean(shares) <= 0.14


def test_columns_that_are_constant_in_each_group_count_their_groups():
    p_values = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        rows = np.c_[rng.normal(size=(40, 2))[GROUPS], rng.normal(size=(N, 6))]
        p_values += [*get_edge_table(rows, GROUPS).query("b == 1")["p_value"]]
    assert np.sum(np.less(p_values, 0.05)) <= stats.binom.isf(0.01, 60, 0.05)


def test_columns_with_a_trend_cost_the_other_pairs_no_power():
    rows = chain(8, 3000)
    walks = np.random.default_rng(1).normal(size=(3000, 3)).cumsum(axis=0)
    with pytest.warns(UserWarning, match="drift"):
        table = get_edge_table(np.c_[rows, walks]).query("b < 8")
    widths = [
        (each["high"] - each["low"]).mean() for each in (table, get_edge_table(rows))
    ]
    assert widths[0] == pytest.approx(widths[1], rel=0.2)


def test_repeated_measures_are_not_merged_as_imputations():
    rng = np.random.default_rng(0)
    rows = np.c_[np.tile(rng.normal(size=(100, 10)), (3, 1)), chain(2, 300)]
    table = get_edge_table(rows).query("q_value < 0.001")
    assert table[["a", "b"]].to_numpy().tolist() == [[10, 11]]


def test_the_factors_are_their_sums_written_out():
    E = stats.zscore(chain(3, 37).cumsum(axis=0))
    tails, autocorrelation = noise_factors(E)
    first, second = (np.correlate(e, e, "full") / 37 for e in E.T[[0, 2]])
    weights = 37 / (37 - abs(np.arange(-36, 37)))
    divisor = 1 + 2 * np.mean(E[:, 0] * E[:, 2]) ** 2
    assert_allclose(tails[0, 2], np.mean(E[:, 0] ** 2 * E[:, 2] ** 2) / divisor)
    assert_allclose(autocorrelation[0, 2], np.sum(first * second * weights) / divisor)
