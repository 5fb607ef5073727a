"""Values: numbers, parameters, arithmetic and distributions. Times are hours, and rates are per hour."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias


class Number(NamedTuple):
    """`dimension` is the power of time that its unit gave it (1 a time, -1 a rate, 0 a percentage), or None."""

    value: float
    dimension: int | None = None


class Reference(NamedTuple):
    """The value of a parameter."""

    name: str


class Operation(NamedTuple):
    """An operator or built-in, under its Open-PSA name: `add`, `neg`, `pow`, `lt`, `ite`, `GLM`, `periodic-test`…

    `switch` takes condition, value, condition, value, …, default. `system-mission-time` takes nothing.
    """

    operator: str
    arguments: tuple[Expression, ...] = ()


class Distribution(NamedTuple):
    """A distribution, with its arguments under the keys of the model file.

    Beside those, `weibull` may have a `shift`, and `lognormal` a `level` for its `error_factor` (0.95 if absent) or
    `mu` and `sigma` of its logarithm. A `histogram` has `low` and then `bound_1`, `value_1`, `bound_2`, …: each
    value is taken with a chance in proportion to the width of its bin.
    """

    kind: str
    arguments: Mapping[str, Expression]


@dataclass(frozen=True, eq=False)
class Deviate:
    """An uncertain number whose point value is its mean. Each object is drawn once for all that refer to it."""

    distribution: Distribution


Expression: TypeAlias = Number | Reference | Operation | Deviate
Delay: TypeAlias = Expression | Distribution
"""A random time, or a fixed one."""

MISSION_TIME = Operation("system-mission-time")
