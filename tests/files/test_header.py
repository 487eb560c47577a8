"""Titles and names are told from data, and no data row is taken for either."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from tests.files.samples import BODY, COUNTS, HEADER, RATINGS, TABLE, TEXT, format_csv

CODES = ["5120", "871", "3304", "96"]
LETTERS = ["a", "b", "c", "d"]
YEARS = ["2019", "2020", "2021", "2022"]


def format_body(table, label=""):
    lines = format_csv(table, header=False).splitlines(keepends=True)
    return "".join(label.format(k + 1) + line for k, line in enumerate(lines))


@pytest.mark.parametrize("values", [TABLE, COUNTS], ids=["fractions", "counts"])
@pytest.mark.parametrize(
    ("header", "label", "names"),
    [
        ("My study, 2024\n\na,b,c,d", "", LETTERS),
        ("By,me,today\nRows,20\n\na,b,c,d", "", LETTERS),
        ("sep=,\na,b,c,d", "", LETTERS),
        ("a,b,c,d\nkg,cm,s,m", "", LETTERS),
        ("left,left,right,right\na,b,c,d", "", LETTERS),
        ("# a,b,c,d", "", LETTERS),
        ("# a, long, odd, note\na,b,c,d", "", LETTERS),
        ("#a,#b,c,d\nper ml,per cell,um,s", "", ["#a", "#b", "c", "d"]),
        ("#1,#2,#3,#4", "", ["#1", "#2", "#3", "#4"]),
        ('"a","b","c","d"', '"{}",', LETTERS),
        ('"a","b","c","d"', '"g{}",', LETTERS),
        (",G,H,I,J\nid,a,b,c,d", "g{},", LETTERS),
        ("!Sample,9606,9606,9606,9606\n!begin\nID,a,b,c,d", "g{},", LETTERS),
        ("day,a,b,c,d\nTransform:,5,5,2,4", "{}/1/99,", LETTERS),
        ("a,b,c,d\nWho?,How?,Why?,When?\n{a},{b},{c},{d}", "", LETTERS),
        ("a,a,a.1,b", "", ["a", "a.2", "a.1", "b"]),
        ('"5120","871","3304","96"', "", CODES),
        ('"","5120","871","3304","96"', '"70{}",', CODES),
        (",5120,871,3304,96", "7{},", CODES),
        ("id,5120,871,3304,96", "7{},", CODES),
        ("locus,5120,871,3304,96", "g{},", CODES),
        ("0,1,2,3", "", ["0", "1", "2", "3"]),
        (",GDP,GDP,GDP,GDP\nLand,2019,2020,2021,2022", "g{},", YEARS),
        ("L,L,R,R\nx,y,x,y", "", ["L x", "L y", "R x", "R y"]),
        ("L,,R,\n1,2,1,2", "", ["L 1", "L 2", "R 1", "R 2"]),
        ("2019,,2020,\nx,y,x,y", "", ["2019 x", "2019 y", "2020 x", "2020 y"]),
        ("Age,Mass,L,\n,,x,y", "", ["Age", "Mass", "L x", "L y"]),
        ("P,L,L,R,R\nT,x,y,x,y\nDate,,,,", "d{},", ["L x", "L y", "R x", "R y"]),
    ],
)
def test_header_gives_the_names_and_every_row(
    read_content, values, header, label, names
):
    table = read_content(f"{header}\n{format_body(values, label)}")
    assert list(table) == names
    assert_array_equal(table, values)


@pytest.mark.parametrize(
    "header", ["1990,2000,2015,2016", "4000.5,3998.6,3996.7,3994.8"]
)
def test_numbers_unlike_the_data_are_names(read_content, header):
    assert list(read_content(f"{header}\n{BODY}")) == header.split(",")


def test_many_years_in_order_are_names_above_counts_of_their_size(read_content):
    years = [str(year) for year in range(1980, 1996) if year != 1993]
    counts = np.random.default_rng(0).integers(0, 6000, (40, len(years)))
    rows = [years, *counts.astype(str)]
    table = read_content("\n".join(map(",".join, rows)))
    assert list(table) == years
    assert_array_equal(table, counts)


def test_years_above_few_rows_are_names(read_content):
    content = "GDP,GDP,GDP\nLand,2019,2020\nPeru,1.5,2.5\nChad,3.1,0.4\nMali,2.2,1.7\n"
    assert list(read_content(content)) == ["2019", "2020"]


@pytest.mark.parametrize("header", ["", "a,b,c,d\n", "a,a,b,c\n", "a,b,c,d\n\n"])
def test_first_row_of_rising_ratings_is_data(read_content, header):
    ratings = RATINGS.astype(int)
    ratings.iloc[0] = 1, 2, 3, 4
    assert_array_equal(read_content(header + format_body(ratings)), ratings)


@pytest.mark.parametrize("label", ["", "setosa,", "ENSG0{},"])
@pytest.mark.parametrize("values", [TABLE, COUNTS], ids=["fractions", "counts"])
def test_file_without_header_keeps_its_first_row(read_content, values, label):
    assert_array_equal(read_content(format_body(values, label)), values)


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("values", [TABLE, RATINGS], ids=["fractions", "ratings"])
@pytest.mark.parametrize("header", ["", "a,b,c,d\n\n"])
def test_first_row_with_a_blank_is_data(read_content, values, column, header):
    expected = values[5:].copy()
    expected.iloc[0, column] = np.nan
    assert_array_equal(read_content(header + format_body(expected)), expected)


@pytest.mark.parametrize(
    "content",
    [
        "1,0,2,-1\n" + BODY,
        "61342,4100,4100,977\n" + BODY,
        COUNTS.rename(index=lambda k: "ab" + "x" * k).to_csv(header=False),
    ],
    ids=["integers", "repeated codes", "counts by name"],
)
def test_ambiguous_first_row_needs_header(read_content, content):
    with pytest.raises(ValueError, match="Row 1 .*header=True"):
        read_content(content)
    row_count = content.count("\n")
    assert len(read_content(content, header=False)) == row_count
    assert len(read_content(content, header=True)) == row_count - 1


@pytest.mark.parametrize("text", ["a,b,c,d", "a,a,b,c", "title\n\na,b,c,d\nm,m,s,s"])
@pytest.mark.parametrize("header", [True, False])
def test_header_option_loses_no_row_below_text(read_content, text, header):
    assert_array_equal(read_content(f"{text}\n{BODY}", header=header), TABLE)


@pytest.mark.parametrize("title", ["GDP", "GDP,GDP,GDP,GDP"])
def test_header_option_takes_numbers_below_a_title(read_content, title):
    table = read_content(f"{title}\n7,3,5,1\n{BODY}", header=True)
    assert list(table) == ["7", "3", "5", "1"]


@pytest.mark.parametrize(
    ("content", "skip_rows"),
    [
        ("501,502,503,504\n34,51,29,40\n71,64,88,70\nlean,rich,fed,old\n" + TEXT, 4),
        (TEXT + "\n" + TEXT, 62),
        ("the air of a hot day\n" + BODY.replace(",", " "), 1),
        ("Run,two,three\n" + BODY, 1),
    ],
    ids=["metadata", "two tables", "sentence", "short title"],
)
def test_suggested_skip_rows_reads_the_file(read_content, content, skip_rows):
    with pytest.raises(ValueError, match=rf"skip_rows={skip_rows}\b"):
        read_content(content)
    assert_array_equal(read_content(content, skip_rows=skip_rows), TABLE)


def test_skip_rows_skips_an_open_quote(read_content):
    with pytest.raises(ValueError, match="skip_rows="):
        read_content('"a title\n' + TEXT)
    assert_frame_equal(read_content('"a title\n' + TEXT, skip_rows=1), TABLE)


def test_names_with_spaces_need_quotes_between_spaces(read_content):
    body = BODY.replace(",", " ")
    with pytest.raises(ValueError, match="Row 1 .*Quote"):
        read_content("air temp b c d\n" + body)
    table = read_content('# made by the logger today\n"air temp" b c d\n' + body)
    assert list(table) == ["air temp", "b", "c", "d"]


@pytest.mark.parametrize(
    "between", ["", "\n", "\n\nHead counts\n", "Head counts\n"], ids=repr
)
@pytest.mark.parametrize("names", [LETTERS, YEARS])
def test_stacked_tables_are_refused(read_content, between, names):
    table = format_csv(TABLE.rename(index="p{}".format), header=names, index=True)
    with pytest.raises(ValueError, match="second table"):
        read_content("Monthly rates\n" + table + between + table)


@pytest.mark.parametrize("second", ["\nHead counts\n", "d,c,b,a\n"])
def test_second_table_is_refused_with_its_row(read_content, second):
    with pytest.raises(ValueError, match="Row 6[23] .*second table"):
        read_content(TEXT + second + BODY)


def test_other_years_start_a_second_table(read_content):
    body = format_body(TABLE, "p{},")
    with pytest.raises(ValueError, match="Row 63 .*second table"):
        read_content(
            f"Land,2011,2012,2013,2014\n{body}\nLand,{','.join(YEARS)}\n{body}"
        )


@pytest.mark.parametrize(
    ("content", "skip_rows"), [("", 0), ("\n\n", 0), (HEADER, 0), (TEXT, 10**9)]
)
def test_file_without_numbers_is_refused(read_content, content, skip_rows):
    with pytest.raises(ValueError, match="no rows of numbers"):
        read_content(content, skip_rows=skip_rows)
