"""All gates, events and rules of a model as one graph, and the parts of it that dynamic rules tie together."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from faultwise._budget import timed
from faultwise._lowering.dynamic.triggers import Link
from faultwise._lowering.lowered import Lowered
from faultwise._model.formula import DYNAMIC, Connective, Formula, with_states
from faultwise._model.groups import StandardGroup, title_of
from faultwise._model.sections import names_used
from faultwise._stochastic.values import Owner

Key: TypeAlias = Hashable
"""The name of a gate, a formula within one, a constant, a `Basic` event, or a tuple for what a rule adds."""

RESTRICTIONS = ("sequence", "exclusive")
_NOT_WAKING = ("dependent", "copy", *RESTRICTIONS)


@dataclass(frozen=True)
class Basic:
    name: str


class Element(NamedTuple):
    """`operator` is that of a formula, or a kind of `Node`. `tie` names the gate or dependency that it belongs to."""

    operator: str
    inputs: tuple[Key, ...] = ()
    number: int = 0
    tie: str = ""


class Web:
    """`elements` has inputs first, but for those of dependents. Spare gates claim in this order when they tie."""

    def __init__(self, lowered: Lowered, rules: Sequence[StandardGroup], links: Mapping[str, Link]) -> None:
        self.lowered, self.links, self.model = lowered, links, lowered.model
        self.elements: dict[Key, Element] = {}
        self.standby: dict[Key, list[Key]] = {}
        """For each member of a standby group that is tied in, the spare gates that stand for the group."""
        self._found: dict[Key, Element] = {}
        for name, formula in timed(lowered.gates.items()):
            if name in links:
                is_at_once = links[name].dependent in self.model.gates
                self._found[name] = Element(
                    "copy" if is_at_once else "dependent", (self.key(formula),), tie=links[name].rule.name
                )
            elif isinstance(formula, Connective):
                self._found[name] = self._element(formula, name)
        for rule in rules:
            if rule.kind in RESTRICTIONS and len(rule.events) > 1:
                self._add_restriction(rule)
        self.cyclic = {name for name in timed(links) if name in self.below(self._found[name].inputs)}
        for name in self.cyclic:
            self._found[name] = self._found[name]._replace(operator="dependent")
        self.dynamic = self._tie_in_groups()
        """All that a dynamic gate, a restriction or a cycle of triggers depends on."""
        self._order([*(gate for gates in self.standby.values() for gate in gates), *self._found])

    def key(self, formula: Formula, tie: str = "", *, expanded: bool = False) -> Key:
        gates, expansions = self.lowered.gates, self.lowered.expansions
        while isinstance(formula, str) and not expanded:
            if formula in gates:
                if formula in self.links or isinstance(gates[formula], Connective):
                    return formula
                formula = gates[formula]
            elif isinstance(whole := expansions.get(formula, formula), Connective):
                if formula not in self._found:
                    self._found[formula] = Element(
                        whole.operator, tuple(self.key(each, expanded=True) for each in whole.inputs)
                    )
                return formula
            else:
                formula, expanded = whole, True
        if isinstance(formula, str):
            self._found.setdefault(Basic(formula), Element("event"))
            return Basic(formula)
        if formula not in self._found:
            self._found[formula] = (
                Element("atleast", (), int(not formula)) if isinstance(formula, bool) else self._element(formula, tie)
            )
        return formula

    def _element(self, formula: Connective, tie: str) -> Element:
        return Element(formula.operator, tuple(self.key(each, tie) for each in formula.inputs), formula.minimum, tie)

    def _add_restriction(self, rule: StandardGroup) -> None:
        members = tuple(self.key(with_states(name, self.model._forced)) for name in rule.events)
        self._found[rule.kind, rule.name] = Element(rule.kind, members, tie=rule.name)

    def below(self, keys: Iterable[Key], *, at_once: bool = False) -> set[Key]:
        """These and all that they depend on; `at_once` leaves out what they follow by a step of their own."""
        found = set(keys)
        pending = list(found)
        for key in timed(pending):
            if not (at_once and self._found[key].operator == "dependent"):
                pending += (new := set(self._found[key].inputs) - found)
                found |= new
        return found

    def _tie_in_groups(self) -> set[Key]:
        """A standby or exclusive group comes in whole if one of its members does, or is a dependent."""
        seeds = [key for key, each in self._found.items() if each.operator in (*DYNAMIC, *RESTRICTIONS)]
        dynamic, done = self.below([*seeds, *self.cyclic]), set[str]()
        dependents = {link.dependent for link in self.links.values()}
        while True:
            members = [name for name in self.lowered.groups if name in dependents or Basic(name) in dynamic]
            if not (new := [name for name in members if self.lowered.groups[name] not in done]):
                return dynamic
            group = self.model.dependencies[self.lowered.groups[new[0]]]
            done.add(group.name)
            if not isinstance(group, StandardGroup) or group.kind not in ("standby", "exclusive"):
                Owner("event", new[0], group.location).refuse(
                    f"is in the {title_of(group)}, so no dynamic gate, sequence or exclusion can rest on it; only "
                    "standby, exclusive and common cause groups go with those"
                )
            dynamic |= self.below(self._add_standby(group) if group.kind == "standby" else self._add_exclusive(group))

    def _add_exclusive(self, group: StandardGroup) -> list[Key]:
        members = tuple(map(self.key, group.events))
        self._found[group.kind, group.name] = Element(group.kind, members, tie=group.name)
        return [(group.kind, group.name)]

    def _add_standby(self, group: StandardGroup) -> list[Key]:
        """One spare gate for each member that is needed, all over the same units, which no other gate can claim."""
        units = tuple(("unit", name) for name in group.events)
        gates: list[Key] = [("standby", group.name, place) for place in range(group.needed)]
        for unit, name in zip(units, group.events, strict=True):
            self._found[unit] = Element("or", (self.key(name),))
            self.standby[self.key(name)] = gates
        for place, gate in enumerate(gates):
            self._found[gate] = Element("spare", units, place, group.name)
        return gates

    def _order(self, roots: Sequence[Key]) -> None:
        seen: set[Key] = set()
        stack: list[tuple[Key, bool]] = [(key, False) for key in reversed(roots)]
        while stack:
            key, is_ready = stack.pop()
            element = self._found[key]
            if is_ready:
                self.elements[key] = element
            elif key not in seen:
                seen.add(key)
                is_late = element.operator == "dependent"
                stack += [(key, True), *((each, False) for each in reversed(() if is_late else element.inputs))]

    @cached_property
    def roots(self) -> list[str]:
        """The names whose state the model asks about."""
        model = self.model
        asked = names_used(model, of_gates=False)
        return [*model.tops, *(name for name in (*model.gates, *model.events) if name in asked)]

    def wakers(self) -> dict[Key, list[tuple[Key, int]]]:
        """For all that can be dormant, the spare gates that wake it, each with the input that it must have in use."""
        always = {self.key(name) for name in self.roots}
        found: dict[Key, dict[tuple[Key, int], None]] = {key: {} for key in self.elements}
        own = {gate for gates in self.standby.values() for gate in gates}
        units = {unit for gate in own for unit in self.elements[gate].inputs}
        # A standby group alone wakes its members, and is woken by whatever would wake one of them.
        inner = self.below(own, at_once=True)
        downwards = list(reversed(self.elements))
        for key in sorted(downwards, key=inner.__contains__):
            element = self.elements[key]
            for place, each in enumerate(() if element.operator in _NOT_WAKING else element.inputs):
                for target in self.standby[each] if each in self.standby and key not in units else [each]:
                    if element.operator == "spare":
                        found[target][key, place] = None
                    elif key in always:
                        always.add(target)
                    else:
                        found[target] |= found[key]
        return {key: list(each) for key, each in found.items() if each and key not in always}

    def groups(self) -> list[list[Key]]:
        """The dynamic elements, in sets that share nothing but constants."""
        leader = {key: key for key in self.elements if key in self.dynamic and not isinstance(key, bool)}

        def find(key: Key) -> Key:
            while leader[key] != key:
                leader[key] = leader[leader[key]]
                key = leader[key]
            return key

        for key in timed(list(leader)):
            for each in self.elements[key].inputs:
                if each in leader:
                    leader[find(each)] = find(key)
        found: dict[Key, list[Key]] = {}
        for key in leader:
            found.setdefault(find(key), []).append(key)
        return list(found.values())
