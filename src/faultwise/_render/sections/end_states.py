"""Event trees: their outcomes, the sequences of each end state, and the risk."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from faultwise._budget import EXHAUSTED, timed
from faultwise._lowering.event_trees import paths_of
from faultwise._model.checks.problems import listed
from faultwise._model.model import Model
from faultwise._render import quantities
from faultwise._render.blocks import (
    Block,
    Grid,
    Plot,
    Row,
    Section,
    Text,
    TreeFigure,
    amount,
    between,
    name,
    number,
    share,
)
from faultwise._render.event_tree.drawing import drawing_of
from faultwise._render.numbers import figure, marked
from faultwise._render.plots import end_states as plots
from faultwise._render.quantities import per_year
from faultwise._render.sections.importance import bars_height
from faultwise._render.wording import branches, gravest_first, share_of
from faultwise._results.analysis import Analysis, TopAnalysis

_MOST_DRAWN = 3_000  # sequences in all


def risk(result: Analysis) -> str:
    if result.risk is None or not result._consequences:
        return ""
    rough = any(end.method != "exact" for end in result.end_states if end.name in result._consequences)
    value = marked(figure(per_year(result.risk)), rough)
    return f"The risk, which is the sum of consequence × frequency over the end states, is {value} per year."


def sections(result: Analysis) -> list[Section]:
    return [Section("End states", _end_states(result)), Section("Outcomes", _outcomes(result))]


def diagrams(model: Model, result: Analysis) -> Section:
    blocks: list[Block] = []
    rows, rest = 0, [tree.name for tree in result.event_trees]
    with suppress(*EXHAUSTED):
        paths = paths_of(model.event_trees)
        for tree in result.event_trees:
            if rows + len(tree.sequences) <= _MOST_DRAWN:
                blocks.append(TreeFigure(drawing_of(model, paths[tree.name], tree)))
                rows += len(tree.sequences)
                rest.remove(tree.name)
    missing = f"There was no room or no time to draw {listed(rest)}; use faultwise draw with --top."
    return Section("Diagrams", blocks + [Text(missing, "caution")] * bool(rest))


def _end_states(result: Analysis) -> list[Block]:
    rows = []
    for end in gravest_first(result):
        yearly, rough, weight = per_year(end.frequency), end.method != "exact", result._consequences.get(end.name)
        weighed = [amount(weight), number(yearly and weight * yearly, rough)] if weight else ["", ""]
        frequency = between(quantities.yearly(end.bounds)) if end.bounds else number(yearly, rough)
        rows.append(Row([name(end.name), end.label or "", frequency, *weighed]))
    blocks: list[Block] = [Text(text) for text in [risk(result)] if text]
    if shown := plots.end_state_rows(result):
        caption = "How often each end state is reached, on a logarithmic scale."
        caption += f" Drawn: {len(shown)} of {len(rows):,}." * (len(shown) < len(rows))
        blocks.append(Plot(partial(plots.end_states, result), caption, bars_height(len(shown))))
    columns = ["End state", "Label", "Per year", "Consequence", "Risk per year"]
    return [*blocks, Grid("", columns, rows, role="half")]


def _outcomes(result: Analysis) -> list[Block]:
    rows = []
    for tree in timed(result.event_trees):
        rough = {each.end for each in tree.sequences if each.method != "exact"}
        start = per_year(tree.frequency)
        for end, chance in tree.outcomes.items():
            yearly = None if start is None or chance is None else start * chance
            figures = [
                number(start, bool(rough)),
                name(end),
                number(chance, end in rough),
                number(yearly, end in rough),
            ]
            rows.append(Row([name(tree.name), tree.label or "", *figures]))
    columns = ["Event tree", "Label", "Starts per year", "End state", "Probability after a start", "Per year"]
    return [Grid("", columns, rows, ranking=True)]


def sequences(end: TopAnalysis) -> list[Block]:
    rows = [
        Row(
            [
                name(each.name),
                each.label or "",
                branches(each),
                between(each.bounds) if each.bounds else number(each.probability, each.method != "exact"),
                number(per_year(each.frequency), each.method != "exact"),
                share(share_of(each, end), end.method != "exact"),
            ]
        )
        for each in timed(end.sequences or ())
    ]
    blocks: list[Block] = []
    if len(shown := plots.sequence_rows(end)) > 1:
        which = f"The {len(shown)} most frequent of {len(rows):,}. " * (len(shown) < len(rows))
        blocks.append(
            Plot(partial(plots.sequences, end), f"{which}By which ways is it reached?", bars_height(len(shown)))
        )
    columns = ["Sequence", "Label", "When", "Probability after a start", "Per year", "Share"]
    return [*blocks, Grid("", columns, rows, ranking=True)]
