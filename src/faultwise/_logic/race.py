"""Building one circuit's diagram under several variable orders at once."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from faultwise._budget import EXHAUSTED, Resources, check_clock, thread_pool
from faultwise._kernel import Bdd, Builder, OutOfNodes, OutOfSteps
from faultwise._logic.circuit import Circuit
from faultwise._logic.orders import Orders

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Work is counted in the kernel's steps and not by the clock, so the number of threads does not change who wins.
_HEAD_START = 10_000
_LARGE = 40_000
_GROWTH, _LONGEST_ROUND = 1.3, 4_000_000
_LEAST_SHARE = 1 / 16
_WORTH_SHRINKING = 500_000  # nodes
_STEPS_TO_SIFT = 50_000_000
_SECONDS_FOR_A_STEP = 1e-6  # ample


@dataclass(eq=False)
class Runner:
    """`order` lists the units from the first level down. `history` has the progress and steps after each round."""

    builder: Builder
    order: list[int]
    history: list[tuple[float, int]] = field(default_factory=list)

    def advance(self, steps: int, nodes: int) -> bool | None:
        """Whether it is done; None if it has run out of nodes."""
        try:
            done = self.builder.advance(steps, nodes)
        except OutOfNodes:
            return None
        self.history.append((self.builder.progress, self.builder.steps))
        return done

    def lag(self, others: Sequence[Runner]) -> float:
        """How many times more steps it has taken than the best of the others took to get further."""
        further = self.builder.progress, float("inf")
        passing = [each.history[bisect_left(each.history, further) :] for each in others]
        return max([1.0, *(self.builder.steps / max(history[0][1], 1) for history in passing if history)])


def placements(circuit: Circuit, units: Sequence[Sequence[int]]) -> Iterator[tuple[list[int], list[int]]]:
    """Orders of the `units`, which are leaves that must stay side by side, each with the level of every leaf."""
    unit_of = {leaf: unit for unit, leaves in enumerate(units) for leaf in leaves}
    for leaves in Orders(circuit) if len(circuit.gates) > 1 else [list(range(len(circuit.leaves)))]:
        check_clock()
        order = list(dict.fromkeys([*(unit_of[leaf] for leaf in leaves), *range(len(units))]))
        yield order, levels_of(order, units)


def levels_of(order: Sequence[int], units: Sequence[Sequence[int]]) -> list[int]:
    """By leaf."""
    leaves = [leaf for unit in order for leaf in units[unit]]
    levels = [0] * len(leaves)
    for level, leaf in enumerate(leaves):
        levels[leaf] = level
    return levels


def race(circuit: Circuit, units: Sequence[Sequence[int]], resources: Resources) -> Runner:
    """The order that finishes first."""
    return _first(circuit, units, resources)[0]


def shrunk(bdd: Bdd, order: list[int], units: Sequence[Sequence[int]], resources: Resources) -> tuple[Bdd, list[int]]:
    """The same diagram and order, but sifted where that is worth it."""
    if bdd.nodes > resources.worth_sifting:
        with suppress(*EXHAUSTED), resources.large:
            widths = [len(units[unit]) for unit in order]
            bdd, places = bdd.sifted(widths, resources.portion(1 / 2).halved().building_budget(_STEPS_TO_SIFT))
            order = [order[place] for place in places]
    return bdd, order


def diagram_of(circuit: Circuit, units: Sequence[Sequence[int]], resources: Resources) -> tuple[Bdd, list[int]]:
    """The first output's diagram, and its order.

    The quickest order may give a diagram ten times the size of another's. So if it is large, and much is to be
    derived from it, the next two in the race get a little longer.
    """
    winner, others = _first(circuit, units, resources)
    best, steps = (winner.builder.result(), winner.order), winner.builder.steps
    if resources.thorough and best[0].nodes > _WORTH_SHRINKING and resources.has_time(4 * steps * _SECONDS_FOR_A_STEP):
        del winner, others[2:]
        try:
            with resources.large, thread_pool(min(resources.jobs, 2)) as pool:
                outcomes = list(_round(dict.fromkeys(others, 2 * steps), resources.halved(), pool))
        except EXHAUSTED:
            return best
        found = [(each.builder.result(), each.order) for each, done in outcomes if done]
        best = min([best, *found], key=lambda each: each[0].nodes)
    return best


def _first(circuit: Circuit, units: Sequence[Sequence[int]], resources: Resources) -> tuple[Runner, list[Runner]]:
    """The winner, and the others that are still in the race, the best first."""
    compiled = circuit.for_kernel()
    steps = _HEAD_START + 4 * sum([len(operands) for _, operands in circuit.gates])
    runners: list[Runner] = []
    for order, levels in placements(circuit, units):
        runners.append(Runner(Builder(compiled, levels, resources.clock, resources.nodes), order))
        if runners[-1].advance(steps, resources.nodes):
            return runners.pop(), []

    with ExitStack() as stack:
        pool, has_all = None, False
        while steps <= resources.race_steps:
            large = steps > _LARGE
            if large and not has_all and steps > resources.steps_beside_others:
                has_all = stack.enter_context(resources.large)
                pool = stack.enter_context(thread_pool(resources.jobs)) if resources.jobs > 1 else None
            steps = min(int(steps * _GROWTH), steps + _LONGEST_ROUND) if large else 2 * steps
            lags = {runner: runner.lag(runners) for runner in runners}
            runners.sort(key=lambda runner: (lags[runner], -runner.builder.progress))
            if large:
                resources.report("Building diagrams", runners[0].builder.progress)
            allowed = {runner: int(steps * max(1 / lags[runner], _LEAST_SHARE)) for runner in runners}
            full = False
            with closing(_round(allowed, resources, pool)) as outcomes:
                for runner, done in outcomes:
                    if done:
                        runners.remove(runner)
                        return runner, runners
                    full |= done is None
            if full:  # the one furthest behind makes room
                runners.pop()
                if not runners:
                    raise OutOfNodes("no variable order fits")
    raise OutOfSteps("no variable order finished")


def _round(
    allowed: dict[Runner, int], resources: Resources, pool: Executor | None
) -> Generator[tuple[Runner, bool | None], None, None]:
    """Advance each to its steps. The free memory is shared out in advance, by the work that each has before it."""
    work = {runner: steps - runner.builder.steps for runner, steps in allowed.items() if steps > runner.builder.steps}
    free = max(resources.nodes - sum(runner.builder.nodes for runner in allowed), 0)
    jobs = [
        partial(runner.advance, allowed[runner], runner.builder.nodes + free * steps // sum(work.values()))
        for runner, steps in work.items()
    ]
    futures = [pool.submit(job) for job in jobs] if pool else []
    try:
        yield from zip(work, (each.result() for each in futures) if pool else (job() for job in jobs), strict=True)
    finally:
        for future in futures:
            future.cancel()
