"""From the text of cells to numbers, however they are spelled."""

import re
import unicodedata
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..problem import Array, Mask
from .grid import Grid, Indices, Kind, Kinds, select_cells

# Cells that are parsed together, so that the intermediate arrays stay in the CPU cache.
BATCH_CELL_COUNT = 65_536
# The top rows get batches of their own, since their text would slow down the others.
TOP_ROW_COUNT = 100
# The spellings that Arrow converts in bulk.
PLAIN_PATTERN = r"^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)? ?%?$"
# Excludes words, dates and times, so that they are not parsed one by one.
CANDIDATE_PATTERN = r"^(R\$|[^\pL\pN])*\pN([^-/:;|\t]|[DEde]-)*-?$"
# The last three alternatives are spreadsheet errors, in most languages.
MISSING_PATTERN = (
    r"(?i)^(n/?a|nan|null|none|<na>|[-.?–—]+|[-+]?inf(inity)?|#\S*[!?#]|#\w/\w|#NV)$"
)


def parse_cells(cells: pa.Table, decimal: str | None) -> tuple[Array, Kinds]:
    """Return the value and the kind of each cell of a table of strings."""
    values = np.empty(cells.shape, order="F")
    kinds = np.empty(cells.shape, np.int8, order="F")
    starts = [0, *range(TOP_ROW_COUNT, len(cells), BATCH_CELL_COUNT)]
    for start, stop in pairwise(sorted({*starts, len(cells)})):
        columns = cells[start:stop].columns
        width = BATCH_CELL_COUNT // (stop - start)
        for left in range(0, len(columns), width):
            chunks = [x for each in columns[left : left + width] for x in each.chunks]
            results = _parse_batch(pa.concat_arrays(chunks).fill_null(""), decimal)
            block = np.s_[start:stop, left : left + width]
            values[block], kinds[block] = (
                x.reshape(-1, stop - start).T for x in results
            )
    return values, kinds


def _parse_batch(strings: pa.Array, decimal: str | None) -> tuple[Array, Kinds]:
    """Convert the strings at once if all are numbers, and else each distinct one."""
    try:
        strings[:TOP_ROW_COUNT].cast(pa.float64())  # each cell that fails is costly
        values, kinds = _convert_plain(strings)
    except pa.ArrowInvalid:
        encoded = strings.dictionary_encode()
        values, kinds = parse_strings(encoded.dictionary)
        indices = encoded.indices.to_numpy()
        values, kinds = values.take(indices), kinds.take(indices)
    kinds[(kinds >= Kind.NUMBER) & ~np.isfinite(values)] = Kind.MISSING
    if decimal:
        kinds[kinds == (Kind.COMMA if decimal == "." else Kind.POINT)] = Kind.TEXT
    return np.where(kinds >= Kind.NUMBER, values, np.nan), kinds


def parse_strings(strings: pa.Array) -> tuple[Array, Kinds]:
    """Return the value and the kind of each string."""
    strings = pc.utf8_trim_whitespace(strings)
    values = np.full(len(strings), np.nan)
    kinds = np.full(len(strings), Kind.TEXT, np.int8)
    is_plain = match_pattern(strings, PLAIN_PATTERN)
    values[is_plain], kinds[is_plain] = _parse_plain(strings.filter(is_plain))

    indices = np.flatnonzero(~is_plain)
    others = strings.take(indices)
    is_candidate = match_pattern(others, CANDIDATE_PATTERN)
    candidates = others.filter(is_candidate).to_pylist()
    for index, text in zip(indices[is_candidate], candidates, strict=True):
        values[index], kinds[index] = _parse_formatted(text)
    kinds[indices[match_pattern(others, MISSING_PATTERN)]] = Kind.MISSING
    kinds[indices[np.asarray(pc.equal(others, ""))]] = Kind.BLANK
    return values, kinds


def match_pattern(strings: pa.Array | pa.ChunkedArray, pattern: str) -> Mask:
    """Return which strings contain a match of a regular expression."""
    return np.asarray(pc.match_substring_regex(strings, pattern), bool)


def _parse_plain(strings: pa.Array) -> tuple[Array, Kinds]:
    """Parse strings that match PLAIN_PATTERN."""
    digits = pc.ascii_rtrim(strings, "% ")
    values, kinds = _convert_plain(pc.replace_substring(digits, ",", "."))
    has_comma = np.asarray(pc.match_substring(digits, ","))
    kinds[has_comma] += Kind.COMMA - Kind.POINT
    return values / np.where(pc.ends_with(strings, "%"), 100, 1), kinds


