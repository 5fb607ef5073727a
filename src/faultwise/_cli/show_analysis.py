"""`analyze`, `cutsets` and `curve` in the terminal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.text import Text

from faultwise._cli.page import Cell, Page, state_cell, text
from faultwise._cli.show_end_states import show_end_states
from faultwise._cli.show_quantities import goal_cell, mention_goal, value_text
from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.numbers import figure, in_full, outward, span
from faultwise._render.wording import depend_on_time, gravest_first, known_measures, when
from faultwise._results.analysis import FIGURES, Analysis, TopAnalysis
from faultwise._results.base import Interval, Time, every_top

if TYPE_CHECKING:
    from faultwise._results.curves import Curves
    from faultwise._results.cut_sets import CutSet, CutSets, TopCutSets


_MOST_IN_FULL = 5


def _between(bounds: Interval, quantity: str = "probability") -> str:
    text = "between {} and {}".format(*outward(*bounds))
    return f"{text} /h = {span(quantities.yearly(bounds))} /y" if QUANTITIES[quantity].per_hour else text


def _figure(top: TopAnalysis, name: str) -> str:
    if bounds := quantities.bounds_of(top, name):
        return _between(bounds, name)
    ends = (top.intervals or {}).get(name)
    return value_text(getattr(top, name), name, top.method) + (f"  (95 % interval {span(ends)})" if ends else "")


def _band(level: int | None, by: str) -> str:
    return "undefined" if level is None else f"{quantities.band(level)}, by {by}"


def _facts(top: TopAnalysis, time: Time) -> list[tuple[str, Cell]]:
    logic = {True: ", coherent", False: ", non-coherent", None: ""}[top.coherent]
    first = quantities.leading_quantity(top)
    facts: list[tuple[str, Cell]] = [
        (quantities.title(first), Text.assemble((_figure(top, first), "bold"), f"  {top.method}{logic}"))
    ]
    if top.estimate is not None and top.value is None:
        facts.append(("estimate", f"≈{quantities.stated(top.estimate, top.quantity)}"))
    needless = {
        "mean_probability": time == "steady" or not depend_on_time([top]),
        "mean_frequency": top.goal_quantity != "mean_frequency" and (first == "probability" or time == "steady"),
    }
    if top.sequences is not None and top.mean_frequency == top.frequency and top.goal_quantity != "mean_frequency":
        needless["mean_frequency"] = True
    for name in FIGURES:
        if name != first and (name == top.quantity or (quantities.has_figure(top, name) and not needless.get(name))):
            facts.append((name.replace("_", " "), _figure(top, name)))
    if top.unreliability is not None:
        facts.append(("unreliability", top.unreliability))
    if top.mttf is not None:
        facts.append(("mean time to failure", f"{figure(top.mttf)} h" if math.isfinite(top.mttf) else "infinite"))
    if top.probability_if_independent is not None:
        facts.append(("if independent", top.probability_if_independent))
    if top.sil:
        by = "the" if top.method == "exact" else "the upper end of the"
        frequency = f"{by} mean frequency, {figure(top.sil.mean_frequency)} /h"
        if top.sequences is None:
            facts.append(("low demand", _band(top.sil.low_demand, f"{by} mean probability")))
        facts.append(("high demand", _band(top.sil.high_demand, frequency)))
    return facts + ([("goal", goal_cell(top))] if top.goal is not None else [])


def _importance(page: Page, top: TopAnalysis, *, by_default: bool, titled: bool) -> None:
    if not (rows := top.importance) or (top.value is None and not known_measures(rows)):
        return
    if titled or top.importance_approximate:
        about = f"for the {quantities.title(top.quantity)}" if titled else None
        if (
            about
            and QUANTITIES[top.quantity].per_hour
            and {"derivative", "improvement_potential"} & {*rows[0].measures}
        ):
            about += "; differences are per hour"
        page.heading(f"  {'approximate ' * top.importance_approximate}importance", about)
    measures = known_measures(rows)
    if (
        by_default and "derivative" in measures and top.sequences is None
    ):  # it stands in for the two that need the split
        measures = ["derivative", *(name for name in measures if name in ("raw", "rrw"))]
    marked = any(row.state == "working" for row in rows)
    has_data = any(row.probability is not None for row in rows)
    cells = [
        [
            row.event,
            state_cell(row.state if marked else None),
            row.probability if has_data else "",
            *(span(row.bounds[each]) if row.bounds and each in row.bounds else row[each] for each in measures),
            row.label or "",
        ]
        for row in rows
    ]
    own = QUANTITIES[quantities.quantity_of_rows(top.quantity)].words
    page.table(["event", "state", own, *measures, "label"], cells, keys=2)
    if rows[0].intervals:
        page.line("These are estimates; JSON and CSV have the 95 % interval of each.", "dim")


def _literals(each: CutSet) -> Cell:
    if each.failed and not each.working:
        return ", ".join(each.failed)
    working = [text(f"not {event}", "cyan") for event in each.working]
    return Text(", ").join([*map(text, each.failed), *working]) or Text(
        "(nothing need fail)" if each.sequence else "(empty: the top always holds)"
    )


def _cut_sets(page: Page, sets: Sequence[CutSet], quantity: str) -> None:
    quantity, values = quantities.values_of(sets, quantity)
    valued, shares = any(each is not None for each in values), any(each.share is not None for each in sets)
    rows: list[list[Cell]] = [
        [
            rank,
            value if valued else "",
            quantities.per_year(value) if QUANTITIES[quantity].per_hour else "",
            each.share if shares else "",
            each.sequence or "",
            _literals(each),
        ]
        for rank, (each, value) in enumerate(zip(sets, values, strict=True), 1)
    ]
    page.table(["#", quantities.with_unit(quantity), "per year", "share", "sequence", "cut set"], rows)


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


def _overview(page: Page, tops: Sequence[TopAnalysis], *, timed: bool) -> None:
    """A line for each top."""
    named = any(top.quantity != "probability" for top in tops)
    rows: list[list[Cell]] = []
    for top in tops:
        first = quantities.leading_quantity(top)
        value = getattr(top, first)
        rows.append(
            [
                top.name,
                quantities.with_unit(first) if named else "",
                value if top.method == "exact" else _figure(top, first),
                quantities.per_year(value) if top.method == "exact" and QUANTITIES[first].per_hour else "",
                top.method,
                top.frequency if timed and not named else "",
                goal_cell(top),
                top.label or "",
            ]
        )
    value_title = "value" if named else "probability"
    page.table(["top", "quantity", value_title, "per year", "method", "frequency", "goal", "label"], rows, whole=True)


def show_analysis(page: Page, result: Analysis) -> None:
    if result.title:
        page.heading(result.title)
    if result.end_states:
        varies = any(end.mean_frequency not in (None, end.frequency) for end in result.end_states)
        show_end_states(page, result, when(result.time) if varies else "")
        _in_full(page, result, gravest_first(result), timed=varies)
    timed = depend_on_time(result.tops)
    if len(result.tops) > _MOST_IN_FULL:
        _overview(page, result.tops, timed=timed)
    _in_full(page, result, result.tops, timed=timed)


def _in_full(page: Page, result: Analysis, tops: Sequence[TopAnalysis], *, timed: bool) -> None:
    """Of many tops, only those that have more to say than their line in the overview."""
    titled = any(top.quantity != "probability" for top in every_top(result))
    for top in tops:
        is_end_with_goal = top.sequences is not None and (top.goal is not None or top.quantity != "frequency")
        if len(tops) > _MOST_IN_FULL and not (
            timed or top.importance or top.subsystems or top.notes or top.modules or top.sil or is_end_with_goal
        ):
            continue
        page.heading(top.name, ", ".join(filter(None, [top.label, when(result.time) if timed else None])))
        page.facts(_facts(top, result.time))
        _importance(page, top, by_default=result._default_measures, titled=titled)
        if top.importance:
            mention_goal(page, top.quantity, top.goal_quantity)
        subsystems = sorted(top.subsystems, key=lambda each: -(each.rrw_relative or 0))
        page.table(
            ["subsystem", "derivative", "raw", "rrw", "rrw_relative"], [[*vars(each).values()] for each in subsystems]
        )
        page.table(["several at once", "initiator"], list((top.group_initiators or {}).items()))
        pairs: list[list[Cell]] = [
            [p.enabler, state_cell(p.enabler_state), p.initiator, state_cell(p.initiator_state), p.share]
            for p in top.pairs or ()
        ]
        page.table(["enabler", "while", "initiator", "becoming", "share"], pairs, keys=4)
        _cut_sets(page, top.cut_sets or (), top.quantity)
        _working(page, top)
        page.notes(top.notes)


def _totals(top: TopCutSets, *, is_end_state: bool) -> list[tuple[str, Cell]]:
    if top.bounds:
        return [("probability", _between(top.bounds))]
    facts: list[tuple[str, Cell]] = [
        (quantities.title(top.quantity), f"{value_text(top.value, top.quantity, top.method)}  {top.method}")
    ]
    if top.count is not None:
        orders = "; ".join(f"{count:,} of order {order}" for order, count in (top.by_order or {}).items())
        facts += [("cut sets", top.count), ("by order", orders or "–")]
    if top.count and top.rare_event is not None:
        formula = "the sum too" if QUANTITIES[top.quantity].counts else "1 - product of (1 - value)"
        formula = "the minimal cut set upper bound of each sequence, summed" if is_end_state else formula
        facts.append(("rare event", f"{quantities.stated(top.rare_event, top.quantity)}  the sum over these sets"))
        facts.append(("upper bound", f"{quantities.stated(top.upper_bound, top.quantity)}  {formula}"))
    return facts


def show_cut_sets(page: Page, result: CutSets) -> None:
    for place, top in enumerate((*result.end_states, *result.tops)):
        page.heading(top.name)
        page.facts(_totals(top, is_end_state=place < len(result.end_states)))
        _cut_sets(page, top.cut_sets, top.quantity)
        if top.count and top.count > len(top.cut_sets):
            page.line(f"{top.count - len(top.cut_sets):,} more counted but not listed; see --limit", "dim")
        if top.value is not None:
            mention_goal(page, top.quantity, result._goal_quantities.get(top.name))
        shown = dict.fromkeys(event for each in top.cut_sets[: page.rows] for event in (*each.failed, *each.working))
        page.table(
            ["event", "label"],
            [[event, result._labels[event]] for event in shown if event in result._labels],
            whole=True,
        )
        page.notes(top.notes)


def show_curves(page: Page, result: Curves) -> None:
    for top in (*result.end_states, *result.tops):
        page.heading(top.name, top.method)
        timed = any(p.frequency is not None for p in top.points)
        rows: list[list[Cell]] = [
            [
                Text(in_full(p.time), justify="right"),
                p.side or "",
                "" if p.probability is None else p.probability,
                span(ends) if (ends := p.interval or p.bounds) else "",
                p.frequency if timed or p.probability is None else "",
                span(ends) if (ends := p.frequency_interval or p.frequency_bounds) else "",
                quantities.per_year(p.frequency) if p.probability is None else "",
            ]
            for p in top.points
        ]
        band = "bounds" if top.method == "bounded" else "95 % interval"
        columns = ["time (h)", "test", "probability", band, "frequency (/h)", f"its {band}", "per year"]
        page.table(columns, rows, whole=True)
        literals = [(row.event, row.state) for point in top.points[-1:] for row in point.importance or ()]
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
