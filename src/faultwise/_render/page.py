"""The report: its chapters in their order, as one HTML page."""

from __future__ import annotations

import base64
import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from faultwise._budget import EXHAUSTED, check_clock, in_time, limit_of
from faultwise._model.checks.problems import counted
from faultwise._model.model import ABOUT, Model
from faultwise._render.assets import asset, template
from faultwise._render.blocks import Block, Chapter, Grid, Plot, Section, Viewer
from faultwise._render.diagram.svg import diagram_of
from faultwise._render.findings import Findings, TopFindings
from faultwise._render.packing import Packer
from faultwise._render.plots.inline import inline_svg
from faultwise._render.sections import (
    answer,
    assumptions,
    design,
    end_states,
    importance,
    record,
    scenarios,
    structure,
    variation,
)
from faultwise._render.wording import first_of, leading_measure

_MOST_OPEN, _MOST_FILES, _FOOTER_LETTERS = 6, 3, 70


def page_of(findings: Findings, depth: int | None) -> str:
    model = findings.model
    labels = {name: event.label for name, event in model.events.items() if event.label}
    tops = [_top(findings, top, f"top-{place}", depth, labels) for place, top in enumerate(in_time(findings.tops), 1)]
    rest = [f"The time limit (--time-limit) was reached after the chapters of {len(tops):,} tops."]
    others = [
        Chapter("notes", "Assumptions and warnings", _filled(assumptions.sections(findings))),
        _inputs(model),
        Chapter("definitions", "Definitions", [], blocks=record.definitions(findings)),
        Chapter("origin", "Provenance", [], blocks=record.origin(findings)),
        Chapter("signatures", "Signatures", [], blocks=record.signatures(findings)),
    ]
    order, cases = [top.name for top in findings.tops], findings.comparison
    if cases:
        others.insert(0, Chapter("scenarios", "Scenarios", scenarios.sections(cases, order)))
    if study := findings.design:
        sections = _filled(design.sections(study))
        others.insert(0, Chapter("design", "Design study", sections, notes=study.notes))
    if trees := findings.event_trees:
        sections = _filled([*end_states.sections(trees), end_states.diagrams(model, trees)])
        others.insert(0, Chapter("event-trees", "Event trees", sections))
    script, numbers = "".join(map(asset, ("tables.js", "camera.js", "viewer.js", "chapters.js"))), count()
    time = None if model._time_assumed else model.time  # an assumed one is left to the notes
    answers = [(answer.answer(top.analysis, time), len(top.notes)) for top in findings.tops]
    title = model.title or first_of(list(map(os.path.basename, model.files)), _MOST_FILES) or "Fault tree analysis"
    return template("page.html").render(
        title=title,
        byline=_byline(findings),
        summary=answer.summary([top.analysis for top in findings.tops]),
        answers=answers,
        footnotes=answer.footnotes([each for each, _ in answers]),
        comparison=scenarios.conclusion(cases, order) if cases else "",
        to_check=assumptions.to_check(findings),
        warned=bool(findings.warnings),
        conditions=findings.conditions,
        conclusion=design.conclusion(findings.design) if findings.design and model.options else "",
        risk=end_states.risk(findings.event_trees) if findings.event_trees else "",
        omissions=[*findings.omissions, *rest * (len(tops) < len(findings.tops))],
        tops=tops,
        many=len(tops) > _MOST_OPEN,
        others=others,
        style=asset("page.css")
        + asset("viewer.css")
        + asset("diagram.css")
        + asset("print.css")
        + _footer(title, model),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        inline_svg=lambda plot: _plotted(plot, next(numbers)),
        in_time=in_time,
        as_time_allows=_as_time_allows,
        packed=Packer(),
    )


def _footer(title: str, model: Model) -> str:
    """Every printed page says what it belongs to. CSS escapes keep the user's text a text."""
    text = title if len(title) <= _FOOTER_LETTERS else f"{title[:_FOOTER_LETTERS]}…"
    text += f", revision {model._about['revision']}" if "revision" in model._about else ""
    escaped = "".join(f"\\{ord(letter):06x}" for letter in text)
    return f'@page {{ @bottom-left {{ content: "{escaped}"; font: 8pt Arial, sans-serif; }} }}'


def _byline(findings: Findings) -> list[str]:
    model = findings.model
    houses = sum(event.house is not None for event in model.events.values())
    return [
        *(f"{key.title()}: {model._about[key]}" for key in ABOUT if key in model._about),
        f"Fault tree analysis by faultwise {findings.origin.version}",
        f"{counted(len(model.gates), 'gate')}, {counted(len(model.events) - houses, 'basic event')}",
    ]


def _top(findings: Findings, found: TopFindings, anchor: str, depth: int | None, labels: Mapping[str, str]) -> Chapter:
    model, top = findings.model, found.analysis

    def diagram() -> list[Block]:
        if top.name not in model.gates:
            return []
        return [Viewer(diagram_of(model, top.name, found.numbers._replace(measure=leading_measure(top)), depth))]

    def cut_sets() -> list[Block]:
        if not (sets := found.cut_sets):
            return []
        return importance.cut_sets(
            sets, labels, findings.lights(top.name, sets.cut_sets) if top.name in model.gates else ()
        )

    parts: dict[str, Callable[[], Sequence[Block]]] = {
        "Diagram": diagram,
        "Sequences": lambda: end_states.sequences(top),
        "Cut sets": cut_sets,
        "Importance": lambda: importance.importance(top),
        "Subsystems": lambda: importance.subsystems(top),
        "Over time": lambda: variation.over_time(found.curve, top) if found.curve else [],
        "Initiators and enablers": lambda: importance.roles(top),
        "Sensitivity": lambda: variation.sensitivity(found.sensitivity) if found.sensitivity else [],
        "Uncertainty": lambda: variation.uncertainty(found.uncertainty) if found.uncertainty else [],
        "Modules": lambda: structure.modules(top, found.numbers.estimated),
        "Dependency groups": lambda: structure.groups(top),
    }
    sections, notes = [], found.notes
    try:
        for title, blocks in parts.items():
            check_clock()
            sections.append(Section(title, blocks()))
    except EXHAUSTED as error:
        notes.append(_left_out("The rest of this chapter", error))
    figures = answer.figures([top], timed=found.varies or top.frequency is not None, named=False)
    return Chapter(anchor, top.name, _filled(sections), top.label or "", [figures], notes)


def _as_time_allows(chapter: Chapter, place: int) -> Chapter:
    """Setting the chapters of hundreds of tops takes longer than making them. A few are set in any case."""
    try:
        if chapter.sections and place > _MOST_OPEN:
            check_clock()
    except EXHAUSTED as error:
        notes = dict.fromkeys([*chapter.notes, _left_out("The rest of this chapter", error)])
        return replace(chapter, sections=[], notes=list(notes))
    return chapter


def _inputs(model: Model) -> Chapter:
    try:
        return Chapter("inputs", "Inputs", _filled(record.inputs(model)))
    except EXHAUSTED as error:
        return Chapter("inputs", "Inputs", [], notes=[_left_out("This chapter", error)])


def _plotted(plot: Plot, number: int) -> str:
    try:
        check_clock()
    except EXHAUSTED as error:
        return f'<p class="caution">{_left_out("This plot", error)}</p>'
    return inline_svg(plot, number)


def _left_out(what: str, error: BaseException) -> str:
    return f"{what} is left out: the {limit_of(error)} was reached."


def _filled(sections: Sequence[Section]) -> list[Section]:
    return [each for each in sections if any(not isinstance(block, Grid) or block.rows for block in each.blocks)]
