"""The search does not get lost, and says why it ended."""

import numpy as np
import pytest
from scipy.optimize import Bounds
from sklearn.exceptions import ConvergenceWarning

import glasso_lib as gl
from benchmarks.hard_tables import KINDS, exact_loss, grid_minimum, hard_table
from glasso_lib.tuner import scalar_search
from glasso_lib.tuning._cubic import Point
from tests.problems import chain

FOLDS = gl.make_folds(chain(8, 100))
noisy_tables = pytest.mark.filterwarnings("ignore:The (graph|penalty)|Columns")


@pytest.mark.slow
@noisy_tables
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_the_tuned_penalty_scores_as_well_as_a_fine_grid(kind, seed):
    folds, diagonal = gl.make_folds(hard_table(kind, seed)), seed % 4 == 0
    tuning = gl.tune(folds, penalize_diagonal=diagonal)
    fits = tuning.history.best.solutions
    assert all(fit.penalty[0, 1] == pytest.approx(tuning.lam) for fit in fits)
    losses = [f.criterion.value(s.precision) for f, s in zip(folds, fits, strict=True)]
    assert np.mean(losses) <= grid_minimum(folds, diagonal) + 0.01


@pytest.mark.slow
@noisy_tables
@pytest.mark.parametrize("kind", KINDS)
def test_so_does_a_search_on_rough_fits(kind):
    folds = gl.make_folds(hard_table(kind, seed=1, large=True), cv=3)
    tuning = gl.tune(folds, "adaptive", penalize_diagonal=False)
    loss = exact_loss(folds, tuning.lam)
    assert loss <= grid_minimum(folds) + 0.01
    assert tuning.objective(tuning.history.best.alpha).value <= loss + 0.01
    assert tuning.history.best.value <= tuning.scalar_history.best.value


@pytest.mark.slow
@noisy_tables
@pytest.mark.parametrize("family", ["adaptive", "node", "matrix", "groups"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_a_family_beats_its_scalar_and_one_step_down_the_gradient(kind, seed, family):
    X = hard_table(kind, seed)
    if family == "groups":
        family = gl.GroupPenalty(np.arange(X.shape[1]) % 2)
    tuning = gl.tune(gl.make_folds(X), family, penalize_diagonal=False)
    assert tuning.history.best.value <= tuning.scalar_history.best.value
    L = tuning.objective
    start = L(tuning.family.start(tuning.lam, L.p))
    step = gl.gradient_descent(L, start.alpha, 0.05 / abs(start.gradient).max(), 1)
    assert L(tuning.history.best.alpha).value < step.best.value - 1e-4


def test_a_family_that_cannot_repeat_the_scalar_says_so():
    family = gl.NodePenalty()
    family.bounds = [(0, None)]
    with pytest.warns(UserWarning, match="worse than one penalty"):
        assert gl.tune(FOLDS, family).history.best.alpha.min() == 0


@noisy_tables
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        ("near-collinear", 1097),
        ("tiny n", 1097),
        ("trends", 34),
        ("near-collinear", 333),
        pytest.param("near-collinear", 130, marks=pytest.mark.slow),
    ],
    ids=[
        "far to the left",
        "past a ledge",
        "inside a smooth-looking gap",
        "faintly hinted",
        "past slow fits",
    ],
)
def test_a_second_valley_is_found(kind, seed):
    folds = gl.make_folds(hard_table(kind, seed))
    found = gl.tune(folds, penalize_diagonal=False).history.best.value
    assert found <= grid_minimum(folds) + 0.01


@pytest.mark.parametrize("family", [gl.ScalarPenalty(), gl.GroupPenalty([0] * 20)])
def test_lbfgs_comes_back_from_the_plateau_and_its_edge(family):
    folds, seen = gl.make_folds(chain(20, 12, seed=2)), []
    objective = gl.Bilevel(folds, family, penalize_diagonal=False)
    lowest, plateau = grid_minimum(folds), objective(family.start(9, 20)).value
    for start in np.arange(1, 9) / 18:
        history = gl.lbfgs(objective, family.start(start, 20), callback=seen.append)
        # L-BFGS is local, and the floor of this valley has ripples.
        assert history.best.value <= lowest + 0.05 * (plateau - lowest)
    assert any(not point.gradient.any() for point in seen)


