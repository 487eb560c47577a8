"""The tests of a fitted model: what they depend on, what they skip, what is stored."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from sklearn.datasets import load_wine
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import KFold

from glasso_lib import TunedGraphicalLasso, WeightedGraphicalLasso
from tests.problems import chain, get_edge_table

X = chain(8, 300)
HEAVY = X / np.sqrt(np.random.default_rng(1).chisquare(3, (300, 1)))
PATH = [(k, k + 1) for k in range(7)]
both = pytest.mark.parametrize("make", [TunedGraphicalLasso, WeightedGraphicalLasso])


def list_pairs(edges):
    return sorted(edge[:2] for edge in edges)


def test_the_tests_depend_on_neither_the_penalty_nor_the_folds():
    expected = get_edge_table(HEAVY).drop(columns="fitted")
    for model in (
        WeightedGraphicalLasso(0),
        TunedGraphicalLasso(robust=False),
        TunedGraphicalLasso("network", KFold(3, shuffle=True, random_state=0)),
    ):
        table = model.fit(HEAVY).edge_table()
        assert_frame_equal(table.drop(columns="fitted"), expected)


@pytest.mark.parametrize("rows", [X, HEAVY, chain(60, 30)], ids=["tidy", "t", "wide"])
def test_the_order_of_rows_and_columns_and_the_units_change_nothing(rows):
    rng = np.random.default_rng(0)
    order = rng.permutation(rows.shape[1])
    other = rng.permutation(rows)[:, order] * 10.0 ** rng.uniform(-6, 6, len(order))
    first, second = (WeightedGraphicalLasso(np.inf).fit(each) for each in (rows, other))
    assert_allclose(second.p_values(), first.p_values()[order][:, order], rtol=1e-4)


@both
def test_a_labelled_covariance_and_a_pickle_give_the_same_tests(make):
    table = pd.DataFrame(X).add_prefix("v")
    model = make().fit(table)
    expected = [(f"v{i}", f"v{j}") for i, j in PATH]
    assert list_pairs(model.significant_edges(0.001)) == expected
    again = pickle.loads(pickle.dumps(make().fit_covariance(table.cov(), len(X))))
    assert_allclose(
        again.edge_table()["estimate"], model.edge_table()["estimate"], atol=1e-4
    )
    values = again.p_values()
    assert np.array_equal(values, values.T) and (values.diagonal() == 1).all()


@both
def test_a_pickle_does_not_grow_with_the_rows(make):
    tall = chain(8, 30_000) / np.sqrt(
        np.random.default_rng(1).chisquare(3, (30_000, 1))
    )
    tall[::7, 2] = np.nan
    groups = np.arange(30_000) // 10
    stored = pickle.dumps(make().fit(tall, groups=groups))
    assert len(stored) < 2 * len(tall) and tall[1, :2].tobytes() not in stored


def test_forbidden_pairs_are_not_counted_and_do_not_bias_the_others():
    forbidden = abs(np.subtract.outer(range(8), range(8))) > 2
    forbidden[0, 1] = forbidden[1, 0] = True
    free = WeightedGraphicalLasso().fit(X).p_values()
    for model in (
        TunedGraphicalLasso(forbidden=forbidden),
        WeightedGraphicalLasso(np.where(forbidden, np.inf, 0.1)),
    ):
        assert_allclose(model.fit(X).p_values(), np.where(forbidden, 1, free))
        tested = model.edge_table().dropna()
        assert len(tested) == np.triu(~forbidden, 1).sum()
        assert_allclose(
            tested["q_value"], stats.false_discovery_control(tested["p_value"])
        )


@both
@pytest.mark.filterwarnings("ignore:Columns")
@pytest.mark.parametrize("decimals", [15, 1])
@pytest.mark.parametrize("parts", [[0, 1, 2], range(8)], ids=["three", "all"])
def test_a_total_is_marked_and_the_other_pairs_are_tested(make, parts, decimals):
    table = np.c_[X, X[:, parts].sum(axis=1).round(decimals)]
    model = make().fit(table)
    assert np.isnan(model.p_values()[8, :8]).all()
    assert list_pairs(model.significant_edges(0.001)) == PATH
    assert "other columns: 8" in model.summary()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_constant_column_and_a_pair_with_no_common_row_are_marked():
    rows = np.c_[X, np.full(300, 0.1)]
    rows[::2, 0] = rows[1::2, 7] = np.nan
    model = WeightedGraphicalLasso(penalize_diagonal=True).fit(rows)
    marked = np.argwhere(np.triu(np.isnan(model.p_values()))).tolist()
    assert marked == [[0, 7], *([k, 8] for k in range(8))]
    assert list_pairs(model.significant_edges(0.001)) == PATH


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("n", [2, 3, 4, 9, 10, 15])
@pytest.mark.parametrize("p", [1, 2, 3, 18])
def test_a_tiny_table_of_noise_keeps_the_level(n, p):
    tables = np.random.default_rng(0).normal(size=(40, n + (n == p), p))
    count = sum((get_edge_table(rows)["q_value"] <= 0.1).any() for rows in tables)
    assert count <= stats.binom.isf(0.01, 40, 0.1)


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_nearly_collinear_columns_stay_within_the_bounds():
    rng = np.random.default_rng(0)
    t = np.linspace(0, 1, 8)
    rows = rng.normal(size=(500, 3)) @ [t**0, t, t**2] + 0.005 * rng.normal(
        size=(500, 8)
    )
    values = get_edge_table(rows)[["estimate", "low", "high"]].dropna().to_numpy()
    assert len(values) and (abs(values) <= 1).all()


def test_an_unknown_row_count_and_a_bad_level_are_refused():
    model = WeightedGraphicalLasso(covariance="precomputed")
    with pytest.raises(NotFittedError):
        model.p_values()
    with pytest.raises(ValueError, match="n_samples"):
        model.fit(np.cov(X.T)).significant_edges()
    for fdr in 0, 1, 10, "0.1", np.nan:
        with pytest.raises(ValueError, match="fdr"):
            model.fit_covariance(np.cov(X.T), 300).significant_edges(fdr)


def test_within_kinds_of_wine_the_tests_agree_with_the_classical_ones():
    wine = load_wine(as_frame=True)
    table = get_edge_table(wine.data, wine.target).set_index(["a", "b"])
    assert table.loc[("color_intensity", "hue"), "p_value"] < 0.05
    assert table.loc[("magnesium", "flavanoids"), "p_value"] > 0.5
    assert table.loc[("alcohol", "proline"), "p_value"] > 0.1


@both
def test_the_summary_says_what_was_done_to_the_rows(make):
    groups = np.arange(600) // 10 % 30
    rows = np.tile(HEAVY + 2 * X[groups[:300]], (2, 1))
    text = make().fit(rows, groups=groups).summary()
    assert "300 merged" in text and "intraclass" in text and "t distribution" in text
    assert "unchanged. They are worth 299 " in make().fit(X).summary()
