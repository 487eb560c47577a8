"""From delimited text to a grid."""

import re
from statistics import mode

import numpy as np
import pyarrow as pa
from pyarrow import csv

from .grid import Grid, Indices, Kind
from .numbers import parse_cells, parse_strings

# Enough of the middle of a file to show its separator.
SAMPLE_CHARACTER_COUNT = 10_000
# Enough of the top of a file to hold the header and the row under it.
MAX_HEADER_CHARACTER_COUNT = 200_000
# What the largest file can hold, at one digit and one separator for each cell.
MAX_CELL_COUNT = 250_000_000
# Arrow parses in blocks, and is fastest if each holds a thousand rows or so.
BLOCK_BYTES_PER_COLUMN = 10_000
# A block must hold the longest row, such as one with a long comment.
MIN_BLOCK_BYTES = 1_000_000
# Arrow stores the size of a block in 32 bits.
MAX_BLOCK_BYTES = 100_000_000


def read_delimited(text: str, skip_rows: int, decimal: str | None) -> Grid:
    """Split a text at its separator, and parse the cells."""
    text = _normalize_lines(text, skip_rows)
    separator, column_count = _infer_separator(text)
    if separator == " ":  # aligned columns, perhaps under the header of numpy.savetxt
        text = re.sub("  +", " ", f"\n{text}\n").replace("\n ", "\n")
        text = text.replace(" \n", "\n").replace("\n# ", "\n")[1:]
    elif '"' in text:  # Arrow takes a quote after a space literally
        text = re.sub(f'[{separator}] +"', f'{separator}"', text)
    cells, field_counts = _split_fields(text, separator, column_count)
    values, kinds = parse_cells(cells, decimal)
    top_lines = text[:MAX_HEADER_CHARACTER_COUNT].split("\n")
    quoted_rows = {
        row for row, line in enumerate(top_lines) if re.search(r'"[\d.]+"."\d', line)
    }
    return Grid(
        cells, values, kinds, decimal, None, separator, field_counts, quoted_rows
    )


def _normalize_lines(text: str, skip_rows: int) -> str:
    """Return the text with Unix line endings, and with the skipped lines blank."""
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError(
            "The file holds NUL bytes. If it is UTF-16 text, pass "
            'encoding="utf-16-le". If it is an SPSS, Stata or Parquet file, give it '
            "the usual suffix. Otherwise save it as CSV."
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("!"):  # the metadata of a GEO series, some of which is numeric
        text = re.sub("(?m)^!.*", "!", text)
    *skipped, rest = text.split("\n", skip_rows)
    return "\n" * len(skipped) + (rest if len(skipped) == skip_rows else "")


def _infer_separator(text: str) -> tuple[str, int]:
    """Return the separator that puts most digits in numbers, and the usual width."""
    start = text.rfind("\n", 0, max(len(text) - SAMPLE_CHARACTER_COUNT, 0) // 2) + 1
    stop = text.find("\n", start + SAMPLE_CHARACTER_COUNT) + 1 or None
    lines = text[start:stop].split("\n")
    digit_counts = {}
    for separator in "\t;|, ":
        sample = "\n".join(line for line in lines if separator in line.strip(" "))
        fields = re.findall(f'"[^"\n]*"|[^{separator}"\n]+', sample)
        strings = pa.array([field.strip('"') for field in fields], pa.string())
        numbers = strings.filter(parse_strings(strings)[1] >= Kind.NUMBER)
        digit_counts[separator] = sum(map(str.isdigit, "".join(numbers.to_pylist())))
    separator = max(digit_counts, key=digit_counts.__getitem__)
    unquoted = [re.sub('"[^"]*"', "x", line) for line in lines if line]
    delimiter = None if separator == " " else separator
    widths = [len(line.split(delimiter)) or 1 for line in unquoted]
    return separator, mode(widths or [1])


def _split_fields(
    text: str, separator: str, column_count: int
) -> tuple[pa.Table, Indices]:
    """Return the fields, padded to the longest row, and how many each row had."""
    # The appended blank line is a row of its own, unless a quote is still open.
    ending = "\n" if text.endswith("\n") else "\n\n"
    cells, ragged_rows = _parse_csv(text + ending, separator, column_count)
    field_counts = np.full(len(cells) + len(ragged_rows), column_count)
    if ragged_rows:
        indices = [row.number - 1 for row in ragged_rows]
        field_counts[indices] = [row.actual_columns for row in ragged_rows]
        width = max(field_counts.max(), column_count)
        if len(field_counts) * width > MAX_CELL_COUNT:
            raise ValueError(
                f"Row {field_counts.argmax() + 1} has {width:,} fields, which takes "
                f"the table over {MAX_CELL_COUNT:,} cells. Delete that row."
            )
        lines = [r.text + separator * (width - r.actual_columns) for r in ragged_rows]
        padded = _parse_csv("\n".join(lines) + "\n", separator, width)[0]
        cells = pa.concat_tables([cells, padded], promote_options="default")
        order = np.argsort(field_counts != column_count, kind="stable")
        if len(cells) == len(order):
            cells = cells.take(np.argsort(order, kind="stable"))
    if len(cells) < len(field_counts) or any(cells[-1:].to_pylist()[0].values()):
        raise ValueError(
            f"A quote opens in row {len(field_counts)} and never closes. Correct it "
            "or, if it is in a title, pass skip_rows=."
        )
    return cells[:-1], field_counts[:-1]


def _parse_csv(
    text: str, separator: str, column_count: int
) -> tuple[pa.Table, list[csv.InvalidRow]]:
    """Return the rows that have `column_count` fields, and the other rows."""
    ragged_rows = []

    def collect_row(row: csv.InvalidRow) -> str:
        ragged_rows.append(row)
        return "skip"

    names = [str(column) for column in range(column_count)]
    block_size = min(BLOCK_BYTES_PER_COLUMN * column_count, MAX_BLOCK_BYTES)
    try:
        cells = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(
                column_names=names,
                block_size=max(block_size, MIN_BLOCK_BYTES),
                use_threads=False,  # with threads, a ragged row has no number
            ),
            csv.ParseOptions(
                delimiter=separator,
                newlines_in_values='"' in text,
                ignore_empty_lines=False,
                invalid_row_handler=collect_row,
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid as error:
        raise ValueError(
            "A row does not end: a quote is open, or the file is not a table. Correct "
            "the quote or, if it is in a title, pass skip_rows=."
        ) from error
    return cells, ragged_rows
