"""Units of time and of rates."""

from __future__ import annotations

from typing import NamedTuple

from faultwise._model.values.expression import Number

HOURS_PER_YEAR = 8760
OPEN_PSA_HOURS = float(HOURS_PER_YEAR)
"""The customary mission time, for an Open-PSA file that states none."""


class Unit(NamedTuple):
    """A ratio and not a factor, so that `20 %` and `6 min` are the nearest floats to 0.2 and 0.1."""

    numerator: float
    denominator: float
    power: int

    def applied(self, number: float) -> Number:
        return Number(number * self.numerator / self.denominator, self.power)


_TIMES = {
    ("s", "sec", "second", "seconds"): Unit(1, 3600, 1),
    ("min", "minute", "minutes"): Unit(1, 60, 1),
    ("h", "hr", "hrs", "hour", "hours"): Unit(1, 1, 1),
    ("d", "day", "days"): Unit(24, 1, 1),
    ("week", "weeks"): Unit(168, 1, 1),
    ("month", "months"): Unit(HOURS_PER_YEAR / 12, 1, 1),
    ("y", "yr", "yrs", "year", "years"): Unit(HOURS_PER_YEAR, 1, 1),
}
UNITS = {name: unit for names, unit in _TIMES.items() for name in names}
UNITS |= {f"/{name}": Unit(unit.denominator, unit.numerator, -1) for name, unit in UNITS.items()}
UNITS |= {"fit": Unit(1, 1e9, -1), "%": Unit(1, 100, 0)}
UNIT_NAMES = "s, min, h, d, week, month, y, /h, /d, /y, FIT and %"
YIELDING = ("week", "weeks", "month", "months")
"""Where a model has a parameter of such a name, the name means the parameter."""


def unit_named(name: str) -> Unit | None:
    return UNITS.get(name.lower())
