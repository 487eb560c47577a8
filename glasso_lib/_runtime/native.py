"""The ways into machine code: SciPy's LAPACK, and numba's compiler."""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from pickle import UnpicklingError
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import get_cython_function_address
from scipy.linalg import lapack

DISK_FAULTS = OSError, EOFError, UnpicklingError


def _unlocked(name: str) -> Callable[[Any], bool]:
    """Return a LAPACK routine that overwrites the upper triangle of a C-ordered A.

    `scipy.linalg.lapack` holds the interpreter's lock, which would make parallel folds
    take turns. ctypes releases it.
    """
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    routine = ctypes.CFUNCTYPE(None, ctypes.c_char_p, *[ctypes.c_void_p] * 4)(address)

    def succeeds(A: Any) -> bool:
        p, info = ctypes.byref(ctypes.c_int64(len(A))), ctypes.c_int64(0)
        routine(b"L", p, A.ctypes.data, p, ctypes.byref(info))
        return info.value == 0

    return succeeds


dpotrf, dpotri, dposv = _unlocked("dpotrf"), _unlocked("dpotri"), lapack.dposv


class _OptionalCache(FunctionCache):
    """Numba's cache, except that a full disk or a damaged file is no error."""

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(*DISK_FAULTS):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(*DISK_FAULTS):
            super().save_overload(*arguments)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, with a disk cache if there is a place to write one."""
    # Full fastmath would break both infinite penalties and exact zeros.
    kernel: Any = njit(function, nogil=True, fastmath={"contract"}, error_model="numpy")
    with suppress(RuntimeError, OSError):  # as in a read-only container
        kernel._cache = _OptionalCache(function)  # noqa: SLF001 - numba has no hook
    return kernel
