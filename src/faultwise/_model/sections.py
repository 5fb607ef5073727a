"""The table of a model's named parts. The draft, the model and the search for values all follow it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from faultwise._budget import timed
from faultwise._model.event_trees import EndState, EventTree
from faultwise._model.events import Event, Gate, Parameter
from faultwise._model.formula import names_in
from faultwise._model.goals import Goal, Option
from faultwise._model.groups import CommonCause, Dependency
from faultwise._model.what_if.scenarios import Scenario


@dataclass(eq=False, repr=False)
class Sections:
    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    common_cause: dict[str, CommonCause] = field(default_factory=dict)
    dependencies: dict[str, Dependency] = field(default_factory=dict)
    goals: dict[str, Goal] = field(default_factory=dict)
    options: dict[str, Option] = field(default_factory=dict)
    event_trees: dict[str, EventTree] = field(default_factory=dict, kw_only=True)
    end_states: dict[str, EndState] = field(default_factory=dict, kw_only=True)
    subsystems: dict[str, tuple[str, ...]] = field(default_factory=dict, kw_only=True)
    scenarios: dict[str, Scenario] = field(default_factory=dict, kw_only=True)


def sections_of(holder: Sections) -> dict[str, dict[str, Any]]:
    return {section.name: getattr(holder, section.name) for section in fields(Sections)}


def all_groups(holder: Sections) -> list[CommonCause | Dependency]:
    return [*holder.common_cause.values(), *holder.dependencies.values()]


def names_used(holder: Sections) -> set[str]:
    """The gates and events that gates and event trees name."""
    formulas = [gate.formula for gate in holder.gates.values()]
    formulas += (formula for tree in holder.event_trees.values() for formula in tree.formulas)
    return {name for formula in timed(formulas) for name in names_in(formula)}
