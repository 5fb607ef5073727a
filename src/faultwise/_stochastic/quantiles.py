"""The inverse distribution functions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy  # loads `special` only when it is used

from faultwise._model.values.evaluate import Value, mean_of
from faultwise._typing import Floats


def log_moments(arguments: Mapping[str, Value]) -> tuple[Value, Value]:
    """The mean and the standard deviation of the logarithm of a lognormal number."""
    if "mu" in arguments:
        return arguments["mu"], arguments["sigma"]
    if "sd" in arguments:
        sigma = np.sqrt(np.log1p(np.divide(arguments["sd"], arguments["mean"]) ** 2))
    else:
        sigma = np.log(arguments["error_factor"]) / scipy.special.ndtri(arguments.get("level", 0.95))
    with np.errstate(divide="ignore"):
        return np.log(arguments["mean"]) - sigma**2 / 2, sigma


def quantile(kind: str, arguments: Mapping[str, Value], u: Floats) -> Floats:
    """The inverse of the distribution function at each of `u`."""
    result: Any
    match kind:
        case "lognormal":
            mu, sigma = log_moments(arguments)
            result = np.exp(mu + sigma * scipy.special.ndtri(u)) if np.any(sigma) else mean_of(kind, arguments) + 0 * u
        case "normal":
            result = arguments["mean"] + arguments["sd"] * scipy.special.ndtri(u)
        case "uniform":
            result = arguments["low"] + (arguments["high"] - arguments["low"]) * u
        case "exponential":
            result = -np.log1p(-u) / arguments["rate"]
        case "weibull":
            result = arguments.get("shift", 0.0) + arguments["scale"] * (-np.log1p(-u)) ** (1 / arguments["shape"])
        case "gamma":
            result = arguments["scale"] * scipy.special.gammaincinv(arguments["shape"], u)
        case "beta":
            result = scipy.special.betaincinv(arguments["alpha"], arguments["beta"], u)
        case _:
            bins = range(1, len(arguments) // 2 + 1)
            point = arguments["low"] + (arguments[f"bound_{bins[-1]}"] - arguments["low"]) * u
            result = np.select(
                [point < arguments[f"bound_{i}"] for i in bins],
                [arguments[f"value_{i}"] for i in bins],
                arguments[f"value_{bins[-1]}"],
            )
    return np.asarray(result, dtype=float)
