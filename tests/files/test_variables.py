"""Every row and every measurement is kept. Only what cannot be a variable is not."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from glasso_lib import read_table
from tests.files.samples import COUNTS, RATINGS, TABLE, TEXT, format_csv
from tests.problems import chain

ROWS = np.arange(60)
DAYS = pd.date_range("2024-01-01", periods=60)
SHUFFLED = np.random.default_rng(0).permutation(200)[:60]


def test_incomplete_rows_are_kept_unless_dropped_on_request(read_content):
    full = pd.DataFrame(chain(30, 400).round(3)).add_prefix("v")
    expected = full.mask(np.random.default_rng(1).random(full.shape) < 0.05)
    content = format_csv(expected)
    assert_frame_equal(read_content(content), expected)
    complete = expected.dropna().reset_index(drop=True)
    assert_frame_equal(read_content(content, missing="drop"), complete)


@pytest.mark.parametrize("marker", ["", "NA", "skipped"])
@pytest.mark.parametrize("prompt", [ROWS % 6, DAYS], ids=["number", "date"])
def test_unanswered_prompts_keep_their_rows_and_items(read_content, marker, prompt):
    is_answered = np.random.default_rng(0).random(60) < 0.4
    is_answered[[0, 1, -2, -1]] = False
    expected = RATINGS[is_answered].reindex(ROWS)
    written = expected.set_axis(pd.Index(prompt, name="prompt"))
    table = read_content(format_csv(written, index=True, na_rep=marker))
    assert_frame_equal(table[list(RATINGS)], expected)


def test_sparse_column_and_missing_row_are_kept(read_content):
    expected = TABLE.copy()
    expected.iloc[:55, 1] = np.nan
    expected.iloc[0, 2:] = np.nan
    expected.iloc[7] = np.nan
    assert_frame_equal(read_content(format_csv(expected, na_rep="NA")), expected)


def test_drop_leaves_out_sparse_and_newly_constant_columns(read_content):
    written = TABLE.assign(
        a=TABLE["a"].drop(3), b=TABLE["b"][:20], rare=1 * (ROWS == 3)
    )
    table = read_content(format_csv(written), missing="drop")
    assert_array_equal(table, TABLE.drop(index=3, columns="b"))


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("Index", SHUFFLED),
        ("record", SHUFFLED),
        ("update", SHUFFLED + 20_000),
        ("time", ROWS**2),
        ("ID", TABLE["a"] + 1),
        ("subject", ROWS // 10),
        ("flag", 1 * (ROWS == 3)),
    ],
)
def test_numeric_column_is_kept_whatever_its_name(read_content, name, column):
    expected = TABLE.assign(**{name: column}).astype(float)
    assert_frame_equal(read_content(format_csv(expected)), expected)


@pytest.mark.parametrize(
    ("old", "new"), [("d\n", "d\n,-,-,-,-\n"), ("end", "```"), ("end", "Source: us")]
)
def test_row_without_values_at_either_end_is_not_data(read_content, old, new):
    content = TABLE.to_csv(index_label="n", lineterminator="\n") + "end"
    assert_frame_equal(read_content(content.replace(old, new)), TABLE)


def test_measurement_without_a_name_is_kept(read_content):
    assert_array_equal(read_content(TEXT.removeprefix("a")), TABLE)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("who", "Lee; Ann"),
        ("remark", ["3", *(f"text {k}" for k in range(59))]),
        ("day", DAYS),
        ("day", DAYS.strftime("%d.%m.%Y")),
        ("Date", DAYS.strftime("%Y%m%d")),
        ("unused", 0),
        ("ticked", [1, None] * 30),
        ("blank", np.nan),
        ("sample", ROWS + 1),
        ("Unnamed: 0", SHUFFLED),
        ("patient_id", SHUFFLED),
    ],
)
@pytest.mark.parametrize("position", [0, 4])
def test_non_variable_is_left_out_and_noted(read_content, name, column, position):
    written = TABLE.copy()
    written.insert(position, name, column)
    table = read_content(format_csv(written))
    assert_frame_equal(table, TABLE)
    assert repr(name) in table.attrs["notes"][1]


@pytest.mark.parametrize(
    "index", [SHUFFLED, ROWS / 2, pd.MultiIndex.from_product([range(6), range(10)])]
)
def test_saved_index_is_left_out(read_content, index):
    assert_frame_equal(read_content(TABLE.set_axis(index).to_csv()), TABLE)


def test_file_without_variables_is_refused_with_the_reasons(read_content):
    with pytest.raises(ValueError, match="'a', 'b': constant"):
        read_content("a,b\n1,5\n1,5\n1,5\n")


@pytest.mark.parametrize("missing_values", [[-99, 999], (-99.0, 999), np.r_[-99, 999]])
def test_missing_values_become_nan(read_content, missing_values):
    written = RATINGS.mask(TABLE < -1, -99).mask(TABLE > 2, 999)
    content = format_csv(written.assign(unused=-99))
    expected = RATINGS.mask((TABLE < -1) | (TABLE > 2))
    assert_frame_equal(read_content(content, missing_values=missing_values), expected)
    assert_frame_equal(read_content(content), written)


def test_text_in_numeric_columns_becomes_nan(read_content):
    written = RATINGS.astype(object).mask(TABLE < -1.5, "Never")
    written.iloc[0] = "Never", "Never", "Never", 3
    expected = written.mask(written == "Never").astype(float)
    assert_frame_equal(read_content(format_csv(written)), expected)


@pytest.mark.parametrize("first", [10**17, -(10**17), 10**30])
def test_long_integers_stay_exact(read_content, first):
    expected = [first + k // 10 for k in range(60)]
    content = format_csv(TABLE.assign(patient=expected))
    assert read_content(content)["patient"].tolist() == expected
    assert read_content(content, groups="patient").index.tolist() == expected


def test_long_integers_stay_exact_beside_missing_values(read_content):
    column = [str(10**17 + k // 10) for k in range(58)] + ["", "-99"]
    content = format_csv(TABLE.assign(patient=column))
    patients = read_content(content, missing_values=[-99])["patient"]
    assert patients.dropna().tolist() == list(map(int, column[:58]))


def test_large_floats_stay_floats(read_content):
    assert_frame_equal(read_content(format_csv(COUNTS * 1e20)), COUNTS * 1e20)


def test_notes_hold_no_cell_text(read_content):
    written = TABLE.astype(object).assign(who="secret name", site="secret site")
    written.iloc[3, 1] = "secret reason"
    content = f"secret title\n{format_csv(written)}secret footnote\n"
    buffer = io.BytesIO()
    table = read_content(content)
    table.to_parquet(buffer)
    assert table.attrs["notes"]
    assert b"secret" not in buffer.getvalue()


def test_one_warning_lists_the_notes_after_the_totals(tmp_path):
    path = tmp_path / "study.csv"
    path.write_text("Title\n" + format_csv(TABLE.assign(who="x", unused=0)))
    with pytest.warns(UserWarning, match="study.csv.*60 of 60 .*4 of 6") as records:
        notes = read_table(path).attrs["notes"]
    assert len(records) == 1
    assert all(note in str(records[0].message) for note in notes)


@pytest.mark.parametrize(
    "options",
    [
        {"missing": "use"},
        {"missing_values": ["NA"]},
        {"missing_values": {"a": -99}},
        {"decimal": ";"},
        {"header": "False"},
        {"skip_rows": -1},
        {"skip_rows": 1.5},
        {"groups": "a", "row_names": True},
    ],
    ids=str,
)
def test_invalid_option_is_named(read_content, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read_content(TEXT, **options)
