"""From a path to a grid, by the reader of its format."""

import gzip
import zlib
from pathlib import Path

from .._runtime.backend import required
from .delimited import read_delimited
from .grid import Grid
from .typed import TYPED_READERS, read_typed
from .workbook import read_workbook

# Reading takes up to twenty times the size of the file in memory.
MAX_FILE_BYTES = 500_000_000
# A table has too few letters to tell code pages apart, so only the commonest is tried.
CANDIDATE_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


def read_grid(
    path: Path,
    sheet: str | None,
    skip_rows: int,
    decimal: str | None,
    encoding: str | None,
    notes: list[str],
) -> Grid:
    """Return the parsed cells of a file."""
    if path.suffix.lower() in (".rds", ".rda", ".rdata"):
        raise ValueError(
            f"read_table cannot read R's {path.suffix} format. Load {path.name} in R, "
            'and save the table with write.csv(table, "table.csv").'
        )
    _check_size(path.stat().st_size)
    if path.suffix.lower() in TYPED_READERS:
        return read_typed(path)
    content = _read_bytes(path)
    # By content, since many programs give a text file the suffix .xls.
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(content, sheet, skip_rows, decimal, notes)
    return read_delimited(_decode_text(content, encoding, notes), skip_rows, decimal)


def _check_size(byte_count: int) -> None:
    if byte_count > MAX_FILE_BYTES:
        raise ValueError(
            f"The file holds over {MAX_FILE_BYTES / 1e6:g} MB, the limit of "
            "read_table. Save fewer columns, or read it with pandas."
        )


def _read_bytes(path: Path) -> bytes:
    """Return the content of a file, decompressed if it is gzipped."""
    with path.open("rb") as file:
        is_gzipped = file.peek().startswith(b"\x1f\x8b")
        stream = gzip.GzipFile(fileobj=file) if is_gzipped else file
        try:
            content = stream.read(MAX_FILE_BYTES + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(
                f"{path.name} is truncated or corrupted ({error}). Download it again."
            ) from error
    _check_size(len(content))
    return content


def _decode_text(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text of a file."""
    if encoding:
        try:
            return content.decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise ValueError(
                f"encoding={encoding!r} cannot decode the file ({error}). Pass another "
                "encoding, or None."
            ) from error
    detector = required("charset_normalizer", "read_table")
    # A sample of one byte turns off the scoring of prose, which rejects "IL-1β".
    match = detector.from_bytes(
        content, steps=1, chunk_size=1, cp_isolation=CANDIDATE_ENCODINGS
    ).best()
    if match is None:
        raise ValueError(
            "The file is neither Unicode nor Windows-1252 text. If it is text, pass "
            'encoding=, such as "cp932". Otherwise save it as CSV or xlsx.'
        )
    if match.encoding == "cp1252":
        notes.append("assumed the encoding cp1252; if names look wrong, pass encoding=")
    return str(match)
