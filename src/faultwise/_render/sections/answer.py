"""The answer for each top, as the page opens with it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from faultwise._render import quantities
from faultwise._render.blocks import Cell, Grid, Row, name, number, status
from faultwise._render.numbers import figure, marked, span
from faultwise._render.wording import certainty, drivers, headline, moment, sentence_case, verdict
from faultwise._results.analysis import FIGURES, TopAnalysis
from faultwise._results.base import Time


class Answer(NamedTuple):
    """`caption` says what the `figure` is, and `yearly` gives a frequency per year."""

    name: str
    label: str
    figure: Cell
    caption: str
    yearly: str
    method: str
    status: Cell | None
    sentence: str


def answer(top: TopAnalysis, time: Time = None) -> Answer:
    never = top.probability == 0 and top.method == "exact" and not any(getattr(top, each) for each in FIGURES)
    reason = "It cannot occur with the data given." if never else drivers(top)
    quantity = quantities.leading_quantity(top)
    value = top.bounds[1] if top.bounds else getattr(top, quantity)
    per_hour = quantities.FIGURE_OF[quantity].per_hour and value is not None
    return Answer(
        top.name,
        top.label or "",
        number(value)._replace(text=headline(top, quantity) + " /h" * per_hour),
        f"{quantities.title(quantity)} {moment(time, quantity)}".rstrip(),
        f"{marked(figure(quantities.per_year(value)), top.method != 'exact')} per year" * per_hour,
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
        if top.bounds and quantity == "probability":
            return number(top.bounds[1])._replace(text=span(top.bounds))
        if per == "year":
            return number(quantities.per_year(getattr(top, quantity)), top.method != "exact")
        return number(getattr(top, quantity), top.method != "exact", (top.intervals or {}).get(quantity))

    def row(top: TopAnalysis) -> Row:
        ends = (top.intervals or {}).get(quantities.leading_quantity(top))
        judged: list[Cell | str] = ["", ""]
        if top.goal is not None and top.goal_quantity:
            judged = [quantities.goal(top.goal, top.goal_quantity), status(top.met)]
        return Row(
            [
                name(top.name),
                *(cell(top, *each) for each in shown),
                f"{top.method}, 95 % interval {span(ends)}" if ends else top.method,
                {True: "coherent", False: "non-coherent", None: "not settled"}[top.coherent],
                *judged,
            ]
        )

    titles = [sentence_case(quantities.with_unit(*each)) for each in shown]
    return Grid(
        "", ["Top", *titles, "Method", "Logic", "Goal", "Verdict"], list(map(row, tops)), sortable=len(tops) > 1
    )
