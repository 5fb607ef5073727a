"""The section `events`, and the changes that `best`, options, tables and `set` make to an event."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from typing import get_args

from faultwise._errors import InputError
from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.schema import Schema
from faultwise._formats.native.section import Document, Reading, Section, Writing, bare_if_alone, filled
from faultwise._formats.native.write_values import Plain
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._model.changes import DATA_KEYS, PARTIAL_KEYS, changed
from faultwise._model.events import Change, Event, FoundBy, Redundancy, Testing
from faultwise._model.groups import StandardGroup
from faultwise._model.values.expression import Delay, Distribution, Expression, Number, Operation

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
_DATA_SHEET_KEYS = {
    **dict.fromkeys(("lambda", "lambda_d", "λ", "λd"), "write 'rate'"),
    **dict.fromkeys(
        ("lambda_du", "lambda_dd", "λdu", "λdd"),
        "give λDU + λDD as 'rate' and λDD's share of that as 'diagnostic_coverage', or read both from a --data table",
    ),
    "dc": "write 'diagnostic_coverage'",
    "ptc": "write 'test_coverage'",
    **dict.fromkeys(("ti", "t1", "proof_test_interval"), "write 'test_interval'"),
    **dict.fromkeys(
        ("beta", "beta_d", "beta_detected", "β", "βd"), "it belongs in the event's 'redundancy' or in 'common_cause'"
    ),
}
ROUNDED = 5e-3
"""How far a mean time may be from the rate beside it: it is shown to three digits."""


def read_change(node: Node, values: ValueReader, keys: Collection[str] = EVENT_KEYS) -> Change:
    """A bare value stands for `probability`, and `true` or `false` for `house`."""
    if isinstance(node.value, str) and node.value.lower() in BOOLEANS:
        node = Node({"house": node}, node.location)
    elif node.value and (not isinstance(node.value, dict) or "kind" in map(key_of, node.value)):
        return Change({"probability": values.value(node)}, location=node.location)
    fields = Fields(node, keys, _DATA_SHEET_KEYS)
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
    fields = Fields(node, _PARTIAL_TEST)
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
    return rate_for(mean_time) if isinstance(mean_time, Number) else Operation("div", (Number(1.0), mean_time))


def rate_for(mean_time: Number) -> Number:
    if mean_time.value <= 0 or mean_time.dimension not in (None, 1):
        raise InputError("a mean time to failure must be a time above 0")
    return Number(1 / mean_time.value, -1)


def _read_removed_keys(node: Node) -> tuple[str, ...]:
    keys = nodes.items(node, lambda item: nodes.choice(item, _REMOVABLE))
    return tuple(MEAN_TIMES.get(key, key) for key in keys)


def read_redundancy(node: Node, values: ValueReader) -> Redundancy:
    if isinstance(node.value, str) and (vote := re.fullmatch(r"(\d{1,6}) ?(?:oo|of) ?(\d{1,6})", node.value.lower())):
        raise InputError(f"write this vote as {{units: {vote[2]}, needed: {vote[1]}}}", node.location)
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


def _read(section: Node, reading: Reading) -> None:
    def read(name: str, node: Node, values: ValueReader) -> Event:
        return changed(Event(name, {}), read_change(node, values))

    for _, event in reading.each(section, "event", read, reading.draft.unread):
        reading.draft.define_event(event)


def _write(writing: Writing) -> Document:
    """A Markov or Petri group declares its members itself."""
    groups = writing.model.dependencies.values()
    declared = {name for group in groups if not isinstance(group, StandardGroup) for name in group.events}
    entries = writing.each(writing.model.events, _write_event)
    return {name: entry for name, entry in entries.items() if entry or name not in declared}


def _write_event(event: Event, writing: Writing) -> Plain:
    whole = Change(
        {"probability": event.stated} if event.stated else event.data,
        linear=event.linear or None,
        enabler=event.enabler or None,
        house=event.house,
        label=event.label,
        redundancy=event.redundancy,
        best=event.best_change,
        source=event.source,
        undeveloped=event.undeveloped or None,
    )
    return bare_if_alone(write_change(whole, writing), "probability" if event.house is None else "house")


def write_change(change: Change, writing: Writing) -> Document:
    def flag(state: bool | None) -> str | None:
        return None if state is None else str(state).lower()

    entries = _write_data(change.data, writing) | filled(
        {
            "house": flag(change.house),
            "approximation": None if change.linear is None else "linear" if change.linear else "exact",
            "without": [*change.without],
            "enabler": flag(change.enabler),
            "redundancy": _write_redundancy(change.redundancy, writing),
            "undeveloped": flag(change.undeveloped),
            "label": change.label,
            "source": change.source,
        }
    )
    return entries | ({"best": write_change(change.best, writing)} if change.best else {})


def _write_data(data: Mapping[str, Delay], writing: Writing) -> Document:
    entries = {
        key: writing.delay(value)
        if isinstance(value, Distribution) or key in ("failure", "repair")
        else writing.value(value)
        for key, value in data.items()
    }
    if partial := {key.partition(".")[2]: entries.pop(key) for key in PARTIAL_KEYS if key in entries}:
        entries["partial_test"] = partial
    return entries


def _write_redundancy(block: Redundancy | None, writing: Writing) -> Document | None:
    if block is None:
        return None
    return filled(
        {
            "units": str(block.units),
            "needed": str(block.needed) if block.needed != 1 else None,
            "dormancy": writing.optional(block.dormancy),
            "beta": writing.optional(block.beta),
            "beta_detected": writing.optional(block.beta_detected),
            "testing": block.testing if block.testing != "simultaneous" else None,
            "common_found_by": block.common_found_by if block.common_found_by != "first" else None,
        }
    )


_DATA = {
    "probability": "A constant probability.",
    "frequency": "Failure intensity; alone, a momentary initiator.",
    "repair_frequency": "Repair intensity of a constant event; its frequency if absent.",
    "rate": "Failure rate: per hour, or with /h, /d, /y or FIT.",
    "repair_time": "Mean time to repair: hours, or with s, min, h, d or y.",
    "repair_rate": "The reciprocal of the repair time.",
    "mttf": "Mean time to failure: the reciprocal of the rate.",
    "mtbf": "The same as mttf.",
    "mttr": "The same as repair_time.",
    "demand": "Probability of being failed at time 0.",
    "dormancy": "Under a spare gate: its rate while it waits, as a fraction; 0 if absent.",
    "start_failure": "Of a standby unit or a spare: the chance that it fails at the instant when it is called.",
    "test_interval": "Time between the tests that reveal a failure.",
    "first_test": "Time of the first test. With it the event is followed through time, without it averaged.",
    "test_duration": "How long a test takes; the unit counts as failed meanwhile.",
    "exposure": "Time at risk: the event is the constant 1 − exp(−rate × exposure).",
    "diagnostic_coverage": "The fraction of failures that is seen at once.",
    "test_coverage": "The fraction of the undetected failures that the full test finds; 1 if absent.",
    "partial_test.interval": "The same as interval within partial_test.",
    "partial_test.coverage": "The same as coverage within partial_test.",
    "failure": "Time to failure: a distribution or a fixed time.",
    "repair": "Time to repair: a distribution or a fixed time.",
}
_PARTIAL_TEST = {
    "interval": schema.value("Time between partial tests."),
    "coverage": schema.value("The fraction of the undetected failures that they find."),
}
_DATA_SCHEMA = {key: schema.value(text) for key, text in _DATA.items()} | {
    "partial_test": schema.fields(_PARTIAL_TEST) | {"minProperties": 1},
    "approximation": schema.about(
        "linear: rate × (test_interval / 2 + repair_time).", schema.one_of(("linear", "exact"))
    ),
}
_OTHER_SCHEMA = {
    "label": schema.LABEL,
    "source": schema.about("Where the data came from.", schema.ref("text")),
    "undeveloped": schema.flag("Its causes are not modelled. It is drawn as a diamond."),
    "enabler": schema.flag("It never initiates the top event."),
    "best": schema.about("The keys that would differ in the best component to be had.", schema.ref("change")),
    "redundancy": schema.ref("redundancy"),
    "house": schema.flag("The state of a house event."),
}
_REDUNDANCY_SCHEMA = {
    "units": schema.count("Copies in the block."),
    "needed": schema.count("The block has failed when fewer than this work; 1 if absent."),
    "dormancy": schema.value("Makes a standby, whose waiting units fail at this fraction of their rate."),
    "beta": schema.value("The fraction of failures that hit all copies."),
    "beta_detected": schema.value("The same for detected failures; beta if absent."),
    "testing": schema.one_of(TESTING),
    "common_found_by": schema.about("Which copy's tests find a common cause failure.", schema.one_of(_FOUND_BY)),
}


def _data_with(keys: Mapping[str, Schema]) -> Schema:
    return schema.ref("data") | {"properties": keys, "unevaluatedProperties": False}


EVENTS = Section(
    "events",
    _read,
    _write,
    schema.about("Basic events and house events.", schema.entries(schema.ref("event"))),
    {
        "data": {"type": "object", "properties": _DATA_SCHEMA},
        "event": schema.any_of(
            schema.value("A constant probability."),
            schema.about(
                "A house event. Nothing at all declares an event without data.", {"type": ["boolean", "null"]}
            ),
            _data_with(_OTHER_SCHEMA),
        ),
        "change": schema.any_of(
            schema.value(),
            _data_with({"without": schema.about("Keys to remove.", schema.items(schema.one_of(_REMOVABLE)))}),
        ),
        "redundancy": schema.fields(_REDUNDANCY_SCHEMA, "units"),
    },
)
