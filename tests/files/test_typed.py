"""SPSS, Stata and Parquet files are read by their own libraries."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from glasso_lib import read_table
from tests.files.samples import RATINGS, TABLE, TEXT

pytestmark = pytest.mark.filterwarnings("ignore:Reading", "error::RuntimeWarning")

VALUE_LABELS = {"a": {1: "never", 5: "always"}}
WRITERS = {
    "table.sav": lambda table, path: pyreadstat.write_sav(table, path),
    "TABLE.SAV": lambda table, path: pyreadstat.write_sav(table, path),
    "table.zsav": lambda table, path: pyreadstat.write_sav(table, path, compress=True),
    "table.dta": lambda table, path: table.to_stata(path, write_index=False),
    "table.parquet": lambda table, path: table.to_parquet(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_format_gives_the_variables_and_groups(tmp_path, name):
    expected = TABLE.mask(TABLE > 1.5)
    written = expected.assign(
        site=["Oslo", "Lima"] * 30,
        postcode=["0150", "1501", "77"] * 20,
        day=pd.date_range("2024-01-01", periods=60),
        counter=range(60),
    )
    WRITERS[name](written, tmp_path / name)
    assert_frame_equal(read_table(tmp_path / name), expected)
    table = read_table(tmp_path / name, groups="site")
    assert table.index.tolist() == ["Oslo", "Lima"] * 30


def test_spss_labels_stay_numbers_and_user_missing_is_nan(tmp_path):
    path = tmp_path / "table.sav"
    pyreadstat.write_sav(
        RATINGS.mask(TABLE > 1, 9),
        path,
        variable_value_labels=VALUE_LABELS,
        missing_ranges={name: [9] for name in RATINGS},
    )
    assert_frame_equal(read_table(path), RATINGS.mask(TABLE > 1))


def test_stata_labels_stay_numbers_and_extended_missing_is_nan(tmp_path):
    path = tmp_path / "table.dta"
    written = RATINGS.astype(object)
    written.loc[3, "b"] = "a"  # Stata's .a
    pyreadstat.write_dta(
        written,
        path,
        variable_value_labels=VALUE_LABELS,
        missing_user_values={"b": ["a"]},
    )
    assert_frame_equal(read_table(path), RATINGS.assign(b=RATINGS["b"].drop(3)))


def test_parquet_types_are_converted(tmp_path):
    path = tmp_path / "table.parquet"
    expected = RATINGS.mask(TABLE > 1.5)
    written = expected.astype({"a": "Int8", "b": "category", "c": "float32"})
    written["d"] = [None if np.isnan(x) else Decimal(x) for x in expected["d"]]
    written["nested"] = [[1, 2]] * 60
    written["patient"] = 10**17 + np.arange(60) // 10
    written.to_parquet(path)
    table = read_table(path)
    assert table.pop("patient").tolist() == written["patient"].tolist()
    assert_frame_equal(table, expected)


def test_parquet_index_is_a_column_of_labels(tmp_path):
    path = tmp_path / "table.parquet"
    index = pd.Index(np.arange(60) // 10)
    TABLE.set_axis(index).to_parquet(path)
    assert_frame_equal(read_table(path), TABLE)
    assert read_table(path, row_names=True).index.tolist() == list(map(str, index))
    TABLE.set_axis(index.rename("site")).to_parquet(path)
    assert_array_equal(read_table(path, groups="site").index, index)


@pytest.mark.parametrize("suffix", [".sav", ".dta", ".parquet", ".rds", ".RData"])
def test_unreadable_file_is_refused_by_its_suffix(read_content, suffix):
    with pytest.raises(ValueError, match=suffix):
        read_content(TEXT, "table" + suffix)


def test_file_without_columns_is_refused(read_content):
    with pytest.raises(ValueError, match="No variable"):
        read_content(pd.DataFrame().to_parquet(), "table.parquet")


def test_unknown_binary_format_is_refused(read_content):
    with pytest.raises(ValueError, match="CSV"):
        read_content(TABLE.to_numpy().tobytes() + b"\0\1", "table.npy")
