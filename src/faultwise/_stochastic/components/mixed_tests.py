"""A hidden failure that the tests of any of several schedules find."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultwise._budget import reserve, timed
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.laws import Law, State, Step, duration_of
from faultwise._stochastic.components.proof_tests import Phases, Regime, Schedule, breaks_of, passed, serve
from faultwise._typing import Flags, Floats

_BYTES_OF_A_ROW = 200  # for each sample, while the table is made


class _Table(NamedTuple):
    """A row for the origin, and for each start and end of a test up to `reach`; a column for each sample."""

    reach: float
    instants: Floats
    rates: Floats
    """Of failure, until the next instant."""
    states: Floats
    """Working, hidden and in repair, just after the instant."""


class MixedTests(Law):
    """The chain of `Tested`, walked from test to test, since the schedules need have no common period.

    A test does not take it out of service, but it cannot fail during one. With `settled`, the schedules have one
    interval, and have gone on for ever.
    """

    followed = True

    def __init__(
        self, name: str, rate: Value, repair_rate: Value | None, schedules: Sequence[Schedule], *, settled: bool = False
    ) -> None:
        super().__init__(name)
        self._regime = Regime(rate, schedules[0].interval, repair_rate=repair_rate)
        self._is_settled = settled
        self._origin: Value = 0.0
        if settled:
            first, interval, duration = schedules[0]
            self._origin = np.mod(first + duration, interval) - interval
            schedules = [each._replace(first=np.mod(each.first, interval) - 3 * interval) for each in schedules]
        self._schedules = schedules
        self._table: _Table | None = None

    def state(self, times: Floats, after: bool = False) -> State:
        now, rate = self._phases(times, self._row(times, after))
        repair_rate = 0.0 if self._regime.repair_rate is None else self._regime.repair_rate
        q, p = np.minimum(now.hidden + now.in_repair, 1.0), np.minimum(now.working, 1.0)
        return State(q, p, rate * now.working, repair_rate * now.in_repair)

    def step(self, times: Floats) -> Step:
        if self._regime.repair_rate is not None:
            return super().step(times)
        now, _ = self._phases(times, self._row(times, False))
        finds = self._row(times, True, starts=False) > self._row(times, False, starts=False)
        return Step(now.working, 0.0, np.where(finds, now.hidden, 0.0), np.where(finds, 0.0, now.hidden))

    def breaks(self, horizon: float) -> Floats:
        return breaks_of(self.name, self._schedules, horizon)

    @property
    def time_scale(self) -> float:
        rate, repair_rate = self._regime.rate, self._regime.repair_rate
        return duration_of(rate if repair_rate is None else rate + repair_rate)

    def _row(self, times: Floats, after: bool, *, starts: bool = True) -> Floats:
        """How many ends of tests have passed, and how many `starts` of tests that take time."""
        count = np.zeros_like(times)
        for first, interval, duration in self._schedules:
            for instant in (first, first + duration) if starts and np.any(duration) else (first + duration,):
                count = count + np.maximum(passed(times, instant, interval, after), 0.0)
        return count

    def _phases(self, times: Floats, row: Floats) -> tuple[Phases, Floats]:
        table, latest = self._table, float(times.max(initial=0.0))
        if table is None or table.reach < latest:
            table = self._table = self._tabulated(max(latest, 2 * table.reach if table else 0.0))
        samples = table.rates.shape[1]
        cell = row.astype(np.int64), np.arange(samples) if samples > 1 else 0
        rate, since = table.rates[cell], np.maximum(times - table.instants[cell], 0.0)
        return serve(self._regime._replace(rate=rate), Phases(*(part[cell] for part in table.states)), since), rate

    def _tabulated(self, reach: float) -> _Table:
        regime = self._regime
        numbers = (regime.rate, regime.repair_rate, *(number for each in self._schedules for number in each))
        samples = max(np.size(number) for number in numbers if number is not None)
        last = max(reach, float(np.max(regime.interval))) if self._is_settled else reach
        starts = [(schedule.starts(self.name, last), schedule.duration) for schedule in self._schedules]
        reserve(_BYTES_OF_A_ROW * samples * sum(2 * len(times) for times, _ in starts))
        # Each series of instants, with what it adds to the tests under way, and whether it finds a failure.
        series = [(times, 1, False) for times, duration in starts if np.any(duration)]
        series += [(times + duration, -int(np.any(duration)), True) for times, duration in starts]
        lengths = [len(times) for times, _, _ in series]
        instants = np.concatenate([np.broadcast_to(times, (len(times), samples)) for times, _, _ in series])
        order = np.argsort(instants, axis=0, kind="stable")
        under_way = np.repeat([change for _, change, _ in series], lengths)[order].cumsum(axis=0)
        finds = np.repeat([ends for _, _, ends in series], lengths)[order]
        origin = np.broadcast_to(self._origin, (1, samples))
        instants = np.maximum(np.concatenate([origin, np.take_along_axis(instants, order, axis=0)]), origin)
        rates = regime.rate * np.concatenate([np.ones_like(origin), under_way == 0])
        start = Phases(1.0)
        if self._is_settled:  # as much probability enters repair in a cycle as leaves it
            cycle = np.minimum(instants, origin + regime.interval)
            enters = self._walk(Phases(1.0), cycle, rates, finds)[2, -1]
            leaves = self._walk(Phases(0.0, 0.0, 1.0), cycle, rates, finds)[0, -1]
            leaves = np.where(enters + leaves > 0, leaves, 1.0)
            start = Phases(leaves / (enters + leaves), 0.0, enters / (enters + leaves))
        return _Table(reach, instants, rates, self._walk(start, instants, rates, finds))

    def _walk(self, start: Phases, instants: Floats, rates: Floats, finds: Flags) -> Floats:
        """The state just after each instant, shape (3, instants, samples)."""
        regime, lengths = self._regime._replace(rate=rates[:-1]), np.diff(instants, axis=0)
        moves = np.empty((len(lengths), 3, 3, lengths.shape[1]))
        for state, row in enumerate(np.eye(3)):
            working, hidden, in_repair = serve(regime, Phases(*row), lengths)[:3]
            found = hidden * finds
            if regime.repair_rate is None:
                working = working + found
            else:
                in_repair = in_repair + found
            for target, chance in enumerate((working, hidden * ~finds, in_repair)):
                moves[:, state, target] = chance
        states = np.empty((len(instants), 3, lengths.shape[1]))
        states[0, 0], states[0, 1], states[0, 2] = start[:3]
        for place, move in enumerate(timed(moves)):
            states[place + 1] = (states[place, :, None] * move).sum(axis=0)
        states /= states.sum(axis=1, keepdims=True)
        return np.moveaxis(states, 1, 0)
