"""Running simulated groups until the tops are precise enough."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from faultwise._budget import EXHAUSTED, Resources
from faultwise._kernel import OutOfTime
from faultwise._model.quantities import PROBABILITY, QUANTITIES
from faultwise._quantify.intervals import simulated_among, with_margin
from faultwise._quantify.task import Task
from faultwise._run.run import Run
from faultwise._workers import within

if TYPE_CHECKING:
    from faultwise._stochastic.petri.simulation import Simulated

_SIMULATING_TIME = 0.8  # of what is left
_BUILDING_TIME = 0.5
MOST_WORK = 400_000_000
"""Where a simulation without a time limit stops. It counts firings, so that one seed gives one result."""


def simulate(run: Run, tasks: Sequence[Task]) -> None:
    """Simulate in rounds until each top has settled within the precision at the mission time, or a limit is near."""
    with suppress(*EXHAUSTED):  # each top then finds out for itself, and the others go on
        _simulate(run, tasks)


def _simulate(run: Run, tasks: Sequence[Task]) -> None:
    groups = {id(task): simulated_among(task.sources, task.plan.events) for task in tasks}
    waiting = [task for task in tasks if groups[id(task)]]
    for task in waiting:
        task.diagrams = task.diagrams.keeping_all()
    resources = run.resources.portion(_SIMULATING_TIME)
    errors: dict[int, float] = {}
    while waiting:
        started = time.monotonic()
        sources = list(dict.fromkeys(source for task in waiting for source in groups[id(task)]))
        for source in sources:
            reached = f" (±{max(errors.values()):.1%})" if errors and math.isfinite(max(errors.values())) else ""
            _one_round(run, source, resources, f"Simulating {source.name}{reached}")
        errors = {id(task): _relative_error(task, groups[id(task)]) for task in waiting}
        rough = {top for top, error in errors.items() if not error <= run.precision}
        # A narrow interval around an estimate that still drifts is no answer.
        drifting = {top for top in errors if not all(source.settled for source in groups[top])}
        waiting = [task for task in waiting if id(task) in rough | drifting]
        left = resources.clock.remaining()
        if left < 2.2 * (time.monotonic() - started):
            limit = "the time limit"
        elif math.isinf(left) and sum(source.work for source in sources) > MOST_WORK / 2:
            limit = "its usual length (a --time-limit allows more)"
        else:
            continue
        for task in waiting:
            if id(task) in rough:  # a group that drifts has a note of its own
                task.notes += (f"The simulation reached {limit} before the precision of {run.precision * 100:g} %.",)
        return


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


def _relative_error(task: Task, simulated: Sequence[Simulated]) -> float:
    """Of the probability and the task's quantity, and of the goal's for as long as its interval leaves the verdict
    open.
    """
    try:
        system = task.system(task.resources.portion(_BUILDING_TIME))
    except EXHAUSTED:
        return 0.0
    if not any(system.structure.polarity.get(event) for source in simulated for event in source.events):
        return 0.0
    found = [with_margin(task, system, each) for each in {PROBABILITY, task.quantity}]
    if (goal := task.goal) and QUANTITIES[goal.quantity] not in (PROBABILITY, task.quantity):
        value, margin = with_margin(task, system, QUANTITIES[goal.quantity])
        found += [(value, margin)] * (abs(value - goal.limit) <= margin)
    found = [each for each in found if not math.isnan(each[0])]
    return max(margin / value if value else math.inf if margin else 0.0 for value, margin in found)
