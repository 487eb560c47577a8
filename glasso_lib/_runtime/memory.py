"""Refusing, before any work, a problem that cannot fit in memory."""

import re
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np

# The (p, p) matrices that each job holds at once, rounded down so that whatever
# fits still runs. tests/runtime/test_memory.py compares them with the measured peaks.
AROUND_BLOCKS, ONE_FOLD = 5, 9
BLOCK_MATRICES = {"coordinate": 15, "proximal": 10}

FLOAT, KB, GB = 8, 1024, 1e9  # bytes
UNCHECKED_BYTES = 2e8  # any machine has this much, and asking takes time
GROUP_ROOTS = "/sys/fs/cgroup", "/sys/fs/cgroup/memory"  # in versions 2 and 1
OWN_GROUP = re.compile(r"^\d+:(?:|[^:]*\bmemory\b[^:]*):(/.*)$", re.MULTILINE)


def has_room(p: int, n_matrices: int) -> bool:
    """Tell whether `n_matrices` more matrices of size (p, p) can be held."""
    needed = FLOAT * p * p * n_matrices
    small = needed <= UNCHECKED_BYTES
    return small or (needed <= _free_bytes() and _can_reserve(needed))


def check_memory(p: int, n_matrices: int) -> None:
    """Raise unless there is room for `n_matrices` more."""
    if not has_room(p, n_matrices):
        needed = FLOAT * p * p * n_matrices
        raise ValueError(
            f"{p:,} variables need at least {needed / GB:,.1f} GB of memory, more "
            "than this process can have. Memory grows as the square of their number: "
            "keep fewer columns, and check that each row is one sample."
        )


def check_tuning_memory(p: int, n_folds: int, held: int = 0) -> None:
    """Raise unless one solve fits beside the folds, which already hold `held` each."""
    check_memory(p, BLOCK_MATRICES["coordinate"] + (ONE_FOLD - held) * n_folds)


def _can_reserve(size: int) -> bool:
    """Ask the system, which knows the process's limits. No page is touched."""
    try:
        np.empty(size, np.uint8)
    except MemoryError:
        return False
    return True


def _free_bytes() -> float:
    """Return what Linux can really supply, since it may promise more."""
    free, swap = np.inf, 0.0
    with suppress(OSError, KeyError):
        sizes = dict(re.findall(r"(\w+): +(\d+) kB", Path("/proc/meminfo").read_text()))
        free, swap = KB * int(sizes["MemAvailable"]), KB * int(sizes["SwapFree"])
    free = min(free, _limit("memory.max"), _limit("memory.limit_in_bytes"))
    swap = min(swap, _limit("memory.swap.max"))
    return min(free + swap, _limit("memory.memsw.limit_in_bytes"))


def _limit(name: str) -> float:
    """Return the tightest limit of the process's control group and those above it."""
    groups, limit = ["/"], np.inf
    with suppress(OSError):
        groups += OWN_GROUP.findall(Path("/proc/self/cgroup").read_text())
    for root, group in product(GROUP_ROOTS, map(Path, groups)):
        for folder in group, *group.parents:
            with suppress(OSError, ValueError):  # no such file, or no limit in it
                limit = min(limit, int(Path(f"{root}{folder}", name).read_text()))
    return limit
