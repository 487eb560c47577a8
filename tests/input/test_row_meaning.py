"""Rows keep their identity, and a table that is no sample of rows is recognised."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import KFold

import glasso_lib as gl
from glasso_lib import TunedGraphicalLasso, WeightedGraphicalLasso
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
TABLE = pd.DataFrame(chain(6, 300), columns=list("abcdef"))
GROUPS = pd.Series(np.arange(300) // 10)
both = pytest.mark.parametrize("make", [TunedGraphicalLasso, WeightedGraphicalLasso])


@both
def test_a_series_of_groups_or_weights_is_matched_by_its_index(make):
    table = TABLE + TABLE.to_numpy()[GROUPS]
    shuffled = GROUPS.sample(frac=1, random_state=0)
    model, other = (make().fit(table, groups=each) for each in (GROUPS, shuffled))
    assert model.edge_table().equals(other.edge_table())
    expected = model.score(table, sample_weight=GROUPS.to_numpy() ** 4)
    assert model.score(table, sample_weight=shuffled**4) == expected
    with pytest.raises(ValueError, match=r"groups\.to_numpy"):
        make().fit(table.iloc[:200].set_axis(range(1, 201)), groups=GROUPS[100:])


def test_make_folds_matches_groups_by_index():
    folds = (
        gl.make_folds(TABLE, groups=each)
        for each in (GROUPS, GROUPS[::-1][::-1].sample(frac=1, random_state=0))
    )
    assert_allclose(*(each[0].S_train for each in folds))


@both
def test_differenced_prices_are_fitted_without_their_empty_row(make):
    changes = TABLE.cumsum().diff()
    assert_allclose(make().fit(changes).precision_, make().fit(changes[1:]).precision_)


@both
@pytest.mark.parametrize("upper", [TABLE.corr(), np.nan, 0], ids=["full", "NaN", "0"])
def test_a_correlation_matrix_is_not_fitted_as_rows(make, upper):
    R = TABLE.corr().where(np.tri(6, dtype=bool), upper)
    with pytest.raises(ValueError, match="fit_covariance"):
        make().fit(R)


@both
@pytest.mark.parametrize("blank", [0, np.nan])
def test_correlations_without_their_diagonal_are_refused(make, blank):
    with pytest.raises(ValueError, match="Put ones there"):
        make().fit_covariance(TABLE.corr().mask(np.eye(6, dtype=bool), blank), 300)


@both
def test_new_rows_are_scored_about_their_own_mean_after_fit_covariance(make):
    table = 5 * TABLE + 10
    model = make().fit_covariance(table.cov(), 300)
    assert model.score(table) == pytest.approx(make().fit(table).score(table), abs=0.02)
    with pytest.raises(ValueError, match="assume_centered"):
        model.score(table[:1])
    with pytest.raises(ValueError, match="standardise"):
        make().fit_covariance(table.corr(), 300).score(table)


@pytest.mark.parametrize("kind", ["shares", "percentages", "centred log-ratios"])
def test_compositional_rows_are_refused_with_advice_that_finds_the_graph(kind):
    logs = pd.DataFrame(0.3 * chain(30, 300))
    shares = np.exp(logs).div(np.exp(logs).sum(axis=1), axis=0)
    X = {
        "shares": shares,
        "percentages": (100 * shares).round(1),
        "centred log-ratios": logs.sub(logs.mean(axis=1), axis=0),
    }[kind]
    with pytest.raises(ValueError, match="compositional"):
        TunedGraphicalLasso().fit(X)
    with pytest.raises(ValueError, match="compositional"):
        TunedGraphicalLasso().fit_covariance(X.cov(), 300)
    with pytest.raises(ValueError, match="compositional"):
        WeightedGraphicalLasso().fit(X).edge_table()
    L, reference = X if kind == "centred log-ratios" else np.log(X), 0
    ratios = L.sub(L[reference], axis=0).drop(columns=reference)
    edges = TunedGraphicalLasso().fit(ratios).significant_edges()
    assert sum(b - a == 1 for a, b, _ in edges) == 28 > 0.8 * len(edges)


@pytest.mark.parametrize(
    ("n", "walking"), [(60, "abcdef"), (300, "abcdef"), (300, "ad")]
)
def test_running_sums_are_named(n, walking):
    noise = np.random.default_rng(0).normal(size=(n, 6))
    table = pd.DataFrame(noise, columns=list(TABLE))
    table[list(walking)] = table[list(walking)].cumsum()
    with pytest.warns(UserWarning) as caught:
        TunedGraphicalLasso("scalar").fit(table)
    assert "'d'" in str(caught[0].message) and "diff" in str(caught[0].message)


def test_sorted_rows_are_told_to_shuffle_which_ends_the_warning():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1400, 1)) + 0.15 * rng.normal(size=(1400, 6))
    rows, fresh = X[:400][X[:400, 0].argsort()], X[400:]
    with pytest.warns(UserWarning, match="shuffle"):
        TunedGraphicalLasso().fit(rows)
    shuffled = TunedGraphicalLasso().fit(rng.permutation(rows))
    differenced = WeightedGraphicalLasso(1e-4).fit(np.diff(rows, axis=0))
    assert shuffled.score(fresh) > differenced.score(fresh)


def test_the_summary_describes_the_fit_that_was_made_with_a_splitters_warning():
    model = TunedGraphicalLasso(cv=KFold(3))
    with pytest.warns(UserWarning, match="KFold"):
        text = model.fit(TABLE, groups=GROUPS).summary()
    assert "KFold" in text.splitlines()[-1]
    assert model.set_params(assume_centered=True, cv=2).summary() == text


@pytest.mark.filterwarnings("ignore:Columns")
def test_a_composition_is_seen_despite_a_corrupted_row_or_another_column():
    rng = np.random.default_rng(0)
    shares = rng.dirichlet(np.full(20, 3), 300)
    with pytest.raises(ValueError, match="compositional"):
        TunedGraphicalLasso().fit(shares * (np.arange(300) != 5)[:, None])
    model = WeightedGraphicalLasso().fit(np.c_[shares, rng.normal(size=300)])
    assert set(model.edge_table().dropna()["b"]) == {20}
