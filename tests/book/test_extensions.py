"""The solvers and the derivatives that stand in chapter 18, and chapter 19's figure."""

import json

import matplotlib
import numpy as np
import pandas as pd
import pytest
from gglasso.solver.single_admm_solver import ADMM_SGL
from numpy.testing import assert_allclose
from PIL import Image

from benchmarks import ledger
from benchmarks.common import chapter
from glasso_lib import check_derivative, check_gradient, make_folds
from tests.problems import chain
from tools.perturb import perturb_values


@pytest.fixture(scope="module")
def book():
    with matplotlib.rc_context(), np.printoptions():
        return chapter("18_extensions")


@pytest.mark.parametrize(
    ("n", "lam", "mu"), [(300, 0.05, 0.2), (15, 0.15, 0.8), (100, 0.1, 30.0)]
)
def test_the_split_is_that_of_gglasso(book, n, lam, mu):
    S = np.corrcoef(book["with_causes"](n, seed=n)[0].T)
    ours = book["split"](S, lam, mu, tol=1e-10)
    theirs, _ = ADMM_SGL(
        S, lam, np.eye(24), latent=True, mu1=mu, tol=1e-12, rtol=1e-12, max_iter=20_000
    )
    assert_allclose(ours.Theta, theirs["Theta"], atol=1e-6)
    assert_allclose(ours.B @ ours.B.T, theirs["L"], atol=1e-6)
    assert np.linalg.eigvalsh(ours.N)[0] > -1e-8 and np.allclose(ours.N @ ours.B, 0)


@pytest.mark.parametrize("mu", [0.3, 30.0], ids=["causes", "no cause"])
def test_the_hypergradient_with_features(book, mu):
    folds = make_folds(book["with_causes"](120, seed=1)[0], 2)
    L, alpha = book["outer"](folds, book["strength"], 1e-12), np.log([mu, 0.1, 0.5])
    assert check_gradient(lambda a: L(a)[0], alpha, L(alpha)[1])


@pytest.mark.parametrize("p", [3, 4])
def test_tuned_split_finds_the_edges_of_a_short_chain(book, p):
    fit = book["tuned_split"](chain(p, 500))
    assert np.diag(fit.Theta, 1).all()


def test_the_hypergradient_does_not_amplify_roundoff(book):
    X, alpha = book["with_causes"](300, seed=0)[0], np.log([0.15, 0.06])
    gradients = [
        book["outer"](make_folds(perturb_values(X, seed), 3))(alpha)[1]
        for seed in range(3)
    ]
    assert np.ptp(gradients, axis=0).max() < 1e-8


def test_a_split_that_does_not_exist_is_an_error(book):
    with pytest.raises(RuntimeError, match="No convergence"):
        book["split"](np.ones((2, 2)), 0.0, 0.1, tol=1e-12)


@pytest.mark.parametrize(
    ("value", "message"), [(np.nan, "no missing values"), (1, "constant")]
)
def test_tuned_split_rejects_missing_values_and_constants(book, value, message):
    table = pd.DataFrame(book["with_causes"](50, seed=0)[0]).assign(bad=value)
    with pytest.raises(ValueError, match=message):
        book["tuned_split"](table.rename(columns=str))


@pytest.mark.parametrize(
    ("graph", "n", "v"), [("random", 100, 1.0), ("chain", 30, 0.3)]
)
def test_the_noisy_fit_is_stationary_and_its_slope_is_right(book, graph, n, v):
    _, (S, v, criterion) = book["noisy_problem"](graph, n, v, seed=3)
    fit, A = book["denoised"](S, v, 0.1, 1e-11)
    pull = A @ (fit.covariance + v * np.eye(20) - S) @ A  # minus the noisy gradient
    prices = 0.1 * np.sign(fit.precision) * (1 - np.eye(20))
    assert_allclose(pull[fit.support], prices[fit.support], atol=1e-8)
    assert abs(pull).max() < 0.1 + 1e-8

    def L(alpha):
        return book["noisy_outer"](alpha, S, v, criterion, 1e-11)

    assert check_derivative(lambda a: L(a)[0], -2.3, L(-2.3)[1])


def test_the_last_figure_has_todays_numbers():
    with Image.open(ledger.FIGURE) as picture:
        drawn = json.loads(picture.info["Comment"])
    assert drawn == ledger.ledger(), "Run `make benchmarks BENCHMARKS=ledger`."
