"""Branch and bound over designs, in batches. No step assumes that a top is coherent or that goals agree."""

from __future__ import annotations

import heapq
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from faultwise._budget import Resources
from faultwise._design.problem import SAME, Problem, Scores
from faultwise._design.relaxation import Relaxation
from faultwise._design.space import OPEN, Designs
from faultwise._kernel import OutOfTime
from faultwise._logic.polarity import BOTH
from faultwise._typing import Flags, Floats

_BYTES_FOR_OPEN_NODES = 0.1  # of the memory limit; past it the search goes depth first


class Aim(ABC):
    """What a search keeps, and what it may pass over. A bound has two columns, and the first orders the search."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def offer(self, designs: Designs, centre: Designs | None = None) -> Designs:
        """Consider whole designs, and return those that are kept. `centre` is that of `Problem.exact`."""

    @abstractmethod
    def bound(self, designs: Designs) -> Floats: ...

    @abstractmethod
    def hopeful(self, bounds: Floats) -> Flags: ...

    def improve(self, designs: Designs, resources: Resources) -> None:
        """Local search from these designs, so that branching starts with much to cut by."""
        with suppress(OutOfTime), resources.in_force():
            self._improve(designs, resources)

    def _improve(self, designs: Designs, resources: Resources) -> None:
        self._follow(self.offer(designs), resources)

    def _follow(self, kept: Designs, resources: Resources) -> None:
        pending = deque(kept)
        while pending and resources.clock.remaining() > 0:
            centre = pending.popleft()
            pending += list(self.offer(self.problem.space.neighbours(centre), centre))


class Least(Aim):
    """The design with the least `objective` within the limits; with `ties`, among equals that with the least risk."""

    def __init__(
        self, problem: Problem, objective: Callable[[Scores], Floats], rounding: float = 0, *, ties: bool = True
    ) -> None:
        super().__init__(problem)
        self._objective, self._rounding, self._ties = objective, rounding, ties
        self.design: Designs | None = None
        self.value = self._risk = np.inf

    def _keys(self, scores: Scores) -> Floats:
        objective = np.nan_to_num(self._objective(scores), nan=np.inf, posinf=np.inf)
        return np.stack([np.where(scores.within, objective, np.inf), scores.risk], axis=1)

    def offer(self, designs: Designs, centre: Designs | None = None) -> Designs:
        keys = self._keys(self.problem.exact(designs, centre))
        better = np.flatnonzero(self.hopeful(keys))
        if not len(better):
            return designs[:0]
        least = better[keys[better, 0] <= keys[better, 0].min() + self._rounding]
        best = least[keys[least, 1].argmin()]
        self.design, (self.value, self._risk) = designs[best].copy(), keys[best]
        return designs[best : best + 1]

    def bound(self, designs: Designs) -> Floats:
        return self._keys(self.problem.least(designs))

    def hopeful(self, bounds: Floats) -> Flags:
        value, risk = bounds.T
        equal = self._ties & (value <= self.value + self._rounding) & (risk < self._risk * (1 - SAME))
        hopeful: Flags = np.isfinite(value) & ((value < self.value - self._rounding) | equal)
        return hopeful


class Cheapest(Least):
    """The cheapest design that meets every goal."""

    def __init__(self, problem: Problem, relaxation: Relaxation | None = None) -> None:
        def cost(scores: Scores) -> Floats:
            return np.where(problem.met(scores.values).all(axis=1), scores.cost, np.inf)

        super().__init__(problem, cost, problem.space.rounding[0])
        self._relaxation = relaxation

    def bound(self, designs: Designs) -> Floats:
        """The cheaper bounds come first, and spare the others the designs that they rule out."""
        floors = self._relaxation.least_cost(designs) if self._relaxation else np.full(len(designs), -np.inf)
        bounds, near = np.full((len(designs), 2), np.inf), floors <= self.value + self._rounding
        bounds[near] = super().bound(designs[near])
        alive = self.hopeful(bounds)
        bounds[alive, 0] = np.maximum(self.problem.least_cost(designs[alive], bounds[alive, 0]), floors[alive])
        return bounds

    def _improve(self, designs: Designs, resources: Resources) -> None:
        """Also trades one option for another, which no single change that keeps the goals can do."""
        super()._improve(designs, resources)
        space, value = self.problem.space, np.inf
        while self.design is not None and self.value < value:
            value = self.value
            near = space.neighbours(self.design)
            for cheaper in near[space.used(near)[:, 0] < value]:
                if resources.clock.remaining() <= 0:
                    return
                trades = space.neighbours(cheaper)
                self._follow(self.offer(trades[space.used(trades)[:, 0] < self.value], cheaper), resources)


class Front(Aim):
    """The designs within the limits that no other beats on cost and risk. Of designs equal in both, one stands."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.designs: Designs = problem.space.unchanged[None][:0]
        self._keys = np.empty((0, 2))

    @staticmethod
    def _keys_of(scores: Scores) -> Floats:
        return np.stack([np.where(scores.within, scores.cost, np.inf), scores.risk], axis=1)

    def offer(self, designs: Designs, centre: Designs | None = None) -> Designs:
        keys = self._keys_of(self.problem.exact(designs, centre))
        fresh, known = self.hopeful(keys), len(self.designs)
        if not fresh.any():
            return designs[:0]
        designs, keys = np.concatenate([self.designs, designs[fresh]]), np.concatenate([self._keys, keys[fresh]])
        rounding = self.problem.space.rounding[0]
        kept: list[int] = []
        for index in np.lexsort((np.count_nonzero(designs, axis=1), keys[:, 1], keys[:, 0])).tolist():
            if not kept or keys[index, 1] < keys[kept[-1], 1] * (1 - SAME):
                if kept and keys[index, 0] <= keys[kept[-1], 0] + rounding:
                    kept.pop()
                kept.append(index)
        self.designs, self._keys = designs[kept], keys[kept]
        return designs[[index for index in kept if index >= known]]

    def bound(self, designs: Designs) -> Floats:
        return self._keys_of(self.problem.least(designs))

    def hopeful(self, bounds: Floats) -> Flags:
        affordable = np.searchsorted(self._keys[:, 0], bounds[:, 0] + self.problem.space.rounding[0], side="right")
        to_beat = np.r_[np.inf, self._keys[:, 1]][affordable]
        hopeful: Flags = np.isfinite(bounds[:, 0]) & (bounds[:, 1] < to_beat * (1 - SAME))
        return hopeful


