"""The design study: the path, the trade of cost against risk, and the risk plot."""

from __future__ import annotations

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from faultwise._render import quantities
from faultwise._render.plots import style
from faultwise._results.base import every_top
from faultwise._results.design import Design, DesignState, GoalStatus

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_TICKS = 15


def outcome(design: Design) -> tuple[str, DesignState] | None:
    """The design that the study ends with, and what to call it."""
    if design.best:
        return "best design", design.best
    if design.nearest:
        return "nearest design", design.nearest
    return ("applied design", design.steps[-1]) if design.steps else None


def path(design: Design, ax: Axes) -> None:
    states = [design.baseline, *design.steps]
    entries: list[tuple[Artist, str]] = []
    ratios = np.array(
        [[top.value / top.goal if top.value and top.goal else np.nan for top in every_top(s)] for s in states]
    )
    looks = zip(cycle(style.SERIES), cycle(["-"] * len(style.SERIES) + [":"] * len(style.SERIES)), strict=False)
    for top, values, ((colour, marker), dashes) in zip(every_top(design.baseline), ratios.T, looks, strict=False):
        entries.append((ax.plot(values, color=colour, marker=marker, linestyle=dashes, markersize=5)[0], top.name))
    entries.append((ax.axhline(1, color=style.INK, linestyle="--", linewidth=1), "goal"))
    zeros = " (0 is not drawn)" * bool(np.isnan(ratios).any())
    title = style.marked("The path toward each goal", design.method)
    style.frame(ax, title, "step", f"value ÷ goal{zeros}", log_y=True)
    ax.set_xticks(range(0, len(states), -(-len(states) // _MOST_TICKS)))
    style.legend(ax, entries)


def pareto(design: Design, ax: Axes) -> None:
    front, risk_of = design.pareto or (), partial(quantities.risk_of, design)
    ax.step([s.cost for s in front], list(map(risk_of, front)), where="post", color=style.GREY, linewidth=0.8)
    entries: list[tuple[Artist, str]] = []

    def mark(states: list[DesignState], title: str, marker: str, colour: str, fill: str, size: float) -> None:
        if states:
            points = [state.cost for state in states], list(map(risk_of, states))
            entries.append((ax.plot(*points, marker, color=colour, markerfacecolor=fill, markersize=size)[0], title))

    mark([state for state in front if state.met], "meets every goal", "o", style.BLUE, style.BLUE, 5)
    mark([state for state in front if not state.met], "misses a goal", "o", style.GREY, "white", 5)
    mark([design.baseline], "as it is", "s", style.INK, "none", 9)
    if ending := outcome(design):
        mark([ending[1]], ending[0], "*", style.RED, "none", 15)
    title = style.marked("Pareto front" + ", not complete" * (not design.pareto_complete), design.method)
    logarithmic = all(risk_of(state) > 0 for state in (*front, design.baseline))
    ax.margins(0.08)
    style.frame(ax, title, "cost", quantities.risk_title(design), log_y=logarithmic)
    style.legend(ax, entries)


def placed(state: DesignState) -> list[GoalStatus]:
    """The tops that have a place on the risk plot."""
    return [top for top in state.tops if top.consequence and top.probability]


def risk(design: Design, ax: Axes) -> None:
    ending, lines = outcome(design), design._risk_lines
    before, after = placed(design.baseline), placed(ending[1]) if ending else []
    xs, ys = [top.consequence or 0 for top in before + after], [top.probability or 0 for top in before + after]
    across = np.array([min(xs) / 4, max(xs) * 4])
    borders = [_along(line, across) for line in lines or ()]
    if borders:  # each region has to reach the corner that holds its name
        ys += [borders[0][1], borders[1][0]]
    low, high = min(ys) / 8, max(ys) * 8
    entries: list[tuple[Artist, str]] = []
    for tops, title, marker, fill in ((before, "before", "o", "white"), (after, "after", "s", style.INK)):
        if tops:
            points = [top.consequence or 0 for top in tops], [top.probability or 0 for top in tops]
            entries.append((ax.plot(*points, marker, color=style.INK, markerfacecolor=fill, zorder=4)[0], title))
    starts = {top.name: top.probability or 0 for top in before}
    for top in after:
        if top.name in starts:
            ax.plot(
                [top.consequence or 0] * 2, [starts[top.name], top.probability or 0], color=style.INK, linewidth=0.8
            )
    if borders:
        upper, lower = borders
        middle = np.sqrt(upper * lower).clip(low * 1.5, high / 1.5)
        regions = (
            ("unacceptable", upper, np.maximum(upper, high), style.RED, (across[1], high), "right", "top"),
            ("ALARP", lower, upper, style.ORANGE, (across[0], middle[0]), "left", "top"),
            ("acceptable", np.minimum(lower, low), lower, style.SKY, (across[0], low), "left", "bottom"),
        )
        for title, bottom, ceiling, colour, corner, side, level in regions:
            ax.fill_between(across, bottom, ceiling, color=colour, alpha=0.16, linewidth=0)
            inward = (5 if side == "left" else -5, 4 if level == "bottom" else -4)
            ax.annotate(title, corner, inward, textcoords="offset points", ha=side, va=level, fontstyle="italic")
        ax.plot(across, upper, color=style.RED, linewidth=1.3)
        ax.plot(across, lower, color=style.BLUE, linewidth=1.3, linestyle="--")
    ax.set_xlim(*across)
    ax.set_ylim(low, high)
    style.frame(ax, style.marked("Risk", design.method), "consequence", "probability", log_x=True, log_y=True)
    named = before + [top for top in after if top.name not in starts]
    style.label_points(ax, [(top.consequence or 0, top.probability or 0, top.name) for top in named], len(named))
    style.legend(ax, entries)


def _along(line: tuple[tuple[float, float], tuple[float, float]], across: np.ndarray) -> np.ndarray:
    (x0, y0), (x1, y1) = np.log(line)
    heights: np.ndarray = np.exp(np.clip(y0 + (y1 - y0) / (x1 - x0) * (np.log(across) - x0), -300, 300))
    return heights
