"""The intervals of figures that rest on simulated groups."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from faultwise._model.quantities import PROBABILITY, Quantity
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.measures import MEASURES
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

if TYPE_CHECKING:
    from faultwise._stochastic.petri.simulation import Simulated

# The folds are those of `simulation`, which is imported only for a net; Student's 97.5 % point is for that many.
_FOLDS, _STUDENT = 16, 2.131449545559323
_LAG = 1.5
"""A frequency lags by as much again in bins twice as long. It may lag by more where it curves."""
_COUNTED = {"mean_frequency", "expected_failures", "unreliability_bound", "initiator", "enabler"}


def simulated_among(sources: Sources, events: Sequence[str]) -> list[Simulated]:
    if not sources.has_nets:
        return []
    from faultwise._stochastic.petri.simulation import Simulated

    return [source for source in dict.fromkeys(map(sources.source_of, events)) if isinstance(source, Simulated)]


def margins(
    system: System,
    simulated: Sequence[Simulated],
    times: Floats,
    values: Callable[[System], Mapping[str, Floats]],
    quantity: Quantity = PROBABILITY,
) -> dict[str, Floats]:
    """Half the width of the 95 % interval of each value.

    That is the jackknife's over independent folds of the simulation, with what states that were not seen and jumps
    that were seldom seen could add, and the error of its bins of time, which is judged from bins twice as long.
    `quantity` is what the measures among the values are about.
    """
    replicates: list[Sequence[Source]] = [source.replicates() for source in simulated]
    found = [values(system.using(dict(zip(simulated, each, strict=True)))) for each in zip(*replicates, strict=True)]
    assert len(found) == _FOLDS
    stated = cache(lambda: values(system))
    with np.errstate(invalid="ignore"):
        half = {key: _STUDENT * np.sqrt(_FOLDS - 1) * np.std([each[key] for each in found], axis=0) for key in found[0]}
        of_quantity = {key for key in half if key in MEASURES and MEASURES[key]._of_frequency and quantity.counts}
        instant = half.keys() & ({"frequency", *of_quantity} if quantity.span == "instant" else {"frequency"})
        for source in simulated:
            if not source.constant:
                coarse = values(system.using({source: source.coarser()}))
                for key in half:
                    half[key] += (_LAG if key in instant else 1) * np.abs(coarse[key] - stated()[key])
            for in_each_bin, keys in (True, instant), (False, (half.keys() & _COUNTED | of_quantity) - instant):
                if keys and (more := source.with_more_jumps(in_each_bin=in_each_bin)):
                    busier = values(system.rebuilt({source: more}))
                    for key in keys:
                        half[key] += np.abs(busier[key] - stated()[key])
            doubts = [
                values(system.rebuilt({source: source.as_if_seen(s)})) for s in _worst_unseen(system, source, times)
            ]
            for key in half if doubts else ():
                half[key] += np.max([np.abs(each[key] - stated()[key]) for each in doubts], axis=0)
    return half


def with_margin(task: Task, system: System, quantity: Quantity) -> tuple[float, float]:
    """One of a top's quantities at the mission time, and half the width of its interval."""

    @cache  # `margins` may ask for the system itself too
    def values(each: System) -> dict[str, Floats]:
        return {quantity.name: task.evaluation(each).value(quantity)}

    half = margins(system, simulated_among(task.sources, task.plan.events), task.times, values)
    return float(values(system)[quantity.name][0]), float(half[quantity.name][0])


def binning_error(task: Task, system: System, source: Simulated, quantity: Quantity) -> float:
    """The part of a quantity's margin that shorter bins would lessen."""
    if source.constant or quantity == PROBABILITY:
        return 0.0
    fine, coarse = (
        task.evaluation(each).value(quantity)[0] for each in (system, system.using({source: source.coarser()}))
    )
    return float(abs(coarse - fine)) * (_LAG if quantity.span == "instant" else 1)


def _worst_unseen(system: System, source: Simulated, times: Floats) -> set[int]:
    """For each time, the joint state that was not seen then and would move the top the most."""
    states, unseen = source.unseen(times)
    if not unseen.any() or not any(system.structure.polarity.get(event) for event in source.events):
        return set()
    wider = source.with_states(states)
    system = system.rebuilt({source: wider})
    block = next(block for block in system.blocks if block.source is wider)
    sweep = Sweep(system, system.table(times), precise=False)
    masks = sum((states >> source.events.index(event) & 1) << bit for bit, event in enumerate(block.events))
    shifts = np.abs(sweep.given[block.state + np.searchsorted(block.masks, masks)] - sweep.probability)
    shifts *= source.weights(states)[:, None]
    return set(states[np.where(unseen, shifts, -1).argmax(axis=0)[unseen.any(axis=0)]].tolist())