def branching_order(problem: Problem) -> list[int]:
    """Wide decisions and events that act both ways first, since bounds are loose while they are open; then those that
    move the most.
    """
    space = problem.space
    values = problem.exact(space.neighbours(space.unchanged), space.unchanged).values
    parts = np.split(values, np.cumsum([each.choices for each in space.decisions])[:-1])
    scale = np.maximum(problem.goals, 1e-300)
    two_ways = {each.column for top in problem.tops for each in top.choices if each.way == BOTH}
    return sorted(
        range(len(space.decisions)),
        key=lambda d: (d not in space.wide, d not in two_ways, -np.nansum(np.ptp(parts[d], axis=0) / scale)),
    )


def explore(aim: Aim, resources: Resources, doing: str, *, best_first: bool = False) -> float | None:
    """Search until nothing hopeful is left, and return None; or, when time is up, the least bound still open."""
    space = aim.problem.space
    if not space.decisions:
        aim.offer(space.unchanged[None])
        return None
    root = np.full((1, len(space.decisions)), OPEN, dtype=np.int16)
    heap, stack = [_Batch(-np.inf, 0, 0, root, aim.bound(root))], list[_Batch]()
    with suppress(OutOfTime), resources.in_force():
        _branch(aim, heap, stack, resources, doing, best_first)
    still = [each.bounds[aim.hopeful(each.bounds), 0] for each in (*heap, *stack)]
    return min((float(each.min()) for each in still if len(each)), default=None)


class _Batch(NamedTuple):
    """Designs of one `depth`, with their `bounds`."""

    least: float
    ticket: int
    depth: int
    designs: Designs
    bounds: Floats


def _branch(
    aim: Aim, heap: list[_Batch], stack: list[_Batch], resources: Resources, doing: str, best_first: bool
) -> None:
    """The heap yields the least bound; the stack, once it is in use, comes first. A batch stays until it is done."""
    problem, space = aim.problem, aim.problem.space
    order, ticket, waiting = branching_order(problem), count(1), 1
    while (heap or stack) and resources.has_time():
        resources.report(doing)
        batch = stack[-1] if stack else heap[0]
        depth, choices = batch.depth, space.decisions[order[batch.depth]].choices
        designs = np.repeat(batch.designs[aim.hopeful(batch.bounds)], choices, axis=0)
        designs[:, order[depth]] = np.arange(len(designs)) % choices
        designs = designs[space.allowed(designs)]
        if depth + 1 == len(order) and len(designs):
            aim.offer(designs)
        bounds = aim.bound(designs) if depth + 1 < len(order) and len(designs) else np.empty((0, 2))
        waiting -= len((stack.pop() if stack else heapq.heappop(heap)).designs)
        alive = np.flatnonzero(aim.hopeful(bounds))
        alive = alive[np.argsort(bounds[alive, 0], kind="stable")]
        waiting += len(alive)
        roomy = best_first and waiting * (2 * len(order) + 50) < _BYTES_FOR_OPEN_NODES * resources.memory
        size = max(min(problem.batch // choices, 256 if best_first else problem.batch), 1)
        for start in reversed(range(0, len(alive), size)):
            part = alive[start : start + size]
            entry = _Batch(float(bounds[part[0], 0]), next(ticket), depth + 1, designs[part], bounds[part])
            if roomy:
                heapq.heappush(heap, entry)
            else:
                stack.append(entry)
