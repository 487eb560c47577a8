"""Tables that would give a wrong graph get the right one, or a warning."""

import re
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn import datasets
from sklearn.model_selection import KFold, ShuffleSplit

import glasso_lib as gl
from glasso_lib import TunedGraphicalLasso, WeightedGraphicalLasso
from glasso_lib.preprocessing.duplicates import find_duplicates
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
SHUFFLED = KFold(5, shuffle=True, random_state=0)
seeds = pytest.mark.parametrize("seed", range(3))


def pairs(model):
    return {edge[:2] for edge in model.edges()}


def test_a_formula_that_rounding_blurs_is_named():
    X = 15 + 2 * chain(8, 300)
    table = pd.DataFrame(X.round(1), columns=list("Cbcdefgh"))
    table["F"] = (1.8 * X[:, 0] + 32).round(1)
    with pytest.warns(UserWarning, match="olumns 'C', 'F' are nearly redundant"):
        TunedGraphicalLasso().fit(table)
    shares = np.exp(0.3 * chain(8, 300))
    percents = (100 * shares / shares.sum(axis=1, keepdims=True)).round()
    with pytest.raises(ValueError, match="compositional"):
        TunedGraphicalLasso().fit(percents)


def test_copies_are_found_after_rounding_a_join_or_many_repeats():
    X = chain(10, 60)
    joined = np.column_stack([np.random.default_rng(0).normal(size=60), X[:, 1:]])
    for copy in (X.round(4), X.astype(np.float32), joined):
        assert list(find_duplicates(np.vstack([X, copy]))) == 2 * list(range(60))
    assert list(find_duplicates(np.tile(X[:18], (11, 1)))) == 11 * list(range(18))


@seeds
@pytest.mark.parametrize("cv", [2, 5])
def test_without_weights_outliers_are_traced_to_their_fold_and_column(cv, seed):
    X = chain(3, 40, seed)
    X[[5, 6], 1] = 500
    with pytest.warns(UserWarning, match="fold 0, column 1 has"):
        TunedGraphicalLasso(cv=cv, robust=False).fit(X)


def test_two_small_groups_show_only_in_the_test_rows():
    means = 4 * np.random.default_rng(1).normal(size=(2, 6))
    X = chain(6, 30, seed=1) + means.repeat(15, axis=0)
    with pytest.warns(UserWarning, match="the folds differ"):
        assert not TunedGraphicalLasso("scalar", cv=2).fit(X).edges()


@pytest.mark.parametrize("p", [4, 12])
def test_stacked_groups_never_thin_the_graph_in_silence(p):
    thinned = 0
    for seed in range(8):
        means = 4 * np.random.default_rng(seed).normal(size=(5, p))
        X = chain(p, 500, seed) + means.repeat(100, axis=0)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = TunedGraphicalLasso("scalar").fit(X)
        if len(model.edges()) < p - 1:  # as many as the truth has
            thinned += 1
            assert re.search("graph is empty.*fold", str(caught[0].message))
    assert thinned


@seeds
@pytest.mark.parametrize("cv", [2, 10, ShuffleSplit(3, test_size=0.1, random_state=0)])
def test_independent_columns_pass_quietly(seed, cv):
    noise = np.random.default_rng(seed).normal(size=(200, 10))
    assert TunedGraphicalLasso("scalar", cv).fit(noise).history_.converged


@pytest.mark.parametrize("name", ["iris", "wine", "diabetes", "linnerud"])
@pytest.mark.parametrize("cv", [5, SHUFFLED])
def test_bundled_data_pass_quietly(name, cv):
    X = getattr(datasets, f"load_{name}")().data
    assert TunedGraphicalLasso(cv=cv).fit(X).edges()


def test_a_mask_is_refused_wherever_rows_come_in():
    X = chain(4, 50)
    masked = np.ma.array(X, mask=np.arange(200).reshape(50, 4) == 30)
    model = WeightedGraphicalLasso().fit(np.ma.array(X))  # nothing is masked
    takers = [TunedGraphicalLasso().fit, gl.make_folds, model.score, model.mahalanobis]
    for take in [*takers, model.fit]:
        for rows in (masked, list(masked)):
            with pytest.raises(ValueError, match=r"masked entries, first at \[7, 2\]"):
                take(rows)


