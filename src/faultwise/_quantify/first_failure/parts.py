"""A top as the OR of independent parts, each with the chance that it has not yet occurred."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultwise._budget import timed
from faultwise._limits import CHAIN_STATES
from faultwise._logic.polarity import FALLS, possible
from faultwise._model.checks.problems import listed
from faultwise._model.formula import Connective, Formula
from faultwise._model.groups import Markov, Petri
from faultwise._quantify.first_failure.product import chain_of, stopped_chain
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.markov.chain import Chain, ChainSource
from faultwise._stochastic.recipes import Recipe
from faultwise._stochastic.source import Source
from faultwise._typing import Floats

_OF_FAILURE = {"rate", "failure", "demand", "dormancy", "start_failure", "exposure"}


class Beyond(Exception):
    """Says why there is no exact figure."""


class Part(NamedTuple):
    """`chances` gives, for some times, a row for not having occurred and one for having. A part that can end again has
    its stopped `chain`.
    """

    chances: Callable[[Floats], Floats]
    sources: Sequence[Source]
    chain: Chain | None = None


def parts_of(task: Task) -> list[Part]:
    """An OR has occurred once one of its inputs has. Where nothing can end it, having occurred is holding now."""
    system = task.system()
    if _lasts(task, system):
        return [_as_it_stands(system)]
    planner, parts, lasting = task.lowered.planner(), list[Part](), list[Formula]()
    for formula in timed(_independent_inputs(task)):
        plan = planner.plan(formula)
        if _lasts(task, system := replace(task, plan=plan).system()):
            lasting.append(formula)
        elif len(plan.events) == 1 and not _falls(system, plan.events) and (life := _first_life(task, plan.events[0])):
            parts.append(_as_it_stands(system.rebuilt({system.sources[0]: life})))
        else:
            chains = {source: chain_of(source, task.sources) for source in system.sources}
            if others := [source.name for source, chain in chains.items() if chain is None]:
                raise Beyond(
                    f"the top can end again, and the failures and repairs of {listed(others)} are no Markov chain"
                )
            if (chain := stopped_chain(plan, list(chains), list(filter(None, chains.values())))) is None:
                raise Beyond(
                    f"the top can end again, and {listed(plan.events)} have more than {CHAIN_STATES:,} states before it"
                )
            source = ChainSource(task.name, (task.name,), chain, float(task.times[0]))
            parts.append(Part(source.probabilities, [source], chain))
    if lasting:
        parts.append(_as_it_stands(replace(task, plan=planner.plan(Connective("or", tuple(lasting)))).system()))
    return parts


def _as_it_stands(system: System) -> Part:
    def chances(times: Floats) -> Floats:
        found, top = [], system.place[system.structure.root][0]
        for part in system.chunks(len(times)):
            system.evaluate(table := system.table(times[part]))
            found.append(table[top : top + 2])
        return np.hstack(found)

    return Part(chances, system.sources)


def _falls(system: System, events: Sequence[str]) -> bool:
    return any(possible(system.structure.polarity.get(event, 0)) & FALLS for event in events)


def _lasts(task: Task, system: System) -> bool:
    """Whether nothing is repaired, and no failure ends the formula."""
    varying = [each for each in system.sources if not (each.constant and each.intensity == "none")]
    return all(
        not _falls(system, each.events) and _only_fails(each, task.sources.recipe_of(each.events[0]))
        for each in varying
    )


def _only_fails(source: Source, recipe: Recipe) -> bool:
    if isinstance(source, ChainSource):
        chain = source.chain
        return not np.any(chain.failed[chain.sources] & ~chain.failed[chain.targets])
    if isinstance(group := recipe.group, DynamicGroup):
        has_not = any(node.kind in ("negation", "parity") for node in group.nodes)
        return not has_not and all(each.data.keys() <= {*_OF_FAILURE, "probability"} for each in recipe.events)
    return not isinstance(group, Markov | Petri) and all(each.data.keys() <= _OF_FAILURE for each in recipe.events)


def _first_life(task: Task, name: str) -> Source | None:
    """An event alone first occurs when it would without any repair or test. None where that is not so."""
    recipe = task.sources.recipe_of(name)
    event = recipe.events[0]
    if (
        name in task.lowered.groups
        or event.redundancy
        or event.data.keys() & {"test_duration", "probability", "frequency"}
    ):
        return None
    events = (
        each._replace(data={key: each.data[key] for key in each.data.keys() & _OF_FAILURE}, linear=False)
        for each in recipe.events
    )
    return recipe._replace(events=tuple(events)).build(task.sources.values.quietly())


def _independent_inputs(task: Task) -> list[Formula]:
    """The inputs of the ORs at the top, joined where they share a source."""
    lowered, planner = task.lowered, task.lowered.planner()
    pending, seen, sets = [task.plan.formula], set[Formula](), list[tuple[set[Source], list[Formula]]]()
    for formula in timed(pending):
        if formula in seen:
            continue
        seen.add(formula)
        if isinstance(formula, str) and formula in lowered.gates:
            pending.append(lowered.gates[formula])
        elif isinstance(formula, Connective) and formula.operator == "or":
            pending += formula.inputs
        else:
            own, formulas = set(map(task.sources.source_of, planner.basic_events(formula))), [formula]
            for other in [each for each in sets if not each[0].isdisjoint(own)]:
                sets.remove(other)
                own, formulas = own | other[0], other[1] + formulas
            sets.append((own, formulas))
    return [Connective("or", tuple(formulas)) for _, formulas in sets]
