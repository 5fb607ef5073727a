"""The event trees in the result of `analyze`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from faultwise._model.formula import Formula
from faultwise._results.base import HIDDEN, OPTIONAL, Cell, Interval, Method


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
    _when: tuple[Formula, ...] = field(default=(), metadata=HIDDEN, repr=False, compare=False)

    def _cells(self) -> dict[str, Cell]:
        low, high = self.bounds or (None, None)
        keys = ("name", "end", "probability", "frequency", "method", "label")
        return {key: getattr(self, key) for key in keys} | {"low": low, "high": high}


@dataclass(frozen=True)
class EventTreeAnalysis:
    """`frequency` is that of the initiating event, and `outcomes` has the probability of each end state after it."""

    name: str
    frequency: float | None
    outcomes: Mapping[str, float | None]
    sequences: tuple[SequenceAnalysis, ...]
    label: str | None = field(default=None, metadata=OPTIONAL)
