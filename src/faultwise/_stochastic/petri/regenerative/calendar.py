"""The periods that start at instants which are known beforehand, since only fixed delays lead to them."""

from __future__ import annotations

import heapq

import numpy as np

from faultwise._budget import check_clock, reserve
from faultwise._stochastic.petri.regenerative.periods import Unsolvable
from faultwise._stochastic.petri.regenerative.process import Clock, Process
from faultwise._typing import Floats, Integers

SAME_INSTANT = 1e-13
NEGLIGIBLE = 1e-40
MOST_INSTANTS = 50_000
MOST_ENTRIES = 30_000_000
_ENTRIES_AT_ONCE = 200_000


class Calendar:
    """At `instants[i]`, periods start with the chances `starts[i]` by entry, and the jumps have the `masses[i]`."""

    def __init__(self, process: Process, horizon: float) -> None:
        self._process, entries = process, len(process.entries)
        pending, agenda = {0: np.r_[process.start, np.zeros(process.outputs - entries)]}, [0]
        ends = {
            number: clock.at_the_end.toarray() if len(clock.entries) * process.outputs < 1e5 else clock.at_the_end
            for number, clock in enumerate(process.clocks)
            if clock.ticks
        }
        last, ticks, rows = horizon * (1 + SAME_INSTANT) * process.ticks_in_an_hour, [], list[Floats]()
        while agenda:
            check_clock()
            reserve(16 * process.outputs * len(rows))
            if len(rows) > min(MOST_INSTANTS, MOST_ENTRIES / process.outputs):
                raise Unsolvable("its fixed delays end at too many instants to be solved")
            ticks.append(tick := heapq.heappop(agenda))
            rows.append(row := pending.pop(tick))
            for number in set(process.clock_of[row[:entries] > NEGLIGIBLE].tolist()) & ends.keys():
                clock = process.clocks[number]
                if (end := tick + clock.ticks) <= last:
                    if end not in pending:
                        heapq.heappush(agenda, end)
                    pending[end] = pending.get(end, 0.0) + row[clock.entries] @ ends[number]
        table = np.array(rows)
        self.instants = np.array([tick / process.ticks_in_an_hour for tick in ticks])
        self.starts, self.masses = table[:, :entries], table[:, process.of_jumps]


def stretch_of(edges: Floats, times: Floats, *, after: bool) -> Integers:
    """The last of the rising edges before each time. An edge at the time itself counts only `after` it."""
    shifted = times * (1 + SAME_INSTANT if after else 1 - SAME_INSTANT)
    return np.maximum(np.searchsorted(edges, shifted, side="right") - 1, 0)


class Phases:
    """A process that keeps to its calendar: a Markov chain from each instant to the next."""

    def __init__(self, process: Process, calendar: Calendar) -> None:
        self.edges, self.accuracy = calendar.instants, process.accuracy + 1e-15 * len(calendar.instants)
        self._first, self._outputs = len(process.entries), process.outputs
        self._chances = [(clock, *self._running(clock, calendar.starts[:, clock.entries])) for clock in process.clocks]

    def _running(self, clock: Clock, starts: Floats) -> tuple[Integers, Floats]:
        """The instants after which some period of a clock runs, and the chances of its phases just after each."""
        instants, size = self.edges, len(clock.exits)
        begun = np.flatnonzero(starts.any(axis=1))
        if clock.is_endless:
            return np.arange(len(instants)), starts.cumsum(axis=0)
        counts = np.maximum(np.searchsorted(instants, (instants[begun] + clock.hours) * (1 - SAME_INSTANT)) - begun, 1)
        if counts.sum() * size > MOST_ENTRIES:
            raise Unsolvable("its fixed delays end at too many instants to be solved")
        reserve(32 * int(counts.sum()))
        origins = np.repeat(begun, counts)
        seen = origins + np.arange(len(origins)) - np.repeat(counts.cumsum() - counts, counts)
        running, places = np.unique(seen, return_inverse=True)
        reserve(8 * len(running) * size)
        chances, step = np.zeros((len(running), size)), max(_ENTRIES_AT_ONCE // size, 1)
        for part in (slice(first, first + step) for first in range(0, len(seen), step)):
            at_start = np.zeros((len(seen[part]), size))
            at_start[:, clock.rows] = starts[origins[part]]
            np.add.at(chances, places[part], clock.advanced(at_start, instants[seen[part]] - instants[origins[part]]))
        return running, chances

    def __call__(self, times: Floats, *, after: bool) -> Floats:
        """The joint states and the jumps, shape (times, outputs)."""
        stretches = stretch_of(self.edges, times, after=after)
        elapsed, result = (
            np.maximum(times - self.edges[stretches], 0),
            np.zeros((len(times), self._outputs - self._first)),
        )
        for clock, running, chances in self._chances:
            asked, step = np.flatnonzero(np.isin(stretches, running)), max(_ENTRIES_AT_ONCE // chances.shape[1], 1)
            for part in (asked[first : first + step] for first in range(0, len(asked), step)):
                later = clock.advanced(chances[np.searchsorted(running, stretches[part])], elapsed[part])
                result[part] += (later @ clock.staying)[:, self._first :]
        return result
