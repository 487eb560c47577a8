"""Group labels and row names become the index, as they are written."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.files.samples import TABLE, format_csv, format_row


@pytest.mark.parametrize(
    "labels",
    [
        ["Oslo", "São Paulo", "NA"],
        [3, 1, 2],
        [0.5, 1.5, 2.5],
        ["007", "07", "7"],
        ["1.1", "1.10", "1.2"],
        ["1", "2", "2b"],
        ["only"] * 3,
    ],
    ids=str,
)
@pytest.mark.parametrize("position", [0, 4])
def test_groups_become_the_index(read_content, labels, position):
    written = TABLE.copy()
    written.insert(position, "site", labels * 20)
    table = read_content(format_csv(written), groups="site")
    assert table.index.name == "site"
    assert table.index.tolist() == labels * 20
    assert_array_equal(table, TABLE)


@pytest.mark.parametrize("labels", [["x", "y", ""], [1, 2, ""], [1, 2, "NA"]])
def test_missing_group_label_is_nan(read_content, labels):
    table = read_content(format_csv(TABLE.assign(site=labels * 20)), groups="site")
    assert table.index.isna().tolist() == [False, False, True] * 20
    assert table.index[:2].tolist() == labels[:2]


def test_groups_follow_the_rows_that_are_kept(read_content):
    written = TABLE.assign(a=TABLE["a"].drop(3), site=np.arange(60) // 10)
    content = format_csv(written) + format_row(written.sum()[:4]).strip() + ",Total\n"
    table = read_content(content, groups="site", missing="drop")
    assert table.index.tolist() == written.dropna()["site"].tolist()


def test_missing_values_do_not_apply_to_groups(read_content):
    content = format_csv(TABLE.assign(subject=[98, 99] * 30))
    table = read_content(content, groups="subject", missing_values=[99])
    assert table.index.tolist() == [98, 99] * 30


@pytest.mark.parametrize(
    ("groups", "listed"), [("SITE", "'Site'"), ("sites", "'Site'"), ("zzz", "'a', 'b'")]
)
def test_unknown_groups_lists_near_matches(read_content, groups, listed):
    with pytest.raises(ValueError, match=f"groups='{groups}'.*{listed}"):
        read_content(format_csv(TABLE.assign(Site="x")), groups=groups)


@pytest.mark.parametrize("label", ["gene{}", "{:06d}", "{}.10", "1e{}", "NA", "True"])
@pytest.mark.parametrize("corner", [None, "id"])
def test_row_names_stay_as_written_even_if_repeated(read_content, label, corner):
    labels = [label.format(k // 10) for k in range(60)]
    content = TABLE.set_axis(labels).to_csv(index_label=corner)
    table = read_content(content, row_names=True)
    assert list(table.T) == labels
    assert_array_equal(table, TABLE)
