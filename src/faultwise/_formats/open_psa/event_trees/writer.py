"""Writes event trees. A path has its instructions at its end, and the settings first, so that they hold for all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import Protocol

from lxml.etree import SubElement

from faultwise._budget import timed
from faultwise._formats.open_psa.event_trees.houses import Houses
from faultwise._formats.open_psa.identifiers import substitutes_for, unused_name
from faultwise._formats.open_psa.xml_tree import Element
from faultwise._model.event_trees import Branch, EventSequence, EventTree
from faultwise._model.formula import Connective, Formula
from faultwise._model.model import Model
from faultwise._model.outcomes import sequences_of
from faultwise._model.values.expression import Expression

_FLAT = "path"


class Document(Protocol):
    def identifier(self, name: str) -> str: ...
    def define(
        self, parent: Element, kind: str, name: str, label: str | None, own: Mapping[str, str | None] | None = None
    ) -> Element: ...
    def add_formula(self, parent: Element, formula: Formula) -> None: ...
    def add_expression(self, parent: Element, value: Expression) -> None: ...
    def kept(self, name: str, value: Expression | None) -> str | None: ...


class TreeWriter:
    def __init__(self, model: Model, document: Document) -> None:
        self._model, self._document, self._houses = model, document, Houses(model.gates)
        self._paths = {name: sequences_of(tree) for name, tree in model.event_trees.items()}
        self._transfers = [path for paths in self._paths.values() for path in paths if path.end in self._paths]
        self._ends: dict[str, str] = {}  # the sequence that stands for each, which is defined in one tree only
        self._taken = set(map(document.identifier, model.end_states))

    def add_to(self, root: Element) -> None:
        for name, tree in self._model.event_trees.items():
            own = {"frequency": self._document.kept(f"{name}-frequency", tree.frequency), "initiator": tree.initiator}
            if tree.is_root:
                start = self._document.define(root, "initiating-event", name, tree.label, own)
                start.set("event-tree", self._document.identifier(name))
            self._add_tree(root, tree, self._paths[name])

    def _add_tree(self, root: Element, tree: EventTree, paths: Sequence[EventSequence]) -> None:
        own: dict[str, str | None] = {}
        for number, path in enumerate(paths, 1):
            own[f"path-{number}-name"] = None if path.name == str(number) else path.name
            own[f"path-{number}-label"] = path.label
        element = self._document.define(root, "event-tree", tree.name, tree.label, own)
        columns = {**dict.fromkeys(tree.barriers, ""), **tree.functional_events}
        columns |= {name: "" for path in paths for name, _ in path.branches if name not in columns}
        hidden = None
        if not _is_tree([path.branches for path in paths], {name: place for place, name in enumerate(columns)}):
            hidden = unused_name(_FLAT, set(map(self._document.identifier, columns)))
            paths = [path._replace(branches=(Branch(hidden, f"{_FLAT}-{i}"),)) for i, path in enumerate(paths, 1)]
            self._document.define(element, "functional-event", hidden, None, {"hidden": "true"})
        states = substitutes_for({state: None for path in paths for _, state in path.branches})
        for name, label in columns.items():
            asked = {state for path in paths for column, state in path.branches if column == name} if states else ()
            pairs = "\n".join(f"{written}={state}" for state, written in states.items() if state in asked)
            self._document.define(element, "functional-event", name, label, {"states": pairs})
        for path in paths:
            if path.end not in self._ends:
                self._define_end(element, path.end)
        pending = [(SubElement(element, "initial-state"), list(paths), 0)]
        for holder, group, depth in timed(pending):
            if len(group[0].branches) == depth:
                self._add_path(holder, tree, group[0])
                continue
            fork = SubElement(
                holder, "fork", {"functional-event": self._document.identifier(group[0].branches[depth][0])}
            )
            for state, same in groupby(group, lambda path, depth=depth: path.branches[depth].state):  # type: ignore[misc]
                pending.append((SubElement(fork, "path", state=states.get(state, state)), list(same), depth + 1))

    def _define_end(self, parent: Element, end: str) -> None:
        document = self._document
        if end in self._paths:
            self._ends[end] = name = unused_name(f"to-{document.identifier(end)}", self._taken)
            SubElement(SubElement(parent, "define-sequence", name=name), "event-tree", name=document.identifier(end))
        else:
            state, self._ends[end] = self._model.end_states.get(end), document.identifier(end)
            own = {"consequence": document.kept(f"{end}-consequence", state.stated if state else None)}
            document.define(parent, "sequence", end, state.label if state else None, own)

    def _add_path(self, parent: Element, tree: EventTree, path: EventSequence) -> None:
        for house, state in {setting.name: setting.value for setting in tree.settings + path.settings}.items():
            instruction = SubElement(parent, "set-house-event", name=self._document.identifier(house))
            SubElement(instruction, "constant", value=str(state).lower())
            if self._acts_back(tree, house):
                instruction.set("direction", "both")
        when = path.when
        for formula in when.inputs if isinstance(when, Connective) and when.operator == "and" else [when]:
            if formula is not True:
                self._document.add_formula(SubElement(parent, "collect-formula"), formula)
        if path.factor is not None:
            self._document.add_expression(SubElement(parent, "collect-expression"), path.factor)
        SubElement(parent, "sequence", name=self._ends[path.end])

    def _acts_back(self, tree: EventTree, house: str) -> bool:
        """Whether a setting may bear on what was collected before a transfer."""
        is_target = any(path.end == tree.name for path in self._transfers)
        return is_target and any(self._houses.is_under(house, path.when) for path in self._transfers)


def _is_tree(ways: list[tuple[Branch, ...]], places: Mapping[str, int]) -> bool:
    """Whether the paths, in their order, are the leaves of nested forks that follow the order of the columns."""
    if any(places[a] >= places[b] for way in ways for (a, _), (b, _) in pairwise(way)):
        return False
    seen = {ways[0][:depth] for depth in range(len(ways[0]) + 1)}
    for before, way in pairwise(ways):
        depth = next((i for i, (a, b) in enumerate(zip(before, way, strict=False)) if a != b), None)
        if depth is None or before[depth].functional_event != way[depth].functional_event or way[: depth + 1] in seen:
            return False
        seen.update(way[:end] for end in range(depth + 1, len(way) + 1))
    return True
