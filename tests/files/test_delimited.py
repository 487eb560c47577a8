"""A text file gives the same table, whatever its separator, spelling and encoding."""

import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from glasso_lib.files import delimited, formats
from tests.files.samples import BODY, TABLE, TEXT, format_csv

PRICES = (TABLE * [1, 3000, 10, 100]).round(2).rename(columns={"b": "größe"})
PLAIN = format_csv(PRICES)


def format_grouped(thousands, decimal, separator):
    marks = str.maketrans({",": thousands, ".": decimal})
    return format_csv(PRICES.map(lambda x: f"{x:,.2f}".translate(marks)), sep=separator)


VARIANTS = {
    "plain": PLAIN,
    "no final line break": PLAIN.rstrip(),
    "semicolons": format_csv(PRICES, sep=";"),
    "tabs": format_csv(PRICES, sep="\t"),
    "bars": format_csv(PRICES, sep="|"),
    "aligned": PRICES.to_string(index=False),
    "spaces after commas": PLAIN.replace(",", ", "),
    "spaces before quotes": format_csv(PRICES, quoting=1).replace(",", ", "),
    "decimal commas": format_csv(PRICES, sep=";", decimal=","),
    "quoted decimal commas": format_csv(PRICES, decimal=","),
    "thousands commas": format_grouped(",", ".", ","),
    "thousands points": format_grouped(".", ",", ";"),
    "thousands spaces": format_grouped("\N{NO-BREAK SPACE}", ",", ";"),
    "thousands apostrophes": format_grouped("'", ".", "\t"),
    "exponents": format_csv(PRICES, float_format="%+.8E"),
    "Fortran exponents": format_csv(PRICES, float_format="%.8E").replace("E", "D"),
    "typographic minus": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "accounting": format_csv(PRICES.map(lambda x: f"(${-x})" if x < 0 else f"${x}")),
    "percentages": format_csv(PRICES.map(lambda x: f"{100 * x:.0f}%")),
    "rupees": format_csv(PRICES.map("₹{}".format)),
    "zloty": format_csv(PRICES.map("{} zł".format)),
    "gzip": gzip.compress(PLAIN.encode()),
    "byte order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": format_csv(PRICES, sep="\t").encode("utf-16"),
    "UTF-32": PLAIN.encode("utf-32"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "blank rows": "\n" + PLAIN.replace("\n", "\n,,\n\n"),
    "blank columns": "," + PLAIN.replace("\n", ",\n,"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variant_gives_the_same_table_without_notes(read_content, variant):
    table = read_content(VARIANTS[variant])
    assert_frame_equal(table, PRICES, check_exact=True)
    assert table.attrs["notes"] == []


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2.5×10⁻³", 0.0025),
        (".4**", 0.4),
        ("12 %", 0.12),
        ("1.5-", -1.5),
        *((cell, np.nan) for cell in ["10⁵", "12¹", "1½", "<0.1", "1e999"]),
        *((cell, np.nan) for cell in ["", "NA", "inf", "#DIV/0!"]),
    ],
)
@pytest.mark.parametrize("row", [0, 5, 59])
def test_cell_is_a_number_or_nan(read_content, cell, expected, row):
    written = TABLE.astype(object)
    written.loc[row, "c"] = cell
    expected_table = TABLE.copy()
    expected_table.loc[row, "c"] = expected
    assert_frame_equal(read_content(format_csv(written)), expected_table)


@pytest.mark.parametrize(
    ("decimal", "expected"), [(".", [1.234, 2.5]), (",", [1234, 2500])]
)
def test_ambiguous_mark_needs_evidence_or_decimal(read_content, decimal, expected):
    content = "a;b\n1.234;7\n2.500;9\n"
    with pytest.raises(ValueError, match="'1.234' in row 2.*decimal="):
        read_content(content)
    assert list(read_content(content, decimal=decimal)["a"]) == expected
    assert list(read_content(content.replace("9", f"9{decimal}5"))["a"]) == expected


def test_each_column_has_its_own_decimal_mark(read_content):
    table = read_content("a;b\n1.234;1.234\n2.5;2,5\n1,001;1,001\n")
    assert_array_equal(table, [[1.234, 1234], [2.5, 2.5], [1001, 1.001]])


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["IL-1β", "TNF-α", "IFN-γ", "Δx"], "utf-8"),
        (["größe", "durée", "µg/L", "€"], "cp1252"),
    ],
)
@pytest.mark.parametrize("row_count", [3, 60])
def test_encoding_is_inferred(read_content, names, encoding, row_count):
    content = format_csv(TABLE[:row_count], header=names).encode(encoding)
    assert list(read_content(content)) == names


