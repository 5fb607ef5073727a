"""What a section of the model file is, and what its reader and its writer have at hand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple, TypeAlias, TypeVar

from faultwise._budget import timed
from faultwise._errors import InputError
from faultwise._formats.native import nodes
from faultwise._formats.native.nodes import Fields, Node
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.schema import Schema
from faultwise._formats.native.write_values import Plain, ValueWriter
from faultwise._formats.text.formula_text import format_formula, parse_formula
from faultwise._model.checks.problems import quoted, within
from faultwise._model.draft import Draft, Part
from faultwise._model.formula import Formula
from faultwise._model.model import Model
from faultwise._model.values.expression import Expression
from faultwise._model.what_if.patterns import expanded
from faultwise._model.what_if.targets import Targets

_T = TypeVar("_T")
Document: TypeAlias = dict[str, Plain]


class Reading(ValueReader):
    """The names that all the files of a model define are known before any is read: they decide how some texts read."""

    def __init__(self, draft: Draft, parameters: set[str], logic: set[str]) -> None:
        super().__init__(parameters)
        self.draft, self.parameters, self.logic = draft, parameters, logic
        self.targets = Targets(draft, draft.unread)
        """What the sections before the present one have defined, in all the files."""

    def members(self, node: Node) -> tuple[str, ...]:
        """A list of events, in which a pattern stands for its matches."""
        names = nodes.members(node)
        has_pattern = any("*" in name for name in names)
        return tuple(expanded(names, self.targets.events, "event", node.location)) if has_pattern else names

    def gates_and_events(self, node: Node) -> tuple[str, ...]:
        names = nodes.distinct_names(node)
        has_pattern = any("*" in name for name in names)
        return tuple(expanded(names, self.targets.logic, "gate or event", node.location)) if has_pattern else names

    def formula(self, node: Node) -> Formula:
        if isinstance(node.value, list) or not node.value:
            raise InputError("expected a formula such as 'a or (b and c)'", node.location)
        return parse_formula(nodes.text(node), self.logic)

    def each(
        self, section: Node, noun: str, read: Callable[[str, Node, Reading], _T], unread: set[str] | None = None
    ) -> Iterator[tuple[str, _T]]:
        """The entries that can be read. The faults of the others go to the draft, and their names to `unread`."""
        for name, node in timed(nodes.mapping(section).items()):
            try:
                part = read(nodes.name(Node(name, node.location)), node, self)
            except InputError as error:
                self.draft.problems.extend(within(f"{noun} {quoted(name)}", error, node.location))
                if unread is not None:
                    unread.add(name)
            else:
                yield name, part

    def define(
        self,
        parts: dict[str, Part],
        section: Node,
        noun: str,
        read: Callable[[str, Node, Reading], Part],
        unread: set[str] | None = None,
    ) -> None:
        for name, part in self.each(section, noun, read, unread):
            self.draft.define(parts, noun, name, part)


class Writing(ValueWriter):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.model, self._logic = model, {*model.gates, *model.events}

    def formula(self, formula: Formula) -> str:
        return format_formula(formula, self._logic)

    def optional(self, value: Expression | None) -> Plain | None:
        return None if value is None else self.value(value)

    def each(self, parts: Mapping[str, _T], write: Callable[[_T, Writing], Plain]) -> Document:
        return {name: write(part, self) for name, part in timed(parts.items())}


class Section(NamedTuple):
    """`read` raises the faults that it does not give to the draft. What `write` leaves empty is not written.

    `definitions` are the named parts of `schema`.
    """

    key: str
    read: Callable[[Node, Reading], None]
    write: Callable[[Writing], Plain | None]
    schema: Schema
    definitions: Mapping[str, Schema] = MappingProxyType({})

    def read_from(self, fields: Fields, reading: Reading) -> None:
        fields.get(self.key, lambda node: self.read(node, reading))


def filled(entries: Mapping[str, Plain | None]) -> Document:
    return {key: value for key, value in entries.items() if value}


def bare_if_alone(entries: Document, key: str) -> Plain:
    return entries[key] if entries.keys() == {key} else entries
