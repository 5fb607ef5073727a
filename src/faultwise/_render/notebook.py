"""Results in a notebook: the report's tables as HTML."""

from __future__ import annotations

from typing import Any

from faultwise._render.assets import template
from faultwise._render.blocks import Block, Cell, Grid, Row, Section, Text, amount, number
from faultwise._render.sections import answer, design, end_states, importance, structure, variation
from faultwise._render.wording import depend_on_time, gravest_first, sentence_case
from faultwise._results import base
from faultwise._results.analysis import Analysis
from faultwise._results.cut_sets import CutSets, TopCutSets
from faultwise._results.design import Design
from faultwise._results.parameters import Sensitivity, Uncertainty

_ROWS, _TOPS = 20, 5


def result_html(result: base.Result) -> str:
    return template("notebook.html").render(sections=_sections(result), most=_ROWS)


def _sections(result: base.Result) -> list[Section]:
    if isinstance(result, Design):
        return [*design.sections(result), Section("", list(map(Text, result.notes)))]
    if not isinstance(result, Analysis | CutSets | Sensitivity | Uncertainty):
        return [Section("", [_grid(table) for table in result._tables()])]
    sections = []
    if isinstance(result, Analysis):
        sections += [Section(result.title, [])] if result.title else []
        sections += end_states.sections(result) if result.end_states else []
        sections += (
            [Section("", [answer.figures(result.tops, timed=depend_on_time(result.tops))])] if result.tops else []
        )
    tops: list[Any] = [*(gravest_first(result) if isinstance(result, Analysis) else result.end_states), *result.tops]
    sections += [Section(top.name, [*_blocks(result, top), *map(Text, top.notes)]) for top in tops[:_TOPS]]
    if len(tops) > _TOPS:
        sections.append(Section("", [Text(f"The first {_TOPS} of {len(tops)} tops; to_frame() has them all.")]))
    return sections


def _blocks(result: Analysis | CutSets | Sensitivity | Uncertainty, top: Any) -> list[Block]:
    if isinstance(result, CutSets):
        return importance.cut_sets(top, result._labels)
    if isinstance(result, Sensitivity):
        return variation.sensitivity(top)
    if isinstance(result, Uncertainty):
        return variation.uncertainty(top)
    blocks = [Text(answer.sentence(top)), *end_states.sequences(top), *importance.importance(top)]
    blocks += [*importance.subsystems(top), *importance.roles(top)]
    if top.cut_sets:
        blocks += importance.cut_sets(
            TopCutSets(top.name, top.method, None, None, None, (), top.cut_sets, quantity=top.quantity), {}
        )
    return [*blocks, *structure.modules(top), *structure.groups(top)]


def _grid(table: base.Table) -> Grid:
    def cell(value: base.Cell) -> Cell | str:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return "" if value is None else str(value)
        return amount(value) if isinstance(value, int) else number(value)

    return Grid(sentence_case(table.name), table.columns, [Row(list(map(cell, row))) for row in table.rows])
