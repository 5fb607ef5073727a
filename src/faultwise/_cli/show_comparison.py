"""A comparison as a person reads it in a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rich.text import Text

from faultwise._cli.page import Cell, Page, verdict
from faultwise._model.checks.problems import listed
from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.numbers import figure, marked, span
from faultwise._render.wording import moment
from faultwise._results.base import every_top

if TYPE_CHECKING:
    from faultwise._results.comparison import Comparison, TopComparison


def show_comparison(page: Page, result: Comparison) -> None:
    notes: dict[str, dict[str, list[str]]] = {}
    for case, name, note in result._notes():
        notes.setdefault(name, {}).setdefault(note, []).append(case)
    changes: dict[str, list[list[Cell]]] = {}
    for each in result.data or ():
        for top in every_top(each):
            if top.ratio != 1:
                changes.setdefault(top.name, []).append([each.name, each.before, each.after, *_figures(top)])
    for name, cases in result._by_top().items():
        quantity = cases[0][1].quantity
        page.heading(name, moment(result.time, quantity))
        columns = [quantities.with_unit(quantity), "per year", "ratio", "95 % interval", "goal"]
        rows: list[list[Cell]] = [
            [case.name, *_figures(top), quantities.role_of(case), case.label or ""] for case, top in cases
        ]
        page.table(["case", *columns, "kind", "label"], rows, whole=True)
        page.table(["change of data, alone", "before", "after", *columns], changes.get(name, []))
        page.notes(
            note if where[0] == result.cases[0].name else f"{listed(where)}: {note}"
            for note, where in notes.get(name, {}).items()
        )
    if result.logic is not None and result.data is not None:
        idle = [each for each in result.data if all(top.ratio == 1 for top in every_top(each))]
        page.heading("Changes of logic", None if result.logic else "none")
        page.table(["name", "kind", "before", "after"], [[e.name, e.kind, e.before, e.after] for e in result.logic])
        if idle or not result.data:
            page.heading("Changes of data" + " that alone change nothing" * bool(idle), None if idle else "none")
            page.table(["name", "kind", "before", "after"], [[e.name, e.kind, e.before, e.after] for e in idle])
    page.notes(result.notes)


def _figures(top: TopComparison) -> list[Cell]:
    def number(value: float | None) -> Text:
        return Text(marked(figure(value), top.method != "exact"), justify="right")

    yearly = number(quantities.per_year(top.value)) if QUANTITIES[top.quantity].per_hour else ""
    value = Text(span(top.bounds), justify="right") if top.bounds else number(top.value)
    interval = span(top.interval) if top.interval else ""
    return [value, yearly, number(top.ratio), interval, "" if top.met is None else verdict(top.met)]
