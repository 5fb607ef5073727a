"""The section `gates`."""

from __future__ import annotations

from faultwise._formats.native import schema
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.native.section import Reading, Section, Writing, bare_if_alone, filled
from faultwise._formats.native.write_values import Plain
from faultwise._model.events import Gate


def _read(name: str, node: Node, reading: Reading) -> Gate:
    if not isinstance(node.value, dict):
        return Gate(name, reading.formula(node), None, node.location)
    fields = Fields(node, ("formula", "label"))
    gate = Gate(name, fields.need("formula", reading.formula), fields.label(), node.location)
    fields.check()
    return gate


def _write(gate: Gate, writing: Writing) -> Plain:
    entries = {"formula": writing.formula(gate.formula), "label": gate.label}
    return bare_if_alone(filled(entries), "formula")


GATES = Section(
    "gates",
    lambda node, r: r.define(r.draft.gates, node, "gate", _read, r.draft.unread),
    lambda w: w.each(w.model.gates, _write),
    schema.about("The logic.", schema.entries(schema.ref("gate"))),
    {
        "gate": schema.any_of(
            schema.FORMULA, schema.fields({"formula": schema.FORMULA, "label": schema.LABEL}, "formula")
        )
    },
)
