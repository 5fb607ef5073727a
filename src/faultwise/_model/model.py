"""The whole model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import FrozenInstanceError, dataclass, field
from functools import cached_property
from typing import Any

from faultwise import _views
from faultwise._errors import Problem
from faultwise._model.events import Gate, Parameter
from faultwise._model.formula import names_in
from faultwise._model.goals import RiskLines
from faultwise._model.parts import ModelPart, StatedTemplate
from faultwise._model.read_only import ReadOnly
from faultwise._model.sections import Sections, rules_of

ABOUT = ("author", "revision", "date")


@dataclass(eq=False, repr=False)
class Model(Sections):
    """A checked model, as `faultwise.load` and `faultwise.build` return it. It never changes.

    `time` is the mission time in hours, infinity for the long run, or None. `files` maps each file that was read to
    its SHA-256. `events` holds house events and the members of every group too, and `end_states` all that a sequence
    ends in.
    """

    limits: Mapping[str, float] = field(default_factory=dict)
    title: str | None = None
    time: float | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    quantity: str | None = field(default=None, kw_only=True)
    _risk_lines: RiskLines | None = None
    _time_assumed: bool = False  # an Open-PSA file without a time got the customary year
    _stated_time: Parameter | None = None  # the value behind `time`
    _stated_limits: Mapping[str, Parameter] = field(default_factory=dict)  # the values behind `limits`
    _inputs: tuple[str, ...] = ()  # the real paths of `files`, which hold from any working directory
    _unkept: tuple[str, ...] = ()  # the annotations in the files that a model has no place for
    _readings: tuple[Problem, ...] = ()  # how each column of each table was read
    _stated_tops: tuple[str, ...] = ()
    _waiting: frozenset[str] = frozenset()  # the names under a spare gate
    _tied: frozenset[str] = frozenset()  # those under any dynamic gate, trigger, sequence or exclusion
    _has_dynamic_gates: bool = False
    _forced: Mapping[str, bool] = field(default_factory=dict)  # the gates and the members of groups that are forced
    _unforced: Mapping[str, Gate] = field(default_factory=dict)  # the gates that this has changed, as they are written
    _templates: Mapping[str, StatedTemplate] = field(default_factory=dict)
    _parts: Mapping[str, ModelPart] = field(default_factory=dict)
    _about: Mapping[str, str] = field(default_factory=dict)  # by the keys in `ABOUT`
    _assumptions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        plain = {name: value for name, value in vars(self).items() if type(value) is dict}
        vars(self).update({name: ReadOnly(value) for name, value in plain.items()}, _is_sealed=True)

    def __setattr__(self, name: str, value: object) -> None:
        if "_is_sealed" in vars(self):
            self.__delattr__(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"a model never changes, and neither does its '{name}'")

    @cached_property
    def tops(self) -> tuple[str, ...]:
        """The gates that `tops` lists, or else the unused ones outside parts; and those that have a goal."""
        if self._stated_tops:
            return tuple(dict.fromkeys([*self._stated_tops, *(name for name in self.gates if name in self.goals)]))
        used = {name for gate in {**self.gates, **self._unforced}.values() for name in names_in(gate.formula)}
        used.update(*(part.made.gates for part in self._parts.values()))
        tops = tuple(name for name in self.gates if name not in used or name in self.goals)
        triggers = {rule.trigger for rule in rules_of(self)} - self.goals.keys()
        return tuple(name for name in tops if name not in triggers) or tops

    @property
    def _listed_tops(self) -> tuple[str, ...]:
        """What a file must list. A forced gate no longer uses its inputs, which would become tops."""
        return self._stated_tops or (() if self._forced.keys().isdisjoint(self.gates) else self.tops)

    @cached_property
    def _part_events(self) -> Mapping[str, tuple[str, ...]]:
        """By outermost part, the basic events that it holds, with those of the parts within it."""
        found = {}
        for owner, part in self._parts.items():
            members = (name for group in part.made.dependencies.values() for name in group.events)
            names = dict.fromkeys([*part.made.events, *(name for name in members if name.startswith(f"{owner}."))])
            found[owner] = tuple(name for name in names if name in self.events and self.events[name].house is None)
        return ReadOnly(found)

    def to_dict(self) -> dict[str, Any]:
        """The sections that `faultwise.build` takes to make this model again, as new dicts, lists and values."""
        return _views.current.model_dict(self)

    def changed(self, **sections: object) -> Model:
        """A new model, in which each given entry is added or takes the place of that of its name. None removes one.

        `model.changed(time="2 y", events={"pump": 0.01}, goals={"no_flow": None})`
        """
        changed: Model = _views.current.model_changed(self, sections)
        return changed

    def __repr__(self) -> str:
        title = f" {self.title!r}" if self.title else ""
        return f"<Model{title}: {len(self.gates)} gates, {len(self.events)} events>"

    def _repr_html_(self) -> str:
        return _views.current.model_html(self)
