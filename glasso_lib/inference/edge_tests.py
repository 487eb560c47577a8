"""The test of each pair of columns that can have one, and the false discovery rate."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpstrf
from scipy.stats import false_discovery_control

from .._runtime.threads import one_thread
from ..problem import Array, Mask
from ..tuner.formulas import SPARE, find_formulas
from ..tuner.recipe import FLOOR
from .debiasing import EdgeEstimates, estimate_edges
from .sample import EffectiveSample

MIN_PAIR_COUNT = 2  # centred rows, which leave a correlation one degree of freedom


class EdgeTests(NamedTuple):
    """The tests of the pairs i < j, in the order of `numpy.triu_indices`.

    Attributes
    ----------
    estimates : EdgeEstimates
        NaN for a pair that is not tested.
    p_values, q_values : ndarray
        1 for a forbidden pair, and NaN for another that is not tested.
    dependent_columns : list of int
        The columns that were left out, as linear combinations of others.
    """

    estimates: EdgeEstimates
    p_values: Array
    q_values: Array
    dependent_columns: list[int]


@one_thread()
def run_edge_tests(sample: EffectiveSample, forbidden: Mask) -> EdgeTests:
    """Test all pairs but the forbidden ones, which Benjamini and Hochberg's rule skips.

    The pilot may link a forbidden pair, so that a wrong ban does not bias the others.
    """
    R, counts, _ = sample
    is_testable = (counts >= MIN_PAIR_COUNT) & ~np.eye(len(R), dtype=bool)
    columns = np.flatnonzero(is_testable.any(axis=0))
    estimate = np.full(R.shape, np.nan)
    degrees = np.ones_like(R)
    dependent = columns[:0]
    if len(columns):
        n = float(np.median(counts[is_testable]))
        is_dependent, is_part = _find_dependencies(R[np.ix_(columns, columns)], n)
        dependent = columns[is_dependent]
        is_testable[np.ix_(columns, columns)] &= ~is_part
        columns = np.setdiff1d(columns, dependent)
        block = np.ix_(columns, columns)
        estimate[block], degrees[block] = estimate_edges(R[block], counts[block], n)
    estimate[forbidden | ~is_testable] = np.nan

    pairs = np.triu_indices(len(R), 1)
    estimates = EdgeEstimates(estimate[pairs], degrees[pairs])
    p_values = estimates.compute_p_values()
    is_tested = np.isfinite(p_values)
    p_values[forbidden[pairs]] = 1.0
    q_values = p_values.copy()
    q_values[is_tested] = false_discovery_control(p_values[is_tested])
    return EdgeTests(estimates, p_values, q_values, sorted(map(int, dependent)))


def _find_dependencies(R: Array, n: float) -> tuple[Mask, Mask]:
    """Mark the columns that are totals or copies, and the pairs within a fixed sum.

    Given a total, all its parts would be linked. The parts of a fixed sum stay linked
    even without one of them.
    """
    no_pairs = np.zeros(R.shape, bool)
    is_dependent = np.zeros(len(R), bool)
    is_part = no_pairs.copy()
    for column, parts, share in find_formulas(R, round(n), no_pairs, no_pairs):
        is_dependent[column] = len(parts) > 1 or share < FLOOR
        block = np.ix_(parts, parts)
        is_part[block] |= (np.linalg.lstsq(R[block], R[column, parts])[0] < 0).all()
    if n > len(R) + SPARE:  # a table of low rank has too many dependencies to list
        columns = np.flatnonzero(~is_dependent)
        _, pivots, rank, _ = dpstrf(R[np.ix_(columns, columns)], tol=FLOOR)
        is_dependent[columns[pivots[rank:] - 1]] = True
    return is_dependent, is_part
