"""The sections `event_trees` and `end_states`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from faultwise._errors import InputError
from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.native.section import Document, Reading, Section, Writing, filled
from faultwise._formats.native.settings import SETTINGS_SCHEMA, read_settings, write_settings
from faultwise._formats.native.write_values import Plain
from faultwise._model.event_trees import Branch, EndState, EventSequence, EventTree, Outcome

_T = TypeVar("_T")
_SEQUENCE_KEYS = {
    "when": schema.about("What has failed and what has not on this path; true if absent.", schema.FORMULA),
    "end": schema.about("An end state, or an event tree in which the path goes on.", schema.NAME),
    "factor": schema.value("Multiplies the probability; 1 if absent."),
    "set": schema.ref("settings"),
    "branches": schema.about(
        "For the drawing: the state taken at each functional event.",
        schema.any_of(schema.entries(schema.NAME), {"type": "array", "items": schema.pair(schema.NAME)}),
    ),
    "label": schema.LABEL,
}
_TREE_KEYS = {
    "frequency": schema.value("Of the initiating event: per hour, or with /h, /d or /y."),
    "initiator": schema.about("In place of a frequency: the gate or event that starts the tree.", schema.NAME),
    "root": schema.flag("An initiating event starts it, whose frequency is not known yet."),
    "label": schema.LABEL,
    "set": schema.ref("settings"),
    "functional_events": schema.about(
        "For the drawing: the columns, each with its label.", schema.entries(schema.ref("text"))
    ),
    "barriers": schema.about("Gates or events, in the order in which they are asked.", schema.items(schema.NAME)),
    "outcomes": schema.about(
        "{end: formula of barriers}; the first that holds is taken.", schema.entries(schema.FORMULA)
    ),
    "sequences": schema.about(
        "In place of barriers and outcomes: the paths, written out.",
        schema.entries(schema.fields(_SEQUENCE_KEYS, "end")),
    ),
}
_END_STATE_KEYS = {
    "label": schema.LABEL,
    "consequence": schema.value("The risk is the sum of consequence × frequency."),
}


def _read_trees(section: Node, reading: Reading) -> None:
    for _, tree in reading.each(section, "event tree", _read_tree, reading.draft.unread_trees):
        reading.draft.define_event_tree(tree)


def _read_tree(name: str, node: Node, reading: Reading) -> EventTree:
    def read_outcome(end: str, item: Node) -> Outcome:
        return Outcome(end, reading.formula(item), item.location)

    def paths(key: str, read: Callable[[str, Node], _T]) -> tuple[_T, ...]:
        return tuple((fields.get(key, lambda item: nodes.named_entries(item, read)) or {}).values())

    fields = Fields(node, _TREE_KEYS)
    start = fields.nodes.get("frequency") or fields.nodes.get("initiator") or node
    tree = EventTree(
        name,
        sequences=paths("sequences", partial(_read_sequence, reading=reading)),
        barriers=fields.get("barriers", reading.gates_and_events) or (),
        outcomes=paths("outcomes", read_outcome),
        frequency=fields.get("frequency", reading.value),
        initiator=fields.get("initiator", nodes.name),
        root=bool(fields.get("root", nodes.boolean)),
        settings=fields.get("set", partial(read_settings, reading=reading)) or (),
        functional_events=fields.get("functional_events", lambda item: nodes.entries(item, nodes.text)) or {},
        label=fields.label(),
        location=node.location,
        start_location=start.location,
    )
    if "frequency" in fields and "initiator" in fields:
        fields.fail("it has both a 'frequency' and an 'initiator'; keep one")
    if "root" in fields and not tree.root and tree.has_start:
        fields.fail("a tree with a frequency or an initiator is always a root; remove one or the other")
    if "sequences" in fields and ("barriers" in fields or "outcomes" in fields):
        fields.fail("it has both forms; give either 'sequences', or 'barriers' and 'outcomes'")
    fields.check()
    if bool(tree.barriers) != bool(tree.outcomes):
        missing, given = ("outcomes", "barriers") if tree.barriers else ("barriers", "outcomes")
        raise InputError(f"'{missing}' is missing or empty; '{given}' needs it", node.location)
    return tree


def _read_sequence(name: str, node: Node, reading: Reading) -> EventSequence:
    fields = Fields(node, _SEQUENCE_KEYS)
    when = fields.get("when", reading.formula)
    sequence = EventSequence(
        name,
        when=True if when is None else when,
        end=fields.need("end", nodes.name),
        factor=fields.get("factor", reading.value),
        settings=fields.get("set", partial(read_settings, reading=reading)) or (),
        branches=fields.get("branches", _read_branches) or (),
        label=fields.label(),
        location=node.location,
    )
    fields.check()
    return sequence


def _read_branches(node: Node) -> tuple[Branch, ...]:
    """A list of pairs lets a functional event be asked twice."""
    if isinstance(node.value, dict):
        return tuple(Branch(*entry) for entry in nodes.entries(node, nodes.name).items())
    pairs = nodes.items(node, lambda pair: nodes.items(pair, nodes.name))
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("expected {functional event: state, ...}", node.location)
    return tuple(Branch(*pair) for pair in pairs)


def _write_tree(tree: EventTree, writing: Writing) -> Plain:
    return filled(
        {
            "frequency": writing.optional(tree.frequency),
            "initiator": tree.initiator,
            "root": "true" if tree.root and not tree.has_start else None,
            "label": tree.label,
            "set": write_settings(tree.settings, writing),
            "functional_events": {**tree.functional_events},
            "barriers": [*tree.barriers],
            "outcomes": {outcome.end: writing.formula(outcome.when) for outcome in tree.outcomes},
            "sequences": writing.each({sequence.name: sequence for sequence in tree.sequences}, _write_sequence),
        }
    )


def _write_sequence(sequence: EventSequence, writing: Writing) -> Plain:
    states: Document = dict(sequence.branches)
    return filled(
        {
            "when": writing.formula(sequence.when),
            "factor": writing.optional(sequence.factor),
            "set": write_settings(sequence.settings, writing),
            "end": sequence.end,
            "branches": states if len(states) == len(sequence.branches) else [[*pair] for pair in sequence.branches],
            "label": sequence.label,
        }
    )


def _read_end_states(section: Node, reading: Reading) -> None:
    for _, state in reading.each(section, "end state", _read_end_state):
        reading.draft.define_end_state(state)


def _read_end_state(name: str, node: Node, reading: Reading) -> EndState:
    fields = Fields(node, _END_STATE_KEYS)
    state = EndState(name, None, fields.label(), node.location, fields.get("consequence", reading.value))
    fields.check()
    return state


def _write_end_states(writing: Writing) -> Document:
    def write(state: EndState, _: Writing) -> Plain:
        return filled({"label": state.label, "consequence": writing.optional(state.stated)})

    return filled(writing.each(writing.model.end_states, write))


EVENT_TREES = Section(
    "event_trees",
    _read_trees,
    lambda w: w.each(w.model.event_trees, _write_tree),
    schema.about("What follows each initiating event.", schema.entries(schema.ref("event_tree"))),
    {
        "event_tree": schema.fields(_TREE_KEYS)
        | {
            "dependentRequired": {"barriers": ["outcomes"], "outcomes": ["barriers"]},
            "not": schema.any_of({"required": ["frequency", "initiator"]}, {"required": ["sequences", "outcomes"]}),
        },
        "settings": SETTINGS_SCHEMA,
    },
)

END_STATES = Section(
    "end_states",
    _read_end_states,
    _write_end_states,
    schema.about("Labels and consequences of the ends of event trees.", schema.entries(schema.ref("end_state"))),
    {"end_state": schema.fields(_END_STATE_KEYS) | {"type": ["object", "null"]}},
)
