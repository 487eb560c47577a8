"""Finding rows of totals, means and other statistics of the data rows."""

from bisect import bisect_left
from collections import defaultdict
from itertools import chain
from math import comb

import numpy as np

from ..problem import TINY, Array, Mask
from .grid import MAX_SAMPLE_ROW_COUNT, Grid, Indices
from .notes import note_rows
from .numbers import match_pattern

# The last rows, which may hold statistics other than sums and means.
MAX_FOOTER_ROW_COUNT = 12
# The last rows, where a summary can stand without a label.
MAX_UNLABELLED_ROW_COUNT = 3
# The rows that show whether a repeated label marks subtotals or is a category.
MAX_TESTED_ROW_COUNT = 12
# Agreement in this many columns rules out chance.
MAX_TESTED_COLUMN_COUNT = 10
# The relative error of a total of rounded numbers.
MAX_RELATIVE_ERROR = 1e-3
# The rounding error that is tolerated, in standard deviations of a column.
MAX_ROUNDING_ERROR = 0.05
# The probability that a data row matches by chance. A label is evidence of its own.
MAX_LABELLED_PROBABILITY = 0.05
# Without a label, the numbers are the only evidence.
MAX_UNLABELLED_PROBABILITY = 1e-4
# "North total" names a statistic, but "St. Olave" and "Block N" do not.
LABEL_PATTERN = (
    r"(?i)(^| )((sub)?totals?|sum|mean|average|avg|overall)[.:]*( |$)"
    r"|^(count|n|s\.?d|std|(st[a-z.]* ?)?dev(iation)?|var(iance)?|median|min|max"
    r"|m..imum|[257][05]%)[.:]*$"
)


def find_summaries(grid: Grid, rows: Indices, values: Array, notes: list[str]) -> Mask:
    """Return which of `rows` hold a statistic of other rows, given their `values`."""
    missing_counts = np.isnan(values[:MAX_SAMPLE_ROW_COUNT]).sum(axis=0)
    values = values[:, np.argsort(missing_counts)[:MAX_TESTED_COLUMN_COUNT]]
    labels = _find_labels(grid, rows)
    is_summary = _find_subtotals(values, labels)
    values[is_summary] = np.nan  # so that a grand total does not count them
    unique_labels = {each[0]: text for text, each in labels.items() if len(each) == 1}
    doubtful = [k for k, text in unique_labels.items() if "total" in text.lower()]

    footer = range(len(rows))[-MAX_FOOTER_ROW_COUNT:]
    ends = {0, *footer[-MAX_UNLABELLED_ROW_COUNT:]}
    for k in sorted(ends | (set(footer) & set(unique_labels))):
        if is_summary[k]:
            continue
        follows_summary = k > 1 and is_summary[k - 1]
        others = values[:k] if k else values[1:]
        is_labelled = k in unique_labels
        if is_labelled or follows_summary:
            is_certain = is_labelled and follows_summary
            limit = np.inf if is_certain else MAX_LABELLED_PROBABILITY
            is_any = follows_summary or all(i in unique_labels for i in footer if i > k)
            is_match = _is_statistic(values[k], others, limit, is_any)
        elif is_match := _is_statistic(values[k], others, MAX_UNLABELLED_PROBABILITY):
            is_match = not _is_design_point(values[k], others)
            doubtful.append(k)
        if is_match:
            is_summary[k] = True
            values[k] = np.nan

    kept = [k for k in sorted(doubtful) if not is_summary[k]]
    note_rows(notes, "left out", rows[is_summary], "a total, a mean or the like")
    note_rows(notes, "kept", rows[kept], "it may be a total or a mean; if so, drop it")
    return is_summary


def _find_labels(grid: Grid, rows: Indices) -> dict[str, list[int]]:
    """Return each text that names a statistic, with its indices in `rows`."""
    labels = defaultdict(list)
    for column in np.flatnonzero(grid.is_text[rows[0] :].any(axis=0)):
        text = grid.get_column_text(column).take(rows)
        for k in np.flatnonzero(match_pattern(text, LABEL_PATTERN)).tolist():
            labels[text[k].as_py()].append(k)
    return labels


