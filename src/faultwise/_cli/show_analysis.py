"""`analyze`, `cutsets` and `curve` in the terminal."""

from __future__ import annotations

from collections.abc import Sequence

from rich.text import Text

from faultwise._cli.page import Cell, Page, state_cell, text, verdict
from faultwise._formats.text.units import HOURS_PER_YEAR
from faultwise._render.numbers import figure, in_full, outward, span
from faultwise._render.wording import depend_on_time, known_measures, when
from faultwise._results.analysis import FIGURES, Analysis, Importance, TopAnalysis
from faultwise._results.base import Interval, Time
from faultwise._results.curves import Curves
from faultwise._results.cut_sets import CutSet, CutSets

_MOST_IN_FULL = 5


def _between(bounds: Interval) -> str:
    return "between {} and {}".format(*outward(*bounds))


def _with_unit(value: float, quantity: str | None) -> str:
    return f"{figure(value)} /h = {figure(value * HOURS_PER_YEAR)} /y" if quantity == "frequency" else figure(value)


def _quantity(top: TopAnalysis, name: str) -> str | None:
    if name == "probability" and top.bounds:
        return _between(top.bounds)
    if (value := getattr(top, name)) is None:
        return None
    ends = (top.intervals or {}).get(name)
    return _with_unit(value, name) + (f"  (95 % interval {span(ends)})" if ends else "")


def _goal(top: TopAnalysis) -> Text:
    margin = ""
    if top.margin and top.met is not None:
        margin = f", by a factor of {figure(top.margin if top.met else 1 / top.margin)}"
    quantity = str(top.goal_quantity).replace("_", " ")
    return Text.assemble(
        f"{quantity} at most {_with_unit(top.goal or 0, top.goal_quantity)}: ", verdict(top.met), margin
    )


def _band(level: int | None, by: str) -> str:
    return "undefined" if level is None else f"{f'SIL {level}' if level else 'no SIL'}, by {by}"


def _facts(top: TopAnalysis, time: Time) -> list[tuple[str, Cell]]:
    logic = {True: ", coherent", False: ", non-coherent", None: ""}[top.coherent]
    facts: list[tuple[str, Cell]] = [
        ("probability", Text.assemble((str(_quantity(top, "probability")), "bold"), f"  {top.method}{logic}"))
    ]
    mean_repeats = time == "steady" or not depend_on_time([top])
    for name in FIGURES[1:]:
        if not (name == "mean_probability" and mean_repeats) and (shown := _quantity(top, name)):
            facts.append((name.replace("_", " "), shown))
    if top.probability_if_independent is not None:
        facts.append(("if independent", top.probability_if_independent))
    if top.sil:
        by = "the" if top.method == "exact" else "the upper end of the"
        frequency = f"{by} mean frequency, {figure(top.sil.mean_frequency)} /h"
        facts.append(("low demand", _band(top.sil.low_demand, f"{by} mean probability")))
        facts.append(("high demand", _band(top.sil.high_demand, frequency)))
    return facts + ([("goal", _goal(top))] if top.goal is not None else [])


def _importance(page: Page, rows: Sequence[Importance], by_default: bool) -> None:
    if not rows:
        return
    measures = known_measures(rows)
    if by_default and "derivative" in measures:  # it stands in for the two that need the split
        measures = ["derivative", *(name for name in measures if name in ("raw", "rrw"))]
    marked = any(row.state == "working" for row in rows)
    cells = [
        [
            row.event,
            state_cell(row.state if marked else None),
            row.probability,
            *map(row.__getitem__, measures),
            row.label or "",
        ]
        for row in rows
    ]
    page.table(["event", "state", "probability", *measures, "label"], cells, keys=2)
    if rows[0].intervals:
        page.line("These are estimates; JSON and CSV have the 95 % interval of each.", "dim")


def _literals(each: CutSet) -> Cell:
    if each.failed and not each.working:
        return ", ".join(each.failed)
    working = [text(f"not {event}", "cyan") for event in each.working]
    return Text(", ").join([*map(text, each.failed), *working]) or Text("(empty: the top always holds)")


def _cut_sets(page: Page, sets: Sequence[CutSet]) -> None:
    shares = any(each.share is not None for each in sets)
    rows: list[list[Cell]] = [
        [rank, each.probability, each.share if shares else "", _literals(each)] for rank, each in enumerate(sets, 1)
    ]
    page.table(["#", "probability", "share", "cut set"], rows)


