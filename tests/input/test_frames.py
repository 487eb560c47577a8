"""Frames of pandas, polars and pyarrow are read alike, names and errors included."""

from functools import partial

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from dask.dataframe import from_pandas
from numpy.testing import assert_allclose

import glasso_lib as gl
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
TABLE = pd.DataFrame(chain(4, 100), columns=list("abcd"))
frames = pytest.mark.parametrize(
    "frame",
    [pd.DataFrame, polars.from_pandas, pyarrow.Table.from_pandas],
    ids=["pandas", "polars", "pyarrow"],
)


@frames
@pytest.mark.parametrize("make", [gl.TunedGraphicalLasso, gl.WeightedGraphicalLasso])
def test_names_values_and_nulls(frame, make):
    whole = (3 * TABLE["a"]).round().astype("Int64")
    table = TABLE.assign(a=whole.mask(TABLE.index % 9 == 0), flag=(TABLE["d"] > 0))
    expected = make(missing="use").fit(table.astype(float))
    model = make(missing="use").fit(frame(table))
    assert model.edges() == expected.edges()
    assert list(model.feature_names_in_) == list(table)
    assert model.score(frame(table)) == expected.score(table.astype(float))
    with pytest.raises(ValueError, match="same order"):
        model.score(frame(table[table.columns[::-1]]))
    with pytest.raises(ValueError, match="'a' contains NaN.*row 0"):
        make(missing="raise").fit(frame(table))


@frames
def test_folds_and_matrices_keep_their_names(frame):
    assert gl.make_folds(frame(TABLE))[0].labels == list("abcd")
    S = TABLE.corr().reset_index(drop=True)
    model = gl.TunedGraphicalLasso().fit_covariance(frame(S), 100)
    assert {name for edge in model.edges() for name in edge[:2]} == set("abcd")
    penalty = pd.DataFrame(0.1 + np.diag([0, 1, 2, 3]), list("abcd"), list("abcd"))
    turned = penalty.iloc[::-1, ::-1].reset_index(drop=True)
    assert_allclose(gl.solve(frame(S), frame(turned)).penalty, penalty)


@frames
@pytest.mark.parametrize(
    "column",
    [
        pd.date_range("2021-01-01", periods=100),
        pd.date_range("2021-01-01", periods=100).date,
        pd.date_range("2021-01-01", periods=100, tz="UTC"),
        pd.to_timedelta(range(100), "h"),
        ["low", "high"] * 50,
        pd.Categorical(["low", "high"] * 50, ["low", "high"], ordered=True),
    ],
    ids=["time", "date", "zoned", "duration", "text", "ordered"],
)
def test_a_column_that_holds_no_numbers_is_named(frame, column):
    for take in gl.TunedGraphicalLasso().fit, gl.make_folds:
        with pytest.raises(
            ValueError, match="Column 'odd' holds text, dates.*cat.codes"
        ):
            take(frame(TABLE.assign(odd=column)))


@pytest.mark.parametrize(
    "tables",
    [
        [TABLE, TABLE[:50]],
        (TABLE.to_numpy(),) * 2,
        {"ann": TABLE},
        np.stack([TABLE] * 3),
    ],
    ids=["frames", "arrays", "dict", "stack"],
)
def test_a_table_for_each_subject_is_told_what_to_do(tables):
    for model in gl.TunedGraphicalLasso(), gl.WeightedGraphicalLasso():
        with pytest.raises(ValueError, match="several tables.*groups"):
            model.fit(tables)


@pytest.mark.parametrize("make", [gl.TunedGraphicalLasso, gl.WeightedGraphicalLasso])
@pytest.mark.parametrize(
    "frame", [pyarrow.RecordBatch.from_pandas, partial(from_pandas, npartitions=2)]
)
def test_a_frame_that_narwhals_refuses_is_read_as_an_array(frame, make):
    model, expected = make().fit(frame(TABLE)), make().fit(TABLE)
    assert np.array_equal(model.precision_, expected.precision_)
    assert model.score(frame(TABLE)) == pytest.approx(expected.score(TABLE))
