"""Fit every method to every problem, and score it against the truth."""

import warnings
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.problems import Problem
from benchmarks.rivals import RIVALS, Estimates, Table
from glasso_lib import (
    TunedGraphicalLasso,
    WeightedGraphicalLasso,
    edge_f1,
    kl_divergence,
)
from glasso_lib.datasets import Simulation
from glasso_lib.inference import pruned
from glasso_lib.problem import Array

Methods = Callable[[Simulation], dict[str, Estimates]]

CUT_OFFS = (0.5, 1, 1.5)  # over √n; no one level suits every method


def prunings(fits: Estimates, n: int) -> Estimates:
    """Return each fit without its faint edges, at each cut-off."""
    return {
        f"{key}, pruned at {cut_off}": pruned(Theta, cut_off / np.sqrt(n))
        for (key, Theta), cut_off in product(fits.items(), CUT_OFFS)
    }


def rivals(data: Simulation) -> dict[str, Estimates]:
    """Return the fits of each rival, by setting: as they are, and pruned."""
    table = Table(data.X)
    fits = {name: rival(table) for name, rival in RIVALS.items()}
    return {name: own | prunings(own, len(data.X)) for name, own in fits.items()}


def ours(data: Simulation) -> dict[str, Estimates]:
    """Return our two estimators, as they come and pruned, and the true graph's fit."""
    models = {
        "network": TunedGraphicalLasso("network"),
        "adaptive": TunedGraphicalLasso("adaptive"),
        "true graph": WeightedGraphicalLasso(np.where(data.Theta_true, 0, np.inf)),
    }
    fits = {name: {"default": m.fit(data.X).precision_} for name, m in models.items()}
    for name in ("network", "adaptive"):
        fits[f"{name}, pruned"] = prunings(fits[name], len(data.X))
    return fits


def scores(Theta_true: Array, Theta: Array) -> dict[str, float]:
    """Return the risk of an estimate, and the measures of its graph."""
    truth, found = (np.triu(T, 1) != 0 for T in (Theta_true, Theta))
    return {
        "KL": kl_divergence(Theta_true, Theta),
        "F1": edge_f1(Theta_true, Theta),
        "precision": (truth & found).sum() / found.sum() if found.any() else np.nan,
        "recall": (truth & found).sum() / truth.sum(),
        "base rate": edge_f1(Theta_true, np.ones_like(Theta)),
    }


def _records(methods: Methods, problem: Problem) -> list[dict[str, Any]]:
    data = problem.draw()
    with warnings.catch_warnings(action="ignore"):  # a poor fit counts as it is
        fits = methods(data)
    print(problem, flush=True)
    return [
        problem._asdict()
        | {"method": method, "setting": setting}
        | scores(data.Theta_true, Theta)
        for method, estimates in fits.items()
        for setting, Theta in estimates.items()
    ]


def measure(
    methods: Methods, problems: list[Problem], n_jobs: int = -1
) -> pd.DataFrame:
    """Return one row for each problem, method and setting that gave a fit."""
    lists = Parallel(n_jobs)(delayed(_records)(methods, each) for each in problems)
    return pd.DataFrame([record for records in lists for record in records])
