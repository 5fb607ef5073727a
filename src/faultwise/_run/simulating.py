"""Running simulated groups until the tops are precise enough."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from faultwise._budget import EXHAUSTED, Resources
from faultwise._kernel import OutOfTime
from faultwise._model.quantities import PROBABILITY, QUANTITIES
from faultwise._quantify.intervals import binning_error, simulated_among, with_margin
from faultwise._quantify.mission.integrals import edges_for
from faultwise._quantify.task import Task
from faultwise._run.run import Run
from faultwise._workers import within

if TYPE_CHECKING:
    from faultwise._stochastic.petri.simulation import Simulated

_SIMULATING_TIME = 0.8  # of what is left
_BUILDING_TIME = 0.5
MOST_WORK = 400_000_000
"""Where a simulation without a time limit stops. It counts firings, so that one seed gives one result."""
_RARE = 0.04
"""A relative error that is above this after a round is due to something rare."""
_NEGLIGIBLE = 1e-3
_CLEAR = 1.5
"""A goal so many margins away is decided. Were it 1, one of many rounds would often decide it by chance."""


class _Standing(NamedTuple):
    """A top's largest relative error, and whether its goal is open. `too_coarse` has the groups whose bins are the
    main cause, each with whether that is at the mission time.
    """

    error: float = 0.0
    undecided: bool = False
    too_coarse: tuple[tuple[Simulated, bool], ...] = ()
    negligible: float = 1.0
    """A joint state that is less likely hardly moves the top."""


def simulate(run: Run, tasks: Sequence[Task]) -> None:
    """Simulate in rounds until each top is within the precision and has its goal decided, or a limit is near."""
    with suppress(*EXHAUSTED):  # each top then finds out for itself, and the others go on
        _simulate(run, tasks)


def _simulate(run: Run, tasks: Sequence[Task]) -> None:
    groups = {id(task): simulated_among(task.sources, task.plan.events) for task in tasks}
    waiting = [task for task in tasks if groups[id(task)]]
    for task in waiting:
        task.diagrams = task.diagrams.keeping_all()
        _align(task, groups[id(task)])
    resources = run.resources.portion(_SIMULATING_TIME)
    standings: dict[int, _Standing] = {}
    watched = waiting  # a round may take the place of those that were enough for another top
    while waiting:
        started, worst = time.monotonic(), max((each.error for each in standings.values()), default=math.inf)
        sources = list(dict.fromkeys(source for task in waiting for source in groups[id(task)]))
        for source in sources:
            _one_round(run, source, resources, f"Simulating {source.name}" + f" (±{worst:.1%})" * math.isfinite(worst))
        standings = {id(task): _standing(task, groups[id(task)], run.precision) for task in watched}
        waiting = [t for t in watched if standings[id(t)].undecided or not standings[id(t)].error <= run.precision]
        left, is_settled = resources.clock.remaining(), all(source.settled for source in sources)
        if left < 2.2 * (time.monotonic() - started):
            limit = "the time limit"
        elif math.isinf(left) and is_settled and sum(source.work for source in sources) > MOST_WORK / 2:
            limit = "its usual length (a --time-limit allows more)"
        else:
            with suppress(OutOfTime), resources.in_force():
                negligible = min(each.negligible for each in standings.values())
                _improve([(standings[id(task)], groups[id(task)]) for task in waiting], negligible, run.precision)
            continue
        for task in waiting:
            if not standings[id(task)].error <= run.precision:
                task.notes += (f"The simulation reached {limit} before the precision of {run.precision * 100:g} %.",)
        return


def _align(task: Task, simulated: Sequence[Simulated]) -> None:
    """So that a net's states and the events outside it meet at the same instants."""
    others = [source for source in task.own_sources if not (source.constant or source.simulated)]
    for source in (each for each in simulated if not each.constant):
        calendars = [each.calendar for each in simulated if each is not source]
        edges = [edges_for(others, task.times)] if others else []
        source.align(np.concatenate([np.empty(0), *edges, *calendars]))


def _improve(tops: Sequence[tuple[_Standing, Sequence[Simulated]]], negligible: float, precision: float) -> None:
    """Shortens the bins where they are the main error, and splits the histories where something is rare."""
    coarse = dict.fromkeys(each for standing, _ in tops for each in standing.too_coarse)
    refined = {source for source, at_the_end in coarse if source.refine(at_the_end=at_the_end)}
    rough = (source for standing, simulated in tops if standing.error > max(precision, _RARE) for source in simulated)
    if all(source.settled for _, simulated in tops for source in simulated):
        for source in (each for each in dict.fromkeys(rough) if each not in refined):
            source.sharpen(negligible)


def _one_round(run: Run, source: Simulated, resources: Resources, doing: str) -> None:
    """The first round may take all the time. A later one is dropped if it outlasts the `resources`."""
    if not source.work:
        source.absorb(list(run.spread(source.plan(), doing)))
        return
    try:
        tallies = list(run.spread([partial(within, resources, job) for job in source.plan()], doing))
    except OutOfTime:
        return
    source.absorb(tallies)


def _standing(task: Task, simulated: Sequence[Simulated], precision: float) -> _Standing:
    """By the probability, the task's quantity and the goal's."""
    if not all(source.settled for source in simulated):
        return _Standing(math.inf, negligible=0.0)
    try:
        system = task.system(task.resources.portion(_BUILDING_TIME))
    except EXHAUSTED:
        return _Standing()
    if not any(system.structure.polarity.get(event) for source in simulated for event in source.events):
        return _Standing()
    goal, errors, undecided, too_coarse = task.goal, [0.0], False, []
    negligible = 1.0
    for quantity in dict.fromkeys([PROBABILITY, task.quantity, *([QUANTITIES[goal.quantity]] if goal else [])]):
        value, margin = with_margin(task, system, quantity)
        if math.isnan(value):
            continue
        negligible = min(negligible, 0.0 if quantity.counts else _NEGLIGIBLE * max(value - margin, 0))
        is_open = bool(goal and goal.quantity == quantity.name and abs(value - goal.limit) < _CLEAR * margin)
        undecided |= is_open and margin > 1e-12 * value
        errors.append(margin / value if value else math.inf if margin else 0.0)
        if is_open or errors[-1] > precision:
            parts = {source: binning_error(task, system, source, quantity) for source in simulated}
            main = [source for source, part in parts.items() if part > 0.7 * margin / len(parts)]
            too_coarse += [(source, quantity.span == "instant") for source in main]
    return _Standing(max(errors), undecided, tuple(too_coarse), negligible)
