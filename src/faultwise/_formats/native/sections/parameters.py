"""The section `parameters`."""

from __future__ import annotations

from faultwise._formats.native import schema
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.section import Reading, Section, Writing, bare_if_alone, filled
from faultwise._formats.native.write_values import Plain
from faultwise._model.events import Parameter


def _read(name: str, node: Node, reading: Reading) -> Parameter:
    if not isinstance(node.value, dict):
        return Parameter(name, reading.value(node), None, node.location)
    fields = Fields(node, ("value", "label") if "value" in map(key_of, node.value) else None)
    label = fields.label()
    if "value" not in fields:  # a distribution, with its label among its keys
        fields.check()
        keys = {key: item for key, item in fields.nodes.items() if key != "label"}
        return Parameter(name, reading.value(Node(keys, node.location)), label, node.location)
    value = fields.need("value", reading.value)
    fields.check()
    return Parameter(name, value, label, node.location)


def _write(parameter: Parameter, writing: Writing) -> Plain:
    return bare_if_alone(filled({"value": writing.value(parameter.value), "label": parameter.label}), "value")


PARAMETERS = Section(
    "parameters",
    lambda node, r: r.define(r.draft.parameters, node, "parameter", _read, r.draft.unread_parameters),
    lambda w: w.each(w.model.parameters, _write),
    schema.about("Named values.", schema.entries(schema.ref("parameter"))),
    {
        "parameter": schema.any_of(
            schema.ARITHMETIC,
            schema.fields({"value": schema.value(), "label": schema.LABEL}, "value"),
            schema.ref("distribution") | {"properties": {"label": schema.LABEL}, "unevaluatedProperties": False},
        )
    },
)
