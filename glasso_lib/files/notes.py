"""The wording of notes. They hold no data, since pandas saves them with the table."""

from collections.abc import Sequence

from .grid import Indices

# Rows or columns in one note, so that it stays readable.
MAX_LISTED_COUNT = 5


def format_list(items: Sequence[object]) -> str:
    """Join the first few items, and count the others."""
    text = ", ".join(map(repr, items[:MAX_LISTED_COUNT]))
    if len(items) > MAX_LISTED_COUNT:
        text += f" and {len(items) - MAX_LISTED_COUNT:,} more"
    return text


def note_rows(notes: list[str], action: str, rows: Indices, reason: str) -> None:
    """Append a note on some rows, by their numbers in the file, if there are any."""
    if len(rows):
        notes.append(f"{action} row {format_list((rows + 1).tolist())}: {reason}")
