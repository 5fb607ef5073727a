"""Reads what is said of an event from nodes."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import get_args

from faultwise._errors import InputError
from faultwise._formats.native import nodes
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._model.changes import DATA_KEYS, PARTIAL_KEYS
from faultwise._model.events import Change, FoundBy, Redundancy, Testing
from faultwise._model.values.expression import Delay, Expression, Number, Operation

TESTING: tuple[Testing, ...] = get_args(Testing)
_FOUND_BY: tuple[FoundBy, ...] = get_args(FoundBy)
MEAN_TIMES = {"mttf": "rate", "mtbf": "rate", "mttr": "repair_time"}
"""The keys of data sheets, and the keys that they give."""
EVENT_KEYS = (
    *(*DATA_KEYS, "partial_test", *MEAN_TIMES, "approximation", "label", "source"),
    *("undeveloped", "enabler", "best", "redundancy", "house"),
)
CHANGE_KEYS = (*DATA_KEYS, "partial_test", *MEAN_TIMES, "approximation", "without")
"""The keys of `best` and of an option's `set`."""
_REMOVABLE = (*(key for key in DATA_KEYS if key not in PARTIAL_KEYS), "partial_test", *MEAN_TIMES, "approximation")
ROUNDED = 5e-3
"""How far a mean time may be from the rate beside it: it is shown to three digits."""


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
    for key, value in (fields.get("partial_test", lambda item: _read_partial_test(item, values)) or {}).items():
        if key in data:
            fields.fail(f"'{key}' is also given within 'partial_test'; keep one")
        data[key] = value
    for key in filter(fields.__contains__, MEAN_TIMES):
        _add_mean_time(key, fields, values, data)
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
        source=fields.get("source", nodes.text) or None,
        undeveloped=fields.get("undeveloped", nodes.boolean),
    )
    fields.check()
    return change


def _read_partial_test(node: Node, values: ValueReader) -> dict[str, Expression]:
    """A change may name only one of its keys."""
    fields = Fields(node, ("interval", "coverage"))
    if not node.value:
        fields.fail("it needs an 'interval' and a 'coverage'")
    data = {f"partial_test.{key}": fields.need(key, values.value) for key in fields.nodes}
    fields.check()
    return data


def _add_mean_time(key: str, fields: Fields, values: ValueReader, data: dict[str, Delay]) -> None:
    value = fields.get(key, values.value if key == "mttr" else lambda item: _rate_of(values.value(item)))
    if value is not None and (given := data.setdefault(MEAN_TIMES[key], value)) not in (value, None):
        numbers = isinstance(given, Number) and isinstance(value, Number) and (given.value, value.value)
        if not (numbers and math.isclose(*numbers, rel_tol=ROUNDED)):
            fields.fail(f"'{key}' and another key give different values of '{MEAN_TIMES[key]}'; keep one")


def _rate_of(mean_time: Expression) -> Expression:
    if not isinstance(mean_time, Number):
        return Operation("div", (Number(1.0), mean_time))
    if mean_time.value <= 0 or mean_time.dimension not in (None, 1):
        raise InputError("a mean time to failure must be a time above 0")
    return Number(1 / mean_time.value, -1)


def _read_removed_keys(node: Node) -> tuple[str, ...]:
    keys = nodes.items(node, lambda item: nodes.choice(item, _REMOVABLE))
    return tuple(MEAN_TIMES.get(key, key) for key in keys)


def read_redundancy(node: Node, values: ValueReader) -> Redundancy:
    fields = Fields(node, Redundancy._fields)
    redundancy = Redundancy(
        units=fields.need("units", nodes.whole),
        needed=fields.get("needed", nodes.whole) or 1,
        dormancy=fields.get("dormancy", values.value),
        beta=fields.get("beta", values.value),
        testing=fields.get("testing", lambda item: nodes.choice(item, TESTING)) or "simultaneous",
        beta_detected=fields.get("beta_detected", values.value),
        common_found_by=fields.get("common_found_by", lambda item: nodes.choice(item, _FOUND_BY)) or "first",
    )
    fields.check()
    return redundancy
