"""The probability of every gate and event under a top, for drawing it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from faultwise._analysis.blocks import Block, block_for
from faultwise._analysis.run import Task
from faultwise._analysis.system import layout_of
from faultwise._logic.race import race
from faultwise._logic.resources import EXHAUSTED

_STEPS_FOR_ALL, _STEPS_FOR_ONE = 10_000_000, 200_000
_MOST_ALONE = 300


def probabilities_under(task: Task) -> dict[str, float]:
    """Exact, or from the simulation so far. Gates that do not fit are left out; common cause members count whole."""
    sources, planner = task.sources, task.planner()
    gates, part = planner.every_gate(task.plan.top)
    found = {}
    for event in task.plan.events:
        source = sources.source_of(event)
        failed = source.states >> source.events.index(event) & 1 == 1
        found[event] = float(source.probabilities(task.times)[failed, 0].sum())
    own = dict(found)
    with np.errstate(divide="ignore"):
        for member in sources.parts.keys() & set(planner.names_under(task.plan.top)):
            found[member] = float(-np.expm1(np.log1p(-np.array([own[each] for each in sources.parts[member]])).sum()))

    try:
        winner = race(part.circuit, part.units, task.resources.share(0.5).brief(_STEPS_FOR_ALL))
    except EXHAUSTED:
        return found | _one_by_one(task, gates)
    inputs = [each for each in map(part.inputs.__getitem__, winner.order) if not isinstance(each, int)]
    blocks: list[Block] = [block_for(sources.source_of(events[0]), events, 0, 0) for events in inputs]
    table = np.concatenate(
        [np.empty((0, 1)), *(block.project(block.source.probabilities(task.times)) for block in blocks)]
    )
    chances = np.empty((len(gates), 2, 1))
    winner.builder.results(layout_of(list(blocks))).probabilities(table, chances)
    return found | dict(zip(gates, chances[:, 1, 0].tolist(), strict=True))


def _one_by_one(task: Task, gates: list[str]) -> dict[str, float]:
    """Where one diagram cannot hold them all: the lowest gates, each simplified for itself."""
    planner, resources, found = task.planner(), task.resources.share(0.5).brief(_STEPS_FOR_ONE), {}
    failures = 0
    for gate in gates:
        try:
            found[gate] = float(replace(task, plan=planner.plan(gate)).system(resources).probability(task.times)[0])
        except EXHAUSTED:
            failures += 1
        if failures > 10 or len(found) >= _MOST_ALONE:
            break
    return found
