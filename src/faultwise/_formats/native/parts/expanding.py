"""Makes plain parameters, gates, events and groups of a part, each under its full name."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from faultwise._budget import check_clock, timed
from faultwise._errors import InPart, Location
from faultwise._formats.native.parts.reading import HELD_KEYS, Template, Use
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.events import Gate, Parameter
from faultwise._model.formula import Connective, Formula
from faultwise._model.groups import Markov, StandardGroup, title_of
from faultwise._model.sections import Sections
from faultwise._model.values.expression import Deviate, Number, Reference
from faultwise._model.what_if.patterns import matching


@dataclass
class _Scope:
    """Where something is written: in the template of a part, or in the model itself.

    `passed` has the inputs that were given as one name, by that name.
    """

    template: Template | None = None
    part: str = ""
    written: Location | None = None
    passed: dict[str, str] = field(default_factory=dict)

    def full(self, name: str) -> str:
        return f"{self.part}.{name}" if self.part else name

    def _is_in_a_part(self, name: str) -> bool:
        return self.template is not None and "." in name and name.partition(".")[0] in self.template.parts

    def logic(self, name: str) -> str:
        is_own = self.template is not None and (name in self.template.logic or self._is_in_a_part(name))
        return self.full(name) if is_own else name

    def parameter(self, name: str) -> str:
        is_own = self.template is not None and (name in self.template.body.parameters or self._is_in_a_part(name))
        return self.full(name) if is_own else name

    def event(self, name: str) -> str:
        """Where no gate can stand."""
        return self.passed.get(name) or self.logic(name)

    def place(self, location: Location | None) -> Location | None:
        return InPart.of(location, self.part, self.written) if location and self.part else location

    def formula(self, formula: Formula) -> Formula:
        if isinstance(formula, Connective):
            return formula._replace(inputs=tuple(map(self.formula, formula.inputs)))
        return self.logic(formula) if isinstance(formula, str) else formula

    def definition(self, item: Any, name: str) -> Any:
        """A gate, an event, a parameter or a group that is written here."""
        if isinstance(item, Gate):
            return Gate(name, self.formula(item.formula), item.label, self.place(item.location))
        item = self._copy(item)._replace(name=name)
        if isinstance(item, StandardGroup) and item.kind in ("trigger", "sequence"):  # these may name gates
            trigger = None if item.trigger is None else self.logic(item.trigger)
            item = item._replace(events=tuple(map(self.logic, item.events)), trigger=trigger)
        elif hasattr(item, "events"):
            item = item._replace(events=tuple(map(self.event, item.events)))
        if isinstance(item, Markov):
            states = {key: s._replace(failed=tuple(map(self.event, s.failed))) for key, s in item.states.items()}
            item = item._replace(states=states)
        return item

    def _copy(self, item: Any) -> Any:
        """With the parameters and places of this part, and with draws of its own."""
        if isinstance(item, tuple):
            if isinstance(item, Number):
                return item
            if isinstance(item, Reference):
                return Reference(self.parameter(item.name))
            if isinstance(item, Location):
                return self.place(item)
            return getattr(item, "_make", tuple)(map(self._copy, item))
        if isinstance(item, dict):
            return {key: self._copy(value) for key, value in item.items()}
        return Deviate(self._copy(item.distribution)) if isinstance(item, Deviate) else item


def expand(use: Use, templates: Mapping[str, Template], declared: Container[str], problems: Problems) -> Sections:
    """All that a part of the model defines, with the parts within it. `declared` are the model's gates and events."""
    made = Sections()
    _Expansion(templates, declared, made, problems).add(use, _Scope())
    return made


@dataclass
class _Expansion:
    templates: Mapping[str, Template]
    declared: Container[str]
    made: Sections
    problems: Problems

    def add(self, use: Use, outer: _Scope) -> None:
        check_clock()
        template = self.templates[use.template]
        scope = _Scope(template, outer.full(use.name), outer.place(use.location))
        earlier = len(self.made.events)
        for name in template.inputs:
            gate = use.given.gates[name]
            self.made.gates[scope.full(name)] = gate  # keeps its place until it is given, below
            if isinstance(gate.formula, str):
                scope.passed[name] = outer.event(gate.formula)
        for part in template.parts.values():
            self.add(part, scope)
        for key in HELD_KEYS:
            self._add_own(key, template, scope, earlier)
            self._add_given(key, use, scope, outer)

    def _add_own(self, key: str, template: Template, scope: _Scope, earlier: int) -> None:
        made = getattr(self.made, key)
        for name, item in timed(getattr(template.body, key).items()):
            copy = scope.definition(item, scope.full(name))
            if any(map(self._is_pattern, getattr(copy, "events", ()))):
                copy = self._with_matches(copy, scope, earlier)
            if copy.name in made:
                remedy = "to change what a part holds, use its 'instead'"
                self.problems.add(f"{quoted(copy.name)} is also defined by a part; {remedy}", copy.location)
            made[copy.name] = copy._replace(copy_of=(template.name, name)) if isinstance(copy, Parameter) else copy

    def _add_given(self, key: str, use: Use, scope: _Scope, outer: _Scope) -> None:
        made = getattr(self.made, key)
        for name, item in timed(getattr(use.given, key).items()):
            copy = outer.definition(item, scope.full(name))
            if (default := made.get(copy.name)) is None:
                hint = self.problems.suggestion(copy.name, made)
                fault = f"its template has no {quoted(name)} under '{key}'{hint}"
                self.problems.add(f"part {quoted(scope.part)}: instead: {fault}", copy.location)
            elif any(map(self._is_pattern, getattr(copy, "events", ()))):
                self.problems.add(
                    f"part {quoted(scope.part)}: instead: no pattern can stand here; list the members of "
                    f"{quoted(name)}",
                    copy.location,
                )
            elif isinstance(copy, Parameter):
                made[copy.name] = copy._replace(label=copy.label or default.label, copy_of=default.copy_of)
            else:
                made[copy.name] = copy

    def _is_pattern(self, name: str) -> bool:
        return "*" in name and name not in self.declared and name not in self.made.events

    def _with_matches(self, group: Any, scope: _Scope, earlier: int) -> Any:
        """A pattern matches the part's own events, which are those after the `earlier` ones."""
        own = [*islice(reversed(self.made.events), len(self.made.events) - earlier)][::-1]
        members: list[str] = []
        for name in group.events:
            pattern = name if name.startswith(f"{scope.part}.") else scope.full(name)
            members += (matches := matching(pattern, own) if self._is_pattern(name) else [name])
            if not matches:
                fault = f"the pattern {quoted(pattern)} matches no event"
                self.problems.add(f"{title_of(group)}: {fault}", group.location)
        return group._replace(events=tuple(dict.fromkeys(members)))
