"""The look that all plots share. The colours are Okabe and Ito's, and each goes with a shape, a dash or a hatch."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from faultwise._formats.text.units import HOURS_PER_YEAR
from faultwise._render.wording import sentence_case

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


def captioned(name: str, label: str | None) -> str:
    """A name with as much of its label as fits."""
    if not label or len(name) > _LONGEST_NAME - 10:
        return name
    text = f"{name}: {label}"
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def marked(title: str, method: str) -> str:
    return title + {"exact": "", "simulated": " (simulated)", "bounded": " (approximate)"}[method]


def tick(value: float, _position: object = None) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value:,.10g}"
    digits, exponent = f"{value:.6e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(exponent)}"


def frame(ax: Axes, title: str, x: str, y: str = "", *, log_x: bool = False, log_y: bool = False) -> None:
    """Call it once the data are on the axes."""
    ax.set_title(sentence_case(title), loc="left", fontsize=10, fontweight="bold", y=1, **LITERAL)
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


def yearly_axis(ax: Axes) -> None:
    """On the right, for a frequency per hour on the left."""
    both_ways: Any = (lambda y: y * HOURS_PER_YEAR, lambda y: y / HOURS_PER_YEAR)
    yearly = ax.secondary_yaxis("right", functions=both_ways)
    yearly.set_ylabel("per year")
    _ticks(yearly.yaxis, logarithmic=False, limits=ax.get_ylim())


def _ticks(axis: Axis, logarithmic: bool, limits: tuple[float, float]) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

    decades = math.log10(limits[1] / limits[0]) if logarithmic else 0
    if decades > 0.8:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,), numticks=8))
    else:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(tick))


def legend_columns(labels: Sequence[str]) -> int:
    longest = max(map(len, labels))
    return 4 if longest <= 9 else 3 if longest <= 18 else 2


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
        ncols=legend_columns(labels),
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


def label_points(ax: Axes, points: Sequence[tuple[float, float, str]], most: int) -> None:
    """Name the first points, where there is room. Those that stand too close to be told apart share one label."""
    ax.autoscale_view()
    places = (ax.transData + ax.transAxes.inverted()).transform([point[:2] for point in points])
    boxes = [(x - 0.008, x + 0.008, y - 0.012, y + 0.012) for x, y in places]
    unnamed = list(range(len(points)))
    for _ in range(most):
        if not unnamed:
            break
        first, (x, y) = unnamed[0], places[unnamed[0]]
        near = [i for i in unnamed if abs(places[i][0] - x) < 0.025 and abs(places[i][1] - y) < 0.035]
        unnamed = [i for i in unnamed if i not in near]
        text = ", ".join(shortened(points[i][2]) for i in near)
        if len(near) > 1 and len(text) > 20:
            text = f"{shortened(points[first][2])} +{len(near) - 1}"
        width = 0.0165 * len(text)
        for across, up in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)):
            left, bottom = x + 0.02 * across + width * (across - 1) / 2, y + 0.045 * up - 0.024
            box = (left, left + width, bottom, bottom + 0.048)
            if left >= 0 and box[1] <= 1.04 and bottom >= 0 and not any(_overlap(box, other) for other in boxes):
                boxes.append(box)
                ax.annotate(
                    text,
                    points[first][:2],
                    xytext=(6 * across, 8 * up),
                    textcoords="offset points",
                    ha=("right", "center", "left")[across + 1],
                    va="center",
                    fontsize=8,
                    bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5},
                    in_layout=False,
                    **LITERAL,
                )
                break


def _overlap(one: Sequence[float], other: Sequence[float]) -> bool:
    return one[0] < other[1] and other[0] < one[1] and one[2] < other[3] and other[2] < one[3]
