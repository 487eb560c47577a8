"""A graph fit to print: laid out by force, with labels that never collide.

All lengths are in points, measured in the axes as they are at the call.
"""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import TextPath

from .._input.checks import check_groups
from .._input.labels import Labels, match, name_columns, series_labels
from .._runtime.alerts import warn
from ..problem import Array
from .search import check_axes

POSITIVE, NEGATIVE = "#009E73", "#B8508A"  # as in the book's other graphs
# Tints of Okabe and Ito's colours. Each further round of groups gets another outline.
TINTS = ["#9AD2F2", "#F5C766", "#8CD3BF", "#F7F0A1", "#E3B5D0", "#EBA473", "#C9C9C9"]
OUTLINES = "solid", "dashed", "dotted", "dashdot"
FONT, WIDEST = 8.0, 4.5  # of a label and of the strongest edge
STRONG = 0.4  # a weaker partial correlation never gets that width
LEGIBLE = 4.0  # the smallest font that can be read in print
PAD = 0.3  # around a label, in font sizes
FILLED = 0.16  # share of a new figure that labels cover, which leaves the edges clear
GRAVITY = 0.3  # of a variable's pull, shared by all pairs: it keeps lone ones near
STARTS = 6  # layouts to choose from
LARGE = 150  # variables, beyond which a layout is not refined, to save time
PLAIN = {"parse_math": False, "usetex": False}  # a name is drawn as it is written


def draw_network(
    R: Array, labels: Labels, groups: Any, title: str, ax: Axes | None
) -> Axes:
    """Draw the edges whose partial correlations are the upper triangle R."""
    names = [str(each) for each in labels or range(len(R))]
    member = [None] * len(R) if groups is None else _members(groups, labels, len(R))
    kinds = [kind for kind in dict.fromkeys(member) if kind is not None]
    looks = {kind: _look(k) for k, kind in enumerate(kinds)}
    boxes = np.array([_box(name) for name in names])
    if ax is None:
        side = np.sqrt(np.prod(FONT * boxes, axis=1).sum() / FILLED) / 72
        side = max(side, np.clip(np.sqrt(len(R)), 4, 7))
        ax = plt.subplots(figsize=(side, side + 0.5), layout="constrained")[1]
    check_axes(ax).set_axis_off()
    figure: Any = ax.figure.figure  # the root, if this is a subfigure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    strongest = max(abs(R).max(), STRONG)
    points = 72 / ax.figure.dpi
    size = np.array(ax.get_window_extent().size) * points
    legend = _legend(ax, R, strongest, looks, title, size[0] / points)
    room = size - [0, min(legend * points + FONT, 0.8 * size[1])]

    wanted, font = _by_force(R), FONT
    while (places := _apart(wanted, font * boxes, room)) is None:
        font *= 0.9
    if font < LEGIBLE:
        warn(
            f"The labels fit only at {font:.1f} pt. Shorten them, or enlarge the axes."
        )
    if len(R) <= LARGE:
        _clear_of_edges(places, font * boxes, room, R)
    places = (places + size - room) / size  # in the unit square, above the legend
    for i, j in sorted(np.argwhere(R), key=lambda pair: abs(R[*pair])):
        ax.add_line(_edge(places[[i, j], 0], places[[i, j], 1], R[i, j] / strongest))
    for (x, y), name, kind in zip(places, names, member, strict=True):
        box = {"boxstyle": f"round,pad={PAD}", "linewidth": 0.6}
        box |= looks.get(kind, {"facecolor": "white", "edgecolor": "0.25"})
        text = ax.text(x, y, name, size=font, ha="center", va="center", bbox=box)
        text.set(color="black", **PLAIN)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    return ax


