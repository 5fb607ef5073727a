"""Closing in on a top whose diagram does not fit, from below and from above."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from faultwise._budget import EXHAUSTED, Resources
from faultwise._kernel import Bdd
from faultwise._logic.enclosure import Enclosure, Placed
from faultwise._logic.plan import Plan, Variable
from faultwise._quantify.blocks import layout_of
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.base import Interval
from faultwise._typing import Floats
from faultwise._workers import run_all

CLOSE_ENOUGH = 1e-9
_FIRST_TOLERANCE, _FIRST_KEPT, _FEW_KEPT = 1e-2, 30, 200
_PILOT_ROUNDS, _CORE_TOLERANCE = 2, 1e-9
_TELLING_STEPS, _USUAL_STEPS, _MOST_STEPS = 100_000, 30_000_000, 1_000_000_000
"""Of a round: for telling good orders from bad, to stop at without a time limit, and there if a precision is asked."""
_SPREAD = (np.arange(1, 17) * (5**0.5 - 1) / 2) % 1
"""Parts of the mission that no test interval keeps step with."""


class Bounds(NamedTuple):
    """A function that implies the top and one that it implies."""

    lower: System
    upper: System
    plan: Plan


def rounding_of(system: System) -> float:
    """The most that rounding in a sweep and the error of the sources can move a probability, relative to itself."""
    return sum(4e-16 + block.source.accuracy for block in system.blocks) + 4e-16 * len(system.stages)


def is_within(ends: Interval, precision: float) -> bool:
    return ends[1] <= ends[0] * (1 + precision)


class _Side(NamedTuple):
    """One of the two functions, with its mean probability at the times that steer."""

    bdd: Bdd
    order: Sequence[int]
    probability: float


class _Gauge:
    """Finds the probabilities of many functions over the variables of a `system`'s last stage."""

    def __init__(self, system: System, times: Floats, *, counts: bool) -> None:
        self.rounding, self._blocks = rounding_of(system), system.stages[-1].blocks
        self._table = table = system.table(times)
        for block in system.blocks:
            if counts and block.source.momentary:  # it would be cut as impossible, so it lasts an hour
                table[block.state + 1] = np.minimum(block.source.flux(times)[0], 0.5)
                table[block.state] = 1 - table[block.state + 1]
        system.evaluate(table)
        mean = table.mean(axis=1)
        self.marginals: dict[Variable, float] = {
            variable: float(mean[state + 1]) for variable, (state, _) in system.place.items()
        }
        for block in system.groups:
            for bit, event in enumerate(block.events):
                self.marginals[event] = float(mean[block.states][block.masks >> bit & 1 == 1].sum())

    def sides(self, functions: Sequence[Bdd], order: Sequence[int]) -> list[_Side]:
        blocks = [self._blocks[unit] for unit in order]
        rows = [row for block in blocks for row in range(block.state, block.state + len(block.masks))]
        layout, table, found = layout_of(blocks), self._table[rows], np.empty((len(functions), 2, len(self._table[0])))
        for function, out in zip(functions, found, strict=True):
            function.freeze(layout).probabilities(table, out)
        return [_Side(each, order, float(out[1].mean())) for each, out in zip(functions, found, strict=True)]


