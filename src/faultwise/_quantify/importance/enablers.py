"""The exact enabler measure (Beeson and Andrews 2003), without prime implicants.

A literal enables a failure when the top goes from false to a state in which it is true and needs that literal.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultwise._budget import Resources
from faultwise._kernel import EnablerSweep, OutOfSteps
from faultwise._logic.plan import Variable
from faultwise._logic.polarity import FALLS, RISES, possible
from faultwise._quantify.blocks import GroupBlock, layout_of
from faultwise._quantify.importance.literals import FAILED, WORKING, critical_in
from faultwise._quantify.intensity import Jumps, product, summed, with_module_flux
from faultwise._quantify.mission.integrals import Rows
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import Stage, System
from faultwise._typing import Floats, Integers

_NODES_AT_ONCE = 100_000_000  # a sweep cannot be interrupted
_SWEPT_FOR_A_STEP = 200
_ENABLER_TIME = 0.7  # of what is left


class Literal(NamedTuple):
    """A variable of a stage in a state in which it can make that stage true, or false if `negated`."""

    variable: Variable
    state: int
    level: int
    negated: bool
    group: GroupBlock | None


def senses(system: System, stage: Stage) -> list[bool]:
    """Whether the top needs the stage's function (False), its negation (True), or both."""
    polarity = possible(system.structure.polarity[stage.edge])
    return [negated for negated, way in ((False, RISES), (True, FALLS)) if polarity & way]


def literals_of(stage: Stage, negated: bool) -> Iterator[Literal]:
    level = 0
    for block in stage.blocks:
        group = block if isinstance(block, GroupBlock) and len(block.variables) > 1 else None
        for variable in block.variables:
            for state in WORKING, FAILED:
                if possible(stage.module.polarities[level]) & (RISES if state != negated else FALLS):
                    yield Literal(variable, state, level, negated, group)
            level += 1


def by_event(system: System, table: Floats, values: dict[tuple[Variable, int], Floats]) -> Floats:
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
        self._sweep = Sweep(system, rows.table, precise=rows.precise, split=system.split())
        self._steps, self._resources = system.resources.node_pairs, system.resources.portion(_ENABLER_TIME)
        self._live = np.flatnonzero(jumps.owners != jumps.muted)
        self._moves = 2 * jumps.pairs[self._live] + jumps.sides[self._live]
        flux = with_module_flux(self._sweep, jumps.by_pair(rows.flux, system.pair_count))
        self._flux = flux.reshape(2 * system.pair_count, -1)

    def rates(self) -> Floats:
        """Σ_m P(f[ℓ,m] ∧ ¬f[ℓ,¬m] ∧ ¬f[¬ℓ,m]) P(ℓ) w(m) over the initiators m, with shape (events, 2, rows).

        The top is critical for m with ℓ in place, and m alone would not do: Beeson and Andrews 2003, equations 18 to
        27. The kernel finds the sum within one module, and this takes it up to the top.
        """
        system, sweep = self._system, self._sweep
        found: dict[tuple[Variable, int], Floats] = {}
        zero = np.zeros(self._rows.table.shape[1])
        for index in reversed(range(len(system.stages))):
            stage = system.stages[index]
            for negated in senses(system, stage):
                with self._resources.large:
                    for literal, inside in self._enablers(stage, negated).enabled(self._flux):
                        # The initiator is inside this module, or outside and in need of the module as its enabler.
                        rate = product(inside, sweep.module_is_critical[index, int(negated)])
                        rate += product(found.get((stage.edge, int(not negated)), zero), self._critical(literal))
                        found[literal[:2]] = found.get(literal[:2], zero) + rate
        return by_event(system, self._rows.table, found)

    def pairs(self) -> Iterator[tuple[Literal, int, float]]:
        """For a system of one stage: each literal and owner of jumps, with the failures that they cause together."""
        system, rows, owners = self._system, self._rows, self._jumps.owners[self._live]
        with self._resources.large:
            needs = self._enablers(system.stages[0], negated=False, sweeps=len(np.unique(owners)))
            for owner in np.unique(owners).tolist():
                own = owners == owner
                flux = summed(self._moves[own], rows.flux[self._live[own]], 2 * system.pair_count)
                for literal, rate in needs.enabled(flux):
                    chance = 1 if literal.group else rows.table[system.place[literal.variable][0] + literal.state]
                    if failures := float(product(rate, np.asarray(chance)) @ rows.weights):
                        yield literal, owner, failures

    def _critical(self, literal: Literal) -> Floats:
        by_pair = self._sweep.critical_in_module[:, ::-1] if literal.negated else self._sweep.critical_in_module
        if literal.group:
            bit = literal.group.events.index(str(literal.variable))
            critical: Floats = critical_in(literal.group, bit, self._rows.table, by_pair)[literal.state]
        else:
            critical = by_pair[self._system.place[literal.variable][1], 1 - literal.state]
        return critical

    def _enablers(self, stage: Stage, negated: bool, sweeps: int = 1) -> _StageEnablers:
        needs = _StageEnablers(self._system, stage, negated, self._rows.table, self._resources, self._steps)
        self._steps -= needs.size
        if needs.size * sweeps * len(self._rows.weights) > _SWEPT_FOR_A_STEP * self._resources.steps:
            raise OutOfSteps("there are too many rows for so large a diagram")
        return needs


