"""Checks values at their point estimates: their parameters, their dimension and their range."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._errors import InputError, Location
from faultwise._model.checks.dimensions import Dimension, dimension_of, require
from faultwise._model.checks.problems import Problems, quoted, within
from faultwise._model.events import Parameter
from faultwise._model.ordering import ordered, shown
from faultwise._model.values.evaluate import LAWS, Evaluator
from faultwise._model.values.expression import MISSION_TIME, Delay, Deviate, Distribution, Number, Reference
from faultwise._model.values.inspection import holds_operator, parts_of, references_in


class Range(NamedTuple):
    """The numbers that a key may take, and their power of time if it is fixed."""

    power: int | None
    holds: Callable[[float], bool]
    demand: str


ANY = Range(None, lambda _: True, "")
FRACTION = Range(0, lambda x: 0 <= x <= 1, "between 0 and 1")
FACTOR = Range(0, lambda x: x >= 0, "0 or more")
POSITIVE = Range(0, lambda x: x > 0, "above 0")
RATE = Range(-1, lambda x: x >= 0, "0 or more")
TIME = Range(1, lambda x: x >= 0, "0 or more")
DURATION = Range(1, lambda x: x > 0, "above 0")

_ARGUMENTS = dict.fromkeys(("shape", "scale", "rate", "alpha", "beta"), POSITIVE) | {
    "sd": FACTOR,
    "sigma": FACTOR,
    "shift": FACTOR,
    "error_factor": Range(0, lambda x: x >= 1, "1 or more"),
    "level": Range(0, lambda x: 0.5 < x < 1, "above 0.5 and below 1"),
}


class ValueChecker:
    """Checks the parameters when it is made, and any other value on request.

    A value that uses a faulty parameter is passed over, so that one mistake gives one message.
    """

    def __init__(self, parameters: Mapping[str, Parameter], unread: Collection[str], problems: Problems) -> None:
        self.parameters = parameters
        self._unread = unread
        self._problems = problems
        self._evaluate = Evaluator(parameters)
        self._dimensions: dict[str, Dimension] = {}  # of the sound parameters only
        self._timed: set[str] = set()
        self._uncertain: set[str] = set()
        self._deferred: set[str] = set()  # left to the stochastic layer, which knows the laws and the time
        order, cycles = ordered({name: references_in(parameter.value) for name, parameter in timed(parameters.items())})
        for cycle in cycles:
            message = f"parameter {quoted(cycle[0])} depends on itself: {shown(cycle)}; break this cycle"
            problems.add(message, parameters[cycle[0]].location)
        for name in timed(order):
            self._check_parameter(parameters[name])

    def is_timed(self, value: Delay) -> bool:
        return holds_operator(value, (MISSION_TIME.operator,), self._timed)

    def is_sound(self, parameter: str) -> bool:
        return parameter in self._dimensions

    def certain(self, parameter: str) -> float | None:
        """The number of a sound parameter, unless it is uncertain or cannot be known yet."""
        is_open = parameter in self._uncertain or parameter in self._deferred
        return None if is_open else float(self._evaluate(Reference(parameter)))

    def check(
        self, value: Delay, allowed: Range, subject: str, location: Location | None, *, timed: bool = False
    ) -> float | None:
        """The point value, or None if it is faulty or cannot be known yet. `timed` allows the mission time in it."""
        try:
            if isinstance(value, Number) and value.dimension in (None, allowed.power):
                return _in_range(value.value, allowed)
            if not self._is_sound(value):
                return None
            dimension = dimension_of(value, self._dimensions)
            if allowed.power is not None:
                require(dimension, allowed.power)
            if not timed and self.is_timed(value):
                raise InputError("it depends on the mission time, which only a probability may")
            return None if self._is_deferred(value) else self._point(value, allowed)
        except InputError as error:
            self._problems.extend(within(subject, error, location))
            return None

    def known(self, number: float | None, subject: str, location: Location | None) -> float:
        """For numbers that the model must hold now, and cannot leave to the stochastic layer."""
        if number is None and not self._problems:
            self._problems.add(f"{subject}: a built-in law cannot stand here; give a number", location)
        return math.nan if number is None else number

    def _check_parameter(self, parameter: Parameter) -> None:
        name, value = parameter.name, parameter.value
        try:
            if not self._is_sound(value):
                return
            dimension = dimension_of(value, self._dimensions)
            if self._is_deferred(value):
                self._deferred.add(name)
                if self.is_timed(value):
                    self._timed.add(name)
            else:
                self._point(value, ANY)
            self._dimensions[name] = dimension
            if any(isinstance(part, Deviate) for part in parts_of(value)) or self._uncertain.intersection(
                references_in(value)
            ):
                self._uncertain.add(name)
        except InputError as error:
            self._problems.extend(within(f"parameter {quoted(name)}", error, parameter.location))

    def _is_sound(self, value: Delay) -> bool:
        faulty = [name for name in references_in(value) if name not in self._dimensions]
        for name in faulty:
            if name not in self.parameters and name not in self._unread:
                hint = self._problems.suggestion(name, self.parameters)
                remedy = "to subtract, put spaces around '-'" if "-" in name else "define it under 'parameters'"
                raise InputError(f"{quoted(name)} is neither a number nor a parameter{hint}; {remedy}")
        return not faulty

    def _is_deferred(self, value: Delay) -> bool:
        return holds_operator(value, (MISSION_TIME.operator, *LAWS), self._deferred)

    def _point(self, value: Delay, allowed: Range) -> float:
        for part in parts_of(value):
            if isinstance(part, Distribution):
                arguments = {key: float(number) for key, number in self._evaluate.arguments(part).items()}
                _check_distribution(part.kind, arguments, is_delay=part is value)
        return _in_range(float(self._evaluate(value)), allowed)


def _in_range(number: float, allowed: Range, subject: str = "it") -> float:
    if not math.isfinite(number):
        raise InputError(f"{subject} comes to {number}, not to a finite number; look for a division by 0")
    if not allowed.holds(number):
        raise InputError(f"{subject} is {number:.15g}, and must be {allowed.demand}")
    return number


def _check_distribution(kind: str, arguments: Mapping[str, float], *, is_delay: bool) -> None:
    ranges = _ARGUMENTS | ({"mean": POSITIVE} if kind == "lognormal" or is_delay else {})
    if is_delay:
        ranges["low"] = FACTOR
    for key, number in arguments.items():
        _in_range(number, ranges.get(key, ANY), f"the {kind} distribution's '{key}'")
    if kind == "uniform" and arguments["low"] > arguments["high"]:
        raise InputError("the uniform distribution's 'low' is above its 'high'; swap them")
    if kind == "histogram":
        bounds = [arguments["low"], *(arguments[f"bound_{i}"] for i in range(1, len(arguments) // 2 + 1))]
        if any(low >= high for low, high in pairwise(bounds)):
            raise InputError("the bounds of a histogram must rise")
