import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.covariance import graphical_lasso
from sklearn.exceptions import ConvergenceWarning

import glasso_lib
from glasso_lib import solve
from glasso_lib.problem import Iterate, objective, optimality_residual, symmetrize
from glasso_lib.solvers._blocks import meets_tolerance
from glasso_lib.solvers._kernels import largest_violation, sandwich_residual
from tests.problems import assert_optimal, covariance, precise, symmetric

seeded = settings(derandomize=True, deadline=None, max_examples=25, database=None)
methods = pytest.mark.parametrize("method", ["coordinate", "proximal"])
conventions = pytest.mark.parametrize("diagonal", [True, False])


@conventions
@pytest.mark.parametrize("n", [6, 60])
@pytest.mark.parametrize("penalty", [0.15, symmetric(10, 1, 0.05, 0.3)])
def test_the_two_solvers_agree(diagonal, n, penalty):
    S = covariance(10, n)
    fast = precise(S, penalty, diagonal)
    slow = solve(S, penalty, diagonal, tol=1e-12, method="proximal")
    assert_optimal(fast, S, penalty, tol=2e-12)
    assert_optimal(slow, S, penalty, tol=2e-12)
    assert_allclose(fast.precision, slow.precision, atol=1e-9)
    assert np.array_equal(fast.support, slow.support)


@methods
def test_closed_forms(method):
    S = covariance(5, 20)
    lam = abs(np.triu(S, 1)).max()
    diagonal = solve(S, lam, method=method)
    assert diagonal.n_edges == 0
    assert_allclose(diagonal.precision, np.diag(1 / (np.diag(S) + lam)))
    pair = solve([[2, -1], [-1, 3]], 0.25, method=method, tol=1e-12)
    assert_allclose(pair.covariance, [[2.25, -0.75], [-0.75, 3.25]])


@conventions
def test_agrees_with_scikit_learn(diagonal):
    S = covariance(12, 100)
    shifted = S + diagonal * 0.1 * np.eye(12)
    _, expected = graphical_lasso(shifted, 0.1, tol=1e-11, enet_tol=1e-13, max_iter=999)
    assert_allclose(precise(S, 0.1, diagonal).precision, expected, atol=1e-7)


@seeded
@given(seed=st.integers(0, 10**6), p=st.integers(2, 15), diagonal=st.booleans())
def test_permutation_and_units_commute_with_solve(seed, p, diagonal):
    rng = np.random.default_rng(seed)
    S, Lambda = covariance(p, 12, seed), symmetric(p, seed, 0.05, 0.4)
    Theta = precise(S, Lambda, diagonal).precision
    order = np.ix_(*[rng.permutation(p)] * 2)
    permuted = precise(S[order], Lambda[order], diagonal)
    assert_allclose(permuted.precision, Theta[order], atol=1e-8)
    unit = np.outer(*[10 ** rng.uniform(-8, 8, p)] * 2)
    rescaled = precise(S * unit, Lambda * unit, diagonal)
    assert_allclose(rescaled.precision * unit, Theta, atol=1e-8)


def test_many_components_are_solved_apart_and_reassembled():
    labels = np.random.default_rng(0).choice(9, 330, p=[0.4] + [0.075] * 8)
    S = covariance(330, 400) * np.equal.outer(labels, labels)
    solution = solve(S, 0.05)
    assert solution.n_edges > 330
    assert_optimal(solution, S, 0.05)


@methods
def test_stopping_early_warns_and_keeps_a_true_gap(method):
    S = covariance(20, 30)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        early = solve(S, 0.05, method=method, max_iter=1)
    assert not early.converged
    assert early.n_iter == 1
    best = objective(precise(S, 0.05).precision, S, 0.05)
    assert 0 < objective(early.precision, S, 0.05) - best <= early.gap


def test_an_unreachable_tolerance_warns():
    with pytest.warns(ConvergenceWarning, match="round-off"):
        solution = solve(covariance(10, 30), 0.05, tol=1e-30)
    assert not solution.converged
    assert solution.residual < 1e-13


def test_a_warm_start_saves_sweeps():
    S = covariance(40, 60)
    assert solve(S, 0.05, init=solve(S, 0.0501)).n_iter < solve(S, 0.05).n_iter


def test_inputs_are_neither_changed_nor_kept():
    S, Lambda = covariance(5, 20), np.full((5, 5), 0.1)
    first = solve(S, Lambda, False)
    kept = first.precision.copy()
    solve(S, 0.02, init=first)
    assert np.array_equal(S, covariance(5, 20))
    assert (Lambda == 0.1).all()
    assert np.array_equal(first.precision, kept)
    assert not np.shares_memory(first.S, S)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.slow
