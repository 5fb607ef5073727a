"""Independent units of which some number must work, as one law."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from faultwise._budget import reserve, timed
from faultwise._errors import InputError
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.laws import Law, State, Step, distinct_instants
from faultwise._typing import Floats

FEW = 32
"""Up to this many copies are added one at a time, which is exact to rounding whatever their jumps."""


def copies_of(unit: Law, units: int, needed: int) -> Law:
    return Voted(unit.name, [unit] * units, needed) if units <= FEW else Binomial(unit, units, needed)


class _Combination(Law):
    """Takes its traits and its breaks from the laws that it is made of, which stand for so many `units`."""

    def __init__(self, name: str, laws: Sequence[Law], units: int) -> None:
        super().__init__(name)
        self._distinct, self._size = list(dict.fromkeys(laws)), units
        self.intensity = laws[0].intensity
        self.constant, self.followed = all(law.constant for law in laws), any(law.followed for law in laws)
        self.momentary = all(law.momentary for law in laws)
        self.notes = tuple(dict.fromkeys(note for law in self._distinct for note in law.notes))
        self.accuracy = units * max(law.accuracy for law in laws)

    def breaks(self, horizon: float) -> Floats:
        return distinct_instants(np.concatenate([law.breaks(horizon) for law in self._distinct]), horizon)

    @property
    def time_scale(self) -> float:
        return min(law.time_scale for law in self._distinct) / self._size


class Series(_Combination):
    """Has failed when any of its parts has."""

    def __init__(self, name: str, parts: Sequence[Law]) -> None:
        super().__init__(name, parts, len(parts))
        self._parts = parts

    def state(self, times: Floats, after: bool = False) -> State:
        q, p, w, v = self._parts[0].state(times, after)
        for part in self._parts[1:]:
            new = part.state(times, after)
            q, p, w, v = q + p * new.q, p * new.p, w * new.p + p * new.w, v * new.p + p * new.v
        return State(np.minimum(q, 1.0), p, w, v)

    def step(self, times: Floats) -> Step:
        return Voted(self.name, self._parts, len(self._parts)).step(times)

    @property
    def time_scale(self) -> float:
        return min(part.time_scale for part in self._parts) / 2


class Voted(_Combination):
    """Units that may differ, of which `needed` must work."""

    def __init__(self, name: str, units: Sequence[Law], needed: int) -> None:
        super().__init__(name, units, len(units))
        self._units, self._fatal = units, len(units) - needed + 1

    def state(self, times: Floats, after: bool = False) -> State:
        """Adds one unit at a time to the distribution of how many have failed, and to the flux between the counts."""
        states = {unit: unit.state(times, after) for unit in timed(self._distinct)}
        shape = np.broadcast_shapes(*(np.shape(part) for state in states.values() for part in state))
        reserve(64 * self._size * math.prod(shape))
        table = np.zeros((3, self._fatal, *shape))
        counts, rising, falling = table
        counts[0] = 1.0
        down: Value = 0.0
        for unit in timed(self._units):
            q, p, w, v = states[unit]
            down, one_more, fails, mends = down + counts[-1] * q, table[:, :-1] * q, counts * w, counts * v
            table *= p
            table[:, 1:] += one_more
            rising += fails
            falling += mends
        return State(np.minimum(down, 1.0), np.minimum(counts.sum(axis=0), 1.0), rising[-1], falling[-1])

    def step(self, times: Floats) -> Step:
        """Through the joint distribution of the counts before and after, since units may jump at the same instant."""
        steps = {unit: unit.step(times) for unit in timed(self._distinct)}
        shape = np.broadcast_shapes(*(np.shape(part) for step in steps.values() for part in step))
        reserve(24 * (self._size + 1) ** 2 * math.prod(shape))
        counts = np.ones((1, 1, *shape))
        for size, unit in enumerate(timed(self._units), 1):
            grown = np.zeros((size + 1, size + 1, *shape))
            for (before, after), chance in zip(np.ndindex(2, 2), steps[unit], strict=True):
                grown[before : before + size, after : after + size] += counts * chance
            counts = grown
        sides = (slice(self._fatal), slice(self._fatal, None))
        return Step(*(counts[before, after].sum(axis=(0, 1)) for before in sides for after in sides))


class Binomial(_Combination):
    """Copies of one unit, by the incomplete beta function, so that the work does not grow with their number."""

    def __init__(self, unit: Law, units: int, needed: int) -> None:
        super().__init__(unit.name, [unit], units)
        self._unit, self._needed, self._fatal = unit, needed, units - needed + 1
        self._log_ways = math.log(units * math.comb(units - 1, needed - 1))

    def state(self, times: Floats, after: bool = False) -> State:
        from scipy.special import xlog1py, xlogy

        q, p, w, v = self._unit.state(times, after)

        def log_power(exponent: int, chance: Value, rest: Value) -> Value:
            logarithm: Floats = np.where(chance < rest, xlogy(exponent, chance), xlog1py(exponent, -rest))
            return logarithm

        # The expected number of copies whose own change would change the block.
        critical = np.exp(self._log_ways + log_power(self._fatal - 1, q, p) + log_power(self._needed - 1, p, q))
        return State(*self._tails(q, p), critical * w, critical * v)

    def step(self, times: Floats) -> Step:
        """Where the copies can jump one way only, so can the block, and by as much as its probability changes."""
        stays_working, fails, mends, stays_failed = self._unit.step(times)
        if np.any((fails > 0) & (mends > 0)):
            raise InputError(
                f"event '{self.name}' has tests that can both fail and mend a unit at one instant, so its block "
                f"can have at most {FEW} units; give the tests a duration"
            )
        moved = fails + mends
        least, up = self._tails(stays_failed, stays_working + moved)
        most, stays_up = self._tails(stays_failed + moved, stays_working)
        change = np.maximum(np.where(most < up, most - least, up - stays_up), 0.0)
        return Step(stays_up, change * (fails > 0), change * (mends > 0), least)

    def _tails(self, q: Value, p: Value) -> tuple[Floats, Floats]:
        """The block's q and p, both from the smaller of a copy's, which has the more digits."""
        from scipy.special import betainc, betaincc

        mostly_up = np.less_equal(q, p)
        a, b = np.where(mostly_up, self._fatal, self._needed), np.where(mostly_up, self._needed, self._fatal)
        lower, upper = (tail(a, b, np.minimum(q, p)) for tail in (betainc, betaincc))
        return np.where(mostly_up, lower, upper), np.where(mostly_up, upper, lower)
