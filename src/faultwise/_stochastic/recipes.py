"""What one source is made from, and the numbers in it under the names that results give them."""

from __future__ import annotations

from typing import NamedTuple

from faultwise._model.changes import are_tested_apart
from faultwise._model.events import Event
from faultwise._model.groups import CommonCause, Dependency
from faultwise._model.values.expression import Expression
from faultwise._model.what_if.numbers import Substitute, substituted, substituted_delay, substituted_group
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.marked import Marked
from faultwise._stochastic.source import Source
from faultwise._stochastic.values import Values


class Recipe(NamedTuple):
    """One event, a dependency group with its members, or a common cause part with the members that share it."""

    name: str
    events: tuple[Event, ...]
    group: Dependency | CommonCause | DynamicGroup | None = None
    mark: str | None = None
    repairs_matter: bool = False

    @property
    def basic_events(self) -> tuple[str, ...]:
        """Those of its source, without a mark."""
        if self.group is None or isinstance(self.group, CommonCause):
            return (self.name,)
        return self.group.events

    def build(self, values: Values) -> Source:
        """A model of bare probabilities never comes here, and so starts without the laws and the solvers."""
        from faultwise._stochastic.components.common_cause import part_law
        from faultwise._stochastic.components.component import law_of
        from faultwise._stochastic.components.redundancy import block_law
        from faultwise._stochastic.groups import group_source

        if self.mark:
            return Marked(self._replace(mark=None).build(values), self.mark, repairs_matter=self.repairs_matter)
        if isinstance(self.group, DynamicGroup):
            from faultwise._stochastic.dynamic.solving import dynamic_source

            return dynamic_source(self.group, self.events, values)
        event = self.events[0]
        if isinstance(self.group, CommonCause):
            return part_law(self.name, self.group, self.events, values)
        if self.group is not None:
            return group_source(self.group, self.events, values)
        return block_law(event, event.redundancy, values) if event.redundancy else law_of(event, values)

    def numbers(self) -> dict[str, Expression]:
        """Each expression that `build` reads."""
        found: dict[str, Expression] = {}
        self.changed(found.setdefault)
        return found

    def changed(self, change: Substitute) -> Recipe:
        if isinstance(self.group, CommonCause):
            events = _members(self.events, change)
        else:
            events = tuple(_event(event, change) for event in self.events)
        if isinstance(self.group, DynamicGroup):
            return self._replace(events=events, group=self.group.changed(change))
        return self._replace(events=events, group=self.group and substituted_group(self.group, change))


def _event(event: Event, change: Substitute) -> Event:
    data = {key: substituted_delay(f"{event.name}.{key}", value, change) for key, value in event.data.items()}
    if block := event.redundancy:
        block = block._replace(
            dormancy=substituted(f"{event.name}.redundancy.dormancy", block.dormancy, change),
            beta=substituted(f"{event.name}.redundancy.beta", block.beta, change),
            beta_detected=substituted(f"{event.name}.redundancy.beta_detected", block.beta_detected, change),
        )
    return event._replace(data=data, redundancy=block)


def _members(members: tuple[Event, ...], change: Substitute) -> tuple[Event, ...]:
    """Those of a common cause group have the numbers of the first, but for a `first_test` in which they differ."""
    first, is_own = _event(members[0], change), are_tested_apart(members)

    def follower(member: Event) -> Event:
        data = {key: value for key, value in first.data.items() if not (is_own and key == "first_test")}
        if is_own and "first_test" in member.data:
            data["first_test"] = substituted_delay(f"{member.name}.first_test", member.data["first_test"], change)
        return member._replace(data=data)

    return first, *map(follower, members[1:])
