"""The design study."""

from __future__ import annotations

from functools import partial

from faultwise._formats.text.units import HOURS_PER_YEAR
from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.blocks import Block, Cell, Grid, Plot, Row, Section, Text, amount, name, number, status
from faultwise._render.numbers import MISSING, figure, in_full, marked
from faultwise._render.plots import design as plots
from faultwise._render.wording import listed, literal, sentence_case
from faultwise._results.base import every_top
from faultwise._results.design import Design, DesignState


def conclusion(design: Design) -> str:
    """What the study comes to, in a sentence or two."""

    def choice(state: DesignState) -> str:
        return f"{listed(state.options)}, at a cost of {in_full(state.cost)}" if state.options else "no option"

    other = "analysed " * bool(design.unfinished)
    caution = " This rests on a simulation." * (design.method != "exact")
    caution += f" It leaves out the goal of {listed(design.unfinished)}, for want of a result." * bool(
        design.unfinished
    )
    if best := design.best:
        doubt = f" The search was cut short, so one up to {best.gap:,.6g} cheaper may exist." * bool(best.gap)
        found = " found" * (not best.proven)
        return f"The cheapest design{found} that meets every {other}goal takes {choice(best)}.{doubt}{caution}"
    if design.pareto is None:
        last = design.steps[-1] if design.steps else design.baseline
        missed = listed([top.name for top in every_top(last) if not top.met])
        result = f"It misses the goal of {missed}." if missed else f"It meets every {other}goal."
        limits = " It exceeds a limit." * (not last.within_limits)
        return f"The applied design takes {choice(last)}. {result}{limits}{caution}"
    beyond = f" Out of reach even alone: {listed(design.out_of_reach)}." * bool(design.out_of_reach)
    nearest = f" The nearest takes {choice(design.nearest)}." if design.nearest else ""
    return f"No design was found that meets every goal and limit.{beyond}{nearest}{caution}"


def sections(design: Design) -> list[Section]:
    rough = design.method != "exact"
    return [
        Section("Before and after", [Text(conclusion(design)), _standing(design, rough), *_risk(design)]),
        Section("Applied path" if design.pareto is None else "Guided path", _path(design, rough)),
        Section(f"Cost against {_against(design)}", _front(design, rough)),
        Section("Importance over all goals", _importance(design, rough)),
    ]


def _against(design: Design) -> str:
    quantity = quantities.risk_quantity(design)
    return quantities.title(quantity) if quantity else "score"


def _standing(design: Design, rough: bool) -> Grid:
    title, after = plots.outcome(design) or ("", None)
    rows = []
    for index, top in enumerate(every_top(design.baseline)):
        for per, hours in (("hour", 1), ("year", HOURS_PER_YEAR))[: 1 + QUANTITIES[top.quantity].per_hour]:
            cells: list[Cell | str] = [
                name(top.name),
                quantities.with_unit(top.quantity, per),
                number(top.goal * hours),
            ]
            for each in (top, *([every_top(after)[index]] if after else [])):
                cells += [number(each.value and each.value * hours, rough), status(each.met)]
            rows.append(Row(cells if after else [*cells, "", ""]))
    rows += [Row([name(top), "no result", "", "", status(None), "", ""]) for top in design.unfinished]
    return Grid("", ["Top", "Quantity", "Goal", "As it is", "Verdict", title.capitalize(), "Verdict"], rows)


def _risk(design: Design) -> list[Block]:
    lines = design._risk_lines
    shown = {top.name for top in plots.placed(design.baseline)}
    if not shown:
        return [Text("There is no risk plot: no top has both a consequence and a probability above 0.")] * bool(lines)
    ending = plots.outcome(design)
    designs = f", before and with the {ending[0]}" if ending else ""
    caption = f"Each top's probability against its consequence{designs}."
    caption += " Between the lines, risk is to be as low as reasonably practicable (ALARP)." * bool(lines)
    missing = [top.name for top in every_top(design.baseline) if top.name not in shown]
    caption += f" Not drawn, for want of a consequence or a probability above 0: {listed(missing)}." * bool(missing)
    return [Plot(partial(plots.risk, design), caption, 3.4)]


def _path(design: Design, rough: bool) -> list[Block]:
    if not design.steps:
        return []
    titles = [("as it is", ""), *((step.option, step.phase) for step in design.steps)]
    aims = {"": "", "goal": "reach the goals", "cost": "save cost"}
    rows = [
        Row(
            [
                amount(place),
                name(option),
                aims[phase],
                amount(state.cost),
                *(number(top.value, rough) for top in every_top(state)),
                status(state.met),
            ]
        )
        for place, ((option, phase), state) in enumerate(zip(titles, [design.baseline, *design.steps], strict=True))
    ]
    tops = [f"{top.name}: {quantities.with_unit(top.quantity)}" for top in every_top(design.baseline)]
    columns = ["Step", "Option", "Aim", "Cost so far", *tops, "All goals"]
    caption = "Each top's value over its goal after each step. On or below the dashed line, the goal is met."
    return [Plot(partial(plots.path, design), caption, 3.1), Grid("", columns, rows, sortable=False)]


def _front(design: Design, rough: bool) -> list[Block]:
    if not design.pareto or not any(state.options for state in design.pareto):
        return []
    rows = [
        Row(
            [
                amount(state.cost),
                number(quantities.risk_of(design, state), rough),
                status(state.met),
                ", ".join(state.options) or "none",
            ]
        )
        for state in design.pareto
    ]
    caption = f"The designs within the limits that no other beats on both cost and {_against(design)}."
    caption += " The search ran out of time, so others may beat some of these." * (not design.pareto_complete)
    columns = ["Cost", sentence_case(quantities.risk_title(design)), "All goals", "Options"]
    return [Plot(partial(plots.pareto, design), caption, 3.1), Grid("", columns, rows)]


def _importance(design: Design, rough: bool) -> list[Block]:
    has_ranges = any(top.quantity == "probability" for top in design.baseline.tops)
    tops = [top.name for top in every_top(design.baseline)]
    rows = [
        Row(
            [
                name(literal(row.event, row.state)),
                row.label or "",
                *(number(value, rough) for value in (row.probability, row.birnbaum, row.criticality)),
                *(number(row.local[top], rough) if top in row.local else "" for top in tops),
                (marked(" to ".join(map(figure, row.allowed)), rough) if row.allowed else MISSING) * has_ranges,
            ]
        )
        for row in design.baseline.importance or ()
    ]
    own = "Mean probability" if quantities.risk_quantity(design) == "mean_probability" else "Probability"
    columns = ["Event", "Label", own, "Birnbaum", "Criticality", *(f"In {top}" for top in tops), "Allowed"]
    text = (
        f"For the system as it is: the importance over all tops with goals by {quantities.ranked_by(design)}, and the "
        "criticality in each."
    ) + has_ranges * (
        " Allowed is the range of the event's probability that meets every probability goal over it, all else "
        "unchanged; a dash means that there is none, or that the event is not an independent failure."
    )
    return [Text(text), Grid("", columns, rows, ranking=True)] if rows else []
