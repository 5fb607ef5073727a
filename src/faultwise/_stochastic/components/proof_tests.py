"""Events whose failures stay hidden until a periodic test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultwise._budget import check_clock
from faultwise._errors import InputError
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.laws import SAME_INSTANT, Law, State, Step, distinct_instants, duration_of
from faultwise._typing import Flags, Floats

MOST_TESTS = 1_000_000


class Schedule(NamedTuple):
    """When tests start, and how long each takes."""

    first: Value
    interval: Value
    duration: Value = 0.0

    def starts(self, name: str, horizon: float) -> Floats:
        """Until after the horizon, shape (tests, samples)."""
        count = np.max(np.maximum(horizon - self.first, 0.0) / self.interval)
        if count > MOST_TESTS:
            raise InputError(
                f"event '{name}' is tested more than {MOST_TESTS:,} times in the mission; "
                "leave out `first_test`, and any coverage, to average it over its cycle"
            )
        return self.first + self.interval * np.arange(math.floor(count) + 2.0)[:, None]


def breaks_of(name: str, schedules: Sequence[Schedule], horizon: float) -> Floats:
    if any(np.ndim(number) for schedule in schedules for number in schedule):
        raise InputError(f"event '{name}' has uncertain test times, so its samples cannot be integrated")
    instants = [schedule.starts(name, horizon) + np.array([0.0, schedule.duration]) for schedule in schedules]
    return distinct_instants(np.concatenate(instants).ravel(), horizon)


class Regime(NamedTuple):
    """How a unit fails, is tested and is repaired. A `repair_rate` of None repairs at once.

    The fields from `rate_in_test` on are those of Open-PSA's `periodic-test` with 11 arguments.
    """

    rate: Value
    interval: Value
    first: Value = 0.0
    repair_rate: Value | None = None
    duration: Value = 0.0
    available_in_test: Value = 0.0
    rate_in_test: Value = 0.0
    broken_by_test: Value = 0.0
    coverage: Value = 1.0
    bad_restart: Value = 0.0
    repair_skips_test: bool = False

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.first, self.interval, self.duration)


class Phases(NamedTuple):
    """The probability of each state of the chain."""

    working: Value
    hidden: Value = 0.0
    in_repair: Value = 0.0
    tested_working: Value = 0.0
    tested_failed: Value = 0.0


def mean_survival(x: Value) -> Floats:
    """(1 − e^−x) / x, the mean of e^−u over [0, x]."""
    negative = -np.maximum(x, 1e-300)
    mean: Floats = np.expm1(negative) / negative
    return mean


def mean_failure(x: Value) -> Floats:
    """1 − (1 − e^−x) / x, by its series where the difference would lose digits."""
    least, most = np.min(x, initial=np.inf), np.max(x, initial=0.0)
    if least >= 0.25:
        return 1 - mean_survival(x)
    small = np.minimum(x, 0.25)
    series = np.zeros_like(small)
    for order in range(7 if most < 1e-3 else 10 if most < 0.04 else 13, 1, -1):  # the next term is lost in rounding
        series = small / order * (1 - series)
    return series if most < 0.25 else np.where(x < 0.25, series, 1 - mean_survival(x))


def _repair_then_failure(repair: Value, failure: Value) -> tuple[Floats, Floats]:
    """The chances that only the first, and that both, of two exponential stages are over, given rate × time of each."""
    slow, gap = np.minimum(repair, failure), np.abs(repair - failure)
    decay = np.exp(-slow)
    erlang = np.where(slow < 1, slow * (-np.expm1(-slow) - mean_failure(slow)), 1 - (1 + slow) * decay)
    return repair * decay * mean_survival(gap), erlang + slow * decay * mean_failure(gap)


def serve(regime: Regime, start: Phases, time: Value) -> Phases:
    """The state after some time in service."""
    exposure = regime.rate * time
    working = start.working * np.exp(-exposure)
    hidden = start.hidden - start.working * np.expm1(-exposure)
    if regime.repair_rate is None:
        return start._replace(working=working, hidden=hidden)
    repair, good = regime.repair_rate * time, 1 - regime.bad_restart
    mended, failed_again = _repair_then_failure(repair, exposure)
    return start._replace(
        working=working + start.in_repair * good * mended,
        hidden=hidden + start.in_repair * (good * failed_again - regime.bad_restart * np.expm1(-repair)),
        in_repair=start.in_repair * np.exp(-repair),
    )


def passed(times: Floats, first: Value, interval: Value, after: bool) -> Floats:
    """How many of the instants first, first + interval, … lie before each time, or with `after` not after it.

    It is below 0 for times more than an interval before the first.
    """
    if after:
        return np.floor((times * (1 + SAME_INSTANT) - first) / interval) + 1
    return np.ceil((times * (1 - SAME_INSTANT) - first) / interval)


def _choose(condition: Flags, chosen: Phases, other: Phases) -> Phases:
    return Phases(*(np.where(condition, a, b) for a, b in zip(chosen, other, strict=True)))


def _settled(regime: Regime) -> Phases:
    """The long-run state at the end of a perfect test: as much probability enters repair in a cycle as leaves it."""
    if regime.repair_rate is None:
        return Phases(1.0)
    service = regime.interval - regime.duration
    enters = -np.expm1(-regime.rate * service)
    leaves, _ = _repair_then_failure(regime.repair_rate * service, regime.rate * service)
    leaves = leaves - np.exp(-regime.repair_rate * service) * np.expm1(-regime.repair_rate * regime.duration)
    leaves = np.where(enters + leaves > 0, leaves, 1.0)
    return Phases(leaves / (enters + leaves), 0.0, enters / (enters + leaves))


def cycle_average(regime: Regime) -> State:
    """The long-run average over one cycle, for perfect tests and repairs."""
    service = regime.interval - regime.duration
    exposure = regime.rate * service
    start = _settled(regime)
    up, down = start.working * mean_survival(exposure), start.working * mean_failure(exposure)
    up_at_test, down_at_test = start.working * np.exp(-exposure), start.working * -np.expm1(-exposure)
    up_in_test = up_at_test
    if regime.repair_rate is not None:
        repair = regime.repair_rate * service
        mended, failed_again = _repair_then_failure(repair, exposure)
        # Failures come at the rate λ while it works, so their number measures the time that it worked.
        worked = failed_again / np.where(exposure > 0, exposure, 1.0)
        up, down = up + start.in_repair * worked, down + start.in_repair * (1 - worked)
        late, during = start.in_repair * np.exp(-repair), regime.repair_rate * regime.duration
        up_in_test = up_at_test + start.in_repair * mended + late * mean_failure(during)
        down_at_test = down_at_test + start.in_repair * failed_again + late * mean_survival(during)
    in_service, in_test = service / regime.interval, regime.duration / regime.interval
    q = in_service * down + in_test * (down_at_test + (1 - regime.available_in_test) * up_in_test)
    p = in_service * up + in_test * regime.available_in_test * up_in_test
    w = regime.rate * in_service * up
    return State(q, p, w, w)


class Tested(Law):
    """A unit followed through its tests: a chain that runs in closed form between instants at which it is remapped.

    With `settled`, tests have gone on for ever, before time 0 too.
    """

    followed = True

    def __init__(self, name: str, regime: Regime, *, settled: bool = False) -> None:
        super().__init__(name)
        self._regime, self._is_settled = regime, settled
        self._last: tuple[Floats, Phases] | None = None

    def state(self, times: Floats, after: bool = False) -> State:
        regime = self._regime
        now, testing = self._phases(times, after)
        up, down = self._split(now)
        w = regime.rate * now.working + regime.rate_in_test * up.tested_working
        v: Value = 0.0
        if regime.repair_rate is not None:
            v = regime.repair_rate * (1 - regime.bad_restart) * now.in_repair
            if not regime.repair_skips_test:
                v = v * np.where(testing, regime.available_in_test, 1.0)
        return State(np.minimum(sum(down), 1.0), np.minimum(sum(up), 1.0), w, v)

    def step(self, times: Floats) -> Step:
        regime = self._regime
        begins, ends = (
            self._passed(times, first, True) > self._passed(times, first, False)
            for first in (regime.first, regime.first + regime.duration)
        )
        outcomes: list[Value] = []
        for part in self._split(self._phases(times, False)[0]):
            part = _choose(begins, self._begin(part), part)
            part = _choose(ends, self._finish(part), part)
            outcomes += map(sum, self._split(part))
        return Step(*outcomes)

    def breaks(self, horizon: float) -> Floats:
        return breaks_of(self.name, [self._regime.schedule], horizon)

    @property
    def time_scale(self) -> float:
        regime = self._regime
        repair_rate = 0.0 if regime.repair_rate is None else regime.repair_rate
        return duration_of(np.maximum(regime.rate + repair_rate, regime.rate_in_test))

    def _passed(self, times: Floats, first: Value, after: bool) -> Floats:
        count = passed(times, first, self._regime.interval, after)
        return count if self._is_settled else np.maximum(count, 0.0)

    def _phases(self, times: Floats, after: bool) -> tuple[Phases, Flags]:
        """The state at each time, and whether a test is under way."""
        if times.size > 255:
            check_clock()
        regime = self._regime
        done = self._passed(times, regime.first + regime.duration, after)
        testing = self._passed(times, regime.first, after) > done
        next_test = regime.first + done * regime.interval
        since = next_test - regime.interval + regime.duration
        if not self._is_settled:
            since = np.where(done > 0, since, 0.0)
        now = serve(regime, self._after_tests(done), np.maximum(np.minimum(times, next_test) - since, 0.0))
        if testing.any():
            now = _choose(testing, self._test(self._begin(now), np.maximum(times - next_test, 0.0)), now)
        return now, testing

    def _after_tests(self, done: Floats) -> Phases:
        """The state at the end of the last of `done` tests. Kept, as the next time is mostly in the same cycle."""
        if self._is_settled or self._regime.repair_rate is None:
            return _settled(self._regime)
        if done.ndim > 1 and done.size and (done == done[0]).all():  # a column of times within one cycle
            done = done[0]
        last = self._last
        if last is None or not np.array_equal(last[0], done):
            last = self._last = done, self._by_squaring(done)
        return last[1]

    @cached_property
    def _cycles(self) -> tuple[Floats, Floats]:
        """The state after the first test, and the matrix of each later cycle."""
        regime = self._regime
        shape = np.broadcast(*(part for part in regime if part is not None)).shape

        def cycle(start: Phases, service: Value) -> Floats:
            end = self._finish(self._test(self._begin(serve(regime, start, service)), regime.duration))
            return np.stack([np.broadcast_to(part, shape) for part in end[:3]], axis=-1)

        matrix = np.stack([cycle(Phases(*row), regime.interval - regime.duration) for row in np.eye(3)], axis=-2)
        return cycle(Phases(1.0), regime.first)[..., None, :], matrix

    def _by_squaring(self, done: Floats) -> Phases:
        vector, matrix = self._cycles
        counts, places = (done, None) if matrix.ndim > 2 else np.unique(done, return_inverse=True)
        remaining = np.maximum(counts - 1, 0.0)[..., None, None]
        while remaining.any():
            remaining, odd = np.divmod(remaining, 2)
            vector = np.where(odd, vector @ matrix, vector)
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=-1, keepdims=True)
        vector = np.where(counts[..., None] > 0, vector[..., 0, :], [1.0, 0.0, 0.0])
        return Phases(*np.moveaxis(vector if places is None else vector[places], -1, 0))

    def _split(self, now: Phases) -> tuple[Phases, Phases]:
        """The part of a state that counts as working, and the part that counts as failed."""
        available = self._regime.available_in_test
        return (
            Phases(now.working, tested_working=available * now.tested_working),
            now._replace(working=0.0, tested_working=(1 - available) * now.tested_working),
        )

    def _begin(self, now: Phases) -> Phases:
        broken = self._regime.broken_by_test
        return Phases(0.0, 0.0, now.in_repair, (1 - broken) * now.working, now.hidden + broken * now.working)

    def _test(self, start: Phases, time: Value) -> Phases:
        regime = self._regime
        exposure = regime.rate_in_test * time
        working = start.tested_working * np.exp(-exposure)
        failed = start.tested_failed - start.tested_working * np.expm1(-exposure)
        if regime.repair_skips_test or regime.repair_rate is None:
            return serve(regime, start, time)._replace(tested_working=working, tested_failed=failed)
        repair = regime.repair_rate * time
        mended = -start.in_repair * np.expm1(-repair)
        return Phases(0.0, 0.0, start.in_repair * np.exp(-repair), working + mended, failed)

    def _finish(self, now: Phases) -> Phases:
        regime = self._regime
        found = regime.coverage * now.tested_failed
        working = now.working + (1 - regime.bad_restart) * now.tested_working
        hidden = now.hidden + regime.bad_restart * now.tested_working + (1 - regime.coverage) * now.tested_failed
        if regime.repair_rate is None:
            return Phases(working + found, hidden)
        return Phases(working, hidden, now.in_repair + found)
