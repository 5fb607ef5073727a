"""Finds what a set of Open-PSA files defines, and what a name means in each container."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from faultwise import _limits
from faultwise._errors import InputError, Location, suggestion, warn
from faultwise._formats.files import tidy
from faultwise._formats.open_psa.strays import check_strays
from faultwise._formats.open_psa.xml_tree import (
    DEFINITIONS,
    OWN_PREFIX,
    Element,
    attribute,
    line_of,
    own_attributes,
    parse_xml,
)
from faultwise._model.checks.problems import Problems, counted, listed, quoted

_ROOTS = ("opsa-mef", "open-psa", "opsa")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENT_TREES = "event trees are not analysed, so each fault tree is taken as it is defined"
_PHASES = "alignments are not analysed, so the results are those of no particular phase"
_PASSED_OVER = {
    **dict.fromkeys(("define-event-tree", "define-initiating-event", "define-initiating-event-group"), _EVENT_TREES),
    **dict.fromkeys(("define-rule", "define-consequence", "define-consequence-group"), _EVENT_TREES),
    **dict.fromkeys(("define-alignment", "define-mission"), _PHASES),
}
_REFUSED = {
    "define-substitution": "substitutions are not supported, and would change the results; state the rule in the gates",
    "define-extern-library": "extern libraries are refused, since a model must not run code; give the values",
    "define-extern-function": "extern functions are refused, since a model must not run code; give the values",
}


class Definition(NamedTuple):
    """`name` is the name in the model, `scope` the path of the container, and `body` the elements that define it."""

    kind: str
    name: str
    scope: str
    element: Element
    body: list[Element]
    label: str | None
    own: Mapping[str, str]
    location: Location


class Table:
    """One name space: the definitions by their names in the model, and by all that a reference may call them."""

    def __init__(self) -> None:
        self.definitions: dict[str, Definition] = {}
        self.paths: dict[str, Definition] = {}
        self.public: dict[str, Definition] = {}

    def find(self, reference: str, kind: str | None, scope: str) -> Definition | None:
        """Looks in the container, among the public names and full paths, and then in the enclosing containers."""
        found = self.paths.get(f"{scope}.{reference}") or self.public.get(reference)
        if found and kind in (found.kind, None):
            return found
        candidates = [found, self.public.get(reference), self.paths.get(reference)]
        while scope := scope.rpartition(".")[0]:
            candidates.append(self.paths.get(f"{scope}.{reference}"))
        matches = [candidate for candidate in candidates if candidate]
        return next((match for match in matches if kind in (match.kind, None)), matches[0] if matches else None)


class Definitions:
    def __init__(self, read: Callable[[str], bytes], problems: Problems) -> None:
        self.logic, self.parameters, self.groups = Table(), Table(), Table()
        self.members: list[tuple[Definition, list[Definition]]] = []
        self.headers: list[Definition] = []
        self.unkept: set[str] = set()
        self._read = read
        self._problems = problems
        self._files: set[str] = set()
        self._repeated: dict[str, Location] = {}
        self._passed_over: dict[str, dict[str, Location]] = {}

    def add_file(self, path: str, content: bytes, scope: str = "", private: bool = False, depth: int = 0) -> None:
        if os.path.realpath(path) in self._files:
            return
        self._files.add(os.path.realpath(path))
        root = parse_xml(content, path)
        check_strays(root, content, path)
        self._note_what_is_not_kept(root)
        if root.tag.lower() in _ROOTS:
            self.headers.append(_definition("model", "", "", root, path))
            self._add_children(list(root), path, scope, private, depth)
        elif depth and (root.tag in DEFINITIONS or root.tag in _CONTAINERS):
            self._add_children([root], path, scope, private, depth)
        else:
            message = f"this is not an Open-PSA model: it starts with <{root.tag}> and not with <opsa-mef>"
            raise InputError(message, Location(path, line_of(root)))

    def finish(self) -> None:
        """Defines the members of common cause groups, and gives one warning for each kind of thing passed over."""
        for group in self.groups.definitions.values():
            members = [member for part in group.body if part.tag == "members" for member in part]
            self.members.append((group, [self._member(group, *entry) for entry in enumerate(members, 1)]))
        if self._repeated:
            names = f"{counted(len(self._repeated), 'name')} defined more than once ({listed(self._repeated)})"
            warn(f"{names}: the last definition is used", next(iter(self._repeated.values())))
        for reason, places in self._passed_over.items():
            warn(f"{reason}; passed over {listed(places)}", next(iter(places.values())))

    def _note_what_is_not_kept(self, root: Element) -> None:
        if any(not item.get("name", "").startswith(OWN_PREFIX) for item in root.iter("attribute")):
            self.unkept.add("attributes")
        if any(container.find("label") is not None for container in root.iter(*_CONTAINERS)):
            self.unkept.add("labels of fault trees and components")

    def _add_children(self, children: list[Element], file: str, scope: str, private: bool, depth: int) -> None:
        for child in children:
            try:
                if kind := DEFINITIONS.get(child.tag):
                    self._define(kind, child, file, scope, private)
                elif child.tag not in ("label", "attributes"):
                    self._add_other(child, file, scope, private, depth + 1)
            except InputError as error:
                if child.tag == "include" or child.tag in _CONTAINERS:  # all within it would be missed
                    place = Location(file, line_of(child))
                    raise InputError(p._replace(location=p.location or place) for p in error.problems) from None
                self._problems.add(str(error), Location(file, line_of(child)))

    def _add_other(self, element: Element, file: str, scope: str, private: bool, depth: int) -> None:
        tag = element.tag
        if depth > _limits.NESTING:
            raise InputError(f"containers and includes are nested deeper than the limit of {_limits.NESTING} levels")
        if tag == "model-data":
            self._add_children(list(element), file, scope, private, depth)
        elif tag in _CONTAINERS:
            inner = _joined(scope, _name(element))
            self._add_children(list(element), file, inner, _is_private(element, private), depth)
        elif tag == "include":
            path = self._included_path(element, file)
            self.add_file(path, self._read(path), scope, private, depth)
        elif tag in _PASSED_OVER:
            places = self._passed_over.setdefault(_PASSED_OVER[tag], {})
            places[element.get("name", tag)] = Location(file, line_of(element))
        else:
            hint = suggestion(tag[:40], (*DEFINITIONS, *_CONTAINERS))
            raise InputError(_REFUSED.get(tag) or f"the element <{tag}> is unknown here{hint}")

    def _included_path(self, element: Element, file: str) -> str:
        if element.get("xpointer") or element.get("parse", "xml") != "xml":
            raise InputError("<include> takes a whole XML file, not a part of one or plain text")
        target = element.get("href") or attribute(element, "file")
        if re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:|[/\\]{2}", target):
            raise InputError(f"<include> takes local files only, not {quoted(target)}; save a copy beside the model")
        path = os.path.normpath(os.path.join(os.path.dirname(file), target.replace("\\", "/")))
        if not os.path.isfile(path):  # nor a device or a pipe, which might never end
            raise InputError(f"the included file {quoted(target)} was not found; it is sought beside the including one")
        if len(self._files) > _limits.INCLUDED_FILES:
            raise InputError(f"the model includes more than the limit of {_limits.INCLUDED_FILES:,} files")
        return path

    def _define(self, kind: str, element: Element, file: str, scope: str, private: bool) -> None:
        identifier = _name(element)
        private = _is_private(element, private)
        definition = _definition(kind, _joined(scope, identifier) if private else identifier, scope, element, file)
        table = self.parameters if kind == "parameter" else self.groups if kind == "CCF-group" else self.logic
        if earlier := table.definitions.get(definition.name):
            if earlier.kind != kind:
                kinds = f"a {kind} and a {earlier.kind} ({earlier.location})"
                raise InputError(f"{quoted(definition.name)} is both {kinds}; rename one")
            self._repeated[definition.name] = definition.location
        _enter(table, definition, identifier, private)

    def _member(self, group: Definition, position: int, element: Element) -> Definition:
        """A member is defined by its group, unless the file has declared it as a basic event too."""
        identifier = tidy(element.get("name", ""))
        if found := self.logic.find(identifier, "basic-event", group.scope):
            return found
        private = group.name == _joined(group.scope, _name(group.element)) and bool(group.scope)
        prefix = f"member-{position}-"
        own = {key: group.own[prefix + key] for key in ("name", "label", "enabler") if prefix + key in group.own}
        name = tidy(own.get("name", "")) or (_joined(group.scope, identifier) if private else identifier)
        label = tidy(own.get("label", "")) or None
        member = Definition("basic-event", name, group.scope, element, [], label, own, group.location)
        _enter(self.logic, member, identifier, private)
        return member


def _enter(table: Table, definition: Definition, identifier: str, private: bool) -> None:
    table.definitions[definition.name] = definition
    if definition.scope:
        table.paths[f"{definition.scope}.{identifier}"] = definition
    if not private or not definition.scope:
        table.public[identifier] = definition


def _definition(kind: str, name: str, scope: str, element: Element, file: str) -> Definition:
    body, label, own = [], None, {}
    for child in element:
        if (tag := child.tag) == "label":
            label = tidy("".join(map(str, child.itertext())) if len(child) else child.text or "") or None
        elif tag == "attributes":
            own = own_attributes(child)
            name = tidy(own.get("name", "")) or name
        else:
            body.append(child)
    return Definition(kind, name, scope, element, body, label, own, Location(file, line_of(element)))


def _name(element: Element) -> str:
    name = element.get("name", "")
    return name if name.isascii() and name.isidentifier() else tidy(attribute(element, "name"))


def _joined(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def _is_private(element: Element, inherited: bool) -> bool:
    if (role := element.get("role")) is None:
        return inherited
    if (role := role.strip().lower()) not in ("private", "public"):
        raise InputError(f"the role {quoted(role)} is unknown; use private or public")
    return role == "private"
