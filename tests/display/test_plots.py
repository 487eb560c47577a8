from io import StringIO

import numpy as np
import pandas as pd
import pytest
from matplotlib import rc_context
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from glasso_lib.display import draw_graph, draw_matrix


@pytest.fixture
def ax():
    return Figure().subplots()


def test_zero_is_blank_and_the_smallest_entry_has_the_tint_of_its_sign(ax):
    draw_matrix(ax, [[0, 1e-300], [-1e-300, 2]], "")
    (image,) = ax.images
    zero, positive, negative, _ = image.to_rgba(image.get_array()).reshape(4, 4)
    assert zero[3] == 0
    assert positive[0] - positive[2] > 0.15 and negative[2] - negative[0] > 0.15
    assert [text.get_text() for text in ax.texts] == ["·", "≈0", "≈0", "2.00"]


def test_the_outline_frames_the_entries_of_the_mask(ax):
    draw_matrix(ax, np.ones((3, 3)), "", outline=np.eye(3, k=2))
    (frame,) = ax.patches
    assert np.allclose(frame.get_center(), (2, 0))


def test_edges_keep_off_the_colours_of_entries_and_false_ones_are_grey(ax):
    Theta = np.array([[2, -0.5, 0.5], [-0.5, 2, -0.5], [0.5, -0.5, 2]])
    draw_graph(ax, Theta, truth=np.array([[1, 1, 1], [1, 1, 0], [1, 0, 1]]))
    styles = [(to_hex(line.get_color()), line.get_linestyle()) for line in ax.lines]
    expected = [("C2", "-"), ("C3", "--"), ("0.55", "-")]
    assert styles[:3] == [(to_hex(colour), dashes) for colour, dashes in expected]


def test_a_name_is_drawn_as_it_is_written(ax):
    names = ["Income $25k-$50k", "rev_$_per_$", r"a\$b", r"$\oops$"]
    draw_graph(ax, np.eye(4), r"$\lambda$", names)
    with rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture := StringIO(), format="svg")
    assert all(f">{name}</text>" in picture.getvalue() for name in names)


def test_partial_correlations_keep_their_signs_or_get_a_warning(ax):
    R = pd.DataFrame([[1, 0.4], [0.4, 1]], ["u", "v"], ["u", "v"])
    draw_graph(ax, R, kind="partial_correlation")
    assert ax.lines[0].get_linestyle() == "-"
    assert [text.get_text() for text in ax.texts] == ["u", "v"]
    with pytest.warns(UserWarning, match="flips their signs"):
        draw_graph(ax, R)
