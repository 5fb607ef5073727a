"""Choosing the engine: exact; else exact without the events that are certain; else by bounds."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from faultwise._budget import EXHAUSTED, limit_of
from faultwise._kernel import OutOfSteps
from faultwise._quantify.engines.exact import Exact, ExactWithoutCertain
from faultwise._quantify.engines.solution import Solution
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.task import Task, certain_events
from faultwise._results.measures import MEASURES

if TYPE_CHECKING:
    from faultwise._quantify.engines.bounded import Bounded
    from faultwise._quantify.engines.enclosing import Tightening

_EXACT_TIME, _EXACT_TIME_FOR_SETS = 0.45, 0.6  # of a top's time; the rest is kept for bounds
_WHOLE_TIME = 0.5  # of that, while fixing the certain events is still to be tried
_NODES_FOR_SETS = 200_000
_BRIEF_STEPS, _STEPS_FOR_A_SEQUENCE = 300_000, 3_000_000


def solve(task: Task, measures: Sequence[str] | None, *, cutoff: float = 0) -> Solution:
    """For some `measures`, or with None for the cut sets. Above a `cutoff`, those hold no event at probability 0."""
    if task.observation:
        return Exact(task, task.system())
    if task.bounded:
        return task.bounded[0]
    if task.precision and measures is not None and _can_be_bounded(task) and not task.path:
        return _first_to_get_there(task, task.precision)
    certain = certain_events(task)
    if measures is None:
        certain = {event: state for event, state in certain.items() if cutoff and not state}
    building = first = task.resources.portion(_EXACT_TIME_FOR_SETS if measures is None else _EXACT_TIME)
    if measures is None:
        building = first = building.sifting_above(_NODES_FOR_SETS)
    elif task.static and all(MEASURES[name]._needs == "sweep" for name in measures):
        building = first = building.hasty()
    if certain:  # events at 0 or 1 are worth keeping at length only for a top's importance
        first = building.portion(_WHOLE_TIME) if measures else building.brief(_BRIEF_STEPS)
        first = first.brief(_STEPS_FOR_A_SEQUENCE) if measures and task.path else first
    try:
        return Exact(task, task.system(first))
    except EXHAUSTED as error:
        if not _can_be_bounded(task):
            raise
        limit = limit_of(error)
    if certain:
        try:
            return ExactWithoutCertain(task, certain, building)
        except EXHAUSTED as error:
            limit = limit_of(error)
    return _bounded(task, limit, _tightening(task))


def solve_whole(task: Task, *, over_time: bool = False) -> Exact | Bounded:
    """For an analysis that changes the events' probabilities, and so cannot fix the certain ones."""
    if task.bounded:
        return task.bounded[0]
    if task.observation or task.path or not _can_be_bounded(task):
        return Exact(task, task.system())
    if task.precision:
        return _first_to_get_there(task, task.precision, over_time)
    try:
        return Exact(task, task.system(task.resources.portion(_EXACT_TIME_FOR_SETS)))
    except EXHAUSTED as error:
        limit = limit_of(error)
    return _bounded(task, limit, _tightening(task, over_time))


def _can_be_bounded(task: Task) -> bool:
    return not (simulated_among(task.sources, task.plan.events) or task.sources.without_data(task.plan.events))


def _tightening(task: Task, over_time: bool = False) -> Tightening:
    from faultwise._quantify.engines.enclosing import Tightening

    return Tightening(task, over_time=over_time or task.quantity.span != "instant")


def _bounded(task: Task, limit: str | None, tightening: Tightening) -> Bounded:
    from faultwise._quantify.engines.bounded import Bounded

    found = Bounded(task, limit, tightening)
    if task.bounded is not None:
        task.bounded.append(found)
    return found


def _first_to_get_there(task: Task, precision: float, over_time: bool = False) -> Exact | Bounded:
    """The engines take turns, each about as long as the other's last, and four times as long as its own."""
    task, steps = replace(task, diagrams=task.diagrams.keeping_all()), _BRIEF_STEPS
    tightening, limit = _tightening(task, over_time), None
    while not (limit or tightening.is_within(precision)):
        started = time.monotonic()
        try:
            return Exact(task, task.system(task.resources.portion(_EXACT_TIME).brief(steps).hasty()))
        except OutOfSteps:
            tightening.go_on(task.resources.portion(_EXACT_TIME), precision, time.monotonic() - started)
            steps *= 4
        except EXHAUSTED as error:
            limit = limit_of(error)
    return _bounded(task, limit, tightening)
