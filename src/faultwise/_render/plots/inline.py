"""A plot as SVG that can stand in a page among others."""

from __future__ import annotations

import io
import re
import warnings
from html import escape
from typing import TYPE_CHECKING

from faultwise._render.blocks import Plot
from faultwise._render.diagram.text import width_of
from faultwise._render.plots.style import GREY, INK, legend_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 5.2
_SETTINGS = {
    "svg.fonttype": "none",  # text stays text, in the reader's fonts
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
}


def inline_svg(plot: Plot, number: int) -> str:
    """`number` keeps the plot's ids apart from those of the others."""
    from matplotlib import style
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    text = io.StringIO()
    with style.context(["default", {**_SETTINGS, "svg.hashsalt": str(number)}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # the browser draws them
        figure = Figure((_WIDTH, plot.height))
        canvas, ax = FigureCanvasSVG(figure), figure.add_subplot()
        plot.paint(ax)
        height = _lay_out(ax, plot.height)
        figure.set_size_inches(_WIDTH, height)
        canvas.print_svg(text, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))  # type: ignore[no-untyped-call]
    body = re.split(r"<svg [^>]*>", text.getvalue(), maxsplit=1)[1]
    # Its style sheet would apply to the whole page, and its groups have the same ids in every plot.
    body = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"|(?<=>)\s+(?=<)', "", body, flags=re.DOTALL)
    size = f"{72 * _WIDTH:g} {72 * height:g}"
    return f'<svg class="plot" role="img" aria-label="{escape(plot.caption)}" viewBox="0 0 {size}">{body}'


def _lay_out(ax: Axes, height: float) -> float:
    """Set the margins, and return the height with the legend. Matplotlib's own layout would triple a plot's time."""
    names = [] if ax.get_ylabel() else [label.get_text() for label in ax.get_yticklabels()]
    left = 0.12 + min(max(width_of(name, 9) for name in names) / 72, 3) if names else 0.8
    right, legend = 0.8 if ax.child_axes else 0.2, ax.get_legend()
    labels = [text.get_text() for text in legend.get_texts()] if legend else []
    below = 0.08 + 0.19 * -(-len(labels) // legend_columns(labels)) if labels else 0
    height += below
    ax.set_position(
        (left / _WIDTH, (0.47 + below) / height, (_WIDTH - left - right) / _WIDTH, 1 - (0.74 + below) / height)
    )
    return height
