"""Count the warnings and errors of a tuned fit, on clean and corrupted tables."""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.model_selection import KFold

from benchmarks.common import publish
from glasso_lib import TunedGraphicalLasso
from glasso_lib.datasets import graph_precision, load_fmri, paper_data, simulate
from glasso_lib.problem import Array

SEEDS = range(10, 15)  # the warnings were developed on seeds below 8
SHUFFLED = KFold(5, shuffle=True, random_state=0)
SIZES = list(product((5, 20, 50), (12, 30, 100, 1000), SEEDS))  # p, n and seed


def chain(p: int, n: int, seed: int) -> Array:
    """Return Gaussian rows whose graph is a path."""
    return simulate(graph_precision("chain", p), n, seed).X


def clean_tables() -> Iterator[tuple[str, Array, Any]]:
    """Yield the kind of table, the table and its folds."""
    for p, n, seed in SIZES:
        for graph in ("chain", "hubs", "grid"):
            yield "simulated graphs", simulate(graph_precision(graph, p), n, seed).X, 5
        yield "simulated graphs", paper_data(p, n, seed=seed).X, 5
        noise = np.random.default_rng(seed).standard_normal((n, p))
        yield "independent columns", noise, 5
    for p, n, seed in product((3, 6, 12), (100, 1000), SEEDS):
        X = chain(p, n, seed)
        for answers in (np.sign(X), np.clip(X.round(), -2, 2)):
            yield "2 or 5 levels, shuffled folds", answers, SHUFFLED
    names = "iris", "wine", "diabetes", "breast_cancer", "linnerud", "digits"
    bundled = [getattr(datasets, f"load_{name}")().data for name in names]
    for X, cv in product([*bundled, load_fmri().to_numpy()], (5, SHUFFLED)):
        yield "bundled data", X[:, X.std(axis=0) > 0], cv


def corrupted_tables() -> Iterator[tuple[str, Array]]:
    """Yield chains in which some rows differ from the rest."""
    for p, n, seed in product((5, 20), (50, 300), SEEDS):
        rng, rows = np.random.default_rng(seed), slice(0, n // 5)
        outlying, louder, shifted, stacked = (chain(p, n, seed) for _ in range(4))
        outlying[[2, 3], rng.integers(p)] = 10 ** rng.uniform(1.5, 3)
        louder[rows] *= rng.uniform(3, 10)
        shifted[rows] += 8 * rng.standard_normal(p)
        stacked += 4 * rng.standard_normal((5, p)).repeat(n // 5, axis=0)
        yield from (("two outliers", outlying), ("one fold rescaled", louder))
        yield from (("one fold shifted", shifted), ("five stacked groups", stacked))
        answers = np.clip(chain(p, n, seed).round(), -2, 2) + 3
        yield "-99 in 15% of cells", np.where(rng.random((n, p)) < 0.15, -99, answers)
        yield "running sums", chain(p, n, seed).cumsum(axis=0)


def fit(kind: str, X: Array, cv: Any = 5) -> dict[str, Any]:
    """Fit one penalty, since every warning about a table comes before the family."""
    is_refused = is_empty = False
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            is_empty = not TunedGraphicalLasso("scalar", cv).fit(X).edges()
        except ValueError:
            is_refused = True
    return {
        "tables": kind,
        "fits": 1,
        "refused": is_refused,
        "warned": bool(caught),
        "empty graph": is_empty,
        "empty, with no warning": is_empty and not caught,
    }


def main() -> None:
    """Publish the counts for each kind of table."""
    records = [fit(f"clean: {kind}", X, cv) for kind, X, cv in clean_tables()]
    records += [fit(f"corrupted: {kind}", X) for kind, X in corrupted_tables()]
    counts = pd.DataFrame(records).groupby("tables", sort=False).sum()
    publish("alarms", counts.reset_index())


if __name__ == "__main__":
    main()
