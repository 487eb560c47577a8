"""Any numeric table, written in any supported form, is read back exactly."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

GENERATORS = [
    lambda rng, shape: rng.normal(size=shape),
    lambda rng, shape: rng.normal(50, 10, shape).round(rng.integers(1, 3)),
    lambda rng, shape: rng.normal(size=shape) * 10.0 ** rng.integers(-9, 9),
    lambda rng, shape: rng.integers(1, 6, shape),
    lambda rng, shape: rng.poisson(rng.choice([0.5, 40, 3000]), shape),
    lambda rng, shape: (100 + rng.normal(size=shape).cumsum(axis=0)).round(2),
]


def make_random_file(seed):
    """Return a table, and its content as a file."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(3, 60), rng.integers(2, 12)
    table = pd.DataFrame(rng.choice(GENERATORS)(rng, shape))
    table.columns = [rng.choice(["v", "größe", "x_"]) + str(j) for j in table]
    has_missing = len(table) > 20 and rng.random() < 0.4
    if has_missing:
        table = table.mask(rng.random(shape) < 0.1).dropna(how="all")
    labels = rng.choice(["none", "index", "R", "words", "dates"])
    written = table.copy()
    if labels in ("words", "dates"):
        days = pd.date_range("2020-01-01", periods=len(table), name="day")
        written.index = days if labels == "dates" else days.day_name()
    if rng.random() < 0.1:
        buffer = io.BytesIO()
        written.to_excel(buffer, index=labels != "none", startrow=2)
        return table.map(lambda x: float(f"{x:.16g}")), buffer.getvalue()

    separator, decimal = rng.choice([",.", ";.", ";,", "\t.", "\t,", "|.", " .", ",,"])
    text = written.to_csv(
        sep=separator,
        decimal=decimal,
        index=labels != "none",
        index_label=False if labels == "R" else None,
        na_rep="NA" if separator == " " else rng.choice(["", "NA", "#N/A"]),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=2 if labels == "R" and not has_missing and decimal == "." else 0,
    )
    title = rng.choice(["", "Results\n\n"])
    content = (title + text).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return table, gzip.compress(content) if seed % 7 == 0 else content


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_table_is_read_back_exactly(read_content, first_seed):
    for seed in range(first_seed, first_seed + 100):
        written, content = make_random_file(seed)
        expected = written.loc[:, written.nunique() > 1]
        table = read_content(content)
        assert list(table) == list(expected), seed
        assert_array_equal(table, expected, f"seed {seed}")
