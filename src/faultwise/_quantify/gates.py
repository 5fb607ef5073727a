"""The probability of every gate and event under a top, for drawing it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from faultwise._budget import EXHAUSTED, timed
from faultwise._logic.plan import Planner
from faultwise._logic.race import race
from faultwise._model.formula import Connective, Formula
from faultwise._quantify.blocks import block_for, layout_of
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.task import Task, certain_events

_STEPS_FOR_ALL, _STEPS_FOR_ONE = 10_000_000, 200_000
_TOGETHER_TIME = 0.5  # of what is left
_MOST_FAILURES, _MOST_EVENTS_ALONE = 10, 60_000


class GateProbabilities(NamedTuple):
    """Keyed by name, or by formula for a gate within another's. The `estimated` ones rest on a simulated group."""

    values: dict[Formula, float]
    estimated: set[Formula]


def probabilities_under(task: Task, *, top_fits: bool) -> GateProbabilities:
    """Exact, or from the simulation so far. Gates that do not fit are left out; common cause members count whole."""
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
    own = {event: task.sources.source_of(event).probability_of(event, task.times) for event in task.plan.events}
    found: dict[Formula, float] = {**own}  # type: ignore[dict-item]
    with np.errstate(divide="ignore"):
        for member in lowered.expansions.keys() & set(events):  # the OR of its independent parts
            if parts := [own[each] for each in lowered.basic_events(member)]:
                found[member] = float(-np.expm1(np.log1p(-np.array(parts)).sum()))
    gates = list(below)[len(events) :]
    found |= (top_fits and _together(task, planner, gates)) or _one_by_one(
        task, planner, {each: below[each] for each in gates}
    )
    simulated = {event for source in simulated_among(task.sources, task.plan.events) for event in source.events}
    mask = sum(bits.get(event, 0) for event in simulated)
    known = {each: value for each, value in found.items() if not math.isnan(value)}
    return GateProbabilities(known, {each for each in below if below[each] & mask})


def _together(task: Task, planner: Planner, formulas: Sequence[Formula]) -> dict[Formula, float]:
    """From one diagram, or none of them if that does not fit."""
    module = planner.together(task.plan.formula, formulas)
    try:
        winner = race(module.circuit, module.leaves, task.resources.share(_TOGETHER_TIME).brief(_STEPS_FOR_ALL))
    except EXHAUSTED:
        return {}
    units = [tuple(map(str, module.units[unit])) for unit in winner.order]
    blocks = [block_for(task.sources.source_of(events[0]), events, 0, 0, {}) for events in units]
    table = np.concatenate(
        [np.empty((0, 1)), *(block.project(block.source.probabilities(task.times)) for block in blocks)]
    )
    chances = np.empty((len(formulas), 2, 1))
    winner.builder.results(layout_of(blocks)).probabilities(table, chances)
    return dict(zip(formulas, chances[:, 1, 0].tolist(), strict=True))


def _one_by_one(task: Task, planner: Planner, below: Mapping[Formula, int]) -> dict[Formula, float]:
    """Where one diagram cannot hold them all: each simplified for itself, from those with the fewest events up."""
    resources, found = task.resources.brief(_STEPS_FOR_ONE), {}
    failures = events = 0
    for formula in sorted(below, key=lambda each: below[each].bit_count()):
        events += below[formula].bit_count()
        if failures > _MOST_FAILURES or events > _MOST_EVENTS_ALONE or not resources.has_time():
            break
        try:
            found[formula] = float(
                replace(task, plan=planner.plan(formula)).system(resources).probability(task.times)[0]
            )
        except EXHAUSTED:
            failures += 1
    return found