@pytest.mark.parametrize("decimals", [12, 1])
@pytest.mark.parametrize("how", ["stacked", "bootstrap"])
def test_copies_stay_in_one_fold(how, decimals):
    X = chain(20, 300).round(decimals)
    draws = np.random.default_rng(0).integers(300, size=300)
    rows = np.tile(np.arange(300), 2) if how == "stacked" else draws
    assert np.array_equal(rows[find_duplicates(X[rows])], rows)
    assert len(set(find_duplicates(X[rows]))) == len(set(rows))
    assert len(TunedGraphicalLasso().fit(X[rows]).edges()) < 30  # the truth has 19
    with pytest.warns(UserWarning, match="repeated rows"):
        TunedGraphicalLasso("scalar", SHUFFLED).fit(X[rows])


def test_copies_are_found_among_discrete_columns():
    answers = np.clip(chain(15, 200).round(), -2, 2)
    mixed = np.c_[answers[:, :3], chain(1, 200)]
    for X in (answers, mixed):
        assert len(set(find_duplicates(np.vstack([X, X])))) == 200


@seeds
@pytest.mark.parametrize("p", [1, 3, 8, 12])
def test_ordinary_ties_pass_quietly(p, seed):
    X = chain(p, 300, seed)
    for answers in (X > 0, np.clip(X.round(), -2, 2)):
        assert [fold.n_test for fold in gl.make_folds(answers, SHUFFLED)] == [60] * 5
        assert np.array_equal(find_duplicates(answers), np.arange(300))


@pytest.mark.parametrize("family", ["scalar", "adaptive", "node", "matrix"])
@pytest.mark.parametrize("kind", ["total", "twin"])
def test_a_redundant_table_is_fitted_at_the_floor(kind, family):
    X = chain(6, 200)
    X = {
        "total": np.c_[X, X.sum(axis=1)],
        "twin": np.c_[X, X[:, 0]],
    }[kind]
    with pytest.warns(UserWarning, match="redundant|floor, 1e-05") as caught:
        model = TunedGraphicalLasso(family).fit(X)
    assert "floor" in str(caught[-1].message)
    assert model.alpha_ > 1e-3  # only the formula is at the floor
    Lambda = model.penalty_ / np.outer(X.std(axis=0), X.std(axis=0))
    assert Lambda[Lambda > 0].min() == pytest.approx(1e-5 / 2)
    assert np.isfinite(model.score(X))


@pytest.mark.parametrize("centered", [True, False])
def test_a_column_constant_in_one_fold_leaves_the_graph_alone(centered):
    X = chain(8, 300)
    rare = np.c_[X, np.isin(np.arange(300), [3, 20, 40])]
    with_it, without = (
        TunedGraphicalLasso("scalar", assume_centered=centered).fit(Y)
        for Y in (rare, X)
    )
    assert {(i, i + 1) for i in range(7)} <= pairs(with_it)
    assert with_it.alpha_ == pytest.approx(without.alpha_, rel=0.5)
    folds = gl.make_folds(rare, standardize=False, assume_centered=centered)
    assert gl.tune(folds, penalize_diagonal=False).history.converged


def test_the_digits_are_fitted():
    X = datasets.load_digits().data
    model = TunedGraphicalLasso("scalar").fit(X[:, X.std(axis=0) > 0])
    assert len(model.edges()) > 61


def test_a_common_answer_is_no_copy():
    X = chain(10, 300)
    X[::3] = 0.0
    assert np.array_equal(find_duplicates(X), np.arange(300))


def test_copies_in_a_tall_table_are_found_in_linear_memory_while_it_idles():
    X = np.random.default_rng(0).normal(size=(50_000, 10))
    X[200::3] *= 1e-4
    X[100:110], expected = X[10:20].round(4), np.arange(len(X))
    expected[100:110] = range(10, 20)
    tracemalloc.start()
    found, peak = find_duplicates(X), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found == expected).all()
    assert peak < 10 * X.nbytes
