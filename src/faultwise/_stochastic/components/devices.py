"""A unit whose failures come to light by diagnostics, by partial tests, by full tests or never (IEC 61508-6)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.laws import Constant, Law, Revealed, State
from faultwise._stochastic.components.mixed_tests import MixedTests
from faultwise._stochastic.components.proof_tests import Regime, Schedule, Tested
from faultwise._stochastic.components.voting import Series


class Device(NamedTuple):
    """The rates of four independent modes, and the tests. An event with perfect tests has only the third mode."""

    detected: Value
    partly_tested: Value
    fully_tested: Value
    untested: Value
    repair_rate: Value | None
    """None repairs at once."""
    full_tests: tuple[Schedule, ...] = ()
    partial_tests: tuple[Schedule, ...] = ()
    settled: bool = False
    """Whether the tests have gone on for ever, as an average over their cycle assumes."""

    def part(self, share: Value, of_detected: Value) -> Device:
        return self._replace(
            detected=of_detected * self.detected,
            partly_tested=share * self.partly_tested,
            fully_tested=share * self.fully_tested,
            untested=share * self.untested,
        )

    def tested_later(self, lag: Value, partial_lag: Value) -> Device:
        return self._replace(
            full_tests=tuple(tests._replace(first=tests.first + lag) for tests in self.full_tests),
            partial_tests=tuple(tests._replace(first=tests.first + partial_lag) for tests in self.partial_tests),
        )

    def tested_with(self, others: Sequence[Device]) -> Device:
        """The same, but found by the tests of the others too."""
        return self._replace(
            full_tests=_distinct([tests for each in (self, *others) for tests in each.full_tests]),
            partial_tests=_distinct([tests for each in (self, *others) for tests in each.partial_tests]),
        )

    def law(self, name: str, *, outage: bool = True) -> Law:
        """With `outage`, which needs one schedule of full tests, the time that they take counts as failed."""
        modes: list[Law] = []
        if len(self.full_tests) == 1:
            first, interval, duration = self.full_tests[0]
            regime = Regime(self.fully_tested, interval, first, self.repair_rate, duration, float(not outage))
            modes.append(Tested(name, regime, settled=self.settled))
        elif self.full_tests:
            modes.append(MixedTests(name, self.fully_tested, self.repair_rate, self.full_tests, settled=self.settled))
        if np.any(self.partly_tested):
            modes.append(MixedTests(name, self.partly_tested, self.repair_rate, self.full_tests + self.partial_tests))
        if np.any(self.untested) or not modes:
            modes.append(Revealed(name, self.untested))
        if np.any(self.detected):
            modes.append(self._detected_mode(name))
        return modes[0] if len(modes) == 1 else Series(name, modes)

    def _detected_mode(self, name: str) -> Law:
        if self.repair_rate is not None:
            return Revealed(name, self.detected, self.repair_rate)
        return Constant.with_intensities(name, State(0.0, 1.0, self.detected, self.detected))


def _distinct(schedules: Sequence[Schedule]) -> tuple[Schedule, ...]:
    return tuple({tuple(np.asarray(number).tobytes() for number in each): each for each in schedules}.values())
