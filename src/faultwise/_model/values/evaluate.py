"""The numbers that expressions stand for."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from faultwise._model.events import Parameter
from faultwise._model.values.expression import MISSION_TIME, Delay, Deviate, Distribution, Number, Operation, Reference
from faultwise._model.values.inspection import parts_of
from faultwise._typing import Floats

Value: TypeAlias = float | Floats
"""One number, or one for each row of a batch."""


def _folded(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(function, values)


def _switch(*values: Value) -> Any:
    result = values[-1]
    for condition, value in reversed(list(zip(values[:-1:2], values[1::2], strict=True))):
        result = np.where(condition, value, result)
    return result


OPERATORS: dict[str, Callable[..., Any]] = {
    "neg": np.negative,
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "pi": lambda: math.pi,
    "mod": np.fmod,
    "pow": np.power,
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": lambda *values: sum(values) / len(values),
    "not": np.logical_not,
    "and": _folded(np.logical_and),
    "or": _folded(np.logical_or),
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
    "ite": _switch,
    "switch": _switch,
}
OPERATORS |= {
    name: getattr(np, name)
    for name in ("abs", "acos", "asin", "atan", "cos", "cosh", "exp", "log", "log10", "sin", "sinh", "tan", "tanh")
}
OPERATORS |= {"sqrt": np.sqrt, "ceil": np.ceil, "floor": np.floor}
LAWS = ("exponential", "GLM", "Weibull", "periodic-test")
"""Built-ins that need the stochastic layer, which passes them to `Evaluator` as `laws`."""


def mean_of(kind: str, values: Mapping[str, Value]) -> Any:
    """The mean of a distribution whose arguments have been evaluated."""
    if "mean" in values:
        return values["mean"]
    match kind:
        case "lognormal":
            return np.exp(values["mu"] + values["sigma"] ** 2 / 2)
        case "exponential":
            return np.divide(1.0, values["rate"])
        case "gamma":
            return values["shape"] * values["scale"]
        case "uniform":
            return (values["low"] + values["high"]) / 2
        case "beta":
            return np.divide(values["alpha"], values["alpha"] + values["beta"])
        case "weibull":
            from scipy.special import gamma

            return values.get("shift", 0.0) + values["scale"] * gamma(1 + np.divide(1.0, values["shape"]))
    bounds = [values["low"], *(values[f"bound_{i}"] for i in range(1, len(values) // 2 + 1))]
    area = sum((bounds[i] - bounds[i - 1]) * values[f"value_{i}"] for i in range(1, len(bounds)))
    return np.divide(area, bounds[-1] - bounds[0])


class Evaluator:
    """Evaluates expressions, each parameter once. What is undefined, such as 1 / 0, comes out as NaN or infinity.

    `given` replaces the values of some parameters, and `draw` the mean as the value of a deviate. The parameters must
    hold no cycle.
    """

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        *,
        time: Value = math.nan,
        given: Mapping[str, Value] | None = None,
        draw: Callable[[Deviate, Mapping[str, Value]], Value] | None = None,
        laws: Mapping[str, Callable[..., Any]] | None = None,
    ) -> None:
        self._parameters = parameters
        self._known = dict(given or {})
        self._draw = draw
        self._operators = {**OPERATORS, **(laws or {}), MISSION_TIME.operator: lambda: time}

    def __call__(self, expression: Delay) -> Value:
        """The value of an expression; of a distribution, its mean."""
        if isinstance(expression, Number):
            return expression.value
        if isinstance(expression, Reference):
            return self._parameter(expression.name)
        with np.errstate(all="ignore"):
            if isinstance(expression, Operation):
                result = self._operators[expression.operator](*map(self, expression.arguments))
            elif isinstance(expression, Distribution):
                result = mean_of(expression.kind, self.arguments(expression))
            elif self._draw is None:
                result = self(expression.distribution)
            else:
                result = self._draw(expression, self.arguments(expression.distribution))
        return np.asarray(result, dtype=float) if np.ndim(result) else float(result)

    def arguments(self, distribution: Distribution) -> dict[str, Value]:
        return {key: self(value) for key, value in distribution.arguments.items()}

    def _parameter(self, name: str) -> Value:
        pending = [name]  # a stack of its own, since parameters may refer to each other in a chain of any length
        while name not in self._known:
            value = self._parameters[pending[-1]].value
            missing = [p.name for p in parts_of(value) if isinstance(p, Reference) and p.name not in self._known]
            if missing:
                pending += missing
            elif (ready := pending.pop()) not in self._known:
                self._known[ready] = self(value)
        return self._known[name]
