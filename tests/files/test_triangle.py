"""One triangle of a correlation or covariance matrix is returned whole."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from glasso_lib import TunedGraphicalLasso
from tests.problems import chain

R = pd.DataFrame(chain(6, 200)).add_prefix("v").corr().round(2)
LOWER = np.tri(6, dtype=bool)
TRIANGLE = "1\n0.4,1\n0.3,0.5,1\n0.2,0.1,0.6,1\n"


@pytest.mark.parametrize("is_upper", [False, True])
@pytest.mark.parametrize("diagonal", ["1", "", "—"])
@pytest.mark.parametrize("labels", ["both", "columns", "numbered columns"])
def test_triangle_is_completed(read_content, is_upper, diagonal, labels):
    half = R.astype(object).where(LOWER, "").mask(np.eye(6, dtype=bool), diagonal)
    half = half.T if is_upper else half
    if labels == "numbered columns":
        half.columns = range(1, 7)
    table = read_content(half.to_csv(index=labels != "columns"))
    assert list(table) == list(table.index) == list(R)
    assert_array_equal(table, R)


@pytest.mark.parametrize(
    "content",
    [
        ",A,B,C\nA,—\nB,.45,—\nC,.30,.52,—",
        "Variable,1,2,3\nA,(.85)\nB,.45,(.90)\nC,.30,.52,(.78)",
        "Variable,M,SD,1,2\nA,3.1,1.2\nB,2.5,0.8,.45**\nC,4.0,1.1,.30*,.52**",
        ",1,2,3\nA,—,.45,.30\nB,,—,.52\nC,,,—",
        ",A,B,C\nA,1\nB,.45,1\nC,.30,.52,1\nM,3.1,2.5,4.0\nSD,1.2,0.8,1.1",
    ],
)
def test_printed_correlations_are_completed(read_content, content):
    table = read_content(content)
    assert list(table) == ["A", "B", "C"]
    assert_array_equal(table, [[1, 0.45, 0.3], [0.45, 1, 0.52], [0.3, 0.52, 1]])


@pytest.mark.parametrize("scale", [1e-4, 50])
def test_covariances_are_completed(read_content, scale):
    assert_array_equal(read_content((scale * R).where(LOWER).to_csv()), scale * R)


@pytest.mark.parametrize(
    "content",
    [
        (3 - R).where(LOWER).to_csv(),
        ",1,2,3,4\nA,1\nB,.45a,1\nC,.30,.52,1\nD,.21,.33,.12,1\n",
        ".4\n.3,-.5\n.2,.1,.6\n",
        TRIANGLE + TRIANGLE,
        f"men\n{TRIANGLE}\nwomen\n{TRIANGLE}",
    ],
    ids=["distances", "footnote", "no diagonal", "stacked", "stacked with titles"],
)
def test_other_triangle_is_refused(read_content, content):
    with pytest.raises(ValueError, match="triangle"):
        read_content(content)


def test_fit_covariance_accepts_a_triangle():
    expected = TunedGraphicalLasso().fit_covariance(R, 200).edges()
    assert TunedGraphicalLasso().fit_covariance(R.where(LOWER), 200).edges() == expected
