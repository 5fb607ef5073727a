"""Reads the sections of a model file, as nodes, into a draft."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from faultwise._errors import InputError, warn
from faultwise._formats.native import nodes
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.read_design import read_goal, read_option, read_risk_lines
from faultwise._formats.native.read_events import read_change
from faultwise._formats.native.read_groups import members_named_in, read_common_cause, read_dependency
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.text.formula_text import parse_formula
from faultwise._model.changes import changed
from faultwise._model.checks.problems import quoted, within
from faultwise._model.draft import Draft
from faultwise._model.events import Event, Gate, Parameter
from faultwise._model.formula import Formula
from faultwise._model.values.expression import Number

FORMAT = 1
SECTIONS = (
    *("format", "title", "time", "parameters", "gates", "events"),
    *("common_cause", "dependencies", "goals", "design", "risk_lines"),
)
_T = TypeVar("_T")


class Names(NamedTuple):
    """What all the files of a model define. It is known before any is read, since it decides how some texts read."""

    parameters: set[str]
    logic: set[str]

    def add_those_of(self, document: Node) -> None:
        for key, section in document.value.items() if isinstance(document.value, dict) else ():
            if isinstance(section.value, dict) and key_of(key) in ("parameters", "gates", "events"):
                (self.parameters if key_of(key) == "parameters" else self.logic).update(section.value)


class DocumentReader:
    def __init__(self, draft: Draft, names: Names) -> None:
        self._draft = draft
        self._names = names
        self._values = ValueReader(names.parameters)

    def read(self, document: Node) -> None:
        """Raises only if nothing can be made of the document; other faults go to the draft."""
        if not isinstance(document.value, dict):
            found = "this is not a model" if document.value else "the file is empty"
            raise InputError(f"{found}; a model has the keys 'gates' and 'events'", document.location)
        fields = Fields(document, SECTIONS)
        if "format" in fields:
            _check_format(fields.nodes["format"])
        title = fields.get("title", nodes.text)
        self._draft.title = self._draft.title or title or None
        fields.get("time", self._read_time)
        fields.get("parameters", self._read_parameters)
        fields.get("gates", self._read_gates)
        fields.get("events", self._read_events)
        fields.get("common_cause", self._read_common_cause)
        fields.get("dependencies", self._read_dependencies)
        fields.get("goals", self._read_goals)
        fields.get("design", self._read_design)
        fields.get("risk_lines", self._read_risk_lines)
        try:
            fields.check()
        except InputError as error:
            self._draft.problems.extend(error.problems)

    def _each(
        self, section: Node, noun: str, read: Callable[[str, Node], _T], unread: set[str] | None = None
    ) -> Iterator[tuple[str, _T]]:
        for name, node in nodes.mapping(section).items():
            try:
                part = read(nodes.name(Node(name, node.location)), node)
            except InputError as error:
                self._draft.problems.extend(within(f"{noun} {quoted(name)}", error, node.location))
                if unread is not None:
                    unread.add(name)
            else:
                yield name, part

    def _read_time(self, node: Node) -> None:
        if nodes.text(node).lower() in ("steady", "inf"):
            self._draft.define_time(math.inf, node.location)
            return
        value = self._values.value(node)
        if isinstance(value, Number) and value.dimension in (None, 1) and 0 <= value.value < math.inf:
            self._draft.define_time(value.value, node.location)
        else:
            self._draft.define_time(Parameter("time", value, location=node.location), node.location)

    def _read_parameters(self, section: Node) -> None:
        draft = self._draft
        for name, parameter in self._each(section, "parameter", self._parameter, draft.unread_parameters):
            draft.define(draft.parameters, "parameter", name, parameter)

    def _parameter(self, name: str, node: Node) -> Parameter:
        if not isinstance(node.value, dict):
            return Parameter(name, self._values.value(node), None, node.location)
        fields = Fields(node, ("value", "label") if "value" in map(key_of, node.value) else None)
        label = fields.label()
        if "value" not in fields:  # a distribution, with its label among its keys
            fields.check()
            keys = {key: item for key, item in fields.nodes.items() if key != "label"}
            return Parameter(name, self._values.value(Node(keys, node.location)), label, node.location)
        value = fields.need("value", self._values.value)
        fields.check()
        return Parameter(name, value, label, node.location)

    def _read_gates(self, section: Node) -> None:
        for name, gate in self._each(section, "gate", self._gate, self._draft.unread):
            self._draft.define(self._draft.gates, "gate", name, gate)

    def _gate(self, name: str, node: Node) -> Gate:
        if not isinstance(node.value, dict):
            return Gate(name, self._formula(node), None, node.location)
        fields = Fields(node, ("formula", "label"))
        gate = Gate(name, fields.need("formula", self._formula), fields.label(), node.location)
        fields.check()
        return gate

    def _formula(self, node: Node) -> Formula:
        if isinstance(node.value, list) or not node.value:
            raise InputError("expected a formula such as 'a or (b and c)'", node.location)
        return parse_formula(nodes.text(node), self._names.logic)

    def _read_events(self, section: Node) -> None:
        def read(name: str, node: Node) -> Event:
            return changed(Event(name, {}), read_change(node, self._values))

        for _, event in self._each(section, "event", read, self._draft.unread):
            self._draft.define_event(event)

    def _read_common_cause(self, section: Node) -> None:
        noun = "common cause group"
        for name, group in self._each(section, noun, lambda name, node: read_common_cause(name, node, self._values)):
            self._draft.define(self._draft.common_cause, noun, name, group)

    def _read_dependencies(self, section: Node) -> None:
        draft = self._draft
        unread: set[str] = set()
        for name, group in self._each(section, "group", lambda n, node: read_dependency(n, node, self._values), unread):
            draft.define(draft.dependencies, "group", name, group)
        for name in unread:
            draft.unread.update(members_named_in(nodes.mapping(section)[name]))

    def _read_goals(self, section: Node) -> None:
        for name, goal in self._each(section, "goal", lambda name, node: read_goal(name, node, self._values)):
            self._draft.define(self._draft.goals, "goal", name, goal)

    def _read_design(self, section: Node) -> None:
        draft, fields = self._draft, Fields(section, ("limits", "options"))
        before = len(draft.problems)
        fields.get("options", self._read_options)
        if len(draft.problems) == before:  # else a limit's resource may be in an option that could not be read
            fields.get("limits", self._read_limits)
        fields.check()
        self._warn_of_misspelt_resources()

    def _read_options(self, section: Node) -> None:
        for name, option in self._each(section, "option", lambda name, node: read_option(name, node, self._values)):
            self._draft.define(self._draft.options, "option", name, option)

    def _read_limits(self, section: Node) -> None:
        def read(name: str, node: Node) -> Parameter:
            return Parameter(key_of(name), self._values.value(node), location=node.location)

        for _, limit in self._each(section, "limit", read):
            self._draft.define(self._draft.stated_limits, "limit", limit.name, limit)

    def _warn_of_misspelt_resources(self) -> None:
        limits = self._draft.stated_limits
        unlimited = {key: option for option in self._draft.options.values() for key in option.stated}
        for key, option in unlimited.items():
            if key != "cost" and key not in limits and (hint := self._draft.problems.suggestion(key, limits)):
                warn(f"option {quoted(option.name)}: the resource {quoted(key)} has no limit{hint}", option.location)

    def _read_risk_lines(self, node: Node) -> None:
        lines = read_risk_lines(node)
        if self._draft.risk_lines not in (None, lines):
            raise InputError("they differ from those of another file; state them once", node.location)
        self._draft.risk_lines = lines


def _check_format(node: Node) -> None:
    try:
        version = nodes.whole(node)
    except InputError as error:
        raise InputError(within("format", error, node.location)) from None
    if version > FORMAT:
        message = f"the file has format {version}, and this faultwise reads format {FORMAT}; upgrade faultwise"
        raise InputError(message, node.location)
