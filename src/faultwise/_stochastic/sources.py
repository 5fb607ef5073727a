"""The source of each basic event."""

from __future__ import annotations

import copy
from collections import ChainMap
from collections.abc import Container, Iterable, Mapping
from functools import cached_property

import numpy as np

from faultwise._errors import InputError, Problem
from faultwise._model.changes import is_blank
from faultwise._model.checks.check_events import NO_DATA
from faultwise._model.checks.problems import quoted
from faultwise._model.events import Event
from faultwise._model.groups import Markov, Petri, StandardGroup
from faultwise._model.values.expression import Number
from faultwise._stochastic.components.laws import Constant
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.locks import Lock
from faultwise._stochastic.marked import Marked
from faultwise._stochastic.recipes import Recipe
from faultwise._stochastic.source import Source
from faultwise._stochastic.values import Owner, Values
from faultwise._typing import Floats


class Sources:
    """Builds each source when it is first asked for, and keeps it. Several threads may ask at once.

    A basic event that has none of the `recipes` is one of the `events`, and independent. Where there are `initiators`,
    all other events only enable. A source is taken from `like` if that would make it from the same data.
    """

    def __init__(
        self,
        events: Mapping[str, Event],
        recipes: Mapping[str, Recipe],
        values: Values,
        initiators: Container[str] | None = None,
        like: Sources | None = None,
    ) -> None:
        self.events, self.values, self._recipes, self._initiators = events, values, recipes, initiators
        self._like = like if like and like.values.parameters is values.parameters else None
        self._built: dict[str, Source] = {}
        self._lock = Lock()

    def source_of(self, event: str) -> Source:
        """A group's members have the same one."""
        if (source := self._built.get(event)) is not None:
            return source
        if event not in self._recipes and (bare := _bare_constant(self.events[event])):
            return self._built.setdefault(event, bare)
        with self._lock:
            if event not in self._built:
                recipe = self.recipe_of(event)
                source = self._built.get(recipe.basic_events[0]) or self._made(event, recipe)
                self._built.update(dict.fromkeys([*source.events, event], source))
            return self._built[event]

    def _made(self, event: str, recipe: Recipe) -> Source:
        if recipe.mark:
            plain = self._made(recipe.basic_events[0], recipe._replace(mark=None, repairs_matter=False))
            if plain.simulated:
                owner = Owner("group", recipe.name, recipe.group and recipe.group.location)
                owner.refuse("has to be simulated, so it cannot serve both a tree's initiator and its barriers")
            return Marked(plain, recipe.mark, repairs_matter=recipe.repairs_matter)
        like = self._like
        if like and (event in like._recipes or event in like.events) and like.recipe_of(event) == recipe:
            return like.source_of(event)
        return Unknown(recipe) if _blanks_in(recipe) else recipe.build(self.values)

    @cached_property
    def has_nets(self) -> bool:
        """Whether any source may have to be simulated."""
        return any(
            isinstance(recipe.group, Petri)
            or (isinstance(recipe.group, DynamicGroup) and any("failure" in each.data for each in recipe.events))
            for recipe in self._recipes.values()
        )

    def recipe_of(self, event: str) -> Recipe:
        return self._recipes.get(event) or Recipe(event, (self.events[event],))

    def without_data(self, events: Iterable[str]) -> list[Event]:
        """The events of the model whose data these basic events still wait for."""
        suspects = (name for name in events if name in self._recipes or not self.events[name].data)
        return list({blank.name: blank for name in suspects for blank in _blanks_in(self.recipe_of(name))}.values())

    def require_data(self, events: Iterable[str]) -> None:
        refuse_blanks(self.without_data(events))

    def is_enabler(self, event: str) -> bool:
        """A shared part only enables if all its members do."""
        return (self._initiators is not None and event not in self._initiators) or self.is_declared_enabler(event)

    def is_declared_enabler(self, event: str) -> bool:
        if event in self.events:
            return self.events[event].enabler
        recipe = self._recipes[event]
        node = recipe.group.node_of(event) if isinstance(recipe.group, DynamicGroup) else None
        return all(each.enabler for each in recipe.events if not (node and node.members) or each.name in node.members)

    def is_fact(self, event: str) -> bool:
        """Whether it only follows from the failures in a dynamic group, as their order does."""
        group = (recipe := self._recipes.get(event)) and recipe.group
        return isinstance(group, DynamicGroup) and ((node := group.node_of(event)) is None or node.kind != "event")

    def is_exclusive(self, event: str) -> bool:
        group = self.recipe_of(event).group
        return group is not None and group.kind == "exclusive"

    def replacement(self, event: Event) -> Source:
        """The source of an independent event with these data, redundancy included."""
        return _bare_constant(event) or Recipe(event.name, (event,)).build(self.values)

    def with_event(self, event: Event) -> Sources:
        """The same with other data for one event. Of a common cause member, only its own part changes."""
        other, names = copy.copy(self), [event.name]
        other.events = ChainMap({event.name: event}, self.events)  # type: ignore[arg-type]
        if recipe := self._recipes.get(event.name):
            if event.redundancy and recipe.group:
                Owner("event", event.name, event.location).refuse(
                    "belongs to a group, so it cannot be replaced by independent copies; add the copies to the group"
                )
            names = [each.name for each in recipe.events]
            changed = recipe._replace(events=tuple(other.events.get(each.name, each) for each in recipe.events))
            if isinstance(recipe.group, DynamicGroup):
                names = [name for name, each in self._recipes.items() if each is recipe]
                kept = self.events[event.name], *recipe.group.in_shared_parts
                changed = changed._replace(group=recipe.group._replace(in_shared_parts=kept))
            names += filter(None, [recipe.mark])
            other._recipes = {**self._recipes, **dict.fromkeys(names, changed)}
        other._built = self._built.copy()
        for name in names:
            other._built.pop(name, None)
        return other

    def independent(self, event: str) -> Source | None:
        """What a member of a standard group would be by its own data alone. Those of chains and nets have none."""
        group = self.recipe_of(event).group
        if isinstance(group, Markov | Petri | DynamicGroup):
            return None
        return self.replacement(self.events[event]) if isinstance(group, StandardGroup) else self.source_of(event)


class Unknown(Source):
    """Stands in where data are missing, so that the logic can be studied. Each figure that rests on it is NaN."""

    constant, intensity = True, "none"

    def __init__(self, recipe: Recipe) -> None:
        self.name, self.events = recipe.name, recipe.basic_events
        if len(self.events) > 1:
            self.states, self.jumps = np.r_[0, 1 << np.arange(len(self.events))], self.jumps[:0]

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        return np.full((len(self.states), len(times)), np.nan)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return np.zeros((len(self.jumps), len(times)))


def refuse_blanks(events: Iterable[Event]) -> None:
    if problems := list(
        dict.fromkeys(Problem(f"event {quoted(each.name)}: {NO_DATA}", each.location) for each in events)
    ):
        raise InputError(problems)


def _blanks_in(recipe: Recipe) -> list[Event]:
    """A chain or a net is its members' data."""
    return [] if isinstance(recipe.group, Markov | Petri) else list(filter(is_blank, recipe.events))


def _bare_constant(event: Event) -> Constant | None:
    """The short way for the commonest kind of event, of which a tree may have thousands."""
    value = event.data.get("probability")
    if isinstance(value, Number) and len(event.data) == 1 and event.redundancy is None and 0 <= value.value <= 1:
        return Constant(event.name, value.value)
    return None
