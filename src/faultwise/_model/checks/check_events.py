"""Checks one event: that its keys go together, and that their values are in range."""

from __future__ import annotations

from collections.abc import Mapping

from faultwise import _limits
from faultwise._model.changes import KEYS_OF_KIND, PARTIAL_COVERAGE, PARTIAL_INTERVAL, PARTIAL_KEYS, is_device, kind_of
from faultwise._model.checks.check_values import DURATION, FRACTION, RATE, TIME, ValueChecker
from faultwise._model.checks.problems import Problems
from faultwise._model.events import Event, Redundancy
from faultwise._model.values.expression import Number

_RANGES = {
    "probability": FRACTION,
    "demand": FRACTION,
    "start_failure": FRACTION,
    "dormancy": FRACTION,
    "frequency": RATE,
    "repair_frequency": RATE,
    "rate": RATE,
    "repair_rate": RATE,
    "repair_time": DURATION,
    "test_interval": DURATION,
    "first_test": TIME,
    "test_duration": TIME,
    "exposure": TIME,
    "diagnostic_coverage": FRACTION,
    "test_coverage": FRACTION,
    PARTIAL_INTERVAL: DURATION,
    PARTIAL_COVERAGE: FRACTION,
    "failure": DURATION,
    "repair": DURATION,
}
_RANGES_IF_TESTED = _RANGES | {"repair_time": TIME}
NO_DATA = "it has no failure data; give it a 'probability', a 'rate' or a 'failure' distribution"
_EXCLUSIVE = (("repair_time", "repair_rate"), ("demand", "test_interval"), ("demand", "diagnostic_coverage"))
ROUNDING = 1e-14
"""How far apart two spellings of one number may come out, as 90.1 % and 0.901 do."""


def has_plain_rate(event: Event) -> bool:
    """Whether an event has a rate and at most a repair: what a Markov chain of components needs."""
    return "rate" in event.data and event.data.keys() <= {"rate", "repair_time", "repair_rate", "start_failure"}


def is_sound_constant(event: Event) -> bool:
    """A short way past `check_event` for the events that most of a large model consists of."""
    value = event.data.get("probability")
    is_bare = (
        len(event.data) == 1 and event.house is None and not (event.linear or event.redundancy or event.best_change)
    )
    return is_bare and isinstance(value, Number) and not value.dimension and 0 <= value.value <= 1


def check_event(event: Event, subject: str, values: ValueChecker, problems: Problems) -> bool:
    """Returns whether the event is sound."""
    before = len(problems)
    if fault := _contradiction(event):
        problems.add(f"{subject}: {fault}", event.location)
    ranges = _RANGES_IF_TESTED if "test_interval" in event.data or is_device(event) else _RANGES
    numbers = {
        key: values.check(value, ranges[key], f"{subject}: {key}", event.location, timed=key == "probability")
        for key, value in event.data.items()
    }
    if len(event.data) > 1 and "probability" in event.data and values.is_timed(event.data["probability"]):
        problems.add(f"{subject}: a probability that depends on the mission time takes no other keys", event.location)
    if _tests_overlap(numbers, 1):
        problems.add(f"{subject}: 'test_duration' must be shorter than 'test_interval'", event.location)
    if len(problems) == before and (fault := _fault_of_partial_test(numbers)):
        problems.add(f"{subject}: {fault}", event.location)
    if event.redundancy and len(problems) == before:
        _check_redundancy(event, event.redundancy, numbers, f"{subject}: redundancy", values, problems)
    return len(problems) == before


def _tests_overlap(numbers: Mapping[str, float | None], tests: int) -> bool:
    duration, interval = numbers.get("test_duration"), numbers.get("test_interval")
    return duration is not None and interval is not None and tests * duration >= interval


def _fault_of_partial_test(numbers: Mapping[str, float | None]) -> str | None:
    partial, full = numbers.get(PARTIAL_COVERAGE), numbers.get("test_coverage")
    if partial is not None and full is not None and partial > full * (1 + ROUNDING):
        return (
            f"the partial test covers {partial:.15g} of the undetected failures, which is more than the full test's "
            f"'test_coverage' of {full:.15g}; the full test must find all that the partial one does"
        )
    partial, full = numbers.get(PARTIAL_INTERVAL), numbers.get("test_interval")
    if partial is not None and full is not None and partial > full * (1 + ROUNDING):
        return f"partial tests every {partial:,g} h are rarer than full ones, every {full:,g} h; check both intervals"
    return None


