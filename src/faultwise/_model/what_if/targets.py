"""What a `set` can name, and what each setting does. `--set`, event trees, scenarios and options all use this."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property

from faultwise._model.changes import Setting, changed, without_data
from faultwise._model.checks.check_dynamic import names_under
from faultwise._model.checks.check_gates import connectives_in
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.events import Change, Event, Gate
from faultwise._model.formula import names_in, with_states
from faultwise._model.groups import CommonCause, Dependency
from faultwise._model.sections import Sections, all_groups, names_used, rules_of
from faultwise._model.values.expression import Reference
from faultwise._model.what_if.numbers import numbers_of, with_number


class Targets:
    """The names in a model or a draft. `unread` events were defined with a fault."""

    def __init__(self, parts: Sections, unread: Collection[str] = ()) -> None:
        self.parts, self._unread = parts, unread

    @cached_property
    def events(self) -> dict[str, None]:
        """In the order of their declaration, and then those that are used but still wait for their data."""
        parts = self.parts
        waiting = names_used(parts).union(self.groups, self._unread).difference(parts.gates, parts.events)
        return dict.fromkeys([*parts.events, *sorted(waiting)])

    @cached_property
    def waiting(self) -> dict[str, None]:
        """The events under a spare gate."""
        gates = self.parts.gates
        spares = (each for gate in gates.values() for each in connectives_in(gate.formula) if each.operator == "spare")
        return dict.fromkeys(filter(names_under(spares, gates).__contains__, self.events))

    @cached_property
    def blocks(self) -> dict[str, None]:
        """The events with `redundancy`."""
        return dict.fromkeys(name for name, event in self.parts.events.items() if event.redundancy)

    @cached_property
    def logic(self) -> dict[str, None]:
        return dict.fromkeys(self.parts.gates) | self.events

    @cached_property
    def groups(self) -> dict[str, CommonCause | Dependency]:
        """By member."""
        return {name: group for group in all_groups(self.parts) for name in group.events}

    @cached_property
    def numbers(self) -> dict[str, CommonCause | Dependency]:
        """The group of each number, such as `pumps.beta`."""
        return {name: group for group in (*all_groups(self.parts), *rules_of(self.parts)) for name in numbers_of(group)}

    def is_parameter(self, setting: Setting) -> bool:
        return setting.name in self.parts.parameters and not isinstance(setting.value, bool | Change)

    def fault(self, setting: Setting, problems: Problems) -> str | None:
        """Why the setting does not fit the thing that it names."""
        parts, name, value = self.parts, setting.name, setting.value
        if self.is_parameter(setting):
            if name not in parts.events or parts.events[name].data == {"probability": Reference(name)}:
                return None
            remedy = f"rename the parameter, or set a key of the event such as '{name}.probability'"
            return f"{quoted(name)} is both a parameter and an event; {remedy}"
        if name in parts.gates:
            return (
                None if isinstance(value, bool) else f"{quoted(name)} is a gate, which can be set to true or false only"
            )
        if (name in parts.events or name in self.events) if isinstance(value, bool | Change) else name in self.numbers:
            return None
        if name in parts.event_trees:
            return f"{quoted(name)} is an event tree; give its frequency to a parameter, and set that"
        hint = problems.suggestion(name, parts.parameters, parts.events, parts.gates, self.numbers)
        return f"{quoted(name)} is not a parameter, an event or a gate{hint}"

    def apply(self, setting: Setting, into: Sections, forced: dict[str, bool]) -> None:
        """Puts the changed part `into` some sections, or a gate's or a member's state among the `forced`."""
        name, value, replaces, location = setting
        if isinstance(value, bool) and (name in self.parts.gates or name in self.groups):
            forced[name] = value
        elif isinstance(value, bool | Change):
            event = into.events.get(name) or self.parts.events.get(name) or Event(name, {})
            change = Change({}, house=value, location=location) if isinstance(value, bool) else value
            into.events[name] = changed(without_data(event) if replaces else event, change)
            forced.pop(name, None)
        elif name in self.parts.parameters:
            into.parameters[name] = self.parts.parameters[name]._replace(value=value, location=location)
        else:
            group = self.numbers[name]
            now = (into.common_cause if isinstance(group, CommonCause) else into.dependencies).get(group.name, group)
            now = with_number(now, name, value)._replace(location=location or now.location)
            if isinstance(now, CommonCause):
                into.common_cause[now.name] = now
            else:
                into.dependencies[now.name] = now


def forced_gates(gates: Mapping[str, Gate], forced: Mapping[str, bool]) -> dict[str, Gate]:
    """Those that change: a forced gate becomes a constant, and a forced member's state stands in place of its name."""
    found = {name: gates[name]._replace(formula=state) for name, state in forced.items() if name in gates}
    members = {name: state for name, state in forced.items() if name not in gates}
    for name, gate in gates.items() if members else ():
        if name not in found and not members.keys().isdisjoint(names_in(gate.formula)):
            found[name] = gate._replace(formula=with_states(gate.formula, members))
    return found
