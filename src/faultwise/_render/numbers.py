"""Numbers as people read them."""

from __future__ import annotations

import math

from faultwise._formats.text.units import HOURS_PER_YEAR
from faultwise._results.base import Interval

MISSING = "–"


def figure(value: float | None) -> str:
    """Four significant digits. A number that is not 1 is never shown as a bare 1, nor one that is not 0 as 0."""
    if value is None or math.isnan(value):
        return MISSING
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
    years = hours / HOURS_PER_YEAR
    return f"{in_full(hours)} h" + (f" ({years:g} y)" if years >= 1 and 2 * years == int(2 * years) else "")


def span(ends: Interval) -> str:
    return "{} to {}".format(*outward(*ends))


def percent(share: float | None) -> str:
    """Three digits, and never a bare 100 % for what is less."""
    if share is None:
        return MISSING
    text = f"{100 * share:.3g}"
    return "over 99.9\xa0%" if text == "100" and share < 1 - 1e-12 else f"{float(text):g}\xa0%"


def marked(text: str, approximate: bool) -> str:
    """A figure in a form that cannot be taken for exact if it is not."""
    return f"≈{text}" if approximate and text != MISSING else text


def in_full(value: float) -> str:
    """A count, a cost or a time, with all its digits."""
    return f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"
