"""One top in each case of a comparison, and with each change of data alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from faultwise._render import quantities
from faultwise._render.numbers import figure, marked
from faultwise._render.plots import style
from faultwise._results.base import every_top
from faultwise._results.comparison import Comparison, TopComparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows: TypeAlias = Sequence[tuple[str, TopComparison]]
MOST_ROWS = 20


def rows_of(result: Comparison, name: str) -> dict[str, Rows]:
    """By kind of plot, those with a value. The baseline leads both."""
    cases = [(case.name, top) for case, top in result._by_top()[name] if top.value is not None]
    changes = [(each.name, top) for each in result.data or () for top in every_top(each) if top.name == name]
    changes = [(change, top) for change, top in changes if top.value is not None and top.ratio != 1]
    baseline = [row for row in cases[:1] if row[0] == result.cases[0].name]
    return {kind: rows for kind, rows in (("cases", cases), ("changes", changes and baseline + changes)) if rows}


def steps(rows: Rows, baseline: float | None, ax: Axes) -> None:
    """A line from the baseline to each value. Of many rows, those that go furthest are kept."""

    def reach(index: int) -> float:
        ratio = rows[index][1].ratio
        return max(ratio, 1 / ratio) if ratio and index else float("inf")

    shown = [rows[index] for index in sorted(sorted(range(len(rows)), key=reach, reverse=True)[:MOST_ROWS])]
    values = [top.value or 0 for _, top in shown]
    low, high = min(filter(None, values), default=1), max(values) or 1
    is_log = high > 10 * low
    left = low / 2 if is_log else 0
    if baseline:
        ax.axvline(baseline, color=style.GREY, linewidth=0.8)
    for place, (value, (_, top)) in enumerate(zip(values, shown, strict=True)):
        start, end = max(baseline or 0, left), max(value, left)
        colour, shape = (style.RED, ">") if end > start else (style.BLUE, "<") if end < start else (style.GREY, "o")
        ax.plot([start, end], [place, place], color=colour, linewidth=1.2)
        ax.plot(end, place, shape, color=colour, clip_on=False)
        text = marked(figure(value), top.method != "exact") + (
            f"  (× {figure(top.ratio)})" if top.ratio not in (None, 1) else ""
        )
        ax.annotate(text, (max(start, end), place), (7, 0), textcoords="offset points", va="center", fontsize=8)
    ax.set_xlim(left, high * (high / left) ** 0.5 if is_log else high * 1.5)
    style.name_bars(ax, [name for name, _ in shown])
    top, some = shown[0][1], f", {len(shown)} of {len(rows)} rows" * (len(shown) < len(rows))
    style.frame(ax, "", quantities.with_unit(top.quantity), log_x=is_log)
    ax.set_title(style.shortened(top.name) + some, loc="left", fontsize=10, fontweight="bold", y=1, **style.LITERAL)
