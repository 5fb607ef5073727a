"""`--set`: values that replace those of the model for one run."""

from __future__ import annotations

from collections.abc import Mapping

from faultwise._errors import InputError, Location, warn
from faultwise._formats.files import tidy
from faultwise._formats.native.nodes import Node, key_of, node_of
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.sections.events import EVENT_KEYS
from faultwise._formats.native.settings import event_and_key, read_event_setting
from faultwise._model.changes import changed, without_data
from faultwise._model.checks.problems import listed, quoted, within
from faultwise._model.draft import Draft
from faultwise._model.events import Event
from faultwise._model.sections import all_groups, names_used
from faultwise._model.values.expression import Reference

_PLACE = Location("--set")


def set_parameters(draft: Draft, settings: Mapping[str, object]) -> dict[str, object]:
    """Applies the settings that name parameters, and returns the others."""
    values, others = ValueReader(draft.parameters), {}
    for spelling, value in settings.items():
        name = tidy(str(spelling))
        if name not in draft.parameters:
            others[name] = value
        elif name in draft.events and draft.events[name].data != {"probability": Reference(name)}:
            remedy = f"rename the parameter, or set a key of the event such as '{name}.probability'"
            draft.problems.add(f"{quoted(name)} is both a parameter and an event; {remedy}", _PLACE)
        else:
            try:
                expression = values.value(_node(value, draft))
                draft.parameters[name] = draft.parameters[name]._replace(value=expression, location=_PLACE)
            except InputError as error:
                draft.problems.extend(within(f"parameter {quoted(name)}", error, _PLACE))
    return others


def set_events(draft: Draft, settings: Mapping[str, object]) -> None:
    """`A` replaces all of an event's data, and `A.key` one key of it; an empty value removes the key."""
    values, known = ValueReader(draft.parameters), event_names(draft)
    for target, value in settings.items():
        name, key = (target, "") if target in known else event_and_key(target, known)
        if name not in known:
            if target not in draft.unread_parameters:
                draft.problems.add(_unknown(target, name, draft), _PLACE)
            continue
        event = before = draft.events.get(name) or Event(name, {})
        try:
            change = read_event_setting(key, _node(value, draft), values)
            draft.events[name] = changed(event if key else without_data(event), change)
            if not key and before.data and before.data.keys() != draft.events[name].data.keys():
                _drop_improvements(before, draft)
        except InputError as error:
            draft.problems.extend(within(f"event {quoted(name)}", error, _PLACE))
            draft.unread.add(name)


def _drop_improvements(event: Event, draft: Draft) -> None:
    """An event's `best` and its options were written for the keys that it had, and need not fit the new ones."""
    if event.best_change and draft.events[event.name].best_change is event.best_change:
        draft.events[event.name] = draft.events[event.name]._replace(best_change=None)
        warn(f"event {quoted(event.name)} is replaced, so its 'best' is left out", _PLACE)
    if options := [name for name, option in draft.options.items() if option.event == event.name]:
        freed = {resource for name in options for resource in draft.options.pop(name).stated}
        for resource in freed.difference(*(option.stated for option in draft.options.values())):
            draft.stated_limits.pop(resource, None)
        warn(f"event {quoted(event.name)} is replaced, so its options are left out: {listed(options)}", _PLACE)


def event_names(draft: Draft) -> set[str]:
    """The events of a draft, with those that are used but still wait for their data."""
    names = names_used(draft).union(*(group.events for group in all_groups(draft)))
    return (names | draft.unread).difference(draft.gates).union(draft.events)


def _node(value: object, draft: Draft) -> Node:
    if isinstance(value, str) and value.lstrip().startswith("{"):
        from faultwise._formats.native.yaml_nodes import parse_yaml

        return parse_yaml(tidy(value), _PLACE, draft.problems)._replace(location=_PLACE)
    return node_of(value, _PLACE)


def _unknown(target: str, owner: str, draft: Draft) -> str:
    if target in draft.gates:
        return f"{quoted(target)} is a gate; only parameters and events can be set"
    if owner and key_of(target[len(owner) + 1 :]) in EVENT_KEYS:
        return f"{quoted(owner)} is not an event{draft.problems.suggestion(owner, draft.events)}"
    hint = draft.problems.suggestion(target, draft.parameters, draft.events)
    return f"{quoted(target)} is neither a parameter nor an event{hint}"