def _convert_plain(strings: pa.Array) -> tuple[Array, Kinds]:
    """Convert strings such as "-1.5e3". Raises ArrowInvalid for other spellings."""
    values = strings.cast(pa.float64()).to_numpy()
    point_indices = pc.find_substring(strings, ".").to_numpy()
    has_point = point_indices >= 0
    kinds = np.where(has_point, np.int8(Kind.POINT), np.int8(Kind.NUMBER))
    if has_point.any():
        suffix_lengths = pc.binary_length(strings).to_numpy() - point_indices
        is_short = has_point & (suffix_lengths == len(".000"))
        indices = np.flatnonzero(is_short & (abs(values) >= 1) & (abs(values) < 1000))
        marks = pc.ascii_trim(strings.take(indices), "+-0123456789")
        kinds[indices[np.asarray(pc.equal(marks, "."))]] = Kind.AMBIGUOUS_POINT
    return values, kinds


def _parse_formatted(text: str) -> tuple[float, int]:
    """Parse a number with a currency sign, digit groups, stars or the like."""
    divisor = 100 if "%" in text else 1
    power = re.search(r" ?[×x·] ?10([⁻⁺]?[⁰¹²³⁴-⁹]+)$", text)
    text = text[: power.start()] if power else text.rstrip("*†‡")
    if "No" in map(unicodedata.category, text):
        return np.nan, Kind.TEXT  # a superscript may be a power or a footnote
    text = unicodedata.normalize("NFKC", f"{text}e{power[1]}" if power else text)
    text = re.sub("[−–]", "-", text)
    text = re.sub(r"^'| ?(R?\$|zł|[£¥₠-₿%]) ?", "", text)
    text = re.sub(r"(?<=\d)D(?=[-+]\d)", "E", text)  # Fortran's exponent
    text = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", text)  # accounting's minus signs

    with_point = _convert_digits(text, ".", ",") / divisor
    with_comma = _convert_digits(text, ",", ".") / divisor
    if np.isnan(with_comma):
        return with_point, Kind.TEXT if np.isnan(with_point) else Kind.POINT
    if np.isnan(with_point):
        return with_comma, Kind.COMMA
    if "," in text:
        return with_comma, Kind.AMBIGUOUS_COMMA
    return with_point, Kind.AMBIGUOUS_POINT if "." in text else Kind.NUMBER


def _convert_digits(text: str, decimal: str, thousands: str) -> float:
    """Return the value of a number under these two marks, or NaN."""
    grouped = rf"[1-9]\d?\d?([{thousands}]\d\d)*([{thousands} '’]\d{{3}})+"
    pattern = rf"[-+]?(?=[.,]?\d)(\d*|{grouped})([{decimal}]\d*)?([eE][-+]?\d+)?"
    if not re.fullmatch(pattern, text):
        return np.nan
    return float(re.sub(f"[{thousands} '’]", "", text).replace(",", "."))


def read_values(grid: Grid, rows: Indices, columns: Indices) -> Array:
    """Return some values, with 1.234 read by the decimal mark of its column or table.

    Raises a ValueError if neither shows the mark.
    """
    values = select_cells(grid.values, rows, columns)
    kinds = select_cells(grid.kinds, rows, columns)
    has_point = (kinds == Kind.POINT).any(axis=0)
    has_comma = (kinds == Kind.COMMA).any(axis=0)
    table_marks = "." * bool(has_point.any()) + "," * bool(has_comma.any())
    for k in np.flatnonzero((kinds >= Kind.AMBIGUOUS_POINT).any(axis=0)):
        column_marks = "." * bool(has_point[k]) + "," * bool(has_comma[k])
        marks = grid.decimal or column_marks or table_marks
        is_comma = kinds[:, k] == Kind.AMBIGUOUS_COMMA
        if not marks and grid.separator == "," and not is_comma.any():
            marks = "."
        if len(marks) != 1:
            row = rows[kinds[:, k] >= Kind.AMBIGUOUS_POINT][0]
            raise ValueError(
                f"{grid.get_text([row], columns[k])[0]!r} in row {row + 1} is "
                "ambiguous: its mark may separate decimals or thousands. Pass "
                'decimal="." or decimal=",".'
            )
        is_grouped = is_comma if marks == "." else kinds[:, k] == Kind.AMBIGUOUS_POINT
        # Rounding removes the error of the product. A percentage has two decimals.
        values[is_grouped, k] = np.round(1000 * values[is_grouped, k], 2)
        kinds[is_grouped, k] = Kind.NUMBER  # as both arrays may be views of the grid
    return values
