"""The intervals of figures that rest on simulated groups."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from faultwise._model.groups import Petri
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

if TYPE_CHECKING:
    from faultwise._stochastic.petri.simulation import Simulated

# The folds are those of `simulation`, which is imported only for a net; Student's 97.5 % point is for that many.
_FOLDS, _STUDENT = 16, 2.131449545559323
_COUNTED = {"expected_failures", "unreliability_bound", "initiator", "enabler"}


def simulated_among(sources: Sources, events: Sequence[str]) -> list[Simulated]:
    if not any(isinstance(group, Petri) for group in sources.model.dependencies.values()):
        return []
    from faultwise._stochastic.petri.simulation import Simulated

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
        return {quantity: getattr(TopEvaluation(each, sources, task.times, finite=task.finite), quantity)}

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
