"""Each device of the fast solver saves work, or rescues a hard problem."""

import errno
import os

import numba
import numpy as np
import pytest

import glasso_lib as gl
from glasso_lib.derivatives import _restricted as restricted
from glasso_lib.derivatives.adjoint import exact_adjoint_sweep
from glasso_lib.solvers import _blocks as blocks
from glasso_lib.solvers import _feasible as feasible
from glasso_lib.solvers import _kernels as kernels
from glasso_lib.solvers import _sweeps as sweeps
from glasso_lib.solvers.exact_sweep import exact_sweep
from tests.problems import assert_optimal, chain, covariance


def test_extrapolation_saves_a_third_of_the_sweeps_on_running_sums(monkeypatch):
    S = np.corrcoef(np.random.default_rng(0).normal(size=(200, 40)).cumsum(axis=1).T)
    with_it = gl.solve(S, 0.02, False).n_iter
    monkeypatch.setattr(sweeps, "SLOW", np.inf)
    assert with_it < 2 / 3 * gl.solve(S, 0.02, False).n_iter


def test_only_the_linked_variables_are_solved_and_large_components_apart():
    def sizes(linked):
        return [len(each) for each in blocks.independent_blocks(1.0 * linked, 0.5)]

    group = np.arange(330) // 110
    assert sizes(group[:, None] == group) == [110] * 3
    assert sizes(np.maximum.outer(range(20), range(20)) < 5) == [5]
    assert sizes(np.maximum.outer(range(20), range(20)) < 19) == [20]


def test_a_long_sweep_is_cut_into_short_calls(monkeypatch):
    calls = []
    monkeypatch.setattr(kernels, "BATCH_WORK", 4 * 10**2)
    kernels._in_batches(lambda W, *ends: calls.append(ends) or 0.0, np.eye(10))
    assert calls == [(0, 4), (4, 8), (8, 10)]


def test_a_crowd_of_violations_enters_worst_first():
    s, zeros = np.linspace(0, 1, 50), np.zeros(50)
    assert 0 < kernels._entry_bar(s, zeros, zeros) < 1
    assert kernels._entry_bar(s[:10], zeros[:10], zeros[:10]) == 0


def test_a_warm_start_is_moved_to_the_new_penalty():
    S = np.corrcoef(chain(10, 50).T)
    Lambda, old = 0.2 * (1 - np.eye(10)), gl.solve(S, 0.1, False)
    W, _ = blocks._start(S, Lambda, old, np.s_[:, :])
    edges = np.triu(old.support, 1)
    assert abs(W - S)[edges] == pytest.approx(0.2)


def test_an_indefinite_guess_is_blended_and_not_dropped():
    S, Lambda = np.eye(3), 1 - np.eye(3)
    guess = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    W = feasible.feasible_start(S, Lambda, guess)
    assert feasible.is_regular(W) and W[0, 1] > 0.1


def test_a_solved_problem_is_not_solved_again():
    fit = gl.solve(covariance(10, 50), 0.1)
    assert blocks.solve_from(fit, fit.S, fit.penalty * (1 + 1e-15), True, 1e-6) is fit
    assert blocks.solve_from(fit, fit.S, fit.penalty, True, 1e-13) is not fit


def test_a_failed_warm_start_is_retried_cold_with_more_sweeps(monkeypatch):
    S, Lambda = covariance(10, 50), np.full((10, 10), 0.1)
    start = gl.solve(S, 0.3)
    monkeypatch.setitem(blocks.MAX_ITER, "coordinate", 1)
    monkeypatch.setattr(blocks, "MAX_SWEEPS", 1)
    assert_optimal(blocks.solve_from(start, S, Lambda, True, 1e-8), S, Lambda)


def awkward(seed):
    """Return S and Λ: with near-duplicate columns, or with wildly mixed penalties."""
    rng = np.random.default_rng(seed)
    p, n = int(rng.integers(4, 24)), int(rng.integers(3, 30))
    X, half = rng.normal(size=(n, p)), p // 2
    if seed % 4 == 1:
        X[:, :half] = X[:, -half:] + 10 ** rng.uniform(-5, -1) * rng.normal(
            size=(n, half)
        )
    Lambda = np.full((p, p), 10 ** rng.uniform(-6, -0.5))
    if seed % 4 == 3:
        U = np.triu(rng.random((p, p)), 1)
        U += U.T
        Lambda = np.where(
            U < 0.08, 0, np.where(U > 0.7, np.inf, Lambda * 10 ** (3 * U))
        )
    return np.corrcoef(X.T), Lambda


