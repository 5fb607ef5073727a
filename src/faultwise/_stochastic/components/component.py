"""From the data of one event to its law."""

from __future__ import annotations

import math

import numpy as np

from faultwise._errors import InputError
from faultwise._model.changes import PARTIAL_COVERAGE, PARTIAL_INTERVAL, is_device, is_followed
from faultwise._model.checks.check_events import NO_DATA, ROUNDING
from faultwise._model.checks.problems import quoted
from faultwise._model.events import Event
from faultwise._model.values.evaluate import Value
from faultwise._model.values.expression import MISSION_TIME, Operation
from faultwise._stochastic.components.built_ins import TEST_ARGUMENTS, TEST_PROBABILITIES, regime_of
from faultwise._stochastic.components.devices import Device
from faultwise._stochastic.components.expressions import Varying
from faultwise._stochastic.components.laws import Constant, Law, Revealed, Scaled, State
from faultwise._stochastic.components.proof_tests import Regime, Schedule, Tested, cycle_average
from faultwise._stochastic.values import NOT_NEGATIVE, POSITIVE, PROBABILITY, Owner, Range, Values

LINEAR_WARNING = 0.1


class Component:
    """Reads an event's data. A `share` below 1 gives the part of it that one common cause accounts for."""

    def __init__(self, event: Event, values: Values) -> None:
        self.event, self.values = event, values
        self.owner = Owner("event", event.name, event.location)

    def law(self, name: str, share: Value | None = None, *, outage: bool = True) -> Law:
        """Without `outage`, the time spent under test does not count as failed."""
        data, values = self.event.data, self.values
        if self.event.house is not None:
            return Constant(name, float(self.event.house))
        if not data:
            raise InputError(f"event {quoted(self.event.name)}: {NO_DATA}", self.event.location)
        if "frequency" in data or ("probability" in data and not values.varies(data["probability"])):
            return self._constant(name, 1.0 if share is None else share)
        if "exposure" in data:
            return self._exposed(name, 1.0 if share is None else share)
        values.need_time(self.owner)
        if "probability" in data:
            whole = self._varying(name)
            return whole if share is None else Scaled(name, whole, share)
        if "failure" in data:
            if share is not None:
                self.owner.refuse("is given by distributions, which a common cause cannot split; give it a `rate`")
            from faultwise._stochastic.renewal.laws import renewal_law

            return renewal_law(name, data["failure"], data.get("repair"), values, self.owner)
        share = 1.0 if share is None else share
        if is_device(self.event):
            return self.device().part(share, share).law(name, outage=outage)
        if "test_interval" in data:
            return self._tested(name, self.regime(share, outage=outage))
        repair_rate = self._repair_rate()
        if repair_rate is None or not np.any(repair_rate):
            values.warn_if_never_repaired(self.owner)
        rate, demand = self._read("rate", NOT_NEGATIVE), self._read("demand", PROBABILITY)
        return Revealed(name, share * rate, 0.0 if repair_rate is None else repair_rate, share * demand)

    def regime(self, share: Value, *, outage: bool = True) -> Regime:
        """The tests of an event that has a `test_interval`."""
        self.values.need_time(self.owner)
        if is_followed(self.event):
            self._refuse_long_run()
        interval = self._read("test_interval", POSITIVE)
        return Regime(
            rate=share * self._read("rate", NOT_NEGATIVE),
            interval=interval,
            first=self._read("first_test", NOT_NEGATIVE, interval if is_device(self.event) else 0.0),
            repair_rate=self._repair_rate(may_be_instant=True),
            duration=self._within_interval(self._read("test_duration", NOT_NEGATIVE), interval),
            available_in_test=float(not outage),
        )

    def device(self) -> Device:
        """The modes of an event that has tests or diagnostics."""
        data = self.event.data
        self.values.need_time(self.owner)
        rate, diagnosed = self._read("rate", NOT_NEGATIVE), self._read("diagnostic_coverage", PROBABILITY)
        hidden = rate * (1 - diagnosed)
        if "test_interval" not in data:
            if np.any(hidden) and self.values.horizon == math.inf:
                reason = "has failures that its diagnostics miss and no test finds, so in the long run it has failed"
                self.values.warn(self.owner, f"{reason}; give it a `test_interval` and a finite time")
            return Device(rate * diagnosed, 0.0, 0.0, hidden, self._repair_rate(may_be_instant=True))
        regime, full = self.regime(1.0), self._read("test_coverage", PROBABILITY, 1.0)
        partial = self._within_coverage(self._read(PARTIAL_COVERAGE, PROBABILITY), full)
        interval = self._read(PARTIAL_INTERVAL, POSITIVE)
        return Device(
            detected=rate * diagnosed,
            partly_tested=hidden * partial,
            fully_tested=hidden * (full - partial),
            untested=hidden * (1 - full),
            repair_rate=regime.repair_rate,
            full_tests=(regime.schedule,),
            partial_tests=(Schedule(interval, interval),) if PARTIAL_INTERVAL in data else (),
            settled=not is_followed(self.event),
        )

    def _read(self, key: str, allowed: Range, default: Value = 0.0) -> Value:
        if key not in self.event.data:
            return default
        return self.values.read(self.event.data[key], allowed, self.owner, f"`{key}`")

    def _repair_rate(self, *, may_be_instant: bool = False) -> Value | None:
        data = self.event.data
        if "repair_time" not in data:
            return self._read("repair_rate", NOT_NEGATIVE) if "repair_rate" in data else None
        if may_be_instant and not np.any(self._read("repair_time", NOT_NEGATIVE)):
            return None
        return 1 / self._read("repair_time", POSITIVE)

    def _within_interval(self, duration: Value, interval: Value) -> Value:
        if too_long := np.count_nonzero(duration >= interval):
            if not np.ndim(duration + interval):
                self.owner.refuse("has tests that last as long as their interval or longer; shorten them")
            self.values.count_clipped((self.owner, "duration"), int(too_long))
            return np.minimum(duration, interval * (1 - 1e-9))
        return duration

    def _within_coverage(self, partial: Value, full: Value) -> Value:
        if too_high := np.count_nonzero(partial > full * (1 + ROUNDING)):
            if not np.ndim(partial + full):
                self.owner.refuse("has a partial test that covers more than its full test; lower its `coverage`")
            self.values.count_clipped((self.owner, "coverage"), int(too_high))
        return np.minimum(partial, full)

    def _refuse_long_run(self) -> None:
        if self.values.horizon == math.inf:
            remedy = "" if is_device(self.event) else ", or leave out `first_test` to average it over its cycle"
            self.owner.refuse(
                f"is followed through its tests, so it has no value at time `steady`; give a finite time{remedy}"
            )

    def _constant(self, name: str, share: Value) -> Constant:
        data, whole = self.event.data, self._read("probability", PROBABILITY)
        q = share * whole
        if "frequency" not in data and "repair_frequency" not in data:
            return Constant(name, q)
        w = share * self._read("frequency", NOT_NEGATIVE)
        v = share * self._read("repair_frequency", NOT_NEGATIVE) if "repair_frequency" in data else w
        law = Constant.with_intensities(name, State(q, 1 - q, w, v))
        law.momentary = "frequency" in data and not np.any(whole)
        return law

    def _exposed(self, name: str, share: Value) -> Constant:
        exponent = -share * self._read("rate", NOT_NEGATIVE) * self._read("exposure", NOT_NEGATIVE)
        q, p = 0.0 - np.expm1(exponent), np.exp(exponent)
        return Constant(name, q, p) if np.ndim(exponent) else Constant(name, float(q), float(p))

    def _tested(self, name: str, regime: Regime) -> Law:
        if "first_test" in self.event.data:
            return Tested(name, regime)
        return averaged(name, self._linear(regime) if self.event.linear else cycle_average(regime), regime)

    def _linear(self, regime: Regime) -> State:
        if regime.repair_rate is not None and not np.all(regime.repair_rate):
            self.owner.refuse("has a `repair_rate` of 0, for which `approximation: linear` has no value; leave it out")
        repair_time = 0.0 if regime.repair_rate is None else 1 / regime.repair_rate
        q = regime.rate * (regime.interval / 2 + repair_time)
        q = q + (1 - regime.available_in_test) * regime.duration / regime.interval
        if not np.ndim(q) and q > 1:
            self.owner.refuse(f"comes to {q:.3g} by `approximation: linear`, which is no probability; leave that out")
        if not np.ndim(q) and q > LINEAR_WARNING:
            self.values.warn(
                self.owner, f"comes to {q:.3g} by `approximation: linear`, which is poor above {LINEAR_WARNING}"
            )
        q = self.values.checked(q, PROBABILITY, self.owner, "probability")
        return State(q, 1 - q, regime.rate * (1 - q), regime.rate * (1 - q))

    def _varying(self, name: str) -> Law:
        expression, values = self.event.data["probability"], self.values
        if any(map(_is_periodic_test, values.within(expression))) and values.horizon == math.inf:
            self.owner.refuse("is followed through its tests, so it has no value at time `steady`; give a finite time")
        if not isinstance(expression, Operation) or not _is_periodic_test(expression):
            return Varying(name, expression, values, self.owner)
        *arguments, time = expression.arguments
        if time != MISSION_TIME or any(map(values.varies, arguments)):
            return Varying(name, expression, values, self.owner)
        ranges = dict.fromkeys(TEST_PROBABILITIES, PROBABILITY) | {"interval": POSITIVE}
        regime = regime_of(
            [
                values.read(argument, ranges.get(key, NOT_NEGATIVE), self.owner, f"periodic-test argument ({key})")
                for key, argument in zip(TEST_ARGUMENTS[len(arguments)], arguments, strict=True)
            ]
        )
        law = Tested(name, regime._replace(duration=self._within_interval(regime.duration, regime.interval)))
        if np.any(regime.bad_restart):
            law.notes = (
                f"'{self.event.name}' can be badly restarted after each test as well as after a repair, as the "
                "Open-PSA standard says; some tools apply that chance to repairs alone.",
            )
        return law


def _is_periodic_test(part: object) -> bool:
    return isinstance(part, Operation) and part.operator == "periodic-test"


def averaged(name: str, state: State, regime: Regime) -> Constant:
    """The constant that stands for an average over the cycle of `regime`."""
    law = Constant.with_intensities(name, state)
    law.averaged = True
    if np.any(regime.duration * (1 - regime.available_in_test)):
        law.notes = (
            f"'{name}' is averaged over its test cycle: its time under test counts in its probability, but the start "
            "of a test does not count as a failure in any frequency. Give it a `first_test` to count those too.",
        )
    return law


def law_of(event: Event, values: Values) -> Law:
    """The law of one unit, without any redundancy."""
    return Component(event, values).law(event.name)
