"""A warning for columns that are linear combinations of others."""

import numpy as np

from .._runtime.alerts import warn
from ..problem import Array, eigenvalues_exceed
from .labels import Labels, name_columns

REDUNDANT = 1e-5  # an eigenvalue of the correlations: the floor of a tuned penalty
ALIKE = 5  # times the least eigenvalue: another formula, rounded as much
INVOLVED = 0.03  # of the largest weight in a formula; a smaller one may be noise
ROWS_FOR_FORMULA = 10  # with fewer, chance alone gives a linear dependency


def warn_if_formula(R: Array, n: int, labels: Labels) -> None:
    """Warn if the correlations of n rows make a column a linear formula of others."""
    # With few rows every column is a combination of the rest, so test pairs only.
    copies = (abs(R - np.eye(p := len(R))) > 1 - REDUNDANT).any(axis=0)
    suspects = np.flatnonzero(copies | (n > p + ROWS_FOR_FORMULA))
    R = R[np.ix_(suspects, suspects)]
    if n >= ROWS_FOR_FORMULA and len(R) and not eigenvalues_exceed(R, REDUNDANT):
        names = name_redundant(R, [(labels or range(p))[int(j)] for j in suspects])
        warn(
            f"Columns {names} are redundant: one is a linear formula of the rest. "
            "That can fill the graph, or go unfitted. Drop one of each formula."
        )


def name_redundant(R: Array, labels: Labels) -> str:
    """Name the columns that make up the combinations of least variance."""
    values, vectors = np.linalg.eigh(R)
    least = values <= max(REDUNDANT, ALIKE * values[0])
    weights = np.linalg.norm(vectors[:, least], axis=1)
    return name_columns(labels, np.flatnonzero(weights > INVOLVED * weights.max()))
