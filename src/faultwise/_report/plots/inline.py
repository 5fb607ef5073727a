"""A plot as SVG that can stand in a page among others."""

from __future__ import annotations

import io
import re
import warnings
from html import escape

from faultwise._report.blocks import Plot
from faultwise._report.plots.style import GREY, INK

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
        figure = Figure((_WIDTH, plot.height), layout="constrained")
        canvas = FigureCanvasSVG(figure)
        plot.paint(figure.add_subplot())
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine("none")
        canvas.print_svg(text, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))  # type: ignore[no-untyped-call]
    body = re.split(r"<svg [^>]*>", text.getvalue(), maxsplit=1)[1]
    # Its style sheet would apply to the whole page, and its groups have the same ids in every plot.
    body = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"|(?<=>)\s+(?=<)', "", body, flags=re.DOTALL)
    size = f"{72 * _WIDTH:g} {72 * plot.height:g}"
    return f'<svg class="plot" role="img" aria-label="{escape(plot.caption)}" viewBox="0 0 {size}">{body}'
