"""The simulations of the edge tests. Each yields one record for each table and test."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.edge_scores import (
    compute_debiased_p_values,
    compute_t_test_p_values,
    score_edge_table,
    score_p_values,
)
from benchmarks.problems import DRAWN
from benchmarks.real_tables import LOADERS, fit_truth
from benchmarks.row_distributions import draw_modelled_rows, draw_stress_rows
from glasso_lib import gaussianize
from glasso_lib.datasets import graph_precision, paper_data, simulate
from glasso_lib.problem import Array

COLUMN_COUNT = 60
FIRST_SEED = 5000  # the tests were developed on seeds below 200
# The number of tables at each size. Few discoveries make a rate noisy, so the small
# sizes get more.
DRAWN_REPLICATES = {0.75: 240, 3: 100, 15: 60}  # by n / p
TRUTH_REPLICATES = {0.5: 160, 1: 100, 3: 40, 15: 12}  # by n / p
# By p and n. The last size exposes a bias that noise hides in shorter tables.
ROW_REPLICATES = {(40, 120): 48, (40, 600): 20, (12, 200): 72, (20, 3000): 8}
PENALTY_FACTORS = {"de-biased, λ / 2": 0.5, "de-biased": 1.0, "de-biased, 2λ": 2.0}
GAUSSIANIZED_KINDS = [
    "log-normal",
    "mostly zero",
    "bursts",
    "AR 0 to 0.9 by column",
    "AR 0.5, log-normal",
    "three waves",
]

Records = Iterator[dict[str, Any]]


def make_seeds(count: int) -> range:
    """Return `count` seeds from `FIRST_SEED`."""
    return range(FIRST_SEED, FIRST_SEED + count)


def draw_graph(p: int, seed: int) -> Array:
    """Return a precision matrix. Successive seeds cycle through the drawn graphs."""
    return graph_precision(DRAWN[seed % len(DRAWN)], p, seed=seed)


def simulate_drawn_graphs() -> Records:
    """Score every method on Gaussian rows from the drawn graphs."""
    for ratio, count in DRAWN_REPLICATES.items():
        for seed in make_seeds(count):
            truth = draw_graph(COLUMN_COUNT, seed)
            X = simulate(truth, round(ratio * COLUMN_COUNT), seed).X
            case = {"size": f"n = {ratio:g}p", "seed": seed}
            yield case | {"method": "ours"} | score_edge_table(X, truth)
            rivals = {
                method: compute_debiased_p_values(X, factor)
                for method, factor in PENALTY_FACTORS.items()
            }
            if ratio > 1:
                rivals["t-test"] = compute_t_test_p_values(X)
            for method, p_values in rivals.items():
                yield case | {"method": method} | score_p_values(p_values, truth)


def simulate_realistic_graphs() -> Records:
    """Score the tests on the paper's generator, and on truths fitted to real tables."""
    for sparsity in 0.95, 0.85:
        generate = partial(_generate_truth, sparsity)
        yield from _simulate_truth(f"generator {sparsity}", generate)
    for name, load_table in LOADERS.items():
        truth = fit_truth(load_table())
        density = np.mean(truth[np.triu_indices(len(truth), 1)] != 0)
        label = f"{name} ({len(truth)}, {density:.0%})"
        yield from _simulate_truth(label, partial(_get_fixed_truth, truth))


def _generate_truth(sparsity: float, seed: int) -> Array:
    return paper_data(COLUMN_COUNT, 2, sparsity, seed).Theta_true


def _get_fixed_truth(truth: Array, seed: int) -> Array:
    return truth


def _simulate_truth(label: str, get_truth: Callable[[int], Array]) -> Records:
    for ratio, count in TRUTH_REPLICATES.items():
        for seed in make_seeds(count):
            truth = get_truth(seed)
            X = simulate(truth, round(ratio * len(truth)), seed).X
            case = {"truth": label, "size": f"n / p = {ratio:g}", "seed": seed}
            rival = score_p_values(compute_debiased_p_values(X, 1.0), truth)
            yield case | score_edge_table(X, truth) | {"rival_power": rival["power"]}


def simulate_row_distributions() -> Records:
    """Score the tests on each kind of rows, as they come and after `gaussianize`."""
    for (p, n), count in ROW_REPLICATES.items():
        for seed in make_seeds(count):
            truth = draw_graph(p, seed)
            modelled = draw_modelled_rows(truth, n, seed)
            case = {"size": f"p = {p}, n = {n}", "seed": seed, "gaussianized": False}
            for kind, rows in (modelled | draw_stress_rows(truth, n, seed)).items():
                variants = {kind: None}
                if "groups" in rows.options:
                    variants[f"{kind}, `groups=`"] = rows.options["groups"]
                for label, groups in variants.items():
                    scores = score_edge_table(rows.X, truth, groups, rows.covariance)
                    yield case | {"rows": label} | scores
            for kind in GAUSSIANIZED_KINDS:
                rows = modelled[kind]
                scores = score_edge_table(gaussianize(rows.X, **rows.options), truth)
                yield case | {"rows": kind, "gaussianized": True} | scores
