"""The answer for each top, as the page opens with it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from faultwise._model.quantities import MEAN_FREQUENCY, MEAN_PROBABILITY
from faultwise._render import quantities
from faultwise._render.blocks import Cell, Grid, Row, between, name, number, status
from faultwise._render.numbers import figure, marked, span
from faultwise._render.wording import (
    SHARES,
    Drivers,
    certainty,
    drivers,
    drivers_text,
    first_of,
    headline,
    judged_figure,
    moment,
    sentence_case,
    verdict,
)
from faultwise._results.analysis import FIGURES, TopAnalysis
from faultwise._results.base import Time

_MOST_NAMED = 5
_NEVER = "It cannot occur with the data given."
_OF_SIL = (
    "A SIL band (IEC 61508) covers the failure measure only, and says nothing of the architecture or the systematic "
    "capability."
)


class Answer(NamedTuple):
    """A top's line in the verdict. `caption` says what the `figure` is, and `other_unit` gives it once more.

    `judged` is the figure that the `goal` bounds, where that is another. `band` has the SIL and its mode of operation.
    """

    name: str
    label: str
    figure: Cell
    caption: str
    other_unit: str
    method: str
    goal: str
    judged: str
    status: Cell | None
    margin: str
    band: tuple[str, str] | None
    drivers: Drivers
    remark: str


def answer(top: TopAnalysis, time: Time = None) -> Answer:
    quantity = quantities.leading_quantity(top)
    value = quantities.highest(top, quantity)
    shown, other_unit = _units(top, quantity, value)
    goal = judged = ""
    if top.goal is not None and top.goal_quantity:
        goal, judged = quantities.goal(top.goal, top.goal_quantity), judged_figure(top)
    return Answer(
        top.name,
        top.label or "",
        number(value)._replace(text=shown),
        f"{quantities.title(quantity)} {moment(time, quantity)}".rstrip().replace(" h", "\xa0h").replace(" y", "\xa0y"),
        other_unit,
        top.method,
        re.sub(r" (?=/|= )", "\xa0", goal),
        judged,
        None if top.goal is None else status(top.met),
        quantities.margin(top),
        _band(top),
        Drivers() if _never(top) else drivers(top),
        _NEVER if _never(top) else certainty(top),
    )


def sentence(top: TopAnalysis) -> str:
    return " ".join(filter(None, [certainty(top), verdict(top), _NEVER if _never(top) else drivers_text(top)]))


def summary(tops: Sequence[TopAnalysis]) -> Cell | None:
    """The verdict on all goals at once."""
    if not (judged := [top for top in tops if top.goal is not None]):
        return None
    missed, undecided = ([top.name for top in judged if top.met is met] for met in (False, None))
    words = [
        f"{'The goal' if len(names) == 1 else 'The goals'} of {first_of(names, _MOST_NAMED)} "
        f"{'is' if len(names) == 1 else 'are'} {outcome}."
        for names, outcome in ((missed, "missed"), (undecided, "neither shown to be met nor to be missed"))
        if names
    ]
    if len(judged) > 1:
        words.append(f"Goals met: {len(judged) - len(missed) - len(undecided):,} of {len(judged):,}.")
    text = " ".join(words) or f"The goal of {judged[0].name} is met."
    return Cell(text, "missed" if missed else "undecided" if undecided else "met")


def footnotes(answers: Sequence[Answer]) -> list[str]:
    meanings = list(dict.fromkeys(each.drivers.meaning for each in answers if each.drivers.leaders))
    overlap = "Shares overlap, and need not add up to 100\xa0%."
    shares = any(meaning in SHARES.values() for meaning in meanings)
    return [*meanings, *[overlap] * shares, *[_OF_SIL] * any(each.band for each in answers)]


def _never(top: TopAnalysis) -> bool:
    is_zero = getattr(top, quantities.bounded_quantity(top)) == 0
    return is_zero and top.method == "exact" and not any(getattr(top, each) for each in FIGURES)


def _units(top: TopAnalysis, quantity: str, value: float | None) -> tuple[str, str]:
    """The figure in the unit that it is known by, and in the other one."""
    shown, rough = headline(top, quantity), top.method != "exact"
    if value is None or not quantities.FIGURE_OF[quantity].per_hour:
        reduction = f"risk reduction factor {marked(figure(1 / value), rough)}" if value else ""
        return shown, reduction * (quantity == MEAN_PROBABILITY.name)
    ends = quantities.bounds_of(top, quantity)
    yearly = span(quantities.yearly(ends)) if ends else marked(figure(quantities.per_year(value)), rough)
    if top.sequences is None:
        return f"{shown}\xa0/h", f"{yearly} per year"
    return f"{yearly}\xa0/y", f"{shown} per hour"


def _band(top: TopAnalysis) -> tuple[str, str] | None:
    """Only where the top is asked about or judged by one of the two measures that have bands."""
    if not top.sil:
        return None
    modes = {
        MEAN_PROBABILITY.name: (top.sil.low_demand, "low demand"),
        MEAN_FREQUENCY.name: (top.sil.high_demand, "high demand"),
    }
    level, mode = modes.get(top.goal_quantity or "") or modes.get(top.quantity) or (None, "")
    return None if level is None else (quantities.band(level), mode + ", by the upper end" * (top.method != "exact"))


def figures(tops: Sequence[TopAnalysis], *, timed: bool, named: bool = True) -> Grid:
    """One row for each top. The tops' own quantities come first, and per year too if they are frequencies."""
    leading = list(dict.fromkeys(map(quantities.leading_quantity, tops)))
    others = [each for each in FIGURES if each not in leading and (timed or each == "probability")]
    shown = [(each, per) for each in leading for per in ("hour", "year")[: 1 + quantities.FIGURE_OF[each].per_hour]]
    shown += [(each, "hour") for each in others if any(quantities.has_figure(top, each) for top in tops)]

    def cell(top: TopAnalysis, quantity: str, per: str) -> Cell:
        if bounds := quantities.bounds_of(top, quantity):
            return between(quantities.yearly(bounds) if per == "year" else bounds)
        if per == "year":
            return number(quantities.per_year(getattr(top, quantity)), top.method != "exact")
        return number(getattr(top, quantity), top.method != "exact", (top.intervals or {}).get(quantity))

    def row(top: TopAnalysis) -> Row:
        ends = (top.intervals or {}).get(quantities.leading_quantity(top))
        unsettled = "not settled" * (top.sequences is None and top.method != "unfinished")
        judged: list[Cell | str] = ["", ""]
        if top.goal is not None and top.goal_quantity:
            judged = [quantities.goal(top.goal, top.goal_quantity), status(top.met)]
        return Row(
            [
                *[name(top.name)] * named,
                *(cell(top, *each) for each in shown),
                f"{top.method}, 95 % interval {span(ends)}" if ends else top.method,
                {True: "coherent", False: "non-coherent", None: unsettled}[top.coherent],
                *judged,
            ]
        )

    titles = [sentence_case(quantities.with_unit(*each)) for each in shown]
    kind = "End state" if tops[0].sequences is not None else "Top"
    return Grid(
        "",
        [*[kind] * named, *titles, "Method", "Logic", "Goal", "Verdict"],
        list(map(row, tops)),
        sortable=len(tops) > 1,
    )