def _find_subtotals(values: Array, labels: dict[str, list[int]]) -> Mask:
    """Return the labelled rows that summarise the rows up to a neighbouring label."""
    bounds = sorted({-1, len(values), *chain(*labels.values())})

    def is_subtotal(k: int) -> bool:
        i = bisect_left(bounds, k)
        groups = values[bounds[i - 1] + 1 : k], values[k + 1 : bounds[i + 1]]
        return any(
            _is_statistic(values[k], x, MAX_LABELLED_PROBABILITY) for x in groups
        )

    is_summary = np.zeros(len(values), bool)
    for indices in labels.values():
        if np.mean([is_subtotal(k) for k in indices[:MAX_TESTED_ROW_COUNT]]) > 1 / 2:
            is_summary[indices] = [is_subtotal(k) for k in indices]
    return is_summary


def _is_design_point(row: Array, others: Array) -> bool:
    """Return whether a row is a centre point, or one of a series of standards."""
    midpoints = (np.fmin.reduce(others) + np.fmax.reduce(others)) / 2
    steps = np.nan_to_num(others[:MAX_SAMPLE_ROW_COUNT] - row)
    steps /= abs(steps).max(axis=0) + TINY
    is_series = np.linalg.matrix_rank(steps, rtol=MAX_RELATIVE_ERROR) == 1
    return bool(is_series or np.isclose(row, midpoints).mean() > 1 / 2)


def _is_statistic(
    row: Array, data: Array, max_probability: float, is_any: bool = False
) -> bool:
    """Return whether most of a row is the sum, mean or count of `data`, beyond chance.

    With `is_any`, a variance, a standard deviation or a quartile matches too.
    """
    sample = data[:: len(data) // MAX_SAMPLE_ROW_COUNT + 1]
    low = np.fmin.reduce(sample, initial=np.inf)
    high = np.fmax.reduce(sample, initial=-np.inf)
    is_usable = (low < high) & np.isfinite(row)
    if not is_usable.any():
        return False
    if not is_usable.all():
        return _is_statistic(
            row[is_usable], data[:, is_usable], max_probability, is_any
        )

    is_observed = np.isfinite(data)
    count = np.count_nonzero(is_observed, axis=0)
    total = data.sum(axis=0, where=is_observed)
    statistics = [total, total / count, count]
    if is_any:
        variances = [np.nanvar(data, axis=0, ddof=ddof) for ddof in (0, 1)]
        quartiles = np.nanpercentile(data, [0, 25, 50, 75, 100], axis=0)
        statistics += [*variances, *np.sqrt(variances), *quartiles]

    digit_count = max(len(f"{x:f}".rstrip("0").partition(".")[2]) for x in row)
    last_digit = 10.0**-digit_count
    deviation = np.nanstd(sample, axis=0)
    rounding_error = np.minimum(last_digit / 2, MAX_ROUNDING_ERROR * deviation)
    is_integer = ~(sample % 1 > 0).any(axis=0)
    for statistic in statistics:
        # The data may have been rounded after the statistic was computed.
        scale = np.minimum(abs(statistic), abs(statistic - low) + deviation)
        tolerance = rounding_error + MAX_RELATIVE_ERROR * scale
        is_equal = abs(row - statistic) <= tolerance
        # How often the data come this close, plus how often a uniform value would.
        chances = np.mean(abs(sample - statistic) <= tolerance, axis=0)
        span = abs(statistic - (low + high) / 2) + high - low
        chances += np.maximum(2 * tolerance, is_integer) / span
        probability = comb(len(row), is_equal.sum()) * chances[is_equal].prod()
        if is_equal.mean() > 1 / 2 and probability < max_probability:
            return True
    return False
