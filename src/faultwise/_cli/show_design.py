"""`design` in the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from rich.text import Text

from faultwise._cli.page import Cell, Page, state_cell, text, verdict
from faultwise._render.numbers import figure, in_full
from faultwise._render.wording import first_of, when

if TYPE_CHECKING:
    from faultwise._results.design import Design, DesignState, DesignStep, GoalStatus

_ALTERNATIVES = 3
_QUANTITIES = {"frequency": "frequency /h"}


def _amount(value: float) -> Text:
    return Text(in_full(value), justify="right")


def _gain(value: float | None) -> str:
    return "" if value is None else f"{value:,.1f} %"


def _tops(page: Page, state: DesignState, *, gains: bool) -> None:
    rows: list[list[Cell]] = [
        [
            top.name,
            _QUANTITIES.get(top.quantity, top.quantity),
            top.value,
            top.goal,
            verdict(top.met),
            _gain(top.total_gain) if gains else "",
        ]
        for top in state.tops
    ]
    page.table(["top", "quantity", "value", "goal", "verdict", "total gain"], rows, whole=True)


def _advice(now: float, low: float, high: float) -> str:
    if now > high:
        return f"must be {figure(now / high)} times better" if high else "must never occur"
    if now < low:
        return "must be likelier"
    return f"may be {figure(high / now)} times worse" if now else "has slack"


def _allowed(page: Page, baseline: DesignState) -> None:
    """A table of the events that have a range to keep to, and the others by name."""
    page.heading("Allowed probability", "of each event, all else unchanged")
    if all(top.quantity != "probability" for top in baseline.tops):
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
    names = [top.name for top in steps[0].tops]
    for phase, numbered in groupby(enumerate(steps, 1), key=lambda each: each[1].phase):
        rows: list[list[Cell]] = []
        for number, step in numbered:
            cells = [_change(top, total=True) for top in step.tops]
            rows.append([number, text(step.option, "bold"), _amount(step.cost), *cells, verdict(step.met)])
            shown = step.alternatives if page.rows > 1000 else step.alternatives[:_ALTERNATIVES]
            for other in shown:
                dimmed = [text(_change(top, total=False), "dim") for top in other.tops]
                rows.append(["", text(f"  or {other.option}", "dim"), _amount(other.cost), *dimmed, ""])
            if left := len(step.alternatives) - len(shown):
                rows.append(["", text(f"  or {left} more", "dim"), *[""] * (2 + len(names))])
        page.table(["step", f"{phase} phase", "cost", *names, "goals"], rows, keys=2, whole=True)


def _design(page: Page, state: DesignState) -> None:
    uses = [(name, in_full(amount)) for name, amount in state.resources.items()]
    page.gap()
    page.facts([("options", ", ".join(state.options) or "none: as it is"), *uses, ("total probability", state.total)])
    _tops(page, state, gains=True)


def _importance(page: Page, baseline: DesignState) -> None:
    names, ranking = [top.name for top in baseline.tops], baseline.importance or ()
    page.heading("Importance", "over all goals, then the criticality in each top")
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


def _outcome(page: Page, result: Design) -> None:
    if best := result.best:
        page.heading("Best design", "proven cheapest" if best.proven else f"not proven: the gap is {best.gap:,.6g}")
        _design(page, best)
    elif result.pareto is not None:
        beyond = f"out of reach: {', '.join(result.out_of_reach)}" if result.out_of_reach else None
        page.heading("No design found that meets every goal", beyond)
        if result.nearest:
            page.heading("Nearest design")
            _design(page, result.nearest)


def show_design(page: Page, result: Design) -> None:
    baseline = result.baseline
    page.heading("Where each top stands", when(result.time))
    _tops(page, baseline, gains=False)

    _importance(page, baseline)
    _allowed(page, baseline)

    if result.steps:
        page.heading(
            "Applied path" if result.pareto is None else "Guided path",
            "value, step gain = total gain; 100 % reaches the goal",
        )
        _path(page, result.steps)
    _outcome(page, result)
    if result.pareto:
        page.heading(
            "Pareto front", "cost against total probability" + ("" if result.pareto_complete else "; NOT complete")
        )
        front: list[list[Cell]] = [
            [_amount(s.cost), s.total, verdict(s.met), ", ".join(s.options) or "(none)"] for s in result.pareto
        ]
        page.table(["cost", "total", "goals", "options"], front)
    page.notes(result.notes)
