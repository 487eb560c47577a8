"""Time `read_table` beside `pandas.read_csv`, on large clean files."""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import cpu_time, publish
from glasso_lib import read_table


def generate_tables() -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each kind of table. Only one with row labels has a named index."""
    rng = np.random.default_rng(0)
    measurements = pd.DataFrame(rng.normal(size=(150_000, 100)).round(3))
    yield "measurements", measurements
    yield "the same as percentages", measurements.map("{:.1%}".format)
    yield "answers from 1 to 5", pd.DataFrame(rng.integers(1, 6, (1_000_000, 50)))
    days = pd.date_range("1990", periods=100_000, name="date")
    yield "returns by date", pd.DataFrame(rng.normal(size=(100_000, 50)), days)
    genes = pd.RangeIndex(300_000, name="gene").map("G{:08}".format)
    yield "counts by gene", pd.DataFrame(rng.poisson(40, (300_000, 100)), genes)
    labels = pd.RangeIndex(3_000_000, name="label").map("G{:08}".format)
    yield "a few counts by label", pd.DataFrame(rng.poisson(40, (3_000_000, 6)), labels)
    yield "many genes", pd.DataFrame(rng.normal(size=(500, 20_000)).round(3))


def main() -> None:
    """Publish the best of a few CPU times for each reader."""
    warnings.simplefilter("ignore", UserWarning)  # the note on the column of labels
    rows = []
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "table.csv")
        for name, table in generate_tables():
            table.add_prefix("v").to_csv(path, index=bool(table.index.name))
            baseline = cpu_time(partial(pd.read_csv, path), budget=8)[1]
            seconds = cpu_time(partial(read_table, path), budget=8)[1]
            shape = "{:,} × {:,}".format(*table.shape)
            megabytes = f"{path.stat().st_size / 1e6:.0f}"
            times = (f"{each:.2f}" for each in (baseline, seconds, seconds / baseline))
            rows.append((name, shape, megabytes, *times))
    columns = ["table", "shape", "MB", "pandas (s)", "read_table (s)", "ratio"]
    publish("reading", pd.DataFrame(rows, columns=columns))


if __name__ == "__main__":
    main()
