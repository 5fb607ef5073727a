"""The one builder: every reader fills a draft, and `finish` checks it and derives the model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from faultwise._errors import Location, Problem
from faultwise._model.changes import changed, is_blank, with_best
from faultwise._model.checks.check_events import check_event, is_sound_constant
from faultwise._model.checks.check_gates import check_gates
from faultwise._model.checks.check_groups import GroupChecker
from faultwise._model.checks.check_values import ANY, FACTOR, FRACTION, POSITIVE, RATE, TIME, ValueChecker
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.events import Event, Gate, Parameter
from faultwise._model.goals import Goal, Option, RiskLines
from faultwise._model.groups import CommonCause, Dependency, StandardGroup, title_of
from faultwise._model.model import Model

_Part = TypeVar("_Part", bound=Gate | Event | Parameter | CommonCause | Dependency | Goal | Option)
_GOAL_RANGES = {"probability": FRACTION, "mean_probability": FRACTION, "frequency": RATE, "expected_failures": FACTOR}


@dataclass
class Draft:
    """A model in the making. The `unread` names were defined with a fault, which has been reported."""

    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    common_cause: dict[str, CommonCause] = field(default_factory=dict)
    dependencies: dict[str, Dependency] = field(default_factory=dict)
    goals: dict[str, Goal] = field(default_factory=dict)
    options: dict[str, Option] = field(default_factory=dict)
    stated_limits: dict[str, Parameter] = field(default_factory=dict)
    risk_lines: RiskLines | None = None
    title: str | None = None
    time: float | None = None
    stated_time: Parameter | None = None
    time_assumed: bool = False
    files: dict[str, str] = field(default_factory=dict)
    unkept: tuple[str, ...] = ()
    readings: list[Problem] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
    unread: set[str] = field(default_factory=set)
    unread_parameters: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, model: Model) -> Draft:
        return cls(
            gates=dict(model.gates),
            events=dict(model.events),
            parameters=dict(model.parameters),
            common_cause=dict(model.common_cause),
            dependencies=dict(model.dependencies),
            goals=dict(model.goals),
            options=dict(model.options),
            stated_limits={name: model._stated_limits[name] for name in model.limits},
            risk_lines=model._risk_lines,
            title=model.title,
            time=model.time,
            stated_time=model._stated_time,
            time_assumed=model._time_assumed,
            files=dict(model.files),
            unkept=model._unkept,
            readings=list(model._readings),
        )

    def define(self, parts: dict[str, _Part], noun: str, name: str, part: _Part) -> None:
        if name in parts:
            self.problems.add(
                f"{noun} {quoted(name)} is also defined at {parts[name].location}; keep one", part.location
            )
        else:
            parts[name] = part

    def define_event(self, event: Event) -> None:
        """One file may declare and describe an event whose data is in another."""
        earlier = self.events.get(event.name)
        if earlier is None or not (is_blank(earlier) or is_blank(event)):
            self.define(self.events, "event", event.name, event)
            return
        blank, full = (earlier, event) if is_blank(earlier) else (event, earlier)
        self.events[event.name] = full._replace(
            label=event.label or earlier.label,
            enabler=blank.enabler or full.enabler,
            linear=blank.linear or full.linear,
            redundancy=full.redundancy or blank.redundancy,
            best_change=full.best_change or blank.best_change,
            source=full.source or blank.source,
            undeveloped=blank.undeveloped or full.undeveloped,
        )

    def define_time(self, time: Parameter | float, location: Location | None) -> None:
        """The mission time as a value, or in hours. Several files must agree on it."""
        earlier = self.stated_time.value if self.stated_time else self.time
        if earlier not in (None, time.value if isinstance(time, Parameter) else time):
            self.problems.add("'time' differs from that of another file; state it once", location)
        elif isinstance(time, Parameter):
            self.stated_time = time
        else:
            self.time = time

    def finish(self) -> Model:
        values = ValueChecker(self.parameters, self.unread_parameters, self.problems)
        faulty = self._finish_events(values)
        groups = self._check_groups(faulty, values)
        check_gates(self.gates, self.events, self.unread, self.problems)
        if not self.gates and not self.problems:
            place = Location(next(iter(self.files))) if self.files else None
            self.problems.add("the model has no gates; it needs at least one, such as 'gates: {top: a or b}'", place)
        goals = {name: self._finish_goal(goal, values) for name, goal in self.goals.items()}
        options = {name: self._finish_option(option, groups, faulty, values) for name, option in self.options.items()}
        limits = self._finish_limits(values)
        if self.stated_time:
            self.time = values.check(self.stated_time.value, TIME, "time", self.stated_time.location)
        self.problems.raise_any()
        return Model(
            gates=self.gates,
            events=self.events,
            parameters=self.parameters,
            common_cause=self.common_cause,
            dependencies=self.dependencies,
            goals=goals,
            options=options,
            limits=limits,
            title=self.title,
            time=self.time,
            files=self.files,
            _risk_lines=self.risk_lines,
            _time_assumed=self.time_assumed,
            _stated_time=self.stated_time,
            _stated_limits=self.stated_limits,
            _unkept=self.unkept,
            _readings=tuple(self.readings),
        )

    def _finish_events(self, values: ValueChecker) -> set[str]:
        """Returns the names of the faulty events."""
        driven: set[str] = set()
        for group in self.dependencies.values():
            if not isinstance(group, StandardGroup):
                driven.update(group.events)
                for name in group.events:
                    self.events.setdefault(name, Event(name, {}, location=group.location))
        faulty = set(self.unread)
        for name, event in self.events.items():
            if name in driven or name in faulty or is_sound_constant(event):
                continue
            subject = f"event {quoted(name)}"
            if not check_event(event, subject, values, self.problems):
                faulty.add(name)
            elif event.best_change:
                event = self.events[name] = with_best(event)
                if event.best and not check_event(event.best, f"{subject}: best", values, self.problems):
                    faulty.add(name)
        return faulty

    def _check_groups(self, faulty: set[str], values: ValueChecker) -> dict[str, CommonCause | Dependency]:
        """Returns the group of each member."""
        groups: dict[str, CommonCause | Dependency] = {}
        every: list[CommonCause | Dependency] = [*self.common_cause.values(), *self.dependencies.values()]
        for group in every:
            GroupChecker(group, self.events, faulty, values, self.problems).check()
            for name in group.events:
                if (other := groups.setdefault(name, group)) is not group:
                    both = f"{title_of(other)} and {title_of(group)}"
                    remedy = "an event can be in one group only, so describe them together as one 'markov' group"
                    self.problems.add(f"event {quoted(name)} is in both {both}; {remedy}", group.location)
        return groups

    def _finish_goal(self, goal: Goal, values: ValueChecker) -> Goal:
        subject = f"goal {quoted(goal.gate)}"
        if goal.gate not in self.gates and goal.gate not in self.unread:
            hint = self.problems.suggestion(goal.gate, self.gates)
            self.problems.add(
                f"{subject}: there is no gate of this name{hint}; a goal belongs to a gate", goal.location
            )
        for key, value in goal.stated.items():
            if key == "limit":
                number = values.check(value, _GOAL_RANGES[goal.quantity], f"{subject}: {goal.quantity}", goal.location)
                goal = goal._replace(limit=self._known(number, subject, goal.location))
            else:
                number = values.check(value, POSITIVE._replace(power=None), f"{subject}: {key}", goal.location)
                goal = goal._replace(consequence=self._known(number, subject, goal.location))
        return goal

    def _finish_option(
        self, option: Option, groups: Mapping[str, CommonCause | Dependency], faulty: set[str], values: ValueChecker
    ) -> Option:
        subject, name, place = f"option {quoted(option.name)}", quoted(option.event), option.location
        numbers = {key: values.check(value, ANY, f"{subject}: {key}", place) for key, value in option.stated.items()}
        option = option._replace(resources={key: self._known(n, subject, place) for key, n in numbers.items()})
        event = self.events.get(option.event)
        if option.event in faulty:
            return option
        if event is None:
            fault = f"{name} is not an event{self.problems.suggestion(option.event, self.events)}"
        elif option.event in groups:
            reason = "changing one member alone would not respect the group; compare two models instead"
            fault = f"{name} is in the {title_of(groups[option.event])}, and {reason}"
        elif event.house is not None:
            fault = f"{name} is a house event, which has no data to change"
        elif event.redundancy and option.change.redundancy:
            fault = f"{name} is a redundant block already, and blocks cannot be nested; remove its own 'redundancy'"
        else:
            replacement = changed(event, option.change)._replace(location=place)
            check_event(replacement, f"{subject}: event {name}", values, self.problems)
            return option._replace(replacement=with_best(replacement))
        self.problems.add(f"{subject}: {fault}", place)
        return option

    def _finish_limits(self, values: ValueChecker) -> dict[str, float]:
        resources = {"cost", *(key for option in self.options.values() for key in option.stated)}
        limits = {}
        for name, limit in self.stated_limits.items():
            subject = f"limit {quoted(name)}"
            if name not in resources:
                hint = self.problems.suggestion(name, resources)
                self.problems.add(f"{subject}: no option names this resource{hint}", limit.location)
            limits[name] = self._known(values.check(limit.value, ANY, subject, limit.location), subject, limit.location)
        return limits

    def _known(self, number: float | None, subject: str, location: Location | None) -> float:
        """For numbers that the model must hold now, and cannot leave to the stochastic layer."""
        if number is None and not self.problems:
            self.problems.add(f"{subject}: a built-in law cannot stand here; give a number", location)
        return math.nan if number is None else number
