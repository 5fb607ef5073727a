"""The probability of every gate and event under a top, for drawing it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from faultwise._budget import EXHAUSTED, timed
from faultwise._logic.plan import Planner
from faultwise._logic.race import race
from faultwise._model.formula import Connective, Formula
from faultwise._model.quantities import MEAN_PROBABILITY
from faultwise._quantify.blocks import block_for, layout_of
from faultwise._quantify.gate_bounds import bounds_of_gates
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.mission import quadrature
from faultwise._quantify.mission.integrals import edges_for, tolerance_for
from faultwise._quantify.observation import Observation
from faultwise._quantify.system import System
from faultwise._quantify.task import Task, certain_events
from faultwise._results.base import Interval
from faultwise._typing import Floats

_STEPS_FOR_ALL, _STEPS_FOR_ONE = 10_000_000, 200_000
_TOGETHER_TIME = 0.5  # of what is left
_MOST_FAILURES, _MOST_EVENTS_ALONE = 10, 60_000
_TOLERANCE = 1e-6  # a drawing shows four digits

_OverTime = Callable[[Floats], Floats]
"""From times to some probabilities at each."""
_Taken = Callable[[_OverTime, int], list[float]]
"""The one figure that stands for each of those, given how many rows their work takes."""


class GateProbabilities(NamedTuple):
    """Keyed by name, or by formula for a gate within another's. The `estimated` ones rest on a simulated group.

    The `lacking` ones rest on an event without data. With `averaged`, the values are means over the mission.
    A gate that did not fit has `bounds`.
    """

    values: dict[Formula, float]
    estimated: set[Formula]
    lacking: set[Formula]
    averaged: bool
    bounds: dict[Formula, Interval]


def probabilities_under(task: Task, *, top_fits: bool) -> GateProbabilities:
    """Exact, or from the simulation so far. Gates that do not fit get bounds; common cause members count whole."""
    # Fixing what is certain changes no probability, and shrinks a plant model a great deal.
    lowered, planner = task.lowered, task.lowered.planner(certain_events(task))
    names, events = planner.under(task.plan.formula)
    bits = {event: 1 << bit for bit, event in enumerate(task.plan.events)}
    below: dict[Formula, int] = {name: sum(map(bits.__getitem__, lowered.basic_events(name))) for name in events}

    def walk(formula: Formula) -> int:
        """The basic events under it, a bit each."""
        if isinstance(formula, Connective) and formula not in below:
            below[formula] = reduce(or_, map(walk, formula.inputs), 0)
        return below.get(formula, 0)

    for name in timed(names):
        body = lowered.gates[name]
        below[name] = reduce(or_, map(walk, body.inputs if isinstance(body, Connective) else [body]), 0)
    averaged = top_fits and task.quantity == MEAN_PROBABILITY
    taken = partial(_means if averaged else _at_the_end, task)
    if task.observation:
        found = _observed(task, task.observation, planner, below)
    else:
        gates = {each: below[each] for each in list(below)[len(events) :]}
        found = _of_events(task, events, taken)
        found |= (top_fits and _together(task, planner, list(gates), taken)) or _one_by_one(task, planner, gates, taken)
    blanks = sum(bit for event, bit in bits.items() if task.sources.without_data([event]))
    simulated = {event for source in simulated_among(task.sources, task.plan.events) for event in source.events}
    mask = sum(bits.get(event, 0) for event in simulated)
    known = {each: value for each, value in found.items() if not math.isnan(value)}
    estimated, lacking = ({each for each in below if below[each] & marks} for marks in (mask, blanks))
    grouped = (event for source in task.own_sources if len(source.events) > 1 for event in source.events)
    # A mean over time ties all events together, as an observation does.
    tied = -1 if averaged or task.observation else sum(bits.get(event, 0) for event in grouped)
    houses: dict[Formula, float] = {
        name: float(event.house) for name, event in lowered.model.events.items() if event.house is not None
    }
    bounds = bounds_of_gates({**houses, **known}, lowered.gates, below, tied) if len(known) < len(below) else {}
    for stated, plain in lowered.rewritten.items():
        if plain in known:
            known[stated] = known[plain]
        if plain in bounds:
            bounds[stated] = bounds[plain]
        for marked in estimated, lacking:
            if plain in marked:
                marked.add(stated)
    return GateProbabilities(known, estimated, lacking, averaged, bounds)


def _observed(
    task: Task, observation: Observation, planner: Planner, below: Mapping[Formula, int]
) -> dict[Formula, float]:
    """P(g | G) = P(g ∧ G) / P(G)."""
    joint = {Connective("and", (each, observation.seen)): each for each in (True, *below)}
    whole, taken = replace(task, plan=observation.plans[1], observation=None), partial(_at_the_end, task)
    found = _together(whole, planner, list(joint), taken)
    found = found or _one_by_one(whole, planner, {both: below.get(each, 0) for both, each in joint.items()}, taken)
    chances = {each: found[both] for both, each in joint.items() if both in found}
    seen = chances.pop(True, math.nan)
    return {each: min(chance / seen, 1.0) for each, chance in chances.items()}


def _at_the_end(task: Task, probabilities: _OverTime, _rows: int) -> list[float]:
    return list(probabilities(task.times)[:, 0].tolist())


def _means(task: Task, probabilities: _OverTime, rows: int) -> list[float]:
    """Each by its own error, so that a gate that matters little to the top is right too."""
    varying = [source for source in task.own_sources if not source.constant]
    if not (task.finite and task.times[0] and varying):
        return _at_the_end(task, probabilities, rows)

    def integrands(times: Floats) -> Floats:
        task.resources.clock.check()
        for source in varying:
            source.expect(times)
        return probabilities(times)

    tolerance = max(tolerance_for(varying), _TOLERANCE)
    found = quadrature.integrate(integrands, edges_for(varying, task.times), np.abs, tolerance, rows)
    return list((found.integrals.sum(axis=1) / (math.nan if found.doubts(tolerance) else task.times[0])).tolist())


def _of_events(task: Task, events: Sequence[str], taken: _Taken) -> dict[Formula, float]:
    """A common cause member is the OR of its independent parts."""
    parts = {event: own for event in events if (own := task.lowered.basic_events(event))}

    def probabilities(times: Floats) -> Floats:
        own = {event: task.sources.source_of(event).probability_of(event, times) for event in task.plan.events}
        with np.errstate(divide="ignore"):
            return np.array(
                [-np.expm1(sum(np.log1p(-np.minimum(own[part], 1)) for part in each)) for each in parts.values()]
            )

    return dict(zip(parts, taken(probabilities, len(task.plan.events)), strict=True)) if parts else {}


def _together(task: Task, planner: Planner, formulas: Sequence[Formula], taken: _Taken) -> dict[Formula, float]:
    """From one diagram, or none of them if that does not fit."""
    module = planner.together(task.plan.formula, formulas)
    try:
        winner = race(module.circuit, module.leaves, task.resources.portion(_TOGETHER_TIME).brief(_STEPS_FOR_ALL))
    except EXHAUSTED:
        return {}
    units = [tuple(map(str, module.units[unit])) for unit in winner.order]
    blocks = [block_for(task.sources.source_of(events[0]), events, 0, 0, {}) for events in units]
    results = winner.builder.results(layout_of(blocks))

    def probabilities(times: Floats) -> Floats:
        states = (block.project(block.source.probabilities(times)) for block in blocks)
        table = np.concatenate([np.empty((0, len(times))), *states])
        chances = np.empty((len(formulas), 2, len(times)))
        results.probabilities(np.ascontiguousarray(table), chances)
        return chances[:, 1]

    return dict(zip(formulas, taken(probabilities, len(formulas) + len(blocks)), strict=True))


def _one_by_one(task: Task, planner: Planner, below: Mapping[Formula, int], taken: _Taken) -> dict[Formula, float]:
    """Where one diagram cannot hold them all: each simplified for itself, from those with the fewest events up."""
    resources, found = task.resources.brief(_STEPS_FOR_ONE), {}
    failures = events = 0
    for formula in sorted(below, key=lambda each: below[each].bit_count()):
        events += below[formula].bit_count()
        if failures > _MOST_FAILURES or events > _MOST_EVENTS_ALONE or not resources.has_time():
            break
        try:
            system = replace(task, plan=planner.plan(formula)).system(resources)
            found[formula] = taken(partial(_as_row, system), 1)[0]
        except EXHAUSTED:
            failures += 1
    return found


def _as_row(system: System, times: Floats) -> Floats:
    return system.probability(times)[None]
