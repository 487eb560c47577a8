"""The network family: its features, its refit, and where it gains."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import glasso_lib as gl
from glasso_lib.datasets import graph_precision, load_pixels, simulate
from glasso_lib.tuner import network
from tests.problems import chain, symmetric


def test_scores_of_non_edges_are_standard_normal():
    data = simulate(graph_precision("chain", 60), 2000)
    z = network.edge_scores(gl.solve(np.cov(data.X.T), 0.02, False), 2000)
    assert np.sqrt(np.mean(z[data.Theta_true == 0] ** 2)) == pytest.approx(1, abs=0.1)
    assert z.diagonal(1).min() > 10


def test_graph_features_by_hand():
    A = np.zeros((4, 4))  # a triangle 0, 1, 2, with a tail from 2 to 3
    A[[0, 0, 1, 2], [1, 2, 2, 3]] = 1
    larger, smaller, common = network.graph_features(A + A.T)
    # Without their own edge, (0, 1) have degrees (1, 1), and (2, 3) have (2, 0).
    assert larger[2, 3] - larger[0, 1] == pytest.approx(np.log(2.5 / 1.5))
    assert smaller[2, 3] - smaller[0, 1] == pytest.approx(np.log(0.5 / 1.5))
    assert common[2, 3] - common[0, 1] == pytest.approx(np.log(0.1 / 1.1))
    assert_allclose([larger.sum(), smaller.sum(), common.sum()], 0, atol=1e-12)


def test_one_score_counts_for_more_inside_a_cluster():
    block = np.arange(40) // 5
    z = np.where(block[:, None] == block, 6.0, abs(symmetric(40)))
    z[0, 1] = z[1, 0] = z[0, 20] = z[20, 0] = 2.5
    A = network.edge_chances(z)
    assert np.array_equal(A, A.T) and not A.diagonal().any()
    assert A[0, 20] < 0.1 < 0.9 < A[0, 1]


def test_a_folds_features_never_see_its_test_rows():
    X = chain(10, 60)
    changed = X.copy()
    changed[:20] = np.random.default_rng(0).normal(size=(20, 10))
    features = []
    for rows in (X, changed):
        scalar = gl.Bilevel(gl.make_folds(rows, 3))
        families = scalar.with_pilots(gl.NetworkPenalty(), scalar(np.log(0.1))).families
        features.append([family.features for family in families])
    assert np.array_equal(features[0][0], features[1][0])
    assert not np.allclose(features[0][1], features[1][1])  # which trains on them


def risks(graph, seed):
    data = simulate(graph_precision(graph, 40, seed=seed), 150, seed)
    fits = [gl.TunedGraphicalLasso(k).fit(data.X) for k in ("network", "adaptive")]
    return [gl.kl_divergence(data.Theta_true, fit.precision_) for fit in fits]


@pytest.mark.parametrize(("graph", "limit"), [("clusters", 0.8), ("random", 1.1)])
@pytest.mark.slow
def test_it_gains_on_clusters_and_holds_on_a_random_graph(graph, limit):
    ours, adaptive = np.mean([risks(graph, seed) for seed in range(5)], axis=0)
    assert ours < limit * adaptive


def test_the_refit_drops_faint_edges_but_keeps_fixed_ones():
    pairs, pruned = ~np.eye(40, dtype=bool), []
    for seed in range(6):  # the folds may veto the pruning of any one table
        X = simulate(graph_precision("random", 40), 60, seed).X
        weakest = abs(np.corrcoef(X.T)) < 0.003
        forbidden = abs(np.corrcoef(X.T)) > 0.5
        options = {"unpenalized": weakest, "forbidden": forbidden}
        model = gl.TunedGraphicalLasso("network", **options).fit(X)
        assert weakest.any() and model.precision_[weakest].all()
        assert not model.precision_[forbidden & pairs].any()
        again = gl.WeightedGraphicalLasso(model.penalty_).fit(X)
        assert_allclose(again.precision_, model.precision_, atol=1e-6)
        pruned.append(np.isinf(model.penalty_[~forbidden]).any())
    assert np.mean(pruned) >= 0.5


@pytest.mark.slow
def test_faint_edges_mostly_stay_where_the_truth_is_dense():
    def prunes(X):
        return gl.tune(gl.make_folds(X), "network", penalize_diagonal=False).faint > 0

    digits = np.random.default_rng(0).permutation(load_pixels("digits")[0])
    assert np.mean([prunes(rows) for rows in np.split(digits[:900], 9)]) < 0.5
    assert np.mean([prunes(chain(40, 100, seed)) for seed in range(9)]) > 0.5


def test_the_graph_does_not_depend_on_units():
    X = simulate(graph_precision("clusters", 20), 100).X
    first, second = (
        gl.TunedGraphicalLasso("network").fit(rows).partial_correlation_
        for rows in (X, X * np.geomspace(1e-3, 1e3, 20))
    )
    assert_allclose(first, second, atol=1e-6)


@pytest.mark.parametrize(("p", "n"), [(1, 20), (2, 50), (3, 6), (30, 8)])
@pytest.mark.parametrize("diagonal", [True, False])
def test_tiny_tables(p, n, diagonal):
    model = gl.TunedGraphicalLasso("network", penalize_diagonal=diagonal)
    assert np.linalg.eigvalsh(model.fit(chain(p, n)).precision_)[0] > 0
    assert len(model.feature_weights_) == 4


def test_a_missing_pilot_or_count_is_named():
    fold = gl.Fold(np.cov(chain(5, 50).T), gl.HoldOutLikelihood(np.cov(chain(5, 99).T)))
    with pytest.raises(ValueError, match="needs a pilot"):
        gl.Bilevel(fold, gl.NetworkPenalty())(np.zeros(8))
    with pytest.raises(ValueError, match="n_samples must be a positive integer"):
        gl.tune(fold, "network")
    with pytest.raises(ValueError, match="pilot must be the Solution"):
        gl.NetworkPenalty(np.eye(5), 50)
    with pytest.raises(ValueError, match="reads the pilot's S too"):
        gl.NetworkPenalty().with_pilot(np.eye(5), 50)
