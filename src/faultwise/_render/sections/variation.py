"""A top over time, its sensitivities, and its uncertainty."""

from __future__ import annotations

from functools import partial

from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.blocks import Block, Grid, Plot, Row, Text, name, number, share
from faultwise._render.numbers import figure, percent
from faultwise._render.plots import variation as plots
from faultwise._render.sections.importance import bars_height
from faultwise._render.wording import sentence_case
from faultwise._results.analysis import TopAnalysis
from faultwise._results.curves import TopCurve
from faultwise._results.parameters import TopSensitivity, TopUncertainty


def over_time(curve: TopCurve, top: TopAnalysis) -> list[Block]:
    captions = {
        "probability": "The probability that it holds at each time.",
        "frequency": "The rate at which it occurs at each time.",
    }
    known = plots.quantities_of(curve)
    blocks: list[Block] = []
    for quantity in reversed(known) if QUANTITIES[top.quantity].counts else known:
        mean = f"mean_{quantity}"
        levels = plots.Levels(
            quantities.highest(top, mean) if mean in (top.quantity, top.goal_quantity) else None,
            top.goal if top.goal_quantity in (quantity, mean) else None,
            top.goal_quantity == mean,
        )
        blocks.append(Plot(partial(plots.over_time, curve, quantity, levels), captions[quantity]))
    return blocks


def sensitivity(top: TopSensitivity) -> list[Block]:
    approximate, title = top.method != "exact", quantities.title(top.quantity)
    blocks: list[Block] = []
    if shown := plots.tornado_rows(top):
        caption = f"How the {title} moves when one value changes by 1 %, to first order: the elasticity."
        blocks.append(Plot(partial(plots.tornado, top), caption, bars_height(len(shown))))
    rows = [
        Row([name(p.name), number(p.value), number(p.derivative, approximate), number(p.elasticity, approximate)])
        for p in top.parameters
    ]
    columns = ["Parameter", "Value", "Derivative", "Elasticity"]
    return [*blocks, Grid(f"For the {title}; times in hours, rates per hour", columns, rows, role="half", ranking=True)]


def uncertainty(top: TopUncertainty) -> list[Block]:
    if top.method == "unfinished":
        return []
    title, per_hour = quantities.title(top.quantity), QUANTITIES[top.quantity].per_hour
    summary = (
        f"In nine of ten samples of the uncertain parameters, the {title} lies between {figure(top.p05)} and "
        f"{figure(top.p95)}{' per hour' * per_hour}."
    )
    if top.chance_of_missing_goal is not None:
        summary += f" The goal is missed in {percent(top.chance_of_missing_goal)} of the samples."
    sampled = {
        "Mean": top.mean,
        "Standard error of the mean": top.standard_error,
        "Standard deviation": top.sd,
        "5th percentile": top.p05,
        "Median": top.median,
        "95th percentile": top.p95,
    }

    def row(statistic: str, value: float | None, *, approximate: bool) -> Row:
        yearly = number(quantities.per_year(value), approximate) if per_hour else ""
        return Row([statistic, number(value, approximate), yearly])

    rows = [row(*each, approximate=True) for each in sampled.items()]
    rows.append(row("At the parameters' means", top.point, approximate=top.method != "exact"))
    columns = ["Statistic", sentence_case(quantities.with_unit(top.quantity)), "Per year"]
    shares = [Row([name(each.name), share(each.share, approximate=True)]) for each in top.contributions]
    return [
        Text(summary),
        Plot(partial(plots.histogram, top), f"The {title} in each of {len(top.draws):,} samples."),
        Grid("The spread", columns, rows, role="half", sortable=False),
        Grid("Where it comes from", ["Parameter", "Share of the variance"], shares, role="half", ranking=True),
    ]
