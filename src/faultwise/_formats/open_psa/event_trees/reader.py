"""Makes a model's event tree for each initiating event. One that cannot be analysed is passed over with a warning."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from faultwise import _limits
from faultwise._errors import InputError, Location, warn
from faultwise._formats.open_psa.definitions import Definition, Definitions
from faultwise._formats.open_psa.event_trees.collecting import Collector
from faultwise._formats.open_psa.event_trees.houses import Houses
from faultwise._formats.open_psa.event_trees.walk import Layer, Walk
from faultwise._formats.open_psa.parameter_units import UnitFollower
from faultwise._formats.open_psa.xml_tree import Element
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.draft import Draft
from faultwise._model.event_trees import EndState, EventSequence, EventTree
from faultwise._model.formula import Formula, names_in
from faultwise._model.values.expression import Expression

_FREQUENCIES = ("basic-event", "gate", "parameter")


class TreeReader:
    def __init__(self, draft: Draft, definitions: Definitions, units: UnitFollower) -> None:
        self._draft, self._tables = draft, definitions.tree_layer
        self._layer, self._houses = Layer(definitions), Houses(draft.gates)
        self._collector = Collector(draft, definitions, units)
        self._starts = self._starts_by_tree()
        self._made: dict[Element, EventTree | InputError | None] = {}  # None while it is being made
        self._ends: dict[str, Definition] = {}
        self._reached: dict[Element, list[tuple[Element, Definition]]] = {}

    def read(self) -> dict[str, Location]:
        """Returns the basic events that only a reference declares."""
        trees, tops = self._tables["event-tree"], []
        for identifier, starts in self._starts.items():
            if identifier in trees:
                tops += [(start, self._make(trees[identifier], start)) for start in starts]
            else:
                reason = (
                    f"the event tree {quoted(identifier)} is not defined" if identifier else "they name no event tree"
                )
                warn(
                    f"passed over the initiating events {listed([s.name for s in starts])}: {reason}",
                    starts[0].location,
                )
        rest = [tree for identifier, tree in trees.items() if identifier not in self._starts]
        tops += [(tree, self._make(tree, None)) for tree in rest if tree.element not in self._layer.linked]
        self._warn_of_faults([(top, made) for top, made in tops if isinstance(made, InputError)])
        kept = self._with_transfers([made for _, made in tops if isinstance(made, EventTree)])
        for tree in kept:
            self._draft.define_event_tree(tree)
        for name in dict.fromkeys(path.end for tree in kept for path in tree.sequences):
            if (end := self._ends.get(name)) and (end.label or "consequence" in end.own):
                self._draft.define_end_state(
                    EndState(name, None, end.label, end.location, self._own(end, "consequence"))
                )
        used = {name for tree in kept for formula in tree.formulas for name in names_in(formula)}
        return {name: place for name, place in self._collector.undefined.items() if name in used}

    def _warn_of_faults(self, faults: list[tuple[Definition, InputError]]) -> None:
        by_reason: dict[str, list[tuple[str, Location | None]]] = {}
        for top, error in faults:
            problem = error.problems[0]
            by_reason.setdefault(problem.message, []).append((top.name, problem.location or top.location))
        for reason, tops in by_reason.items():
            names = listed([name for name, _ in tops])
            warn(f"an event tree cannot be analysed, and gives no figure: {reason}; passed over {names}", tops[0][1])

    def _with_transfers(self, tops: list[EventTree]) -> list[EventTree]:
        made = {tree.name: tree for tree in self._made.values() if isinstance(tree, EventTree)}
        names = {tree.name: None for tree in tops}
        for name in (pending := list(names)):
            for end in (path.end for path in made[name].sequences):
                if end in made and end not in names:
                    names[end] = None
                    pending.append(end)
        return [made[name] for name in names]

    def _starts_by_tree(self) -> dict[str, list[Definition]]:
        """An initiating event without a tree of its own has that of its group."""
        events, groups = self._tables["initiating-event"], self._tables["initiating-event-group"]
        inherited: dict[str, str] = {}
        for group in groups.values():
            pending = [group] if (tree := group.element.get("event-tree", "").strip()) else []
            for member in (member for each in pending for member in each.body):
                name = member.get("name", "").strip()
                if member.tag == "initiating-event" and name in events:
                    inherited[name] = tree
                elif member.tag != "initiating-event-group" or name not in groups:
                    warn(
                        f"passed over {quoted(name)} in the group {quoted(group.name)}: it is not defined",
                        group.location,
                    )
                elif groups[name] not in pending:
                    pending.append(groups[name])
        starts: dict[str, list[Definition]] = {}
        for name, event in events.items():
            starts.setdefault(event.element.get("event-tree", "").strip() or inherited.get(name, ""), []).append(event)
        return starts

    def _make(self, tree: Definition, start: Definition | None) -> EventTree | InputError | None:
        if (key := (start or tree).element) not in self._made:
            self._made[key] = None
            try:
                self._made[key] = self._tree(tree, start)
            except InputError as error:
                self._made[key] = error
        return self._made[key]

    def _tree(self, tree: Definition, start: Definition | None) -> EventTree:
        top = start or tree
        body = start.body if start else []
        walk = Walk(self._layer, self._collector, self._houses, self._transfer, start)
        self._layer.find("event-tree", tree.element.get("name", "").strip())
        paths = walk.sequences(tree, [part for part in body if part.tag not in _FREQUENCIES])
        sequences = tuple(_as_saved(path, tree) for path in paths)
        self._check_names(top, sequences, walk.ends)
        self._ends |= walk.ends
        if any(part.tag in _FREQUENCIES for part in body):
            remedy = "give its 'frequency' or 'initiator' under 'event_trees' in a YAML file"
            warn(f"initiating event {quoted(top.name)}: what it refers to is not used; {remedy}", top.location)
        parts = (part for each in walk.trees for part in self._layer.parts[each].values())
        columns = {p.name: p.label or "" for p in parts if p.kind == "functional-event" and "hidden" not in p.own}
        return EventTree(
            top.name,
            sequences,
            frequency=self._own(top, "frequency"),
            initiator=top.own.get("initiator"),
            root=start is not None,
            functional_events=columns,
            label=top.label or tree.label,
            location=top.location,
        )

    def _own(self, owner: Definition, key: str) -> Expression | None:
        """Our files keep a frequency or a consequence in a parameter of its own, which an attribute names."""
        parameter = self._draft.parameters.pop(owner.own.get(key, ""), None)
        return parameter.value if parameter else None

    @cached_property
    def _tree_names(self) -> dict[str, Definition]:
        """Who has each name that a tree may take."""
        trees = [tree for identifier, tree in self._tables["event-tree"].items() if identifier not in self._starts]
        starts = [start for name, each in self._starts.items() if name in self._tables["event-tree"] for start in each]
        return {top.name: top for top in (*trees, *starts)}

    def _check_names(self, top: Definition, sequences: tuple[EventSequence, ...], ends: dict[str, Definition]) -> None:
        if not top.name:
            raise InputError("it has no name")
        if self._tree_names[top.name] is not top:
            raise InputError(f"{quoted(top.name)} also names the initiating event of another tree, so rename one")
        for name in (top.name, *(f"{top.name}.{path.name}" for path in sequences), *ends):
            place = ends[name].location if name in ends else top.location
            if name in self._draft.gates:
                raise InputError(f"{quoted(name)} also names a gate, so rename one", place)
            if name in ends and name in self._tree_names:
                raise InputError(f"{quoted(name)} names both a sequence and a tree or its start, so rename one", place)

    def _transfer(self, tree: Definition, formulas: list[Formula]) -> str | None:
        starts = self._starts.get(tree.element.get("name", "").strip(), [])
        if len(starts) > 1 or any(start.body for start in starts):
            return None
        if sum(made is None for made in self._made.values()) > _limits.NESTING:
            return None
        for element, owner in self._what_bears_on_the_path(tree):
            if element.tag == "test-initiating-event":
                return None
            house = self._collector.house(element, owner)
            if any(self._houses.is_under(house, formula) for formula in formulas):
                return None
        made = self._make(tree, starts[0] if starts else None)
        return made.name if isinstance(made, EventTree) else None

    def _what_bears_on_the_path(self, tree: Definition) -> list[tuple[Element, Definition]]:
        if tree.element not in self._reached:
            self._reached[tree.element] = [
                (element, owner)
                for owner in self._reachable(tree)
                for element in owner.element.iter("set-house-event", "test-initiating-event")
            ]
        return self._reached[tree.element]

    def _reachable(self, tree: Definition) -> Iterator[Definition]:
        """The tree, and the rules, sequences and trees that it leads to."""
        pending, seen = [(tree, tree)], {tree.element}
        for owner, home in pending:
            yield owner
            for element in owner.element.iter("rule", "sequence", "event-tree"):
                found = self._layer.find(element.tag, element.get("name", "").strip(), home)
                if found.element not in seen:
                    seen.add(found.element)
                    pending.append((found, found if element.tag == "event-tree" else home))


def _as_saved(path: EventSequence, tree: Definition) -> EventSequence:
    """Our files keep the name and label of a path among the attributes of its tree."""
    name, label = (tree.own.get(f"path-{path.name}-{key}") for key in ("name", "label"))
    return path._replace(name=name or path.name, label=label)
