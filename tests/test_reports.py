"""From a fit to a paper: the table of edges, and the summary."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GroupKFold

from glasso_lib import GroupPenalty, TunedGraphicalLasso, WeightedGraphicalLasso
from glasso_lib.datasets import graph_precision, simulate
from glasso_lib.problem import partial_correlation
from tests.problems import chain

TABLE = pd.DataFrame(chain(5, 400), columns=[*"abcde"])


def test_the_table_agrees_with_the_other_methods():
    model = TunedGraphicalLasso().fit(TABLE)
    table = model.edge_table()
    assert list(table) == [
        "a",
        "b",
        "estimate",
        "low",
        "high",
        "p_value",
        "q_value",
        "fitted",
    ]
    assert len(table) == 10 and table["p_value"].is_monotonic_increasing
    assert_allclose(table["q_value"], stats.false_discovery_control(table["p_value"]))
    for rows, column, edges in [
        (table.query("fitted != 0"), "fitted", model.edges()),
        (table.query("q_value <= 0.1"), "estimate", model.significant_edges()),
    ]:
        assert set(rows[["a", "b", column]].itertuples(False, None)) == set(edges)


@pytest.mark.parametrize("confidence", [0.5, 0.99])
def test_for_two_columns_the_interval_is_nearly_fishers(confidence):
    rows = np.random.default_rng(0).normal(size=(30, 2))
    first = WeightedGraphicalLasso(9.0).fit(rows).edge_table(confidence).iloc[0]
    classical = stats.pearsonr(*rows.T)
    expected = [classical.statistic, *classical.confidence_interval(confidence)]
    assert_allclose(first[["estimate", "low", "high"]], expected, atol=0.01)


def test_on_a_long_table_the_estimate_is_nearly_the_samples_partial_correlation():
    table = WeightedGraphicalLasso(0).fit(TABLE).edge_table()
    standard_error = len(TABLE) ** -0.5
    assert_allclose(table["estimate"], table["fitted"], atol=standard_error / 4)


def test_an_edge_that_the_penalty_erased_has_its_size():
    model = WeightedGraphicalLasso(99.0).fit(TABLE)
    real = model.edge_table().query("q_value < 0.001")
    assert len(real) == 4 and not real["fitted"].any()
    assert_allclose(
        real["estimate"],
        partial_correlation(graph_precision("chain", 5))[0, 1],
        atol=0.1,
    )


@pytest.mark.slow
@pytest.mark.parametrize("n", [120, 600])
def test_the_intervals_cover_the_true_edges(n):
    covered = []
    for seed, graph in enumerate(["random", "scale-free", "clusters", "geometric"] * 5):
        truth = graph_precision(graph, 40, seed=seed)
        table = TunedGraphicalLasso().fit(simulate(truth, n, seed).X).edge_table()
        r = partial_correlation(truth)[table["a"], table["b"]]
        covered += list(((table["low"] <= r) & (r <= table["high"]))[r != 0])
    assert 0.93 <= np.mean(covered) <= 0.97


def test_odd_labels_one_column_and_a_bad_confidence():
    table = TABLE.set_axis(pd.MultiIndex.from_product([["x"], [*"abcde"]]), axis=1)
    model = WeightedGraphicalLasso(0.1).fit(table)
    assert set(model.edge_table()["a"]) < set(table)
    assert WeightedGraphicalLasso().fit(TABLE[["a"]]).edge_table().shape == (0, 8)
    for confidence in 0, 1, 95, "0.95":
        with pytest.raises(ValueError, match="confidence"):
            model.edge_table(confidence)


def test_a_summary_names_the_rows_the_folds_the_numbers_and_the_edges():
    distance = abs(np.subtract.outer(range(5), range(5)))
    model = TunedGraphicalLasso(
        "scalar", GroupKFold(4), features={"distance": distance}
    )
    with pytest.raises(NotFittedError):
        model.summary()
    text = model.fit(TABLE, groups=np.arange(400) % 8).summary()
    for words in [
        "Rows: 400, in 8 groups",
        "Folds: 4 (GroupKFold(",
        f"lambda = {np.exp(model.history_.best.alpha.flat[0]):.3g}",
        "FeaturePenalty(['distance'], base=ScalarPenalty()) did no better",
        f"Edges: {len(model.edges())} of 10 pairs.",
        f"Tests: {len(model.significant_edges())} of 10 ",
        "Warnings: none",
    ]:
        assert words in text


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (TunedGraphicalLasso(), "epsilon/r = "),
        (TunedGraphicalLasso("network"), "weight of pilot's evidence = "),
        (TunedGraphicalLasso("matrix", max_iter=3), "lambda = 25 values from"),
        (TunedGraphicalLasso(GroupPenalty([*"xxyyy"])), "GroupPenalty"),
        (WeightedGraphicalLasso(0.25), "Penalty: fixed, 0.25."),
    ],
)
def test_every_family_has_a_summary_from_rows_gaps_or_a_covariance(model, words):
    assert words in model.fit(TABLE).summary()
    text = model.fit_covariance(TABLE.corr(), 400).summary()
    assert "400, given only by their covariance" in text and "not checked" in text
    text = model.set_params(missing="use").fit(TABLE.mask(TABLE > 4)).summary()
    assert (
        f"with {(TABLE > 4).sum().sum()} cells missing" in text
        and "significant" in text
    )


def test_a_summary_names_the_options_and_the_kind_of_folds():
    model = TunedGraphicalLasso(forbidden=np.eye(5, k=4) + np.eye(5, k=-4) > 0)
    text = model.fit(TABLE, groups=np.arange(400) % 8).summary()
    assert "Folds: 5 (by group)" in text and "Options: forbidden." in text


def test_a_summary_keeps_a_warning_that_was_filtered_until_the_next_fit():
    model = TunedGraphicalLasso("scalar")
    with warnings.catch_warnings(action="ignore"):
        model.fit(TABLE.assign(copy=TABLE["a"]))
    with warnings.catch_warnings(action="error"):
        assert "Warning: Columns 'a', 'copy' are redundant" in model.summary()
    assert "Warnings: none" in model.fit(TABLE).summary()
