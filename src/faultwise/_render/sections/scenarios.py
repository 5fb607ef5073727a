"""Each top and end state in each scenario."""

from __future__ import annotations

from functools import partial

from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.blocks import Block, Cell, Grid, Plot, Row, Section, between, name, number
from faultwise._render.numbers import figure, marked
from faultwise._render.plots import comparison as plots
from faultwise._render.sections.importance import bars_height
from faultwise._render.wording import sentence_case
from faultwise._results.comparison import Case, Comparison, TopComparison

_MOST_PLOTS = 6


def sections(result: Comparison, order: list[str]) -> list[Section]:
    found, by_top = [], result._by_top()
    for place, top in enumerate(each for each in order if each in by_top):
        cases = by_top[top]
        title = sentence_case(quantities.with_unit(cases[0][1].quantity))
        columns = ["Case", "Label", title, "Per year", "Ratio to the baseline", "Goal"]
        blocks: list[Block] = [Grid("", columns, [_row(*each) for each in cases])]
        if place < _MOST_PLOTS and (rows := plots.rows_of(result, top).get("cases")):
            paint = partial(plots.steps, rows, cases[0][1].value)
            height = bars_height(min(len(rows), plots.MOST_ROWS)) + 0.2
            blocks.append(Plot(paint, "From the baseline to each case.", height))
        found.append(Section(top, blocks))
    return found


def conclusion(result: Comparison, order: list[str]) -> str:
    """The worst case of the first top that some scenario makes worse."""
    by_top = result._by_top()
    for name_ in order:
        if worse := [each for each in by_top.get(name_, ()) if (each[1].ratio or 0) > 1 + 1e-9]:
            case, top = max(worse, key=lambda each: each[1].ratio or 0)
            ratio = marked(figure(top.ratio), top.method != "exact")
            return f"For {top.name}, the highest ratio to the baseline is {ratio}, in {case.name}."
    return "Each top is given in each scenario, with its ratio to the baseline."


def _row(case: Case, top: TopComparison) -> Row:
    rough = top.method != "exact"
    yearly: Cell | str = ""
    if QUANTITIES[top.quantity].per_hour:
        yearly = between(quantities.yearly(top.bounds)) if top.bounds else number(quantities.per_year(top.value), rough)
    value = between(top.bounds) if top.bounds else number(top.value, rough, top.interval)
    about = "; ".join(filter(None, [case.label, quantities.role_of(case)]))
    goal = "" if top.met is None else quantities.OUTCOMES[top.met]
    return Row([name(case.name), about, value, yearly, number(top.ratio, rough), goal])
