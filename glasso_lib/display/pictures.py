"""Turn a matplotlib figure into a small, sharp picture for a page."""

import base64
import html
import io

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

# Frames have more pixels than they take on the page, to stay sharp on dense screens.
_FRAME_DPI = 200
_PAGE_DPI = 100
_COLOURS = 96


def rasterise(figure: Figure) -> Image.Image:
    """Close ``figure`` and return its pixels, on white and in few colours."""
    if not isinstance(figure, Figure):
        raise TypeError(f"Expected a matplotlib Figure, got {type(figure).__name__}.")
    buffer = io.BytesIO()
    try:
        # A tight box would change size from frame to frame.
        with plt.rc_context({"savefig.bbox": "standard"}):
            figure.savefig(buffer, format="png", dpi=_FRAME_DPI, facecolor="white")
    finally:
        plt.close(figure)
    return few_colours(Image.open(buffer).convert("RGB"))


def few_colours(picture: Image.Image) -> Image.Image:
    """Reduce ``picture`` to a palette, which makes its file several times smaller."""
    # Maximum coverage keeps rare colours, such as that of a single marker.
    reduced = picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    # Give each entry the commonest colour that it replaces, so that white stays white
    # and flat areas do not flicker from frame to frame.
    pixels = np.asarray(picture).reshape(-1, 3)
    entries = np.asarray(reduced).ravel()
    _, first, counts = np.unique(
        pixels @ [1 << 16, 1 << 8, 1], return_index=True, return_counts=True
    )
    commonest_first = first[np.argsort(-counts, kind="stable")]
    used, winner = np.unique(entries[commonest_first], return_index=True)
    palette = np.zeros((_COLOURS, 3), dtype=np.uint8)
    palette[used] = pixels[commonest_first[winner]]
    reduced.putpalette(palette.tobytes())
    return reduced


def encode(frame: Image.Image, extension: str) -> str:
    """Return ``frame`` as a lossless image file, in base 64."""
    buffer = io.BytesIO()
    frame.save(buffer, extension, lossless=True)
    return base64.b64encode(buffer.getvalue()).decode("ascii")


def data_uri(frame: Image.Image) -> str:
    """Return ``frame`` as the address of a WebP image."""
    return "data:image/webp;base64," + encode(frame, "webp")


def image_tag(frame: Image.Image, alt: str) -> str:
    """Return the HTML that shows ``frame`` at its size on the page."""
    width, height = (round(side * _PAGE_DPI / _FRAME_DPI) for side in frame.size)
    return (
        f'<img src="{data_uri(frame)}" alt="{html.escape(alt)}" width="{width}" '
        f'height="{height}" style="max-width: 100%; height: auto">'
    )