def _contradiction(event: Event) -> str | None:
    keys, kind = event.data, kind_of(event)
    if event.house is not None:
        extra = keys or event.redundancy or event.best_change or event.linear
        return "a house event is true or false, and takes no data, 'redundancy' or 'best'" if extra else None
    if kind is None:
        return NO_DATA if keys or event.linear else None
    for key in keys:
        if key not in KEYS_OF_KIND[kind]:
            return f"'{key}' does not go with '{kind}', which takes {', '.join(KEYS_OF_KIND[kind][1:])}"
    for first, second in _EXCLUSIVE:
        if first in keys and second in keys:
            return f"'{first}' and '{second}' contradict each other; keep one"
    if "exposure" in keys and (other := next((key for key in keys if key not in ("rate", "exposure")), None)):
        return f"'exposure' makes a constant of the 'rate', which '{other}' does not go with; keep one"
    return _contradiction_of_tests(event)


def _contradiction_of_tests(event: Event) -> str | None:
    keys = event.data
    if "test_interval" not in keys:
        for key in ("first_test", "test_duration", "test_coverage", *PARTIAL_KEYS, "approximation"):
            if key in keys or (key == "approximation" and event.linear):
                return f"'{key.partition('.')[0]}' needs a 'test_interval'"
    if (PARTIAL_INTERVAL in keys) != (PARTIAL_COVERAGE in keys):
        return "'partial_test' needs both an 'interval' and a 'coverage'"
    if event.linear and is_device(event):
        return "'approximation: linear' is an average, and an event with a coverage is followed through time; keep one"
    if event.linear and "first_test" in keys:
        return "'approximation: linear' is an average, and 'first_test' follows the event through time; keep one"
    return None


def _check_redundancy(
    event: Event,
    block: Redundancy,
    numbers: Mapping[str, float | None],
    subject: str,
    values: ValueChecker,
    problems: Problems,
) -> None:
    if not block.units:
        problems.add(f"{subject}: the event has no such block to change; set its 'units' too", event.location)
        return
    faults = []
    limit, where = _limits.REDUNDANT_UNITS, ""
    if block.dormancy is not None:
        limit, where = _limits.STANDBY_UNITS, " with 'dormancy'"
    elif block.testing != "simultaneous":
        limit, where = _limits.UNITS_TESTED_APART, f" with 'testing: {block.testing}'"
    if block.units > limit:
        faults.append(f"'units' is {block.units:,}, above the limit of {limit:,}{where}")
    if block.needed > block.units:
        faults.append(f"'needed' is {block.needed}, and cannot be above 'units', which is {block.units}")
    if block.dormancy is not None:
        values.check(block.dormancy, FRACTION, f"{subject}: dormancy", event.location)
        if event.data and not has_plain_rate(event):
            faults.append("'dormancy' makes a standby, whose units need a 'rate' and at most a repair time or rate")
    if block.beta is not None:
        values.check(block.beta, FRACTION, f"{subject}: beta", event.location)
        if "failure" in event.data:
            faults.append("'beta' splits a rate or a probability, and cannot split a 'failure' distribution")
    if block.beta_detected is not None:
        values.check(block.beta_detected, FRACTION, f"{subject}: beta_detected", event.location)
        if event.data and "diagnostic_coverage" not in event.data:
            faults.append("'beta_detected' needs an event with a 'diagnostic_coverage'")
    if block.common_found_by == "any" and (block.beta is None or (event.data and "test_interval" not in event.data)):
        faults.append("'common_found_by' needs a 'beta', and an event with a 'test_interval'")
    if block.testing != "simultaneous" and event.data and "test_interval" not in event.data:
        faults.append("'testing' needs an event with a 'test_interval'")
    if block.testing == "sequential" and _tests_overlap(numbers, block.units):
        faults.append(f"{block.units} sequential tests must end within the 'test_interval'")
    for fault in faults:
        problems.add(f"{subject}: {fault}", event.location)
