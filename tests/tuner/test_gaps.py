"""Tables with gaps: every observed value counts, in the fit and in the score."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gmean, multivariate_normal
from sklearn.model_selection import KFold, PredefinedSplit
from sklearn.utils.estimator_checks import parametrize_with_checks

import glasso_lib as gl
from glasso_lib import TunedGraphicalLasso, WeightedGraphicalLasso
from glasso_lib.datasets import graph_precision, simulate
from glasso_lib.preprocessing import missing_data
from glasso_lib.preprocessing.rows import make_table
from glasso_lib.problem import partial_correlation
from glasso_lib.tuner import gaps
from glasso_lib.tuner.splits import build_folds, split_indices
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both = pytest.mark.parametrize("make", [WeightedGraphicalLasso, TunedGraphicalLasso])


def holed(X, share=0.1, seed=1):
    return np.where(np.random.default_rng(seed).random(X.shape) < share, np.nan, X)


X = chain(8, 200) * np.geomspace(0.1, 100, 8) + 5
HOLED = holed(X)


def test_the_criterion_has_the_right_gradient_and_is_the_usual_one_on_whole_rows():
    Z, Theta = chain(5, 30), graph_precision("chain", 5)
    C = gaps.ObservedLikelihood(holed(Z, 0.3))
    assert gl.check_gradient(C.value, Theta, C.gradient(Theta))
    usual = gl.HoldOutLikelihood(Z.T @ Z / 30).value(Theta)
    assert gaps.ObservedLikelihood(Z).value(Theta) == pytest.approx(usual)


def test_batches_change_nothing(monkeypatch):
    Z, Theta = holed(chain(5, 30), 0.4), graph_precision("chain", 5)
    at_once = missing_data.impute_conditional_mean(Z, Theta).S
    monkeypatch.setattr(missing_data, "MAX_BATCH_ENTRIES", 5)
    assert_allclose(missing_data.impute_conditional_mean(Z, Theta).S, at_once)


@both
def test_the_score_is_the_density_of_what_was_observed(make):
    rows = HOLED[:30].copy()
    rows[0] = np.nan
    before, model = rows.copy(), make(missing="use").fit(HOLED)
    densities, distances = [], [0.0]
    for row in rows[1:]:
        seen = np.isfinite(row)
        W, z = model.covariance_[np.ix_(seen, seen)], (row - model.location_)[seen]
        densities.append(multivariate_normal(cov=W).logpdf(z))
        distances.append(z @ np.linalg.solve(W, z))
    assert model.score(rows) == pytest.approx(np.mean(densities))
    assert_allclose(model.mahalanobis(rows), distances, atol=1e-9)
    assert np.array_equal(rows, before, equal_nan=True)


@pytest.mark.slow
@pytest.mark.parametrize("graph", ["chain", "clusters", "geometric"])
def test_a_tenth_missing_costs_little_and_beats_dropping_and_filling(graph):
    risks = []
    for seed in range(3):
        data = simulate(graph_precision(graph, 20, seed=seed), 300, seed)
        rows = holed(data.X, seed=seed + 1)
        filled = np.where(np.isnan(rows), np.nanmean(rows, axis=0), rows)
        tables = data.X, rows, rows[np.isfinite(rows).all(axis=1)], filled
        fits = (TunedGraphicalLasso(missing="use").fit(each) for each in tables)
        risks.append([gl.kl_divergence(data.Theta_true, f.precision_) for f in fits])
    whole, ours, dropped, filled = np.mean(risks, axis=0)
    assert ours < min(1.5 * whole, dropped, filled)


@pytest.mark.parametrize("penalty", ["scalar", "adaptive", "network", "matrix"])
@pytest.mark.parametrize("centered", [False, True])
def test_the_weighted_estimator_repeats_the_fit(penalty, centered):
    options = {"missing": "use", "assume_centered": centered}
    rows = holed(chain(8, 200))
    tuned = TunedGraphicalLasso(penalty, **options).fit(rows)
    again = WeightedGraphicalLasso(tuned.penalty_, **options).fit(rows)
    assert_allclose(again.precision_, tuned.precision_, atol=1e-6)
    assert again.location_.any() != centered


def test_the_graph_does_not_depend_on_units():
    one, other = (
        TunedGraphicalLasso(missing="use").fit(Y) for Y in (HOLED, holed(chain(8, 200)))
    )
    assert_allclose(one.partial_correlation_, other.partial_correlation_, atol=1e-5)


@both
def test_missing_values_can_be_refused_and_a_complete_table_is_unaffected(make):
    strict = make(missing="raise")
    assert np.array_equal(strict.fit(X).precision_, make().fit(X).precision_)
    for refuse in make(missing="raise").fit, strict.score:
        with pytest.raises(ValueError, match='missing="use"'):
            refuse(HOLED)
    with pytest.raises(ValueError, match="missing must be one of"):
        make(missing="keep").fit(X)
    with pytest.raises(ValueError, match="NaN or inf"):
        make(missing="use").fit(np.nan_to_num(HOLED, nan=np.inf))
    with pytest.raises(ValueError, match="Column 8 is constant or empty"):
        make(missing="use", penalize_diagonal=True).fit(
            np.c_[HOLED, np.full(200, np.nan)]
        )


@both
@pytest.mark.filterwarnings("ignore:The graph is empty")
def test_pairwise_correlations_that_no_table_has_give_a_valid_model(make):
    rng, rows = np.random.default_rng(0), np.full((90, 3), np.nan)
    for k, (i, j, sign) in enumerate([(0, 1, 1), (1, 2, 1), (0, 2, -1)]):
        rows[k::3, i] = rng.normal(size=30)
        rows[k::3, j] = sign * rows[k::3, i] + 0.3 * rng.normal(size=30)
    assert np.linalg.eigvalsh(pd.DataFrame(rows).corr())[0] < -0.5
    model = make(missing="use").fit(rows)
    assert np.linalg.eigvalsh(model.precision_)[0] > 0
    assert np.isfinite(model.score(rows))


@both
def test_a_pair_that_is_never_seen_together_gets_no_edge_and_a_warning(make):
    table = pd.DataFrame(chain(5, 200), columns=list("abcde"))
    table.loc[::2, "b"] = table.loc[1::2, "c"] = np.nan
    with pytest.warns(UserWarning, match="No row has both of the columns 'b', 'c'"):
        model = make(missing="use").fit(table)
    assert model.precision_[1, 2] == 0 != model.precision_[0, 1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seen", [np.s_[:40], np.s_[40:], np.s_[150:]], ids=str)
def test_a_column_may_be_empty_in_the_test_or_the_training_rows_of_a_fold(seen):
    rows, late = chain(6, 200), np.full(200, np.nan)
    late[seen] = rows[seen, 2]
    rows[:, 2] = late
    edges = {edge[:2] for edge in TunedGraphicalLasso(missing="use").fit(rows).edges()}
    assert {(i, i + 1) for i in range(5)} <= edges


def test_a_filling_that_does_not_settle_warns(monkeypatch):
    monkeypatch.setattr(missing_data, "EM_MAX_ITER", 1)
    with pytest.warns(UserWarning, match="EM did not converge in 1 "):
        WeightedGraphicalLasso(missing="use").fit(HOLED)


@pytest.mark.slow
@parametrize_with_checks(
    [WeightedGraphicalLasso(missing="use"), TunedGraphicalLasso(missing="use")]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_an_outlier_is_named_in_a_mostly_missing_column():
    X = chain(4, 200)
    X[90:, 1], X[5, 1] = np.nan, 1000
    assert "by index: 5." in gl.TunedGraphicalLasso("scalar").fit(X).summary()


def in_a_block(rows, seen, share, seed=0):
    """Hide a share of the columns in all but the first rows."""
    rare = (
        np.random.default_rng(seed).permutation(rows.shape[1]) < share * rows.shape[1]
    )
    return np.where((np.arange(len(rows)) >= seen)[:, None] & rare, np.nan, rows)


def fit(rows):
    return TunedGraphicalLasso(missing="use").fit(rows)


def test_rows_with_one_pattern_share_one_inverse(monkeypatch):
    inverted, invert = [], np.linalg.inv
    monkeypatch.setattr(
        np.linalg, "inv", lambda A: inverted.append(len(A)) or invert(A)
    )
    missing_data.impute_conditional_mean(
        in_a_block(chain(10, 500), 100, 0.5), np.eye(10)
    )
    assert inverted == [1]


def test_the_hypergradient_follows_the_weights_of_the_folds():
    rows = in_a_block(chain(6, 300), 60, 0.5)
    splits = split_indices(make_table(rows, None, False), 3, None)
    folds = build_folds(rows, splits, False, None)
    assert np.ptp(folds[0].weights) > 0.4
    L, alpha = gl.Bilevel(folds, gl.NodePenalty(), tol=1e-11), np.linspace(-3, -2, 6)
    assert gl.check_gradient(lambda a: L(a).value, alpha, L(alpha).gradient)
    with pytest.raises(ValueError, match="weights of a fold must be positive"):
        gl.Bilevel(replace(folds[0], weights=-folds[0].weights))


@pytest.mark.parametrize("n", [3_000, 10_000])
def test_more_rows_do_not_erase_a_rarely_measured_column(n):
    rows = np.random.default_rng(0).normal(size=(n, 6))
    rows[:, 1] = 0.8 * rows[:, 0] + 0.6 * rows[:, 1]
    rows[300:, 1] = np.nan
    alone = fit(rows[:300]).partial_correlation_[0, 1]
    assert fit(rows).partial_correlation_[0, 1] == pytest.approx(alone, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.1, 0.7, 0.9])
@pytest.mark.parametrize("graph", ["chain", "random"])
def test_gaps_in_a_block_are_no_worse_than_dropping_their_rows(graph, share):
    ratios = []
    for seed in range(4):
        data = simulate(graph_precision(graph, 20, seed=seed), 3_000, seed)
        tables = in_a_block(data.X, 100, share, seed), data.X[:100]
        ours, dropped = (
            gl.kl_divergence(data.Theta_true, fit(A).precision_) for A in tables
        )
        ratios.append(ours / dropped)
    assert gmean(ratios) < 1.1


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.7, 0.8])
def test_a_table_of_mostly_gaps_keeps_a_sparse_graph(share):
    sizes = [len(fit(holed(chain(20, 200, k), share, k + 9)).edges()) for k in range(4)]
    assert np.mean(sizes) < 2 * 19


@pytest.mark.filterwarnings("error", "ignore:No row has both")
def test_a_skipped_page_and_two_questionnaires_raise_no_false_alarm():
    rows, cv = chain(30, 1000), KFold(shuffle=True, random_state=0)
    rows[::12, :16] = np.nan
    assert len(TunedGraphicalLasso(cv=cv, missing="use").fit(rows).edges()) < 40
    rows = np.full((1000, 12), np.nan)
    rows[:900, :6], rows[900:, 6:] = chain(6, 900), chain(6, 100, 1)
    assert len(fit(rows).edges()) < 15


@pytest.mark.parametrize("same_gaps", [True, False])
def test_rounded_copies_with_gaps_stay_in_one_fold(same_gaps):
    rows = holed(chain(30, 100), 0.15)
    copy = (rows if same_gaps else holed(chain(30, 100), 0.15, 2)).round(3)
    assert len(fit(np.r_[rows, copy]).edges()) < 1.5 * len(fit(rows).edges())


def test_listed_folds_keep_their_row_numbers_beside_empty_rows():
    rows = np.insert(HOLED, [0] * 50, np.nan, axis=0)
    folds = np.r_[[3] * 50, np.arange(200) % 3]
    models = (
        TunedGraphicalLasso(cv=PredefinedSplit(own), missing="use").fit(table)
        for own, table in [(folds, rows), (folds[50:], HOLED)]
    )
    assert_allclose(*(model.precision_ for model in models))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("n", "hide"),
    [
        (150, lambda A, seed: holed(A, 0.05, seed)),
        (600, lambda A, seed: holed(A, 0.3, seed)),
        (3_000, lambda A, seed: in_a_block(A, 150, 0.15, seed)),
    ],
    ids=["few", "many", "block"],
)
def test_the_tests_and_intervals_hold_their_level(n, hide):
    results = []
    for graph, seed in product(["chain", "random", "clusters", "geometric"], range(3)):
        data = simulate(graph_precision(graph, 24, seed=seed), n, seed)
        table = fit(hide(data.X, seed + 9)).edge_table()
        truth = partial_correlation(data.Theta_true)[table.a, table.b]
        found, covered = (
            table.q_value <= 0.1,
            (table.low < truth) & (truth < table.high),
        )
        false = np.sum(found & (truth == 0)) / max(found.sum(), 1)
        results.append([false, found[truth != 0].mean(), covered[truth != 0].mean()])
    rate, power, coverage = np.mean(results, axis=0)
    assert rate < 0.13 and power > 0.6 and coverage > 0.93


@pytest.mark.parametrize("count", [10, 20])
def test_a_rare_column_of_noise_seldom_gets_a_strong_edge(count):
    strongest = []
    for seed in range(8):
        rows = np.c_[chain(9, 200, seed), chain(1, 200, seed + 50)]
        rows[count:, 9] = np.nan
        strongest.append(abs(fit(rows).partial_correlation_[9, :9]).max())
    assert np.mean(strongest) < 0.2


@both
def test_a_column_with_a_handful_of_values_gets_a_warning_and_no_edge(make):
    rows = chain(6, 200)
    rows[3:, 2] = np.nan
    with pytest.warns(UserWarning, match="Columns 2 have fewer than 10 values"):
        assert np.count_nonzero(make(missing="use").fit(rows).precision_[2]) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_mean_of_all_the_columns_is_found_though_most_rows_lack_a_part(seed):
    rows = chain(12, 200, seed)
    with pytest.warns(UserWarning, match="redundant"):
        fit(holed(np.c_[rows, rows.mean(axis=1)], seed=seed + 9))


@pytest.mark.parametrize("centered", [False, True])
def test_condensing_a_common_pattern_changes_nothing(monkeypatch, centered):
    Z, Theta = (
        holed(in_a_block(chain(6, 900), 200, 0.5), 0.03),
        graph_precision("chain", 6),
    )
    assert len(missing_data.compress_rows(Z)[0]) < 200

    def results():
        C = gaps.ObservedLikelihood(Z)
        return (
            C.value(Theta),
            C.gradient(Theta),
            *missing_data.estimate_moments_by_em(Z, centered),
        )

    short = results()
    monkeypatch.setattr(missing_data, "MIN_PATTERN_ROWS", 900)
    for one, other in zip(short, results(), strict=True):
        assert_allclose(one, other, atol=1e-9)
