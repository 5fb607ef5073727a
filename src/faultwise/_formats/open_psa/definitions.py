"""Finds what a set of Open-PSA files defines, and what a name means in each container."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from faultwise import _limits
from faultwise._budget import check_clock, reserve, timed
from faultwise._errors import InputError, Location, suggestion, warn
from faultwise._formats.files import tidy
from faultwise._formats.open_psa.includes import identity, included_path, selected
from faultwise._formats.open_psa.strays import check_strays
from faultwise._formats.open_psa.xml_tree import (
    DEFINITIONS,
    Element,
    attribute,
    bytes_to_read,
    is_kept,
    kept_attributes,
    line_of,
    parse_xml,
)
from faultwise._model.checks.problems import Problems, counted, listed, quoted
from faultwise._model.ordering import shown

_ROOTS = ("opsa-mef", "open-psa", "opsa")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_MEMBER_KEYS = ("name", "label", "enabler", "source", "flavor")
_TREE_LAYER = {f"define-{kind}": kind for kind in ("event-tree", "initiating-event", "initiating-event-group", "rule")}
_CONSEQUENCES = "consequences are not analysed, so each sequence is an end state of its own"
_PHASES = "missions are not analysed, so the results are those of no particular phase"
_PASSED_OVER = {
    **dict.fromkeys(("define-consequence", "define-consequence-group"), _CONSEQUENCES),
    "define-mission": _PHASES,
}
_REFUSED = {
    "define-substitution": "substitutions are not supported, and would change the results; state the rule in the gates",
    "define-extern-library": "extern libraries are refused, since a model must not run code; give the values",
    "define-extern-function": "extern functions are refused, since a model must not run code; give the values",
}


class Definition(NamedTuple):
    """`name` is the name in the model, `scope` the path of the container, and `body` the elements that define it.

    `own` holds the attributes that a model keeps.
    """

    kind: str
    name: str
    scope: str
    element: Element
    body: list[Element]
    label: str | None
    own: Mapping[str, str]
    location: Location
    private: bool = False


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
        self.tree_layer: dict[str, dict[str, Definition]] = {kind: {} for kind in _TREE_LAYER.values()}
        self.alignments: dict[str, Definition] = {}
        self.headers: list[Definition] = []
        self.unkept: set[str] = set()
        self._read = read
        self._problems = problems
        self._roots: dict[Hashable, Element] = {}
        self._names: dict[str, Element] = {}
        self._added: set[tuple[Element, str, str, bool]] = set()
        self._open: dict[tuple[Element, str], tuple[str, str]] = {}  # the path and scope of each file being added
        self._again: list[tuple[Definition, str]] = []  # public definitions, included in another scope as well
        self._containers: set[str] = set()
        self._hidden: dict[str, Location] = {}
        self._repeated: dict[str, Location] = {}
        self._passed_over: dict[str, dict[str, Location]] = {}

    def add_file(self, path: str, content: bytes) -> None:
        self._add_part(self._root(path, lambda _: content), "", path, "", False, 0)

    def _root(self, path: str, read: Callable[[str], bytes]) -> Element:
        """A file is parsed once, but read under each of its names, so that all are known as inputs."""
        key, name = identity(path), os.path.abspath(path)
        if name not in self._names:
            content = read(path)
            if key not in self._roots:
                reserve(bytes_to_read(content), self)
                root = self._roots[key] = parse_xml(content, path)
                check_strays(root, content, path)
                self._note_what_is_not_kept(root)
            self._names[name] = self._roots[key]
        return self._names[name]

    def _add_part(self, root: Element, pointer: str, path: str, scope: str, private: bool, depth: int) -> None:
        """A file stands wherever it is included, so that each component has its own copy of what is private."""
        check_clock()
        is_model = root.tag.lower() in _ROOTS
        if not is_model and not (depth and (root.tag in DEFINITIONS or root.tag in _CONTAINERS)):
            message = f"this is not an Open-PSA model: it starts with <{root.tag}> and not with <opsa-mef>"
            raise InputError(message, Location(path, line_of(root)))
        if (root, pointer, scope, private) in self._added:
            return
        self._added.add((root, pointer, scope, private))
        parts = selected(root, pointer) if pointer else [root]
        if is_model and (root in parts or root.find("attributes") in parts or root.find("label") in parts):
            self.headers.append(_definition("model", "", "", root, path))
        self._open[root, pointer] = path, scope
        try:
            self._add_children(list(root) if is_model and root in parts else parts, path, scope, private, depth)
        finally:
            del self._open[root, pointer]

    def _include(self, element: Element, file: str, scope: str, private: bool, depth: int) -> None:
        path, pointer = included_path(element, file), element.get("xpointer", "").strip()
        if len(self._added) > _limits.INCLUDED_FILES:
            raise InputError(f"the model includes more than the limit of {_limits.INCLUDED_FILES:,} files")
        root = self._root(path, self._read)
        if (root, pointer) not in self._open:
            self._add_part(root, pointer, path, scope, private, depth)
            return
        paths = [name for name, _ in self._open.values()][list(self._open).index((root, pointer)) :]
        circle = f"the files include each other in a circle: {shown([*paths, paths[0]])}"
        if self._open[root, pointer][1] != scope:  # each round would add a container
            raise InputError(f"{circle}; remove one <include>")
        warn(f"{circle}; each is read once", Location(file, line_of(element)))

    def finish(self) -> None:
        """Defines the members of common cause groups, and gives one warning for each kind of thing passed over."""
        for group in timed(self.groups.definitions.values()):
            members = [member for part in group.body if part.tag == "members" for member in part]
            self.members.append((group, [self._member(group, *entry) for entry in enumerate(members, 1)]))
        for definition, scope in timed(self._again):
            self._check_same_meaning(definition, scope)
        if self._hidden:
            names = f"private common cause members are other events than their public namesakes: {listed(self._hidden)}"
            warn(names, next(iter(self._hidden.values())))
        if self._repeated:
            names = f"{counted(len(self._repeated), 'name')} defined more than once ({listed(self._repeated)})"
            warn(f"{names}: the last definition is used", next(iter(self._repeated.values())))
        for reason, places in self._passed_over.items():
            warn(f"{reason}; passed over {listed(places)}", next(iter(places.values())))

    def is_path(self, name: str) -> bool:
        """Whether a name leads into a container."""
        return "." in name and name.partition(".")[0] in self._containers

    def _check_same_meaning(self, definition: Definition, scope: str) -> None:
        for part in (part for element in definition.body for part in element.iter() if part.get("name")):
            table, name = self.parameters if part.tag == "parameter" else self.logic, tidy(part.get("name", ""))
            if table.find(name, None, definition.scope) is not table.find(name, None, scope):
                places = " and ".join(quoted(each) if each else "the model" for each in (definition.scope, scope))
                message = f"{quoted(definition.name)} is included in both {places}, where {quoted(name)} differs"
                self._problems.add(f"{message}; make it private, or include it once", definition.location)

    def _note_what_is_not_kept(self, root: Element) -> None:
        if not all(map(is_kept, root.iter("attribute"))):
            self.unkept.add("attributes")
        if any(container.find("label") is not None for container in root.iter(*_CONTAINERS)):
            self.unkept.add("labels of fault trees and components")
        if any(part.find("label") is not None for part in root.iter("define-rule", "define-branch")):
            self.unkept.add("labels of rules and branches")
        if any(part.find("label") is not None for part in root.iter("define-alignment")):
            self.unkept.add("labels of alignments")

    def _add_children(self, children: list[Element], file: str, scope: str, private: bool, depth: int) -> None:
        for child in timed(children):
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
            self._containers.add(_name(element))
            self._add_children(list(element), file, inner, _is_private(element, private), depth)
        elif tag == "include":
            self._include(element, file, scope, private, depth)
        elif tag in _TREE_LAYER or tag == "define-alignment":
            name, kind = element.get("name", "").strip(), tag.removeprefix("define-")
            table = self.tree_layer.get(kind, self.alignments)
            if name in table and table[name].element is not element:
                self._repeated[name] = Location(file, line_of(element))
            table[name] = _definition(kind, tidy(name), scope, element, file)
        elif tag in _PASSED_OVER:
            places = self._passed_over.setdefault(_PASSED_OVER[tag], {})
            places[element.get("name", tag)] = Location(file, line_of(element))
        else:
            hint = suggestion(tag[:40], (*DEFINITIONS, *_CONTAINERS))
            raise InputError(_REFUSED.get(tag) or f"the element <{tag}> is unknown here{hint}")

    def _define(self, kind: str, element: Element, file: str, scope: str, private: bool) -> None:
        identifier = _name(element)
        definition = _definition(kind, identifier, scope, element, file)
        if _is_private(element, private) and scope:
            definition = definition._replace(name=_joined(scope, definition.name), private=True)
        table = self.parameters if kind == "parameter" else self.groups if kind == "CCF-group" else self.logic
        if earlier := table.definitions.get(definition.name):
            if earlier.kind != kind:
                kinds = f"a {kind} and a {earlier.kind} ({earlier.location})"
                raise InputError(f"{quoted(definition.name)} is both {kinds}; rename one")
            if earlier.element is element:
                if earlier.scope != scope:
                    self._again.append((earlier, scope))
                    table.paths[_joined(scope, identifier)] = earlier
                return
            self._repeated[definition.name] = definition.location
        _enter(table, definition, identifier)

    def _member(self, group: Definition, position: int, element: Element) -> Definition:
        """A member is defined by its group, and is private if that is, unless the file has declared it too."""
        identifier, logic = tidy(element.get("name", "")), self.logic
        near = [logic.paths.get(f"{group.scope}.{identifier}"), None if group.private else logic.public.get(identifier)]
        if "." in identifier:
            near.append(logic.find(identifier, "basic-event", group.scope))
        if found := sorted(filter(None, near), key=lambda each: each.kind != "basic-event"):
            return found[0]
        prefix = f"member-{position}-"
        own = {key: group.own[prefix + key] for key in _MEMBER_KEYS if prefix + key in group.own}
        name = _joined(group.scope if group.private else "", tidy(own.get("name", "")) or identifier)
        if identifier in logic.public:
            self._hidden[name] = group.location
        label = tidy(own.get("label", "")) or None
        member = Definition("basic-event", name, group.scope, element, [], label, own, group.location, group.private)
        _enter(logic, member, identifier)
        return member


def _enter(table: Table, definition: Definition, identifier: str) -> None:
    table.definitions[definition.name] = definition
    if definition.scope:
        table.paths[f"{definition.scope}.{identifier}"] = definition
    if not definition.private:
        table.public[identifier] = definition


def _definition(kind: str, name: str, scope: str, element: Element, file: str) -> Definition:
    body, label, own = [], None, {}
    for child in element:
        if (tag := child.tag) == "label":
            label = tidy("".join(map(str, child.itertext())) if len(child) else child.text or "") or None
        elif tag == "attributes":
            own = kept_attributes(child)
            name = tidy(own.get("name", "")) or name
        else:
            body.append(child)
    return Definition(kind, name, scope, element, body, label, own, Location(file, line_of(element)))


def part_of(tree: Definition, element: Element) -> Definition:
    """A functional event, a sequence, a branch or the initial state."""
    kind, name = element.tag.removeprefix("define-"), tidy(element.get("name", ""))
    return _definition(kind, name, tree.scope, element, tree.location.file)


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
