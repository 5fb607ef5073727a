"""The figures of the example, by enumerating what the trains share."""

import math
from itertools import combinations, product

from support.figures import close

import faultwise


def no_cooling(*, isolated=False, in_maintenance=False, pump_failed=False, rate=4e-6, grid=0.1, intake=1e-3):
    """The three flags are about train B."""

    def tested(share):
        x = share * rate * 2190
        return 1 + math.expm1(-x) / x

    def states(*chances):
        for state in product((False, True), repeat=len(chances)):
            yield state, math.prod(q if holds else 1 - q for q, holds in zip(chances, state, strict=True))

    top = seen = 0.0
    for (pumps, engines, dark, east, west, pump_b), weight in states(
        tested(0.05), 3e-4, grid, intake, intake, tested(0.95)
    ):
        for out, chance in (*((train, 0.02) for train in "ABCD"), (None, 0.92)):
            if (in_maintenance and out != "B") or (pump_failed and not (pumps or pump_b)):
                continue
            powered = (not engines) * (1 - 0.97 * 0.01) * 0.999 if dark else 1
            works = {
                train: (not (pumps or dry or out == train))
                * powered
                * 0.998
                * (not (pump_b or isolated) if train == "B" else 1 - tested(0.95))
                for train, dry in zip("ABCD", (east, east, west, west), strict=True)
            }
            left = (some for count in (0, 1) for some in combinations(works, count))
            fails = sum(math.prod(p if train in some else 1 - p for train, p in works.items()) for some in left)
            top, seen = top + weight * chance * fails, seen + weight * chance
    return top / seen


def test_every_scenario():
    expected = {
        "baseline": no_cooling(),
        "b_isolated": no_cooling(isolated=True),
        "b_in_maintenance": no_cooling(in_maintenance=True),
        "b_pump_failed": no_cooling(pump_failed=True),
        "worn_pumps": no_cooling(rate=8e-6),
        "storm": no_cooling(grid=1, intake=0.01),
    }
    result = faultwise.compare(faultwise.examples()["four_trains"])
    assert {name: result[name]["no_cooling"].value for name in expected} == close(expected, 1e-9)
