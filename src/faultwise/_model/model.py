"""The whole model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from faultwise._errors import Problem
from faultwise._model.events import Event, Gate, Parameter
from faultwise._model.formula import names_in
from faultwise._model.goals import Goal, Option, RiskLines
from faultwise._model.groups import CommonCause, Dependency


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A checked model, as `faultwise.load` and `faultwise.build` return it.

    `time` is the mission time in hours, infinity for the long run, or None. `files` maps each file that was read to
    its SHA-256. `events` holds house events and the members of every group too.
    """

    gates: Mapping[str, Gate]
    events: Mapping[str, Event]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    common_cause: Mapping[str, CommonCause] = field(default_factory=dict)
    dependencies: Mapping[str, Dependency] = field(default_factory=dict)
    goals: Mapping[str, Goal] = field(default_factory=dict)
    options: Mapping[str, Option] = field(default_factory=dict)
    limits: Mapping[str, float] = field(default_factory=dict)
    title: str | None = None
    time: float | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    _risk_lines: RiskLines | None = None
    _time_assumed: bool = False  # an Open-PSA file without a time got the customary year
    _stated_time: Parameter | None = None  # the value behind `time`
    _stated_limits: Mapping[str, Parameter] = field(default_factory=dict)  # the values behind `limits`
    _unkept: tuple[str, ...] = ()  # the annotations in the files that a model has no place for
    _readings: tuple[Problem, ...] = ()  # how each column of each table was read

    @cached_property
    def tops(self) -> tuple[str, ...]:
        """The gates that no other gate uses, and those that have a goal."""
        used = {name for gate in self.gates.values() for name in names_in(gate.formula)}
        return tuple(name for name in self.gates if name not in used or name in self.goals)

    def __repr__(self) -> str:
        title = f" {self.title!r}" if self.title else ""
        return f"<Model{title}: {len(self.gates)} gates, {len(self.events)} events>"

    def _repr_html_(self) -> str:
        from faultwise._render.diagram.svg import model_html

        return model_html(self)
