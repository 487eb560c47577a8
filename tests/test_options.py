"""Every option changes what it should, so that ignoring it fails a test."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GroupKFold, KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import glasso_lib as gl
from glasso_lib import TunedGraphicalLasso, WeightedGraphicalLasso
from glasso_lib._runtime import threads
from glasso_lib.solvers import _blocks as blocks
from tests.problems import chain

X = chain(8, 120) * [1, -1, -1, 1, 1, 1, -1, 1] + 1
FOLDS, GROUPS = gl.make_folds(X), np.arange(120) % 6
both = pytest.mark.parametrize("make", [WeightedGraphicalLasso, TunedGraphicalLasso])


@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize("centered", [True, False])
@pytest.mark.parametrize("cv", [3, 5])
def test_the_estimator_is_the_recipe_written_out(diagonal, centered, cv):
    options = {"penalize_diagonal": diagonal, "assume_centered": centered}
    model = TunedGraphicalLasso(cv=cv, **options).fit(X)
    folds = gl.make_folds(X, cv, assume_centered=centered)
    tuning = gl.tune(folds, "adaptive", penalize_diagonal=diagonal)
    assert model.history_.values == pytest.approx(tuning.history.values)
    rows = X - (0 if centered else X.mean(axis=0))
    S = rows.T @ rows / 120
    unit = np.sqrt(np.outer(S.diagonal(), S.diagonal()))
    pilot = gl.solve(S / unit, model.alpha_, diagonal).precision
    Lambda = gl.AdaptivePenalty(pilot, 120).penalty(model.history_.best.alpha)
    expected = gl.solve(S / unit, Lambda, diagonal)
    assert_allclose(model.penalty_, expected.penalty * unit, rtol=1e-5)
    assert_allclose(model.precision_, expected.precision / unit, atol=1e-5)
    assert model.location_.any() != centered


@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("centered", [True, False])
def test_folds_by_hand(standardize, centered):
    options = {"standardize": standardize, "assume_centered": centered}
    fold = gl.make_folds(X, 3, criterion=gl.ReconstructionError, **options)[0]
    rows = X - (0 if centered else X[40:].mean(axis=0))
    rows = rows / (np.sqrt((rows[40:] ** 2).mean(axis=0)) if standardize else 1)
    assert_allclose(fold.S_train, rows[40:].T @ rows[40:] / 80)
    assert_allclose(fold.criterion.S_test, rows[:40].T @ rows[:40] / 40)
    assert isinstance(fold.criterion, gl.ReconstructionError)
    assert (fold.n_samples, fold.n_test) == (80, 40)


def test_edges_come_strongest_first_whatever_their_sign():
    strengths = [edge[2] for edge in WeightedGraphicalLasso(0.05).fit(X).edges()]
    assert min(strengths[:7]) < 0 < max(strengths[:7])
    assert (np.diff(np.abs(strengths)) <= 0).all()


def test_each_fold_starts_from_its_last_solution(monkeypatch):
    calls, solve = [], blocks.solve_by_blocks

    def spy(S, Lambda, diagonal, init, tol, **options):
        calls.append((init, solve(S, Lambda, diagonal, init, tol, **options)))
        return calls[-1][1]

    monkeypatch.setattr(blocks, "solve_by_blocks", spy)
    objective = gl.Bilevel(FOLDS)
    for lam in (0.1, 0.2, 5.0, 0.3):  # the empty graph at 5 is no use as a start
        objective(np.log(lam))
    starts, results = (list(each) for each in zip(*calls, strict=True))
    assert starts == [None] * 5 + results[:10] + results[5:10]
    calls.clear()
    pilots = gl.tune(FOLDS, "node").scalar_history.best.solutions
    first = [init for init, fit in calls if np.ptp(fit.penalty)][:5]
    for init, pilot in zip(first, pilots, strict=True):
        assert np.array_equal(init.precision, pilot.precision)
        np.testing.assert_allclose(init.covariance, pilot.covariance, atol=1e-12)
        assert np.array_equal(init.penalty, pilot.penalty)


def test_tolerances_and_budgets_of_the_fits():
    loose, tight = (WeightedGraphicalLasso(tol=tol).fit(X) for tol in (1e-2, 1e-10))
    assert loose.n_iter_ < tight.n_iter_
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert WeightedGraphicalLasso(max_iter=1).fit(X).n_iter_ == 1
    exact = gl.Bilevel(FOLDS, tol=1e-12)(-3.0)
    assert max(fit.residual for fit in exact.solutions) <= 1e-12
    assert gl.Bilevel(FOLDS, tol=1e-2)(-3.0).solutions[0].residual > 1e-8
    assert gl.Bilevel(FOLDS)(-3.0, gradient=False).gradient == 0


def test_the_refit_gives_advice_that_can_be_followed():
    with pytest.warns(ConvergenceWarning, match="Raise tol") as caught:
        TunedGraphicalLasso(tol=1e-30).fit(X)
    assert not any("max_iter" in str(warning.message) for warning in caught)
    assert caught[0].filename == __file__


def test_options_of_the_searches(capsys):
    assert gl.tune(FOLDS, start=0.2).history.alphas[0] == pytest.approx(np.log(0.2))
    assert len(gl.tune(FOLDS, "matrix").history) == 11
    assert len(TunedGraphicalLasso("matrix", max_iter=3).fit(X).history_) == 4
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        tuning = gl.tune(FOLDS, "node", max_iter=3)
    assert len(tuning.scalar_history) == len(tuning.history) == 3
    assert gl.adam(gl.Bilevel(FOLDS), 0.0, 0.3, 1).alphas[1] == pytest.approx(-0.3)
    start = np.full(8, -2.0)
    short, long, impatient = (
        gl.lbfgs(gl.Bilevel(FOLDS, gl.NodePenalty()), start, **options)
        for options in ({"tol": 0.5}, {"tol": 1e-4}, {"tol": 1e-4, "min_gain": 0.1})
    )
    assert max(len(short), len(impatient)) < len(long)
    assert impatient.reason == "small gain"
    assert capsys.readouterr().err == ""
    gl.tune(FOLDS, progress=True)
    assert "one λ" in capsys.readouterr().err
    gl.grid_search(gl.Bilevel(FOLDS), [-1.0], progress=True)
    assert "grid" in capsys.readouterr().err


def test_n_jobs_reaches_the_threads(monkeypatch):
    asked, pool = set(), threads.ThreadPoolExecutor
    monkeypatch.setattr(
        threads, "ThreadPoolExecutor", lambda n: asked.add(n) or pool(n)
    )
    TunedGraphicalLasso(n_jobs=3).fit(X)
    assert asked == {3}


def test_weighted_penalises_the_diagonal_if_asked():
    model = WeightedGraphicalLasso(0.1, penalize_diagonal=True).fit(X)
    assert_allclose(model.covariance_.diagonal(), X.var(axis=0) + 0.1)


@pytest.mark.parametrize(
    "call",
    [
        lambda flag: WeightedGraphicalLasso(penalize_diagonal=flag).fit(X),
        lambda flag: WeightedGraphicalLasso(assume_centered=flag).fit(X),
        lambda flag: TunedGraphicalLasso(penalize_diagonal=flag).fit(X),
        lambda flag: TunedGraphicalLasso(assume_centered=flag).fit(X),
        lambda flag: TunedGraphicalLasso(verbose=flag).fit(X),
        lambda flag: gl.make_folds(X, standardize=flag),
        lambda flag: gl.make_folds(X, assume_centered=flag),
        lambda flag: gl.Bilevel(FOLDS, penalize_diagonal=flag),
        lambda flag: gl.Bilevel(FOLDS)(-1.0, gradient=flag),
        lambda flag: gl.tune(FOLDS, progress=flag),
    ],
)
def test_a_string_is_no_boolean(call):
    with pytest.raises(ValueError, match="must be True or False, but is 'False'"):
        call("False")
    call(np.False_)
    call(0)


@both
@pytest.mark.parametrize("fitted_before", [False, True])
def test_a_failed_fit_leaves_no_model(make, fitted_before):
    model = make().fit(X) if fitted_before else make()
    with pytest.raises(ValueError, match="constant"):
        model.fit(X * (np.arange(8) > 0))
    for method in (model.score, model.mahalanobis, model.error_norm):
        with pytest.raises(NotFittedError):
            method(X)
    for method in (model.edges, model.get_precision):
        with pytest.raises(NotFittedError):
            method()


@pytest.mark.parametrize("way", ["default", "splitter's alias", "own", "own alias"])
def test_groups_are_routed_to_the_splitter(way):
    scaled = StandardScaler().fit_transform(X)
    splits = list(GroupKFold(3).split(X, groups=GROUPS))
    expected = TunedGraphicalLasso("scalar", splits).fit(scaled).alpha_
    name = "subject" if "alias" in way else "groups"
    with sklearn.config_context(enable_metadata_routing=True):
        model = TunedGraphicalLasso("scalar", GroupKFold(3))
        if way == "splitter's alias":
            model.cv.set_split_request(groups=name)
        elif way != "default":
            model.set_fit_request(groups=name)
        steps = make_pipeline(StandardScaler(), model).fit(X, **{name: GROUPS})
        assert steps[-1].alpha_ == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("inner", [3, KFold(3), GroupKFold(2)])
def test_nested_folds_under_routing(inner):
    with sklearn.config_context(enable_metadata_routing=True):
        model, groups = TunedGraphicalLasso("scalar", inner), {"groups": GROUPS}
        scores = cross_validate(model, X, cv=GroupKFold(3), params=groups)
    assert np.isfinite(scores["test_score"]).all()


def test_unknown_metadata_is_refused():
    with pytest.raises(TypeError, match="weights"):
        TunedGraphicalLasso().fit(X, weights=GROUPS)
    routing = sklearn.config_context(enable_metadata_routing=True)
    with routing, pytest.raises(TypeError, match="weights"):
        TunedGraphicalLasso().fit(X, weights=GROUPS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", [TunedGraphicalLasso(), WeightedGraphicalLasso()])
def test_a_pipeline_scores_under_routing_with_and_without_weights(model):
    def scores(last, **params):
        steps = make_pipeline(
            StandardScaler().set_fit_request(sample_weight=False), last
        )
        if params and hasattr(steps, "set_score_request"):  # as version 1.6 asks
            steps.set_score_request(sample_weight=True)
        return cross_validate(steps, X, cv=2, params=params)["test_score"]

    plain = cross_validate(make_pipeline(StandardScaler(), model), X, cv=2)[
        "test_score"
    ]
    weights = np.arange(len(X))
    with sklearn.config_context(enable_metadata_routing=True):
        assert scores(model) == pytest.approx(plain)
        asking = sklearn.clone(model).set_score_request(sample_weight=True)
        weighted = scores(asking, sample_weight=weights)
    first, second = np.array_split(np.arange(len(X)), 2)
    repeated = X[np.repeat(first, weights[first])]
    expected = make_pipeline(StandardScaler(), model).fit(X[second]).score(repeated)
    assert weighted[0] == pytest.approx(expected)


@pytest.mark.parametrize("weights", [[1, 1], [1, -1, 1], [0, 0, 0], [1, np.nan, 1], 2])
def test_bad_weights_are_refused(weights):
    with pytest.raises(ValueError, match="sample_weight"):
        WeightedGraphicalLasso().fit(X).score(X[:3], sample_weight=weights)