@pytest.mark.parametrize(
    ("seed", "family", "lam"),
    [(5, gl.ScalarPenalty(), np.exp(-1)), (13, gl.NodePenalty(), np.exp(-2))],
    ids=["after a long stride", "on a flat shoulder"],
)
def test_lbfgs_does_not_trust_a_small_step(seed, family, lam):
    folds = gl.make_folds(hard_table("heavy tails", seed))
    options = {"penalize_diagonal": False, "tol": 1e-5, "rough": True, "floor": 1e-5}
    L = gl.Bilevel(folds, family, **options)
    best = gl.lbfgs(L, family.start(lam, L.p)).best
    assert gl.lbfgs(L, best.alpha).best.value > best.value - 0.01


def test_lbfgs_goes_on_after_a_leg_that_a_dead_end_held_back():
    rng = np.random.default_rng(8)
    X = rng.standard_normal((40, p := int(rng.integers(3, 9))))
    X[:, 1:] += rng.choice([0, 0.3, 0.8]) * X[:, :-1]
    L = gl.Bilevel(gl.make_folds(X, 3), gl.NodePenalty(), penalize_diagonal=False)
    best = gl.lbfgs(L, np.full(p, np.log(0.002))).best
    assert best.value < L(np.full(p, 5.0)).value - 0.05  # which is the empty graph's


@noisy_tables
def test_a_margin_for_the_cubics_error_finds_the_bottom_of_a_ripple():
    folds = gl.make_folds(hard_table("heavy tails", 0))
    found = gl.tune(folds, penalize_diagonal=False).history.best.value
    assert found <= grid_minimum(folds) + 0.001


def test_with_free_edges_the_range_is_covered_up_to_the_empty_graph():
    S = np.array([[1, 0.7, 0.05], [0.7, 1, 0.7], [0.05, 0.7, 1]])
    fold, free = gl.Fold(S, gl.HoldOutLikelihood(S)), S == 0.7
    tuning = gl.tune(fold, penalize_diagonal=False, unpenalized=free)
    highest = tuning.objective(max(tuning.history.alphas))
    assert highest.solutions[0].precision[0, 2] == 0


def test_lbfgs_names_the_floor():
    X = chain(4, 100)
    L = gl.Bilevel(gl.make_folds(np.c_[X, X[:, 0]]), floor=0.01)
    assert gl.lbfgs(L, -2.0).reason == "floor"


def test_descent_does_not_crawl_along_a_wide_gap():
    near_the_end = [Point(-8.0, 10.0, -3.0), Point(-2.0, 0.0, 0.05)]
    assert scalar_search._downhill(near_the_end, -11.0, 0.0) == pytest.approx(-3.2)


def test_descent_that_lands_on_the_plateau_is_not_converged():
    objective = gl.Bilevel(FOLDS, penalize_diagonal=False)
    with pytest.warns(ConvergenceWarning, match="no edges"):
        history = gl.gradient_descent(objective, np.log(0.01), step=1e3, tol=1e-3)
    assert (history.reason, history.converged) == ("stranded", False)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_every_search_names_its_reason():
    L = gl.Bilevel(FOLDS)
    against = gl.Fold(np.array([[1, 0.5], [0.5, 1]]), gl.HoldOutLikelihood(np.eye(2)))
    plateau = gl.Bilevel(against, penalize_diagonal=False)
    beyond = gl.HoldOutLikelihood([[1, 1.1], [1.1, 1]])  # better up to the last fit
    cliff = gl.Fold(np.array([[1, 1.2], [1.2, 1]]), beyond)
    searches = [
        ("small step", True, gl.lbfgs(L, -1.0)),
        ("small gradient", True, gl.gradient_descent(L, -2.0, 1.0, tol=1e-2)),
        ("range covered", True, gl.tune(FOLDS).history),
        ("range covered", True, gl.grid_search(L, [-1, -2])),
        ("plateau", True, gl.lbfgs(plateau, -3.0)),
        ("plateau", True, gl.tune(against, penalize_diagonal=False).history),
        ("budget", False, gl.adam(L, -1.0, max_iter=2)),
        ("budget", False, gl.tune(FOLDS, max_iter=2).history),
        ("stranded", False, gl.lbfgs(plateau, 3.0)),
        ("failed fits", False, gl.tune(cliff, penalize_diagonal=False).history),
        (
            "failed fits",
            False,
            gl.lbfgs(gl.Bilevel(cliff, penalize_diagonal=False), -1),
        ),
    ]
    for reason, converged, history in searches:
        assert (history.reason, history.converged) == (reason, converged)


