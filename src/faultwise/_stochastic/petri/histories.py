"""Batches of simulated histories, and what they tally."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultwise._budget import check_clock, reserve
from faultwise._errors import LimitError
from faultwise._simulator import Simulator, Status
from faultwise._stochastic.durations import Duration
from faultwise._stochastic.petri.nets import Net
from faultwise._stochastic.quantiles import log_moments
from faultwise._typing import Floats, Integers

DELAY_KINDS = {
    "fixed": (),
    "exponential": ("rate",),
    "weibull": ("shape", "scale"),
    "lognormal": (),
    "gamma": ("shape", "scale"),
    "normal": ("mean", "sd"),
    "uniform": ("low", "high"),
    "beta": ("alpha", "beta"),
}
"""In the order of `DelayKind` in kernel/simulator/net.hpp, each with the arguments that the simulator takes."""
MOST_CELLS = 2_000_000
"""States and jumps, times bins."""
SLICE = 200_000
"""Firings between two returns to Python, where Ctrl-C is heard and the clock is asked."""


class Tally(NamedTuple):
    """`hours` and `present` have a row for each of `states`, `counts` one for each of `jumps`; columns are bins.

    `present` counts the histories that were in a state just before the end of a bin. Jumps are pairs of bit masks.
    """

    states: Integers
    hours: Floats
    present: Floats
    jumps: Integers
    counts: Floats
    firings: int
    markings: Integers | None = None
    """In the long run, the tokens at the end of each bin: shape (histories, bins, places). Sums have none."""


class Levels(NamedTuple):
    """How many times more often than by its chance each marking is visited; see `Splitting` in the kernel.

    A marking is known by its key, and has the joint state in `masks`. `factors[i]` scales all levels before `times[i]`.
    """

    keys: Integers
    masks: Integers
    levels: Floats
    times: Floats
    factors: Floats


def merged(tallies: Sequence[Tally]) -> Tally:
    """The sum, with states and jumps in rising order."""
    check_clock()
    reserve(2 * sum(2 * tally.hours.nbytes + tally.counts.nbytes for tally in tallies))
    states, state_rows = np.unique(np.concatenate([tally.states for tally in tallies]), return_inverse=True)
    jumps, jump_rows = np.unique(np.concatenate([tally.jumps for tally in tallies]), axis=0, return_inverse=True)

    def added(rows: Integers, size: int, parts: list[Floats]) -> Floats:
        total = np.zeros((size, parts[0].shape[1]))
        np.add.at(total, rows.ravel(), np.concatenate(parts))
        return total

    total = Tally(
        states,
        added(state_rows, len(states), [tally.hours for tally in tallies]),
        added(state_rows, len(states), [tally.present for tally in tallies]),
        jumps,
        added(jump_rows, len(jumps), [tally.counts for tally in tallies]),
        sum(tally.firings for tally in tallies),
    )
    reserve(2 * total.hours.nbytes + total.counts.nbytes, total.hours)
    return total


def blank(states: Integers, jumps: Integers, bins: int) -> Tally:
    """Zeros, which give a tally that is merged with them a row for each of these states and jumps."""
    zeros = np.zeros((len(states), bins))
    return Tally(states, zeros, zeros, jumps, np.zeros((len(jumps), bins)), 0)


def _delay(duration: Duration) -> tuple[int, float, float, float]:
    given = [duration.arguments[key] for key in DELAY_KINDS[duration.kind]]
    a, b, *_ = log_moments(duration.arguments) if duration.kind == "lognormal" else (*given, 0.0, 0.0)
    return list(DELAY_KINDS).index(duration.kind), float(duration.start), float(a), float(b)


@dataclass(frozen=True)
class Batch:
    """Some histories of a net. The result depends on these fields alone; `stream` names its random numbers."""

    net: Net
    edges: tuple[float, ...]
    warm_up: float
    histories: int
    stream: str
    levels: Levels | None = None

    def __call__(self) -> Tally:
        tally = self.within(np.inf)
        assert tally is not None
        return tally

    def within(self, most_firings: float) -> Tally | None:
        """The tally, or None if it takes more than about so many firings."""
        simulator, bins = self.played(most_firings), len(self.edges) - 1
        if simulator is None:
            return None
        states, hours, present, jumps, counts = simulator.tallies()
        hours, present, counts = (part.reshape(-1, bins) for part in (hours, present, counts))
        reserve(2 * hours.nbytes + counts.nbytes, hours)
        markings = simulator.notes()[1].reshape(self.histories, bins, -1) if self.warm_up else None
        return Tally(states, hours, present, jumps.reshape(-1, 2), counts, simulator.firings, markings)

    def played(self, most_firings: float, *, instants: bool = False, entries: bool = False) -> Simulator | None:
        check_clock()
        net = self.net
        transitions = [
            (t.takes, t.gives, t.reads, t.inhibitors, _delay(t.delay), float(t.weight)) for t in net.transitions
        ]
        seed = np.frombuffer(hashlib.sha256(self.stream.encode()).digest(), dtype="<u4").tolist()
        simulator = Simulator(
            net.marking, net.event_places, transitions, self.edges, self.warm_up, self.histories, MOST_CELLS, seed
        )
        simulator.note(instants, self.warm_up > 0, entries)
        if given := self.levels:
            simulator.split(*(each.tolist() for each in (given.keys, given.levels, given.times, given.factors)))
        while (status := simulator.advance(SLICE)) is Status.running:
            check_clock()
            if simulator.firings > most_firings:
                return None
        if status is Status.endless_loop:
            net.refuse_endless_loop()
        if status is Status.too_many_states:
            raise LimitError(f"{net.owner} passes through too many joint states to tally them all; split the group")
        return simulator
