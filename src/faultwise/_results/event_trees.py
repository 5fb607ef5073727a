"""The event trees in the result of `analyze`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from faultwise._results.base import OPTIONAL, Interval, Method


@dataclass(frozen=True)
class SequenceAnalysis:
    """One path to an `end` state. Its `probability` is given the initiating event, and its `frequency` is per hour.

    A bounded sequence has neither, but `bounds` on its probability.
    """

    name: str
    end: str
    probability: float | None
    frequency: float | None
    method: Method = "exact"
    label: str | None = field(default=None, metadata=OPTIONAL)
    bounds: Interval | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class EventTreeAnalysis:
    """`frequency` is that of the initiating event, and `outcomes` has the probability of each end state after it."""

    name: str
    frequency: float | None
    outcomes: Mapping[str, float | None]
    sequences: tuple[SequenceAnalysis, ...]
    label: str | None = field(default=None, metadata=OPTIONAL)
