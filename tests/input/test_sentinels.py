"""A code for missing values is refused with its way out, and a clean table is not."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import datasets

import glasso_lib as gl
from glasso_lib._input.sentinels import check_no_sentinels
from glasso_lib.datasets import load_fmri, load_pixels
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
TABLE = pd.DataFrame(chain(6, 300), columns=list("abcdef"))
ANSWERS = TABLE.clip(-2, 2).round() + 3


def insert_code(table, code, share=0.05):
    table = table.astype(float)
    table.loc[np.random.default_rng(0).random(len(table)) < share, ["b", "e"]] = code
    return table


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (ANSWERS, -99),
        (ANSWERS, 9),
        (ANSWERS, -9),
        (ANSWERS, 77),
        (5 * TABLE, -99.99),
        (ANSWERS > 3, 99),
        (900 + 100 * TABLE, -99),
        (TABLE, -150),
        (TABLE / 4, float(np.log(1e-9))),
    ],
)
@pytest.mark.parametrize("share", [0.03, 0.15, 0.6])
def test_a_code_is_named_with_its_columns(table, code, share):
    with pytest.raises(ValueError, match=rf"'b', 'e' .*missing_values=\[{code}\]"):
        gl.WeightedGraphicalLasso(0.1).fit(insert_code(table, code, share))


@pytest.mark.parametrize("make", [gl.TunedGraphicalLasso, gl.WeightedGraphicalLasso])
def test_a_declared_code_is_a_missing_value_in_fit_and_score(make):
    coded, missing = insert_code(TABLE, -99, 0.01), insert_code(TABLE, np.nan, 0.01)
    with pytest.raises(ValueError, match="-99"):
        make().fit(coded)
    model, expected = make(missing_values=[-99]).fit(coded), make().fit(missing)
    assert_allclose(model.precision_, expected.precision_)
    assert model.score(coded) == pytest.approx(expected.score(missing))
    assert (coded == -99).any(axis=None)


def test_gaussianize_does_not_rank_a_code():
    coded = insert_code(ANSWERS, -99, 0.01)
    with pytest.raises(ValueError, match="-99"):
        gl.gaussianize(coded)
    assert gl.gaussianize(coded, missing_values=[-99]).isna().equals(coded == -99)


def test_an_empty_list_accepts_all_values_and_another_list_only_its_own():
    coded = insert_code(TABLE, -99)
    model = gl.WeightedGraphicalLasso(missing_values=[]).fit(coded)
    assert_allclose(model.location_, coded.mean())
    with pytest.raises(ValueError, match="-99"):
        gl.WeightedGraphicalLasso(missing_values=[999]).fit(coded)
    gl.WeightedGraphicalLasso(missing_values={"b": [-99], "e": []}).fit(coded)
    with pytest.raises(ValueError, match="'z'"):
        gl.WeightedGraphicalLasso(missing_values={"z": [9]}).fit(TABLE)


def test_the_advice_spares_a_column_in_which_the_code_is_an_ordinary_value():
    coded = insert_code(ANSWERS, 9).assign(age=np.arange(300) * 7 % 10)
    with pytest.raises(ValueError) as error:
        gl.WeightedGraphicalLasso().fit(coded)
    advice = str(error.value).partition("missing_values=")[2].partition(", with")[0]
    model = gl.WeightedGraphicalLasso(missing_values=eval(advice)).fit(coded)
    assert f"{(coded[['b', 'e']] == 9).sum().sum()} cells missing" in model.summary()


def test_no_clean_table_is_refused():
    names = "iris", "wine", "diabetes", "breast_cancer", "linnerud", "digits"
    tables = [getattr(datasets, f"load_{name}")().data for name in names]
    tables += [load_fmri().to_numpy(), load_pixels("china")[0]]
    tables += [
        np.tile(each, 20)[:, None]
        for each in ([95, 96, 97], [92, 95, 99], range(9, 13), range(5, 10))
    ]
    for seed in range(150):
        rng = np.random.default_rng(seed)
        shape = rng.choice([12, 25, 60, 400]), rng.choice([2, 3, 10, 40])
        Z = rng.normal(size=shape) + rng.choice([0, 3]) * rng.normal(size=(shape[0], 1))
        sparse = (rng.random(shape) < 0.5) * (100 + Z)
        counts = rng.poisson(np.exp(Z / 3))
        tables += [Z, Z.round(), np.exp(Z), np.exp(Z).round(), Z > 0, sparse, counts]
    tables += list(
        np.random.default_rng(0).negative_binomial(0.1, 0.02, (10, 100, 500))
    )
    for table in tables:
        assert check_no_sentinels(1.0 * table, None, None) is None
