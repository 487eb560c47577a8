"""Holding BLAS to one thread, so that the caller's threads can go to the folds.

NumPy and SciPy each bring a pool of threads, which spin while they wait. Between
the compiled sweeps they get little work, and take the cores from each other. Even
a large factorisation, which gains on an idle machine, loses as much on a busy one.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from .backend import compiled, optional
from .memory import has_room

LARGE = 1200  # variables, from which a fit is slow enough to share out unasked
MOST_JOBS = 3  # unasked, since each costs memory
JOB_MATRICES, RESULT_MATRICES = 40, 6  # held by a running fold and by a finished one

_changing = threading.Lock()
_own = threading.local()


@cache
def _pools() -> list[Any]:
    """Find the BLAS libraries, which is slow and so done once."""
    compiled()  # loads SciPy's, or it would be missed
    if not (package := optional("threadpoolctl")):
        return []
    return package.ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread, and restore the caller's setting. Also a decorator.

    A pool that already has one thread is left alone. Another call may be holding it
    there, and restoring that value later would make it permanent.
    """
    pools = _pools()
    with _changing:
        wide = {pool: size for pool in pools if (size := pool.num_threads) > 1}
        for pool in wide:
            pool.set_num_threads(1)
    before = getattr(_own, "allowed", 1)  # what BLAS had, before an outer call
    _own.allowed = min(wide.values(), default=before)
    try:
        yield
    finally:
        _own.allowed = before
        with _changing:
            for pool, size in wide.items():
                pool.set_num_threads(size)


def choose_jobs(n_jobs: int | None, p: int, n_folds: int) -> int:
    """Return what `n_jobs` means or, for a large problem, the threads BLAS gave up."""
    if not (joblib := optional("joblib")):
        return 1
    jobs = joblib.effective_n_jobs(n_jobs)
    if n_jobs is not None or p < LARGE or jobs > 1:
        return jobs
    jobs = min(getattr(_own, "allowed", 1), n_folds, MOST_JOBS)
    return jobs if has_room(p, JOB_MATRICES * jobs + RESULT_MATRICES * n_folds) else 1


@contextmanager
def side_by_side(jobs: int) -> Iterator[Callable[..., Any]]:
    """Yield a `map` that runs on so many workers. On one it is lazy, to save memory.

    Two maps in a row queue all solves, then all adjoints. Five whole folds on two
    threads would leave one idle in the last round. This way it has the adjoints to do.
    """
    if jobs == 1:
        yield map
        return
    from sklearn.utils.parallel import Parallel, delayed

    backend, _ = optional("joblib").parallel.get_active_backend(prefer="threads")
    if not getattr(backend, "uses_threads", False):
        yield lambda step, tasks: Parallel(jobs)(delayed(_run)(step, t) for t in tasks)
        return
    pool = ThreadPoolExecutor(jobs)
    try:
        yield partial(_Queued, pool)
    finally:
        pool.shutdown(cancel_futures=True)  # after a failure or Ctrl-C


class _Queued:
    """Results to come, on which a further step can be queued without waiting."""

    def __init__(self, pool: ThreadPoolExecutor, step: Any, tasks: Any) -> None:
        tasks = getattr(tasks, "futures", tasks)
        self.futures = [pool.submit(_run, step, task) for task in tasks]

    def __iter__(self) -> Iterator[Any]:
        return map(Future.result, self.futures)


@one_thread()
def _run(step: Callable[[Any], Any], task: Any) -> Any:
    return step(task.result() if isinstance(task, Future) else task)
