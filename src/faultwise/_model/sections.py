"""The table of a model's named parts. The draft, the model and the search for values all follow it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from faultwise._budget import timed
from faultwise._model.event_trees import EndState, EventTree
from faultwise._model.events import Event, Gate, Parameter
from faultwise._model.formula import names_in
from faultwise._model.goals import Goal, Option
from faultwise._model.groups import CommonCause, Dependency, StandardGroup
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
    """Those of which an event can be in only one. The `rules_of` a model are not among them."""
    return [
        *holder.common_cause.values(),
        *(each for each in holder.dependencies.values() if not is_rule(each, holder)),
    ]


def is_rule(group: Dependency, holder: Sections) -> bool:
    """A trigger, a sequence, or an exclusion among more than constants. These may overlap, and may name gates."""
    if group.kind != "exclusive":
        return group.kind in ("trigger", "sequence")
    data = (holder.events[name].data for name in group.events if name in holder.events)
    return any(name in holder.gates for name in group.events) or any(
        "rate" in each or "failure" in each for each in data
    )


def rules_of(holder: Sections) -> list[StandardGroup]:
    return [each for each in holder.dependencies.values() if isinstance(each, StandardGroup) and is_rule(each, holder)]


def names_used(holder: Sections, *, of_gates: bool = True) -> set[str]:
    """The gates and events that gates and event trees name."""
    formulas = [gate.formula for gate in holder.gates.values()] if of_gates else []
    formulas += (formula for tree in holder.event_trees.values() for formula in tree.formulas)
    return {name for formula in timed(formulas) for name in names_in(formula)}
