"""The answer for each top, as the page opens with it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from faultwise._render import quantities
from faultwise._render.blocks import Cell, Grid, Row, between, name, number, status
from faultwise._render.numbers import figure, marked, span
from faultwise._render.wording import certainty, drivers, headline, moment, sentence_case, verdict
from faultwise._results.analysis import FIGURES, TopAnalysis
from faultwise._results.base import Time


class Answer(NamedTuple):
    """`caption` says what the `figure` is, and `other_unit` gives a frequency once more."""

    name: str
    label: str
    figure: Cell
    caption: str
    other_unit: str
    method: str
    status: Cell | None
    sentence: str


def answer(top: TopAnalysis, time: Time = None) -> Answer:
    never = (
        getattr(top, quantities.bounded_quantity(top)) == 0
        and top.method == "exact"
        and not any(getattr(top, each) for each in FIGURES)
    )
    reason = "It cannot occur with the data given." if never else drivers(top)
    quantity = quantities.leading_quantity(top)
    value = top.bounds[1] if top.bounds else getattr(top, quantity)
    per_hour = quantities.FIGURE_OF[quantity].per_hour and value is not None
    shown, caption = (
        headline(top, quantity) + " /h" * per_hour,
        f"{quantities.title(quantity)} {moment(time, quantity)}",
    )
    yearly = marked(figure(quantities.per_year(value)), top.method != "exact")
    yearly = span(quantities.yearly(top.bounds)) if top.bounds else yearly
    other_unit = f"{yearly} per year" * per_hour
    if per_hour and top.sequences is not None:  # an end state is known by its yearly figure
        shown, other_unit = f"{yearly} /y", f"{headline(top, quantity)} per hour"
    return Answer(
        top.name,
        top.label or "",
        number(value)._replace(text=shown),
        caption.rstrip().replace(" h", "\xa0h"),
        other_unit,
        top.method,
        None if top.goal is None else status(top.met),
        " ".join(filter(None, [certainty(top), verdict(top), reason])),
    )


def figures(tops: Sequence[TopAnalysis], *, timed: bool) -> Grid:
    """One row for each top. The tops' own quantities come first, and per year too if they are frequencies."""
    leading = list(dict.fromkeys(map(quantities.leading_quantity, tops)))
    others = [each for each in FIGURES if each not in leading and (timed or each == "probability")]
    shown = [(each, per) for each in leading for per in ("hour", "year")[: 1 + quantities.FIGURE_OF[each].per_hour]]
    shown += [(each, "hour") for each in others if any(getattr(top, each) is not None for top in tops)]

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
                name(top.name),
                *(cell(top, *each) for each in shown),
                f"{top.method}, 95 % interval {span(ends)}" if ends else top.method,
                {True: "coherent", False: "non-coherent", None: unsettled}[top.coherent],
                *judged,
            ]
        )

    titles = [sentence_case(quantities.with_unit(*each)) for each in shown]
    return Grid(
        "",
        ["End state" if tops[0].sequences is not None else "Top", *titles, "Method", "Logic", "Goal", "Verdict"],
        list(map(row, tops)),
        sortable=len(tops) > 1,
    )
