"""Reads templates and parts as they are written, with the names that hold within them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._errors import InputError, Location
from faultwise._formats.native import nodes
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.section import Document, Reading
from faultwise._formats.native.sections import common_cause, dependencies, events, gates, parameters
from faultwise._formats.native.write_values import Plain
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.draft import Draft
from faultwise._model.groups import Markov, Petri
from faultwise._model.sections import Sections

HELD = (parameters.PARAMETERS, gates.GATES, events.EVENTS, common_cause.COMMON_CAUSE, dependencies.DEPENDENCIES)
"""The sections that a template holds, beside its parts."""

HELD_KEYS = tuple(section.key for section in HELD)
PART_KEYS = ("template", "label", "instead")
"""Any other key of a part is an argument."""

_WORD = re.compile(r"[\w.]+")


class _PartReading(Reading):
    def members(self, node: Node) -> tuple[str, ...]:
        """Patterns wait for the part, in which they find their matches."""
        return nodes.members(node)


class Use(NamedTuple):
    """A part as it is written. `given` has its arguments and its `instead`, under the template's names."""

    name: str
    template: str
    given: Sections
    stated: Document
    location: Location | None


@dataclass
class Template:
    name: str
    inputs: tuple[str, ...]
    body: Sections
    parts: dict[str, Use]
    stated: Document
    location: Location | None

    @cached_property
    def logic(self) -> set[str]:
        """The gates and events that it defines."""
        groups = (group for group in self.body.dependencies.values() if isinstance(group, Markov | Petri))
        return {*self.inputs, *self.body.gates, *self.body.events}.union(*(group.events for group in groups))


class Signature(NamedTuple):
    """The arguments that a template takes."""

    inputs: tuple[str, ...]
    parameters: frozenset[str]


def signature_of(template: Node) -> Signature:
    """Faults are left to `read_template`."""
    keys = {key_of(key): node for key, node in template.value.items()} if isinstance(template.value, dict) else {}
    return Signature(tuple(_names_in(keys.get("inputs"))), frozenset(_names_in(keys.get("parameters"))))


def _names_in(node: Node | None) -> list[str]:
    if node is None:
        return []
    if isinstance(node.value, dict):
        return list(node.value)
    items = node.value if isinstance(node.value, list) else [node]
    return [item.value for item in items if isinstance(item.value, str) and item.value]


def read_template(signatures: Mapping[str, Signature], name: str, node: Node, outer: Reading) -> Template:
    fields, signature = Fields(node, ("inputs", *HELD_KEYS, "parts", "label")), signature_of(node)
    logic = {*signature.inputs, *_names_in(fields.nodes.get("gates")), *_names_in(fields.nodes.get("events"))}
    reading = _PartReading(Draft(), outer.parameters | signature.parameters, outer.logic | logic)
    inputs = fields.get("inputs", nodes.distinct_names) or ()
    _read_held(fields, reading)
    parts: dict[str, Use] = {}
    fields.get("parts", lambda item: reading.define(parts, item, "part", partial(read_use, signatures)))
    fields.label()
    body = reading.draft
    for key in (*inputs, *body.parameters):
        if key_of(key) in PART_KEYS:
            fields.fail(f"{quoted(key)} is a key of every part, and cannot name an input or a parameter; rename it")
    for key in inputs:
        if key in body.gates or key in body.events or key in body.parameters:
            fields.fail(f"{quoted(key)} is an input, and is defined here too; rename one")
    _check(fields, body)
    return Template(name, inputs, body, parts, _stated(fields), node.location)


def read_use(signatures: Mapping[str, Signature], name: str, node: Node, outer: Reading) -> Use:
    if "." in name or "*" in name:
        raise InputError("the name of a part cannot hold '.' or '*'; rename it")
    entries = nodes.mapping(node)
    arguments = {key: item for key, item in entries.items() if key_of(key) not in PART_KEYS}
    fields = Fields(Node({key: item for key, item in entries.items() if key not in arguments}, node.location), None)
    template = fields.need("template", nodes.name)
    if template and template not in signatures:
        hint = outer.draft.problems.suggestion(template, signatures)
        fields.fail(f"there is no template {quoted(template)}{hint}", fields.nodes["template"].location)
    fields.label()
    fields.check()
    inputs, known = signatures[template]
    reading, takes = _PartReading(Draft(), outer.parameters, outer.logic), (*inputs, *sorted(known))
    unknown = [key for key in arguments if key not in known and key not in inputs]
    for key in unknown:
        hint = outer.draft.problems.suggestion(key, takes) or f"; it takes {listed(takes, 10) or 'none'}"
        fields.fail(f"template {quoted(template)} has no input or parameter {quoted(key)}{hint}", entries[key].location)
    if not unknown and (missing := [key for key in inputs if key not in arguments]):
        fields.fail(f"template {quoted(template)} needs a formula for {listed(missing)}")
    for section, keys in ((gates.GATES, inputs), (parameters.PARAMETERS, known)):
        section.read(Node({key: item for key, item in arguments.items() if key in keys}, node.location), reading)
    instead = fields.get("instead", partial(_read_instead, reading)) or {}
    _check(fields, reading.draft)
    stated = {"template": template} | {key: _plain(item) for key, item in arguments.items()} | _stated(fields)
    return Use(name, template, reading.draft, stated | ({"instead": instead} if instead else {}), node.location)


def _read_instead(reading: Reading, node: Node) -> Document:
    fields = Fields(node, HELD_KEYS)
    _read_held(fields, reading)
    fields.check()
    return _stated(fields)


def _read_held(fields: Fields, reading: Reading) -> None:
    for section in HELD:
        section.read_from(fields, reading)


def _check(fields: Fields, draft: Draft) -> None:
    for message, location in draft.problems.after(0):
        fields.fail(message, location)
    fields.check()


def _stated(fields: Fields) -> Document:
    return {key: _plain(node) for key, node in fields.nodes.items() if node.value}


def _plain(node: Node) -> Plain:
    if isinstance(node.value, dict):
        return {key: _plain(item) for key, item in timed(node.value.items())}
    return node.value if isinstance(node.value, str) else [_plain(item) for item in node.value]


def words_in(stated: Plain) -> int:
    """The names and numbers that are written."""
    if isinstance(stated, str):
        return len(_WORD.findall(stated))
    if isinstance(stated, dict):
        return len(stated) + sum(map(words_in, stated.values()))
    return sum(map(words_in, stated))
