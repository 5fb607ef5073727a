"""The section `common_cause`."""

from __future__ import annotations

from functools import partial

from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.native.schema import Schema
from faultwise._formats.native.section import Reading, Section, Writing, filled
from faultwise._formats.native.write_values import Plain
from faultwise._model.groups import CommonCause, CommonCauseKind

_SCALES, _TESTING = ("rate", "probability"), ("simultaneous", "staggered")


def _keys(**own: Schema) -> dict[str, Schema]:
    return {"events": schema.MEMBERS, **own, "scales": schema.about("What a factor splits.", schema.one_of(_SCALES))}


_FOR_EACH = schema.about("One for each member.", schema.items(schema.value()))
_KEYS: dict[CommonCauseKind, dict[str, Schema]] = {
    "beta": _keys(beta=schema.value("The shared fraction.")),
    "mgl": _keys(factors=schema.about("β, γ, …: one fewer than members.", schema.items(schema.value()))),
    "alpha": _keys(factors=_FOR_EACH) | {"testing": schema.one_of(_TESTING)},
    "phi": _keys(factors=_FOR_EACH),
}


def _read(name: str, node: Node, values: Reading) -> CommonCause:
    kind = nodes.kind_in(node, _KEYS)
    fields = Fields(node, ("kind", *_KEYS[kind], "label"))
    group = CommonCause(
        name,
        kind,
        events=fields.need("events", values.members),
        factors=(fields.need("beta", values.value),) if kind == "beta" else fields.need("factors", values.values),
        staggered=fields.get("testing", lambda item: nodes.choice(item, _TESTING)) == "staggered",
        scales_probability=fields.get("scales", partial(nodes.choice, choices=_SCALES)) == "probability",
        label=fields.label(),
        location=node.location,
    )
    fields.check()
    return group


def _write(group: CommonCause, writing: Writing) -> Plain:
    factors = [writing.value(factor) for factor in group.factors]
    return filled(
        {
            "kind": group.kind,
            "events": [*group.events],
            "beta" if group.kind == "beta" else "factors": factors[0] if group.kind == "beta" else factors,
            "testing": "staggered" if group.staggered else None,
            "scales": "probability" if group.scales_probability else None,
            "label": group.label,
        }
    )


COMMON_CAUSE = Section(
    "common_cause",
    lambda node, r: r.define(r.draft.common_cause, node, "common cause group", _read),
    lambda w: w.each(w.model.common_cause, _write),
    schema.about("Common cause groups.", schema.entries(schema.ref("common_cause"))),
    {"common_cause": {"oneOf": [schema.kind(kind, keys, *[*keys][:2]) for kind, keys in _KEYS.items()]}},
)
