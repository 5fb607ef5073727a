"""The failure intensity: the jumps of a system's sources that can make its top occur, and whose they are."""

from __future__ import annotations

import copy
from collections.abc import Callable

import numpy as np

from faultwise._quantify.blocks import EventBlock
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats, Integers


class Jumps:
    """Each jump goes along one of the system's `pairs`, forward or back by its `sides`, and has one of `owners`.

    The owners are the literals (twice the event's index, plus 1 if failed), then `groups` for jumps that change
    several events, then `together` for tests that start at one instant, and last `muted` for what enablers do.
    The facts of a dynamic group that change with an event take nothing from it.
    """

    def __init__(self, system: System, sources: Sources) -> None:
        events = system.structure.events
        index = {event: i for i, event in enumerate(events)}
        self.groups = [source.name for source in system.sources if len(source.events) > 1]
        self.together = 2 * len(events) + len(self.groups)
        self.muted = self.together + 1
        self.parts: list[tuple[EventBlock, Integers, slice]] = []
        """For each block, which of its source's jumps these are, and where they stand here."""
        columns: list[Integers] = [np.empty((3, 0), dtype=np.int64)]
        count = 0
        for block in system.blocks:
            source = block.source
            if source.intensity != "known":
                continue
            pairs = block.pair + block.move_pairs
            can = system.polarity_in_top[pairs] >> block.move_sides & 1 == 1
            moves = block.moves[can]
            before, after = source.states[source.jumps[moves].T]
            group = self.groups.index(source.name) if len(source.events) > 1 else 0
            owners = np.full(len(moves), 2 * len(events) + group)
            changed = causes = before ^ after
            if facts := _bits(source, sources.is_fact):
                causes = np.where(changed & ~facts, changed & ~facts, changed)
            for bit, event in enumerate(source.events):
                if event in index:
                    owners = np.where(causes == 1 << bit, 2 * index[event] + (after >> bit & 1), owners)
            owners[changed & ~_bits(source, sources.is_enabler) == 0] = self.muted
            if facts:
                owners[causes & ~_bits(source, sources.is_declared_enabler) == 0] = self.muted
            columns.append(np.stack([pairs[can], block.move_sides[can], owners]))
            if len(moves):
                self.parts.append((block, moves, slice(count, count + len(moves))))
                count += len(moves)
        self.pairs, self.sides, self.owners = np.concatenate(columns, axis=1)

    def using(self, system: System) -> Jumps:
        """The same jumps in a copy of the system that `System.using` has made."""
        other, blocks = copy.copy(self), {block.state: block for block in system.blocks}
        other.parts = [(blocks[block.state], moves, place) for block, moves, place in self.parts]
        return other

    def flux(self, times: Floats, *, after: bool = False, rows: int | None = None) -> Floats:
        flux = np.empty((len(self.pairs), rows or len(times)))
        for block, moves, place in self.parts:
            flux[place] = block.source.flux(times, after=after)[moves]
        return flux

    def origins(self, times: Floats, *, after: bool = False, rows: int | None = None) -> Floats:
        """For each jump, the probability of the state that it starts in."""
        found = np.empty((len(self.pairs), rows or len(times)))
        for block, moves, place in self.parts:
            found[place] = block.source.probabilities(times, after=after)[block.source.jumps[moves, 0]]
        return found

    def by_pair(self, flux: Floats, pair_count: int) -> Floats:
        """The flux that is not muted, with shape (pairs, 2, rows): along each pair, and back."""
        live = self.owners != self.muted
        moves = 2 * self.pairs[live] + self.sides[live]
        return summed(moves, flux[live], 2 * pair_count).reshape(pair_count, 2, flux.shape[1])

    def rates(self, sweep: Sweep, flux: Floats) -> Floats:
        """The terms of `failure_intensity` by owner: how often its jumps make the top occur."""
        # Of a large group's jumps, most change nothing.
        local = sweep.critical_in_module
        live = np.flatnonzero(np.take(local.reshape(len(local), -1).any(axis=1), self.pairs))
        pairs, sides = self.pairs[live], self.sides[live]
        outer = sweep.module_is_critical[sweep.system.stage_of_pair[pairs]]
        critical = local[pairs, sides] * outer[:, 0] + local[pairs, 1 - sides] * outer[:, 1]
        return summed(self.owners[live], product(flux[live], critical), self.muted + 1)


def _bits(source: Source, holds: Callable[[str], bool]) -> int:
    return sum(1 << bit for bit, event in enumerate(source.events) if holds(event))


def failure_intensity(sweep: Sweep, flux: Floats) -> Floats:
    """w_sys = Σ G^F w + Σ G^R v, over the events: a repair can cause the top as a failure can.

    Beeson and Andrews (failure intensity), equation 11. `flux` is by pair, with w in [:, 0] and v in [:, 1], and
    `critical_probability` has G^F and G^R in the same places. For a group, the pairs are its jumps.
    """
    intensity: Floats = product(flux, sweep.critical_probability).sum(axis=(0, 1))
    return intensity


def with_module_flux(sweep: Sweep, flux: Floats) -> Floats:
    """Fills in how often each module rises and falls: to its parent it is an event, with intensities of its own."""
    for stage in sweep.system.stages:
        critical = sweep.critical_in_module[stage.pairs]
        for side, each in enumerate((critical, critical[:, ::-1])):
            flux[sweep.system.place[stage.edge][1], side] = product(flux[stage.pairs], each).sum(axis=(0, 1))
    return flux


def product(a: Floats, b: Floats) -> Floats:
    """a × b, where 0 wins over an infinite or an unknown factor."""
    with np.errstate(invalid="ignore"):
        return np.where((a == 0) | (b == 0), 0.0, a * b)


def summed(keys: Integers, values: Floats, count: int) -> Floats:
    """The sums of the `values` that have each key."""
    rows = values.shape[1]
    cells = np.add.outer(keys * rows, np.arange(rows)).ravel()
    return np.bincount(cells, values.ravel(), count * rows).astype(float).reshape(count, rows)
