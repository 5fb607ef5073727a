"""Independent events whose probability has a closed form."""

from __future__ import annotations

from abc import abstractmethod
from typing import Literal, NamedTuple

import numpy as np

from faultwise._model.values.evaluate import Value
from faultwise._stochastic.source import Impulses, Source
from faultwise._typing import Floats

SAME_INSTANT = 1e-14
"""Times this close, relative to their size, differ only by rounding."""


class State(NamedTuple):
    """The probabilities of being failed and of working, and the unconditional failure and repair intensities."""

    q: Value
    p: Value
    w: Value
    v: Value


class Step(NamedTuple):
    """The joint probabilities of an event's states just before and just after an instant."""

    stays_working: Value
    fails: Value
    mends: Value
    stays_failed: Value


class Law(Source):
    """A source of one event. Its data and the times broadcast against each other."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.events = (name,)

    @abstractmethod
    def state(self, times: Floats, after: bool = False) -> State: ...

    def step(self, times: Floats) -> Step:
        state = self.state(times)
        return Step(state.p, 0.0, 0.0, state.q)

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        state = self.state(times, after)
        return _rows(times, state.p, state.q)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        state = self.state(times, after)
        return _rows(times, state.w, state.v)

    def impulses(self, horizon: float) -> Impulses:
        times = self.breaks(horizon)
        times = times[times < horizon * (1 - SAME_INSTANT)]
        if not len(times):
            return super().impulses(horizon)
        step = self.step(times[:, None])
        mass = _rows(times[:, None], step.fails, step.mends)
        moves = mass.any(axis=(0, 2))
        return Impulses(times[moves], mass[:, moves, 0] if mass.shape[2] == 1 else mass[:, moves])


def _rows(times: Floats, first: Value, second: Value) -> Floats:
    rows = np.empty((2, *np.broadcast(times, first, second).shape))
    rows[0], rows[1] = first, second
    return rows


def distinct_instants(times: Floats, horizon: float) -> Floats:
    """Those of `times` in [0, horizon], rising, with one for each run that differs only by rounding."""
    times = np.sort(np.minimum(times[(times >= 0) & (times <= horizon * (1 + SAME_INSTANT))], horizon))
    return times[np.diff(times, prepend=-np.inf) > SAME_INSTANT * times]


class Constant(Law):
    """The same at all times. `q` and `p` are plain floats unless they are samples."""

    constant = True
    intensity: Literal["none", "known", "unknown"] = "none"
    w: Value = 0.0
    v: Value = 0.0

    def __init__(self, name: str, q: Value, p: Value | None = None) -> None:
        self.name = name
        self.events = (name,)
        self.q = q
        self.p = 1.0 - q if p is None else p

    @classmethod
    def with_intensities(cls, name: str, state: State) -> Constant:
        q, p, w, v = (value if np.ndim(value) else float(value) for value in state)
        law = cls(name, q, p)
        law.w, law.v, law.intensity = w, v, "known"
        return law

    def state(self, times: Floats, after: bool = False) -> State:
        return State(self.q, self.p, self.w, self.v)


class Revealed(Law):
    """Fails at a constant rate, and is repaired at a constant rate, which may be 0, as soon as it has failed."""

    def __init__(self, name: str, rate: Value, repair_rate: Value = 0.0, demand: Value = 0.0) -> None:
        super().__init__(name)
        self.rate, self.repair_rate, self.demand = rate, repair_rate, demand

    def state(self, times: Floats, after: bool = False) -> State:
        total = self.rate + self.repair_rate
        moves = total > 0
        total = np.where(moves, total, 1.0)
        exponent = np.where(moves, -total * times, 0.0)
        # A mixture of the first state and the long run, so that nothing is subtracted.
        remembered, settled = np.exp(exponent), -np.expm1(exponent)
        q = self.demand * remembered + self.rate / total * settled
        p = (1 - self.demand) * remembered + self.repair_rate / total * settled
        return State(q, p, self.rate * p, self.repair_rate * q)

    @property
    def time_scale(self) -> float:
        return duration_of(self.rate + self.repair_rate)


def duration_of(rate: Value) -> float:
    """The mean time that the greatest of some rates takes."""
    fastest = float(np.max(rate, initial=0.0))
    return 1 / fastest if fastest else np.inf


class Scaled(Law):
    """Another law with its probability multiplied by a fraction, as Open-PSA's common cause groups ask."""

    def __init__(self, name: str, whole: Law, fraction: Value) -> None:
        super().__init__(name)
        self._whole, self._fraction = whole, fraction
        self.intensity, self.constant, self.notes = whole.intensity, whole.constant, whole.notes
        self.momentary = whole.momentary
        self.averaged, self.followed, self.accuracy = whole.averaged, whole.followed, whole.accuracy

    def state(self, times: Floats, after: bool = False) -> State:
        share, (q, p, w, v) = self._fraction, self._whole.state(times, after)
        return State(share * q, (1 - share) + share * p, share * w, share * v)

    def step(self, times: Floats) -> Step:
        stays_working, fails, mends, stays_failed = (self._fraction * part for part in self._whole.step(times))
        return Step((1 - self._fraction) + stays_working, fails, mends, stays_failed)

    def breaks(self, horizon: float) -> Floats:
        return self._whole.breaks(horizon)

    @property
    def time_scale(self) -> float:
        return self._whole.time_scale
