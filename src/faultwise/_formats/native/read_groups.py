"""Reads common cause groups and dependency groups from nodes."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Literal

from faultwise._errors import InputError, warn
from faultwise._formats.native import nodes
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.native.read_values import ValueReader
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.groups import (
    CommonCause,
    CommonCauseKind,
    Dependency,
    Markov,
    MarkovState,
    Petri,
    StandardGroup,
    StandardKind,
    Transition,
)
from faultwise._model.values.expression import Expression, Number

COMMON_CAUSE_KEYS: dict[CommonCauseKind, tuple[str, ...]] = {
    "beta": ("events", "beta", "scales"),
    "mgl": ("events", "factors", "scales"),
    "alpha": ("events", "factors", "scales", "testing"),
    "phi": ("events", "factors", "scales"),
}
DEPENDENCY_KEYS: dict[StandardKind | Literal["markov", "petri"], tuple[str, ...]] = {
    "standby": ("events", "needed", "dormancy", "crews"),
    "load_sharing": ("events", "factors", "crews"),
    "shared_repair": ("events", "crews"),
    "exclusive": ("events",),
    "markov": ("states", "initial"),
    "petri": ("marking", "failed", "transitions"),
}
_SCALES = ("rate", "probability")
STATE_KEYS = ("failed", "to")
TRANSITION_KEYS = ("from", "to", "while", "unless", "rate", "delay", "weight")


def read_common_cause(name: str, node: Node, values: ValueReader) -> CommonCause:
    kind = nodes.kind_in(node, COMMON_CAUSE_KEYS)
    fields = Fields(node, ("kind", *COMMON_CAUSE_KEYS[kind], "label"))
    group = CommonCause(
        name,
        kind,
        events=fields.need("events", _read_members),
        factors=(fields.need("beta", values.value),) if kind == "beta" else fields.need("factors", values.values),
        staggered=fields.get("testing", lambda item: nodes.choice(item, ("simultaneous", "staggered"))) == "staggered",
        scales_probability=fields.get("scales", partial(nodes.choice, choices=_SCALES)) == "probability",
        label=fields.label(),
        location=node.location,
    )
    fields.check()
    return group


def read_dependency(name: str, node: Node, values: ValueReader) -> Dependency:
    kind = nodes.kind_in(node, DEPENDENCY_KEYS)
    fields = Fields(node, ("kind", *DEPENDENCY_KEYS[kind], "label"))
    if kind == "markov":
        return _read_markov(name, fields, values)
    if kind == "petri":
        return _read_petri(name, fields, values)
    group = StandardGroup(
        name,
        kind,
        events=fields.need("events", _read_members),
        needed=fields.get("needed", nodes.whole) or 1,
        dormancy=fields.get("dormancy", values.value),
        factors=fields.need("factors", values.values) if kind == "load_sharing" else (),
        crews=fields.get("crews", nodes.whole) or (1 if kind == "shared_repair" else None),
        label=fields.label(),
        location=node.location,
    )
    fields.check()
    return group


def members_named_in(node: Node) -> list[str]:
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


def _read_members(node: Node) -> tuple[str, ...]:
    if not (members := nodes.distinct_names(node)):
        raise InputError("the list is empty; name the group's members", node.location)
    return members


def _read_markov(name: str, fields: Fields, values: ValueReader) -> Markov:
    def read_state(node: Node) -> MarkovState:
        keys = Fields(node, STATE_KEYS)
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
    fields = Fields(node, TRANSITION_KEYS)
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
