"""The section `scenarios`."""

from __future__ import annotations

from functools import partial

from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.native.section import Reading, Section, Writing, filled
from faultwise._formats.native.settings import read_settings, write_settings
from faultwise._formats.native.write_values import Plain
from faultwise._model.what_if.scenarios import Scenario

_KEYS = {
    "set": schema.ref("settings"),
    "given": schema.about("What has been observed, as --given takes it.", schema.FORMULA),
    "alignment": schema.about("The scenarios of one alignment are its phases, which have a mean.", schema.NAME),
    "fraction": schema.value("Of the time that is spent in this phase."),
    "label": schema.LABEL,
}


def _read(name: str, node: Node, reading: Reading) -> Scenario:
    fields = Fields(node, _KEYS)
    scenario = Scenario(
        name,
        settings=fields.get("set", partial(read_settings, reading=reading)) or (),
        given=fields.get("given", reading.formula),
        label=fields.label(),
        location=node.location,
        alignment=fields.get("alignment", nodes.name),
        fraction=fields.get("fraction", reading.value),
    )
    if ("alignment" in fields) != ("fraction" in fields):
        fields.fail("a phase needs both an 'alignment' and a 'fraction'")
    fields.check()
    return scenario


def _write(scenario: Scenario, writing: Writing) -> Plain:
    return filled(
        {
            "set": write_settings(scenario.settings, writing),
            "given": None if scenario.given is None else writing.formula(scenario.given),
            "alignment": scenario.alignment,
            "fraction": writing.optional(scenario.fraction),
            "label": scenario.label,
        }
    )


SCENARIOS = Section(
    "scenarios",
    lambda node, r: r.define(r.draft.scenarios, node, "scenario", _read),
    lambda w: w.each(w.model.scenarios, _write),
    schema.about(
        "Cases for --scenario and compare.",
        schema.entries(
            schema.fields(_KEYS)
            | {"type": ["object", "null"], "dependentRequired": {"alignment": ["fraction"], "fraction": ["alignment"]}}
        ),
    ),
)
