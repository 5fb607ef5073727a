"""`design` in the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from rich.text import Text

from faultwise._cli.page import Cell, Page, state_cell, text, verdict
from faultwise._cli.show_quantities import mention_goal
from faultwise._model.quantities import GOAL, QUANTITIES
from faultwise._render import quantities
from faultwise._render.numbers import figure, in_full
from faultwise._render.wording import first_of, when
from faultwise._results.base import every_top

if TYPE_CHECKING:
    from faultwise._results.design import Design, DesignState, DesignStep, GoalStatus

_ALTERNATIVES = 3
_QUANTITIES = {"frequency": "frequency /h"}


def _amount(value: float) -> Text:
    return Text(in_full(value), justify="right")


def _gain(value: float | None) -> str:
    return "" if value is None else f"{value:,.1f} %"


def _tops(page: Page, result: Design, state: DesignState, *, gains: bool) -> None:
    by_goal = result.quantity == GOAL
    rows: list[list[Cell]] = []
    for top in every_top(state):
        yearly = by_goal and QUANTITIES[top.quantity].per_hour
        rows.append(
            [
                top.name,
                quantities.with_unit(top.quantity) if by_goal else _QUANTITIES.get(top.quantity, top.quantity),
                top.value,
                top.goal,
                *(quantities.per_year(each) if yearly else "" for each in (top.value, top.goal)),
                verdict(top.met),
                _gain(top.total_gain) if gains else "",
            ]
        )
    rows += [[name, "no result", "", "", "", "", verdict(None), ""] for name in result.unfinished]
    page.table(["top", "quantity", "value", "goal", "value /y", "goal /y", "verdict", "total gain"], rows, whole=True)


def _by_probability(result: Design) -> bool:
    return quantities.risk_quantity(result) == "probability"


def _advice(now: float, low: float, high: float) -> str:
    if now > high:
        return f"must be {figure(now / high)} times better" if high else "must never occur"
    if now < low:
        return "must be likelier"
    return f"may be {figure(high / now)} times worse" if now else "has slack"


def _allowed(page: Page, baseline: DesignState) -> None:
    """A table of the events that have a range to keep to, and the others by name."""
    page.heading("Allowed probability", "of each event, all else unchanged")
    if all(top.quantity != "probability" for top in every_top(baseline)):
        page.line("Only goals on probability set a range, and there is none.")
        return
    rows: list[list[Cell]] = []
    others: dict[str, list[str]] = {}
    for row in baseline.importance or ():
        if row.state != "failed":
            continue
        if row.allowed is None:
            others.setdefault("cannot change alone" if row.group else "not enough alone", []).append(row.event)
        elif row.allowed == (0, 1):
            others.setdefault("any value will do", []).append(row.event)
        else:
            span = " to ".join(map(figure, row.allowed))
            rows.append([row.event, row.probability, span, _advice(row.probability or 0, *row.allowed)])
    page.table(["event", "now", "allowed", "so it"], rows)
    if others:
        page.gap()
        page.facts([(kind, first_of(names, page.rows)) for kind, names in others.items()])


def _change(top: GoalStatus, *, total: bool) -> str:
    """The value, with the gains if the step made a difference that shows."""
    if top.step_gain is None or top.total_gain is None or abs(top.step_gain) < 0.5:
        return figure(top.value)
    return f"{figure(top.value)} {top.step_gain:+,.0f}" + (f" = {top.total_gain:,.0f} %" if total else " %")


def _path(page: Page, steps: Sequence[DesignStep]) -> None:
    names = [top.name for top in every_top(steps[0])]
    for phase, numbered in groupby(enumerate(steps, 1), key=lambda each: each[1].phase):
        rows: list[list[Cell]] = []
        for number, step in numbered:
            cells = [_change(top, total=True) for top in every_top(step)]
            rows.append([number, text(step.option, "bold"), _amount(step.cost), *cells, verdict(step.met)])
            shown = step.alternatives if page.rows > 1000 else step.alternatives[:_ALTERNATIVES]
            for other in shown:
                dimmed = [text(_change(top, total=False), "dim") for top in every_top(other)]
                rows.append(["", text(f"  or {other.option}", "dim"), _amount(other.cost), *dimmed, ""])
            if left := len(step.alternatives) - len(shown):
                rows.append(["", text(f"  or {left} more", "dim"), *[""] * (2 + len(names))])
        page.table(["step", f"{phase} phase", "cost", *names, "goals"], rows, keys=2, whole=True)


def _design(page: Page, result: Design, state: DesignState) -> None:
    uses = [(name, in_full(amount)) for name, amount in state.resources.items()]
    title, value = quantities.risk_title(result), figure(quantities.risk_of(result, state))
    risk = (title, value) if _by_probability(result) else ("score", f"{value}  {title}")
    page.gap()
    page.facts([("options", ", ".join(state.options) or "none: as it is"), *uses, risk])
    _tops(page, result, state, gains=True)


def _importance(page: Page, result: Design) -> None:
    names, ranking = [top.name for top in every_top(result.baseline)], result.baseline.importance or ()
    about = "" if _by_probability(result) else f" by {quantities.ranked_by(result)}"
    page.heading("Importance", f"over all goals{about}, then the criticality in each top")
    marked = any(row.state == "working" for row in ranking)
    rows = [
        [
            row.event,
            state_cell(row.state if marked else None),
            row.birnbaum,
            row.criticality,
            *(row.local.get(n, "") for n in names),
            row.label or "",
        ]
        for row in ranking
    ]
    page.table(["event", "state", "birnbaum", "criticality", *names, "label"], rows, keys=2)
    if result.quantity != GOAL:
        others = (top.quantity for top in every_top(result.baseline) if top.quantity != result.quantity)
        mention_goal(page, result.quantity, *others)


def _outcome(page: Page, result: Design) -> None:
    if best := result.best:
        proof = "proven cheapest" if best.proven else f"not proven: the gap is {best.gap:,.6g}"
        proof = "only for the goals that have a result" if result.unfinished else proof
        page.heading("Best design" + " for the goals that have a result" * bool(result.unfinished), proof)
        _design(page, result, best)
    elif result.pareto is not None:
        beyond = f"out of reach: {', '.join(result.out_of_reach)}" if result.out_of_reach else None
        page.heading("No design found that meets every goal", beyond)
        if result.nearest:
            page.heading("Nearest design")
            _design(page, result, result.nearest)


def show_design(page: Page, result: Design) -> None:
    baseline = result.baseline
    page.heading("Where each top stands", when(result.time))
    _tops(page, result, baseline, gains=False)

    _importance(page, result)
    _allowed(page, baseline)

    if result.steps:
        page.heading(
            "Applied path" if result.pareto is None else "Guided path",
            "value, step gain = total gain; 100 % reaches the goal",
        )
        _path(page, result.steps)
    _outcome(page, result)
    if result.pareto:
        detail = f"cost against {quantities.risk_title(result)}" + ("" if result.pareto_complete else "; NOT complete")
        page.heading("Pareto front", detail)
        front: list[list[Cell]] = [
            [_amount(s.cost), quantities.risk_of(result, s), verdict(s.met), ", ".join(s.options) or "(none)"]
            for s in result.pareto
        ]
        page.table(["cost", "total" if _by_probability(result) else "score", "goals", "options"], front)
    page.notes(result.notes)