@pytest.mark.parametrize("start", [-9.0, -0.7, 2.0])
@pytest.mark.parametrize(
    "bounds",
    [
        [(-1, 0)],
        [(-1, None)] * 8,
        np.tile([-1.0, np.inf], (8, 1)),
        Bounds(-1, np.inf),
    ],
    ids=["one pair", "None", "array", "Bounds"],
)
def test_lbfgs_keeps_within_any_form_of_bounds(bounds, start):
    family = gl.NodePenalty()
    family.bounds = bounds
    history = gl.lbfgs(gl.Bilevel(FOLDS, family), np.full(8, start))
    assert np.min(history.alphas) >= -1
    np.testing.assert_allclose(history.best.alpha, -1, atol=0.02)


@pytest.mark.parametrize("search", [gl.adam, gl.gradient_descent])
def test_descent_keeps_within_bounds_and_converges_on_one(search):
    family = gl.ScalarPenalty()
    family.bounds = [(-1, 0)]
    history = search(gl.Bilevel(FOLDS, family), 2.0, 0.5, tol=1e-6)
    assert (history.alphas[0], history.best.alpha, history.converged) == (0, -1, True)


def test_two_arrays_are_not_taken_for_pairs_of_bounds():
    family = gl.NodePenalty()
    family.bounds = np.full(8, -6.0), np.zeros(8)
    with pytest.raises(ValueError, match=r"Bounds\(low, high\)"):
        gl.tune(FOLDS, family)


def test_an_upper_bound_alone_and_bad_bounds():
    family = gl.ScalarPenalty()
    family.bounds = [(None, -6)]
    assert gl.lbfgs(gl.Bilevel(FOLDS, family), -2.0).best.alpha == -6
    for family.bounds, message in (([(1, 0)], "Swap"), ([(0, 1)] * 2, "a pair")):
        with pytest.raises(ValueError, match=message):
            gl.lbfgs(gl.Bilevel(FOLDS, family), -2.0)


@pytest.mark.parametrize("search", [gl.lbfgs, gl.adam, gl.gradient_descent])
@pytest.mark.parametrize("calls", [0, 2])
def test_what_a_callback_raises_reaches_the_caller(search, calls):
    allowed = iter(range(calls))
    with pytest.raises(StopIteration):
        search(gl.Bilevel(FOLDS), 0.0, callback=lambda point: next(allowed))


def test_the_floor_holds_a_penalty_and_its_gradient():
    floored, free = gl.Bilevel(FOLDS, floor=0.1), gl.Bilevel(FOLDS)
    assert floored(np.log(0.01)).value == pytest.approx(free(np.log(0.1)).value)
    assert floored(np.log(0.01)).gradient == 0
    assert floored(np.log(0.2)).gradient == pytest.approx(free(np.log(0.2)).gradient)


def test_the_search_looks_past_the_best_point_and_down_a_last_slope():
    plateau, best = (
        Point(0.0, 9.0, 0.0),
        Point(-3.0, 0.0, 1e-9, n_edges=10),
    )  # a full graph
    assert scalar_search._most_hopeful([best, plateau], -11.0, 5) == -4.0
    falling, crowded = Point(-4.0, 1.0, 0.5, 900), best._replace(n_edges=500)
    assert scalar_search._most_hopeful([falling, crowded, plateau], -11.0, 50) < -4.0


def test_with_few_rows_the_search_spares_the_densest_fits():
    folds, options = gl.make_folds(chain(150, 50)), {"penalize_diagonal": False}
    ours, plain = (gl.tune(folds, start=lam, **options) for lam in (None, 40**-0.5))
    assert ours.lam == pytest.approx(plain.lam, rel=0.05)
    assert min(ours.history.alphas) > min(plain.history.alphas)
