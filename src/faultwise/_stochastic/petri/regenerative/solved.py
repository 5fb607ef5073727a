"""A Markov regenerative process as a source."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from faultwise._budget import reserve
from faultwise._stochastic.petri.nets import Net
from faultwise._stochastic.petri.regenerative.calendar import SAME_INSTANT, Calendar, Phases
from faultwise._stochastic.petri.regenerative.long_run import long_run
from faultwise._stochastic.petri.regenerative.periods import periods_of
from faultwise._stochastic.petri.regenerative.process import Process
from faultwise._stochastic.petri.regenerative.renewal import FLOOR, Renewal
from faultwise._stochastic.source import Impulses, Source
from faultwise._typing import Floats

_PHASES_AT_ONCE, _PHASES_RENEWED_AT_ONCE = 4_000, 200


def solved(net: Net, events: tuple[str, ...], horizon: float) -> Source:
    if not net.samples:
        return Solved(net, events, horizon)
    if any(each.delay.shape for each in net.transitions if each.delay.kind != "exponential"):
        return Sampled(net, [Solved(net.sample(index), events, horizon) for index in range(net.samples)], alike=False)
    periods = periods_of(net, horizon)
    is_light = periods.keep_calendar or (horizon == math.inf and not any(span.delay for span in periods.spans))
    step = max((_PHASES_AT_ONCE if is_light else _PHASES_RENEWED_AT_ONCE) // len(periods.failed), 1)
    parts = [Solved(net.sample(slice(first, first + step)), events, horizon) for first in range(0, net.samples, step)]
    return Sampled(net, parts, alike=True)


class Solved(Source):
    """Answers for times up to its horizon."""

    def __init__(self, net: Net, events: tuple[str, ...], horizon: float) -> None:
        periods = periods_of(net, horizon)
        process = Process(periods, len(events), horizon)
        self._samples = process.copies
        self.name, self.events, self.states, self.jumps = net.owner.name, events, process.states, process.jumps
        self.constant = horizon == math.inf
        self._course: Phases | Renewal | None = None
        self._impulses, self._time_scale = super().impulses(horizon), math.inf
        self._last: tuple[Floats, bool, Floats] | None = None
        if self.constant:
            outputs, self.accuracy = long_run(process)
            self._settled = outputs[len(process.entries) :].reshape(-1, self._samples)
            self.cyclic = periods.keep_calendar
        else:
            calendar = Calendar(process, horizon)
            self._course = Phases(process, calendar) if periods.keep_calendar else Renewal(process, calendar, horizon)
            mass = calendar.masses.reshape(len(calendar.instants), len(self.jumps), self._samples).swapaxes(0, 1)
            self._impulses = Impulses(calendar.instants, mass if net.samples else mass[:, :, 0])
            self.accuracy = self._course.accuracy
            self.followed = periods.keep_calendar and len(calendar.instants) > 2
            if periods.keep_calendar and (fastest := max(clock.exits.max() for clock in process.clocks)):
                self._time_scale = 1 / (2 * fastest)
        method = "a multi-phase Markov chain" if periods.keep_calendar else "a Markov regenerative process"
        error = f"about {self.accuracy:.0e} of each figure"
        if isinstance(self._course, Renewal):
            error += f", or {FLOOR * self.accuracy:.0e} of its mean over the mission if that is more"
        self.notes = (f"The group '{self.name}' is solved as {method}. The numerical error is {error}.",)
        for each in net.transitions:
            self.notes += each.delay.notes(f"The delay of '{each.name}' in '{self.name}'")

    def _outputs(self, times: Floats, after: bool) -> Floats:
        """Kept, since flux is mostly asked for at the same times."""
        if self._course is None:
            return self._settled * np.ones(len(times))
        last = self._last
        if last is None or last[1] != after or not np.array_equal(last[0], times):
            rows = len(self.states) + len(self.jumps)
            reserve(16 * len(times) * rows * self._samples)
            self._last = last = (
                np.array(times),
                after,
                self._course(times, after=after).T.reshape(rows, len(times) * self._samples),
            )
        return last[2]

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        return np.minimum(self._outputs(times, after)[: len(self.states)], 1.0)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return self._outputs(times, after)[len(self.states) :].copy()

    def breaks(self, horizon: float) -> Floats:
        edges = np.empty(0) if self._course is None else self._course.edges[1:]
        return np.minimum(edges[edges <= horizon * (1 + SAME_INSTANT)], horizon)

    def impulses(self, horizon: float) -> Impulses:
        times, mass = self._impulses
        kept = (times < horizon * (1 - SAME_INSTANT)) & np.atleast_3d(mass).any(axis=(0, 2))
        return Impulses(times[kept], mass[:, kept])

    @property
    def time_scale(self) -> float:
        return self._time_scale


class Sampled(Source):
    """A net whose numbers are samples, solved in parts. If they are `alike`, no sample has other delays."""

    def __init__(self, net: Net, parts: Sequence[Solved], *, alike: bool) -> None:
        first, self._parts, self._owner, self._alike = parts[0], parts, net.owner, alike
        self.name, self.events, self.states, self.jumps = first.name, first.events, first.states, first.jumps
        self.constant, self.followed, self.notes = first.constant, first.followed, first.notes
        self.accuracy = max(each.accuracy for each in parts)
        for each in parts:
            if not (np.array_equal(each.states, self.states) and np.array_equal(each.jumps, self.jumps)):
                net.owner.refuse("can reach other states in some samples than in others; narrow their distributions")

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        return np.hstack([each.probabilities(times, after=after) for each in self._parts])

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return np.hstack([each.flux(times, after=after) for each in self._parts])

    def breaks(self, horizon: float) -> Floats:
        self._require_one_calendar()
        return self._parts[0].breaks(horizon)

    def impulses(self, horizon: float) -> Impulses:
        self._require_one_calendar()
        found = [each.impulses(horizon) for each in self._parts]
        times = np.unique(np.concatenate([each.times for each in found]))
        masses = [np.zeros((len(self.jumps), len(times), np.atleast_3d(each.mass).shape[2])) for each in found]
        for mass, each in zip(masses, found, strict=True):
            mass[:, np.searchsorted(times, each.times)] = np.atleast_3d(each.mass)
        return Impulses(times, np.concatenate(masses, axis=2))

    @property
    def time_scale(self) -> float:
        return min(each.time_scale for each in self._parts)

    def _require_one_calendar(self) -> None:
        if not self._alike:
            self._owner.refuse("has uncertain delays, so each sample needs its own integrals over time")
