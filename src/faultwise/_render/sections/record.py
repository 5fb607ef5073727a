"""What a reviewer needs to trace each figure: the inputs, the definitions, how the page was made, and by whom."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from faultwise._budget import timed
from faultwise._errors import Location
from faultwise._formats.native.document import document_of
from faultwise._formats.native.write_values import Plain
from faultwise._model.events import Event
from faultwise._model.model import ABOUT, Model
from faultwise._model.quantities import QUANTITIES
from faultwise._model.sections import all_groups
from faultwise._render import quantities
from faultwise._render.blocks import Block, Cell, Grid, Row, Section, Text, name
from faultwise._render.findings import Findings
from faultwise._render.laws import law_of
from faultwise._render.numbers import duration
from faultwise._render.wording import measure_title, sentence_case
from faultwise._results.measures import MEASURES, NOTATION

_QUANTITIES = {
    "probability": ("Q", "How likely is the top to hold at the mission time?"),
    "frequency": ("Σ birnbaum(ℓ) w(ℓ), and a group's joint changes", "How often does it occur, at the mission time?"),
    "expected_failures": ("W = ∫ frequency du, and what tests set off", "How many times does it occur in the mission?"),
    "mean_probability": ("∫ Q du / mission time", "For what share of the mission does it hold?"),
    "unreliability_bound": ("min(1, Q at time 0 + W)", "At most how likely is it to occur at all?"),
    "mean_frequency": ("W / mission time", "How often does it occur, on average over the mission?"),
}
_UNITS = "Without a unit, times are in hours and rates per hour. A name in place of a number is a parameter."
_OF_A_MEAN = (
    "For the mean probability, Q(ℓ), birnbaum and the numerators of the other measures are averaged over the mission, "
    "and the mean takes the place of Q."
)
_OF_A_FREQUENCY = (
    "For a frequency or the expected failures, that takes the place of Q, and Q(ℓ) is its value with ℓ held for the "
    "whole mission. Criticality is then the share of the failures in which ℓ is the initiator or an enabler."
)


def _flow(value: Plain, *, outermost: bool = False) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    inside = ", ".join(f"{key}: {_flow(item)}" for key, item in value.items())
    return inside if outermost else f"{{{inside}}}"


def _stated(entry: Plain, bare: str, *, lines: bool) -> str:
    """An entry as the model file has it, but for label and source. Under the key `bare`, a value speaks for itself."""
    if not isinstance(entry, dict):
        return _flow(entry)
    keys = {key: item for key, item in entry.items() if key not in ("label", "source")}
    if keys.keys() == {bare}:
        return _flow(keys[bare], outermost=True)
    if not lines:
        return _flow(keys, outermost=True)
    return "\n".join(
        "\n    ".join([f"{key}:", *(f"{inner}: {_flow(each)}" for inner, each in item.items())])
        if key in ("states", "transitions") and isinstance(item, dict)
        else f"{key}: {_flow(item)}"
        for key, item in keys.items()
    )


def _place(location: Location | None, model: Model) -> Cell | str:
    if location is None:
        return ""
    short = len(model.files) == 1 and location.file in model.files and location.line is not None
    return Cell(f"line {location.line}", "place") if short else str(location)


def inputs(model: Model) -> list[Section]:
    document = document_of(replace(model, time=None, _stated_time=None, _parts={}))
    design = document.get("design")
    entries = document | (design if isinstance(design, dict) else {})
    groups = {event: group for group in all_groups(model) for event in group.events}
    kinds: list[tuple[str, str, str, str, Mapping[str, object]]] = [
        ("Events", "events", "Data", "", model.events),
        ("Parameters", "parameters", "Value", "value", model.parameters),
        ("Gates", "gates", "Formula", "formula", model.gates),
        ("Common cause groups", "common_cause", "Definition", "", model.common_cause),
        ("Dependency groups", "dependencies", "Definition", "", model.dependencies),
        ("Event trees", "event_trees", "Definition", "", model.event_trees),
        ("End states", "end_states", "Consequence", "consequence", model.end_states),
        ("Subsystems", "subsystems", "Holds", "", model.subsystems),
        ("Scenarios", "scenarios", "Definition", "", model.scenarios),
        ("Goals", "goals", "At most", "", model.goals),
        ("Design options", "options", "Change and cost", "", model.options),
        ("Limits", "limits", "At most", "", model.limits),
        ("Risk lines", "risk_lines", "Through [consequence, probability]", "", {}),
    ]
    sections = []
    for title, key, heading, bare, things in kinds:
        stated, rows = entries.get(key, {}), []
        assert isinstance(stated, dict)
        for each in timed({**things, **stated}):
            thing, entry = things.get(each), stated.get(each, {})
            if key in ("events", "goals") and isinstance(entry, str):
                entry = {"house" if entry in ("true", "false") else "probability": entry}
            text = _stated(entry, bare, lines=key in ("dependencies", "event_trees"))
            cells = [name(each), getattr(thing, "label", None) or "", "", Cell(text, "code"), ""]
            if isinstance(thing, Event):
                cells[2], cells[4] = law_of(thing, groups.get(each)), thing.source or ""
            data = {"name": each} if key in ("events", "gates") else None
            rows.append(Row([*cells, _place(getattr(thing, "location", None), model)], data))
        # On paper the diagrams show the gates.
        columns = ["Name", "Label", "Law", heading, "Source", "Stated at"]
        grid = Grid("", columns, rows, role="stated", ranking=key == "gates")
        sections.append(Section(title, [*[Text(_UNITS, "aside")] * (key == "events" and bool(rows)), grid]))
    readings = [Row([str(each.location or ""), each.message]) for each in model._readings]
    return [*sections, Section("How the files were read", [Grid("", ["Place", "Reading"], readings, sortable=False)])]


def definitions(findings: Findings) -> list[Block]:
    tops = [top.analysis for top in findings.tops]
    shown = {key for top in tops for row in top.importance for key, value in row.measures.items() if value is not None}
    shown |= {"birnbaum", "criticality"} if findings.design else set()
    measures = [
        Row([sentence_case(measure_title(each.name)), each.question, Cell(each.formula, "formula"), each.source])
        for each in MEASURES.values()
        if each.name in shown
    ]
    timed = any(top.varies or top.analysis.frequency is not None for top in findings.tops)
    figures = {
        quantities.title(key): meaning
        for key, meaning in _QUANTITIES.items()
        if timed and any(getattr(top, key) is not None for top in tops)
    }
    if any(top.cut_sets for top in findings.tops):
        figures["share of a cut set"] = "V(cut set) / V", "How much of the top does it give alone? Shares overlap."
    if any(top.sensitivity for top in findings.tops):
        figures["elasticity"] = "(x / V) ∂V/∂x", "By how many per cent does V move for 1 % of the value x?"
    if any(top.uncertainty for top in findings.tops):
        figures["share of the variance"] = "Var(E[V | x]) / Var(V)", "How much spread would go if x were known?"
    rows = [
        Row([sentence_case(key), question, Cell(formula, "formula")]) for key, (formula, question) in figures.items()
    ]
    asked = {QUANTITIES[top.quantity] for top in tops}
    notation = [NOTATION, "V is the quantity that a top's chapter is about."]
    notation += [_OF_A_MEAN] * (QUANTITIES["mean_probability"] in asked)
    notation += [_OF_A_FREQUENCY] * any(each.counts for each in asked)
    return [
        Text(" ".join(notation)),
        Grid("Importance measures", ["Measure", "Question", "Formula", "Source"], measures, sortable=False),
        Grid("Other figures", ["Figure", "Question", "Formula"], rows, sortable=False),
    ]


def origin(findings: Findings) -> list[Block]:
    model, made = findings.model, findings.origin
    facts = {key.title(): model._about[key] for key in ABOUT if key in model._about}
    facts |= {"Program": f"faultwise {made.version}", "Command": made.command, "Seed": str(made.seed)}
    if model.time is not None:
        time = "the long run" if model.time == float("inf") else duration(model.time)
        facts["Mission time"] = time + ", assumed since the model gives none" * model._time_assumed
    if any(top.uncertainty for top in findings.tops):
        facts["Samples"] = f"{made.samples:,}, by Latin hypercube"
    if not model.files:
        facts["Input files"] = "none: the model was built in code"
    files = [Row([Cell(path, "code"), Cell(checksum, "code")]) for path, checksum in model.files.items()]
    rows = [Row([name(key), Cell(value, "code")]) for key, value in facts.items()]
    return [
        Grid("", ["Item", "Value"], rows, sortable=False),
        Grid("Input files", ["File", "SHA-256"], files, sortable=False),
    ]


def signatures(findings: Findings) -> list[Block]:
    model = findings.model
    revision = f"revision {model._about['revision']} of " if "revision" in model._about else ""
    files = ", in the files whose checksums stand under Provenance" * bool(model.files)
    names = {"Prepared": model._about.get("author", ""), "Checked": "", "Approved": ""}
    rows = [Row([name(f"{step} by"), person or "\xa0", "\xa0", "\xa0"]) for step, person in names.items()]
    return [
        Text(f"These signatures are for {revision}the model{files}, under the assumptions that this report lists."),
        Grid("", ["Role", "Name", "Date", "Signature"], rows, role="signatures", sortable=False),
    ]
