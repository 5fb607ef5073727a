"""Certain bounds for a top whose diagram does not fit, and the ranking and cut sets that they still give."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from faultwise._budget import EXHAUSTED, Resources
from faultwise._logic.enclosure import Enclosure
from faultwise._logic.plan import Plan, Variable
from faultwise._quantify.prime_implicants import PrimeImplicants
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.base import Interval
from faultwise._results.cut_sets import CutSet
from faultwise._workers import run_all

_FIRST_KEPT, _TELLING_KEPT, _USUAL_KEPT = 30, 200, 7_000
"""Nodes: for a first answer, for telling good orders from bad, and to stop at without a time limit."""
_CLOSE_ENOUGH = 1e-9
_LAST_ROUND_TIME = 0.8  # of what is left


class Bounds(NamedTuple):
    """A function that implies the top and one that it implies, each with its probability."""

    lower: System
    upper: System
    low: float
    high: float
    plan: Plan

    @property
    def interval(self) -> Interval:
        """Bounds that the rounding of the sweeps and the error of the sources cannot have spoilt."""
        slack = sum(4e-16 + block.source.accuracy for block in self.lower.blocks) + 4e-16 * len(self.lower.stages)
        return self.low * (1 - slack), min(self.high * (1 + slack), 1.0)


def bounds_of(task: Task, resources: Resources) -> Bounds | None:
    """Enclose the top with ever more nodes, in the orders that do best, while there is time and memory."""
    best: Bounds | None = None
    try:
        with resources.large:
            enclosure = Enclosure(task.lowered.planner(), task.plan.formula, resources)
            crudest = enclosure.between(0, 1, {}, resources)[0]
            marginals = _marginals(System(crudest, task.sources.source_of, task.resources), task)

            def attempt(placement: int, kept: int) -> Bounds | None:
                try:
                    sides = enclosure.between(placement, kept, marginals, resources.halved())
                except EXHAUSTED:
                    return None
                lower, upper = (System(side, task.sources.source_of, task.resources) for side in sides)
                low, high = (float(side.probability(task.times)[0]) for side in (lower, upper))
                return Bounds(lower, upper, low, high, enclosure.plan)

            kept, placements = _FIRST_KEPT, list(range(len(enclosure.placements)))
            while placements:
                started = time.monotonic()
                doing = f"Bounding ({best.low:.3g} to {best.high:.3g})" if best else "Bounding"
                found = run_all([partial(attempt, each, kept) for each in placements], None, resources, doing)
                results = {each: bounds for each, bounds in zip(placements, found, strict=True) if bounds}
                for bounds in results.values():
                    best = _tighter(best or bounds, bounds)
                placements = sorted(results, key=lambda each: results[each].high - results[each].low)
                if kept >= _TELLING_KEPT:
                    del placements[2:]
                left = resources.clock.remaining()
                if best is None or best.high <= best.low * (1 + _CLOSE_ENOUGH):
                    break
                if math.isinf(left) and kept >= _USUAL_KEPT:
                    break
                # Time grows a little faster than the nodes kept. Aim the last round at the time that is left.
                affordable = (_LAST_ROUND_TIME * max(left, 0) / (time.monotonic() - started)) ** 0.7
                growth = min(2.0 if kept >= _TELLING_KEPT else 8.0, affordable)
                if growth < 1.2:
                    break
                kept = int(kept * growth)
    except EXHAUSTED:
        pass
    return best


def _tighter(a: Bounds, b: Bounds) -> Bounds:
    low, high = max(a, b, key=lambda each: each.low), min(a, b, key=lambda each: each.high)
    return Bounds(low.lower, high.upper, low.low, high.high, a.plan)


def _marginals(system: System, task: Task) -> dict[Variable, float]:
    table = system.table(task.times)
    system.evaluate(table)
    marginals = {variable: float(table[state + 1, 0]) for variable, (state, _) in system.place.items()}
    for block in system.groups:
        for bit, event in enumerate(block.events):
            marginals[event] = float(table[block.states, 0][block.masks >> bit & 1 == 1].sum())
    return marginals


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