class Tightening:
    """Encloses the top with ever less tolerance and ever more nodes, in the orders that do best.

    The rounds are the same whatever the time limit, and the best of each side is kept, so more time never widens the
    bounds. They are steered by the mission time, or by the whole mission if they must serve `over_time`.
    """

    def __init__(self, task: Task, *, over_time: bool) -> None:
        self._task, self._tolerance, self._kept, self._rounds = task, _FIRST_TOLERANCE, _FIRST_KEPT, 0
        self._times = np.r_[np.sort(_SPREAD), 1] * task.times[0] if over_time and task.finite else task.times
        self._started: tuple[Enclosure, _Gauge] | None = None
        self._placed: list[Placed] = []
        self._steps, self._seconds = 0, 0.0  # of the last round
        self._most_kept = 2**30
        self._best: tuple[_Side, _Side] | None = None

    def is_within(self, precision: float) -> bool:
        if not (self._best and self._started):
            return False
        (lower, upper), rounding = self._best, self._started[1].rounding
        return is_within((lower.probability, upper.probability), max(precision - 3 * rounding, rounding))

    def bounds(self) -> Bounds | None:
        if not (self._best and self._started):
            return None
        task, enclosure = self._task, self._started[0]
        lower, upper = (
            System(enclosure.structure(side.bdd, side.order), task.sources.source_of, task.resources)
            for side in self._best
        )
        return Bounds(lower, upper, enclosure.plan)

    def go_on(self, resources: Resources, precision: float | None, seconds: float = math.inf) -> None:
        """Until the bounds are close enough or a limit is near. No round starts after so many `seconds`."""
        end = time.monotonic() + seconds
        with suppress(*EXHAUSTED), resources.large:
            enclosure, gauge = self._started or self._start(resources)
            while self._placed and not self.is_within(precision or CLOSE_ENOUGH):
                if self._best and (time.monotonic() > end or not resources.has_time(self._seconds)):
                    return
                if self._steps > (_MOST_STEPS if precision else _USUAL_STEPS) and not resources.is_timed:
                    return
                if self._rounds == _PILOT_ROUNDS:
                    self._placed = enclosure.in_good_orders(self._placed[0], _CORE_TOLERANCE, gauge.marginals)
                self._round(gauge, resources)

    def _start(self, resources: Resources) -> tuple[Enclosure, _Gauge]:
        task = self._task
        enclosure = Enclosure(task.plan, resources)
        blind = enclosure.as_written({})
        crudest = enclosure.structure(blind.encloser.run(1, 1, resources.budget())[0], blind.order)
        gauge = _Gauge(
            System(crudest, task.sources.source_of, task.resources), self._times, counts=task.quantity.counts
        )
        self._started, self._placed = (enclosure, gauge), [enclosure.as_written(gauge.marginals)]
        return self._started

    def _round(self, gauge: _Gauge, resources: Resources) -> None:
        def attempt(placed: Placed) -> list[_Side]:
            try:
                functions = placed.encloser.run(self._tolerance, self._kept, resources.halved().budget())
                return gauge.sides(functions, placed.order)
            except EXHAUSTED:
                return []

        started, best = time.monotonic(), self._best
        doing = f"Bounding ({best[0].probability:.3g} to {best[1].probability:.3g})" if best else "Bounding"
        found = run_all([partial(attempt, each) for each in self._placed], None, resources, doing)
        results = [(each, sides) for each, sides in zip(self._placed, found, strict=True) if sides]
        for _, (lower, upper) in results:
            best = best or (lower, upper)
            self._best = best = max(best[0], lower, key=_probability), min(best[1], upper, key=_probability)
        results.sort(key=lambda each: each[1][1].probability - each[1][0].probability)
        self._rounds, self._seconds = self._rounds + 1, time.monotonic() - started
        self._prepare_next([each for each, _ in results])

    def _prepare_next(self, ranked: list[Placed]) -> None:
        """Where a round did not fit and rounds are cheap, less tolerance may still help with fewer nodes."""
        if ranked:
            self._steps = max(each.encloser.steps for each in ranked)
            self._placed = ranked[: 2 if self._steps > _TELLING_STEPS else None]
            self._tolerance /= 10
        else:
            self._most_kept = self._kept // 2
        self._kept = min(self._kept * (2 if self._kept >= _FEW_KEPT else 8), self._most_kept)
        spent = self._steps > _TELLING_STEPS or self._tolerance < _CORE_TOLERANCE or not self._kept
        if spent and self._kept == self._most_kept:
            self._placed = []


def _probability(side: _Side) -> float:
    return side.probability