@pytest.mark.parametrize(
    ("name", "encoding"), [("気温", "cp932"), ("a", "utf-16-le"), ("тон", "cp1251")]
)
def test_other_encoding_is_asked_for(read_content, name, encoding):
    content = (name + TEXT[1:]).encode(encoding)
    try:
        message = " ".join(read_content(content).attrs["notes"])
    except ValueError as error:
        message = str(error)
    assert "encoding=" in message
    assert list(read_content(content, encoding=encoding))[0] == name


@pytest.mark.parametrize("encoding", ["ascii", "no such codec"])
def test_wrong_encoding_is_named(read_content, encoding):
    with pytest.raises(ValueError, match=f"encoding='{encoding}'"):
        read_content(PLAIN, encoding=encoding)


@pytest.mark.parametrize("ending", ['1,2,"3\n4,5,6,7\n', '1,2,3,"4\n4,5,6,7\n'])
def test_open_quote_is_refused_with_its_row(read_content, ending):
    with pytest.raises(ValueError, match="quote.*row 62"):
        read_content(TEXT + ending)


def test_open_quote_in_a_large_file_is_refused(read_content):
    with pytest.raises(ValueError, match="quote"):
        read_content(TEXT + '"' + 2000 * BODY)


def test_quoted_text_may_hold_separators_and_line_breaks(read_content):
    content = "A title\n" + format_csv(TABLE.assign(remark='a, "b"\n1,2,3'))
    assert_frame_equal(read_content(content), TABLE)


def test_short_row_is_padded_and_long_row_is_refused(read_content):
    table = read_content(f"{TEXT}7,8\n{BODY}")
    assert_array_equal(table, [*TABLE.values, [7, 8, np.nan, np.nan], *TABLE.values])
    with pytest.raises(ValueError, match="Row 62 has more cells"):
        read_content(TEXT + "1,5,2,5,3,5\n")


def test_corrupted_gzip_is_refused(read_content):
    content = gzip.compress(TEXT.encode())
    for corrupted in content[:-12], content[:20] + bytes(20) + content[40:]:
        with pytest.raises(ValueError, match="truncated"):
            read_content(corrupted)


def test_size_limit_applies_after_decompression(read_content, monkeypatch):
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 10_000)
    content = (TEXT + 20 * BODY).encode()
    for each in content, gzip.compress(content):
        with pytest.raises(ValueError, match="0.01 MB"):
            read_content(each)


def test_one_wide_row_cannot_exhaust_the_memory(read_content, monkeypatch):
    monkeypatch.setattr(delimited, "MAX_CELL_COUNT", 10_000)
    with pytest.raises(ValueError, match="10,000 cells"):
        read_content("," * 1000 + "\n" + TEXT)


def test_large_untidy_file_is_exact(read_content):
    rng = np.random.default_rng(0)
    expected = pd.DataFrame(rng.normal(size=(30_000, 5))).add_prefix("v")
    content = format_csv(expected.assign(who="x"))
    content = content.replace(str(expected["v1"][500]), "n.d.")
    expected.loc[500, "v1"] = np.nan
    total = ",".join(map(str, expected.sum()))
    table = read_content(f"A title\n{content}{total},Total\nSource: a survey\n")
    assert_frame_equal(table, expected, check_exact=True)
