"""`design` in the terminal."""

from __future__ import annotations

from collections.abc import Sequence

from rich.text import Text

from faultwise._cli.page import Cell, Page, text, verdict
from faultwise._cli.show_analysis import state_cell, when
from faultwise._report.numbers import figure
from faultwise._results.design import Design, DesignState, DesignStep, GlobalImportance

_ALTERNATIVES = 3


def _amount(value: float) -> Text:
    return Text(f"{value:,.10g}", justify="right")


def _gain(value: float | None) -> str:
    return "" if value is None else f"{value:,.1f} %"


def _tops(page: Page, state: DesignState, *, gains: bool) -> None:
    rows: list[list[Cell]] = [
        [top.name, top.quantity, top.value, top.goal, verdict(top.met), _gain(top.total_gain) if gains else ""]
        for top in state.tops
    ]
    page.table(["top", "quantity", "value", "goal", "verdict", "total gain"], rows, whole=True)


def _allowed(row: GlobalImportance) -> list[Cell]:
    if row.allowed is None:
        return [row.event, row.probability, "none", "no change of this event alone will do"]
    low, high = row.allowed
    now = row.probability or 0
    if (low, high) == (0, 1):
        advice = "no probability goal limits it"
    elif now > high:
        advice = f"must be {figure(now / high)} times better" if high else "must never occur"
    elif now < low:
        advice = "must be likelier"
    else:
        advice = f"may be {figure(high / now)} times worse" if now else "has slack"
    return [row.event, row.probability, f"{figure(low)} to {figure(high)}", advice]


def _path(page: Page, steps: Sequence[DesignStep]) -> None:
    def gains(state: DesignState, *, total: bool) -> list[Cell]:
        return [
            figure(top.value)
            + (
                ""
                if top.step_gain is None
                else f"  {top.step_gain:+,.0f}" + (f" = {top.total_gain:,.0f} %" if total else " %")
            )
            for top in state.tops
        ]

    rows: list[list[Cell]] = []
    for number, step in enumerate(steps, 1):
        rows.append(
            [
                number,
                text(step.option, "bold"),
                step.phase,
                _amount(step.cost),
                *gains(step, total=True),
                verdict(step.met),
            ]
        )
        shown = step.alternatives if page.rows > 1000 else step.alternatives[:_ALTERNATIVES]
        for other in shown:
            cells = [text(str(cell), "dim") for cell in gains(other, total=False)]
            rows.append(["", text(f"  or {other.option}", "dim"), "", _amount(other.cost), *cells, ""])
        if len(shown) < len(step.alternatives):
            rows.append(
                ["", text(f"  or {len(step.alternatives) - len(shown)} others", "dim"), *[""] * (3 + len(step.tops))]
            )
    page.table(
        ["step", "option", "phase", "cost", *(top.name for top in steps[0].tops), "goals"], rows, keys=2, whole=True
    )


def _design(page: Page, state: DesignState) -> None:
    uses = [(name, f"{amount:,.10g}") for name, amount in state.resources.items()]
    page.facts([("options", ", ".join(state.options) or "none: as it is"), *uses, ("total probability", state.total)])
    _tops(page, state, gains=True)


def show_design(page: Page, result: Design) -> None:
    baseline = result.baseline
    page.heading("Where each top stands", when(result.time))
    _tops(page, baseline, gains=False)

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

    page.heading("Allowed probability", "of each event, all else unchanged")
    page.table(["event", "now", "allowed", "so it"], [_allowed(row) for row in ranking if row.state == "failed"])

    if result.steps:
        page.heading(
            "Applied path" if result.pareto is None else "Guided path",
            "value, step gain = total gain; 100 % reaches the goal",
        )
        _path(page, result.steps)
    if result.best:
        page.heading(
            "Best design", "proven cheapest" if result.best.proven else f"not proven: the gap is {result.best.gap:,.6g}"
        )
        _design(page, result.best)
    elif result.pareto is not None:
        page.heading(
            "No design found that meets every goal",
            f"out of reach: {', '.join(result.out_of_reach)}" if result.out_of_reach else None,
        )
        if result.nearest:
            page.heading("Nearest design")
            _design(page, result.nearest)
    if result.pareto:
        page.heading(
            "Pareto front", "cost against total probability" + ("" if result.pareto_complete else "; NOT complete")
        )
        front: list[list[Cell]] = [
            [_amount(s.cost), s.total, verdict(s.met), ", ".join(s.options) or "(none)"] for s in result.pareto
        ]
        page.table(["cost", "total", "goals", "options"], front)
    page.notes(result.notes)
