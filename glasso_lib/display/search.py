"""The picture of a search over α."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from ..problem import Array

BLUE, ORANGE = "#0072B2", "#D55E00"


def check_axes(ax: object) -> Axes:
    """Return ax, which must be one of matplotlib's axes."""
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be one Axes of matplotlib, not {type(ax).__name__}.")
    return ax


def draw_search(
    alphas: Sequence[Array], values: Sequence[float], bilevel: bool, ax: Axes | None
) -> Axes:
    """Draw each value against its α, if that is one number, or else in their order."""
    if ax is None:
        ax = plt.subplots(figsize=(4.5, 3.2), layout="constrained")[1]
    check_axes(ax)
    x: Array = np.arange(1.0, len(values) + 1)
    if alphas[0].size == 1:
        x = np.ravel(alphas)
        ax.plot(np.sort(x), np.take(values, x.argsort()), color="0.7", linewidth=1)
        ax.set_xlabel(r"hyperparameter $\alpha$")
    else:
        best = np.minimum.accumulate(values)
        ax.step(x, best, where="post", color="0.7", linewidth=1, label="best so far")
        ax.set_xlabel("evaluation")
        ax.locator_params(axis="x", integer=True)
    ax.plot(x, values, "o", color=BLUE, markersize=4, label="evaluated")
    for k, marker, label in (0, "s", "start"), (int(np.argmin(values)), "*", "best"):
        colour = {"color": ORANGE, "fillstyle": "full" if marker == "*" else "none"}
        ax.plot(x[k], values[k], marker, markersize=11, label=label, **colour)  # type: ignore[arg-type]
    ax.set_ylabel("held-out loss $L$" if bilevel else "value")
    ax.legend(frameon=False)
    return ax
