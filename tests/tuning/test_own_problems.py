"""A reader's own function, inner solver or mistake."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der
from sklearn.covariance import graphical_lasso
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold

import glasso_lib as gl
from glasso_lib.tuning.history import History
from glasso_lib.tuning.inner import FitError
from tests.problems import chain

X = chain(6, 100)
FOLDS = gl.make_folds(X, 3)
SEARCHES = [
    gl.lbfgs,
    partial(gl.gradient_descent, step=0.3, tol=1e-4),
    partial(gl.adam, step=0.3, max_iter=500, tol=1e-4),
]


def bowl(bottom):
    return lambda alpha: (np.sum((alpha - bottom) ** 2), 2 * (alpha - bottom))


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("bottom", [3.0, [3.0, -1.0], [[1.0, 2.0], [0.0, -1.0]]])
def test_each_optimiser_minimises_a_plain_function_of_any_shape(search, bottom):
    history = search(bowl(np.array(bottom)), np.zeros_like(bottom))
    assert isinstance(history, History) and history.converged
    assert_allclose(history.best.alpha, bottom, atol=1e-3)


@pytest.mark.parametrize("f", [bowl(1.0), lambda alpha: (alpha - 1) ** 2])
def test_a_grid_takes_a_function_with_or_without_its_gradient(f):
    history = gl.grid_search(f, [3, 2, 1, 0])
    assert (history.best.alpha, history.values) == (1, [4, 1, 0, 1])


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_lbfgs_follows_a_curved_valley_in_any_unit(unit):
    def f(alpha):
        return rosen(alpha / unit), rosen_der(alpha / unit) / unit

    history = gl.lbfgs(f, unit * np.array([-1.2, 1.0]), 300)
    assert history.converged
    assert_allclose(history.best.alpha / unit, 1, atol=0.01)


@pytest.mark.parametrize("search", [gl.lbfgs, partial(SEARCHES[1], step=0.015)])
def test_a_search_steps_back_from_where_the_function_is_not_finite(search):
    def barrier(x):
        return (10 * x - np.log(x), 10 - 1 / x) if x > 0 else (np.nan, np.nan)

    history = search(barrier, 0.21, max_iter=200)
    assert history.best.alpha == pytest.approx(0.1, abs=1e-3)
    assert history.n_failed or search is not gl.lbfgs


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda a: 1.0, r"\(value, gradient\)"),
        (lambda a: (1.0, np.ones(3)), "shape"),
        (lambda a: (a, a), r"\(value, gradient\)"),
        (lambda a: (np.inf, a), "not finite"),
        (3.0, "function of alpha"),
    ],
)
def test_a_function_that_returns_something_else_is_named(search, f, message):
    with pytest.raises(ValueError, match=message):
        search(f, np.ones(2))


def test_a_function_may_write_into_its_argument_and_a_spent_budget_warns():
    def f(alpha):
        alpha -= 3
        return alpha @ alpha, 2 * alpha

    start = np.zeros(2)
    assert_allclose(gl.lbfgs(f, start).best.alpha, 3, atol=1e-4)
    assert not start.any()
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        gl.lbfgs(lambda a: (rosen(a), rosen_der(a)), start, 3)


def by_scikit_learn(S, Lambda):
    return graphical_lasso(S, Lambda[0, 1], tol=1e-12, enet_tol=1e-12, max_iter=999)[1]


@pytest.mark.parametrize(
    "solver", [partial(gl.solve, method="proximal"), by_scikit_learn]
)
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_another_inner_solver_gives_the_same_hypergradient(solver, n_jobs):
    calls, options = [], {"penalize_diagonal": False, "tol": 1e-6, "n_jobs": n_jobs}
    ours = gl.Bilevel(FOLDS, **options)
    theirs = gl.Bilevel(
        FOLDS, solver=lambda *a: calls.append(1) or solver(*a), **options
    )
    point, expected = theirs(-2.0), ours(-2.0)
    assert len(calls) == 3 and point.value == pytest.approx(expected.value, abs=1e-5)
    assert point.gradient == pytest.approx(expected.gradient, rel=1e-3)
    best = [gl.lbfgs(L, -2.0).best.alpha for L in (ours, theirs)]
    assert best[0] == pytest.approx(best[1], abs=0.02)


@pytest.mark.parametrize(
    "solver",
    [
        lambda S, Lambda: gl.solve(S, 2 * Lambda),
        lambda S, Lambda: np.linalg.inv(S),
        lambda S, Lambda: -S,
        lambda S, Lambda: np.eye(2),
    ],
    ids=["another penalty", "no penalty", "not definite", "another size"],
)
def test_an_answer_that_is_no_solution_is_never_differentiated(solver):
    with pytest.raises((FitError, ValueError), match="solver"):
        gl.Bilevel(FOLDS, solver=solver)(-2.0)


def test_an_unpenalised_zero_moves():
    S = np.array([[1, 0.75, 0.75], [0.75, 1, 0.25], [0.75, 0.25, 1]])
    fold, options = gl.Fold(S, gl.HoldOutLikelihood(np.eye(3))), {"tol": 1e-12}
    L = gl.Bilevel(fold, penalize_diagonal=False, unpenalized=S == 0.25, **options)
    assert L(np.log(0.25)).gradient == pytest.approx(-4 / 3)


class Reversed(gl.NodePenalty):
    def pullback(self, alpha, G):
        return super().pullback(alpha, G)[::-1]


class Doubled(gl.HoldOutLikelihood):
    def gradient(self, Theta):
        return 2 * self.S_test - np.linalg.inv(Theta)


@pytest.mark.parametrize(
    ("folds", "family", "message"),
    [
        (FOLDS, Reversed(), "Reversed.pullback"),
        (FOLDS, gl.FeaturePenalty([np.eye(6, k=1) + np.eye(6, k=-1)], Reversed()), ""),
        (gl.make_folds(X, 3, criterion=Doubled), "scalar", "Doubled.gradient"),
    ],
    ids=["a family", "inside one of ours", "a criterion"],
)
def test_a_wrong_derivative_is_named(folds, family, message):
    with pytest.warns(UserWarning, match=f"{message} disagrees") as caught:
        history = gl.tune(folds, family).history
    assert (history.converged, history.reason) == (False, "wrong gradient")
    assert caught[-1].filename == __file__


def test_a_right_derivative_of_a_readers_is_left_in_peace(recwarn):
    class Family(gl.NodePenalty): ...

    class Judge(gl.ReconstructionError): ...

    assert gl.tune(gl.make_folds(X, criterion=Judge), Family()).history.converged
    assert not recwarn


@pytest.mark.parametrize("x", [np.eye(3), np.tri(3)])
def test_check_gradient_fails_a_transposed_gradient(x):
    check = partial(gl.check_gradient, lambda B: np.sum(np.tri(3) * B), x)
    assert check(np.tri(3)) and not check(np.tri(3).T)


def test_at_a_symmetric_point_it_passes_a_gradient_whose_symmetric_part_is_right():
    x, d = np.cov(X.T), np.arange(6.0)
    assert gl.check_gradient(lambda B: d @ np.diag(B @ B), x, 2 * d[:, None] * x)


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_family_that_keeps_its_pilot_sees_only_its_own_folds(wrapped):
    class Keeper(gl.NodePenalty):
        def with_pilot(self, Theta, n_samples=None):
            self.pilot = Theta
            return self

    family, L = Keeper(), gl.Bilevel(FOLDS)
    given = gl.FeaturePenalty([np.cov(X.T)], family) if wrapped else family
    point = L(-2.0)
    for own, fit in zip(
        L.with_pilots(given, point).families, point.solutions, strict=True
    ):
        assert np.array_equal((own.base if wrapped else own).pilot, fit.precision)
    assert not hasattr(family, "pilot")


def test_a_cv_with_no_fold_is_refused():
    spent = gl.TunedGraphicalLasso(cv=GroupKFold().split(X, groups=np.arange(100) % 10))
    for model in gl.TunedGraphicalLasso(cv=[]), spent.fit(X):
        with pytest.raises(ValueError, match="cv"):
            model.fit(X)


def test_groups_take_effect_or_are_said_to_have_none():
    groups = np.arange(100) % 10
    ours, named = (
        gl.TunedGraphicalLasso(cv=cv).fit(X, groups=groups) for cv in (5, GroupKFold())
    )
    assert np.array_equal(ours.precision_, named.precision_)
    with pytest.warns(UserWarning, match="groups"):
        gl.TunedGraphicalLasso(cv=[(range(50), range(50, 100))]).fit(X, groups=groups)


def test_testing_on_the_training_rows_gets_a_warning():
    with pytest.warns(UserWarning, match="train"):
        gl.make_folds(X, [(np.arange(70), np.arange(50, 100))])
    with pytest.warns(UserWarning, match="S_test equals S_train"):
        gl.tune(gl.Fold(S := np.cov(X.T), gl.HoldOutLikelihood(S)))


@pytest.mark.parametrize("search", SEARCHES)
def test_a_plain_function_whose_gradient_has_the_wrong_sign_is_named(search):
    with pytest.warns(ConvergenceWarning, match="falls along the gradient"):
        history = search(lambda a: ((a - 3) ** 2, -2 * (a - 3)), 0.0, max_iter=40)
    assert (history.converged, history.reason) == (False, "wrong gradient")


def test_a_descent_that_diverges_says_so():
    with pytest.warns(ConvergenceWarning, match="lower step"):
        assert gl.gradient_descent(bowl(3.0), 0.0, step=2.0).reason == "diverged"
