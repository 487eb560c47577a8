"""Train chapter 16's learned penalty and GLAD for longer, and compare them.

The models are those of the chapter: this runs its cells that are tagged `setup`.
"""

from functools import partial
from itertools import product
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks import common
from benchmarks.common import publish

STEPS, STARTS = 1000, range(3)

# The cells and the width of each GLAD, and whether it trains on squared error.
GLADS = {
    "GLAD, 15 cells": (15, 8, False),
    "GLAD, 30 cells": (30, 8, False),
    "GLAD, its own loss": (30, 3, True),
}
RETRAINED = "GLAD, 15 cells"  # this one goes on to train on the risk of its Z


chapter = partial(common.chapter, "16_layer")


def squared_error(iterates: Any, truth: Any) -> Any:
    """Return the error of all iterates, each counting 0.9 of the next."""
    discounts = 0.9 ** jnp.arange(len(iterates))[::-1]
    return discounts @ jnp.sum((iterates - truth) ** 2, axis=(1, 2)) / discounts.sum()


def run(method: str, start: int) -> list[dict[str, Any]]:
    """Train one model from one random start, and score it on each test."""
    book, rng = chapter(), np.random.default_rng(start)
    model, loss = book["learned_penalty"], book["final_risk"]
    if method in GLADS:
        n_cells, width, squared = GLADS[method]
        model = partial(book["glad"], n_cells=n_cells)
        weights, loss = book["new_glad"](rng, width), squared_error if squared else loss
    else:
        weights = book["new_net"](rng, 4, 8, 8, 1)
    weights = book["train"](model, weights, book["training"], STEPS, loss=loss)
    if method == RETRAINED:
        on_z = book["on_z"](model)
        retrained = book["train"](on_z, weights, book["training"], STEPS // 2, 0.01)
    records = []
    for test, data in book["tests"].items():
        dense, sparse = book["apply"](model, weights, data)
        stacks = {": Θ": dense, ": Z": sparse} if method in GLADS else {"": sparse}
        if method == RETRAINED:
            stacks[": Z, trained for it"] = book["apply"](model, retrained, data)[1]
        records += [record(method + key, test, each) for key, each in stacks.items()]
    print(records, flush=True)
    return records


def record(method: str, test: str, estimates: Any) -> dict[str, Any]:
    """Return the mean risk and F1 of the estimates, as fitted and pruned."""
    book = chapter()
    means = book["judge"](estimates, book["tests"][test][3]).mean()
    return {"method": method, "test": test, **means}


def main() -> None:
    """Publish the range of each mean over the starts, beside cross-validation."""
    jobs = product(["learned penalty", *GLADS], STARTS)
    # By its module's name, since workers cannot import a cached function of __main__.
    from benchmarks.unrolling import run as task

    runs = Parallel(-1)(delayed(task)(*job) for job in jobs)
    records = [each for some in runs for each in some]
    book = chapter()
    for family, (test, data) in product(("adaptive", "network"), book["tests"].items()):
        fits = book["by_folds"](family, data)
        records.append(record(f"{family}, by folds", test, fits))

    def spread(values: pd.Series) -> str:
        return " to ".join(
            dict.fromkeys(f"{v:.2f}" for v in values.agg(["min", "max"]))
        )

    frame = pd.DataFrame(records)
    for version in ("fitted", "pruned"):
        measures = [f"KL {version}", f"F1 {version}"]
        table = frame.pivot_table(measures, "method", "test", spread, sort=False)
        table.columns = [f"{measure[:2]}, {test}" for measure, test in table.columns]
        publish(f"unrolling_{version}", table.reset_index())


if __name__ == "__main__":
    main()
