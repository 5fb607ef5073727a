"""Checks goals, design options and limits, and works out their numbers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from itertools import combinations

from faultwise._budget import timed
from faultwise._model.changes import changed, with_best, without_data
from faultwise._model.checks.check_data import check_called
from faultwise._model.checks.check_events import NO_DATA, check_event
from faultwise._model.checks.check_values import ANY, FACTOR, FRACTION, POSITIVE, RATE, ValueChecker
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.events import Change, Event, Parameter
from faultwise._model.goals import Goal, Option
from faultwise._model.groups import CommonCause, Dependency, title_of
from faultwise._model.quantities import QUANTITIES
from faultwise._model.sections import Sections

_GOAL_RANGES = {
    name: RATE if each.per_hour else FACTOR if each.counts else FRACTION for name, each in QUANTITIES.items()
}


def check_goal_name(goal: Goal, gates: Collection[str], ends: Collection[str], problems: Problems) -> None:
    if goal.gate in gates:
        return
    if goal.gate not in ends:
        noun, owner = ("gate or reached end state", "one of those") if ends else ("gate", "a gate")
        fault = (
            f"there is no {noun} of this name{problems.suggestion(goal.gate, gates, ends)}; a goal belongs to {owner}"
        )
    elif _GOAL_RANGES[goal.quantity] is FRACTION:
        fault = "an end state has a frequency and no probability; write a goal such as {frequency: 1e-5 /y}"
    else:
        return
    problems.add(f"goal {quoted(goal.gate)}: {fault}", goal.location)


def finish_goal(goal: Goal, values: ValueChecker) -> Goal:
    subject = f"goal {quoted(goal.gate)}"
    for key, value in goal.stated.items():
        if key == "limit":
            number = values.check(value, _GOAL_RANGES[goal.quantity], f"{subject}: {goal.quantity}", goal.location)
            goal = goal._replace(limit=values.known(number, subject, goal.location))
        else:
            number = values.check(value, POSITIVE._replace(power=None), f"{subject}: {key}", goal.location)
            goal = goal._replace(consequence=values.known(number, subject, goal.location))
    return goal


def finish_option(
    option: Option,
    parts: Sections,
    groups: Mapping[str, CommonCause | Dependency],
    tied: Collection[str],
    faulty: set[str],
    values: ValueChecker,
    problems: Problems,
) -> Option:
    """An event that is `tied` to others by dynamic rules cannot be replaced alone, so its option is a wider `set`."""
    subject, place = f"option {quoted(option.name)}", option.location
    numbers = {key: values.check(value, ANY, f"{subject}: {key}", place) for key, value in option.stated.items()}
    option = option._replace(resources={key: values.known(n, subject, place) for key, n in numbers.items()})
    changes = [each.value for each in option.settings if isinstance(each.value, Change)]
    if any(change.house is not None or change.best or change.enabler is not None for change in changes):
        problems.add(f"{subject}: its 'set' cannot change 'house', 'best' or 'enabler'", place)
        return option
    if option.event in tied and option.event in parts.events and option.event not in groups:
        option = option._replace(settings=option.changes, change=Change({}))
    if option.settings:
        only = _only_event(option, parts, groups)
        option = option._replace(event=None if only in tied else only, replacement=Event("", {}))
    if option.event is None or option.event in faulty:
        return option  # a wider `set` is checked with the variants
    event, name = parts.events.get(option.event), quoted(option.event)
    if event is None:
        fault = f"{name} is not an event{problems.suggestion(option.event, parts.events)}"
    elif option.event in groups:
        reason = "changing one member alone would not respect the group; leave out 'event', and name them all in 'set'"
        fault = f"{name} is in the {title_of(groups[option.event])}, and {reason}"
    elif event.house is not None:
        fault = f"{name} is a house event, which has no data to change; leave out 'event', and name it in 'set'"
    elif event.redundancy and option.change.redundancy:
        remedy = f"to change the block, leave out 'event', and write 'set: {{{option.event}.redundancy.units: N}}'"
        fault = f"{name} is a redundant block already, and blocks cannot be nested; {remedy}"
    else:
        for each, change in zip(option.settings, changes, strict=True):
            event = changed(
                without_data(event)._replace(best=None, best_change=None) if each.replaces else event, change
            )
        replacement = changed(event, option.change)._replace(location=place)
        if option.settings and not replacement.data:
            problems.add(f"{subject}: event {name}: {NO_DATA}", place)
        check_event(replacement, f"{subject}: event {name}", values, problems)
        check_called(replacement, None, f"{subject}: event {name}", problems)
        return option._replace(replacement=with_best(replacement))
    problems.add(f"{subject}: {fault}", place)
    return option


def _only_event(option: Option, parts: Sections, groups: Collection[str]) -> str | None:
    """The independent event whose data is all that the option's settings change."""
    name = option.settings[0].name
    is_one = all(each.name == name and isinstance(each.value, Change) for each in option.settings)
    return name if is_one and name in parts.events and name not in groups and parts.events[name].house is None else None


def check_relations(options: Mapping[str, Option], problems: Problems) -> None:
    """`requires` and `excludes` name other options, and leave each option a design that it can be in."""
    for option in timed(options.values()):
        subject, before = f"option {quoted(option.name)}", len(problems)
        for key, names in ("requires", option.requires), ("excludes", option.excludes):
            for name in names:
                if name == option.name or name not in options:
                    hint = "" if name in options else problems.suggestion(name, options)
                    problems.add(f"{subject}: {key}: {quoted(name)} is not another option{hint}", option.location)
        if option.requires and len(problems) == before and (pair := _rivals_among_required(option, options)):
            fault = f"it can never be taken: it needs both {quoted(pair[0])} and {quoted(pair[1])}, which"
            problems.add(f"{subject}: {fault} exclude each other or set the same name", option.location)


def _rivals_among_required(option: Option, options: Mapping[str, Option]) -> tuple[str, str] | None:
    needed, seen = [option], {option.name}
    for each in needed:
        new = [name for name in each.requires if name in options and name not in seen]
        seen.update(new)
        needed += (options[name] for name in new)
    for a, b in timed(combinations(needed, 2)):
        if a.name in b.excludes or b.name in a.excludes or a.clashes_with(b):
            return a.name, b.name
    return None


def finish_limits(
    stated: Mapping[str, Parameter], options: Iterable[Option], values: ValueChecker, problems: Problems
) -> dict[str, float]:
    resources = {"cost", *(key for option in options for key in option.stated)}
    limits = {}
    for name, limit in stated.items():
        subject = f"limit {quoted(name)}"
        if name not in resources:
            hint = problems.suggestion(name, resources)
            problems.add(f"{subject}: no option names this resource{hint}", limit.location)
        limits[name] = values.known(values.check(limit.value, ANY, subject, limit.location), subject, limit.location)
    return limits
