"""The sections of one line: `format`, `title`, `time` and `quantity`."""

from __future__ import annotations

import math

from faultwise._errors import InputError, warn
from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Node
from faultwise._formats.native.section import Reading, Section, Writing
from faultwise._model.checks.problems import within
from faultwise._model.events import Parameter
from faultwise._model.quantities import GOAL, QUANTITIES, quantity_named
from faultwise._model.values.expression import Number

VERSION = 1


def check_format(node: Node) -> None:
    try:
        version = nodes.whole(node)
    except InputError as error:
        raise InputError(within("format", error, node.location)) from None
    if version > VERSION:
        message = f"the file has format {version}, and this faultwise reads format {VERSION}; upgrade faultwise"
        raise InputError(message, node.location)


def _read_title(node: Node, reading: Reading) -> None:
    title = nodes.text(node)
    reading.draft.title = reading.draft.title or title or None


def _read_quantity(node: Node, reading: Reading) -> None:
    try:
        quantity = quantity_named(nodes.text(node))
    except InputError as error:
        raise InputError(str(error.problems[0].message), node.location) from None
    if reading.draft.quantity not in (None, quantity):
        raise InputError(f"another file gives '{reading.draft.quantity}'; state it once", node.location)
    reading.draft.quantity = quantity


def _read_time(node: Node, reading: Reading) -> None:
    if nodes.text(node).lower() in ("steady", "inf"):
        reading.draft.define_time(math.inf, node.location)
        return
    value = reading.value(node)
    if isinstance(value, Number) and value.dimension in (None, 1) and 0 <= value.value < math.inf:
        reading.draft.define_time(value.value, node.location)
    else:
        reading.draft.define_time(Parameter("time", value, location=node.location), node.location)


def _write_time(writing: Writing) -> str | None:
    model = writing.model
    if model._stated_time:
        return writing.text(model._stated_time.value)
    if model.time is None or model.time == math.inf:
        return None if model.time is None else "steady"
    constants = (isinstance(event.data.get("probability"), Number) for event in model.events.values() if event.data)
    if model._time_assumed and not all(constants):
        warn(f"the model states no mission time, so the customary {model.time:,g} h was written as its 'time'")
    return writing.text(Number(model.time, 1))


FORMAT = Section(
    "format",
    lambda *_: None,
    lambda _: str(VERSION),
    schema.about("The version of this file format.", {"const": VERSION}),
)
TITLE = Section("title", _read_title, lambda writing: writing.model.title, schema.ref("text"))
TIME = Section(
    "time",
    _read_time,
    _write_time,
    schema.about("The mission time, such as 1000 or 1 y, or steady for the long run.", schema.ARITHMETIC),
)
QUANTITY = Section(
    "quantity",
    _read_quantity,
    lambda writing: writing.model.quantity,
    schema.about("What importance, cut sets, sensitivity and uncertainty are about.", {"enum": [*QUANTITIES, GOAL]}),
)
