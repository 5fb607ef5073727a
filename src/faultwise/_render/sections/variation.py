"""A top over time, its sensitivities, and its uncertainty."""

from __future__ import annotations

from functools import partial

from faultwise._render.blocks import Block, Grid, Plot, Row, Text, name, number, share
from faultwise._render.numbers import figure, percent
from faultwise._render.plots import variation as plots
from faultwise._render.sections.importance import bars_height
from faultwise._results.analysis import TopAnalysis
from faultwise._results.curves import TopCurve
from faultwise._results.parameters import TopSensitivity, TopUncertainty


def over_time(curve: TopCurve, top: TopAnalysis) -> list[Block]:
    captions = {"probability": "The probability that the top holds at each time."}
    if plots.has_frequency(curve):
        captions["frequency"] = "The rate at which the top occurs at each time."
    return [
        Plot(partial(plots.over_time, curve, quantity, top.goal if top.goal_quantity == quantity else None), caption)
        for quantity, caption in captions.items()
    ]


def sensitivity(top: TopSensitivity, method: str) -> list[Block]:
    approximate = method != "exact"
    blocks: list[Block] = []
    if shown := plots.tornado_rows(top):
        caption = "How the probability moves when one value changes by 1 %, to first order: the elasticity."
        blocks.append(Plot(partial(plots.tornado, top, method), caption, bars_height(len(shown))))
    rows = [
        Row([name(p.name), number(p.value), number(p.derivative, approximate), number(p.elasticity, approximate)])
        for p in top.parameters
    ]
    columns = ["Parameter", "Value", "Derivative", "Elasticity"]
    return [*blocks, Grid("Times in hours, rates per hour", columns, rows, role="half", ranking=True)]


def uncertainty(top: TopUncertainty) -> list[Block]:
    summary = (
        f"In nine of ten samples of the uncertain parameters, the probability lies between {figure(top.p05)} and "
        f"{figure(top.p95)}."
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
    rows = [Row([title, number(value, approximate=True)]) for title, value in sampled.items()]
    rows.append(Row(["At the parameters' means", number(top.point)]))
    shares = [Row([name(each.name), share(each.share, approximate=True)]) for each in top.contributions]
    return [
        Text(summary),
        Plot(partial(plots.histogram, top), f"The probability in each of {len(top.draws):,} samples."),
        Grid("The spread", ["Statistic", "Probability"], rows, role="half", sortable=False),
        Grid("Where it comes from", ["Parameter", "Share of the variance"], shares, role="half", ranking=True),
    ]
