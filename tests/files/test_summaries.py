"""Rows of totals and other statistics are left out, and no data row is."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tests.files.samples import (
    BODY,
    HEADER,
    RATINGS,
    TABLE,
    TEXT,
    format_csv,
    format_row,
)
from tests.problems import chain


def format_subtotals(sizes, is_above):
    lines = [f"who,{HEADER}\n"]
    for _, group in TABLE.groupby(np.repeat(range(len(sizes)), sizes)):
        rows = format_csv(group.rename(index=lambda _: "x"), index=True, header=False)
        subtotal = f"Subtotal,{format_row(group.sum())}"
        lines += [subtotal, rows] if is_above else [rows, subtotal]
    return "".join(lines) + f"Grand total,{format_row(TABLE.sum())}"


VARIANTS = {
    "sum above": f"{HEADER}\n{format_row(TABLE.sum())}{BODY}",
    "sum below": TEXT + format_row(TABLE.sum()),
    "rounded sum": TEXT + format_row(TABLE.sum().round(2)),
    "mean and deviation": TEXT + format_row(TABLE.mean()) + format_row(TABLE.std()),
    "describe": pd.concat([TABLE, TABLE.describe()]).to_csv(),
    "subtotals below": format_subtotals([20, 30, 10], is_above=False),
    "subtotals above": format_subtotals([20, 30, 10], is_above=True),
    "footnote": TEXT + "Source: a survey\n",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_summary_is_left_out(read_content, variant):
    assert_array_equal(read_content(VARIANTS[variant]), TABLE)


@pytest.mark.parametrize("table", [TABLE, RATINGS], ids=["fractions", "ratings"])
@pytest.mark.parametrize("decimals", [2, 6])
def test_block_of_statistics_is_left_out(read_content, table, decimals):
    footer = table.agg(["mean", "std", "median", "max"]).round(decimals)
    footer.index = ["Mean", "SD", "Median", "Max"]
    content = pd.concat([table.rename(index="p{}".format), footer]).to_csv()
    assert_array_equal(read_content(content), table)


@pytest.mark.parametrize("table", [TABLE, RATINGS], ids=["fractions", "ratings"])
@pytest.mark.parametrize(
    "labels",
    [
        ["OH", "TX", "SD", "UT", "ME", "SD"],
        ["good", "poor", "below average", "good", "fair", "average"],
        ["Total", "a", "b", "c", "d", "e"],
    ],
)
@pytest.mark.parametrize("total_label", [None, "Total", "Gesamt"])
def test_label_alone_makes_no_summary(read_content, table, labels, total_label):
    content = format_csv(table.assign(who=labels * 10))
    if total_label:
        content += f"{format_row(table.sum()).strip()},{total_label}\n"
    assert_array_equal(read_content(content), table)


@pytest.mark.parametrize(("index", "label"), [(59, "St. Olave"), (55, "SD")])
def test_named_data_row_at_the_median_is_kept(read_content, index, label):
    table = TABLE.copy()
    table.iloc[index] = TABLE[:index].median()
    content = table.rename(index=lambda k: label if k == index else f"p{k}").to_csv()
    assert_array_equal(read_content(content), table)


def test_total_with_other_numbers_is_kept_and_noted(read_content):
    table = read_content(format_csv(TABLE.assign(who="x")) + "1,2,3,4,Total\n")
    assert len(table) == 61
    assert "row 62" in table.attrs["notes"][-1]


def test_small_counts_are_not_totals(read_content):
    for seed in range(200):
        shape = 4 + seed % 6, 2 + seed % 3
        counts = pd.DataFrame(np.random.default_rng(seed).poisson(0.7, shape))
        table = read_content(format_csv(counts.add_prefix("v")))
        assert len(table) == len(counts), seed


@pytest.mark.parametrize(
    "rows",
    [
        np.outer([1, 2, 3, 4, 10], [1.5, 2.25, 0.75, 4.5]),
        np.outer(2.0 ** np.arange(12, -1, -1), [1.5, 2.25, 0.75, 4.5]),
        np.r_[np.indices([2] * 4).reshape(4, -1).T, [[0.5] * 4]] * [1.5, 9, 3.25, 7],
    ],
    ids=["standards", "dilutions", "centre point"],
)
def test_design_point_is_kept_and_noted(read_content, rows):
    table = read_content(format_csv(pd.DataFrame(rows).add_prefix("v")))
    assert_array_equal(table, rows)
    assert table.attrs["notes"]


@pytest.mark.parametrize("index", [0, 57, 59])
def test_blank_sample_is_not_a_count(read_content, index):
    X = 3e6 * np.exp(0.6 * chain(12, 60))
    X[index] = np.random.default_rng(0).uniform(1_000, 3_000, 12)
    assert_array_equal(read_content(format_csv(pd.DataFrame(X).add_prefix("v"))), X)
