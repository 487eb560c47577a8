"""Publish the false discovery rate, power, coverage and time of the edge tests."""

import warnings
from collections.abc import Callable
from functools import partial
from itertools import product

import pandas as pd

from benchmarks.common import cpu_time, publish
from benchmarks.edge_simulations import (
    FIRST_SEED,
    simulate_drawn_graphs,
    simulate_realistic_graphs,
    simulate_row_distributions,
)
from glasso_lib import TunedGraphicalLasso
from glasso_lib.datasets import graph_precision, simulate

MAX_FDR = 0.14  # a larger rate is printed in bold
MIN_COVERAGE = 0.93  # and so is a smaller coverage


def format_mean(values: pd.Series) -> str:
    """Return the mean with its standard error."""
    return f"{values.mean():.3f} ± {values.sem():.3f}"


def format_cell(runs: pd.DataFrame, power: str) -> str:
    """Return "rate / power / coverage", with a missed bound in bold."""
    rate, coverage = format_mean(runs["fdr"]), f"{runs['coverage'].mean():.2f}"
    if runs["fdr"].mean() > MAX_FDR:
        rate = f"**{rate}**"
    if float(coverage) < MIN_COVERAGE:
        coverage = f"**{coverage}**"
    return f"{rate} / {power} / {coverage}"


def tabulate_runs(
    runs: pd.DataFrame, key: str, format_runs: Callable[[pd.DataFrame], str]
) -> pd.DataFrame:
    """Return a line for each value of the column `key`, and a column for each size."""
    cells = {
        size: {name: format_runs(each) for name, each in at_size.groupby(key)}
        for size, at_size in runs.groupby("size", sort=False)
    }
    table = pd.DataFrame(cells).loc[runs[key].unique()]
    return table.fillna("none").reset_index(names=key)


def describe_errors(runs: pd.DataFrame, key: str) -> str:
    """Return a note on the standard errors that a table's cells leave out."""
    errors = runs.groupby([key, "size"])[["power", "coverage"]].sem().max()
    return (
        f"Standard errors are at most {errors['power']:.3f} for power and "
        f"{errors['coverage']:.3f} for coverage."
    )


def publish_drawn_graphs(runs: pd.DataFrame) -> None:
    """Publish each method's scores, pooled over the drawn graphs."""

    def format_runs(each: pd.DataFrame) -> str:
        scores = each[["fdr", "power", "coverage"]].dropna(axis=1)
        return " / ".join(format_mean(scores[name]) for name in scores)

    publish("edges", tabulate_runs(runs, "method", format_runs))


def publish_realistic_graphs(runs: pd.DataFrame) -> None:
    """Publish the scores for each truth, beside the power of the de-biased test."""

    def format_runs(each: pd.DataFrame) -> str:
        powers = each[["power", "rival_power"]].mean()
        return format_cell(each, "{:.3f} ({:.3f})".format(*powers))

    table = tabulate_runs(runs, "truth", format_runs)
    publish("edges_truths", table, describe_errors(runs, "truth"))


def publish_row_distributions(runs: pd.DataFrame) -> None:
    """Publish the scores of each kind of rows. Power is relative to Gaussian rows."""
    raw, gaussianized = runs[~runs["gaussianized"]], runs[runs["gaussianized"]]
    baseline = (
        raw[raw["rows"] == "Gaussian"].groupby("size", sort=False)["power"].mean()
    )

    def format_runs(each: pd.DataFrame) -> str:
        ratio = each["power"].mean() / baseline[each["size"].iloc[0]]
        return format_cell(each, f"{ratio:.2f}")

    powers = ", ".join(f"{power:.2f}" for power in baseline)
    note = f"Gaussian rows have the powers {powers}. "
    table = tabulate_runs(raw, "rows", format_runs)
    publish("edges_rows", table, note + describe_errors(raw, "rows"))
    publish("edges_gaussianized", tabulate_runs(gaussianized, "rows", format_runs))


def publish_times() -> None:
    """Publish the CPU time of `edge_table` over that of the default fit, at p = 500."""
    X = simulate(graph_precision("chain", 300), 300).X
    TunedGraphicalLasso().fit(X).edge_table()  # compiles the kernels
    cells = {}
    for graph, n in product(("chain", "random"), (375, 1500)):
        X = simulate(graph_precision(graph, 500, seed=FIRST_SEED), n, FIRST_SEED).X
        model, fit_time = cpu_time(partial(TunedGraphicalLasso(cv=5).fit, X))
        test_time = cpu_time(model.edge_table, budget=0.5)[1]
        ratio = test_time / fit_time
        cells[f"{graph}, n = {n}"] = f"{test_time:.2f} / {fit_time:.2f} = {ratio:.2f}"
    publish("edges_time", pd.DataFrame([cells]))


def main() -> None:
    """Publish all tables of the section "Tests of edges"."""
    # The checks of the input warn of the faults that these rows have by design.
    warnings.simplefilter("ignore", UserWarning)
    publish_drawn_graphs(pd.DataFrame(simulate_drawn_graphs()))
    publish_realistic_graphs(pd.DataFrame(simulate_realistic_graphs()))
    publish_row_distributions(pd.DataFrame(simulate_row_distributions()))
    publish_times()


if __name__ == "__main__":
    main()
