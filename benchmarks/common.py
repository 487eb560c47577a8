"""What the benchmarks share: one thread, CPU time, and where results go."""

import platform
import time
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from math import ceil
from pathlib import Path
from typing import Any, TypeVar

import nbformat
import pandas as pd

Result = TypeVar("Result")

DOCS = Path(__file__).parents[1] / "docs"

# (p, sparsity of the generator, λ near the hold-out optimum, a sparse λ)
PROBLEMS = [
    (100, 0.95, 0.0177, 0.566),
    (500, 0.99, 0.0354, 0.855),
    (1000, 0.995, 0.05, 1.462),
]


@cache
def chapter(name: str) -> dict[str, Any]:
    """Return the names that a chapter defines in its cells that are tagged `setup`."""
    names: dict[str, Any] = {}
    for cell in nbformat.read(DOCS.parent / f"chapters/{name}.ipynb", 4).cells:
        if "setup" in cell.metadata.get("tags", ()):
            exec(cell.source, names)
    return names


def cpu_time(run: Callable[[], Result], budget: float = 0.0) -> tuple[Result, float]:
    """Return the result and its CPU time: the best of 5 batches, within `budget`.

    A batch repeats a short run for a tenth of a second, as `peer.R` does.
    """
    times: list[float] = []
    first, repeats = time.process_time(), 1
    while not times or (time.process_time() - first < budget and len(times) < 6):
        start = time.process_time()
        for _ in range(repeats):
            result = run()
        times.append((time.process_time() - start) / repeats)
        repeats = ceil(0.1 / max(times[0], 0.002))
    return result, min(times)


def machine() -> str:
    """Describe the processor and the versions that the figures depend on."""
    name, info = platform.processor(), Path("/proc/cpuinfo")
    if info.exists():
        lines = [line for line in info.read_text().splitlines() if "model name" in line]
        name = lines[0].split(":")[1].strip() if lines else name
    packages = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "numba", "scikit-learn")
    )
    return f"{name}, one thread, Python {platform.python_version()}, {packages}"


def publish(name: str, table: pd.DataFrame, note: str = "") -> None:
    """Print a table and write it between its markers in the performance page."""
    rows = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    text = "".join("| " + " | ".join(map(str, row)) + " |\n" for row in rows)
    text += f"\n{note}\n" if note else ""
    print(text, flush=True)
    page = DOCS / "performance.md"
    before, opening, rest = page.read_text("utf-8").partition(f"<!-- table: {name} -->")
    after = rest[rest.index("<!-- end -->") :]
    page.write_text(f"{before}{opening}\n\n{text}\n{after}", "utf-8")


def published(name: str) -> pd.DataFrame:
    """Return a table of the performance page, as text."""
    page = (DOCS / "performance.md").read_text("utf-8")
    block = page.partition(f"<!-- table: {name} -->")[2].partition("<!-- end -->")[0]
    lines = [line[2:-2].split(" | ") for line in block.splitlines() if line[:1] == "|"]
    return pd.DataFrame(lines[2:], columns=lines[0])
