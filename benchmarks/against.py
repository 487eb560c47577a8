"""Time this checkout beside another commit: ``python -m benchmarks.against COMMIT``.

Each version lives in a process of its own, and the two take turns at every case, so
that a change in the machine's speed falls on both. The best wall-clock time counts.
Last come the scores of both on every fifth row of each table.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.problems import collinear_and_tall, redundant

ROOT = Path(__file__).parents[1]
TURNS, PATIENCE = 7, 20  # no further turn once a case has taken so many seconds

WORKER = """
import sys, time, warnings
import numpy as np
from sklearn.datasets import load_wine
from glasso_lib import TunedGraphicalLasso as Tuned, solve, vjp
from glasso_lib.datasets import graph_precision, paper_data, simulate

warnings.simplefilter("ignore")
dense = {p: paper_data(p, 2000, 1 - 5 / p) for p in (100, 500)}
chain = {p: simulate(graph_precision("chain", p), 500).X for p in (100, 300, 500)}
fit = solve(dense[500].S_train, 0.0354)
wine, table = load_wine().data, dict(np.load(sys.argv[1]))
Tuned().fit(table["breast cancer"]), vjp(fit, fit.S)  # compile
for line in sys.stdin:
    if line.strip() in table:
        X = table[line.strip()]
        rest = np.delete(X, np.s_[::5], axis=0)
        print(Tuned().fit(rest).score(X[::5]), flush=True)
        continue
    code, calls, start = compile(line, "case", "eval"), 0, time.perf_counter()
    while time.perf_counter() - start < 0.3:
        eval(code)
        calls += 1
    print((time.perf_counter() - start) / calls, flush=True)
"""
CASES = [
    "solve(dense[100].S_train, 0.566)",
    "solve(dense[100].S_train, 0.0177)",
    "solve(dense[500].S_train, 0.855)",
    "solve(dense[500].S_train, 0.0354)",
    "vjp(fit, dense[500].S_test)",
    "Tuned().fit(wine)",
    "Tuned('scalar').fit(dense[100].X)",
    "Tuned().fit(dense[100].X)",
    "Tuned('network').fit(chain[100])",
    "Tuned().fit(chain[300])",
    "Tuned(n_jobs=2).fit(chain[500])",
]


def start(folder: Path | str, tables: Path) -> subprocess.Popen[str]:
    """Start a process that imports the library from a folder, and times each line."""
    return subprocess.Popen(
        [sys.executable, "-c", WORKER, tables],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def answer(worker: subprocess.Popen[str], case: str) -> float:
    """Return the time of one call or, for the name of a table, its score."""
    assert worker.stdin and worker.stdout
    print(case, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def main(commit: str) -> None:
    """Print both times of each case, and their ratio."""
    tables = collinear_and_tall() | redundant()
    with tempfile.TemporaryDirectory() as other:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", other], input=archive, check=True)
        np.savez(path := Path(other, "tables.npz"), allow_pickle=False, **tables)
        with start(other, path) as theirs, start(ROOT, path) as ours:
            for case in CASES + [f"Tuned().fit(table[{name!r}])" for name in tables]:
                turns: list[list[float]] = []
                while len(turns) < TURNS and np.sum(turns) < PATIENCE:
                    turns.append([answer(worker, case) for worker in (theirs, ours)])
                before, now = np.min(turns, axis=0)
                line = f"{case:44} {before:8.4f} s {now:8.4f} s {now / before:6.2f}"
                print(line, flush=True)
            for name in tables:
                before, now = (answer(worker, name) for worker in (theirs, ours))
                print(f"score on {name:35} {before:10.2f} {now:10.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
