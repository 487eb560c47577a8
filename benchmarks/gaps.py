"""Compare ways to fit a table with gaps, and test its edges."""

import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.model_selection import KFold

from benchmarks.common import cpu_time, publish
from glasso_lib import Fold, HoldOutLikelihood, TunedGraphicalLasso, kl_divergence, tune
from glasso_lib.datasets import graph_precision, paper_data, simulate
from glasso_lib.problem import (
    Array,
    diagonal_scale,
    inverse,
    partial_correlation,
    symmetrize,
)

SEEDS = range(5)  # the method was developed on 100 to 102
KINDS = "chain", "random", "clusters", "generator", "wine", "breast cancer"
PATTERNS = [
    *product([400], [f"{k}% at random" for k in (1, 5, 20, 40, 70)]),
    *product([2000], [f"{k}% of the columns in 100 rows" for k in (10, 50, 90)]),
    *product([2000], [f"{k}% of the columns in 1400 rows" for k in (50, 90)]),
]


def truth(kind: str, seed: int) -> Array:
    """Return a sparse precision on 40 variables, or the dense one of real data."""
    if kind == "wine":
        return inverse(np.corrcoef(datasets.load_wine().data.T))
    if kind == "breast cancer":
        return inverse(np.corrcoef(datasets.load_breast_cancer().data[:, :20].T))
    if kind == "generator":
        return paper_data(40, 2, 0.9, seed).Theta_true
    return graph_precision(kind, 40, seed=seed)


def pairwise(rows: Array, basis: Array, definite: bool) -> Array:
    """Return the pairwise second moments of rows, standardised as `basis` would be."""
    Z = (rows - np.nanmean(basis, axis=0)) / np.nanstd(basis, axis=0)
    seen, Z = 1.0 * np.isfinite(Z), np.nan_to_num(Z)
    S = Z.T @ Z / np.maximum(seen.T @ seen, 1)
    if not definite:
        return S
    values, vectors = np.linalg.eigh(S)
    S = symmetrize(vectors * abs(values) @ vectors.T)
    return S / diagonal_scale(S)


def fit_pairwise(X: Array) -> Array:
    """Tune the default family on pairwise covariances, and return its precision."""
    folds = []
    for train, test in KFold(5).split(X):
        judge = HoldOutLikelihood(pairwise(X[test], X[train], False))
        folds.append(Fold(pairwise(X[train], X[train], True), judge, len(train)))
    tuning, scale = tune(folds, "adaptive", penalize_diagonal=False), np.nanstd(X, 0)
    return tuning.refit(pairwise(X, X, True), len(X)).precision / np.outer(scale, scale)


def log_ratios(kind: str, n: int, seed: int) -> dict[str, float]:
    """Return the log of each method's risk over that from the complete table."""
    data = simulate(truth(kind, seed), n, seed)
    X = np.where(
        np.random.default_rng([seed, 2]).random(data.X.shape) < 0.1, np.nan, data.X
    )

    def fit(rows: Array) -> Array:
        return TunedGraphicalLasso(missing="use").fit(rows).precision_

    fits = {
        '`missing="use"`': fit(X),
        "pairwise": fit_pairwise(X),
        "fill with the mean": fit(np.where(np.isnan(X), np.nanmean(X, axis=0), X)),
    }
    if len(whole := X[np.isfinite(X).all(axis=1)]) >= 10:
        fits["drop"] = fit(whole)
    base = kl_divergence(data.Theta_true, fit(data.X))
    return {
        k: np.log(kl_divergence(data.Theta_true, P) / base) for k, P in fits.items()
    }


def hidden(X: Array, pattern: str, seed: int) -> Array:
    """Return X with gaps: "5% at random", or "50% of the columns in 100 rows"."""
    rng, (n, p), words = np.random.default_rng([seed, 2]), X.shape, pattern.split()
    share = int(words[0][:-1]) / 100
    if "random" in words:
        return np.where(rng.random(X.shape) < share, np.nan, X)
    rare = rng.permutation(p) < share * p
    return np.where((np.arange(n) >= int(words[-2]))[:, None] & rare, np.nan, X)


def on_patterns() -> None:
    """Publish the risk against dropping rows, the tests and the time, by pattern."""
    fit, rows = TunedGraphicalLasso(missing="use").fit, []
    for n, pattern in PATTERNS:
        records = []
        for kind, seed in product(("chain", "random", "clusters", "geometric"), SEEDS):
            data = simulate(graph_precision(kind, 24, seed=seed), n, seed)
            X, usual = hidden(data.X, pattern, seed), cpu_time(partial(fit, data.X))[1]
            model, seconds = cpu_time(partial(fit, X))
            risk, table = (
                kl_divergence(data.Theta_true, model.precision_),
                model.edge_table(),
            )
            real = partial_correlation(data.Theta_true)[table.a, table.b]
            found, linked = table.q_value <= 0.1, real != 0
            record = {
                "KL over dropping": np.nan,
                "edges over true": len(model.edges()) / linked.sum(),
                "false rate": np.sum(found & ~linked) / max(found.sum(), 1),
                "power": found[linked].mean(),
                "coverage": ((table.low < real) & (real < table.high))[linked].mean(),
                "time over complete": seconds / usual,
            }
            if len(whole := X[np.isfinite(X).all(axis=1)]) >= 10:
                dropped = kl_divergence(data.Theta_true, fit(whole).precision_)
                record["KL over dropping"] = risk / dropped
            records.append(record)
        means = pd.DataFrame(records).mean(skipna=False).dropna()
        rows.append({"n": n, "gaps": pattern, **means.map("{:.2f}".format)})
    publish("gap_patterns", pd.DataFrame(rows).fillna(""))


def main() -> None:
    """Publish one row for each truth and number of rows."""
    warnings.simplefilter("ignore", UserWarning)  # breast cancer is nearly redundant
    rows = []
    for kind, n in product(KINDS, (100, 400)):
        logs = pd.DataFrame(log_ratios(kind, n, seed) for seed in SEEDS).dropna(axis=1)
        ratio = np.exp(logs.mean())
        cells = {k: f"{ratio[k]:.2f} ± {ratio[k] * logs[k].sem():.2f}" for k in logs}
        rows.append({"truth": kind, "n": n, **cells})
    publish("gaps", pd.DataFrame(rows).fillna(""))
    on_patterns()


if __name__ == "__main__":
    main()
