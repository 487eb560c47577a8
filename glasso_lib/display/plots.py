"""The book's figure style, and its two kinds of picture: matrices and graphs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib_inline.backend_inline import InlineBackend, set_matplotlib_formats
from numpy.typing import ArrayLike

from .._input.checks import check_choice, check_square
from .._input.labels import by_label, check_labels, split_labels
from .._runtime.alerts import warn
from ..problem import Array, partial_correlation

# Each sign starts from a clear tint, so that the smallest entry never looks like zero.
_TINTS = np.linspace(0.25, 1, 24)[:, None]
_BLUE, _ORANGE = np.array([0.0, 0.45, 0.70]), np.array([0.84, 0.37, 0.0])
_SIGNED = ListedColormap(
    np.vstack([1 - _TINTS[::-1] * (1 - _BLUE), 1 - _TINTS * (1 - _ORANGE)])
)


def use_style() -> None:
    """Apply the book's style to figures, and print arrays to four decimals."""
    plt.style.use(Path(__file__).with_name("book.mplstyle"))
    np.set_printoptions(precision=4, suppress=True, linewidth=88)
    # Twice the pixels, for dense screens, unless the user has chosen a format.
    if get_ipython() and InlineBackend.instance().figure_formats == {"png"}:
        set_matplotlib_formats("retina")


def draw_matrix(
    ax: Axes,
    A: Array,
    title: str,
    limit: float | None = None,
    *,
    outline: ArrayLike | None = None,
) -> None:
    """Draw A, orange above zero and blue below, saturating at ±limit.

    Only an exact zero is blank. Up to 6 × 6 the entries are written out, with a dot
    for a zero. The entries of the mask ``outline`` get a frame.
    """
    A = np.asarray(A, dtype=float)
    limit = limit or float(abs(A).max()) or 1.0
    # The colour map would round a tiny negative entry into its positive half.
    shade = np.ma.masked_equal(np.sign(A) * np.maximum(abs(A), 1e-3 * limit), 0)
    image = ax.imshow(shade, _SIGNED, vmin=-limit, vmax=limit, interpolation="none")
    ax.set_title(title)
    ax.spines[:].set(visible=True, color="0.7")
    for i, j in [] if outline is None else np.argwhere(outline):
        frame = plt.Rectangle((j - 0.46, i - 0.46), 0.92, 0.92, fill=False, lw=1.2)
        ax.add_patch(frame)
    if len(A) > 6:
        ax.locator_params(integer=True, nbins=4)
        plt.colorbar(image, ax=ax, location="bottom", shrink=0.8)
        return
    ax.set(xticks=range(A.shape[1]), yticks=range(len(A)))
    digits = 0 if (A.round() == A).all() else 2
    for (i, j), entry in np.ndenumerate(A):
        text = f"{entry:.{digits}f}".replace("-", "−")
        if abs(entry) < 0.005:
            text = "≈0" if entry else "·"
        colour = "white" if abs(entry) > 0.75 * limit else "black"
        ax.text(j, i, text, ha="center", va="center", color=colour, size=8.5)


def draw_matrices(
    matrices: Mapping[str, Array],
    limit: float | None = None,
    *,
    outline: ArrayLike | None = None,
) -> Figure:
    """Draw titled matrices side by side, as `draw_matrix` does; return the figure."""
    large = max(len(A) for A in matrices.values()) > 6
    figure, axes = plt.subplots(
        1, len(matrices), figsize=(7, 3.2 if large else 2.5), squeeze=False
    )
    for ax, (title, A) in zip(axes[0], matrices.items(), strict=True):
        draw_matrix(ax, A, title, limit, outline=outline)
    return figure


def draw_graph(
    ax: Axes,
    Theta: Array,
    title: str = "",
    labels: Sequence[str] | None = None,
    *,
    truth: Array | None = None,
    kind: str | None = None,
) -> None:
    """Draw the graph of a precision matrix on a circle.

    Width shows the partial correlation: solid green if positive, dashed pink if
    negative. An edge that the precision matrix ``truth`` lacks is grey. The title may
    hold TeX, and the labels are plain text; a DataFrame brings its own. For a fitted
    model, its method ``plot`` does better.

    With ``kind="partial_correlation"``, the matrix holds those. They have the opposite
    signs, so a matrix with a unit diagonal gets a warning unless its ``kind`` is given.
    """
    values, own = split_labels(Theta)
    Theta = check_square(values, "Theta")
    if kind is not None:
        check_choice(kind, "kind", "precision", "partial_correlation")
    elif np.allclose(Theta.diagonal(), 1) and np.triu(Theta, 1).any():
        warn(
            "Theta has a unit diagonal, as partial correlations do, and is drawn as a "
            'precision matrix, which flips their signs. Pass kind="precision" or '
            'kind="partial_correlation".'
        )
    p, R = (
        len(Theta),
        Theta if kind == "partial_correlation" else partial_correlation(Theta),
    )
    truth = None if truth is None else np.asarray(by_label(truth, own, "truth"))
    labels = check_labels(labels, p) or own
    angles = np.pi / 2 - 2 * np.pi * (np.arange(p) + 0.5) / p
    x, y = np.cos(angles), np.sin(angles)
    for i, j in np.argwhere(np.triu(R, 1)):
        # Not blue and orange, which give the sign of a matrix's entry.
        colour, style = ("C2", "-") if R[i, j] > 0 else ("C3", "--")
        if truth is not None and truth[i, j] == 0:
            colour = "0.55"
        width = 0.3 + 5 * abs(R[i, j])
        ax.plot(x[[i, j]], y[[i, j]], color=colour, linestyle=style, linewidth=width)
    ax.plot(x, y, "o", color="0.2")
    for i, label in enumerate(map(str, range(p)) if labels is None else labels):
        turn = np.degrees(angles[i]) + 180 * (x[i] < 0) if p > 16 else 0
        side = "left" if x[i] >= 0 else "right"
        if abs(x[i]) < 0.01 and not turn:
            side = "center"
        shift = 6 * x[i], (6 if turn else 9) * y[i]
        text = ax.annotate(str(label), (x[i], y[i]), shift, textcoords="offset points")
        text.set(parse_math=False, usetex=False)  # a name is drawn as it is written
        text.set(ha=side, va="center", size=9, rotation=turn, rotation_mode="anchor")
    reach = 1.25 if labels is None else 1.55
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", title=title)
    ax.set_axis_off()
