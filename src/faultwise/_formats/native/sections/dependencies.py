"""The section `dependencies`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Literal

from faultwise._errors import InputError, warn
from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.schema import Schema
from faultwise._formats.native.section import Document, Reading, Section, Writing, filled
from faultwise._formats.native.write_values import Plain
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.groups import (
    Dependency,
    Markov,
    MarkovState,
    Petri,
    StandardGroup,
    StandardKind,
    Transition,
)
from faultwise._model.values.expression import Expression, Number

_CREWS = schema.count("Repair crews.")
_KEYS: dict[StandardKind | Literal["markov", "petri"], dict[str, Schema]] = {
    "standby": {
        "events": schema.MEMBERS,
        "needed": schema.count("Members that are active; 1 if absent."),
        "dormancy": schema.value("A waiting member's rate as a fraction; 0 if absent."),
        "crews": _CREWS,
    },
    "load_sharing": {
        "events": schema.MEMBERS,
        "factors": schema.about("Rate multipliers with 0, 1, … members failed.", schema.items(schema.value())),
        "crews": _CREWS,
    },
    "shared_repair": {"events": schema.MEMBERS, "crews": _CREWS},
    "exclusive": {"events": schema.MEMBERS},
    "sequence": {"events": schema.about("Events or gates that can fail only in this order.", schema.MEMBERS)},
    "trigger": {
        "trigger": schema.about("The event or gate that fails the others.", schema.NAME),
        "events": schema.about("Its dependents, which fail in this order.", schema.MEMBERS),
        "probability": schema.value("The chance that it fails them, all or none; 1 if absent."),
    },
    "markov": {
        "states": schema.entries(schema.ref("state")),
        "initial": schema.about(
            "A state, or {state: probability}; the first state if absent.",
            schema.any_of(schema.NAME, schema.entries(schema.value())),
        ),
    },
    "petri": {
        "marking": schema.ref("tokens"),
        "failed": schema.about(
            "{event: place}: it has occurred while the place holds a token.", schema.entries(schema.NAME)
        ),
        "transitions": schema.entries(schema.ref("transition")),
    },
}
_OPTIONAL = ("needed", "dormancy", "crews", "initial", "probability")
_STATE_KEYS = {
    "failed": schema.about("The events that have occurred in this state.", schema.items(schema.NAME)),
    "to": schema.about("{state: rate}", schema.entries(schema.value())),
}
_TRANSITION_KEYS = {
    "from": schema.ref("tokens"),
    "to": schema.ref("tokens"),
    "while": schema.about("Must hold tokens; none are taken.", schema.ref("tokens")),
    "unless": schema.about("Must hold fewer tokens.", schema.ref("tokens")),
    "rate": schema.value(),
    "delay": schema.value("A distribution or a fixed time; 0 is immediate."),
    "weight": schema.value("Decides between transitions due at one instant."),
}


def _read(section: Node, reading: Reading) -> None:
    unread: set[str] = set()
    reading.define(reading.draft.dependencies, section, "group", _read_group, unread)
    for name in unread:
        reading.draft.unread.update(_members_named_in(nodes.mapping(section)[name]))


def _read_group(name: str, node: Node, values: Reading) -> Dependency:
    kind = nodes.kind_in(node, _KEYS)
    fields = Fields(node, ("kind", *_KEYS[kind], "label"))
    if kind == "markov":
        return _read_markov(name, fields, values)
    if kind == "petri":
        return _read_petri(name, fields, values)
    group = StandardGroup(
        name,
        kind,
        events=fields.need("events", values.members),
        needed=fields.get("needed", nodes.whole) or 1,
        dormancy=fields.get("dormancy", values.value),
        factors=fields.need("factors", values.values) if kind == "load_sharing" else (),
        crews=fields.get("crews", nodes.whole) or (1 if kind == "shared_repair" else None),
        label=fields.label(),
        location=node.location,
        trigger=fields.need("trigger", nodes.name) if kind == "trigger" else None,
        probability=fields.get("probability", values.value),
    )
    fields.check()
    return group


def _members_named_in(node: Node) -> list[str]:
    """The events that a group defines under its `failed` keys, found even where the group has faults."""
    found: list[str] = []
    pending = [node]
    while pending:
        if isinstance(entries := pending.pop().value, dict):
            for key, item in entries.items():
                if key.lower() != "failed":
                    pending.append(item)
                elif isinstance(item.value, list):
                    found += (member.value for member in item.value if isinstance(member.value, str))
                else:
                    found += [item.value] if isinstance(item.value, str) else item.value
    return found


def _read_markov(name: str, fields: Fields, values: ValueReader) -> Markov:
    def read_state(node: Node) -> MarkovState:
        keys = Fields(node, _STATE_KEYS)
        failed = keys.get("failed", nodes.distinct_names)
        to = keys.get("to", lambda item: nodes.entries(item, values.value))
        keys.check()
        return MarkovState(failed or (), to or {}, node.location)

    def read_initial(node: Node) -> dict[str, Expression]:
        return nodes.entries(node, values.value) if isinstance(node.value, dict) else {nodes.name(node): Number(1.0)}

    states = fields.need("states", lambda item: nodes.entries(item, read_state))
    initial, label = fields.get("initial", read_initial), fields.label()
    fields.check()
    events = tuple(dict.fromkeys(event for state in states.values() for event in state.failed))
    if not events:
        raise InputError("no state has 'failed' events, so the group has no members", fields.location)
    if initial is None:
        initial = {next(iter(states)): Number(1.0)}
    return Markov(name, events, states, initial, label, fields.location)


def _read_petri(name: str, fields: Fields, values: ValueReader) -> Petri:
    marking = fields.need("marking", lambda item: _read_tokens(item, least=0))
    failed = fields.need("failed", lambda item: nodes.entries(item, nodes.name))
    transitions = fields.need("transitions", lambda item: nodes.entries(item, lambda t: _read_transition(t, values)))
    label = fields.label()
    fields.check()
    if not failed:
        raise InputError("'failed' is empty, so the group has no members", fields.location)
    needed = {*marking, *failed.values()}
    needed.update(place for t in transitions.values() for place in (*t.takes, *t.reads, *t.inhibitors))
    if idle := {place: None for t in transitions.values() for place in t.gives if place not in needed}:
        remedy = "if that is meant, list it in 'marking' with 0 tokens"
        warn(f"group {quoted(name)}: nothing uses the tokens put in {listed(idle)}; {remedy}", fields.location)
    return Petri(name, tuple(failed), tuple(failed.values()), marking, transitions, label, fields.location)


def _read_tokens(node: Node, least: int = 1) -> dict[str, int]:
    if isinstance(node.value, dict):
        return nodes.entries(node, lambda item: nodes.whole(item, least))
    return dict(Counter(nodes.items(node, nodes.name)))


def _read_transition(node: Node, values: ValueReader) -> Transition:
    fields = Fields(node, _TRANSITION_KEYS)
    transition = Transition(
        takes=fields.get("from", _read_tokens) or {},
        gives=fields.get("to", _read_tokens) or {},
        reads=fields.get("while", _read_tokens) or {},
        inhibitors=fields.get("unless", _read_tokens) or {},
        rate=fields.get("rate", values.value),
        delay=fields.get("delay", values.delay),
        weight=fields.get("weight", values.value),
        location=node.location,
    )
    if ("rate" in fields) == ("delay" in fields):
        fields.fail("it needs either a 'rate' or a 'delay' (0 for an immediate transition)")
    fields.check()
    return transition


def _write(group: Dependency, writing: Writing) -> Plain:
    if isinstance(group, StandardGroup):
        entries = _write_standard(group, writing)
    else:
        entries = _write_markov(group, writing) if isinstance(group, Markov) else _write_petri(group, writing)
    return {"kind": group.kind, **entries, **filled({"label": group.label})}


def _write_standard(group: StandardGroup, writing: Writing) -> Document:
    return filled(
        {
            "trigger": group.trigger,
            "events": [*group.events],
            "probability": writing.optional(group.probability),
            "needed": str(group.needed) if group.needed != 1 else None,
            "dormancy": writing.optional(group.dormancy),
            "factors": [writing.value(factor) for factor in group.factors],
            "crews": None if group.crews is None else str(group.crews),
        }
    )


def _write_markov(group: Markov, writing: Writing) -> Document:
    def values(entries: Mapping[str, Expression]) -> Document:
        return {name: writing.value(value) for name, value in entries.items()}

    states: Document = {
        name: filled({"failed": [*state.failed], "to": values(state.to)}) for name, state in group.states.items()
    }
    is_certain = list(group.initial.values()) == [Number(1.0)]
    return {"initial": next(iter(group.initial)) if is_certain else values(group.initial), "states": states}


def _write_petri(group: Petri, writing: Writing) -> Document:
    return {
        "marking": {place: str(tokens) for place, tokens in group.marking.items()},
        "failed": dict(zip(group.events, group.places, strict=True)),
        "transitions": writing.each(group.transitions, _write_transition),
    }


def _write_transition(transition: Transition, writing: Writing) -> Plain:
    def arcs(tokens: Mapping[str, int]) -> Plain:
        return [*tokens] if {*tokens.values()} <= {1} else {place: str(n) for place, n in tokens.items()}

    return filled(
        {
            "from": arcs(transition.takes),
            "to": arcs(transition.gives),
            "while": arcs(transition.reads),
            "unless": arcs(transition.inhibitors),
            "rate": writing.optional(transition.rate),
            "delay": None if transition.delay is None else writing.delay(transition.delay),
            "weight": writing.optional(transition.weight),
        }
    )


DEPENDENCIES = Section(
    "dependencies",
    _read,
    lambda w: w.each(w.model.dependencies, _write),
    schema.about("Groups of dependent events.", schema.entries(schema.ref("dependency"))),
    {
        "dependency": {
            "oneOf": [
                schema.kind(kind, keys, *(key for key in keys if key not in _OPTIONAL)) for kind, keys in _KEYS.items()
            ]
        },
        "state": schema.fields(_STATE_KEYS) | {"type": ["object", "null"]},
        "tokens": schema.about(
            "A list of places, or {place: tokens}.",
            schema.any_of(
                schema.items(schema.NAME), {"type": "object", "additionalProperties": {"type": "integer", "minimum": 0}}
            ),
        ),
        "transition": schema.fields(_TRANSITION_KEYS) | schema.either(["rate"], ["delay"]),
    },
)
