"""Settings that are applied for good: all that follows from them is derived again, goals and options too."""

from __future__ import annotations

from collections.abc import Iterable

from faultwise._budget import timed
from faultwise._errors import InputError, Location, suggestion, warn
from faultwise._model.changes import Setting
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.draft import Draft
from faultwise._model.events import Change, Event
from faultwise._model.model import Model
from faultwise._model.values.built_ins import with_native_laws
from faultwise._model.what_if.scenarios import Scenario
from faultwise._model.what_if.targets import Targets


def apply_settings(draft: Draft, settings: Iterable[Setting]) -> None:
    targets = Targets(draft, draft.unread)
    for setting in timed(settings):
        if fault := targets.fault(setting, draft.problems):
            draft.problems.add(fault, setting.location)
            continue
        before, draft.is_revised = draft.events.get(setting.name), True
        targets.apply(setting, draft, draft.forced)
        is_whole = setting.replaces or isinstance(setting.value, bool)
        if is_whole and before and before.data and before.data.keys() != draft.events[before.name].data.keys():
            _drop_improvements(before, draft, setting.location)


def with_options(model: Model, names: Iterable[str]) -> Model:
    """The model with these options taken, and none left on offer."""
    draft = Draft.of(model)
    draft.options, draft.stated_limits = {}, {}
    return _finished(draft, [setting for name in names for setting in model.options[name].changes])


def scenario_named(model: Model, name: str) -> Scenario:
    if name not in model.scenarios:
        known = f"; the model has {listed(model.scenarios)}" if model.scenarios else "; the model has none"
        raise InputError(f"there is no scenario {quoted(str(name))}{suggestion(str(name), model.scenarios) or known}")
    return model.scenarios[name]


def with_settings(model: Model, settings: Iterable[Setting]) -> Model:
    return _finished(Draft.of(model), list(settings))


def _finished(draft: Draft, settings: list[Setting]) -> Model:
    # Parameters come first, since they can decide an event's law, and so the keys that the other settings meet.
    is_parameter = Targets(draft).is_parameter
    for some in filter(is_parameter, settings), (each for each in settings if not is_parameter(each)):
        apply_settings(draft, some)
        draft.events = with_native_laws(draft.events, draft.parameters)
    return draft.finish()


def _drop_improvements(event: Event, draft: Draft, place: Location | None) -> None:
    """An event's `best` and its options were written for the keys that it had, and need not fit the new ones."""
    if event.best_change and draft.events[event.name].best_change is event.best_change:
        draft.events[event.name] = draft.events[event.name]._replace(best=None, best_change=None)
        warn(f"event {quoted(event.name)} is replaced, so its 'best' is left out", place)
    options = draft.options
    lost = [
        name
        for name, option in options.items()
        if any(each.name == event.name and isinstance(each.value, Change) for each in option.changes)
    ]
    for gone in lost:
        lost += [name for name, option in options.items() if gone in option.requires and name not in lost]
    if lost:
        freed = {resource for name in lost for resource in options.pop(name).stated}
        for resource in freed.difference(*(option.stated for option in options.values())):
            draft.stated_limits.pop(resource, None)
        for name, option in options.items():
            options[name] = option._replace(excludes=tuple(each for each in option.excludes if each not in lost))
        warn(f"event {quoted(event.name)} is replaced, so its options are left out: {listed(lost)}", place)