class _StageEnablers:
    """A stage's `EnablerSweep`. Its changes are the moves (twice a pair, plus its side) that can raise the stage."""

    def __init__(
        self, system: System, stage: Stage, negated: bool, table: Floats, resources: Resources, steps: int
    ) -> None:
        self._system, self._stage, self._negated = system, stage, negated
        self._table, self._resources = table, resources
        moves = np.arange(2 * stage.pairs.start, 2 * stage.pairs.stop)
        wanted = system.polarity_in_module[moves >> 1] >> (moves & 1 ^ negated) & 1 == 1
        for block in stage.blocks:
            if isinstance(block, GroupBlock):
                first = 2 * (block.pair - stage.pairs.start)
                arriving = np.isin(block.pairs[:, ::-1], block.occurring) & block.crossed()[:, None]
                wanted[first : first + arriving.size] &= arriving.ravel()
        self._moves = moves[wanted]
        layout = layout_of(stage.blocks, _directed(stage, self._moves - 2 * stage.pairs.start))
        resources.report("Finding enablers")
        self._kernel = EnablerSweep(stage.module.bdd, negated, layout, resources.budget(steps))
        self.size = self._kernel.steps

    def enabled(self, flux: Floats) -> Iterator[tuple[Literal, Floats]]:
        """How often the `flux`, by move, raises the stage while needing each literal.

        The rate lacks the literal's own probability where that is alone in its block.
        """
        flux = flux[self._moves]
        unknown = ~np.isfinite(flux)
        rates = self._rates(np.where(unknown, 0, flux))
        if unknown.any():
            rates[self._rates(unknown.astype(float)) > 0] = np.nan
        first = 2 * self._stage.pairs.start
        by_move = np.zeros((2 * self._stage.pairs.stop - first, 2, flux.shape[1]))
        by_move[self._moves - first] = rates
        for literal in literals_of(self._stage, self._negated):
            if not (group := literal.group):
                yield literal, by_move[2 * self._system.place[literal.variable][1] + 1 - literal.state - first, 0]
                continue
            bit = group.events.index(str(literal.variable))
            holding = group.masks[group.occurring] >> bit & 1 == literal.state
            flips = by_move[2 * (group.pair + group.flips[bit, holding]) + 1 - literal.state - first]
            chances = self._table[group.state + group.occurring[holding]]
            yield literal, (product(chances, flips[:, 0]) + flips[:, 1]).sum(axis=0)

    def _rates(self, flux: Floats) -> Floats:
        rows, parts = flux.shape[1], []
        step = 4 * max(_NODES_AT_ONCE // (4 * self.size + 1), 1)
        for start in range(0, rows, step):
            self._resources.clock.check()
            part = slice(start, start + step)
            states, weights = (np.ascontiguousarray(each[:, part]) for each in (self._table[self._stage.states], flux))
            parts.append(np.empty((len(flux), 2, states.shape[1])))
            self._kernel.rates(states, weights, parts[-1])
        return np.concatenate(parts, axis=2)


def _directed(stage: Stage, moves: Integers) -> list[Integers]:
    """For each block, the (from, to) states of those of the stage's rising `moves` that are its own."""
    pairs = [block.pairs for block in stage.blocks]
    if not pairs:
        return []
    ends = np.concatenate(pairs)[moves >> 1]
    ends[moves & 1 == 1] = ends[moves & 1 == 1, ::-1]
    return np.split(ends, np.searchsorted(moves >> 1, np.cumsum([len(each) for each in pairs[:-1]])))
