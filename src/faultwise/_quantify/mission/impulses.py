"""The failures that are caused where a probability jumps, as when a test takes a unit out of service."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from faultwise._budget import timed
from faultwise._quantify.intensity import Jumps
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._stochastic.source import Source
from faultwise._typing import Floats

_SAME_INSTANT = 1e-12


class Impulse(NamedTuple):
    """One source's jump, which follows those of `earlier` sources. Its `mass` has shape (system's jumps, samples)."""

    time: float
    source: Source
    mass: Floats
    earlier: tuple[Impulse, ...] = ()


class SystemImpulses:
    """The impulses before a `horizon` that can cause the top.

    Those that are `alone` at their instant each have an owner. Where several sources jump at once and all can only
    raise the top, they cause the rise in Q in any order, so they are taken `in_turn`, and belong to no one event.
    Otherwise the order matters, and the instant is `ambiguous`. Those two lists say whether all its jumps are muted.
    """

    def __init__(self, system: System, jumps: Jumps, horizon: float) -> None:
        self._system, self._jumps = system, jumps
        self._causing = {block.source: (moves, place) for block, moves, place in jumps.parts}
        self.alone: list[Impulse] = []
        self.in_turn: list[tuple[list[Impulse], bool]] = []
        self.ambiguous: list[tuple[list[Impulse], bool]] = []
        for instant in self._instants(horizon):
            system.resources.clock.check()
            self._sort(instant)

    @property
    def simultaneous(self) -> bool:
        """Whether tests that fall on one instant can cause the top."""
        return not all(muted for _, muted in (*self.in_turn, *self.ambiguous))

    def _instants(self, horizon: float) -> list[list[tuple[float, Source, Floats]]]:
        found = []
        for source in self._system.sources:
            if not source.constant and any(map(self._system.structure.polarity.get, source.events)):
                times, mass = source.impulses(horizon)
                columns = np.atleast_3d(mass).swapaxes(0, 1)
                found += [(time, source, column) for time, column in zip(times, columns, strict=True) if column.any()]
        instants: list[list[tuple[float, Source, Floats]]] = []
        for item in sorted(found, key=lambda item: item[0]):
            if instants and item[0] - instants[-1][0][0] <= _SAME_INSTANT * item[0]:
                instants[-1].append(item)
            else:
                instants.append([item])
        return instants

    def _sort(self, instant: Sequence[tuple[float, Source, Floats]]) -> None:
        jumps, impulses = self._jumps, list[Impulse]()
        if not any(column[self._causing[source][0]].any() for _, source, column in instant if source in self._causing):
            return
        for time, source, column in instant:
            mass = np.zeros((len(jumps.pairs), column.shape[1]))
            if source in self._causing:
                mass[self._causing[source][1]] = column[self._causing[source][0]]
            impulses.append(Impulse(time, source, mass, tuple(impulses)))
        if len(impulses) == 1:
            self.alone += impulses
            return
        moving = np.any([each.mass.any(axis=1) for each in impulses], axis=0)
        muted = jumps.owners[moving] == jumps.muted
        all_cause = moving.sum() == sum(column.any(axis=1).sum() for _, _, column in instant)
        one_way = all_cause and (self._system.polarity_in_top[jumps.pairs[moving]] == 1 << jumps.sides[moving]).all()
        ordered = one_way and (muted.all() or not muted.any())
        (self.in_turn if ordered else self.ambiguous).append((impulses, bool(muted.all())))

    @property
    def ordered(self) -> list[Impulse]:
        return [*self.alone, *(each for impulses, _ in self.in_turn for each in impulses)]

    def tables(self, impulses: Sequence[Impulse]) -> tuple[Floats, Floats]:
        """The probabilities as each impulse finds them, and its mass, a column for each."""
        times = np.array([each.earlier[0].time if each.earlier else each.time for each in impulses])
        table = self._system.table(times)
        blocks = {block.source: block for block in reversed(self._system.blocks)}
        states = cache(lambda source, time: blocks[source].project(source.probabilities(np.array([time]), after=True)))
        for column, impulse in enumerate(timed(impulses)):
            for each in impulse.earlier:
                table[blocks[each.source].states, column] = states(each.source, each.time)[:, 0]
        return table, np.hstack([each.mass for each in impulses])

    def failures(self, *, precise: bool) -> Iterator[tuple[Floats, Floats]]:
        """Some instants, and the failures at each by owner."""
        system, jumps = self._system, self._jumps
        for part in system.chunks(len(self.alone)):
            table, mass = self.tables(self.alone[part])
            sweep = Sweep(system, table, precise=precise, split=system.split())
            yield np.array([each.time for each in self.alone[part]]), jumps.rates(sweep, mass)
        for instants in self.in_turn, self.ambiguous:
            for impulses, muted in instants:
                failures = np.zeros((jumps.muted + 1, 1))
                owner = jumps.muted if muted else jumps.together
                failures[owner] = self._rise(impulses) if instants is self.in_turn else np.nan
                yield np.array([impulses[0].time]), failures

    def failures_of_samples(self, samples: int) -> Floats:
        """All that count, where the sources' data are samples."""
        system, jumps = self._system, self._jumps
        if samples == 1:
            return sum((each[: jumps.muted].sum() for _, each in self.failures(precise=False)), np.zeros(1))
        total = np.full(samples, 0.0 if all(muted for _, muted in self.ambiguous) else np.nan)
        for each in timed(self.alone):
            sweep = Sweep(
                system, system.table(np.array([each.time]), rows=samples), precise=False, split=system.split()
            )
            total += jumps.rates(sweep, each.mass)[: jumps.muted].sum(axis=0)
        return sum((self._rise(impulses, samples) for impulses, muted in self.in_turn if not muted), total)

    def _rise(self, impulses: Sequence[Impulse], rows: int | None = None) -> Floats:
        system, first, last = self._system, np.array([impulses[0].time]), np.array([impulses[-1].time])
        system.resources.clock.check()
        before, after = system.table(first, rows=rows), system.table(last, after=True, rows=rows)
        return np.maximum(system.evaluate(after) - system.evaluate(before), 0)

    def notes(self) -> Iterator[str]:
        for impulses, muted in self.ambiguous[:1]:
            names = " and ".join(each.source.name for each in impulses[:4])
            what = "unreliability_bound is" if muted else "expected_failures and the shares of it are"
            yield (
                f"Tests change {names} at the same instant ({impulses[0].time:g} h), and whether that causes the top "
                f"depends on their order, so {what} undefined. Set their first tests a little apart."
            )