def _members(groups: Any, labels: Labels, p: int) -> list[Any]:
    """Return each variable's group, or None for one that a dict leaves out."""
    names = list(labels or range(p))
    if isinstance(groups, Mapping):
        pairs = list(groups.items())
        if any(np.ndim(own) or isinstance(own, set) for own in groups.values()):
            lists = {k: [own] if np.isscalar(own) else own for k, own in groups.items()}
            pairs = [(name, kind) for kind, own in lists.items() for name in own]
        given = [name for name, _ in pairs]
        if odd := [
            name for name in given if name not in names or given.count(name) > 1
        ]:
            raise ValueError(
                f"groups must name columns of the model, each once, but has "
                f"{name_columns(odd, range(len(odd)))}."
            )
        check_groups([str(kind) for _, kind in pairs])
        return [*map(dict(pairs).get, names)]
    if isinstance(groups, list) and any(map(np.ndim, groups)):
        raise ValueError("groups holds lists. Pass a dict from each group to its list.")
    if len(kinds := list(check_groups(groups))) != p:  # type: ignore[arg-type]
        raise ValueError(f"groups has {len(kinds)} labels. Give one a variable: {p}.")
    return [
        kinds[k] for k in match(series_labels(groups), labels, "groups") or range(p)
    ]


def _look(k: int) -> dict[str, Any]:
    turn, tint = divmod(k, len(TINTS))
    outline = OUTLINES[turn % len(OUTLINES)]
    return {"facecolor": TINTS[tint], "edgecolor": "0.25", "linestyle": outline}


def _box(name: str) -> tuple[float, float]:
    """Return the width and the height of a label, in font sizes."""
    lines = name.replace("$", "S").split("\n")  # which has the width, and starts no TeX
    width = max(
        TextPath((0, 0), f"|{each}|", size=1).vertices[:, 0].max() for each in lines
    )
    return width + 2 * PAD, 1.2 * len(lines) + 2 * PAD


def _edge(x: Any, y: Any, share: float) -> Line2D:
    """Return the line of an edge, given its signed share of the strongest."""
    width, opacity = 0.25 + WIDEST * abs(share), min(0.25 + 1.8 * abs(share), 1)
    line = Line2D(x, y, linewidth=width, alpha=opacity, color=POSITIVE)
    if share < 0:  # the dashes survive grey print, and keep their length at any width
        line.set(color=NEGATIVE, dashes=(4 / width, 2.5 / width))
    return line


