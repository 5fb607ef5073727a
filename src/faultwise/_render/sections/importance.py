"""A top's events: their importance, their roles, and the cut sets that they form."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from functools import partial

from faultwise._budget import timed
from faultwise._model.checks.problems import counted
from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.blocks import Block, Grid, Plot, Row, Text, amount, between, name, number, share
from faultwise._render.findings import Lights
from faultwise._render.numbers import marked
from faultwise._render.plots import importance as plots
from faultwise._render.wording import (
    known_measures,
    leading_measure,
    literal,
    measure_title,
    question_of,
    ranked,
    sentence_case,
)
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.cut_sets import CutSet, TopCutSets

_CAUTIONS = {
    "simulated": "Figures marked ≈ rest on a simulation. On screen, point at one for its 95 % interval.",
    "bounded": "The top is only bounded. Figures marked ≈ are those of the function behind the lower bound.",
}


def bars_height(count: int) -> float:
    return 0.9 + 0.23 * max(count, 3)


def _row(row: Importance, measures: Sequence[str], approximate: bool) -> Row:
    intervals, bounds = row.intervals or {}, row.bounds or {}
    own = intervals.get("probability")
    cells = [number(row.probability, own is not None and not math.isclose(*own, rel_tol=1e-12), own)]
    cells += [
        between(bounds[each]) if each in bounds else number(row[each], approximate, intervals.get(each))
        for each in measures
    ]
    return Row([name(row.event), row.label or "", *cells], {"event": row.event})


def importance(top: TopAnalysis) -> list[Block]:
    if not top.importance:
        return []
    measures = known_measures(top.importance)
    leading = leading_measure(top)
    blocks: list[Block] = [Text(_CAUTIONS[top.method], "caution")] if top.method != "exact" else []
    if top.value is not None or top.bounds:
        hourly = QUANTITIES[top.quantity].per_hour and {"derivative", "improvement_potential"} & {*measures}
        text = f"What matters most to the {quantities.title(top.quantity)}."
        blocks.insert(0, Text(text + " Differences are per hour." * bool(hourly)))
    own = sentence_case(QUANTITIES[quantities.quantity_of_rows(top.quantity)].words)
    tables: list[Block] = []
    for state in ("failed", "working"):
        rows = [row for row in top.importance if row.state == state]
        if not rows:
            continue
        if leading:
            rows = [*ranked(rows, leading), *(row for row in rows if row[leading] is None)]
        if leading and (shown := plots.bar_rows(top, leading, state)):
            which = f"The {len(shown)} highest of {len(rows):,}. " * (len(shown) < len(rows))
            paint = partial(plots.importance_bars, top, leading, state)
            blocks.append(Plot(paint, which + question_of(leading, top.quantity), bars_height(len(shown))))
        if state == "working":
            tables.append(Text("These events can cause the top by being repaired, or by working when others fail."))
        columns = ["Event", "Label", own, *(sentence_case(measure_title(each)) for each in measures)]
        cells = [_row(row, measures, top.method != "exact") for row in timed(rows)]
        tables.append(Grid(f"{state.title()} states", columns, cells, role="importance", ranking=True))
    if against := plots.share_measure(top):
        left_out = sum(row.state == "failed" for row in top.importance) - len(plots.map_rows(top, against))
        caption = (
            f"Failed states. By custom an event is significant if its RAW is above {plots.RAW_LINE} or its "
            f"{measure_title(against)} above {plots.SHARE_LINE}: the dashed lines."
        )
        caption += f" Not drawn: {counted(left_out, 'event')} at 0 or without a value." * bool(left_out)
        blocks.append(Plot(partial(plots.significance_map, top, against), caption, 3.3))
    return blocks + tables


def subsystems(top: TopAnalysis) -> list[Block]:
    measures = ("derivative", "raw", "rrw", "rrw_relative")
    rows = [
        Row([name(each.name), *(number(getattr(each, measure), top.method != "exact") for measure in measures)])
        for each in sorted(top.subsystems, key=lambda each: -(each.rrw_relative or 0))
    ]
    columns = ["Subsystem", *(sentence_case(measure_title(each)) for each in measures)]
    return (
        [Text("All that a subsystem holds is forced to failed, and to working."), Grid("", columns, rows, ranking=True)]
        if rows
        else []
    )


def roles(top: TopAnalysis) -> list[Block]:
    if not (shown := plots.role_rows(top)):
        return []
    approximate = top.method != "exact"
    caption = "An initiator is the change that sets a failure off. An enabler is a state that has to hold already."
    pairs = [
        Row(
            [
                name(literal(pair.initiator, pair.initiator_state)),
                name(literal(pair.enabler, pair.enabler_state)),
                share(pair.share, approximate),
            ]
        )
        for pair in top.pairs or ()
    ]
    groups = [Row([name(group), share(value, approximate)]) for group, value in (top.group_initiators or {}).items()]
    return [
        Plot(partial(plots.roles, top), caption, bars_height(len(shown))),
        Grid("Which enables which", ["Initiator", "Enabler", "Share of failures"], pairs, role="half", ranking=True),
        Grid("Changes of several events at once", ["Group", "Share of failures"], groups, role="half"),
    ]


def cut_sets(top: TopCutSets, labels: Mapping[str, str], lights: Sequence[Lights] = ()) -> list[Block]:
    """`lights` has what each set lights up in the diagram."""
    if top.method == "unfinished":
        return []
    quantity, values = quantities.values_of(top.cut_sets, top.quantity)
    approximate = top.method == "simulated"
    if top.count is None:
        summary = "The cut sets could not be counted, and more probable ones may be missing."
    elif not top.count:
        summary = "There is no cut set."
    else:
        orders = list(top.by_order or {})
        sizes = f"{min(orders)} to {max(orders)}" if len(orders) > 1 else orders[0]
        summary = f"{counted(top.count, 'cut set')} of order {sizes}."
        which = "most probable" if quantity == "probability" else f"with the highest {QUANTITIES[quantity].words}"
        which = "first" if None in values else which
        summary += f" These are the {len(top.cut_sets):,} {which}." * (len(top.cut_sets) < top.count)
    if any(each.working for each in top.cut_sets):
        summary += " They are prime implicants: some events have to be working while the others are failed."
    rows = [
        Row(
            [
                amount(rank + 1),
                each.sequence or "",
                name(", ".join(each.failed) or "(none)"),
                ", ".join(each.working),
                _labels(each, labels),
                number(value, approximate),
                number(quantities.per_year(value), approximate) if QUANTITIES[quantity].per_hour else "",
                "" if top.method == "bounded" else share(each.share, approximate),
            ],
            _data(lights[rank]) if lights else None,
        )
        for rank, (each, value) in enumerate(zip(top.cut_sets, values, strict=True))
    ]
    title = sentence_case(quantities.with_unit(quantity))
    columns = ["Rank", "Sequence", "Failed", "Working", "Labels of the failed", title, "Per year", "Share"]
    return [Text(summary), Grid("", columns, rows, role="cut-sets"), *_approximations(top)]


def _data(lights: Lights) -> dict[str, str]:
    return {
        key: json.dumps(names, ensure_ascii=False, separators=(",", ":")) for key, names in lights._asdict().items()
    }


def _approximations(top: TopCutSets) -> list[Block]:
    """What a tool that works from cut sets would report."""
    if not top.count or top.rare_event is None:
        return []

    def stated(value: float | None) -> str:
        return marked(quantities.stated(value, top.quantity), top.method != "exact")

    text = f"The {quantities.title(top.quantity)} is {stated(top.value)}. The sum over the counted sets, or rare event "
    text += f"approximation, is {stated(top.rare_event)}"
    if top.upper_bound not in (None, top.rare_event):
        text += f", and the minimal cut set upper bound is {stated(top.upper_bound)}"
    return [Text(f"{text}.", "aside")]


def _labels(cut_set: CutSet, labels: Mapping[str, str]) -> str:
    if not any(event in labels for event in cut_set.failed):
        return ""
    return "; ".join(labels.get(event, event) for event in cut_set.failed)