def test_ctrl_c_interrupts_a_long_solve():
    # The signal is sent once a sweep is under way, however slow the machine is.
    script = """
import os, signal, threading, numpy as np
from glasso_lib import solve
from glasso_lib.solvers import _kernels as kernels
signal.signal(signal.SIGINT, signal.default_int_handler)
solve([[1, 0.5], [0.5, 1]], 0.1)
sweeping, kernel = threading.Event(), kernels.lasso_sweep
def announce(*arguments):
    sweeping.set()
    return kernel(*arguments)
def interrupt():
    sweeping.wait()
    os.kill(os.getpid(), signal.SIGINT)
kernels.lasso_sweep = announce
threading.Thread(target=interrupt, daemon=True).start()
try:
    solve(np.cov(np.random.default_rng(0).standard_normal((1200, 100))), 1e-5)
except KeyboardInterrupt:
    print("interrupted", sweeping.is_set())
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=600
    )
    assert done.stdout == "interrupted True\n", done.stderr


@pytest.mark.slow
def test_it_compiles_with_nowhere_to_write(tmp_path):
    package = tmp_path / "glasso_lib"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(glasso_lib.__file__).parent, package, ignore=ignore)
    # A file in the place of each cache folder stops even the superuser.
    for folder in (package / "solvers/__pycache__", tmp_path / "home"):
        folder.touch()
    unset = "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "PYTHONPATH"
    environment = {k: v for k, v in os.environ.items() if k not in unset}
    script = "import glasso_lib as g; print(g.__file__, g.solve([[2, 1], [1, 2]], 0.1))"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment | {"HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith(str(package.resolve())), done.stderr
    assert "n_edges=1, converged=True" in done.stdout


@pytest.mark.parametrize(
    ("condition", "excess", "expected"),
    [(1, 1, True), (1, 1.1, False), (1e15, 9.9, True), (1e15, 10.1, False)],
)
def test_round_off_is_forgiven_up_to_ten_times_tol(condition, excess, expected):
    W = np.diag([1, 1 / condition])
    fit = Iterate(np.linalg.inv(W), W, excess * 1e-8, 1)
    assert meets_tolerance(fit, 1e-8) == expected


@methods
def test_converged_means_that_the_residual_met_tol(method):
    S = covariance(20, 200)
    with pytest.warns(ConvergenceWarning):
        fits = [solve(S, 0.2, method=method, max_iter=k) for k in range(1, 120)]
    assert any(1e-8 < fit.residual < 1e-5 for fit in fits)
    assert all(fit.converged == (fit.residual <= 1e-8) for fit in fits)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"S": np.ones((2, 3))}, r"S must be a square.*\(2, 3\)"),
        ({"S": np.empty((0, 0))}, "S must be a square"),
        ({"S": [[1, np.nan], [np.nan, 1]]}, r"S contains NaN at \[0, 1\]"),
        ({"S": [[np.inf, 0], [0, 1]]}, "S contains an infinite"),
        ({"S": [[1, 0.5], [0.2, 1]]}, "S is not symmetric"),
        ({"S": [[1e-20, 5e-21], [2e-21, 1e-20]]}, "S is not symmetric"),
        ({"S": [[-1, 0], [0, 1]]}, "negative variance"),
        ({"S": np.eye(2) + 0j}, "S must be a dense array of real"),
        ({"S": [["a", "b"], ["b", "a"]]}, "S must be a dense array of real"),
        ({"S": [[1, 0], [0]]}, "S must be a dense array of real"),
        ({"penalty": -0.1}, "penalty is negative"),
        ({"penalty": np.nan}, "penalty contains NaN"),
        ({"penalty": None}, "penalty must be"),
        ({"penalty": [0.1, 0.1]}, "penalty must be a square"),
        ({"penalty": np.ones((3, 3))}, r"penalty must have shape \(2, 2\)"),
        ({"penalty": [[1, 1], [0, 1]]}, "penalty is not symmetric"),
        ({"penalty": [[1, np.inf], [1, 1]]}, "penalty is not symmetric"),
        ({"penalty": np.inf}, "infinite on the diagonal"),
        ({"S": np.ma.masked_equal(np.eye(2), 0)}, r"S has masked.*\[0, 1\]"),
        ({"penalty": np.ma.masked}, "penalty has masked"),
        ({"penalize_diagonal": "False"}, "penalize_diagonal must be True or False"),
        ({"tol": 0}, "tol must be a positive"),
        ({"max_iter": 2.5}, "max_iter must be a positive integer"),
        ({"method": "newton"}, "method must be one of"),
        ({"init": np.eye(2)}, "init must be the Solution"),
        ({"init": solve(np.eye(3), 1)}, "init has 3 variables"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(**{"S": np.eye(2), "penalty": 0.1, **arguments})


def test_the_compiled_measures_agree_with_their_formulas():
    rng = np.random.default_rng(0)
    fit = solve(covariance(13, 50), 0.2)
    Theta, S, Lambda = fit.precision, fit.S, fit.penalty.copy()
    Lambda[(Theta == 0) & (abs(S) < 0.1)] = np.inf
    for W in (fit.covariance, fit.covariance + 0.3 * (Theta == 0), 1.1 * S):
        expected = optimality_residual(Theta, W, S, Lambda)
        assert largest_violation(Theta, W, S, Lambda) == pytest.approx(expected)
    X, R = (fit.support * symmetrize(rng.normal(size=S.shape)) for _ in range(2))
    expected = R - fit.support * (S @ X @ S)
    assert sandwich_residual(S, X, R, Theta) == pytest.approx(expected)
