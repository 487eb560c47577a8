"""Which edges are real: a test and an interval for every pair of variables."""

from ..problem import information
from .debiasing import debias
from .frozen_support import frozen_p_values, pruned, refit, squared_correlations

__all__ = [
    "debias",
    "frozen_p_values",
    "information",
    "pruned",
    "refit",
    "squared_correlations",
]
