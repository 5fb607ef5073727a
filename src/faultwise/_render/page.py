"""The report: its chapters in their order, as one HTML page."""

from __future__ import annotations

import base64
import hashlib
import os
from collections.abc import Sequence
from itertools import count

from faultwise._model.checks.problems import counted
from faultwise._model.model import Model
from faultwise._render.assets import asset, template
from faultwise._render.blocks import Chapter, Grid, Section, Viewer
from faultwise._render.diagram.lights import Lights
from faultwise._render.diagram.svg import diagram_of
from faultwise._render.findings import Findings, TopFindings
from faultwise._render.plots.inline import inline_svg
from faultwise._render.sections import answer, design, importance, record, structure, variation
from faultwise._render.wording import leading_measure, stated_moment

_MOST_OPEN = 6


def page_of(findings: Findings, depth: int | None) -> str:
    model = findings.model
    tops = [_top(model, top, f"top-{place}", depth) for place, top in enumerate(findings.tops, 1)]
    others = [
        Chapter("inputs", "Inputs", _filled(record.inputs(model))),
        Chapter("definitions", "Definitions", [], blocks=record.definitions(findings)),
        Chapter("notes", "Notes", [], blocks=record.notes(findings)),
        Chapter("origin", "Provenance", [], blocks=record.origin(findings)),
    ]
    if study := findings.design:
        sections = _filled(design.sections(study))
        others.insert(0, Chapter("design", "Design study", sections, notes=study.notes))
    script, numbers = "".join(map(asset, ("tables.js", "camera.js", "viewer.js", "chapters.js"))), count()
    houses = sum(event.house is not None for event in model.events.values())
    return template("page.html").render(
        title=model.title or ", ".join(map(os.path.basename, model.files)) or "Fault tree analysis",
        size=f"{counted(len(model.gates), 'gate')}, {counted(len(model.events) - houses, 'basic event')}",
        when=stated_moment(model),
        version=findings.origin.version,
        answers=[(answer.answer(top.analysis), len(top.notes)) for top in findings.tops],
        conclusion=design.conclusion(findings.design) if findings.design and model.options else "",
        warnings=counted(len(findings.warnings), "warning") if findings.warnings else "",
        omissions=findings.omissions,
        tops=tops,
        many=len(tops) > _MOST_OPEN,
        others=others,
        style=asset("page.css") + asset("viewer.css") + asset("diagram.css") + asset("print.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        inline_svg=lambda plot: inline_svg(plot, next(numbers)),
    )


def _top(model: Model, found: TopFindings, anchor: str, depth: int | None) -> Chapter:
    top = found.analysis
    diagram = diagram_of(model, top.name, found.numbers._replace(measure=leading_measure(top)), depth)
    labels = {name: event.label for name, event in model.events.items() if event.label}
    lights = Lights(model, top.name, found.members)
    sections = [
        Section("Diagram", [Viewer(diagram)]),
        Section("Cut sets", importance.cut_sets(found.cut_sets, labels, lights) if found.cut_sets else []),
        Section("Importance", importance.importance(top)),
        Section("Over time", variation.over_time(found.curve, top) if found.curve else []),
        Section("Initiators and enablers", importance.roles(top)),
        Section("Sensitivity", variation.sensitivity(found.sensitivity, top.method) if found.sensitivity else []),
        Section("Uncertainty", variation.uncertainty(found.uncertainty) if found.uncertainty else []),
        Section("Modules", structure.modules(top, found.numbers.estimated)),
        Section("Dependency groups", structure.groups(top)),
    ]
    figures = answer.figures([top], timed=found.varies or top.frequency is not None)
    return Chapter(anchor, top.name, _filled(sections), top.label or "", [figures], found.notes)


def _filled(sections: Sequence[Section]) -> list[Section]:
    return [each for each in sections if any(not isinstance(block, Grid) or block.rows for block in each.blocks)]
