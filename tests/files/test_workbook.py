"""Workbooks give the same table as text files."""

import io
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from numpy.testing import assert_array_equal
from openpyxl.styles import Font
from pandas.testing import assert_frame_equal

from tests.files.samples import RATINGS, TABLE, format_csv


def make_workbook(*header_rows, table=RATINGS, merged=()):
    workbook = openpyxl.Workbook()
    for row in [*header_rows, *table.to_numpy().tolist()]:
        workbook.active.append(list(row))
    for cell_range in merged:
        workbook.active.merge_cells(cell_range)
    return workbook


def make_ods(table):
    """Return the bytes of a minimal OpenDocument spreadsheet."""
    name = '<table:table-cell office:value-type="string" office:string-value="{}"/>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = [map(name.format, table), *(map(number.format, x) for x in table.values)]
    body = "".join(f"<table:table-row>{''.join(x)}</table:table-row>" for x in rows)
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="data">{body}</table:table>'
        )
    return buffer.getvalue()


def make_xls(table):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("data")
    for i, row in enumerate([list(table), *table.to_numpy().tolist()]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "make_content"),
    [
        ("table.xlsx", lambda table: make_workbook(table.columns, table=table)),
        ("table.xls", make_xls),
        ("table.ods", make_ods),
        ("text.xls", lambda table: format_csv(table + 0.0005, sep="\t")),
    ],
)
def test_format_gives_the_table(read_content, name, make_content):
    table = read_content(make_content(TABLE), name)
    assert_frame_equal(table, TABLE + 0.0005 * (name == "text.xls"))


def test_stored_numbers_ignore_the_decimal_mark(read_content):
    workbook = make_workbook("abcd", table=TABLE)
    workbook.active["A2"] = str(TABLE["a"][0]).replace(".", ",")
    assert_frame_equal(read_content(workbook, decimal=","), TABLE)


def test_sheet_with_the_most_numbers_is_the_default(read_content):
    written = TABLE.astype(object).assign(day=pd.Timestamp("2024-01-31"))
    written.loc[3, "a"] = "#N/A"
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        TABLE[:2].to_excel(writer, sheet_name="sample", index=False)
        written.to_excel(writer, sheet_name="data", startrow=2, startcol=1)
        writer.book.create_sheet("empty")
    content = buffer.getvalue()
    assert_frame_equal(read_content(content), TABLE.assign(a=TABLE["a"].drop(3)))
    assert_frame_equal(read_content(content, sheet="sample"), TABLE[:2])
    with pytest.raises(ValueError, match="no rows of numbers"):
        read_content(content, sheet="empty")
    with pytest.raises(ValueError, match="'sample', 'data'.*'other'"):
        read_content(content, sheet="other")


def test_hidden_sheet_is_read_only_on_request(read_content):
    workbook = make_workbook("abcd")
    hidden = workbook.create_sheet("lookup")
    for row in ["xy", *np.arange(1000.5, 1400).reshape(-1, 2).tolist()]:
        hidden.append(list(row))
    hidden.sheet_state = "veryHidden"
    assert read_content(workbook).shape == (60, 4)
    assert read_content(workbook, sheet="lookup").shape == (200, 2)


@pytest.mark.parametrize("items", [["x", "y"], [1, 2]])
def test_merged_names_are_joined(read_content, items):
    header_rows = [
        ["Study"],
        ["Age", "Mass", "Pre", None, "Post"],
        [None] * 2 + items * 2,
    ]
    table = pd.concat([TABLE[["a", "b"]], RATINGS], axis=1)
    merged = ["A1:F1", "A2:A3", "B2:B3", "C2:D2", "E2:F2"]
    result = read_content(make_workbook(*header_rows, table=table, merged=merged))
    joined = [f"{group} {item}" for group in ("Pre", "Post") for item in items]
    assert list(result) == ["Age", "Mass", *joined]
    assert_array_equal(result, table)


def test_merged_group_label_applies_to_each_row(read_content):
    table = TABLE.assign(site=np.repeat([1, 2], 30))
    workbook = make_workbook(table.columns, table=table, merged=["E2:E31", "E32:E61"])
    assert read_content(workbook, groups="site").index.tolist() == [1] * 30 + [2] * 30


def test_numbers_stored_as_text_above_numbers_are_names(read_content):
    assert list(read_content(make_workbook("3142"))) == ["3", "1", "4", "2"]


def test_escaped_line_break_in_a_name_is_a_space(read_content):
    workbook = make_workbook(["air_x000D_\ntemp", "b", "c", "d"])
    assert list(read_content(workbook))[0] == "air temp"


def test_distant_formatted_cell_is_ignored(read_content):
    workbook = make_workbook("abcd")
    workbook.active["XFD1000000"].font = Font(bold=True)
    assert_frame_equal(read_content(workbook), RATINGS)


def test_distant_value_is_refused_without_exhausting_the_memory(read_content):
    workbook = make_workbook("abcd")
    workbook.active["XFD1000000"] = "x"
    with pytest.raises(ValueError, match="table alone"):
        read_content(workbook)


def test_formula_without_a_stored_value_is_blank(read_content):
    workbook = make_workbook("abcd")
    workbook.active["A62"] = "=SUM(A2:A61)"
    workbook.active["B5"] = "=A5"
    assert_frame_equal(read_content(workbook), RATINGS.assign(b=RATINGS["b"].drop(3)))


def test_notes_count_skipped_rows(read_content):
    rows = [[1, 2, 3, 4], "wxyz", [4, 5, 6, 7], ["Title"], "abcd"]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    for content in make_workbook(*rows), text + format_csv(RATINGS, header=False):
        table = read_content(content, skip_rows=3)
        assert_frame_equal(table, RATINGS)
        assert "row 4" in table.attrs["notes"][1]


@pytest.mark.parametrize("content", [b"\xd0\xcf\x11\xe0 cut", b"PK\x03\x04 cut"])
def test_corrupted_workbook_is_refused(read_content, content):
    with pytest.raises(ValueError, match="workbook"):
        read_content(content)
