"""A rough evaluation is cheap, near the exact one, and never the final answer."""

import numpy as np
import pytest

import glasso_lib as gl
from glasso_lib.problem import optimality_residual
from glasso_lib.solvers import _kernels as kernels
from tests.problems import chain

X = chain(90, 300)
FOLDS = gl.make_folds(X, cv=3)


def test_the_adjoint_corrects_the_value_of_a_rough_fit():
    rough, exact = gl.Bilevel(FOLDS, rough=True), gl.Bilevel(FOLDS, tol=1e-10)
    errors, slopes = [], []
    for alpha in (-3.5, -2.0, -3.0, -2.5):
        point, truth = rough(alpha), exact(alpha)
        assert max(fit.residual for fit in point.solutions) > 1e-4
        slopes.append([point.gradient - truth.gradient, truth.gradient])
        fits = zip(FOLDS, point.solutions, strict=True)
        raw = np.mean([fold.criterion.value(fit.precision) for fold, fit in fits])
        errors.append([point.value - truth.value, raw - truth.value])
    corrected, uncorrected = np.linalg.norm(errors, axis=0)
    assert corrected < uncorrected / 3
    slope_error, slope = np.linalg.norm(slopes, axis=0)
    assert slope_error < 0.05 * slope


def test_collinear_columns_and_wild_test_rows_get_a_finer_fit():
    collinear, wild = X.copy(), X.copy()
    collinear[:, 0] = X[:, 1] + 0.01 * X[:, 0]
    wild[200:] *= 30

    def residual(table, lam):
        fold = gl.make_folds(table, cv=3)[-1]
        point = gl.Bilevel(fold, penalize_diagonal=False, rough=True)(np.log(lam))
        return point.solutions[0].residual

    assert residual(collinear, 0.002) < residual(X, 0.002) / 5
    assert residual(wild, 0.05) < residual(X, 0.05) / 5


def test_the_last_adjoint_saves_sweeps(monkeypatch):
    sweeps, sweep = [], kernels.adjoint_sweep
    monkeypatch.setattr(
        kernels, "adjoint_sweep", lambda *args: sweeps.append(1) or sweep(*args)
    )
    counts = np.zeros(2)  # cold, and then warm
    for alpha in -2.5, -3.0, -3.5, -4.0:
        objective = gl.Bilevel(FOLDS, rough=True)
        for k in range(2):
            sweeps.clear()
            objective(alpha - 0.02 * k)
            counts[k] += len(sweeps)
    assert counts[1] < counts[0]


@pytest.mark.parametrize("family", ["scalar", "adaptive"])
@pytest.mark.parametrize("tol", [1e-8, 1e-11])
def test_the_final_fit_meets_the_callers_tolerance(family, tol):
    model = gl.TunedGraphicalLasso(family, cv=3, tol=tol).fit(X)
    assert model.history_.best.solutions[0].residual > 1e-6
    Theta, S = model.precision_, np.cov(X.T, bias=True)
    assert optimality_residual(Theta, np.linalg.inv(Theta), S, model.penalty_) <= tol


def test_only_the_search_itself_is_rough():
    after = gl.tune(FOLDS).objective(-3.0)
    assert max(fit.residual for fit in after.solutions) <= 1e-5
    uncorrected = gl.Bilevel(FOLDS, rough=True)(-3.0, gradient=False)
    assert max(fit.residual for fit in uncorrected.solutions) <= 1e-8


def test_the_typical_point_is_tried_within_the_budget():
    history = gl.tune(FOLDS, "adaptive").history
    assert history.values[1] < history.values[0]
    assert history.alphas[1][1] > 1


def test_it_ends_where_round_off_stops_the_fit_from_getting_finer():
    rng = np.random.default_rng(1)
    table = rng.normal(size=(200, 1)) + 1.8e-4 * rng.normal(size=(200, 10))
    S_train, S_test = (rows.T @ rows / 100 for rows in np.split(table, 2))
    fold = gl.Fold(S_train, gl.HoldOutLikelihood(S_test))
    objective = gl.Bilevel(fold, penalize_diagonal=False, tol=1e-10, rough=True)
    with pytest.raises(ValueError, match="failed to converge"):
        objective(np.log(1e-9))


def test_a_failed_fit_leaves_the_same_starts_for_any_number_of_jobs():
    class Fussy(gl.HoldOutLikelihood):
        def value(self, Theta):
            return super().value(Theta) if (Theta != 0).mean() < 0.5 else np.inf

    last = FOLDS[-1]
    folds = [*FOLDS[:-1], gl.Fold(last.S_train, Fussy(last.criterion.S_test))]
    slopes = []
    for n_jobs in (1, 2):
        objective = gl.Bilevel(folds, rough=True, n_jobs=n_jobs)
        objective(-2.0)
        with pytest.raises(ValueError, match="to score"):
            objective(-5.0)
        assert objective.last_fits == [None] * 3
        slopes.append(objective(-2.5).gradient)
    assert slopes[0] == slopes[1]


def test_one_fit_keeps_one_score():
    scalar = gl.Bilevel(FOLDS, rough=True)
    best = scalar(-3.0)
    scalar(-2.0)  # which leaves another start for the adjoint
    start = gl.NodePenalty().start(np.exp(-3.0), 90)
    assert scalar.with_pilots(gl.NodePenalty(), best)(start).value == best.value


def test_a_changed_criterion_is_scored_anew():
    L = gl.Bilevel(FOLDS[0], rough=True)
    before = L(-3.0).value
    L.folds = [gl.Fold(FOLDS[0].S_train, FOLDS[1].criterion)]
    assert L(-3.0).value < before - 1  # these test rows were trained on


def test_a_small_problem_is_solved_finely():
    point = gl.Bilevel(gl.make_folds(X[:, :8]), rough=True)(-3.0)
    assert max(fit.residual for fit in point.solutions) <= 1e-5
