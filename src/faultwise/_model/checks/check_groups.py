"""Checks common cause groups and dependency groups against their members."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from faultwise import _limits
from faultwise._errors import Location, warn
from faultwise._model.changes import is_followed
from faultwise._model.checks.check_events import has_plain_rate
from faultwise._model.checks.check_values import ANY, FACTOR, FRACTION, POSITIVE, RATE, TIME, Range, ValueChecker
from faultwise._model.checks.copies import equal_copies
from faultwise._model.checks.problems import Problems, counted, listed, quoted
from faultwise._model.events import Event
from faultwise._model.groups import OWN_KEYS, CommonCause, Dependency, Markov, Petri, StandardGroup, title_of
from faultwise._model.values.expression import Delay, Expression, Number
from faultwise._model.values.inspection import references_in

_ROUNDING = 1e-9
_PUBLISHED_ROUNDING = 1e-3  # tables of alpha factors are printed to three digits
_ALPHA_SLACK, _STAGGERED_SLACK = 0.05, 0.01  # a sum that is further from 1 is a mistake, and not a table cut short


@dataclass
class GroupChecker:
    """Checks one group. Events in `faulty` have a message of their own already."""

    group: CommonCause | Dependency
    events: Mapping[str, Event]
    faulty: Collection[str]
    values: ValueChecker
    problems: Problems

    def check(self) -> None:
        group, members = self.group, self._members()
        if isinstance(group, CommonCause):
            self._check_factors(group)
            self._check_same_data(group, members)
            return
        if len(group.events) > _limits.GROUP_MEMBERS:
            self._fail(f"it has {len(group.events):,} members, above the limit of {_limits.GROUP_MEMBERS}")
        if isinstance(group, StandardGroup):
            self._check_template(group, members)
            return
        for event in members:
            if event.data or event.best_change or event.linear:
                remedy = "leave it at most a 'label' and 'enabler'"
                self._fail(f"the group decides when {quoted(event.name)} fails; {remedy}", event.location)
        if isinstance(group, Markov):
            self._check_markov(group)
        else:
            self._check_petri(group)

    def _fail(self, message: str, location: Location | None = None) -> None:
        self.problems.add(f"{title_of(self.group)}: {message}", location or self.group.location)

    def _value(self, value: Delay, allowed: Range, key: str, location: Location | None = None) -> float | None:
        return self.values.check(value, allowed, f"{title_of(self.group)}: {key}", location or self.group.location)

    def _total(self, values: Sequence[Delay], key: str) -> float | None:
        numbers = [self._value(value, FRACTION, key) for value in values]
        return None if None in numbers else math.fsum(filter(None, numbers))

    def _members(self) -> list[Event]:
        members = []
        for name in self.group.events:
            if name in self.faulty:
                continue
            if (event := self.events.get(name)) is None:
                self._fail(f"{quoted(name)} is not an event{self.problems.suggestion(name, self.events)}")
            elif event.house is not None:
                self._fail(f"{quoted(name)} is a house event, which cannot be a member; take it out of the group")
            elif event.redundancy:
                self._fail(f"{quoted(name)} has 'redundancy', whose copies would be outside the group; list the copies")
            else:
                members.append(event)
        return members

    def _check_factors(self, group: CommonCause) -> None:
        size = len(group.events)
        wanted = {"beta": 1, "mgl": size - 1}.get(group.kind, size)
        if size < 2:
            self._fail("it needs at least 2 members")
        elif len(group.factors) != wanted:
            self._fail(f"with {size} members, {group.kind} takes {counted(wanted, 'factor')}, not {len(group.factors)}")
        elif (total := self._total(group.factors, "beta" if group.kind == "beta" else "factors")) is not None:
            if group.kind in ("alpha", "phi") and abs(total - 1) > _PUBLISHED_ROUNDING + _ROUNDING:
                self._check_sum(group, total)
            if _has_too_many_parts(group):
                limit = f"the limit of {_limits.COMMON_CAUSE_PARTS:,} events"
                self._fail(f"it expands to more than {limit}; use a beta factor, or set the higher factors to 0")

    def _check_sum(self, group: CommonCause, total: float) -> None:
        """For factors that do not add up to 1."""
        fact = f"its factors add up to {total:.6g}"
        if group.kind == "phi" or abs(total - 1) > (_STAGGERED_SLACK if group.staggered else _ALPHA_SLACK) + _ROUNDING:
            self._fail(f"{fact}, and must add up to 1")
        else:
            effect = "each member's total is scaled by as much" if group.staggered else "only their ratios count"
            warn(f"{title_of(group)}: {fact} and not to 1; {effect}", group.location)

    def _check_same_data(self, group: CommonCause, members: list[Event]) -> None:
        for event in members:
            if not group.scales_probability and any("failure" in e.data for e in (event, event.best) if e):
                self._fail(f"{quoted(event.name)} is given by distributions, which a factor cannot split; give a rate")
            first = members[0]
            shared = [key for key in {**first.data, **event.data} if key not in OWN_KEYS]
            unequal = [
                key for key in shared if equal_copies(first.data.get(key), event.data.get(key), self.values) is None
            ]
            if unequal or first.linear != event.linear:
                names, keys = f"{quoted(first.name)} and {quoted(event.name)}", ", ".join(unequal) or "approximation"
                used = (name for key in unequal if key in event.data for name in references_in(event.data[key]))
                copies = {
                    name: None
                    for name in used
                    if name in self.values.parameters and self.values.parameters[name].copy_of
                }
                remedy = (
                    f"and keep {listed(copies)} equal to the other copies" if copies else "with the same parameters"
                )
                self._fail(f"{names} differ in {keys}; give all members the same data, {remedy}")
            elif is_followed(first) != is_followed(event):
                names = f"{quoted(first.name)} and {quoted(event.name)}"
                self._fail(f"only one of {names} has a 'first_test', and the other is averaged; give each member one")

    def _check_template(self, group: StandardGroup, members: list[Event]) -> None:
        size = len(group.events)
        for event in members:
            for variant in (each for each in (event, event.best) if each and each.data):
                if group.kind != "exclusive" and not has_plain_rate(variant):
                    self._fail(f"{quoted(event.name)} needs a 'rate' and at most a 'repair_time' or 'repair_rate'")
                elif group.kind == "exclusive" and not self._is_constant(variant):
                    self._fail(f"{quoted(event.name)} needs a constant 'probability' and no other data")
        if group.kind == "exclusive":
            constants = [event.data["probability"] for event in members if self._is_constant(event)]
            total = math.fsum(self._value(value, ANY, "probability") or 0 for value in constants)
            if total > 1 + 1e-12:
                self._fail(f"its members' probabilities add up to {total:.15g}; exclusive events cannot pass 1")
        if group.needed > size:
            self._fail(f"'needed' is {group.needed}, and cannot be above its {counted(size, 'member')}")
        if group.dormancy is not None:
            self._value(group.dormancy, FRACTION, "dormancy")
        if group.kind == "load_sharing" and len(group.factors) != size:
            self._fail(f"it takes {counted(size, 'factor')}, for 0 to {size - 1} failed, not {len(group.factors)}")
        for factor in group.factors:
            self._value(factor, FACTOR, "factors")

    def _is_constant(self, event: Event) -> bool:
        return event.data.keys() == {"probability"} and not self.values.is_timed(event.data["probability"])

    def _check_markov(self, group: Markov) -> None:
        def check_state(name: str, key: str, location: Location | None) -> None:
            if name not in group.states:
                hint = self.problems.suggestion(name, group.states)
                self._fail(f"{key}: {quoted(name)} is not one of its states{hint}", location)

        for name, state in group.states.items():
            for target, rate in state.to.items():
                check_state(target, f"state {quoted(name)}", state.location)
                self._value(rate, RATE, f"rate from {quoted(name)} to {quoted(target)}", state.location)
            if name in state.to:
                self._fail(f"state {quoted(name)} leads to itself, which changes nothing; remove it", state.location)
        for name in group.initial:
            check_state(name, "initial", None)
        total = self._total(list(group.initial.values()), "initial")
        if total is not None and abs(total - 1) > _ROUNDING:
            self._fail(f"its initial probabilities add up to {total:.15g}, and must add up to 1")

    def _check_petri(self, group: Petri) -> None:
        filled = {*group.marking, *(place for transition in group.transitions.values() for place in transition.gives)}

        def check_place(place: str, key: str, location: Location | None) -> None:
            if place not in filled:
                hint = self.problems.suggestion(place, filled)
                reason = "it is not in 'marking', and no transition leads to it"
                self._fail(f"{key}: the place {quoted(place)} is unknown{hint}: {reason}", location)

        for place in group.places:
            check_place(place, "failed", None)
        for name, transition in group.transitions.items():
            subject = f"transition {quoted(name)}"
            for place in (*transition.takes, *transition.reads, *transition.inhibitors):
                check_place(place, subject, transition.location)
            for key, allowed in (("rate", RATE), ("delay", TIME), ("weight", POSITIVE)):
                if (value := getattr(transition, key)) is not None:
                    self._value(value, allowed, f"{subject}: {key}", transition.location)


def _has_too_many_parts(group: CommonCause) -> bool:
    def is_zero(factor: Expression) -> bool:
        return isinstance(factor, Number) and factor.value == 0

    size = len(group.events)
    if group.kind == "beta" or size > _limits.COMMON_CAUSE_PARTS:
        return size >= _limits.COMMON_CAUSE_PARTS
    if group.kind == "mgl":
        highest = next((level for level, factor in enumerate(group.factors, 1) if is_zero(factor)), size)
        levels = list(range(1, highest + 1))
    else:
        levels = [level for level, factor in enumerate(group.factors, 1) if not is_zero(factor)]
    parts = 0
    return any((parts := parts + math.comb(size, level)) > _limits.COMMON_CAUSE_PARTS for level in levels)
