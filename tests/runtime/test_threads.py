"""The library limits BLAS while it works, and always gives the setting back."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import glasso_lib as gl
from glasso_lib._runtime import threads
from glasso_lib._runtime.threads import one_thread
from glasso_lib.solvers import _kernels as kernels
from tests.problems import chain

X = chain(8, 100)
S = np.corrcoef(X.T)


def sizes():
    return {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    # Set and released at once: threadpoolctl lets one thread at a time hold a limit.
    with ThreadPoolExecutor(1) as pool:
        before = max(sizes(), default=1)
        pool.submit(threadpool_limits, 2, "blas").result()
    if sizes() != {2}:
        pytest.skip("this BLAS has no shared pool of threads")
    yield
    with ThreadPoolExecutor(1) as pool:
        pool.submit(threadpool_limits, before, "blas").result()


@pytest.mark.parametrize(
    "call",
    [
        lambda: gl.vjp(gl.solve(S, 0.1), S),
        lambda: gl.WeightedGraphicalLasso().fit(X),
        lambda: gl.TunedGraphicalLasso("scalar", cv=2, n_jobs=2).fit(X),
        lambda: gl.Bilevel(gl.make_folds(X), n_jobs=2)(-2.0),
    ],
)
def test_one_thread_inside_and_the_callers_outside(monkeypatch, call):
    seen = set()
    for name in ("lasso_sweep", "adjoint_sweep"):
        sweep = getattr(kernels, name)
        monkeypatch.setattr(
            kernels, name, lambda *a, sweep=sweep: seen.update(sizes()) or sweep(*a)
        )
    call()
    assert (seen, sizes()) == ({1}, {2})


def test_the_setting_is_restored_after_an_error():
    with pytest.raises(ValueError, match="No solution"):
        gl.solve(np.ones((3, 3)), 0.0)
    assert sizes() == {2}


def test_the_setting_is_restored_when_calls_overlap():
    entered, may_leave = threading.Event(), threading.Event()

    def second():
        with one_thread():
            entered.set()
            may_leave.wait()

    with ThreadPoolExecutor(1) as pool:
        with one_thread():
            job = pool.submit(second)
            entered.wait()
        may_leave.set()
        job.result()
    assert sizes() == {2}
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda lam: gl.solve(S, lam), np.linspace(0.05, 0.5, 200)))
    assert sizes() == {2}


def test_a_large_problem_spends_the_threads_on_folds(monkeypatch):
    def fit(**options):
        workers = set()

        class Judge(gl.HoldOutLikelihood):
            def value(self, Theta):
                workers.add(threading.current_thread() is threading.main_thread())
                return super().value(Theta)

        point = gl.Bilevel(gl.make_folds(X, criterion=Judge), **options)(-2.0)
        return point.value, "in turn" if workers == {True} else "side by side"

    value, _ = fit()
    assert fit() == (value, "in turn")
    monkeypatch.setattr(threads, "LARGE", 8)
    assert fit() == (value, "side by side")
    assert fit(n_jobs=1) == (value, "in turn")
    with threadpool_limits(1, "blas"):
        assert fit() == (value, "in turn")
    monkeypatch.setattr(threads, "has_room", lambda p, n_matrices: False)
    assert fit() == (value, "in turn")


def test_a_warning_points_at_the_caller():
    with pytest.warns(UserWarning, match="redundant") as caught:
        gl.TunedGraphicalLasso("scalar").fit(X[:, [0, 1, 2, 0]])
    assert {warning.filename for warning in caught} == {__file__}


def test_every_solve_is_queued_before_any_adjoint():
    steps = []
    with threads.side_by_side(2) as each:
        fits = each(lambda k: steps.append("solve") or 10 * k, range(5))
        results = list(each(lambda fit: steps.append("adjoint") or fit + 1, fits))
    assert results == [10 * k + 1 for k in range(5)]
    assert steps[:4] == ["solve"] * 4  # the fifth may start beside an adjoint


def test_a_failed_solve_reaches_the_caller_and_leaves_no_thread():
    before = threading.active_count()
    with pytest.raises(ZeroDivisionError), threads.side_by_side(2) as each:
        list(each(abs, each(lambda k: 1 / k, [2, 1, 0, 3, 4])))
    assert threading.active_count() == before
