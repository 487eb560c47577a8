"""From the header rows to one name for each column."""

import re
import unicodedata
from collections import Counter

import numpy as np

from .grid import Grid
from .layout import Layout
from .notes import format_list, note_rows

# A row of names has this share of the most distinct words in any header row. Units and
# groups have fewer.
MIN_NAME_SHARE = 0.75


def read_names(grid: Grid, layout: Layout, notes: list[str]) -> list[str]:
    """Return the first row of names. Other rows complete a blank or repeated name."""
    if not layout.header_rows:
        return [""] * grid.kinds.shape[1]
    levels = {row: grid.get_row_text(row) for row in layout.header_rows}
    for row in layout.header_rows[:-1]:
        level = levels[row]
        for j in range(1, len(level)):
            if not level[j] and grid.is_filled[row + 1, j]:
                level[j] = level[j - 1]  # the name of a group spans its columns
    name_counts = {
        row: len(set(level[layout.numeric_columns]) - {""})
        for row, level in levels.items()
        if not level[0].startswith("# ") or row == layout.header_rows[-1]
    }
    min_count = MIN_NAME_SHARE * max(name_counts.values())
    main_rows = [row for row, count in name_counts.items() if count >= min_count]
    main_row = max(main_rows, key=lambda row: grid.is_filled[row, layout.columns[0]])
    joined_rows = [i for i, count in name_counts.items() if count > 1 or i == main_row]

    names = levels[main_row].tolist()
    use_counts = Counter(names)
    for j, name in enumerate(names):
        if not name or use_counts[name] > 1:
            words = dict.fromkeys(levels[row][j] for row in joined_rows)
            names[j] = " ".join(filter(None, words))
    used_rows = [main_row] if names == levels[main_row].tolist() else joined_rows
    unused_rows = np.setdiff1d(layout.header_rows, used_rows)
    note_rows(notes, "left out", unused_rows, "units or a heading")
    names[0] = re.sub(r"^# (?=\S+$)", "", names[0])  # the prefix of numpy.savetxt
    return _align_names(grid, layout, names)


def _align_names(grid: Grid, layout: Layout, names: list[str]) -> list[str]:
    """Shift the names to the right if, as R writes them, the row labels have none."""
    if grid.field_counts is None:
        return names
    rows = layout.data_rows
    name_count = grid.field_counts[layout.header_rows].max()
    long_rows = rows[grid.is_filled[rows, name_count:].any(axis=1)]
    if not len(long_rows):
        return names
    # Between commas, one field too many may also come from a decimal comma.
    first_values = grid.values[rows, 0]
    has_labels = np.isnan(first_values).all() or (np.diff(first_values) > 0).all()
    is_one_longer = (grid.field_counts[rows] == name_count + 1).all()
    if is_one_longer and (has_labels or grid.separator != ","):
        return ["", *names[:-1]]
    row_number = layout.header_rows[-1] + 1
    raise ValueError(
        f"Row {long_rows[0] + 1} has more cells than the {name_count} names in row "
        f"{row_number}. Quote any value that holds {grid.separator!r}, or save the "
        "file with another separator. If the first column lacks a name, add one. If "
        f"row {row_number} is a title, pass skip_rows={row_number}."
    )


def make_names_unique(names: list[str], notes: list[str]) -> list[str]:
    """Name the unnamed columns by their numbers, and add a suffix to each repeat."""
    names = [
        unicodedata.normalize("NFC", name) or f"column {index + 1}"
        for index, name in enumerate(names)
    ]
    taken = set(names)
    suffixes: dict[str, int] = {}
    unique_names = []
    for name in names:
        unique_name = name
        while name in suffixes and unique_name in taken:
            suffixes[name] += 1
            unique_name = f"{name}.{suffixes[name]}"
        suffixes.setdefault(name, 0)
        taken.add(unique_name)
        unique_names.append(unique_name)
    if repeated := [name for name, suffix in suffixes.items() if suffix]:
        notes.append(f"numbered the columns that share a name: {format_list(repeated)}")
    return unique_names
