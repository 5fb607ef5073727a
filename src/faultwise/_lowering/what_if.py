"""What-if questions as plain gates: names that are forced, and an observation that has its own copies of the events."""

from __future__ import annotations

import copy
from collections.abc import Iterable

from faultwise._lowering.lowered import Lowered
from faultwise._model.formula import Connective, Formula

COPY = "\0seen "
"""Starts the name of the observation's copy of a gate or an event. No model can have such a name."""


def with_forced(lowered: Lowered, names: Iterable[str], state: bool) -> Lowered:
    """Each gate or event is a constant where it stands. The other members of its group fail as before."""
    other, names = copy.copy(lowered), list(names)
    other.gates = lowered.gates | {name: state for name in names if name in lowered.gates}
    other.expansions = lowered.expansions | {name: state for name in names if name not in lowered.gates}
    return other


def switch_of(name: str, state: int) -> str:
    """The basic event of `with_switches` that forces the name to a state by being in it."""
    return f"\0force {state:d} {name}"


def with_switches(lowered: Lowered, names: Iterable[str]) -> Lowered:
    """Each name can be forced without another diagram. Its switches rest in the state that they do not force."""
    other = copy.copy(lowered)
    other.gates, other.expansions = dict(lowered.gates), dict(lowered.expansions)
    for name in names:
        formulas = other.gates if name in lowered.gates else other.expansions
        unless_working = Connective("and", (formulas.get(name, name), switch_of(name, 0)))
        formulas[name] = Connective("or", (unless_working, switch_of(name, 1)))
    return other


def with_copies(lowered: Lowered, seen: Formula) -> tuple[Lowered, Formula]:
    """The observation, in terms of copies of its basic events. Each is in one group with its original.

    A copy is always in its original's state. But a measure that flips or forces the original leaves the copy, and so
    what was seen, as it is.
    """
    planner, other = lowered.planner(), copy.copy(lowered)
    gates, events = planner.under(seen)
    other.gates = lowered.gates | {COPY + name: _copied(lowered.gates[name]) for name in gates}
    other.expansions = lowered.expansions | {
        COPY + name: _copied(lowered.expansions[name]) for name in events if name in lowered.expansions
    }
    other.groups = dict(lowered.groups)
    for event in planner.basic_events(seen):
        other.groups[COPY + event] = other.groups.setdefault(event, COPY + event)
    return other, _copied(seen)


def _copied(formula: Formula) -> Formula:
    if isinstance(formula, Connective):
        return formula._replace(inputs=tuple(map(_copied, formula.inputs)))
    return COPY + formula if isinstance(formula, str) else formula
