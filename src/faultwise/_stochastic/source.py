"""The one question that an independent event, a Markov chain and a Petri net all answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

import numpy as np

from faultwise._typing import Floats, Integers

ONE_EVENT_STATES: Integers = np.array([0, 1], dtype=np.int64)
ONE_EVENT_JUMPS: Integers = np.array([[0, 1], [1, 0]], dtype=np.int64)


class Impulses(NamedTuple):
    """Instants at which probability moves at once, and how much goes along each jump: shape (jumps, instants).

    With samples, `mass` has a third axis for them.
    """

    times: Floats
    mass: Floats


class Source(ABC):
    """Some events that are independent of all others: their joint probabilities and flux at given times.

    A time is in hours, and infinity is the long run. Results have one column for each time. A source whose data are
    arrays of samples is asked about one time, and gives one column for each sample.
    """

    name: str
    """The event, or the dependency group."""
    events: tuple[str, ...]
    states: Integers = ONE_EVENT_STATES
    """The distinct joint states that can occur, rising; bit i is set where `events[i]` has occurred."""
    jumps: Integers = ONE_EVENT_JUMPS
    """Distinct rows of (from, to), as indices into `states`. A source of one event always has the defaults."""
    intensity: Literal["none", "known", "unknown"] = "known"
    """`none` for bare constants, `unknown` for a probability that varies without a law; the flux of both is 0."""
    constant: bool = False
    """Whether probabilities and flux are the same at all times."""
    averaged: bool = False
    """Whether it stands for its own average over a test cycle."""
    followed: bool = False
    """Whether it is followed through its tests."""
    cyclic: bool = False
    """Whether it stands for the long-run average of a net that may keep to a calendar."""
    momentary: bool = False
    """Whether it is an initiator that lasts no time: it has a frequency, and its probability is 0."""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    """Assumptions and approximations that a reader of any result that uses it must know."""
    accuracy: float = 1e-14
    """About how large the relative error of an exact source's probabilities may be."""

    @abstractmethod
    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        """Shape (states, times), each accurate relative to itself. At a break: just before it, or just `after`."""

    @abstractmethod
    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        """Expected jumps per hour, shape (jumps, times), without the impulses."""

    def probability_of(self, event: str, times: Floats) -> Floats:
        """That one of its events has occurred, at each of the times."""
        failed = self.states >> self.events.index(event) & 1 == 1
        return np.asarray(self.probabilities(times)[failed].sum(axis=0))

    def expect(self, times: Floats) -> None:  # noqa: B027 (most sources have nothing to prepare)
        """A hint that these times will be asked about next, a few at once and in this order."""

    def breaks(self, horizon: float) -> Floats:
        """The instants in [0, horizon] where probabilities or flux jump or have a corner, rising."""
        return np.empty(0)

    def impulses(self, horizon: float) -> Impulses:
        """The breaks in [0, horizon) at which the probabilities jump."""
        return Impulses(np.empty(0), np.empty((len(self.jumps), 0)))

    @property
    def time_scale(self) -> float:
        """How long the fastest transient lasts, after time 0 or a break. Flux may be infinite at time 0 if it is 0."""
        return np.inf
