"""The source of each event of a model."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping

from faultwise._model.events import Event
from faultwise._model.groups import CommonCause, StandardGroup
from faultwise._model.model import Model
from faultwise._model.values.evaluate import Value
from faultwise._model.values.expression import Number
from faultwise._stochastic.components.common_cause import named_parts
from faultwise._stochastic.components.laws import Constant
from faultwise._stochastic.locks import Lock
from faultwise._stochastic.recipes import Recipe
from faultwise._stochastic.source import Source
from faultwise._stochastic.values import Draw, Owner, Values


class Sources:
    """Builds each source when it is first asked for, and keeps it. Several threads may ask at once.

    `horizon` is the latest time that will be asked about: infinity for the long run, None if the model has no time.
    A simulation takes snapshots at `instants`. `given` and `draw` are those of `Evaluator`.
    """

    parts: Mapping[str, tuple[str, ...]]
    """For each member of a common cause group, the events whose OR replaces it."""

    def __init__(
        self,
        model: Model,
        *,
        horizon: float | None,
        instants: Iterable[float] = (),
        seed: int = 0,
        given: Mapping[str, Value] | None = None,
        draw: Draw | None = None,
    ) -> None:
        self.model = model
        self.values = Values(model.parameters, horizon=horizon, instants=instants, seed=seed, given=given, draw=draw)
        self._groups = {event: group for group in model.dependencies.values() for event in group.events}
        self._shared: dict[str, tuple[CommonCause, tuple[str, ...]]] = {}
        self._replaced: dict[str, Event] = {}
        self._built: dict[str, Source] = {}
        self._lock = Lock()
        point = Values(model.parameters, horizon=horizon, given=given)  # the parts must not depend on the draws
        parts: dict[str, list[str]] = {event: [] for group in model.common_cause.values() for event in group.events}
        for group in model.common_cause.values():
            for name, members in named_parts(group, point):
                self._shared[name] = group, members
                for member in members:
                    parts[member].append(name)
        self.parts = {member: tuple(names) for member, names in parts.items()}

    @property
    def clipped(self) -> int:
        """The draws that had to be clipped into their range so far."""
        return self.values.clipped

    def group_of(self, event: str) -> str | None:
        """The dependency group that holds an event."""
        return self._groups[event].name if event in self._groups else None

    def source_of(self, event: str) -> Source:
        """The source of a basic event or a common cause part. A group's members have the same one."""
        if (source := self._built.get(event)) is not None:
            return source
        if event not in self._shared and event not in self._groups and (bare := _bare_constant(self._event(event))):
            return self._built.setdefault(event, bare)
        with self._lock:
            if event not in self._built:
                source = self.recipe_of(event).build(self.values)
                self._built.update(dict.fromkeys(source.events, source))
            return self._built[event]

    def recipe_of(self, event: str) -> Recipe:
        if group := self._groups.get(event):
            return Recipe(group.name, tuple(map(self._event, group.events)), group)
        if event not in self._shared:
            return Recipe(event, (self._event(event),))
        common, members = self._shared[event]
        events = (self._event(event),) if len(members) == 1 else tuple(self.model.events[name] for name in members)
        return Recipe(event, events, common)

    def is_enabler(self, event: str) -> bool:
        """A shared part only enables if all its members do."""
        if event in self._shared:
            return all(self._event(member).enabler for member in self._shared[event][1])
        return self._event(event).enabler

    def label_of(self, event: str) -> str | None:
        if event in self.model.events:
            return self._event(event).label
        group, members = self._shared[event]
        return f"{group.label + ': common' if group.label else 'Common'} cause failure of {', '.join(members)}"

    def replacement(self, event: Event) -> Source:
        """The source of an independent event with these data, redundancy included."""
        return _bare_constant(event) or Recipe(event.name, (event,)).build(self.values)

    def with_event(self, event: Event) -> Sources:
        """The same with other data for one event. Of a common cause member, only its own part changes."""
        group = self._groups.get(event.name)
        if event.redundancy and (group or event.name in self.parts):
            Owner("event", event.name, event.location).refuse(
                "belongs to a group, so it cannot be replaced by independent copies; add the copies to the group"
            )
        other = copy.copy(self)
        other._replaced = {**self._replaced, event.name: event}
        other._built = self._built.copy()
        for name in group.events if group else (event.name,):
            other._built.pop(name, None)
        return other

    def independent(self, event: str) -> Source | None:
        """What a member of a template would be by its own data alone. Other groups' members have none."""
        if event not in self._groups:
            return self.source_of(event)
        return self.replacement(self._event(event)) if isinstance(self._groups[event], StandardGroup) else None

    def _event(self, name: str) -> Event:
        return self._replaced.get(name) or self.model.events[name]


def _bare_constant(event: Event) -> Constant | None:
    """The short way for the commonest kind of event, of which a tree may have thousands."""
    value = event.data.get("probability")
    if isinstance(value, Number) and len(event.data) == 1 and event.redundancy is None and 0 <= value.value <= 1:
        return Constant(event.name, value.value)
    return None
