"""Fit tables with copies and totals among their columns, or with nearly equal rows."""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from sklearn.covariance import GraphicalLassoCV

from benchmarks.common import cpu_time, publish
from benchmarks.problems import redundant
from glasso_lib import HoldOutLikelihood, TunedGraphicalLasso, make_folds, tune
from glasso_lib.datasets import graph_precision
from glasso_lib.preprocessing.duplicates import find_duplicates
from glasso_lib.problem import Array, second_moment

SEEDS, ROWS, FRESH = range(3), 400, 1000  # the method was developed on seed 100


def all_tuned(X: Array) -> Array:
    """Return the precision of the default family, tuned on every column."""
    tuning = tune(make_folds(X), "adaptive", penalize_diagonal=False)
    return tuning.refit(np.corrcoef(X.T), len(X)).precision


def compare(table: Array) -> dict[str, float]:
    """Return the time and the score of each method, and our stray edges."""
    table = (table - table[:ROWS].mean(axis=0)) / table[:ROWS].std(axis=0)
    X, C = table[:ROWS], HoldOutLikelihood(second_moment(table[ROWS:]))
    ours, record = TunedGraphicalLasso(), {}
    fits: dict[str, Callable[[], Array]] = {
        "ours": lambda: ours.fit(X).precision_,
        "all tuned": partial(all_tuned, X),
        "CV": lambda: GraphicalLassoCV().fit(X).precision_,
    }
    for name, fit in fits.items():
        try:
            Theta, record[f"{name} (s)"] = cpu_time(fit)
        except FloatingPointError:
            continue
        record[f"{name}, score"] = (
            -(C.value(Theta) + len(Theta) * np.log(2 * np.pi)) / 2
        )
    priced = (ours.precision_ != 0) & (ours.penalty_ > 1e-5)
    stray = priced[:40, :40] & (graph_precision("chain", 40) == 0)
    return record | {"stray": stray.sum() / 2}


def on_idle_rows() -> None:
    """Publish the time and the memory of the search for copies, as the rows grow."""
    rows = []
    for n in 5_000, 50_000, 500_000:
        rng = np.random.default_rng(0)
        X = rng.normal(size=(n, 10)) * np.where(rng.random((n, 1)) < 0.3, 1e-4, 1)
        seconds = cpu_time(partial(find_duplicates, X), 2)[1]
        tracemalloc.start()
        find_duplicates(X)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        rows.append(
            {"rows": f"{n:,}", "seconds": f"{seconds:.2g}", "MB": f"{peak:.0f}"}
        )
    publish("copies", pd.DataFrame(rows))


def main() -> None:
    """Publish one row for each table."""
    warnings.simplefilter("ignore")
    all_tuned(redundant()["six copies"][:, 38:])  # compile
    records = pd.DataFrame(
        {"table": name} | compare(table)
        for seed in SEEDS
        for name, table in redundant(ROWS + FRESH, seed).items()
    )
    means = records.groupby("table", sort=False).mean(skipna=False)
    means = means[sorted(means, key=lambda name: "(s)" not in name)]
    cells = means.map(lambda x: "failed" if np.isnan(x) else f"{x:.2f}")
    publish("redundant", cells.reset_index())
    on_idle_rows()


if __name__ == "__main__":
    main()
