"""The pictures of a fitted model: its graph and its search."""

import warnings
from io import BytesIO, StringIO
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import glasso_lib as gl
from glasso_lib.datasets import graph_precision, simulate
from tests.problems import chain

pytestmark = pytest.mark.filterwarnings("error")
TABLE = pd.DataFrame(chain(4, 300) * [1, 1, 1, -1], columns=[*"abcd"])
MODEL = gl.WeightedGraphicalLasso(0.02).fit(TABLE)


@pytest.fixture(autouse=True)
def no_figure_is_left():
    yield
    plt.close("all")


def drawn(ax):
    """Return each edge's line, by the names at its ends."""
    name = {text.get_position(): text.get_text() for text in ax.texts}
    return {tuple(name[*end] for end in line.get_xydata()): line for line in ax.lines}


def colours(ax):
    return [text.get_bbox_patch().get_facecolor() for text in ax.texts]


def test_every_edge_is_drawn_with_its_sign_and_in_its_order_of_strength():
    lines, edges = drawn(MODEL.plot()), MODEL.edges()
    assert set(lines) == {edge[:2] for edge in edges}
    assert [lines[e[:2]].is_dashed() for e in edges] == [e[2] < 0 for e in edges]
    assert lines["c", "d"].is_dashed() and not lines["a", "b"].is_dashed()
    assert (np.diff([lines[edge[:2]].get_linewidth() for edge in edges]) < 0).all()


def test_with_a_rate_it_draws_the_significant_edges_though_the_fit_has_none():
    empty = gl.WeightedGraphicalLasso(99.0).fit(TABLE)
    assert not empty.plot().lines
    assert set(drawn(empty.plot(fdr=0.001))) == {("a", "b"), ("b", "c"), ("c", "d")}


def test_in_small_shared_panels_the_legend_keeps_off_the_graph():
    axes = Figure((6, 2.5)).subplots(1, 2, sharex=True, width_ratios=[2, 1])
    for ax in [MODEL.plot(ax, [*"xyyz"], fdr=0.1) for ax in axes]:
        legend = ax.get_legend().get_window_extent()
        for box in (text.get_window_extent() for text in ax.texts):
            assert ax.bbox.contains(*box.p1) and not box.overlaps(legend)
    with pytest.warns(UserWarning, match="labels fit only at"):
        gl.WeightedGraphicalLasso().fit(TABLE.add_prefix(80 * "x")).plot(axes[1])


@pytest.mark.parametrize("size", [None, (3.3, 3.3), (9, 3)])
@pytest.mark.parametrize("graph", ["clusters", "hubs"])
def test_sixty_labels_never_collide_and_stay_in_the_frame(graph, size):
    table = pd.DataFrame(simulate(graph_precision(graph, 60), 300).X)
    model = gl.WeightedGraphicalLasso(0.1).fit(
        table.add_prefix("Wide name ") / table.std().mean()
    )
    ax = size and Figure(size, layout="constrained").subplots()
    warnings.filterwarnings("ignore", "The labels fit only")  # in the smallest frame
    ax = model.plot(ax, groups=np.arange(60) // 5)
    ax.figure.savefig(BytesIO(), dpi="figure")
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == 60
    boxes.append(ax.get_legend().get_window_extent())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(
        ax.figure.bbox.padded(1).contains(*end) for b in boxes for end in b.get_points()
    )


def test_clusters_show_and_each_call_gives_the_same_picture():
    X = np.hstack([chain(5, 500, seed) for seed in range(4)])
    model, pictures = gl.TunedGraphicalLasso("scalar").fit(X), []
    for _ in range(2):
        (ax := model.plot()).figure.savefig(picture := BytesIO(), format="raw")
        pictures.append(picture.getvalue())
    assert pictures[0] == pictures[1]
    places = np.array([text.get_position() for text in ax.texts])
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    same = np.equal.outer(*[np.arange(20) // 5] * 2)
    assert distances[same & (distances > 0)].mean() < 0.6 * distances[~same].mean()


@pytest.mark.parametrize(
    "groups",
    [
        {"a": "x", "b": "y", "c": "y", "d": "x"},
        {"x": ["a", "d"], "y": ["b", "c"]},
        pd.Series([*"yyxx"], [*"cbad"]),
        pd.Categorical([*"xyyx"]),
    ],
)
def test_groups_in_any_form_give_the_colours_and_the_legend(groups):
    a, b, c, d = colours(ax := MODEL.plot(groups=groups))
    assert a == d != b == c
    assert [text.get_text() for text in ax.get_legend().texts][-2:] == ["x", "y"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": np.arange(300)}, "one a variable: 4"),
        ({"groups": {"z": 1}}, "'z'"),
        ({"groups": [1, 2, None, 1]}, "missing label"),
        ({"groups": {"x": ["a", "b"], "y": "b"}}, "each once, but has 'b'"),
        ({"groups": [["a"], ["b", "c", "d"]]}, "Pass a dict"),
        ({"ax": 0.1}, "one Axes"),
        ({"fdr": 10}, "fdr"),
    ],
)
def test_bad_options_are_named_before_a_figure_is_made(options, message):
    with pytest.raises(ValueError, match=message):
        MODEL.plot(**options)
    assert not plt.get_fignums()


def test_names_and_groups_are_drawn_as_they_are_written():
    names = ["Income $25k-$50k", "_hidden", r"$\oops$", " "]
    model = gl.WeightedGraphicalLasso().fit(TABLE.set_axis(names, axis=1))
    with plt.rc_context({"svg.fonttype": "none"}):
        model.plot(groups=names).figure.savefig(picture := StringIO(), format="svg")
    assert all(picture.getvalue().count(f">{name}</text>") == 2 for name in names[:3])


@pytest.mark.parametrize("p", [1, 2])
def test_the_smallest_graphs_and_gaps(p):
    table = TABLE.mask(TABLE > 3).iloc[:, :p]
    ax = gl.WeightedGraphicalLasso(missing="use").fit(table).plot()
    assert (len(ax.texts), len(ax.lines)) == (p, p - 1)


@pytest.mark.parametrize("family", ["scalar", "adaptive"])
def test_a_search_shows_each_value_and_the_best(family):
    history = gl.TunedGraphicalLasso(family).fit(TABLE).history_
    lines = {line.get_label(): line for line in history.plot().lines}
    assert list(lines["evaluated"].get_ydata()) == history.values
    assert lines["best"].get_ydata() == history.best.value
    x = np.ravel(history.alphas) if family == "scalar" else np.arange(len(history)) + 1
    assert np.array_equal(lines["evaluated"].get_xdata(), x)
