"""The built-in laws of the Open-PSA format, as functions that may stand anywhere in an expression."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.laws import Revealed
from faultwise._stochastic.components.proof_tests import Regime, Tested

TEST_ARGUMENTS = {
    3: ("rate", "interval", "first"),
    4: ("rate", "repair_rate", "interval", "first"),
    10: (
        *("rate", "rate_in_test", "repair_rate", "interval", "first"),
        *("broken_by_test", "duration", "available_in_test", "coverage", "bad_restart"),
    ),
}
"""The fields of `Regime` that each form of `periodic-test` gives before its time."""
TEST_PROBABILITIES = ("broken_by_test", "available_in_test", "coverage", "bad_restart")


def regime_of(arguments: Sequence[Value]) -> Regime:
    """The regime that the arguments of a `periodic-test`, without the time, describe."""
    return Regime(**dict(zip(TEST_ARGUMENTS[len(arguments)], arguments, strict=True)), repair_skips_test=True)


def _where_valid(result: Value, *not_negative: Value) -> Value:
    """NaN where an argument is out of range, which the user of the value then reports."""
    return np.where(reduce(np.minimum, not_negative) >= 0, result, np.nan)


def _glm(demand: Value, rate: Value, repair_rate: Value, time: Value) -> Value:
    q = Revealed("", rate, repair_rate, demand).state(np.asarray(time)).q
    return _where_valid(q, demand, 1 - demand, rate, repair_rate, time)


def _weibull(scale: Value, shape: Value, shift: Value, time: Value) -> Value:
    return _where_valid(-np.expm1(-((np.maximum(time - shift, 0.0) / scale) ** shape)), scale, shape, shift, time)


def _periodic_test(*arguments: Value) -> Value:
    regime = regime_of(arguments[:-1])
    finite = np.isfinite(sum(arguments)) & (regime.duration < regime.interval)
    safe = regime._replace(interval=np.where(finite, regime.interval, 1.0), first=np.where(finite, regime.first, 0.0))
    safe = safe._replace(duration=np.where(finite, regime.duration, 0.0))
    q = Tested("", safe).state(np.where(finite, arguments[-1], 0.0)).q
    margins = (1 - getattr(regime, field) for field in TEST_PROBABILITIES)
    return _where_valid(np.where(finite, q, np.nan), *arguments, *margins)


BUILT_INS: dict[str, Callable[..., Value]] = {
    "exponential": lambda rate, time: _glm(0.0, rate, 0.0, time),
    "GLM": _glm,
    "Weibull": _weibull,
    "periodic-test": _periodic_test,
}
