"""Numbers as people read them."""

from __future__ import annotations

import math


def figure(value: float | None) -> str:
    """Four significant digits. A number that is not 1 is never shown as a bare 1, nor one that is not 0 as 0."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value in (0, 1):
        return str(int(value))
    if 1e-3 <= abs(value) < 9999.5:
        return f"{value:#.4g}".rstrip(".")
    digits, exponent = f"{value:.3e}".split("e")
    return f"{digits}e{int(exponent)}"


def outward(low: float, high: float) -> tuple[str, str]:
    """The ends of a range, rounded away from each other so that what is shown still holds it."""
    from decimal import ROUND_CEILING, ROUND_FLOOR, Context

    down, up = Context(4, ROUND_FLOOR), Context(4, ROUND_CEILING)
    return figure(float(down.create_decimal(repr(low)))), figure(float(up.create_decimal(repr(high))))


def duration(hours: float) -> str:
    years = hours / 8760
    return f"{hours:,.10g} h" + (f" ({years:g} y)" if years >= 1 and 2 * years == int(2 * years) else "")
