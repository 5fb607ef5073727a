"""The model as the `set`s along one path of an event tree leave it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, TypeAlias

from faultwise._budget import check_clock, timed
from faultwise._errors import InputError, Location
from faultwise._model.changes import Setting, changed, without_data
from faultwise._model.checks.check_data import check_groups, finish_events
from faultwise._model.checks.check_event_trees import check_numbers
from faultwise._model.checks.check_events import is_sound_constant
from faultwise._model.checks.check_values import ValueChecker
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.event_trees import EventSequence, EventTree, counted_trees
from faultwise._model.events import Change, Event, Parameter
from faultwise._model.formula import names_in, with_states
from faultwise._model.groups import CommonCause, Dependency
from faultwise._model.model import Model
from faultwise._model.sections import Sections, all_groups, sections_of
from faultwise._model.values.built_ins import with_native_laws
from faultwise._model.values.expression import Reference
from faultwise._model.values.inspection import references_in
from faultwise._model.values.stated import values_of

_User: TypeAlias = Parameter | Event | EventTree | CommonCause | Dependency
_SECTIONS = {Parameter: "parameters", Event: "events", EventTree: "event_trees", CommonCause: "common_cause"}
_CHECKED_AHEAD = 2_000  # variants; transfers can multiply them, and any other is checked when it is first asked for


class Variants:
    """Gives the model after some settings, of which later ones win. Equal settings give the same object.

    Only what they touch is derived and checked again, and a fault raises `InputError`. A gate or an event that is
    forced becomes a constant. A member of a group stays in it, for the sake of the others: the gates get its state in
    place of its name, and any other formula needs `with_states(formula, variant._forced)`. A variant has no options.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._numbers: dict[Hashable, int] = {}
        self._seen: dict[int, tuple[Setting, int]] = {}  # by identity; holding the setting keeps that its own
        self._made: dict[tuple[int, ...], Model] = {(): model}

    def __reduce__(self) -> tuple[Any, ...]:
        return Variants, (self._model,)

    def __call__(self, settings: Iterable[Setting]) -> Model:
        settings = tuple(settings)
        key = self.key(settings)
        if key not in self._made:
            check_clock()
            self._made[key] = self._make(settings)
        return self._made[key]

    def key(self, settings: Iterable[Setting]) -> tuple[int, ...]:
        return tuple((self._seen.get(id(setting)) or self._numbered(setting))[1] for setting in settings)

    def _numbered(self, setting: Setting) -> tuple[Setting, int]:
        number = self._numbers.setdefault(_content(setting), id(setting))
        return self._seen.setdefault(id(setting), (setting, number))

    @cached_property
    def _groups(self) -> dict[str, CommonCause | Dependency]:
        return {name: group for group in all_groups(self._model) for name in group.events}

    @cached_property
    def _users(self) -> dict[str, list[_User]]:
        """By parameter, the parts that name it."""
        model = self._model
        users: dict[str, list[_User]] = {}
        sections = sections_of(model)
        for part in timed(part for name in (*_SECTIONS.values(), "dependencies") for part in sections[name].values()):
            for name in _parameters_in(part):
                users.setdefault(name, []).append(part)
        return users

    def _make(self, settings: tuple[Setting, ...]) -> Model:
        model, problems, touched = self._model, Problems(), Sections()
        for name, value, _, location in settings:
            if fault := _fault_of_name(name, value, model, problems):
                problems.add(f"set: {fault}", location)
            elif not isinstance(value, bool | Change):
                touched.parameters[name] = model.parameters[name]._replace(value=value, location=location)
        problems.raise_any()
        # Parameters come first, since they can decide an event's law, and so the keys that the other settings meet.
        parameters = model.parameters | touched.parameters if touched.parameters else model.parameters
        self._add_dependants(touched, problems)
        touched.events = with_native_laws(touched.events, _needed(parameters, touched))
        states = self._change_events(settings, touched)
        self._check(touched, parameters, problems)
        problems.raise_any()
        forced = {name: state for name, state in states.items() if name not in model.gates}
        gates = {name: model.gates[name]._replace(formula=states[name]) for name in states if name in model.gates}
        for name, gate in model.gates.items() if forced else ():
            if name not in gates and not forced.keys().isdisjoint(names_in(gate.formula)):
                gates[name] = gate._replace(formula=with_states(gate.formula, forced))
        return replace(
            model,
            gates=model.gates | gates if gates else model.gates,
            events=model.events | touched.events if touched.events else model.events,
            parameters=parameters,
            options={},
            limits={},
            _forced={**model._forced, **forced},
        )

    def _add_dependants(self, touched: Sections, problems: Problems) -> None:
        """Adds all that depends on a touched parameter."""
        time, pending = self._model._stated_time, list(touched.parameters)
        while pending:
            for part in self._users.get(pending.pop(), ()):
                if isinstance(part, Parameter) and part.name not in touched.parameters:
                    pending.append(part.name)
                _add(part, touched)
        if time and not touched.parameters.keys().isdisjoint(references_in(time.value)):
            place = next(iter(touched.parameters.values())).location
            problems.add("set: it would change the mission time, which is one for the whole model", place)

    def _change_events(self, settings: tuple[Setting, ...], touched: Sections) -> dict[str, bool]:
        """Returns the states of the gates and the members of groups that are forced."""
        states: dict[str, bool] = {}
        for name, value, replaces, location in settings:
            if isinstance(value, bool) and (name in self._model.gates or name in self._groups):
                states[name] = value
            elif isinstance(value, bool | Change):
                event = touched.events.get(name) or self._model.events[name]
                event = (without_data(event) if replaces else event)._replace(best=None, best_change=None)
                change = Change({}, house=value, location=location) if isinstance(value, bool) else value
                touched.events[name] = changed(event, change)
                states.pop(name, None)
        return states

    def _check(self, touched: Sections, parameters: Mapping[str, Parameter], problems: Problems) -> None:
        for group in filter(None, map(self._groups.get, touched.events)):
            _add(group, touched)
        members = {name: self._model.events[name] for group in all_groups(touched) for name in group.events}
        plain = {name: event for name, event in touched.events.items() if is_sound_constant(event)}
        touched.events = members | {n: event for n, event in touched.events.items() if n in members or n not in plain}
        needed = _needed(parameters, touched)
        touched.events = with_native_laws(touched.events, needed)
        values = ValueChecker(needed, (), problems)
        check_groups(touched, finish_events(touched, (), values, problems), values, problems)
        for tree in touched.event_trees.values():
            check_numbers(tree, values)
        touched.events |= plain