def _working(page: Page, top: TopAnalysis) -> None:
    depth: dict[str | None, int] = {None: -1}
    rows: list[list[Cell]] = []
    for module in top.modules or ():
        depth[module.name] = depth[module.parent] + 1
        kind = module.kind + (f" ({', '.join(module.groups)})" if module.groups else "")
        rows.append(
            ["· " * min(depth[module.name], 20) + module.name, kind, module.probability, ", ".join(module.events)]
        )
    page.table(["module", "kind", "probability", "events"], rows)
    for group in top.groups or ():
        page.heading(f"  group {group.name}", f"{group.kind}, {group.method}")
        page.table(["failed", "probability"], [[", ".join(s.failed) or "(none)", s.probability] for s in group.states])


def show_analysis(page: Page, result: Analysis) -> None:
    if result.title:
        page.heading(result.title)
    timed = depend_on_time(result.tops)
    if len(result.tops) > _MOST_IN_FULL:
        rows: list[list[Cell]] = [
            [
                top.name,
                top.probability if top.method == "exact" else _quantity(top, "probability"),
                top.method,
                top.frequency if timed else "",
                "" if top.goal is None else _goal(top),
                top.label or "",
            ]
            for top in result.tops
        ]
        page.table(["top", "probability", "method", "frequency", "goal", "label"], rows, whole=True)
    for top in result.tops:
        if len(result.tops) > _MOST_IN_FULL and not (timed or top.importance or top.notes or top.modules or top.sil):
            continue
        page.heading(top.name, ", ".join(filter(None, [top.label, when(result.time) if timed else None])))
        page.facts(_facts(top, result.time))
        if top.importance_approximate and top.importance:
            page.heading("  approximate importance")
        _importance(page, top.importance, result._default_measures)
        page.table(["several at once", "initiator"], list((top.group_initiators or {}).items()))
        pairs: list[list[Cell]] = [
            [p.enabler, state_cell(p.enabler_state), p.initiator, state_cell(p.initiator_state), p.share]
            for p in top.pairs or ()
        ]
        page.table(["enabler", "while", "initiator", "becoming", "share"], pairs, keys=4)
        _cut_sets(page, top.cut_sets or ())
        _working(page, top)
        page.notes(top.notes)


def show_cut_sets(page: Page, result: CutSets) -> None:
    for top in result.tops:
        page.heading(top.name)
        if top.bounds:
            page.facts([("probability", _between(top.bounds))])
        else:
            orders = "; ".join(f"{count:,} of order {order}" for order, count in (top.by_order or {}).items())
            page.facts(
                [
                    ("probability", f"{figure(top.probability)}  {top.method}"),
                    ("cut sets", top.count),
                    ("by order", orders or "–"),
                ]
            )
        _cut_sets(page, top.cut_sets)
        if top.count and top.count > len(top.cut_sets):
            page.line(f"{top.count - len(top.cut_sets):,} more counted but not listed; see --limit", "dim")
        shown = dict.fromkeys(event for each in top.cut_sets[: page.rows] for event in (*each.failed, *each.working))
        page.table(
            ["event", "label"],
            [[event, result._labels[event]] for event in shown if event in result._labels],
            whole=True,
        )
        page.notes(top.notes)


def show_curves(page: Page, result: Curves) -> None:
    for top in result.tops:
        page.heading(top.name, top.method)
        timed = any(p.frequency is not None for p in top.points)
        rows: list[list[Cell]] = [
            [
                Text(in_full(p.time), justify="right"),
                p.side or "",
                p.probability,
                span(p.interval) if p.interval else "",
                p.frequency if timed else "",
                span(p.frequency_interval) if p.frequency_interval else "",
            ]
            for p in top.points
        ]
        columns = ["time (h)", "test", "probability", "95 % interval", "frequency (/h)", "its 95 % interval"]
        page.table(columns, rows, whole=True)
        literals = [(row.event, row.state) for row in top.points[-1].importance or ()]
        for measure in result.measures if literals else ():
            shown = literals[: page.rows]
            page.heading(
                f"  {measure}",
                f"of the first {len(shown)} of {len(literals)}; see --rows" if shown != literals else None,
            )
            values = [{(row.event, row.state): row[measure] for row in p.importance or ()} for p in top.points]
            columns = [f"not {event}" if state == "working" else event for event, state in shown]
            table = [[*row[:2], *map(found.get, shown)] for row, found in zip(rows, values, strict=True)]
            page.table(["time (h)", "test", *columns], table, keys=2, whole=True)
        page.notes(top.notes)
