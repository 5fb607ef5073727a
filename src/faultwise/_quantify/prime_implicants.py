"""A top's prime implicants, or its minimal sets of failed events, kept as families and never listed whole."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, zip_longest

import numpy as np

from faultwise._budget import Resources
from faultwise._kernel import Families, Implicants, Unions
from faultwise._logic.plan import Variable
from faultwise._logic.polarity import mirrored, possible
from faultwise._quantify.blocks import GroupBlock
from faultwise._quantify.importance.enablers import by_event, literals_of, senses
from faultwise._quantify.importance.literals import FAILED, WORKING
from faultwise._quantify.intensity import Jumps
from faultwise._quantify.system import Stage, System
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.markov.chain import ChainSource
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

_UNION_STEPS = 4  # times the usual budget, since most steps of a union make no node


class PrimeImplicants:
    """A module's sets replace its literal in its parent's, which keeps them prime since the two share no event.

    `steps` limits the work for each module. Raises what the kernel does when that, or the memory, runs out.
    """

    def __init__(self, system: System, resources: Resources, *, failed_only: bool = False, steps: int = 2**62) -> None:
        self._system, self._steps = system, _UNION_STEPS * resources.steps
        self.families = Families(resources.building_budget())
        self._implicants: dict[tuple[Variable, bool], Implicants] = {}
        tag = {block.state: index for index, block in enumerate(system.blocks)}
        at_rest = system.structure.values_when_all_work() if failed_only else {}
        ids: dict[Variable, tuple[int, int]] = {}
        with resources.large:
            for stage in system.stages:
                resources.report("Finding cut sets")
                origins = [
                    (len(block.variables), tag.get(block.state, 0), ids.get(block.variables[0]))
                    for block in stage.blocks
                ]
                module, budget, made = stage.module, resources.building_budget(steps), [0, 0]
                leaving = [at_rest.get(stage.edge, False) and stage is not system.stages[-1]]
                for negated in leaving if failed_only else senses(system, stage):
                    if failed_only:
                        rest = [at_rest.get(variable, False) for variable in module.variables]
                        found = module.bdd.minimal_departures(negated, rest, budget)
                    else:
                        ways = [possible(mirrored(each) if negated else each) for each in module.polarities]
                        found = module.bdd.prime_implicants(negated, ways, budget)
                        self._implicants[stage.edge, negated] = found
                    made[not negated] = self.families.add(found, origins)
                ids[stage.edge] = made[0], made[1]
        self.all = ids[system.structure.root][1]

    @cached_property
    def literals(self) -> list[list[tuple[str, int]]]:
        """For each item, its events and their states."""
        return [
            [
                (event, FAILED if failed >> bit & 1 else WORKING)
                for bit, event in enumerate(self._system.blocks[tag].events)
                if (failed | working) >> bit & 1
            ]
            for tag, failed, working in self.families.items
        ]

    def weights(self, table: Floats) -> Floats:
        """Each item's probability, for each row."""
        weights = np.empty((len(self.literals), table.shape[1]))
        for item, (tag, failed, working) in enumerate(self.families.items):
            block = self._system.blocks[tag]
            if len(block.events) == 1:
                weights[item] = table[block.state + failed]
            else:
                weights[item] = table[block.states][block.masks & (failed | working) == failed].sum(axis=0)
        return weights

    def flux(self, jumps: Jumps, flux: Floats) -> Floats:
        """How often each item comes true by a jump that is not muted, for each row."""
        rates = np.zeros((len(self.literals), flux.shape[1]))
        parts = {block.state: (moves, place) for block, moves, place in jumps.parts}
        for item, (tag, failed, working) in enumerate(self.families.items):
            block = self._system.blocks[tag]
            if block.state in parts:
                (moves, place), source = parts[block.state], block.source
                ends = source.states[source.jumps[moves].T]
                masks = sum((ends >> source.events.index(each) & 1) << bit for bit, each in enumerate(block.events))
                before, after = np.asarray(masks) & (failed | working) == failed
                rates[item] = flux[place][after & ~before & (jumps.owners[place] != jumps.muted)].sum(axis=0)
        return rates

    def without(self, family: int, unwanted: Sequence[bool]) -> int:
        """The sets that hold none of some items."""
        return self.families.above(family, [float(not each) for each in unwanted], 0.5) if any(unwanted) else family

    def possible(self, family: int, sources: Sources) -> int:
        """The sets that hold no two failed events of one exclusive group, nor what a dynamic group rules out."""
        failed = [[event for event, state in literals if state == FAILED] for literals in self.literals]
        family = self.without(family, [len(events) > 1 and sources.is_exclusive(events[0]) for events in failed])
        return self.without(family, [self._is_ruled_out(*item, sources) for item in self.families.items])

    def _is_ruled_out(self, tag: int, failed: int, working: int, sources: Sources) -> bool:
        block = self._system.blocks[tag]
        if (failed | working).bit_count() < 2 or not (
            isinstance(block, GroupBlock) and isinstance(block.source, ChainSource)
        ):
            return False
        is_dynamic = isinstance(sources.recipe_of(block.events[0]).group, DynamicGroup)
        return is_dynamic and not np.any(block.masks[block.occurring] & (failed | working) == failed)

    def by_order(self, family: int) -> dict[int, int]:
        """Exact at any size: the kernel counts modulo several numbers, and the Chinese remainder theorem joins them."""
        counts: list[int] = []
        bits, product, moduli = self.families.magnitude(family) + 1, 1, count(2**31 - 1, -1)
        while math.log2(product) < bits:
            modulus = next(each for each in moduli if math.gcd(each, product) == 1)
            inverse = pow(product, -1, modulus)
            both = zip_longest(counts, self.families.count(family, modulus), fillvalue=0)
            counts = [known + product * ((residue - known) * inverse % modulus) for known, residue in both]
            product *= modulus
        return {order: number for order, number in enumerate(counts) if number}

    def sums(self, table: Floats) -> Floats:
        """For each literal, the sum of the probabilities of the sets that hold it."""
        index = {event: i for i, event in enumerate(self._system.structure.events)}
        holding = np.array([self.families.holding(self.all, row.tolist()) for row in self.weights(table).T]).T
        sums = np.zeros((len(index), 2, table.shape[1]))
        for literals, values in zip(self.literals, holding, strict=True):
            for event, state in literals:
                sums[index[event], state] += values
        return sums

    def unions(self, table: Floats, resources: Resources) -> Floats:
        """For each literal, the probability that some prime implicant that holds it is true. `table` is evaluated."""
        system = self._system
        found: dict[tuple[Variable, int], Floats] = {(system.structure.root, FAILED): np.ones(table.shape[1])}
        with resources.large:
            for stage in reversed(system.stages):
                for negated in senses(system, stage):
                    outer = found.get((stage.edge, int(not negated)), 0)
                    for key, chance in self._unions_in(stage, negated, table, resources):
                        found[key] = found.get(key, 0) + outer * chance
        return by_event(system, table, found)

    def _unions_in(
        self, stage: Stage, negated: bool, table: Floats, resources: Resources
    ) -> Iterator[tuple[tuple[Variable, int], Floats]]:
        unions = Unions(self._implicants[stage.edge, negated], stage.layout, resources.budget(self._steps))
        total = len(literals := list(literals_of(stage, negated)))
        while literals:
            resources.report("Finding Fussell-Vesely", 1 - len(literals) / total)
            codes = [2 * literal.level + (literal.state == WORKING) for literal in literals]
            diagram = unions.holding(codes)
            chances = np.empty((diagram.roots, 2, table.shape[1]))
            diagram.probabilities(table[stage.states], chances)
            yield from zip([literal[:2] for literal in literals], chances[:, 1], strict=False)
            del literals[: diagram.roots]
        self._steps -= unions.steps
