"""How often each end state is reached, and by which sequences."""

from __future__ import annotations

from typing import TYPE_CHECKING

from faultwise._render.numbers import figure, marked
from faultwise._render.plots import style
from faultwise._render.plots.importance import bars
from faultwise._render.quantities import per_year
from faultwise._results.analysis import Analysis, TopAnalysis
from faultwise._results.event_trees import SequenceAnalysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ACROSS = "frequency (per year)"


def end_state_rows(result: Analysis) -> list[TopAnalysis]:
    known = [end for end in result.end_states if end.frequency]
    return sorted(known, key=lambda end: -(end.frequency or 0))[: style.MOST_BARS]


def end_states(result: Analysis, ax: Axes) -> None:
    """As points, since a bar has no length on a logarithmic scale."""
    rows = end_state_rows(result)
    values = [per_year(end.frequency) or 0 for end in rows]
    ax.plot(values, range(len(rows)), "o", color=style.BLUE)
    for place, (end, value) in enumerate(zip(rows, values, strict=True)):
        text = marked(figure(value), end.method != "exact")
        ax.annotate(text, (value, place), (7, 0), textcoords="offset points", va="center", fontsize=8)
    ax.set_xlim(values[-1] / 3, values[0] * 3 * (values[0] / values[-1]) ** 0.2)
    style.name_bars(ax, [style.captioned(end.name, end.label) for end in rows])
    style.frame(ax, "End states", _ACROSS, log_x=True)


def sequence_rows(end: TopAnalysis) -> list[SequenceAnalysis]:
    return [each for each in end.sequences or () if each.frequency][: style.MOST_BARS]


def sequences(end: TopAnalysis, ax: Axes) -> None:
    rows = sequence_rows(end)
    method = "simulated" if any(each.method != "exact" for each in rows) else "exact"
    bars(
        ax,
        [style.captioned(each.name, each.label) for each in rows],
        [per_year(each.frequency) or 0 for each in rows],
        method,
    )
    style.frame(ax, style.marked("Leading sequences", method), _ACROSS)
