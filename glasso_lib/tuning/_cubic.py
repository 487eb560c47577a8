"""The cubic through two points of L and their slopes, and how low it goes."""

from typing import NamedTuple

import numpy as np

NARROWEST = 0.002  # gap that is split: at a kink, L is steep right up to its minimum
NARROWEST_FAILING = 0.25  # the same beside a failed fit, since a failure is slow
INSIDE = np.linspace(0, 1, 201)[1:-1]  # where a cubic is read: finer than a search


class Point(NamedTuple):
    """L and its slope at α. Where a fit failed, the value is infinite."""

    alpha: float
    value: float
    slope: float
    n_edges: float = 0.0


def lowest_between(a: Point, b: Point, doubt: float) -> tuple[float, float]:
    """Return how low L might go between two points, and at which α."""
    width, middle = b.alpha - a.alpha, (a.alpha + b.alpha) / 2
    failed = np.inf in (a.value, b.value)
    if width < (NARROWEST_FAILING if failed else NARROWEST):
        return np.inf, min(a, b, key=lambda point: point.value).alpha
    if failed:
        return min(a.value + a.slope * width, b.value - b.slope * width), middle
    t, rise = INSIDE, b.value - a.value
    left, right = a.slope * width - rise, b.slope * width - rise
    cubic = a.value + t * rise + t * (1 - t) * ((1 - t) * left - t * right)
    # On a parabola left + right is zero, so it measures how irregular L is here.
    bound = cubic - doubt * abs(left + right) * t * (1 - t)
    if doubt:
        bound[np.minimum(t, 1 - t) * width < NARROWEST / 2] = np.inf
    return float(bound.min()), a.alpha + width * float(t[bound.argmin()])
