"""A total or a near copy is fitted as a formula, and the other edges stay."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_breast_cancer

import glasso_lib as gl
from glasso_lib import TunedGraphicalLasso, WeightedGraphicalLasso
from glasso_lib.tuner.formulas import find_formulas
from tests.problems import assert_optimal, chain

pytestmark = pytest.mark.filterwarnings("error", "ignore:Columns .* redundant")
X = chain(24, 1300)
NOISE, TOTALS = (
    np.random.default_rng(1).normal(size=X.shape),
    X.reshape(-1, 4, 6).sum(2),
)
EXTRA = {
    "copies": X[:, [0, 5, 5]],
    "near copies": X[:, :6] + 0.02 * NOISE[:, :6],
    "ever rougher copies": X[:, :4] + [0.001, 0.01, 0.03, 0.1] * NOISE[:, :4],
    "two readings of one": X[:, [3, 3]] + 0.01 * NOISE[:, :2],
    "totals": TOTALS,
    "rounded totals": TOTALS.round(1),
    "a total of totals": np.c_[TOTALS[:, :2], TOTALS[:, :2].sum(axis=1)],
}
kinds = pytest.mark.parametrize("kind", EXTRA)


def formulas(table, forbidden=None):
    none = np.zeros((table.shape[1],) * 2, bool)
    forbidden = none if forbidden is None else forbidden
    return find_formulas(np.corrcoef(table.T), len(table), forbidden, none)


@kinds
@pytest.mark.parametrize("diagonal", [False, True])
def test_the_fit_is_optimal_for_its_penalty_and_takes_few_sweeps(kind, diagonal):
    table = np.c_[X, EXTRA[kind]][:300]
    model = TunedGraphicalLasso(penalize_diagonal=diagonal).fit(table)
    S = np.cov(table.T, bias=True)
    assert_optimal(solution := gl.solve(S, model.penalty_), S, model.penalty_, 1e-7)
    again = WeightedGraphicalLasso(model.penalty_, penalize_diagonal=diagonal).fit(
        table
    )
    assert_allclose(again.partial_correlation_, model.partial_correlation_, atol=1e-6)
    assert max(model.n_iter_, solution.n_iter) < 60 and len(model.history_) < 30


@kinds
@pytest.mark.parametrize("family", ["scalar", "adaptive"])
def test_the_other_columns_keep_their_graph(kind, family):
    table = np.c_[X, EXTRA[kind]][:300]
    found = formulas(table)
    assert len(found) == EXTRA[kind].shape[1]
    others = np.ones((table.shape[1],) * 2, bool)
    for column, parts, _ in found:
        others[np.ix_([column, *parts], [column, *parts])] = False
    linked = np.triu(TunedGraphicalLasso(family).fit(table).precision_ * others, 1)
    assert np.count_nonzero(linked) < 1.2 * len(
        TunedGraphicalLasso(family).fit(X[:300]).edges()
    )


def test_it_predicts_better_than_tuning_with_the_copies():
    table = np.c_[X, EXTRA["near copies"]]
    table = (table - table[:300].mean(axis=0)) / table[:300].std(axis=0)
    tuning = gl.tune(gl.make_folds(table[:300]), "scalar", penalize_diagonal=False)
    C = gl.HoldOutLikelihood(table[300:].T @ table[300:] / 1000)
    plain = tuning.refit(np.corrcoef(table[:300].T), 300).precision
    ours = TunedGraphicalLasso("scalar").fit(table[:300]).precision_
    assert C.value(ours) < C.value(plain)


@kinds
def test_dropping_what_the_warning_names_ends_it(kind):
    table = np.c_[X, EXTRA[kind]][:300]
    with pytest.warns(UserWarning, match="redundant") as caught:
        TunedGraphicalLasso("scalar").fit(table)
    columns = sorted(formula.column for formula in formulas(table))
    assert f"others give: {str(columns)[1:-1]}." in str(caught[0].message)
    assert formulas(np.delete(table, columns, axis=1)) == []


def test_copies_are_found_with_fewer_rows_than_columns():
    found = formulas(np.c_[X, X[:, :5]][:20])
    assert sorted(each[:2] for each in found) == [(24 + k, [k]) for k in range(5)]


def test_a_table_that_is_collinear_throughout_has_only_its_sharp_formulas():
    cancer = load_breast_cancer().data
    assert formulas(cancer) == formulas(NOISE[:, :3] @ X[:3] + 0.3 * X) == []
    assert formulas(NOISE[:, :6] @ X[:6] + 0.01 * X) == []
    assert [each[:2] for each in formulas(np.c_[cancer, cancer[:, 4]])] == [(30, [4])]


def test_a_formula_is_left_if_it_is_forbidden_or_too_long_for_the_rows():
    table, forbidden = np.c_[X, X.sum(axis=1)], np.zeros((25, 25), bool)
    assert len(formulas(table)) == 1 and formulas(table[:40]) == []
    with pytest.warns(UserWarning, match="and 20 more are redundant"):
        TunedGraphicalLasso("scalar").fit(table[:40])
    forbidden[0, 9] = forbidden[9, 0] = True
    assert formulas(table, forbidden) == []


def test_an_unpenalised_edge_of_a_copy_stays():
    table, free = np.c_[X, X[:, 0]][:300], np.zeros((25, 25), bool)
    table[:, 24] += 0.01 * NOISE[:300, 0]
    free[[0, 24], 9] = free[9, [0, 24]] = True
    assert TunedGraphicalLasso(unpenalized=free).fit(table).precision_[free].all()


def test_a_long_exact_formula_and_three_copies_in_many_rows_have_a_solution():
    rng = np.random.default_rng(0)
    channels, copies = rng.normal(size=(3000, 130)), rng.normal(size=(20_000, 6))
    channels[:, -1] = channels[:, :-1].sum(axis=1)
    copies[:, 1] = copies[:, 2] = copies[:, 0]
    for table in channels, copies:
        with pytest.warns(UserWarning, match="are redundant"):
            model = TunedGraphicalLasso("scalar").fit(table)
        assert np.isfinite(model.score(table))
