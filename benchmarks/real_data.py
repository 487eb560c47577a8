"""Compare test likelihoods on the real data sets that installed packages ship."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from sklearn.covariance import GraphicalLassoCV, LedoitWolf, log_likelihood
from sklearn.datasets import load_breast_cancer, load_diabetes, load_wine
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler

from benchmarks.common import publish
from benchmarks.rivals import RIVALS, Table
from glasso_lib import Bilevel, TunedGraphicalLasso, grid_search, solve
from glasso_lib.datasets import load_fmri
from glasso_lib.problem import Array, second_moment

# The breast cancer data want a penalty near 0.0003.
GRID = np.geomspace(1, 1e-4, 25)


def estimates(X: Array) -> dict[str, Array]:
    """Return each method's precision matrix, for standardised rows."""
    fits = {
        name: TunedGraphicalLasso(name).fit(X).precision_
        for name in ("adaptive", "network", "scalar")
    }
    fits["adaptive, `robust=False`"] = (
        TunedGraphicalLasso(robust=False).fit(X).precision_
    )
    table = Table(X)
    search = grid_search(Bilevel(table.folds, penalize_diagonal=False), np.log(GRID))
    fits["grid"] = solve(table.R, np.exp(search.best.alpha), False).precision
    fits["Ledoit-Wolf"] = LedoitWolf().fit(X).precision_
    with suppress(FloatingPointError):
        model = GraphicalLassoCV(alphas=GRID, enet_tol=1e-10, max_iter=1000)
        fits["GraphicalLassoCV"] = model.fit(X).precision_
    reweighted = RIVALS["adaptive lasso"](table)
    return fits | {f"adaptive lasso, {key}": fit for key, fit in reweighted.items()}


def test_scores(X: Array) -> pd.DataFrame:
    """Return each method's mean log-likelihood on five contiguous test blocks."""
    rows = []
    for train, test in KFold(5).split(X):
        scaler = StandardScaler().fit(X[train])
        S_test = second_moment(scaler.transform(X[test]))
        fits = estimates(scaler.transform(X[train]))
        rows.append({name: log_likelihood(S_test, fit) for name, fit in fits.items()})
    scores = pd.DataFrame(rows)
    settings = scores.filter(like="adaptive lasso")
    best = settings[settings.dropna(axis=1).mean().idxmax()]
    return scores.drop(columns=settings.columns).assign(**{"adaptive lasso": best})


def main() -> None:
    """Publish the default's score and each method's paired difference from it."""
    warnings.filterwarnings("ignore", module="sklearn|numpy")
    shuffle = np.random.default_rng(0).permutation
    tables = {
        "wine": shuffle(load_wine().data),
        "diabetes": shuffle(
            np.delete(load_diabetes().data, 1, axis=1)
        ),  # sex is binary
        "breast cancer": shuffle(load_breast_cancer().data),
        "fMRI": load_fmri().to_numpy()[1:],  # in order, less the outlier in row 0
    }
    columns = {}
    for name, X in tables.items():
        scores = test_scores(X)
        default = scores.pop("adaptive")
        cells = {"adaptive (default)": f"{default.mean():.2f}"}
        for method, difference in scores.sub(default, axis=0).items():
            cells[method] = f"{difference.mean():+.2f} ± {difference.sem():.2f}"
            if failed := difference.isna().sum():
                cells[method] = f"failed on {failed} of 5"
        columns["{}, {} × {}".format(name, *X.shape)] = cells
    table = pd.DataFrame(columns).fillna("failed on 5 of 5")
    publish("real_data", table.reset_index(names="method"))


if __name__ == "__main__":
    main()
