"""The importance of a subsystem: the top with all that it holds forced to failed, and to working."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import TypeAlias

import numpy as np

from faultwise._budget import EXHAUSTED, timed
from faultwise._lowering.what_if import switch_of, with_forced, with_switches
from faultwise._model.formula import with_states
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.literals import FAILED, WORKING, without_rounding
from faultwise._quantify.importance.measuring import formula_of
from faultwise._quantify.importance.sums import SequenceTerms, SumBasis
from faultwise._quantify.observation import source_with_copies
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.analysis import SubsystemImportance
from faultwise._results.base import defined
from faultwise._results.measures import MEASURES
from faultwise._stochastic.components.laws import Constant
from faultwise._typing import Floats

Subsystems: TypeAlias = Mapping[str, Sequence[str]]
"""The gates and events that each holds."""

_FEW = 16  # tops that are planned again; for more, one diagram with switches is cheaper


def forced_values(
    task: Task, system: System, subsystems: Subsystems, fixed: Mapping[str, bool] | None = None
) -> Floats:
    """V with each subsystem working and failed, shape (subsystems, 2); NaN where it is undefined or did not fit.

    Where forcing comes down to the states of independent events, the diagrams of the `system` serve. Else the top is
    planned again, with the `fixed` events as constants, as they are in the system.
    """
    values, held = np.full((len(subsystems), 2), np.nan), dict[tuple[int, int], list[str]]()
    under = {name for names in task.lowered.planner().under(task.plan.formula) for name in names}
    others: dict[tuple[int, int], list[str]] = {}
    with suppress(*EXHAUSTED):
        for i, names in enumerate(timed(subsystems.values())):
            if not task.lowered.tied.isdisjoint(names):
                continue
            present = [name for name in names if name in under]
            for state in WORKING, FAILED:
                events = _independent_events(task, present, state)
                if events is None or (fixed and not fixed.keys().isdisjoint(events)):
                    others[i, state] = present
                else:
                    held[i, state] = events
        for place, value in _with_held(task, system, held):
            values[place] = value
    if len(others) > _FEW and not (fixed or task.observation or task.quantity.counts):
        with suppress(*EXHAUSTED):
            for place, value in _with_switches(task, others):
                values[place] = value
                del others[place]
    with suppress(*EXHAUSTED):
        for (i, state), present in others.items():
            values[i, state] = _planned_again(task, present, bool(state), fixed)
    return values


def _independent_events(task: Task, names: Sequence[str], state: int) -> list[str] | None:
    """Basic events, each alone in its source, that force just these names by being held in that state."""
    lowered, events = task.lowered, list[str]()
    if task.observation or task.quantity.counts or any(name in lowered.gates for name in names):
        return None if names or task.observation else []
    forced = set(names)
    for name in names:
        parts = lowered.basic_events(name)
        if name in lowered.expansions:  # the OR of its parts, of which the shared ones fail other members too
            own = [
                part
                for part in parts
                if forced.issuperset(lowered.origins.get(part, ())) and (part == name or part in lowered.origins)
            ]
            if not own or (state == WORKING and own != parts):
                return None
            parts = own
        events += parts
    return None if any(event in lowered.groups for event in events) else events


def _with_switches(
    task: Task, forced: Mapping[tuple[int, int], Sequence[str]]
) -> Iterator[tuple[tuple[int, int], float]]:
    names = {name: None for each in forced.values() for name in each}
    switched = {name: None for name in names if _independent_events(task, [name], WORKING) != [name]}
    at_rest = {
        switch_of(name, state): Constant(switch_of(name, state), 1.0 - state) for name in switched for state in (0, 1)
    }
    plan = with_switches(task.lowered, switched).planner().plan(task.plan.formula)
    structure = task.diagrams.build(plan, task.resources)
    system = System(structure, lambda event: at_rest.get(event) or task.sources.source_of(event), task.resources)
    held = {
        (i, state): [
            event for name in each if (event := switch_of(name, state) if name in switched else name) in system.place
        ]
        for (i, state), each in forced.items()
    }
    return _with_held(task, system, held)


def _with_held(
    task: Task, system: System, held: Mapping[tuple[int, int], Sequence[str]]
) -> Iterator[tuple[tuple[int, int], float]]:
    evaluation = task.evaluation(system)
    places, unchanged = [place for place in held if held[place]], float(evaluation.value(task.quantity)[0])
    yield from ((place, unchanged) for place in held if not held[place])
    if task.quantity.span == "mean" and evaluation.varies:
        source_of = {event: source for source in system.sources for event in source.events}
        for place in places:
            forced = system.using(
                {source_of[event]: Constant(event, float(place[1])) for event in held[place] if event in source_of}
            )
            yield place, float(task.evaluation(forced).mean_probability[0])
        return
    for part in system.chunks(len(places)) if places else ():
        table = np.repeat(evaluation.table, len(places[part]), axis=1)
        for column, (i, state) in enumerate(places[part]):
            first = np.array([system.place[event][0] for event in held[i, state]])
            table[first + state, column], table[first + 1 - state, column] = 1, 0
        yield from zip(places[part], system.evaluate(table).tolist(), strict=True)


def _planned_again(task: Task, names: Sequence[str], state: bool, fixed: Mapping[str, bool] | None) -> float:
    lowered, formula = task.observation.apart if task.observation else (task.lowered, task.plan.formula)
    planner = with_forced(lowered, names, state).planner(fixed)
    structure = task.diagrams.build(planner.plan(formula), task.resources)
    system = System(structure, source_with_copies(structure.events, task.sources), task.resources)
    evaluation = TopEvaluation(system, task.sources, task.times, finite=task.finite)
    if task.observation:
        seen = task.observation.structure(0, task.diagrams, task.resources)
        return float(
            (evaluation.probability / System(seen, task.sources.source_of, task.resources).probability(task.times))[0]
        )
    if not task.quantity.counts:
        return float(evaluation.value(task.quantity)[0])
    start = formula if task.path is None else with_states(task.path.initiator or False, lowered.model._forced)
    momentary = state and any(task.sources.source_of(name).momentary for name in names if name in task.plan.events)
    if momentary or task.diagrams.build(planner.plan(start), task.resources).constant is True:
        return math.nan  # what is always true never occurs
    return float(evaluation.value(task.quantity)[0]) if evaluation.has_intensities else 0.0


def subsystem_rows(
    names: Iterable[str], forced: Floats, value: float, notes: list[str]
) -> tuple[SubsystemImportance, ...]:
    """By the formulas of the measures of the same names, from V and the `forced` values."""
    if np.isnan(forced).any() and not math.isnan(value):
        notes.append(
            "A subsystem lacks a measure where the forced top did not fit the limits, where dynamic gates or "
            "their dependencies rest on what it holds (force that with --set), or where a frequency is asked of "
            "a top that is then always true."
        )
    given, total = forced[:, :, None], np.array([value])
    terms = SequenceTerms(
        [], given, given, without_rounding(given, -given[:, ::-1]), without_rounding(total, -given[:, ::-1])
    )
    measures = [field.name for field in fields(SubsystemImportance)][1:]
    columns = [formula_of(MEASURES[name])(SumBasis(terms, total))[:, FAILED, 0] for name in measures]
    return tuple(SubsystemImportance(name, *map(defined, row)) for name, *row in zip(names, *columns, strict=True))
