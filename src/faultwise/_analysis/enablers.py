"""The exact enabler measure (Beeson and Andrews 2003), without prime implicants.

A literal enables a failure when the top goes from false to a state in which it is true and needs that literal.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultwise._analysis.blocks import GroupBlock
from faultwise._analysis.jumps import Jumps, product, summed
from faultwise._analysis.literals import FAILED, WORKING, critical_in
from faultwise._analysis.sweep import Sweep
from faultwise._analysis.system import Stage, System, layout_of
from faultwise._analysis.timeline import SMALL, Rows
from faultwise._kernel import Workspace
from faultwise._logic.circuit import FALLS, RISES
from faultwise._logic.structure import possible
from faultwise._typing import Floats, Integers


class Literal(NamedTuple):
    """A variable of a stage in a state in which it can make that stage true, or false if `negated`."""

    variable: str | int
    state: int
    level: int
    negated: bool
    group: GroupBlock | None


def polarities(system: System, stage: Stage) -> list[bool]:
    """Whether the top needs the stage's function (False), its negation (True), or both."""
    ways = possible(system.structure.directions[stage.edge])
    return [negated for negated, way in ((False, RISES), (True, FALLS)) if ways & way]


def literals_of(stage: Stage, negated: bool) -> Iterator[Literal]:
    level = 0
    for block in stage.blocks:
        variables: tuple[str | int, ...] = (block,) if isinstance(block, int) else block.events
        group = block if isinstance(block, GroupBlock) and len(variables) > 1 else None
        for variable in variables:
            for state in WORKING, FAILED:
                if possible(stage.module.directions[level]) & (RISES if state != negated else FALLS):
                    yield Literal(variable, state, level, negated, group)
            level += 1


def by_event(system: System, table: Floats, values: dict[tuple[str | int, int], Floats]) -> Floats:
    """Shape (events, 2, rows), from values that lack the literal's own probability where it is alone in its block."""
    result = np.zeros((len(system.structure.events), 2, table.shape[1]))
    for i, event in enumerate(system.structure.events):
        for state in WORKING, FAILED:
            if (event, state) in values:
                own = table[system.place[event][0] + state] if event in system.place else 1
                result[i, state] = values[event, state] * own
    return result


class Enabling:
    """How often each literal enables a failure, at some rows. Raises what the kernel does when the budget is spent."""

    def __init__(self, system: System, jumps: Jumps, rows: Rows) -> None:
        self._system, self._jumps, self._rows = system, jumps, rows
        self._sweep = Sweep(system, rows.table, precise=system.size <= SMALL, split=True)
        self._steps, self._resources = system.resources.steps, system.resources.share(0.7)
        self._live = np.flatnonzero(jumps.owners != jumps.muted)
        self._moves = 2 * jumps.pairs[self._live] + jumps.sides[self._live]
        flux = summed(self._moves, rows.flux[self._live], 2 * system.pair_count).reshape(system.pair_count, 2, -1)
        for stage in system.stages:  # a module is to its parent an event, with intensities of its own
            crossings = self._sweep.local_crossings[stage.pairs]
            for side, each in enumerate((crossings, crossings[:, ::-1])):
                flux[system.place[stage.edge][1], side] = product(flux[stage.pairs], each).sum(axis=(0, 1))
        self._flux = flux.reshape(2 * system.pair_count, -1)

    def rates(self) -> Floats:
        """Shape (events, 2, rows)."""
        system, sweep = self._system, self._sweep
        found: dict[tuple[str | int, int], Floats] = {}
        zero = np.zeros(self._rows.table.shape[1])
        for index in reversed(range(len(system.stages))):
            stage = system.stages[index]
            for literal, moves, chances in self._passages(stage):
                # The initiator is inside this module, or outside and in need of the module as its enabler.
                inside = product(self._flux[moves], chances).sum(axis=0)
                rate = product(inside, sweep.module_crossings[index, int(literal.negated)])
                rate += product(found.get((stage.edge, int(not literal.negated)), zero), self._critical(literal))
                found[literal[:2]] = found.get(literal[:2], zero) + rate
        return by_event(system, self._rows.table, found)

    def pairs(self) -> Iterator[tuple[Literal, Floats]]:
        """For a system of one stage: each literal, with the failures that it enables by owner of the jump."""
        system, rows = self._system, self._rows
        (stage,) = system.stages
        for literal, moves, chances in self._passages(stage):
            own = 1 if literal.group else rows.table[system.place[literal.variable][0] + literal.state]
            by_move = summed(moves, chances * own, 2 * system.pair_count)
            failures = product(rows.flux[self._live], by_move[self._moves]) @ rows.weights
            yield literal, summed(self._jumps.owners[self._live], failures[:, None], self._jumps.muted)[:, 0]

    def _critical(self, literal: Literal) -> Floats:
        crossings = self._sweep.local_crossings[:, ::-1] if literal.negated else self._sweep.local_crossings
        if literal.group:
            bit = literal.group.events.index(str(literal.variable))
            critical: Floats = critical_in(literal.group, bit, self._rows.table, crossings)[literal.state]
        else:
            critical = crossings[self._system.place[literal.variable][1], 1 - literal.state]
        return critical

    def _passages(self, stage: Stage) -> Iterator[tuple[Literal, Integers, Floats]]:
        """For each literal and move (twice a pair, plus its side): the chance that the move needs it to fail."""
        system = self._system
        for negated in polarities(system, stage):
            moves = np.arange(2 * stage.pairs.start, 2 * stage.pairs.stop)
            raising = system.ways[moves >> 1] >> (moves & 1 ^ negated) & 1 == 1
            moves = moves[raising & self._flux[moves].any(axis=1)]
            layout = layout_of(stage.blocks, _directed(stage, moves - 2 * stage.pairs.start))
            with self._resources.large:
                workspace = Workspace(stage.module.bdd, negated, layout, self._resources.budget(self._steps))
                for literal in literals_of(stage, negated):
                    chances = np.zeros((len(moves), self._rows.table.shape[1]))
                    if len(moves):
                        self._resources.clock.check()
                        self._resources.report("Finding enablers", literal.level / len(stage.module.directions))
                        passage = workspace.enabling(literal.level, literal.state == FAILED)
                        passage.probabilities(self._rows.table[stage.states], chances)
                    yield literal, moves, chances
                self._steps -= workspace.steps


def _directed(stage: Stage, moves: Integers) -> list[Integers]:
    """For each block, the (from, to) states of those of the stage's rising `moves` that are its own."""
    pairs = [np.array([[0, 1]]) if isinstance(block, int) else block.pairs for block in stage.blocks]
    if not pairs:
        return []
    ends = np.concatenate(pairs)[moves >> 1]
    ends[moves & 1 == 1] = ends[moves & 1 == 1, ::-1]
    return np.split(ends, np.searchsorted(moves >> 1, np.cumsum([len(each) for each in pairs[:-1]])))
