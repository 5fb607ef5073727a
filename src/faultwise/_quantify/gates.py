"""The probability of every gate and event under a top, for drawing it."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from faultwise._budget import EXHAUSTED
from faultwise._logic.graph import Graph
from faultwise._logic.plan import Planner
from faultwise._logic.race import race
from faultwise._logic.translate import Translation
from faultwise._model.events import Gate
from faultwise._model.formula import Connective, Formula, names_in
from faultwise._model.model import Model
from faultwise._quantify.blocks import Block, block_for
from faultwise._quantify.engines.bounded import certain_events
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.system import layout_of
from faultwise._quantify.task import Task

_STEPS_FOR_ALL, _STEPS_FOR_ONE = 10_000_000, 200_000
_MOST_FAILURES, _MOST_EVENTS_ALONE = 10, 60_000


class GateProbabilities(NamedTuple):
    """Keyed by name, or by formula for a gate within another's. The `estimated` ones rest on a simulated group."""

    values: dict[Formula, float]
    estimated: set[Formula]


def probabilities_under(task: Task, *, top_fits: bool) -> GateProbabilities:
    """Exact, or from the simulation so far. Gates that do not fit are left out; common cause members count whole."""
    sources = task.sources
    gates, inner = _with_inner_gates_named(sources.model, task.plan.top)
    # Fixing what is certain changes no probability, and shrinks a plant model a great deal.
    planner = Planner(replace(sources.model, gates=gates), sources.parts, sources.group_of, certain_events(task))
    found = _of_events(task, planner) | _of_gates(task, planner, gates, top_fits)
    estimated = {event for source in simulated_among(sources, task.plan.events) for event in source.events}
    for gate in gates.values():
        if not estimated.isdisjoint(names_in(gate.formula)):
            estimated.add(gate.name)
    return GateProbabilities(
        {inner.get(name, name): value for name, value in found.items()}, {inner.get(name, name) for name in estimated}
    )


def _with_inner_gates_named(model: Model, top: str) -> tuple[dict[str, Gate], dict[str, Formula]]:
    """The gates under a top, inputs first, and the formula that each new name stands for."""
    gates: dict[str, Gate] = {}
    inner: dict[str, Formula] = {}

    def flat(formula: Formula) -> Formula:
        if not isinstance(formula, Connective):
            return formula
        return formula._replace(inputs=tuple(map(named, formula.inputs)))

    def named(formula: Formula) -> Formula:
        if not isinstance(formula, Connective):
            return formula
        body, name = flat(formula), f"\0{len(inner)}"  # no name of a user's holds that character
        gates[name], inner[name] = Gate(name, body), formula
        return name

    for name in Translation(model, Graph(), {}).under(top)[0]:
        gates[name] = Gate(name, flat(model.gates[name].formula))
    return gates, inner


def _of_events(task: Task, planner: Planner) -> dict[str, float]:
    sources = task.sources
    own = {event: sources.source_of(event).probability_of(event, task.times) for event in task.plan.events}
    found = dict(own)
    with np.errstate(divide="ignore"):
        for member in sources.parts.keys() & set(planner.names_under(task.plan.top)):
            found[member] = float(-np.expm1(np.log1p(-np.array([own[each] for each in sources.parts[member]])).sum()))
    return found


def _of_gates(task: Task, planner: Planner, under: dict[str, Gate], top_fits: bool) -> dict[str, float]:
    if not top_fits:
        return _one_by_one(task, planner, under)
    sources = task.sources
    gates, part = planner.every_gate(task.plan.top)
    try:
        winner = race(part.circuit, part.units, task.resources.share(0.5).brief(_STEPS_FOR_ALL))
    except EXHAUSTED:
        return _one_by_one(task, planner, under)
    inputs = [each for each in map(part.inputs.__getitem__, winner.order) if not isinstance(each, int)]
    blocks: list[Block] = [block_for(sources.source_of(events[0]), events, 0, 0) for events in inputs]
    table = np.concatenate(
        [np.empty((0, 1)), *(block.project(block.source.probabilities(task.times)) for block in blocks)]
    )
    chances = np.empty((len(gates), 2, 1))
    winner.builder.results(layout_of(list(blocks))).probabilities(table, chances)
    return dict(zip(gates, chances[:, 1, 0].tolist(), strict=True))


def _one_by_one(task: Task, planner: Planner, gates: dict[str, Gate]) -> dict[str, float]:
    """Where one diagram cannot hold them all: each simplified for itself, from those with the fewest events up."""
    below = {event: 1 << bit for bit, event in enumerate(task.sources.model.events)}
    for gate in gates.values():
        below[gate.name] = reduce(or_, (below[name] for name in names_in(gate.formula)), 0)
    resources, found = task.resources.brief(_STEPS_FOR_ONE), {}
    failures = events = 0
    for name in sorted(gates, key=lambda name: below[name].bit_count()):
        events += below[name].bit_count()
        if failures > _MOST_FAILURES or events > _MOST_EVENTS_ALONE or resources.clock.remaining() <= 0:
            break
        try:
            found[name] = float(replace(task, plan=planner.plan(name)).system(resources).probability(task.times)[0])
        except EXHAUSTED:
            failures += 1
    return found
