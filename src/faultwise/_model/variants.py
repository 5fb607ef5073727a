"""The model as the `set`s along one path of an event tree leave it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import filterfalse, islice
from typing import Any, TypeAlias, TypeVar

from faultwise._budget import check_clock, timed
from faultwise._errors import InputError, Location, Problem
from faultwise._model.changes import Setting
from faultwise._model.checks.check_data import check_groups, finish_events
from faultwise._model.checks.check_design import finish_goal
from faultwise._model.checks.check_dynamic import check_rule_numbers
from faultwise._model.checks.check_event_trees import check_numbers
from faultwise._model.checks.check_events import is_sound_constant
from faultwise._model.checks.check_values import TIME, ValueChecker
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.event_trees import EventSequence, EventTree, counted_trees
from faultwise._model.events import Change, Event, Parameter
from faultwise._model.goals import Option
from faultwise._model.groups import CommonCause, Dependency
from faultwise._model.model import Model
from faultwise._model.sections import Sections, all_groups, rules_of, sections_of
from faultwise._model.values.built_ins import with_native_laws
from faultwise._model.values.inspection import references_in
from faultwise._model.values.stated import values_of
from faultwise._model.what_if.scenarios import Scenario
from faultwise._model.what_if.targets import Targets, forced_gates

_T = TypeVar("_T")
_User: TypeAlias = Parameter | Event | EventTree | CommonCause | Dependency
_SECTIONS = {Parameter: "parameters", Event: "events", EventTree: "event_trees", CommonCause: "common_cause"}
_CHECKED_AHEAD = 2_000  # variants; transfers can multiply them, and any other is checked when it is first asked for


class Variants:
    """Gives the model after some settings, of which later ones win. Equal settings give the same object.

    Only what they touch is derived and checked again, and a fault raises `InputError`. A gate or an event that is
    forced becomes a constant. A member of a group stays in it, for the sake of the others: the gates get its state in
    place of its name, and any other formula needs `with_states(formula, variant._forced)`. A variant has no options.
    Settings may change the mission time only with `any_time`.
    """

    def __init__(self, model: Model, any_time: bool = False) -> None:
        self._model, self._targets, self._any_time = model, Targets(model), any_time
        self._numbers: dict[Hashable, int] = {}
        self._seen: dict[int, tuple[Setting, int]] = {}  # by identity; holding the setting keeps that its own
        self._made: dict[tuple[int, ...], Model] = {(): model}

    def __reduce__(self) -> tuple[Any, ...]:
        return Variants, (self._model, self._any_time)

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
        number = self._numbers.setdefault(content_of(setting), id(setting))
        return self._seen.setdefault(id(setting), (setting, number))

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
        model, targets, problems, touched = self._model, self._targets, Problems(), Sections()
        forced = dict(model._forced)
        for setting in settings:
            if fault := targets.fault(setting, problems):
                problems.add(f"set: {fault}", setting.location)
            elif targets.is_parameter(setting):
                targets.apply(setting, touched, forced)
        problems.raise_any()
        # Parameters come first, since they can decide an event's law, and so the keys that the other settings meet.
        parameters = _joined(model.parameters, touched.parameters)
        self._add_dependants(touched)
        touched.events = with_native_laws(touched.events, _needed(parameters, touched))
        for setting in filterfalse(targets.is_parameter, settings):
            targets.apply(setting, touched, forced)
            if isinstance(setting.value, bool | Change) and (event := touched.events.get(setting.name)):
                touched.events[event.name] = event._replace(best=None, best_change=None)
        time = self._time(touched, parameters, problems)
        self._check(touched, parameters, problems)
        problems.raise_any()
        variant = replace(
            model,
            events=_joined(model.events, touched.events),
            parameters=parameters,
            common_cause=_joined(model.common_cause, touched.common_cause),
            dependencies=_joined(model.dependencies, touched.dependencies),
            time=time,
            options={},
            limits={},
        )
        return with_forced(variant, forced)

    def _add_dependants(self, touched: Sections) -> None:
        """Adds all that depends on a touched parameter."""
        pending = list(touched.parameters)
        while pending:
            for part in self._users.get(pending.pop(), ()):
                if isinstance(part, Parameter) and part.name not in touched.parameters:
                    pending.append(part.name)
                _add(part, touched)

    def _time(self, touched: Sections, parameters: Mapping[str, Parameter], problems: Problems) -> float | None:
        time = self._model._stated_time
        if not time or touched.parameters.keys().isdisjoint(references_in(time.value)):
            return self._model.time
        place = next(iter(touched.parameters.values())).location
        if self._any_time:
            return ValueChecker(dict(parameters), (), problems).check(time.value, TIME, "time", place)
        problems.add("set: it would change the mission time, which is one for the whole model", place)
        return None

    def _check(self, touched: Sections, parameters: Mapping[str, Parameter], problems: Problems) -> None:
        for group in filter(None, map(self._targets.groups.get, touched.events)):
            _add(group, touched)
        members = {name: self._model.events[name] for group in all_groups(touched) for name in group.events}
        plain = {name: event for name, event in touched.events.items() if is_sound_constant(event)}
        touched.events = members | {n: event for n, event in touched.events.items() if n in members or n not in plain}
        needed = _needed(parameters, touched)
        touched.events = with_native_laws(touched.events, needed)
        values = ValueChecker(needed, (), problems)
        check_groups(touched, finish_events(touched, (), values, problems), self._model._waiting, values, problems)
        for rule in rules_of(touched):
            check_rule_numbers(rule, values)
        for tree in touched.event_trees.values():
            check_numbers(tree, values)
        touched.events |= plain


def with_forced(model: Model, forced: Mapping[str, bool]) -> Model:
    """The model in which just these gates and members of groups are forced."""
    if forced == model._forced:
        return model
    written = {**model.gates, **model._unforced}
    gates = forced_gates(written, forced)
    return replace(
        model, gates=written | gates, _forced=dict(forced), _unforced={name: written[name] for name in gates}
    )


def _joined(parts: dict[str, _T], touched: dict[str, _T]) -> dict[str, _T]:
    return parts | touched if touched else parts


def check_variants(model: Model, *, with_scenarios: bool) -> None:
    """Makes the variants that the model asks for, so that a faulty `set` is found as the model is read.

    After `--set`, a scenario that no longer fits is an error only where it is used.
    """
    problems, variants = Problems(), Variants(model)
    named: list[tuple[str, Option | Scenario]] = [("option", o) for o in model.options.values() if o.event is None]
    named += [("scenario", each) for each in model.scenarios.values() if with_scenarios]
    at_any_time = Variants(model, any_time=True)
    for noun, each in named[:_CHECKED_AHEAD]:
        try:
            variant_of(noun, each, variants if noun == "option" else at_any_time)
        except InputError as error:
            problems.extend(error.problems)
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


def variant_of(noun: str, holder: Option | Scenario, variants: Variants) -> Model:
    """Its faults are told as those of the option or the scenario. Only a scenario can move a goal."""
    try:
        variant = variants(holder.settings)
        return _with_own_goals(variant) if isinstance(holder, Scenario) else variant
    except InputError as error:
        places, subject = [setting.location for setting in holder.settings], f"{noun} {quoted(holder.name)}"
        raise InputError(
            Problem(f"{subject}: {message}", place if place in places else holder.location)
            for message, place in error.problems
        ) from None


def _with_own_goals(variant: Model) -> Model:
    """With the limits that its parameters give."""
    if not (needed := _needed(variant.parameters, Sections(goals=variant.goals))):
        return variant
    problems = Problems()
    values = ValueChecker(needed, (), problems)
    goals = {name: finish_goal(goal, values) for name, goal in variant.goals.items()}
    problems.raise_any()
    return replace(variant, goals=goals)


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


def content_of(item: object) -> Hashable:
    """What a setting says, wherever it stands."""
    if isinstance(item, Mapping):
        return tuple((key, content_of(value)) for key, value in item.items())
    if isinstance(item, tuple):
        return None if isinstance(item, Location) else (type(item), *map(content_of, item))
    return item
