"""Reads goals, design options and risk lines from nodes."""

from __future__ import annotations

import math
from typing import get_args

from faultwise._errors import InputError, suggestion
from faultwise._formats.native import nodes
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.native.read_events import CHANGE_KEYS, read_change, read_redundancy
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.text.value_text import parse_constant
from faultwise._model.changes import DATA_KEYS
from faultwise._model.checks.check_values import POSITIVE
from faultwise._model.checks.problems import quoted
from faultwise._model.events import Change, Event, Redundancy
from faultwise._model.goals import Goal, Option, Quantity, RiskLines

QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
OPTION_KEYS = ("event", "set", "redundancy", "label")
"""Any other key of an option is a resource."""


def read_goal(gate: str, node: Node, values: ValueReader) -> Goal:
    """The draft works out the numbers from what is stated."""
    if not isinstance(node.value, dict):
        return Goal(gate, "probability", math.nan, location=node.location, stated={"limit": values.value(node)})
    fields = Fields(node, (*QUANTITIES, "consequence"))
    given = [quantity for quantity in QUANTITIES if quantity in fields]
    stated = {key if key == "consequence" else "limit": fields.need(key, values.value) for key in fields.nodes}
    fields.check()
    if len(given) != 1:
        raise InputError(f"it needs exactly one of {', '.join(QUANTITIES)}", node.location)
    return Goal(gate, given[0], math.nan, location=node.location, stated=stated)


def read_option(name: str, node: Node, values: ValueReader) -> Option:
    """The draft works out the replacement and the resources."""
    fields = Fields(node, None)
    event = fields.need("event", nodes.name)
    change = fields.get("set", lambda item: read_change(item, values, CHANGE_KEYS)) or Change({})
    redundancy = fields.get("redundancy", lambda item: read_redundancy(item, values))
    stated = {"cost": fields.need("cost", values.value)}
    for key, item in fields.nodes.items():
        if key in DATA_KEYS:
            fields.fail(f"'{key}' belongs under 'set'", item.location)
        elif key in Redundancy._fields:
            fields.fail(f"'{key}' belongs under 'redundancy'", item.location)
        elif key in OPTION_KEYS or key == "cost":
            continue
        elif isinstance(item.value, str):
            stated[key] = fields.need(key, values.value)
        else:
            fields.fail(f"the key {quoted(key)} is unknown{suggestion(key[:40], OPTION_KEYS)}", item.location)
    label = fields.label()
    fields.check()
    if not (change.data or change.without or change.linear is not None or redundancy):
        raise InputError("it changes nothing; give it 'set' or 'redundancy'", node.location)
    change = change._replace(redundancy=redundancy, location=node.location)
    return Option(name, event, Event(event, {}), {}, label, node.location, change, stated)


def read_risk_lines(node: Node) -> RiskLines:
    fields = Fields(node, RiskLines._fields)
    lines = RiskLines(*(fields.need(key, _read_line) for key in RiskLines._fields))
    fields.check()
    return lines


def _read_line(node: Node) -> tuple[tuple[float, float], tuple[float, float]]:
    def read_point(point: Node) -> tuple[float, ...]:
        return nodes.items(point, lambda item: parse_constant(nodes.text(item), POSITIVE, "a coordinate"))

    match nodes.items(node, read_point):
        case ((x1, y1), (x2, y2)) if x1 != x2 and max(y1, y2) <= 1:
            return (x1, y1), (x2, y2)
    form = "[[consequence, probability], [consequence, probability]]"
    raise InputError(f"expected two points with different consequences: {form}", node.location)
