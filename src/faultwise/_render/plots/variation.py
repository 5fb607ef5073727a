"""How a top's quantity moves: with time, with each parameter, and with their uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from faultwise._errors import InputError
from faultwise._render import quantities
from faultwise._render.plots import style
from faultwise._results.curves import TopCurve
from faultwise._results.parameters import ParameterSensitivity, TopSensitivity, TopUncertainty

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_BINS, _FEW_POINTS = 50, 25
BANDS = {"simulated": "95 % interval", "bounded": "certain bounds"}


class Levels(NamedTuple):
    """The level lines of a curve."""

    mean: float | None = None
    goal: float | None = None
    goal_is_for_mean: bool = False


def quantities_of(top: TopCurve) -> list[str]:
    return [name for name in ("probability", "frequency") if any(getattr(p, name) is not None for p in top.points)]


def over_time(top: TopCurve, quantity: str, levels: Levels, ax: Axes) -> None:
    times = [point.time for point in top.points]
    values = np.array([getattr(point, quantity) for point in top.points], dtype=float)
    marker = "o" if len(times) <= _FEW_POINTS else None
    (line,) = ax.plot(times, values, color=style.BLUE, linewidth=1.6, marker=marker, markersize=4)
    entries: list[tuple[Artist, str]] = [(line, quantity)]
    if top.method in BANDS:
        ends = [
            p.interval or p.bounds if quantity == "probability" else p.frequency_interval or p.frequency_bounds
            for p in top.points
        ]
        low, high = np.array([each or (np.nan, np.nan) for each in ends]).T
        entries.append((ax.fill_between(times, low, high, color=style.SKY, alpha=0.4, linewidth=0), BANDS[top.method]))
    if levels.mean is not None:
        mean = ax.axhline(levels.mean, color=style.INK, linestyle=":", linewidth=1.3)
        entries.append((mean, quantities.title(f"mean_{quantity}")))
    if levels.goal is not None:
        goal = ax.axhline(levels.goal, color=style.RED, linestyle="--", linewidth=1.2)
        entries.append((goal, "goal for the mean" if levels.goal_is_for_mean else "goal"))
    ax.update_datalim([(times[0], 0)])
    ax.margins(x=0.01, y=0.08)
    ax.set_ylim(bottom=0)
    style.frame(ax, style.marked(f"{quantity} over time", top.method), "time (h)", quantities.with_unit(quantity))
    if quantity == "frequency":
        style.yearly_axis(ax)
    if len(entries) > 1:
        style.legend(ax, entries)


def tornado_rows(top: TopSensitivity) -> list[ParameterSensitivity]:
    return [each for each in top.parameters if each.elasticity and np.isfinite(each.elasticity)][: style.MOST_BARS]


def tornado(top: TopSensitivity, ax: Axes) -> None:
    rows = tornado_rows(top)
    places, values = range(len(rows)), np.array([each.elasticity for each in rows], dtype=float)
    rises = ax.barh(places, values, 0.68, color=style.BLUE, edgecolor="white")
    falls = ax.barh(places, -values, 0.68, color=style.ORANGE, edgecolor="white", hatch="///")
    ax.axvline(0, color=style.INK, linewidth=0.8)
    style.name_bars(ax, [each.name for each in rows])
    style.frame(ax, style.marked("Sensitivity", top.method), f"change of the {quantities.title(top.quantity)} in %")
    style.legend(ax, [(rises[0], "value up 1 %"), (falls[0], "value down 1 %")])


def histogram(top: TopUncertainty, ax: Axes) -> None:
    if top.mean is None or top.p05 is None or top.p95 is None:
        raise InputError(f"'{top.name}' has no samples to plot. {' '.join(top.notes)}")
    low, high = float(top.draws.min()), float(top.draws.max())
    logarithmic = low > 0 and top.p95 > 10 * top.p05
    tail = float(np.quantile(top.draws, 0.99))
    if not logarithmic and low < tail and high - tail > tail - low:  # a few samples would squeeze all others
        high = tail
    if high - low <= 1e-9 * high:
        low, high = 0.99 * low, 1.01 * high or 1
    edges = (np.geomspace if logarithmic else np.linspace)(low, high, _BINS + 1)
    ax.stairs(np.histogram(top.draws, edges)[0], edges, fill=True, color=style.SKY)
    entries: list[tuple[Artist, str]] = [(ax.axvline(top.mean, color=style.INK, linewidth=1.3), "mean")]
    ends = [ax.axvline(value, color=style.INK, linestyle=":", linewidth=1.3) for value in (top.p05, top.p95)]
    entries.append((ends[0], "5 % and 95 %"))
    if top.goal and top.goal_quantity == top.quantity:
        entries.append((ax.axvline(top.goal, color=style.RED, linestyle="--", linewidth=1.3), "goal"))
    beyond = int((top.draws > high).sum())
    across = quantities.with_unit(top.quantity)
    if beyond:
        across += f"; {beyond:,} higher samples not drawn"
    style.frame(ax, style.marked("Uncertainty", top.method), across, "samples", log_x=logarithmic)
    style.legend(ax, entries)