def check_variants(model: Model) -> None:
    """Makes the variants that the event trees ask for, so that a faulty `set` is found as the model is read."""
    problems, variants = Problems(), Variants(model)
    for tree, sequence, settings in islice(_distinct_paths(model, variants), _CHECKED_AHEAD):
        subject = f"event tree {quoted(tree.name)}" + (f": sequence {quoted(sequence.name)}" if sequence else "")
        try:
            variants(settings)
        except InputError as error:
            places = [setting.location for setting in settings]
            for message, place in error.problems:
                problems.add(f"{subject}: {message}", place if place in places else places[-1] or tree.location)
            break  # the paths after it would repeat the fault
    problems.raise_any()


def _distinct_paths(
    model: Model, variants: Variants
) -> Iterator[tuple[EventTree, EventSequence | None, tuple[Setting, ...]]]:
    """Each series of settings that holds on some path, with the tree and the sequence that made the last of them."""
    trees = model.event_trees
    counted = {tree.name for tree in counted_trees(trees)}
    pending: list[tuple[EventTree, tuple[EventTree, EventSequence | None, tuple[Setting, ...]]]]
    pending = [
        (tree, (tree, None, ())) for tree in reversed(trees.values()) if tree.is_root or tree.name not in counted
    ]
    seen: set[tuple[str | None, tuple[int, ...]]] = {(None, ())}
    while pending:
        tree, above = pending.pop()
        above = (tree, None, above[2] + tree.settings) if tree.settings else above
        for path in timed(tree.paths):
            found = (
                (tree, path, above[2] + path.settings) if isinstance(path, EventSequence) and path.settings else above
            )
            place = (path.end if path.end in trees else None, variants.key(found[2]))
            if place not in seen:
                seen.add(place)
                if path.end in trees:
                    pending.append((trees[path.end], found))
                else:
                    yield found


def _fault_of_name(name: str, value: object, model: Model, problems: Problems) -> str | None:
    is_parameter = not isinstance(value, bool | Change)
    if name in model.parameters and is_parameter:
        if name not in model.events or model.events[name].data == {"probability": Reference(name)}:
            return None
        return f"{quoted(name)} is both a parameter and an event; rename one, or set '{name}.probability'"
    if name in model.gates:
        return None if isinstance(value, bool) else f"{quoted(name)} is a gate, which can be set to true or false only"
    if name in model.events and not is_parameter:
        return None
    hint = problems.suggestion(name, model.parameters, model.events, model.gates)
    return f"{quoted(name)} is not a parameter, an event or a gate{hint}"


def _add(part: _User, touched: Sections) -> None:
    section = _SECTIONS.get(type(part), "dependencies")
    sections_of(touched)[section].setdefault(part.name, part)


def _parameters_in(part: object) -> set[str]:
    return {name for value in values_of(part) for name in references_in(value)}


def _needed(parameters: Mapping[str, Parameter], touched: Sections) -> dict[str, Parameter]:
    """The touched parameters, and all that the touched parts use."""
    pending = [*touched.parameters, *_parameters_in(sections_of(touched))]
    needed: dict[str, Parameter] = {}
    while pending:
        if (name := pending.pop()) in parameters and name not in needed:
            needed[name] = parameters[name]
            pending += references_in(parameters[name].value)
    return needed


def _content(item: object) -> Hashable:
    """What a setting says, wherever it stands."""
    if isinstance(item, Mapping):
        return tuple((key, _content(value)) for key, value in item.items())
    if isinstance(item, tuple):
        return None if isinstance(item, Location) else (type(item), *map(_content, item))
    return item