@pytest.mark.parametrize(
    "seed",
    [37, 101, 111],
    ids=["by refusing a step back", "by outlasting a stall", "by starting afresh"],
)
def test_the_exact_sweeps_finish(seed):
    S, Lambda = awkward(seed)
    assert gl.solve(S, Lambda, False, max_iter=300).converged


def test_the_exact_sweeps_recover_from_an_overflow(monkeypatch):
    def overflow(W, B, S, Lambda):
        B[0] = np.nan
        return np.inf

    monkeypatch.setattr(kernels, "lasso_sweep", overflow)
    S = covariance(6, 30)
    assert_optimal(gl.solve(S, 0.1), S, 0.1)


def factors(n, p):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 3)) @ rng.normal(size=(3, p))
    return np.corrcoef((X + 0.3 * rng.normal(size=(n, p))).T)


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_the_compiled_exact_sweeps_agree_with_the_core(seed):
    rng = np.random.default_rng(seed)
    S = factors(60, p := int(rng.integers(2, 45)))
    U = np.triu(rng.choice([0, 0.01, 0.03, 0.3, np.inf], (p, p)), 1)
    ours, theirs = np.array([[S, 0 * S]] * 2)
    for _ in range(2):
        kernels.exact_sweep(*ours, S, U + U.T)
        exact_sweep(*theirs, S, U + U.T)
        assert ours == pytest.approx(theirs, abs=1e-9)
    fit = gl.solve(S, U + U.T)
    ours, theirs = np.array([[fit.support * S, S]] * 2)
    kernels.exact_adjoint_sweep(*ours, fit.covariance, fit.precision)
    exact_adjoint_sweep(*theirs, fit.covariance, fit.precision)
    assert ours == pytest.approx(theirs, rel=1e-7, abs=1e-7)


def count_calls(monkeypatch, name):
    calls, kernel = [], getattr(kernels, name)
    monkeypatch.setattr(
        kernels, name, lambda *A: calls.append(A[0].dtype) or kernel(*A)
    )
    return calls


@pytest.mark.parametrize("kind", ["sweep", "adjoint_sweep"])
def test_exact_sweeps_take_over_at_once_on_factors_and_never_on_a_chain(
    monkeypatch, kind
):
    inexact = count_calls(monkeypatch, "lasso_sweep" if kind == "sweep" else kind)
    exact = count_calls(monkeypatch, f"exact_{kind}")
    gl.scalar_jacobian(gl.solve(factors(300, 60), 0.004, False))
    assert len(inexact) <= 2 and exact
    exact.clear()
    gl.scalar_jacobian(gl.solve(np.corrcoef(chain(60, 300).T), 0.05, False))
    assert not exact


@pytest.mark.parametrize("tol", [1e-3, 1e-8, 1e-12])
@pytest.mark.parametrize("collinear", [False, True])
def test_a_large_adjoint_gets_all_digits_from_single_precision(
    monkeypatch, tol, collinear
):
    monkeypatch.setattr(restricted, "LARGE", 60)
    S = factors(300, 60) if collinear else np.corrcoef(chain(60, 300).T)
    fit = gl.solve(S, 0.05, False)
    inexact = count_calls(monkeypatch, "adjoint_sweep")
    exact = count_calls(monkeypatch, "exact_adjoint_sweep")
    Y, W = -gl.vjp(fit, S, wrt="S", tol=tol), fit.covariance
    assert abs(W @ Y @ W - S)[fit.support].max() <= tol * (10 if collinear else 1)
    assert set(inexact) == {np.dtype("float32")} and bool(exact) == collinear


@pytest.mark.parametrize("fault", ["full", "damaged"])
def test_a_faulty_disk_cache_only_costs_a_compilation(monkeypatch, tmp_path, fault):
    def double(x):
        return 2 * x

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    if fault == "full":
        monkeypatch.setattr(os, "replace", full)
    assert kernels.compiled(double)(1) == 2
    stored = list(tmp_path.rglob("*.nb[ic]"))
    assert len(stored) == (0 if fault == "full" else 2)
    for path in stored:
        path.write_bytes(b"")
    assert kernels.compiled(double)(1) == 2


@pytest.mark.filterwarnings("error")
def test_newton_steps_solve_and_differentiate_near_duplicates_in_few_sweeps(
    monkeypatch,
):
    adjoint_sweeps = count_calls(monkeypatch, "exact_adjoint_sweep")
    for seed in range(1, 400, 4):
        S, Lambda = awkward(seed)
        fit = gl.solve(S, Lambda, False, max_iter=300)
        assert_optimal(fit, S, Lambda * (1 - np.eye(len(S))))
        adjoint_sweeps.clear()
        gl.scalar_jacobian(fit)
        assert len(adjoint_sweeps) < 60
