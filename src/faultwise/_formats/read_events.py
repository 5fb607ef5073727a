"""Reads what is said of an event from nodes."""

from __future__ import annotations

from collections.abc import Collection
from typing import get_args

from faultwise._formats import nodes
from faultwise._formats.nodes import Fields, Node, key_of
from faultwise._formats.read_values import ValueReader
from faultwise._formats.tokens import BOOLEANS
from faultwise._model.changes import DATA_KEYS
from faultwise._model.events import Change, Redundancy, Testing

TESTING: tuple[Testing, ...] = get_args(Testing)
EVENT_KEYS = (*DATA_KEYS, "approximation", "label", "enabler", "best", "redundancy", "house")
CHANGE_KEYS = (*DATA_KEYS, "approximation", "without")
"""The keys of `best` and of an option's `set`."""
_REMOVABLE = (*DATA_KEYS, "approximation")


def read_change(node: Node, values: ValueReader, keys: Collection[str] = EVENT_KEYS) -> Change:
    """A bare value stands for `probability`, and `true` or `false` for `house`."""
    if isinstance(node.value, str) and node.value.lower() in BOOLEANS:
        node = Node({"house": node}, node.location)
    elif node.value and (not isinstance(node.value, dict) or "kind" in map(key_of, node.value)):
        return Change({"probability": values.value(node)}, location=node.location)
    fields = Fields(node, keys)
    data = {
        key: fields.need(key, values.delay if key in ("failure", "repair") else values.value)
        for key in fields.nodes
        if key in DATA_KEYS
    }
    approximation = fields.get("approximation", lambda item: nodes.choice(item, ("linear", "exact")))
    change = Change(
        data,
        without=fields.get("without", _read_removed_keys) or (),
        linear=None if approximation is None else approximation == "linear",
        enabler=fields.get("enabler", nodes.boolean),
        house=fields.get("house", nodes.boolean),
        label=fields.label(),
        redundancy=fields.get("redundancy", lambda item: read_redundancy(item, values)),
        best=fields.get("best", lambda item: read_change(item, values, CHANGE_KEYS)),
        location=node.location,
    )
    fields.check()
    return change


def _read_removed_keys(node: Node) -> tuple[str, ...]:
    return nodes.items(node, lambda item: nodes.choice(item, _REMOVABLE))


def read_redundancy(node: Node, values: ValueReader) -> Redundancy:
    fields = Fields(node, Redundancy._fields)
    redundancy = Redundancy(
        units=fields.need("units", nodes.whole),
        needed=fields.get("needed", nodes.whole) or 1,
        dormancy=fields.get("dormancy", values.value),
        beta=fields.get("beta", values.value),
        testing=fields.get("testing", lambda item: nodes.choice(item, TESTING)) or "simultaneous",
    )
    fields.check()
    return redundancy
