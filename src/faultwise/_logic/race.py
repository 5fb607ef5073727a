"""Building one circuit's diagram under several variable orders at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import islice
from typing import NamedTuple

from faultwise._kernel import Builder, OutOfNodes, OutOfSteps
from faultwise._logic.circuit import Circuit
from faultwise._logic.orders import Orders
from faultwise._logic.resources import Resources

_FIRST_STEPS = 4_000
_GROWTH = 1.4
_ALL_EQUAL_UNTIL = 150_000  # steps; after that, those that are behind get less
_SHARES = (1, 1, 1 / 4, 1 / 4, 1 / 8)


class Runner(NamedTuple):
    """`order` lists the units from the first level down."""

    builder: Builder
    order: list[int]


def placements(circuit: Circuit, units: Sequence[Sequence[int]]) -> Iterator[tuple[list[int], list[int]]]:
    """Orders of the `units`, which are leaves that must stay side by side, each with the level of every leaf."""
    unit_of = {leaf: unit for unit, leaves in enumerate(units) for leaf in leaves}
    for leaves in Orders(circuit) if len(circuit.gates) > 1 else [list(range(len(circuit.leaves)))]:
        order = list(dict.fromkeys([*(unit_of[leaf] for leaf in leaves), *range(len(units))]))
        levels = [0] * len(unit_of)
        for level, leaf in enumerate([leaf for unit in order for leaf in units[unit]]):
            levels[leaf] = level
        yield order, levels


def race(circuit: Circuit, units: Sequence[Sequence[int]], resources: Resources) -> Runner:
    """The order that finishes first, by steps and not by the clock, so the number of threads does not change it."""
    compiled = circuit.for_kernel()
    entries = (
        Runner(Builder(compiled, levels, resources.clock, resources.nodes), order)
        for order, levels in placements(circuit, units)
    )
    steps = _FIRST_STEPS + 4 * sum([len(operands) for _, operands in circuit.gates])
    runners = list(islice(entries, 1))
    if _advance(runners[0], steps, resources.nodes):
        return runners[0]
    runners += entries

    with ExitStack() as stack:
        helper = None
        while True:
            if steps > _ALL_EQUAL_UNTIL:
                runners.sort(key=lambda runner: -runner.builder.progress)
                resources.report("Building diagrams", runners[0].builder.progress)
                if helper is None:
                    stack.enter_context(resources.large)
                    helper = stack.enter_context(ThreadPoolExecutor(1))
            winner = _round(runners, steps, resources, helper)
            if winner:
                return winner
            if steps > resources.race_steps:
                raise OutOfSteps("no variable order finished")
            steps = int(steps * (_GROWTH if helper else 2))


def _round(runners: list[Runner], steps: int, resources: Resources, helper: ThreadPoolExecutor | None) -> Runner | None:
    """Advance all, two at a time. When memory runs out, the one furthest behind leaves the race."""
    for first in range(0, len(runners), 2):
        pair = runners[first : first + 2]
        allowed = int(steps * _SHARES[first]) if helper else steps
        room = max(resources.nodes - sum(runner.builder.nodes for runner in runners), 0) // len(pair)
        jobs = [(runner, allowed, runner.builder.nodes + room) for runner in pair]
        beside = helper.submit(_advance, *jobs.pop()) if helper and len(pair) > 1 and resources.jobs > 1 else None
        outcomes = [_advance(*job) for job in jobs] + ([beside.result()] if beside else [])
        if True in outcomes:
            return pair[outcomes.index(True)]
        if None in outcomes:
            runners.remove(min(reversed(runners), key=lambda runner: runner.builder.progress))
            if not runners:
                raise OutOfNodes("no variable order fits")
            break
    return None


def _advance(runner: Runner, steps: int, nodes: int) -> bool | None:
    """Whether it is done; None if it has run out of nodes."""
    try:
        return runner.builder.advance(steps, nodes)
    except OutOfNodes:
        return None
