"""Which events and cut sets matter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from faultwise._formats.text.units import HOURS_PER_YEAR
from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.numbers import figure, marked
from faultwise._render.plots import style
from faultwise._render.wording import cut_set_text, literal, measure_for, ranked
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.cut_sets import TopCutSets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RAW_LINE, SHARE_LINE = 2, 0.005
_NAMED_POINTS = 8
_LEAST_SHARE = 1e-8


def bar_rows(top: TopAnalysis, measure: str, state: str) -> list[Importance]:
    rows = ranked([row for row in top.importance if row.state == state], measure)
    return [row for row in rows if math.isfinite(row[measure] or 0)][: style.MOST_BARS]


def bars(ax: Axes, names: Sequence[str], values: Sequence[float], method: str, *, hatched: bool = False) -> None:
    colour = style.ORANGE if hatched else style.BLUE
    drawn = ax.barh(range(len(names)), values, 0.68, color=colour, edgecolor="white", hatch="///" if hatched else None)
    ax.bar_label(drawn, [marked(figure(value), method != "exact") for value in values], padding=3, fontsize=8)
    ax.margins(x=0.25)
    style.name_bars(ax, names)


def importance_bars(top: TopAnalysis, measure: str, state: str, ax: Axes) -> None:
    rows = bar_rows(top, measure, state)
    values = [row[measure] or 0 for row in rows]
    bars(ax, [style.captioned(row.event, row.label) for row in rows], values, top.method, hatched=state == "working")
    style.frame(ax, style.marked(f"{state} states", top.method), measure_for(measure, top.quantity))
    if max(values) <= 1:  # the room for the figures is no part of the scale
        ax.set_xticks([tick for tick in ax.get_xticks() if ax.get_xlim()[0] <= tick <= min(ax.get_xlim()[1], 1)])


def share_measure(top: TopAnalysis) -> str | None:
    """What RAW is plotted against: Fussell-Vesely, or else criticality; for an end state, relative RRW."""
    names = ("fussell_vesely", "criticality") if top.sequences is None else ("rrw_relative",)
    return next((name for name in names if map_rows(top, name)), None)


def map_rows(top: TopAnalysis, measure: str) -> list[Importance]:
    """The failed states that logarithmic axes can show."""
    return [
        row
        for row in top.importance
        if row.state == "failed" and all(0 < (row.measures.get(name) or 0) < math.inf for name in (measure, "raw"))
    ]


def significance_map(top: TopAnalysis, measure: str, ax: Axes) -> None:
    rows = ranked(map_rows(top, measure), measure)
    points = [(max(row[measure] or 0, _LEAST_SHARE), row["raw"] or 0, row.event) for row in rows]
    entries = []
    kinds = (
        (2, "beyond both lines", style.RED, "D"),
        (1, "beyond one", style.BLUE, "o"),
        (0, "beyond neither", style.GREY, "x"),
    )
    for beyond, title, colour, marker in kinds:
        if chosen := [(x, y) for x, y, _ in points if (x > SHARE_LINE) + (y > RAW_LINE) == beyond]:
            xs, ys = zip(*chosen, strict=True)
            entries.append((ax.plot(xs, ys, marker, color=colour, markersize=4.5, alpha=0.85)[0], title))
    ax.axvline(SHARE_LINE, color=style.INK, linestyle="--", linewidth=0.9)
    ax.axhline(RAW_LINE, color=style.INK, linestyle="--", linewidth=0.9)
    ax.set_xlim(min(SHARE_LINE, *(x for x, _, _ in points)) / 3, 3)
    heights = [RAW_LINE, 1, *(y for _, y, _ in points)]
    room = (max(heights) / min(heights)) ** 0.1
    ax.set_ylim(min(heights) / room, max(heights) * room)
    floor = f" (below {style.tick(_LEAST_SHARE)} drawn at it)" * any((row[measure] or 0) < _LEAST_SHARE for row in rows)
    title = style.marked("Risk significance", top.method)
    style.frame(ax, title, measure_for(measure, top.quantity) + floor, "RAW", log_x=True, log_y=True)
    style.label_points(ax, points, _NAMED_POINTS)
    style.legend(ax, entries)


def role_rows(top: TopAnalysis) -> list[tuple[str, float, float]]:
    """The leading literals and groups, each with its share as an initiator and as an enabler."""
    rows = [
        (literal(row.event, row.state), row.measures.get("initiator") or 0, row.measures.get("enabler") or 0)
        for row in top.importance
    ]
    rows += [(f"{group} (several)", value or 0, 0) for group, value in (top.group_initiators or {}).items()]
    return sorted((row for row in rows if row[1] or row[2]), key=lambda row: -row[1] - row[2])[: style.MOST_BARS]


def roles(top: TopAnalysis, ax: Axes) -> None:
    names, initiating, enabling = zip(*role_rows(top), strict=True)
    places = range(len(names))
    entries = [(ax.barh(places, initiating, 0.68, color=style.BLUE, edgecolor="white")[0], "as initiator")]
    if any(enabling):
        drawn = ax.barh(places, enabling, 0.68, left=initiating, color=style.ORANGE, edgecolor="white", hatch="///")
        entries.append((drawn[0], "as enabler"))
    style.name_bars(ax, names)
    span = "at the mission time" if top.quantity == "frequency" else "in the mission"
    style.frame(ax, style.marked("Initiators and enablers", top.method), f"share of the failures {span}")
    style.legend(ax, entries)


def cut_set_bars(top: TopCutSets, ax: Axes) -> None:
    sets = top.cut_sets[: style.MOST_BARS]
    method = "simulated" if top.method == "simulated" else "exact"  # a bounded top's sets have exact probabilities
    quantity, values = quantities.values_of(sets, top.quantity)
    per, hours = "hour", 1
    if QUANTITIES[quantity].per_hour and sets[0].sequence:  # as for an end state's other figures
        per, hours = "year", HOURS_PER_YEAR
    known = {each: value * hours for each, value in zip(sets, values, strict=True) if value is not None}
    names = [f"{each.sequence}: " * bool(each.sequence) + cut_set_text(each) for each in known]
    bars(ax, names, list(known.values()), method)
    title = "Some cut sets" if top.method == "bounded" or None in values else style.marked("Leading cut sets", method)
    style.frame(ax, title, quantities.with_unit(quantity, per))
