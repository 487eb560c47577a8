"""Labelled input is matched by label on every route, or a warning says it is not."""

import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import glasso_lib as gl
from glasso_lib.display import draw_graph
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
X = chain(4, 200)
BANNED = np.zeros((4, 4), dtype=bool)
BANNED[0, 1] = BANNED[1, 0] = True
labellings = pytest.mark.parametrize(
    "labels", [list("abcd"), [101, 102, 103, 104], [0, 1, 2, 3], [2, 0, 3, 1]]
)


def penalty(banned):
    return banned * 1e9 + 0.05


def hand_made_fold(table):
    return gl.Fold(table[:100].corr(), gl.HoldOutLikelihood(table[100:].corr()))


ROUTES = {
    "solve": lambda table, banned: gl.solve(table.cov(), penalty(banned)).precision,
    "tune": lambda table, banned: (
        gl.tune(gl.make_folds(table), "adaptive", forbidden=banned)
        .refit(table.corr(), 200)
        .precision
    ),
    "Bilevel": lambda table, banned: (
        gl.Bilevel(hand_made_fold(table), unpenalized=banned)(-1).solutions[0].precision
    ),
    "tuned": lambda table, banned: (
        gl.TunedGraphicalLasso(forbidden=banned).fit(table).precision_
    ),
    "fit_covariance": lambda table, banned: (
        gl.TunedGraphicalLasso(forbidden=banned)
        .fit_covariance(table.cov(), 200)
        .precision_
    ),
    "precomputed": lambda table, banned: (
        gl.WeightedGraphicalLasso(penalty(banned), covariance="precomputed")
        .fit(table.cov())
        .precision_
    ),
}


@labellings
@pytest.mark.parametrize("route", ROUTES)
def test_a_matrix_is_matched_by_label(route, labels):
    table, banned = (
        pd.DataFrame(X, columns=labels),
        pd.DataFrame(BANNED, labels, labels),
    )
    expected = ROUTES[route](table, BANNED)
    for rows, columns in (([3, 2, 1, 0], [3, 2, 1, 0]), ([1, 3, 0, 2], [2, 1, 3, 0])):
        assert_allclose(ROUTES[route](table, banned.iloc[rows, columns]), expected)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("labels", ["abcz", "aabc"])
def test_other_labels_are_refused(route, labels):
    banned = pd.DataFrame(BANNED, list(labels), list(labels))
    with pytest.raises(ValueError, match="labels of"):
        ROUTES[route](pd.DataFrame(X, columns=list("abcd")), banned)


def test_lost_labels_are_refused():
    table = pd.DataFrame(X, columns=list("abcd"))
    banned = pd.DataFrame(BANNED, table.columns, table.columns).iloc[::-1, ::-1]
    steps = make_pipeline(StandardScaler(), gl.TunedGraphicalLasso(forbidden=banned))
    for call in (
        lambda: steps.fit(table),
        lambda: gl.solve(np.cov(X.T), penalty(banned)),
        lambda: gl.tune(gl.make_folds(X), forbidden=banned),
    ):
        with pytest.raises(ValueError, match="set_output"):
            call()
    steps[0].set_output(transform="pandas")
    assert steps.fit(table)[-1].precision_[0, 1] == 0


def test_default_labels_go_by_position_quietly():
    table = pd.DataFrame(X, columns=list("abcd"))
    for S in (table.cov(), np.cov(X.T)):
        assert gl.solve(S, pd.DataFrame(penalty(BANNED))).precision[0, 1] == 0


@pytest.mark.parametrize("labels", [[101, 102, 103, 104], [0, 1, 2, 3]])
def test_integer_labels_are_matched_when_scoring(labels):
    table, order = pd.DataFrame(X, columns=labels), [2, 0, 3, 1]
    model, moved = gl.WeightedGraphicalLasso(0.05).fit(table), table.iloc[:, order]
    assert model.score(moved) == pytest.approx(model.score(X))
    assert_allclose(model.mahalanobis(moved), model.mahalanobis(X))
    assert model.error_norm(moved.cov()) == pytest.approx(model.error_norm(np.cov(X.T)))


def test_other_integer_labels_are_refused_when_scoring():
    model = gl.WeightedGraphicalLasso().fit(pd.DataFrame(X, columns=[5, 6, 7, 8]))
    with pytest.raises(ValueError, match="labels of X"):
        model.score(pd.DataFrame(X, columns=[5, 6, 7, 9]))


def test_the_refit_keeps_the_order_of_its_own_table():
    table, order = pd.DataFrame(X, columns=list("abcd")), [2, 0, 3, 1]
    tuning = gl.tune(gl.make_folds(table), "node", forbidden=BANNED)
    expected = tuning.refit(table.corr(), 200).precision[np.ix_(order, order)]
    moved = tuning.refit(table.iloc[:, order].corr(), 200)
    assert_allclose(moved.precision, expected, atol=1e-7)


