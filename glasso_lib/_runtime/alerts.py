"""Warnings that point at the caller's line."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

OURS = "glasso_lib", "contextlib"

_record: ContextVar[list[str]] = ContextVar("record")


@contextmanager
def recorded(messages: list[str]) -> Iterator[None]:
    """Also append each warning to a list, whatever the caller's filters hide."""
    token = _record.set(messages)
    try:
        yield
    finally:
        _record.reset(token)


@contextmanager
def reissue_warnings() -> Iterator[None]:
    """Issue the warnings of other packages through `warn`, which records them."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for each in caught:
        warn(str(each.message), each.category)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the caller's line, however deep its cause."""
    _record.get([]).append(message)
    frame, level = sys._getframe(), 1  # noqa: SLF001 - documented, despite its name
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in OURS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_unconverged(message: str) -> None:
    """Issue scikit-learn's `ConvergenceWarning`, the one users already filter."""
    try:
        from sklearn.exceptions import ConvergenceWarning
    except ImportError:
        ConvergenceWarning = UserWarning  # its parent
    warn(message, ConvergenceWarning)
