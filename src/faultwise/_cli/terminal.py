"""Any result as a person reads it in a terminal."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import TYPE_CHECKING, Any

from faultwise._cli.page import Cell, Page, state_cell, verdict
from faultwise._cli.show_analysis import show_analysis, show_curves, show_cut_sets
from faultwise._cli.show_comparison import show_comparison
from faultwise._cli.show_design import show_design
from faultwise._cli.show_quantities import mention_goal, value_text
from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.numbers import figure, span
from faultwise._render.wording import moment
from faultwise._results.base import Result

if TYPE_CHECKING:
    from faultwise._results.check import Check
    from faultwise._results.parameters import Sensitivity, TopUncertainty, Uncertainty


def _sensitivity(page: Page, result: Sensitivity) -> None:
    for top in (*result.end_states, *result.tops):
        page.heading(top.name, moment(result.time, top.quantity))
        page.facts([(quantities.title(top.quantity), value_text(top.value, top.quantity, top.method))])
        rows: list[list[Cell]] = [[each.name, each.value, each.derivative, each.elasticity] for each in top.parameters]
        page.table(["parameter", "value", "derivative", "elasticity"], rows)
        if rows:
            mention_goal(page, top.quantity, result._goal_quantities.get(top.name))
        page.notes(top.notes)


def _spread(top: TopUncertainty) -> list[tuple[str, Cell]]:
    quantity, title = top.quantity, quantities.title(top.quantity)
    percentiles = top.p05, top.median, top.p95
    spread = ", ".join(map(figure, percentiles))
    if QUANTITIES[quantity].per_hour:
        spread += f" /h = {', '.join(figure(quantities.per_year(each)) for each in percentiles)} /y"
    error = figure(top.standard_error) + " /h" * QUANTITIES[quantity].per_hour
    facts: list[tuple[str, Cell]] = [
        (f"{title}, mean of samples", f"{quantities.stated(top.mean, quantity)}  (standard error {error})"),
        ("standard deviation", quantities.stated(top.sd, quantity)),
        ("5 %, median, 95 %", spread),
        ("at the parameters' means", value_text(top.point, quantity, top.method)),
    ]
    if ends := (top.figure_bounds or {}).get("mean"):
        facts.insert(1, ("bounds on that mean", span(ends)))
    if top.goal is not None and top.goal_quantity:
        goal = quantities.goal(top.goal, top.goal_quantity)
        facts.append(("chance of missing the goal", f"{figure(top.chance_of_missing_goal)}  ({goal})"))
    return facts


def _uncertainty(page: Page, result: Uncertainty) -> None:
    how = f"{result.samples:,} samples, {result.sampling.replace('_', ' ').capitalize()}, seed {result.seed}"
    for top in (*result.end_states, *result.tops):
        page.heading(top.name, ", ".join(filter(None, [moment(result.time, top.quantity), how])))
        page.facts(_spread(top))
        page.table(["parameter", "share of the variance"], [[each.name, each.share] for each in top.contributions])
        for measure in top.importance[0].measures if top.importance else ():
            page.heading(
                f"  {measure}", None if top.quantity == "probability" else f"for the {quantities.title(top.quantity)}"
            )
            ranked = sorted(top.importance or (), key=lambda row: -(row.measures[measure].mean or 0))
            rows: list[list[Cell]] = [
                [row.event, state_cell(row.state), *vars(row.measures[measure]).values()] for row in ranked
            ]
            page.table(["event", "state", "mean", "sd", "5 %", "median", "95 %"], rows, keys=2)
        mention_goal(page, top.quantity, top.goal_quantity)
        page.notes(top.notes)


def _check(page: Page, result: Check) -> None:
    def counted(number: int, word: str) -> str:
        return f"{number or 'no'} {word}{'s' * (number != 1)}"

    page.heading(f"{counted(len(result.errors), 'error')}, {counted(len(result.warnings), 'warning')}")
    if result.size:
        page.facts([(name.replace("_", " "), count) for name, count in result.size.items() if count])


# By name, so that a command does not import the results of all the others.
_SHOW: dict[str, Callable[[Page, Any], None]] = {
    "Analysis": show_analysis,
    "CutSets": show_cut_sets,
    "Curves": show_curves,
    "Sensitivity": _sensitivity,
    "Uncertainty": _uncertainty,
    "Design": show_design,
    "Comparison": show_comparison,
    "Check": _check,
}


def show(result: Result, rows: int, *, to_file: bool) -> bytes:
    page = Page(rows, to_file=to_file)
    result, unfinished = copy(result), list[Any]()
    for kind in sorted(vars(result).keys() & {"end_states", "tops"}):
        unfinished += [top for top in vars(result)[kind] if top.method == "unfinished"]
        vars(result)[kind] = tuple(top for top in vars(result)[kind] if top.method != "unfinished")
    _SHOW[type(result).__name__](page, result)
    if unfinished:
        page.heading("Unfinished")
        reasons: list[list[Cell]] = [
            [top.name, verdict(None) if getattr(top, "goal", None) is not None else "", top.notes[0]]
            for top in unfinished
        ]
        page.table(["top", "goal", "why"], reasons)
    return page.content()
