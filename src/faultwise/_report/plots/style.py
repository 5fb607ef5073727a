"""The look that all plots share. The colours are Okabe and Ito's, and each goes with a shape, a dash or a hatch."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from faultwise._report.wording import sentence_case

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

BLUE, ORANGE, GREEN, RED, SKY, PURPLE = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7"
INK, GREY, FAINT = "#17212b", "#5b6774", "#e3e8ed"
SERIES = ((BLUE, "o"), (RED, "s"), (GREEN, "^"), (PURPLE, "D"), (ORANGE, "v"), (SKY, "P"))
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For any text that may hold a user's words."""
MOST_BARS = 12
_LONGEST_NAME = 30


def shortened(name: str) -> str:
    """Names in plant models differ at either end, so the middle goes."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def marked(title: str, method: str) -> str:
    return title + {"exact": "", "simulated": " (simulated)", "bounded": " (approximate)"}[method]


def tick(value: float, _position: object = None) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value:,.10g}"
    digits, exponent = f"{value:.6e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(exponent)}"


def frame(ax: Axes, title: str, x: str, y: str = "", *, log_x: bool = False, log_y: bool = False) -> None:
    """Call it once the data are on the axes."""
    ax.set_title(sentence_case(title), loc="left", fontsize=10, fontweight="bold", **LITERAL)
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(axis="both" if y else "x", color=FAINT)
    if log_x:
        ax.set_xscale("log")
    if log_y:
        ax.set_yscale("log")
    _ticks(ax.xaxis, log_x, ax.get_xlim())
    if y:
        _ticks(ax.yaxis, log_y, ax.get_ylim())


def _ticks(axis: Axis, logarithmic: bool, limits: tuple[float, float]) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

    decades = math.log10(limits[1] / limits[0]) if logarithmic else 0
    if decades > 0.8:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,), numticks=8))
    else:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(tick))


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """Below the axes, where it covers no data."""
    from matplotlib.transforms import ScaledTranslation

    assert ax.figure is not None
    labels = [f" {shortened(label)}" for _, label in entries]  # a leading underscore would hide an entry
    box = ax.legend(
        [artist for artist, _ in entries],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -0.42, ax.figure.dpi_scale_trans),
        ncols=3 if max(map(len, labels)) <= 16 else 2,
        frameon=False,
        fontsize=8.5,
        handletextpad=0.3,
        columnspacing=1.2,
    )
    for text in box.get_texts():
        text.set(**LITERAL)


def name_bars(ax: Axes, names: Sequence[str]) -> None:
    """From the top down, and no thicker for being few."""
    ax.set_yticks(range(len(names)), list(map(shortened, names)), **LITERAL)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(max(len(names), 3) - 0.4, -0.6)


def label_points(ax: Axes, points: Sequence[tuple[float, float, str]]) -> None:
    """Name the points in turn, each in the first free corner. One with no room stays unnamed."""
    taken: list[tuple[float, float, float]] = []
    ax.autoscale_view()
    to_axes = ax.transData + ax.transAxes.inverted()
    for x, y, name in points:
        (across, up), text = to_axes.transform((x, y)), shortened(name)
        width = 0.018 * len(text) + 0.02
        for right, above in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
            left, middle = across if right > 0 else across - width, up + 0.045 * above
            inside = left >= 0 and left + width <= 1.04 and 0.02 < middle < 1.02
            if inside and not any(
                left < end and start < left + width and abs(middle - at) < 0.07 for start, end, at in taken
            ):
                taken.append((left, left + width, middle))
                ax.annotate(
                    text,
                    (x, y),
                    xytext=(4 * right, 3 * above),
                    textcoords="offset points",
                    ha="left" if right > 0 else "right",
                    va="bottom" if above > 0 else "top",
                    fontsize=8,
                    in_layout=False,
                    **LITERAL,
                )
                break
