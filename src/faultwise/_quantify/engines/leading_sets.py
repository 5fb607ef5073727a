"""The cut sets that the bounds of a top still give."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from faultwise._logic.plan import Plan
from faultwise._quantify.engines.enclosing import Bounds
from faultwise._quantify.prime_implicants import PrimeImplicants
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.cut_sets import CutSet


def leading_cut_sets(bounds: Bounds, task: Task, limit: int) -> list[CutSet]:
    """Sets of failed events that the lower function shows to cause the top, each pared down on the true function."""
    system = bounds.lower
    sets = PrimeImplicants(system, task.resources.overtime(), failed_only=True, steps=task.resources.steps)
    table, family = system.table(task.times), sets.possible(sets.all, task.sources)
    found = sets.families.heaviest(family, sets.weights(table)[:, 0].tolist(), 2 * limit + 100)
    pared = _pared([[event for item in items for event, _ in sets.literals[item]] for items in found], bounds.plan)
    if not bounds.plan.monotone:  # there, dropping several events at once may do what dropping one does not
        pared = _without_supersets(pared)
    result = [CutSet(events, (), _together(system, table[:, 0], events), None) for events in pared]
    return sorted(result, key=lambda each: (-(each.probability or 0), each.failed))[:limit]


def _pared(candidates: list[list[str]], plan: Plan) -> set[tuple[str, ...]]:
    """Drop events one at a time for as long as the rest still cause the top."""
    done = set()
    while candidates:
        trials = [[other for other in events if other != event] for events in candidates for event in events]
        failed: dict[str, int] = {}
        for bit, events in enumerate(trials):
            for event in events:
                failed[event] = failed.get(event, 0) | 1 << bit
        holds, first, smaller = plan.holds(failed, len(trials)), 0, []
        for events in candidates:
            if bits := holds >> first & (1 << len(events)) - 1:
                smaller.append(trials[first + bits.bit_length() - 1])
            else:
                done.add(tuple(sorted(events)))
            first += len(events)
        candidates = smaller
    return done


def _without_supersets(sets: set[tuple[str, ...]]) -> set[tuple[str, ...]]:
    kept: list[frozenset[str]] = []
    for events in sorted([frozenset(each) for each in sets], key=len):
        if not any(smaller <= events for smaller in kept):
            kept.append(events)
    return {tuple(sorted(events)) for events in kept}


def _together(system: System, chances: np.ndarray, failed: Sequence[str]) -> float:
    probability = math.prod(float(chances[system.place[event][0] + 1]) for event in failed if event in system.place)
    for block in system.groups:
        if mask := sum(1 << bit for bit, event in enumerate(block.events) if event in failed):
            probability *= float(chances[block.states][block.masks & mask == mask].sum())
    return probability
