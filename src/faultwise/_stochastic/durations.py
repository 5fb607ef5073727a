"""Random times: to failure, to repair, and to the firing of a transition."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy  # loads `special` only when it is used

from faultwise._model.values.evaluate import Value, mean_of
from faultwise._model.values.expression import Delay, Distribution
from faultwise._stochastic.quantiles import log_moments, quantile
from faultwise._stochastic.values import FINITE, NOT_NEGATIVE, POSITIVE, Owner, Values
from faultwise._typing import Floats


class Duration:
    """A random time that cannot be negative, or with the kind `fixed` a sure one.

    It is `start` plus an excess, and the functions take the excess, which keeps its digits when it is tiny. A normal
    distribution is cut off at 0 and scaled back to 1.
    """

    def __init__(self, kind: str, arguments: Mapping[str, Value]) -> None:
        if kind == "exponential" and not np.any(arguments["rate"]):
            kind, arguments = "fixed", {"low": math.inf}
        elif kind in ("lognormal", "normal", "uniform") and not np.any(_spread(kind, arguments)):
            kind, arguments = "fixed", {"low": mean_of(kind, arguments)}
        self.kind, self.arguments = kind, arguments
        self.start = arguments.get("shift", arguments.get("low", 0.0))
        self.shape = np.broadcast_shapes(*map(np.shape, arguments.values()))

    @classmethod
    def read(cls, delay: Delay, values: Values, owner: Owner, key: str) -> Duration:
        if not isinstance(delay, Distribution):
            return cls("fixed", {"low": values.read(delay, NOT_NEGATIVE, owner, f"`{key}`")})
        ranges = dict.fromkeys(["shape", "scale", "alpha", "beta", "error_factor"], POSITIVE)
        if delay.kind == "lognormal":
            ranges |= {"mean": POSITIVE, "mu": FINITE}
        arguments = {
            name: values.read(value, ranges.get(name, NOT_NEGATIVE), owner, f"`{key}.{name}`")
            for name, value in delay.arguments.items()
        }
        if np.any(_spread(delay.kind, arguments) < 0):
            owner.refuse(f"has a `{key}` whose `low` is above its `high`, or whose `error_factor` is below 1")
        return cls(delay.kind, arguments)

    def sample(self, index: int) -> Duration:
        arguments = {
            key: float(value[index]) if isinstance(value, np.ndarray) else value
            for key, value in self.arguments.items()
        }
        return Duration(self.kind, arguments)

    @property
    def mean(self) -> Value:
        if self.kind == "fixed":
            return self.start
        mean: Any
        with np.errstate(divide="ignore"):
            mean = mean_of(self.kind, self.arguments)
            if self.kind == "normal":
                ratio = np.divide(mean, self.arguments["sd"])
                mean = mean + self.arguments["sd"] * _bell(ratio) / scipy.special.ndtr(ratio)
        return mean if np.ndim(mean) else float(mean)

    def notes(self, subject: str) -> tuple[str, ...]:
        """A note if a normal distribution loses anything that matters by being cut off."""
        if self.kind != "normal":
            return ()
        with np.errstate(divide="ignore"):
            lost = float(np.max(scipy.special.ndtr(-np.divide(self.arguments["mean"], self.arguments["sd"]))))
        if lost < 1e-9:
            return ()
        return (f"{subject} is normal, and negative with probability {lost:.2g}: it is cut off at 0 and rescaled.",)

    def quantiles(self, u: Floats) -> Floats:
        """Of the excess. They serve as landmarks, so that the cut at 0 may be passed over."""
        if self.kind == "fixed":
            return 0 * u
        return np.maximum(quantile(self.kind, self.arguments, u) - self.start, 0.0)

    def corners(self) -> dict[float, float]:
        """Each excess at which the density is not smooth, with the s for which it goes as distance^(s − 1) there."""
        given = {key: float(np.min(value)) for key, value in self.arguments.items()}
        match self.kind:
            case "weibull" | "gamma":
                return {0.0: given["shape"]}
            case "beta":
                return {0.0: given["alpha"], 1.0: given["beta"]}
            case "uniform":
                return {0.0: 1.0, given["high"] - given["low"]: 1.0}
            case "fixed":
                return {0.0: 0.0}
        smooth = self.kind == "lognormal" or (self.kind == "normal" and given["mean"] > 10 * given["sd"])
        return {0.0: math.inf if smooth else 1.0}

    def functions(self, excess: Floats) -> tuple[Floats, Floats, Floats]:
        """The distribution function, its complement and the density, each accurate relative to itself."""
        with np.errstate(all="ignore"):
            below, above, density = self._functions(np.clip(excess, 0.0, 1e300))
        early, density = excess < 0, np.where(np.isnan(density), 0.0, density)
        return np.where(early, 0.0, below), np.where(early, 1.0, above), np.where(early, 0.0, density)

    def _functions(self, x: Floats) -> tuple[Any, Any, Any]:
        given = self.arguments
        match self.kind:
            case "fixed":
                return 1.0 * (x > 0), 1.0 * (x == 0), 0.0 * x
            case "exponential":
                above = np.exp(-given["rate"] * x)
                return -np.expm1(-given["rate"] * x), above, given["rate"] * above
            case "weibull":
                shape, z = given["shape"], x / given["scale"]
                above = np.exp(-(z**shape))
                return -np.expm1(-(z**shape)), above, shape / given["scale"] * z ** (shape - 1) * above
            case "gamma":
                shape, z = given["shape"], x / given["scale"]
                density = np.exp(scipy.special.xlogy(shape - 1, z) - z - scipy.special.gammaln(shape)) / given["scale"]
                return scipy.special.gammainc(shape, z), scipy.special.gammaincc(shape, z), density
            case "lognormal":
                mu, sigma = log_moments(given)
                z = (np.log(x) - mu) / sigma
                return scipy.special.ndtr(z), scipy.special.ndtr(-z), _bell(z) / (sigma * x)
            case "uniform":
                width = given["high"] - given["low"]
                return np.minimum(x / width, 1.0), np.maximum((width - x) / width, 0.0), (x < width) / width
            case "beta":
                a, b, z = given["alpha"], given["beta"], np.minimum(x, 1.0)
                density = np.exp(
                    scipy.special.xlogy(a - 1, z) + scipy.special.xlog1py(b - 1, -z) - scipy.special.betaln(a, b)
                )
                return scipy.special.betainc(a, b, z), scipy.special.betaincc(a, b, z), np.where(x < 1, density, 0.0)
        cut, step = -np.divide(given["mean"], given["sd"]), x / given["sd"]
        kept, z = scipy.special.ndtr(-cut), (x - given["mean"]) / given["sd"]
        # Close to the cut, the difference of two distribution functions would cancel; the midpoint rule does not.
        middle = cut + step / 2
        near = step * _bell(middle) * (1 + step**2 * (middle**2 - 1) / 24)
        below = np.where(step * (1 - cut) < 2e-3, near, scipy.special.ndtr(z) - scipy.special.ndtr(cut))
        return below / kept, scipy.special.ndtr(-z) / kept, _bell(z) / (given["sd"] * kept)


def _bell(z: Value) -> Value:
    height: Value = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return height


def _spread(kind: str, arguments: Mapping[str, Value]) -> Value:
    if kind == "lognormal":
        return log_moments(arguments)[1]
    return arguments["high"] - arguments["low"] if kind == "uniform" else arguments.get("sd", 1.0)
