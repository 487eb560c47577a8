"""Repeat chapter 18's contest on other draws, and on stocks."""

import pandas as pd

from benchmarks import common
from benchmarks.real_tables import load_stock_returns

SEEDS = range(100, 110)


def main() -> None:
    """Publish each method's gain over the default, with its edges and causes."""
    book = common.chapter("18_extensions")
    items, genes = book["real_tables"]()
    returns = load_stock_returns()
    tables = {
        "simulation, 200 × 24": (None, 200),
        "stocks, 120 × 20": (returns, 120),
        "stocks, 500 × 20": (returns, 500),
        "personality, 400 × 25": (items, 400),
        "genes, 45 × 50": (genes, 45),
    }
    columns = {}
    for title, (X, n) in tables.items():
        rows = []
        for seed in SEEDS:
            table = book["with_causes"](3000, seed)[0] if X is None else X
            rows += book["contest"](table, n, seed)
        columns[title] = {
            name: f"{each.gain.mean():+z.2f} ± {each.gain.sem():.2f} "
            f"({each.edges.mean():.0f}, {each.causes.mean():.0f})"
            for name, each in pd.DataFrame(rows).groupby("method", sort=False)
        }
    common.publish("hidden_causes", pd.DataFrame(columns).reset_index(names="method"))


if __name__ == "__main__":
    main()