def _legend(
    ax: Axes, R: Array, strongest: float, looks: Any, title: str, width: float
) -> float:
    """Draw the legend along the bottom, no wider than `width`. Return its height."""
    samples = [R.max(), R.max() / 3, R.min()]
    samples = [r for r in (float(f"{r:.1g}") for r in samples) if r]
    handles: list[Any] = [_edge([], [], r / strongest) for r in samples]
    handles += [Patch(linewidth=0.6, **look) for look in looks.values()]
    texts = [*(f"{r:+g}".replace("-", "−") for r in samples), *map(str, looks)]
    if not samples:
        handles, texts = [Line2D([], [], linestyle=""), *handles], ["no edges", *texts]
    letters = width * 72 / ax.figure.dpi / (0.6 * FONT)  # that fit on a line
    for rows in range(1, len(texts) + 1):
        legend = ax.legend(
            handles,
            ["-"] * len(texts),  # matplotlib would drop a text that starts with _
            ncols=-(-len(texts) // rows),
            title=fill(title, max(int(letters), 12)),
            loc="lower center",
            frameon=False,
            fontsize=FONT,
            title_fontsize=FONT,
            handlelength=2.5,
            columnspacing=1.2,
            borderaxespad=0,
        )
        for text, words in zip(legend.get_texts(), texts, strict=True):
            text.set(text=words, **PLAIN)
        if (extent := legend.get_window_extent()).width <= width:
            break
    legend.set_in_layout(False)
    return extent.height


def _by_force(R: Array) -> Array:
    """Return Fruchterman and Reingold's layout in the unit square, the best of a few.

    The pull of an edge grows faster than its strength, or the many faint edges of a
    tuned graph would outweigh its clusters.
    """
    p, weights = len(R), abs(R + R.T) ** 1.5
    weights *= p / (weights.sum() or 1)
    graph = nx.from_numpy_array(weights + GRAVITY / p * (1 - np.eye(p)))
    seeds, steps = (range(STARTS), 300) if p <= LARGE else ([0], 50)
    layouts = [nx.spring_layout(graph, iterations=steps, seed=seed) for seed in seeds]

    def stretch(places: Array) -> float:
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        return float(np.vdot(weights, distances**2) / (np.sum(distances**2) or 1))

    places = min(
        (np.array([each[i] for i in range(p)]) for each in layouts), key=stretch
    )
    spans = np.ptp(places, axis=0)
    return np.where(spans, (places - places.min(axis=0)) / (spans + (spans == 0)), 0.5)


def _apart(wanted: Array, boxes: Array, room: Array) -> Array | None:
    """Put each box at the free spot nearest to its wanted one. None if one has none."""
    spare = np.sqrt(room.prod() / len(boxes)) - np.sqrt(boxes.prod(axis=1).mean())
    gap = np.clip(0.35 * spare, 0, 18)  # so that an edge shows between two neighbours
    grid = np.linspace(0, 1, 60 + 6 * int(np.sqrt(len(boxes))))
    if (spans := room - boxes - 2).min() < 0:  # within which a box's corner may lie
        return None
    x, y = (boxes[:, :, None] / 2 + 1 + spans[:, :, None] * grid).swapaxes(0, 1)
    places = np.zeros_like(wanted)
    taken = np.zeros((len(boxes), len(grid), len(grid)), dtype=bool)  # for each box
    for i in np.argsort(np.linalg.norm(wanted - np.median(wanted, axis=0), axis=1)):
        if taken[i].all():
            return None
        distances = np.add.outer(*((grid - wanted[i, :, None]) * room[:, None]) ** 2)
        k, l = divmod(int(np.where(taken[i], np.inf, distances).argmin()), len(grid))
        places[i], reach = (x[i, k], y[i, l]), (boxes + boxes[i]) / 2 + gap
        across, up = abs(x - x[i, k]) < reach[:, :1], abs(y - y[i, l]) < reach[:, 1:]
        taken |= across[:, :, None] & up[:, None, :]
    return places


def _clear_of_edges(places: Array, boxes: Array, room: Array, R: Array) -> None:
    """Move boxes a little, since an edge that runs behind one seems to end there."""
    p, strengths = len(R), abs(R + R.T) / (abs(R).max() or 1)
    edges = np.array(sorted(np.argwhere(R), key=lambda pair: -abs(R[*pair]))[: 2 * p])
    if not len(edges):
        return
    reach, steps = np.sqrt(room.prod() / p), np.linspace(-1, 1, 15)
    moves = reach * np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    for i in [*range(p)] * 3:
        spots, others = places[i] + moves, np.arange(p) != i
        offsets = abs(spots[:, None] - places[others])
        gaps = np.max(offsets - (boxes[i] + boxes[others]) / 2, axis=2).min(axis=1)
        inside = (abs(spots - room / 2) <= (room - boxes[i]) / 2).all(axis=1)
        cost = 0.3 * np.sum(moves**2, axis=1) / reach**2
        own, weights = (edges == i).any(axis=1), 0.3 + strengths[*edges.T]
        ends = places[edges[~own].T]
        cost += _hidden(ends[0], ends[1], spots[:, None], boxes[i]) @ weights[~own]
        for j, weight in zip(edges[own].sum(axis=1) - i, weights[own], strict=True):
            rest = others & (np.arange(p) != j)
            behind = _hidden(spots[:, None], places[j], places[rest], boxes[rest])
            cost += weight * behind.sum(axis=1)
        allowed = inside & (gaps >= min(gaps[len(moves) // 2], FONT * 1.5))
        allowed[len(moves) // 2] = True  # where it is
        places[i] = spots[np.where(allowed, cost, np.inf).argmin()]


def _hidden(start: Array, end: Array, centres: Array, boxes: Array) -> Any:
    """Tell which boxes a segment enters, taking each for the ellipse around it."""
    a, b = (start - centres) / boxes, (end - centres) / boxes
    t = np.clip(np.vecdot(a, a - b) / np.vecdot(a - b, a - b).clip(1e-12), 0, 1)
    return np.linalg.norm(a + t[..., None] * (b - a), axis=-1) < 0.68
