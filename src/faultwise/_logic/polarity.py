"""Polarity: the ways in which a variable can make a function true, as flags in a plain integer or an array of them."""

from __future__ import annotations

from typing import TypeAlias, TypeVar

from faultwise._typing import Integers

Polarity: TypeAlias = int
RISES, FALLS = 1, 2
"""It can do so by coming true, and by ceasing to be."""
BOTH = RISES | FALLS
MAY_RISE, MAY_FALL = 4, 8
"""The same, where the budget neither found that way nor ruled it out."""
UNDECIDED = MAY_RISE | MAY_FALL

_Flags = TypeVar("_Flags", int, Integers)


def mirrored(polarity: _Flags) -> _Flags:
    """The polarity in the negated function."""
    rising, falling = polarity & (RISES | MAY_RISE), polarity & (FALLS | MAY_FALL)
    return rising * 2 + falling // 2


def possible(polarity: Polarity) -> Polarity:
    """The ways that are found or undecided."""
    return polarity & BOTH | polarity // MAY_RISE


def through(inner: Polarity, outer: Polarity) -> Polarity:
    """The polarity in a function, from that in a module and the module's in the function, where both are decided."""
    return (inner if outer & RISES else 0) | (mirrored(inner) if outer & FALLS else 0)


def composed(inner: Polarity, outer: Polarity) -> Polarity:
    """The same where either may be undecided."""
    certain = through(inner & BOTH, outer & BOTH)
    return certain | (through(possible(inner), possible(outer)) & ~certain) * MAY_RISE
