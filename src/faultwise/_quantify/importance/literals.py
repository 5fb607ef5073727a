"""The few quantities from which most measures follow, for each event in each state."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from faultwise._quantify.blocks import GroupBlock
from faultwise._quantify.intensity import product
from faultwise._quantify.sweep import Sweep
from faultwise._typing import Floats

WORKING, FAILED = 0, 1


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Undefined where `bottom` is 0."""
    with np.errstate(all="ignore"):
        return np.where(bottom > 0, top / bottom, np.nan)


class Literals:
    """Arrays of shape (events, 2, rows), with the working state first."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep, system = sweep, sweep.system
        events = system.structure.events
        self._index = {event: i for i, event in enumerate(events)}
        # Members of groups get the top's own rows here, and their true values below.
        spare = system.place[system.structure.root]
        places = np.array([system.place.get(event, spare) for event in events], dtype=np.int64).reshape(-1, 2)
        states, self._pairs = places[:, :1] + np.arange(2), places[:, 1]
        self.probability: Floats = sweep.table[states]
        """P(ℓ)."""
        self.given: Floats = sweep.given[states]
        """Q(ℓ)."""
        slope = sweep.change[self._pairs]
        for group in system.groups:
            self._condition(group, slope)
        for block in system.blocks:
            if isinstance(block, GroupBlock):  # one cannot condition on a state that never occurs
                for i in map(self._index.__getitem__, block.events):
                    self.given[i][self.probability[i] == 0] = np.nan
                    slope[i][(self.probability[i] == 0).any(axis=0)] = np.nan
        self.derivative: Floats = np.stack([-slope, slope], axis=1)
        """Q(ℓ) − Q(¬ℓ)."""

    def _condition(self, block: GroupBlock, slope: Floats) -> None:
        chances, given = self._sweep.table[block.states], self._sweep.given[block.states]
        shift = np.concatenate([np.zeros_like(given[:1]), self._sweep.change[block.pair + block.from_first]])
        sums = np.stack([chances, chances * given, chances * shift], axis=1)
        for bit, event in enumerate(block.events):
            failed = block.masks >> bit & 1 == 1
            total, joint, shifted = np.stack([sums[~failed].sum(axis=0), sums[failed].sum(axis=0)], axis=1)
            i = self._index[event]
            self.probability[i], self.given[i] = total, ratio(joint, total)
            slope[i] = without_rounding(*ratio(shifted, total)[::-1] * [[1], [-1]])

    @cached_property
    def gain(self) -> Floats:
        """Q − Q(¬ℓ), as the product P(ℓ) (Q(ℓ) − Q(¬ℓ)), so that no digit is lost."""
        return product(self.probability, self.derivative)

    @cached_property
    def critical(self) -> Floats:
        """P(ℓ ∧ f[ℓ] ∧ ¬f[¬ℓ]), which for an independent event is P(ℓ) G(ℓ)."""
        chances = self._sweep.critical_probability
        critical: Floats = self.probability * chances[self._pairs, ::-1]
        for block in self._sweep.system.groups:
            for bit, event in enumerate(block.events):
                critical[self._index[event]] = critical_in(block, bit, self._sweep.table, chances)
        return critical

    @cached_property
    def birnbaum(self) -> Floats:
        """G^R for the working state and G^F for the failed one, as `Sweep.critical_probability` has them.

        A dependent event has G(ℓ) = Q(ℓ) − Q(¬ℓ) + P(¬ℓ is critical | ¬ℓ), which under a coherent top is Q(1) − Q(0)
        of Andrews and Lunt 2024, equations 3 and 4.
        """
        birnbaum: Floats = self._sweep.critical_probability[self._pairs, ::-1]
        birnbaum[np.isnan(self.derivative)] = np.nan
        for block in self._sweep.system.groups:
            for i in map(self._index.__getitem__, block.events):
                birnbaum[i] = without_rounding(self.derivative[i], ratio(self.critical[i], self.probability[i])[::-1])
        return birnbaum


def critical_in(block: GroupBlock, bit: int, table: Floats, critical: Floats) -> Floats:
    """The chance that a member is working and critical, and that it is failed and critical, by each pair's `critical`.

    Andrews and Lunt 2024, equation 25 without its division by Q: a sum over the group's states.
    """
    chances, pairs = table[block.state + block.occurring], block.pair + block.flips[bit]
    failed = block.masks[block.occurring] >> bit & 1 == 1
    sides = (~failed, 1), (failed, 0)
    return np.stack([(chances[states] * critical[pairs[states], side]).sum(axis=0) for states, side in sides])


def without_rounding(a: Floats, b: Floats) -> Floats:
    """a + b, as 0 where all that is left is the rounding of the two."""
    return np.where(np.abs(a + b) <= 4e-15 * np.abs(a), 0.0, a + b)
