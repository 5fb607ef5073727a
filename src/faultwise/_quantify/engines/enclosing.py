"""Certain bounds for a top whose diagram does not fit, and the ranking and cut sets that they still give."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import suppress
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

_FIRST_KEPT, _TELLING_KEPT, _USUAL_KEPT = 30, 200, 8_000
"""Nodes: for a first answer, for telling good orders from bad, and to stop at without a time limit."""
_CLOSE_ENOUGH = 1e-9
_MOST_KEPT = 250_000
"""To stop at without a time limit, where a precision was asked for."""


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


class Tightening:
    """Encloses the top with ever more nodes, in the orders that do best.

    The rounds are the same whatever the time limit, and the `best` of them is kept, so more time never widens the
    bounds.
    """

    def __init__(self, task: Task) -> None:
        self._task, self._kept = task, _FIRST_KEPT
        self._enclosure: Enclosure | None = None
        self._placements: list[int] = []
        self._marginals: dict[Variable, float] = {}
        self._next_seconds = 0.0
        self.best: Bounds | None = None

    def is_within(self, precision: float) -> bool:
        return self.best is not None and self.best.interval[1] <= self.best.interval[0] * (1 + precision)

    def go_on(self, resources: Resources, precision: float | None, seconds: float = math.inf) -> None:
        """Until the bounds are close enough or a limit is near. No round starts after so many `seconds`."""
        end = time.monotonic() + seconds
        with suppress(*EXHAUSTED), resources.large:
            enclosure = self._enclosure or self._start(resources)
            while self._placements and not self.is_within(precision or _CLOSE_ENOUGH):
                if self.best and (time.monotonic() > end or not resources.has_time(self._next_seconds)):
                    return
                if self._kept > (_MOST_KEPT if precision else _USUAL_KEPT) and not resources.is_timed:
                    return
                self._round(enclosure, resources)

    def _start(self, resources: Resources) -> Enclosure:
        task = self._task
        enclosure = Enclosure(task.lowered.planner(), task.plan.formula, resources)
        crudest = enclosure.between(0, 1, {}, resources)[0]
        self._marginals = _marginals(System(crudest, task.sources.source_of, task.resources), task)
        self._enclosure, self._placements = enclosure, list(range(len(enclosure.placements)))
        return enclosure

    def _round(self, enclosure: Enclosure, resources: Resources) -> None:
        task, started, best = self._task, time.monotonic(), self.best

        def attempt(placement: int) -> Bounds | None:
            try:
                sides = enclosure.between(placement, self._kept, self._marginals, resources.halved())
            except EXHAUSTED:
                return None
            lower, upper = (System(side, task.sources.source_of, task.resources) for side in sides)
            low, high = (float(side.probability(task.times)[0]) for side in (lower, upper))
            return Bounds(lower, upper, low, high, enclosure.plan)

        doing = f"Bounding ({best.low:.3g} to {best.high:.3g})" if best else "Bounding"
        found = run_all([partial(attempt, each) for each in self._placements], None, resources, doing)
        results = {each: bounds for each, bounds in zip(self._placements, found, strict=True) if bounds}
        for bounds in results.values():
            self.best = _tighter(self.best or bounds, bounds)
        self._placements = sorted(results, key=lambda each: results[each].high - results[each].low)
        if self._kept >= _TELLING_KEPT:
            del self._placements[2:]
        self._kept *= 2 if self._kept >= _TELLING_KEPT else 8
        self._next_seconds = time.monotonic() - started  # the next round takes at least as long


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
