"""Checks all events and groups of a model."""

from __future__ import annotations

from collections.abc import Collection

from faultwise._budget import check_clock, timed
from faultwise._errors import warn
from faultwise._model.changes import with_best
from faultwise._model.checks.check_events import check_event, is_sound_constant
from faultwise._model.checks.check_groups import GroupChecker
from faultwise._model.checks.check_values import ValueChecker
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.events import Event
from faultwise._model.groups import CommonCause, Dependency, StandardGroup, title_of
from faultwise._model.sections import Sections, all_groups


def finish_events(parts: Sections, unread: Collection[str], values: ValueChecker, problems: Problems) -> set[str]:
    """Returns the names of the faulty events."""
    driven: set[str] = set()
    for group in parts.dependencies.values():
        if not isinstance(group, StandardGroup):
            driven.update(group.events)
            for name in group.events:
                parts.events.setdefault(name, Event(name, {}, location=group.location))
    faulty = set(unread)
    for name, event in timed(parts.events.items()):
        if name in driven or name in faulty or is_sound_constant(event):
            continue
        subject = f"event {quoted(name)}"
        if not check_event(event, subject, values, problems):
            faulty.add(name)
        elif event.best_change:
            event = parts.events[name] = with_best(event)
            if event.best and not check_event(event.best, f"{subject}: best", values, problems):
                faulty.add(name)
    return faulty


def check_groups(
    parts: Sections, faulty: set[str], waiting: Collection[str], values: ValueChecker, problems: Problems
) -> dict[str, CommonCause | Dependency]:
    """Returns the group of each member. The `waiting` names are under a spare gate."""
    groups: dict[str, CommonCause | Dependency] = {}
    for group in all_groups(parts):
        check_clock()
        GroupChecker(group, parts.events, faulty, values, problems).check()
        for name in group.events:
            if (other := groups.setdefault(name, group)) is not group:
                both = f"{title_of(other)} and {title_of(group)}"
                remedy = "an event can be in one group only, so describe them together as one 'markov' group"
                problems.add(f"event {quoted(name)} is in both {both}; {remedy}", group.location)
    for name, event in parts.events.items():
        if name not in faulty and name not in waiting:
            check_called(event, groups.get(name), f"event {quoted(name)}", problems)
    return groups


def check_called(event: Event, group: CommonCause | Dependency | None, subject: str, problems: Problems) -> None:
    """For an event under no spare gate. These keys would have no effect on a unit that nothing calls."""
    if "dormancy" in event.data or (event.best and "dormancy" in event.best.data):
        remedy = "a 'standby' group and a 'redundancy' block have a 'dormancy' of their own"
        problems.add(f"{subject}: 'dormancy' needs an event under a 'spare' gate; {remedy}", event.location)
    if not ("start_failure" in event.data or (event.best and "start_failure" in event.best.data)):
        return
    if not (isinstance(group, StandardGroup) and group.kind == "standby"):
        remedy = "list the units in a 'standby' group or a 'spare' gate, or use 'demand' for a failure at time 0"
        problems.add(f"{subject}: 'start_failure' needs a unit that waits to be called; {remedy}", event.location)
    elif group.needed == len(group.events) or (
        event.name in group.events[: group.needed] and event.data.keys().isdisjoint(("repair_time", "repair_rate"))
    ):
        warn(f"{subject}: it runs from time 0 and never waits, so its 'start_failure' has no effect", event.location)
