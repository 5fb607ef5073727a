"""The one builder: every reader fills a draft, and `finish` checks it and derives the model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from faultwise._budget import reserve, timed
from faultwise._errors import Location, Problem
from faultwise._model.changes import is_blank
from faultwise._model.checks.check_data import check_groups, finish_events
from faultwise._model.checks.check_design import (
    check_goal_name,
    check_relations,
    finish_goal,
    finish_limits,
    finish_option,
)
from faultwise._model.checks.check_dynamic import check_dynamic
from faultwise._model.checks.check_event_trees import TreeChecker, finish_end_states, reached_ends, warn_of_uncounted
from faultwise._model.checks.check_gates import check_gates, check_tops
from faultwise._model.checks.check_scenarios import check_scenarios
from faultwise._model.checks.check_values import TIME, ValueChecker
from faultwise._model.checks.lint import warn_of_loose_events
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.event_trees import EndState, EventTree
from faultwise._model.events import Event, Parameter
from faultwise._model.goals import RiskLines
from faultwise._model.model import Model
from faultwise._model.parts import ModelPart, StatedTemplate
from faultwise._model.sections import Sections, sections_of
from faultwise._model.variants import check_variants, with_forced

_BYTES_FOR_A_PART = 500
Part = TypeVar("Part", bound="Located")


class Located(Protocol):
    @property
    def location(self) -> Location | None: ...


@dataclass(eq=False, repr=False)
class Draft(Sections):
    """A model in the making. The `unread` names were defined with a fault, which has been reported."""

    stated_limits: dict[str, Parameter] = field(default_factory=dict)
    risk_lines: RiskLines | None = None
    title: str | None = None
    about: dict[str, str] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    quantity: str | None = None
    time: float | None = None
    stated_time: Parameter | None = None
    time_assumed: bool = False
    files: dict[str, str] = field(default_factory=dict)
    inputs: tuple[str, ...] = ()
    unkept: tuple[str, ...] = ()
    tops: dict[str, Location | None] = field(default_factory=dict)
    templates: dict[str, StatedTemplate] = field(default_factory=dict)
    parts: dict[str, ModelPart] = field(default_factory=dict)
    readings: list[Problem] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
    unread: set[str] = field(default_factory=set)
    unread_parameters: set[str] = field(default_factory=set)
    unread_trees: set[str] = field(default_factory=set)
    forced: dict[str, bool] = field(default_factory=dict)
    is_revised: bool = False

    @classmethod
    def of(cls, model: Model) -> Draft:
        sections: dict[str, Any] = {name: dict(parts) for name, parts in sections_of(model).items()}
        sections["gates"] |= model._unforced
        return cls(
            **sections,
            forced=dict(model._forced),
            stated_limits={name: model._stated_limits[name] for name in model.limits},
            risk_lines=model._risk_lines,
            title=model.title,
            about=dict(model._about),
            assumptions=model._assumptions,
            quantity=model.quantity,
            time=model.time,
            stated_time=model._stated_time,
            time_assumed=model._time_assumed,
            files=dict(model.files),
            inputs=model._inputs,
            unkept=model._unkept,
            tops=dict.fromkeys(model._stated_tops),
            templates=dict(model._templates),
            parts=dict(model._parts),
            readings=list(model._readings),
        )

    def define(self, parts: dict[str, Part], noun: str, name: str, part: Part) -> None:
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

    def define_event_tree(self, tree: EventTree) -> None:
        """One file may give the frequency or initiator, a label and a `set` for a tree whose paths are in another."""
        earlier = self.event_trees.get(tree.name)
        if earlier is None or (earlier.paths and tree.paths):
            self.define(self.event_trees, "event tree", tree.name, tree)
            return
        full, added = (tree, earlier) if tree.paths else (earlier, tree)
        if full.has_start and added.has_start:
            place = full.start_location or full.location
            fault = f"it has a frequency or an initiator at {place} already; keep one"
            self.problems.add(f"event tree {quoted(tree.name)}: {fault}", added.location)
        start = added if added.has_start else full
        self.event_trees[tree.name] = full._replace(
            frequency=start.frequency,
            initiator=start.initiator,
            start_location=start.start_location or start.location,
            root=full.root or added.root,
            settings=full.settings + added.settings,
            functional_events={**full.functional_events, **added.functional_events},
            label=added.label or full.label,
        )

    def define_end_state(self, state: EndState) -> None:
        """One file may label an end state whose consequence is in another."""
        earlier = self.end_states.get(state.name)
        if earlier is None or (earlier.stated and state.stated):
            self.define(self.end_states, "end state", state.name, state)
        else:
            valued = earlier if earlier.stated else state
            self.end_states[state.name] = valued._replace(label=state.label or earlier.label)

    def define_about(self, key: str, text: str, location: Location | None) -> None:
        if (earlier := self.about.setdefault(key, text)) != text:
            self.problems.add(f"{key}: another file gives {quoted(earlier)}; state it once", location)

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
        problems = self.problems
        values = ValueChecker(self.parameters, self.unread_parameters, problems)
        faulty = finish_events(self, self.unread, values, problems)
        dynamic = check_gates(self.gates, self.events, self.unread, problems)
        reach = check_dynamic(self, dynamic, self.unread, values, problems)
        groups = check_groups(self, faulty, reach.waiting, values, problems)
        check_tops(self.tops, self.gates, self.unread, problems)
        TreeChecker(self, self.unread, values, problems).check()
        ends = reached_ends(self.event_trees)
        self.end_states = finish_end_states(self, ends, values)
        if not (self.gates or self.event_trees or problems):
            place = Location(next(iter(self.files))) if self.files else None
            problems.add("the model has no gates; it needs at least one, such as 'gates: {top: a or b}'", place)
        for name, goal in self.goals.items():
            if name not in self.unread and not self.unread_trees:
                check_goal_name(goal, self.gates, ends, problems)
            self.goals[name] = finish_goal(goal, values)
        for name, option in timed(self.options.items()):
            self.options[name] = finish_option(option, self, groups, reach.tied, faulty, values, problems)
        check_relations(self.options, problems)
        check_scenarios(self, self.unread, values, problems)
        limits = finish_limits(self.stated_limits, self.options.values(), values, problems)
        if self.stated_time:
            self.time = values.check(self.stated_time.value, TIME, "time", self.stated_time.location)
        problems.raise_any()
        sections: dict[str, Any] = sections_of(self)
        model = Model(
            **sections,
            limits=limits,
            title=self.title,
            _about=dict(self.about),
            _assumptions=tuple(dict.fromkeys(self.assumptions)),
            quantity=self.quantity,
            time=self.time,
            files=self.files,
            _risk_lines=self.risk_lines,
            _time_assumed=self.time_assumed,
            _stated_time=self.stated_time,
            _stated_limits=self.stated_limits,
            _inputs=self.inputs,
            _unkept=self.unkept,
            _stated_tops=tuple(self.tops),
            _templates=self.templates,
            _parts=self.parts,
            _readings=tuple(self.readings),
            _waiting=reach.waiting,
            _tied=reach.tied,
            _has_dynamic_gates=reach.has_gates,
        )
        reserve(_BYTES_FOR_A_PART * sum(map(len, sections.values())), model)
        check_variants(model, with_scenarios=not self.is_revised)
        warn_of_uncounted(model, ends)
        warn_of_loose_events(model)
        return with_forced(model, self.forced)
