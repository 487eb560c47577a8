"""Seeded tables, and their text, that several test files share."""

import numpy as np
import pandas as pd

from tests.problems import chain

TABLE = pd.DataFrame(chain(4, 60).round(3), columns=list("abcd"))
RATINGS = TABLE.clip(-2, 2).round() + 3
COUNTS = pd.DataFrame(
    np.random.default_rng(0).integers(0, 6000, TABLE.shape), columns=TABLE.columns
)


def format_csv(table, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def format_row(values):
    return ",".join(f"{value:.4f}" for value in values) + "\n"


TEXT = format_csv(TABLE)
HEADER, BODY = TEXT.split("\n", 1)
