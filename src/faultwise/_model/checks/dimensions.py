"""Tells times from rates from plain numbers, through parameters and arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._errors import InputError
from faultwise._model.values.expression import Delay, Deviate, Distribution, Number, Operation, Reference


class Dimension(NamedTuple):
    """A power of time. It is `loose` if it involves a number without a unit, which may be hours or per hour."""

    power: int
    loose: bool = False

    def fits(self, power: int) -> bool:
        return abs(self.power - power) <= self.loose


BARE = Dimension(0, loose=True)
SCALE_KEYS = ("mean", "sd", "scale", "shift", "low", "high")
LAW_POWERS = {
    ("exponential", 2): (-1, 1),
    ("GLM", 4): (0, -1, -1, 1),
    ("Weibull", 4): (1, 0, 1, 1),
    ("periodic-test", 4): (-1, 1, 1, 1),
    ("periodic-test", 5): (-1, -1, 1, 1, 1),
    ("periodic-test", 11): (-1, -1, -1, 1, 1, 0, 1, 0, 0, 0, 1),
}


def described(power: int) -> str:
    return {0: "a plain number", 1: "a time", -1: "a rate"}.get(power, f"a time to the power {power}")


def require(found: Dimension, power: int, subject: str = "it") -> None:
    if not found.fits(power):
        remedy = {1: "use s, min, h, d or y", -1: "use /h, /d, /y or FIT"}.get(power, "check its units")
        raise InputError(f"{subject} is {described(found.power)} where {described(power)} belongs; {remedy}")


def dimension_of(value: Delay, parameters: Mapping[str, Dimension]) -> Dimension:
    """Raises an error where parts of the value do not go together, as in a sum of a time and a rate."""
    if isinstance(value, Number):
        return BARE if value.dimension is None else Dimension(value.dimension)
    if isinstance(value, Reference):
        return parameters[value.name]
    if isinstance(value, Deviate):
        return dimension_of(value.distribution, parameters)
    if isinstance(value, Distribution):
        return _of_distribution({key: dimension_of(part, parameters) for key, part in value.arguments.items()})
    return _of_operation(value, [dimension_of(part, parameters) for part in timed(value.arguments)])


def _of_distribution(arguments: Mapping[str, Dimension]) -> Dimension:
    if "bound_1" in arguments:
        return _common(found for key, found in arguments.items() if key.startswith("value_"))
    if "rate" in arguments:
        return Dimension(-arguments["rate"].power, arguments["rate"].loose)
    for key, found in arguments.items():
        if key not in SCALE_KEYS:
            require(found, 0, f"'{key}'")
    return _common(found for key, found in arguments.items() if key in SCALE_KEYS)


def _of_operation(operation: Operation, parts: list[Dimension]) -> Dimension:
    match operation.operator:
        case "mul" | "div":
            sign = 1 if operation.operator == "mul" else -1
            return Dimension(parts[0].power + sign * sum(p.power for p in parts[1:]), any(p.loose for p in parts))
        case "add" | "sub" | "neg" | "abs" | "min" | "max" | "mean" | "mod":
            return _common(parts)
        case "ite" | "switch":
            return _common([*parts[1::2], parts[-1]])
    if powers := LAW_POWERS.get((operation.operator, len(parts))):
        for position, (found, power) in enumerate(zip(parts, powers, strict=True), 1):
            require(found, power, f"argument {position} of {operation.operator}")
        return Dimension(0)
    return BARE


def _common(parts: Iterable[Dimension]) -> Dimension:
    """The dimension of things that are added or compared: that of the part which says most."""
    best, *others = sorted(parts, key=lambda part: (part.loose, -abs(part.power))) or [BARE]
    for other in others:
        if abs(best.power - other.power) > other.loose:
            raise InputError(f"it mixes {described(best.power)} with {described(other.power)}; check its units")
    return best
