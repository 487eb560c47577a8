"""Side information: its checks, its labels and what it learns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from sklearn.base import clone

import glasso_lib as gl
from glasso_lib.datasets import graph_precision, simulate
from tests.problems import chain, symmetric

P = 12
X = chain(P, 60)
NAMES = [f"v{i}" for i in range(P)]
TABLE = pd.DataFrame(X, columns=NAMES)
DISTANCE = abs(np.subtract.outer(range(P), range(P)))
PAIRS = ~np.eye(P, dtype=bool)


def fit(features, rows=X, **options):
    return gl.TunedGraphicalLasso(features=features, **options).fit(rows)


def test_the_penalty_is_log_linear_in_the_standardised_feature():
    Lambda = gl.FeaturePenalty(DISTANCE).penalty(np.array([-2.0, 0.3]))
    assert np.log(Lambda[PAIRS]).mean() == pytest.approx(-2)
    assert np.log(Lambda[PAIRS]).std() == pytest.approx(0.3)
    assert_allclose(Lambda.diagonal(), np.exp(-2))
    assert Lambda[0, 5] > Lambda[0, 1]


@pytest.mark.parametrize(
    "form",
    [
        [DISTANCE],
        (DISTANCE,),
        {0: DISTANCE},
        DISTANCE[None],
        DISTANCE.tolist(),
        list(DISTANCE),
        [DISTANCE.tolist()],
        csr_array(DISTANCE),
        [csr_array(DISTANCE)],
        pd.DataFrame(DISTANCE),
        np.asarray(DISTANCE, dtype=object),
        1e200 * DISTANCE,
        1e-200 * DISTANCE,
        3 * DISTANCE + 1000,
        np.where(PAIRS, DISTANCE, -np.inf),
        np.where(PAIRS, DISTANCE, np.nan),
        DISTANCE + 1e-12 * np.triu(DISTANCE),
    ],
)
def test_every_form_unit_and_diagonal_gives_one_feature(form):
    family = gl.FeaturePenalty(form)
    assert family.names == [0]
    assert_allclose(family.features, gl.FeaturePenalty(DISTANCE).features, atol=1e-9)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "features is empty"),
        ({}, "features is empty"),
        ({"x": np.arange(P)}, r"feature 'x' must have shape \(p, p\).*x\[:, None\]"),
        ([np.arange(P), np.arange(P)], r"must have shape \(p, p\)"),
        ("distance", r"must have shape \(p, p\)"),
        ({"x": np.triu(DISTANCE)}, "feature 'x' is not symmetric"),
        ([DISTANCE, np.eye(P)], "feature 1 is the same for every pair"),
        (np.where(DISTANCE == 3, np.nan, 1), r"NaN at \[0, 3\]"),
        (np.where(DISTANCE == 3, np.inf, 1), "an infinite value"),
        (np.ma.masked_equal(DISTANCE, 3), "masked entries"),
        (np.full((P, P), "near"), "real numbers"),
        (1j * DISTANCE, "real numbers"),
        ([DISTANCE, DISTANCE[1:, 1:]], "one shape"),
        (DISTANCE[1:, 1:], r"shape \(11, 11\), for 12 variables"),
        (pd.DataFrame(DISTANCE, list("abcdefghijkl"), NAMES), "row and column labels"),
        (pd.DataFrame(DISTANCE, *[list("abcdefghijkl")] * 2), "must be the columns"),
    ],
)
def test_bad_features_are_named(features, message):
    with pytest.raises(ValueError, match=message):
        fit(features, TABLE)


def test_a_clash_of_names_and_a_spare_label_are_named():
    with pytest.raises(ValueError, match=r"features named \[0\] too"):
        fit(symmetric(P), penalty=gl.FeaturePenalty(DISTANCE))
    with pytest.raises(ValueError, match="Only one side has 'v11'"):
        fit(pd.DataFrame(DISTANCE, NAMES, NAMES), TABLE.iloc[:, :-1])


@pytest.mark.parametrize(
    "make",
    [gl.AdaptivePenalty, gl.NetworkPenalty, lambda: gl.FeaturePenalty(symmetric(P))],
)
def test_bounds_set_on_an_instance_survive_the_pilot(make):
    family = make()
    family.bounds = np.array(family.bounds, dtype=float)
    family.bounds[1] = 0.0, 0.01
    alphas = np.array(gl.tune(gl.make_folds(X), family).history.alphas)
    assert alphas[:, 1].max() <= 0.01


@pytest.mark.parametrize("parent", [gl.AdaptivePenalty, gl.NetworkPenalty])
def test_a_subclass_survives_the_pilot(parent):
    class Mine(parent):
        pass

    families = gl.tune(gl.make_folds(X), Mine()).objective.families
    assert all(type(family) is Mine for family in families)


def test_a_base_must_be_a_family():
    with pytest.raises(ValueError, match="base must be a PenaltyFamily"):
        gl.FeaturePenalty(DISTANCE, "adaptive")


def test_redundant_features_warn_once():
    with pytest.warns(UserWarning, match="'near', 'far' are linearly") as caught:
        fit({"near": DISTANCE < 3, "noise": symmetric(P), "far": DISTANCE >= 3})
    assert len(caught) == 1


def test_each_feature_is_matched_by_its_own_labels():
    order = np.random.default_rng(0).permutation(NAMES)
    labelled = pd.DataFrame(DISTANCE, NAMES, NAMES).loc[order[::-1], order]
    before = labelled.copy()
    expected = fit([DISTANCE, symmetric(P)], TABLE)
    family = gl.FeaturePenalty([labelled, symmetric(P)], gl.AdaptivePenalty())
    for _ in range(2):  # the first fit must not reorder the family
        model = gl.TunedGraphicalLasso(family).fit(TABLE)
        assert_allclose(model.penalty_, expected.penalty_, rtol=1e-6)
    assert labelled.equals(before)
    with pytest.raises(ValueError, match="has labels"):
        fit(labelled, X)


def test_a_base_is_matched_by_its_labels_too():
    groups = pd.Series(np.arange(P) // 6, NAMES)
    straight, turned = (
        fit(DISTANCE, TABLE, penalty=gl.GroupPenalty(each))
        for each in (groups, groups[::-1][[*NAMES[3:], *NAMES[:3]]])
    )
    assert_allclose(straight.penalty_, turned.penalty_)


@pytest.mark.slow
def test_a_true_feature_pays_and_a_useless_one_gets_little_weight():
    distance, gains = np.log1p(abs(np.subtract.outer(range(30), range(30)))), []
    weights = []
    for seed in range(8):
        data = simulate(graph_precision("chain", 30), 60, seed)
        model = fit({"distance": distance, "noise": symmetric(30, seed)}, data.X)
        weights.append(model.feature_weights_)
        with_it, without = (
            gl.kl_divergence(data.Theta_true, each.precision_)
            for each in (model, fit(None, data.X))
        )
        gains.append(without - with_it)
    weights = pd.DataFrame(weights)
    assert weights["distance"].min() > weights["noise"].abs().max()
    assert np.mean(gains) > 0


@pytest.mark.parametrize("penalty", ["scalar", "adaptive", "network", "node", "matrix"])
def test_features_join_every_family(penalty):
    model = fit({"distance": DISTANCE}, penalty=penalty)
    assert model.feature_weights_["distance"] > 0
    again = gl.WeightedGraphicalLasso(model.penalty_).fit(X)
    assert_allclose(again.precision_, model.precision_, atol=1e-6)
    for other in (clone(model).fit(X), pickle.loads(pickle.dumps(model))):
        assert other.feature_weights_ == model.feature_weights_


@pytest.mark.slow
def test_features_that_gain_nothing_leave_the_default_fit():
    default = fit(None)
    models = [fit(symmetric(P, seed)) for seed in range(10)]
    dropped = [model for model in models if model.feature_weights_ == {0: 0.0}]
    assert len(dropped) > 5
    assert all(np.array_equal(m.precision_, default.precision_) for m in dropped)


def test_the_bounds_of_the_base_still_hold():
    base = gl.ScalarPenalty()
    base.bounds = [(None, np.log(0.01))]
    with pytest.warns(UserWarning, match="worse than one penalty"):
        model = fit(symmetric(P), penalty=base)
    assert model.history_.best.alpha[0] <= np.log(0.01)


def test_features_work_from_a_covariance_matrix():
    model = gl.TunedGraphicalLasso("scalar", features=[DISTANCE])
    model.fit_covariance(TABLE.corr(), 60)
    assert model.feature_weights_[0] > 0


def test_with_no_edge_to_price_every_weight_is_zero():
    model = fit([DISTANCE], forbidden=PAIRS)
    assert model.feature_weights_ == {0: 0.0}
    assert fit(None).feature_weights_ == {}


@pytest.mark.parametrize(
    ("criterion", "ridge"),
    [(gl.HoldOutLikelihood, 4 / 240), (gl.ReconstructionError, 0)],
)
def test_the_search_has_a_prior_only_beside_a_likelihood(criterion, ridge):
    folds = gl.make_folds(chain(P, 300), criterion=criterion)
    tuning = gl.tune(folds, gl.FeaturePenalty(DISTANCE))
    best = tuning.history.best
    plain = tuning.objective(best.alpha)
    weight = best.alpha[1]
    assert weight > 0.1
    assert best.value - plain.value == pytest.approx(ridge * weight**2, abs=1e-4)
    slopes = best.gradient - plain.gradient
    assert_allclose(slopes, [0, 2 * ridge * weight], atol=2e-3)