def test_a_series_of_groups_is_matched_by_its_index():
    table = pd.DataFrame(X, columns=list("abcd"))
    expected, matched = (
        gl.TunedGraphicalLasso(gl.GroupPenalty(groups)).fit(table).penalty_
        for groups in ([0, 0, 0, 1], pd.Series({"d": 1, "a": 0, "c": 0, "b": 0}))
    )
    assert_allclose(matched, expected)


def test_folds_in_different_orders_are_refused():
    table = pd.DataFrame(X, columns=list("abcd"))
    with pytest.raises(ValueError, match="same order"):
        gl.Bilevel([hand_made_fold(table), hand_made_fold(table.iloc[:, ::-1])])


@pytest.mark.parametrize(
    "criterion", [gl.HoldOutLikelihood, gl.ReconstructionError, gl.OracleError]
)
def test_a_labelled_criterion_is_matched_to_its_fold(criterion):
    table = pd.DataFrame(chain(4, 200), columns=list("abcd"))
    train, test = table[:100], table[100:]
    given = [criterion(test[list(order)].cov()) for order in ("abcd", "cadb")]
    same, other = (gl.Bilevel(gl.Fold(train.cov(), C))(-2.0) for C in given)
    assert other.value == pytest.approx(same.value)
    assert other.gradient == pytest.approx(same.gradient)


def test_a_missing_group_is_named():
    with pytest.raises(ValueError, match="missing label"):
        gl.GroupPenalty(pd.Series(["a", None, "b"]))


def labelled_families(table):
    groups = pd.Series([0, 1, 1, 1], table.columns)
    feature = pd.DataFrame(BANNED, table.columns, table.columns)
    return {
        "groups": gl.GroupPenalty(groups),
        "feature": gl.FeaturePenalty([feature, abs(np.cov(X.T))]),
        "base": gl.FeaturePenalty(abs(np.cov(X.T)), gl.GroupPenalty(groups)),
    }


@pytest.mark.parametrize("name", ["groups", "feature", "base"])
@pytest.mark.parametrize("first", ["abcd", "cadb"])
def test_a_family_that_was_used_keeps_its_labels(name, first):
    table = pd.DataFrame(X, columns=list("abcd"))
    new = labelled_families(table)[name]
    new.bounds = None  # so that the features are not dropped
    used = gl.tune(gl.make_folds(table[list(first)]), new).family
    folds, alpha = gl.make_folds(table[list("dbac")]), new.start(0.1, 4)
    alpha += np.linspace(0, 1, len(alpha))
    assert gl.Bilevel(folds, used)(alpha).value == gl.Bilevel(folds, new)(alpha).value


def test_a_labelled_family_gives_one_loss_in_any_order():
    table = pd.DataFrame(X, columns=list("abcd"))
    family = labelled_families(table)["groups"]
    alpha = family.start(0.1, 4) + np.linspace(0, 1, len(family.start(0.1, 4)))
    losses = []
    for order in "abcd", "dbac":
        folds = gl.make_folds(table[list(order)])
        scalar = gl.Bilevel(folds)
        routes = gl.Bilevel(folds, family), scalar.with_pilots(family, scalar(-2.0))
        losses.append([L(alpha).value for L in routes])
    assert_allclose(*losses)


def test_an_unlabelled_table_refuses_a_labelled_family():
    family = labelled_families(pd.DataFrame(X, columns=list("abcd")))["groups"]
    with pytest.raises(ValueError, match="groups has labels"):
        gl.tune(gl.make_folds(X), family)


@pytest.mark.parametrize("labels", [[], ["a", "b"], list("abcde")])
def test_labels_must_be_as_many_as_the_variables(labels):
    fold = gl.Fold(np.eye(4), gl.HoldOutLikelihood(np.eye(4)), labels=labels)
    for call in (
        lambda: gl.make_folds(X, labels=labels),
        lambda: gl.Bilevel(fold),
        lambda: gl.tune(fold),
        lambda: draw_graph(Figure().subplots(), np.eye(4), labels=labels),
    ):
        with pytest.raises(ValueError, match=f"{len(labels)} labels for 4 variables"):
            call()


def test_a_table_is_checked_once_on_its_way_to_a_fit():
    checked = []

    def watch(frame, event, _):
        name, given = frame.f_code.co_name, frame.f_locals
        if event == "call" and name in ("check_columns", "check_numbers"):
            checked.append(given.get("name", "X"))

    sys.setprofile(watch)
    try:
        gl.TunedGraphicalLasso(cv=2).fit(pd.DataFrame(X, columns=list("abcd")))
    finally:
        sys.setprofile(None)
    assert checked.count("X") == 1
    assert not {"S", "S_train"} & set(checked)
