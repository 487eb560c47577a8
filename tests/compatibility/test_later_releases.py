"""What releases 2 to 4 pickled opens whole, and works as it did."""

import pickle
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import glasso_lib as gl
from tests.problems import chain

X = chain(6, 80)
TABLE, R = pd.DataFrame(X, columns=list("abcdef")), np.corrcoef(X.T)
FAMILIES = ["scalar", "adaptive", "network", "groups", "features"]


def load(release, again):
    path = Path(__file__).with_name(f"release_{release}.pickle")
    saved = pickle.loads(path.read_bytes())
    return pickle.loads(pickle.dumps(saved)) if again else saved


@pytest.fixture(params=list(product([3, 4], [False, True])), ids=str)
def since_third(request):
    return load(*request.param)


@pytest.fixture(params=list(product([2, 3, 4], [False, True])), ids=str)
def saved(request):
    return load(*request.param)


@pytest.mark.parametrize("name", [*FAMILIES, "node", "matrix", "weighted"])
def test_an_estimator_scores_and_refits_as_it_did(saved, name):
    model = saved["models"][name]
    assert model.score(TABLE) == pytest.approx(saved["scores"][name])
    assert type(model).__name__ in repr(model)
    assert f"Edges: {len(model.edges())} of 15" in model.summary()
    again = clone(model)
    if name == "matrix":  # the step count of the earlier releases
        again.set_params(max_iter=10)
    again.fit(TABLE)
    assert_allclose(again.precision_, model.precision_, atol=1e-4)
    assert [edge[:2] for edge in again.edges()] == [edge[:2] for edge in model.edges()]


@pytest.mark.parametrize("name", FAMILIES)
def test_a_tuning_refits_evaluates_and_goes_on(saved, name):
    tuning = saved["tunings"][name]
    assert_allclose(tuning.refit(R, 80).precision, saved["refits"][name], atol=1e-6)
    L, best = tuning.objective, tuning.history.best
    assert L.forbidden[0, 5] and L.labels == list(TABLE) and not L.rough
    scores = [
        fold.criterion.value(fit.precision)
        for fold, fit in zip(L.folds, best.solutions, strict=True)
    ]
    assert L(best.alpha).value == pytest.approx(np.mean(scores), abs=1e-4)
    assert gl.lbfgs(L, best.alpha).best.value <= best.value + 1e-4
    piloted = L.with_pilots(gl.AdaptivePenalty(), tuning.scalar_history.best)
    start = piloted(gl.AdaptivePenalty().start(tuning.lam, 6))
    assert start.value == pytest.approx(tuning.scalar_history.best.value, abs=1e-4)


def test_an_objective_keeps_its_options_and_its_warm_starts(saved):
    L, point = saved["objective"], saved["point"]
    assert (L.floor, L.rough, L.tol, L.unpenalized[0, 5]) == (0.01, True, 1e-6, True)
    again = L(point.alpha)
    assert again.solutions == point.solutions
    assert again.value == pytest.approx(point.value, abs=1e-6)
    assert_allclose(again.gradient, point.gradient, atol=1e-4)


def test_labels_survive_in_a_criterion_and_in_a_family(saved):
    fold = gl.Fold(TABLE.corr(), saved["criterion"])
    L = gl.Bilevel(fold, saved["family"])
    assert_allclose(L.folds[0].criterion.S_test, R)
    assert np.array_equal(L.families[0].pair, gl.GroupPenalty([0, 0, 0, 1, 1, 1]).pair)


def test_a_solution_and_functions(saved):
    assert_allclose(saved["solution"].precision, gl.solve(R, 0.1).precision, atol=1e-7)
    now = [gl.lbfgs, gl.make_folds, gl.read_table, gl.solve, gl.tune]
    assert saved["functions"] == now


def test_a_model_gets_todays_tests_from_its_stored_covariance(since_third):
    assert since_third["tested"]
    expected = gl.WeightedGraphicalLasso().fit_covariance(R, 80).p_values()
    for model, _, edges in since_third["tested"].values():
        is_forbidden = np.isinf(model.penalty_) & (
            abs(np.arange(6)[:, None] - range(6)) == 5
        )
        assert_allclose(
            model.p_values(), np.where(is_forbidden, 1, expected), rtol=1e-5
        )
        assert {e[:2] for e in model.significant_edges()} == {e[:2] for e in edges}
        assert len(model.edge_table()) == 15 and "not checked" in model.summary()


def test_what_was_fitted_with_gaps_and_a_plan(since_third):
    model, score = since_third["gaps"]
    assert model.score(TABLE) == pytest.approx(score)
    tuning = since_third["tuning_with_gaps"]
    best = tuning.history.best
    assert tuning.objective(best.alpha).value == pytest.approx(best.value, abs=1e-3)
    assert isinstance(since_third["plan"], gl.Plan)


@pytest.mark.parametrize("again", [False, True])
def test_models_of_special_tables_keep_their_edges_and_summaries(again):
    special = load(4, again)["special"]
    assert len(special) == 7
    for model, edges, summary in special.values():
        assert model.edges() == edges
        # The tests have changed, and with them their lines and their warning.
        kept = [line.partition(" pairs.")[0] for line in summary.splitlines()]
        assert all(line in model.summary() for line in kept if "noise" not in line)
    p_values = special["total"][0].p_values()
    assert np.isnan(p_values[6, :6]).all() and np.isfinite(p_values[:6, :6]).all()
    # The variance inflation that the release measured, 2.7, still counts.
    counts = special["heavy tails"][0]._sample.counts
    assert_allclose(79 / counts, 2.7, atol=0.05)
