"""The answer for each top, as the page opens with it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from faultwise._render.blocks import Cell, Grid, Row, name, number, status
from faultwise._render.numbers import figure, span
from faultwise._render.wording import QUANTITY_TITLES, certainty, drivers, headline, sentence_case, verdict
from faultwise._results.analysis import FIGURES, TopAnalysis


class Answer(NamedTuple):
    name: str
    label: str
    figure: Cell
    method: str
    status: Cell | None
    sentence: str


def answer(top: TopAnalysis) -> Answer:
    never = "It cannot occur with the data given." * (top.probability == 0 and top.method == "exact")
    sentence = " ".join(filter(None, [certainty(top), verdict(top), never or drivers(top)]))
    judged = None if top.goal is None else status(top.met)
    return Answer(
        top.name,
        top.label or "",
        number(top.bounds[1] if top.bounds else top.probability)._replace(text=headline(top)),
        top.method,
        judged,
        sentence,
    )


def figures(tops: Sequence[TopAnalysis], *, timed: bool) -> Grid:
    """One row for each top."""

    def cell(top: TopAnalysis, quantity: str) -> Cell | str:
        if top.bounds and quantity == "probability":
            return number(top.bounds[1])._replace(text=span(top.bounds))
        if all(getattr(each, quantity) is None for each in tops) or not (timed or quantity == "probability"):
            return ""
        return number(getattr(top, quantity), top.method != "exact", (top.intervals or {}).get(quantity))

    rows = [
        Row(
            [
                name(top.name),
                *(cell(top, quantity) for quantity in FIGURES),
                f"{top.method}, 95 % interval {span(top.interval)}" if top.interval else top.method,
                {True: "coherent", False: "non-coherent", None: "not settled"}[top.coherent],
                Cell(f"{QUANTITY_TITLES[top.goal_quantity]} ≤ {figure(top.goal)}", "whole")
                if top.goal_quantity
                else "",
                "" if top.goal is None else status(top.met),
            ]
        )
        for top in tops
    ]
    columns = [
        "Top",
        *(sentence_case(QUANTITY_TITLES[each]) for each in FIGURES),
        "Method",
        "Logic",
        "Goal",
        "Verdict",
    ]
    return Grid("", columns, rows, sortable=len(tops) > 1)
