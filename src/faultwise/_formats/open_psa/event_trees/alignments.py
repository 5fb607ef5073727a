"""Alignments, read and written. Each phase is a scenario, with its fraction of the time."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from lxml.etree import SubElement

from faultwise._budget import timed
from faultwise._errors import InputError, Location, Problem, warn
from faultwise._formats.native.write_values import format_number
from faultwise._formats.open_psa.definitions import Definition, Definitions, part_of
from faultwise._formats.open_psa.xml_tree import Element, attribute, boolean_value, line_of, only
from faultwise._model.changes import Setting
from faultwise._model.checks.check_scenarios import fault_of_fractions
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.draft import Draft
from faultwise._model.model import Model
from faultwise._model.values.expression import Number
from faultwise._model.what_if.scenarios import BASELINE, Scenario

if TYPE_CHECKING:
    from faultwise._formats.open_psa.event_trees.writer import Document


def read_alignments(draft: Draft, definitions: Definitions) -> None:
    """A phase whose name is taken is called ALIGNMENT.PHASE. A faulty alignment is passed over with a warning."""
    phases: list[Scenario] = []
    faults: dict[str, dict[str, Location]] = {}
    for alignment in timed(definitions.alignments.values()):
        try:
            phases += _phases_of(alignment, draft, definitions)
        except InputError as error:
            faults.setdefault(error.problems[0].message, {})[alignment.name] = alignment.location
    for reason, places in faults.items():
        warn(f"some alignments cannot be used: {reason}; passed over {listed(places)}", next(iter(places.values())))
    names = dict.fromkeys(str(phase.alignment) for phase in phases)
    uses = Counter([BASELINE, *draft.scenarios, *names, *(phase.name for phase in phases)])
    for phase in phases:
        name = phase.name if uses[phase.name] == 1 else f"{phase.alignment}.{phase.name}"
        draft.define(draft.scenarios, "scenario", name, phase._replace(name=name))
    if phases:
        note = f"the phases of {listed(names)} are scenarios, for 'compare' and --scenario"
        draft.readings.append(Problem(note, phases[0].location))


def _phases_of(alignment: Definition, draft: Draft, definitions: Definitions) -> list[Scenario]:
    if not alignment.name or alignment.name == BASELINE or alignment.name in draft.scenarios:
        raise InputError("they need a name that no case of a comparison has")
    phases, fractions = {}, []
    for element in timed(alignment.body):
        if element.tag != "define-phase":
            raise InputError(f"<{element.tag}> is no phase")
        phase = part_of(alignment, element)
        if not phase.name or phase.name in phases:
            raise InputError("each phase needs a name of its own")
        fractions.append(_fraction(attribute(element, "time-fraction")))
        settings = tuple(_setting(each, phase, draft, definitions) for each in phase.body)
        fraction = Number(fractions[-1])
        phases[phase.name] = Scenario(phase.name, settings, None, phase.label, phase.location, alignment.name, fraction)
    if fault := fault_of_fractions(fractions):
        raise InputError(fault)
    return list(phases.values())


def _fraction(text: str) -> float:
    try:
        fraction = float(text)
    except ValueError:
        fraction = math.nan
    if not 0 <= fraction <= 1:
        raise InputError(f"the time-fraction {quoted(text)} is no number from 0 to 1")
    return fraction


def _setting(instruction: Element, phase: Definition, draft: Draft, definitions: Definitions) -> Setting:
    if instruction.tag != "set-house-event":
        raise InputError(f"a phase may hold <set-house-event>, and not <{instruction.tag}>")
    name, constant = attribute(instruction, "name"), only(list(instruction), "<constant>")
    name = found.name if (found := definitions.logic.find(name, "house-event", phase.scope)) else name
    if name not in draft.events or draft.events[name].house is None:
        raise InputError(f"<set-house-event> names {quoted(name)}, which is not a house event")
    if constant.tag not in ("constant", "bool"):
        raise InputError("<set-house-event> takes a <constant>")
    return Setting(name, boolean_value(constant), location=Location(phase.location.file, line_of(instruction)))


def alignments_of(model: Model) -> dict[str, list[Scenario]]:
    """Those that Open-PSA can hold: their phases set house events only, and have plain fractions above 0."""
    found: dict[str, list[Scenario]] = {}
    for scenario in model.scenarios.values():
        if scenario.alignment:
            found.setdefault(scenario.alignment, []).append(scenario)

    def fits(phase: Scenario) -> Iterator[bool]:
        yield phase.given is None and isinstance(phase.fraction, Number) and phase.fraction.value > 0
        for name, state, *_ in phase.settings:
            yield isinstance(state, bool) and name in model.events and model.events[name].house is not None

    return {name: phases for name, phases in found.items() if all(all(fits(phase)) for phase in phases)}


def add_alignments(root: Element, model: Model, document: Document) -> None:
    for name, phases in alignments_of(model).items():
        alignment = document.define(root, "alignment", name, None)
        for phase in phases:
            assert isinstance(phase.fraction, Number)
            element = document.define(alignment, "phase", phase.name, phase.label)
            element.set("time-fraction", format_number(phase.fraction.value))
            for house, state in {setting.name: setting.value for setting in phase.settings}.items():
                instruction = SubElement(element, "set-house-event", name=document.identifier(house))
                SubElement(instruction, "constant", value=str(state).lower())
