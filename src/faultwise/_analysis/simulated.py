"""Running simulated groups until the tops are precise enough, and the intervals of what rests on them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from faultwise._analysis.run import Run, Task
from faultwise._analysis.study import Study
from faultwise._analysis.sweep import Sweep
from faultwise._analysis.system import System
from faultwise._model.groups import Petri
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

if TYPE_CHECKING:
    from faultwise._stochastic.simulation import Simulated

MOST_WORK = 400_000_000
"""Where a simulation without a time limit stops. It counts firings, so that one seed gives one result."""
# The folds are those of `simulation`, which is imported only for a net; Student's 97.5 % point is for that many.
_FOLDS, _STUDENT = 16, 2.131449545559323
_COUNTED = {"expected_failures", "unreliability_bound", "initiator", "enabler"}


def simulated_among(sources: Sources, events: Sequence[str]) -> list[Simulated]:
    if not any(isinstance(group, Petri) for group in sources.model.dependencies.values()):
        return []
    from faultwise._stochastic.simulation import Simulated

    return [source for source in dict.fromkeys(map(sources.source_of, events)) if isinstance(source, Simulated)]


def margins(
    system: System, simulated: Sequence[Simulated], times: Floats, values: Callable[[System], Mapping[str, Floats]]
) -> dict[str, Floats]:
    """Half the width of the 95 % interval of each value.

    That is the jackknife's over independent folds of the simulation, with what states that were not seen and jumps
    that were seldom seen could add, and for the frequency the lag of an average over the time before an instant.
    """
    replicates: list[Sequence[Source]] = [source.replicates() for source in simulated]
    found = [values(system.using(dict(zip(simulated, each, strict=True)))) for each in zip(*replicates, strict=True)]
    assert len(found) == _FOLDS
    stated = cache(lambda: values(system))
    with np.errstate(invalid="ignore"):
        half = {key: _STUDENT * np.sqrt(_FOLDS - 1) * np.std([each[key] for each in found], axis=0) for key in found[0]}
        for source in simulated:
            if "frequency" in half and not source.constant:
                later = values(system.using({source: source.without_lag()}))
                half["frequency"] += np.abs(later["frequency"] - stated()["frequency"])
            for in_each_bin, keys in (True, {"frequency"}), (False, _COUNTED):
                if not keys.isdisjoint(half) and (more := source.with_more_jumps(in_each_bin=in_each_bin)):
                    busier = values(_with(system, source, more))
                    for key in keys.intersection(half):
                        half[key] += np.abs(busier[key] - stated()[key])
            doubts = [values(_with(system, source, source.as_if_seen(s))) for s in _worst_unseen(system, source, times)]
            for key in half if doubts else ():
                half[key] += np.max([np.abs(each[key] - stated()[key]) for each in doubts], axis=0)
    return half


def with_margin(system: System, sources: Sources, task: Task, quantity: str) -> tuple[float, float]:
    """One of a top's quantities at the mission time, and half the width of its interval."""

    @cache  # `margins` may ask for the system itself too
    def values(each: System) -> dict[str, Floats]:
        return {quantity: getattr(Study(each, sources, task.times, finite=task.finite), quantity)}

    half = margins(system, simulated_among(sources, task.plan.events), task.times, values)
    return float(values(system)[quantity][0]), float(half[quantity][0])


def _with(system: System, old: Source, new: Source) -> System:
    """Unlike `System.using`, for a source with other states and jumps."""
    sources = {event: new if each is old else each for each in system.sources for event in each.events}
    return System(system.structure, sources.__getitem__, system.resources)


def _worst_unseen(system: System, source: Simulated, times: Floats) -> set[int]:
    """For each time, the joint state that was not seen then and would move the top the most."""
    states, unseen = source.unseen(times)
    if not unseen.any() or not any(system.structure.directions.get(event) for event in source.events):
        return set()
    wider = source.with_states(states)
    system = _with(system, source, wider)
    block = next(block for block in system.blocks if block.source is wider)
    sweep = Sweep(system, system.table(times), precise=False, split=False)
    masks = sum((states >> source.events.index(event) & 1) << bit for bit, event in enumerate(block.events))
    shifts = np.abs(sweep.given[block.state + np.searchsorted(block.masks, masks)] - sweep.probability)
    return set(states[np.where(unseen, shifts, -1).argmax(axis=0)[unseen.any(axis=0)]].tolist())


def simulate(run: Run, tasks: Sequence[Task]) -> None:
    """Simulate in rounds until each top has settled within the precision at the mission time, or a limit is near."""
    groups = {task.plan.top: simulated_among(run.sources, task.plan.events) for task in tasks}
    waiting = [task for task in tasks if groups[task.plan.top]]
    for task in waiting:
        for part in task.plan.parts.values():
            part.shared = True  # they are needed again, so the workshop keeps them
    resources = run.resources.share(0.8)
    errors: dict[str, float] = {}
    while waiting:
        started = time.monotonic()
        sources = list(dict.fromkeys(source for task in waiting for source in groups[task.plan.top]))
        for source in sources:
            reached = f" (±{max(errors.values()):.1%})" if errors and math.isfinite(max(errors.values())) else ""
            source.absorb(list(run.spread(source.plan(), f"Simulating {source.name}{reached}")))
        errors = {task.plan.top: _relative_error(task, groups[task.plan.top]) for task in waiting}
        rough = {top for top, error in errors.items() if not error <= run.precision}
        # A narrow interval around an estimate that still drifts is no answer.
        drifting = {top for top in errors if not all(source.settled for source in groups[top])}
        waiting = [task for task in waiting if task.plan.top in rough | drifting]
        left = resources.clock.remaining()
        if left < 2.2 * (time.monotonic() - started):
            limit = "the time limit"
        elif math.isinf(left) and sum(source.work for source in sources) > MOST_WORK / 2:
            limit = "its usual length (a --time-limit allows more)"
        else:
            continue
        for task in waiting:
            if task.plan.top in rough:  # a group that drifts has a note of its own
                task.notes += (f"The simulation reached {limit} before the precision of {run.precision * 100:g} %.",)
        return


def _relative_error(task: Task, simulated: Sequence[Simulated]) -> float:
    """Of the probability, and of the goal's quantity for as long as its interval leaves the verdict open."""
    system = task.exact_system()
    if not any(system.structure.directions.get(event) for source in simulated for event in source.events):
        return 0.0
    found = [with_margin(system, task.sources, task, "probability")]
    goal = task.sources.model.goals.get(task.plan.top)
    if goal and goal.quantity != "probability":
        value, margin = with_margin(system, task.sources, task, goal.quantity)
        found += [(value, margin)] * (abs(value - goal.limit) <= margin)
    return max(margin / value if value else math.inf if margin else 0.0 for value, margin in found)
