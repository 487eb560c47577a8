"""The simulated problems on which the estimators are compared."""

from itertools import product
from typing import NamedTuple

import numpy as np
from sklearn.datasets import load_breast_cancer

from glasso_lib.datasets import Simulation, graph_precision, paper_data, simulate
from glasso_lib.problem import Array

DRAWN = ["random", "scale-free", "clusters", "geometric"]
CLASSIC = ["generator 0.95", "generator 0.98", "chain", "hubs", "grid"]
SEEDS = range(5)  # the methods were developed on seeds from 100


class Problem(NamedTuple):
    """One table. Results are pooled over the problems of one `regime`."""

    regime: str
    graph: str
    p: int
    n: int
    seed: int

    def draw(self) -> Simulation:
        """Draw the graph and its rows."""
        _, graph, p, n, seed = self
        if graph.startswith("generator"):
            return paper_data(p, n, float(graph.split()[1]), seed)
        return simulate(graph_precision(graph, p, seed=seed), n, seed)


def drawn(seeds: range = SEEDS) -> list[Problem]:
    """Return the four graphs with unequal weights, at two sizes and three n / p."""
    return [
        Problem(f"n = {ratio:g}p", graph, p, round(ratio * p), seed)
        for ratio, graph, p, seed in product((0.75, 3, 15), DRAWN, (60, 100), seeds)
    ]


def classic(seeds: range = SEEDS) -> list[Problem]:
    """Return the paper's generator and three graphs with equal weights, at p = 100."""
    return [
        Problem(f"n = {n}", graph, 100, n, seed)
        for n, graph, seed in product((200, 2000), CLASSIC, seeds)
    ]


def redundant(n: int = 400, seed: int = 1) -> dict[str, Array]:
    """Return 40 columns of a chain, alone and beside columns that they nearly give."""
    X = simulate(graph_precision("chain", 40), n, seed).X
    noise, totals = (
        np.random.default_rng([seed, 2]).normal(size=(n, 6)),
        X.reshape(n, 4, 10).sum(axis=2),
    )
    extra = {
        "clean": X[:, :0],
        "six copies": X[:, :6],
        "six copies, noise 0.03": X[:, :6] + 0.03 * noise,
        "six copies, noise 0.2": X[:, :6] + 0.2 * noise,
        "four totals": totals,
        "four totals, to one decimal": totals.round(1),
        "four totals, as whole numbers": totals.round(),
        "four totals and their total": np.c_[totals, totals.sum(axis=1)],
    }
    return {name: np.c_[X, columns] for name, columns in extra.items()}


def collinear_and_tall(seed: int = 1) -> dict[str, Array]:
    """Return tables in the shapes that real ones often have, and simulations seldom."""
    normal = np.random.default_rng(seed).standard_normal

    def factors(n: int, p: int, k: int) -> Array:
        return normal((n, k)) @ normal((k, p)) + 0.3 * normal((n, p))

    chain = simulate(graph_precision("chain", 35), 300, seed).X
    return {
        "breast cancer": load_breast_cancer().data,
        "one market factor": normal((250, 1)) + 0.5 * normal((250, 100)),
        "three factors": factors(300, 120, 3),
        "three factors, wider": factors(300, 200, 3),
        "ten factors": factors(500, 100, 10),
        "running sums": normal((200, 40)).cumsum(axis=1),
        "running sums, wider": normal((300, 100)).cumsum(axis=1),
        "five near duplicates": np.c_[chain, chain[:, :5] + 0.02 * normal((300, 5))],
        "tall": simulate(graph_precision("chain", 20), 20_000, seed).X,
        "taller": simulate(graph_precision("chain", 20), 200_000, seed).X,
    }
