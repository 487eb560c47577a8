"""The packages beyond NumPy, imported when first needed, and their NumPy twins."""

from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .alerts import warn


def required(package: str, user: str) -> Any:
    """Return a package, or say that `user` needs it installed."""
    try:
        return import_module(package)
    except ImportError as error:
        raise ImportError(f"{user} needs: pip install {package}") from error


@cache
def optional(package: str) -> Any:
    """Return a package, or None if it cannot be imported."""
    with suppress(ImportError):
        return import_module(package)
    return None


@cache
def compiled() -> Any:
    """Return the module `native`, or None where the NumPy twins must serve.

    That is expected in a browser. Beside numba or SciPy it is a fault, and warns.
    """
    try:
        return import_module(".native", __package__)
    except ImportError as error:
        if optional("numba") or optional("scipy"):
            warn(
                f"The compiled solver cannot be loaded ({error}), so one in NumPy runs "
                "instead, many times slower. Reinstall numba and scipy."
            )
    return None


def cholesky(A: NDArray[Any], overwrite: bool = False) -> NDArray[Any] | None:
    """Return U, whose upper triangle gives A = UᵀU, or None unless A ≻ 0."""
    U = np.array(A, dtype=float, order="C", copy=None if overwrite else True)
    if U.shape != (len(U), len(U)):
        raise ValueError(f"Expected a square matrix, not the shape {U.shape}.")
    if native := compiled():
        return U if native.dpotrf(U) else None
    with suppress(np.linalg.LinAlgError):
        return np.linalg.cholesky(U, upper=True)
    return None


def cholesky_inverse(U: NDArray[Any]) -> NDArray[Any]:
    """Return the exactly symmetric inverse of UᵀU, and overwrite U."""
    if native := compiled():
        native.dpotri(U)
    else:
        U = np.linalg.inv(U)
        U = U @ U.T
    return np.where(np.tri(len(U), dtype=bool), U.T, U)


def cholesky_solve(A: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """Return A⁻¹b for a positive definite A, or raise ``LinAlgError``."""
    if not (native := compiled()):
        np.linalg.cholesky(A)  # only as a test: NumPy has no triangular solve
        return np.linalg.solve(A, b)
    _, x, failed = native.dposv(A.T, b, lower=True)
    if failed:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return x
