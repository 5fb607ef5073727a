"""What every engine gives for a top."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from faultwise._errors import LimitError
from faultwise._model.quantities import QUANTITIES, Quantity
from faultwise._quantify.importance.bases import Basis
from faultwise._quantify.importance.subsystems import Subsystems
from faultwise._quantify.importance.sums import SequenceTerms
from faultwise._quantify.task import Task
from faultwise._results.analysis import TopAnalysis
from faultwise._results.base import Interval, Method
from faultwise._typing import Floats

if TYPE_CHECKING:
    from faultwise._quantify.cut_sets import SetsRequest
    from faultwise._results.cut_sets import TopCutSets


Ranges: TypeAlias = dict[str, Interval | None]
"""By quantity, the bounds or the interval of a figure that is not exact."""


class Figures(NamedTuple):
    """`basis` is there for further questions, if the figures rest on the top's whole function."""

    top: TopAnalysis
    ranges: Ranges
    basis: Basis | None = None


class SequenceFigures(NamedTuple):
    """What a sequence adds to each quantity of frequency, before its weight, with the `ranges` of what is not exact."""

    method: Method
    values: dict[str, Floats]
    ranges: Ranges
    terms: SequenceTerms | None
    notes: tuple[str, ...]
    forced: Floats | None = None


def own_quantities(task: Task) -> dict[str, Quantity]:
    """For each quantity of an end state, that of a sequence's formula behind it."""
    assert task.path is not None
    return {name: task.path.own_quantity(each) for name, each in QUANTITIES.items() if each.counts}


class Solution(ABC):
    """A top's logic, as far as it fits the limits. `solve` picks the engine."""

    def __init__(self, task: Task) -> None:
        self.task = task

    @abstractmethod
    def figures(self, measures: Sequence[str], *, by_default: bool = False) -> Figures:
        """The top's quantities, and the measures of its task's. Where they were not named, another may step in."""

    @abstractmethod
    def cut_sets(self, request: SetsRequest) -> TopCutSets: ...

    @abstractmethod
    def of_sequence(self, *, with_terms: bool) -> SequenceFigures: ...

    def forced(self, subsystems: Subsystems) -> Floats:
        """V with each subsystem working and failed. Only an exact engine knows it."""
        return np.full((len(subsystems), 2), np.nan)


def require_an_answer(tops: Sequence[TopAnalysis]) -> None:
    """Bounds of 0 and 1 say nothing."""
    if tops and all(top.bounds == (0, 1) or top.method == "unfinished" for top in tops):
        raise LimitError("no answer within the time and memory limits; raise --time-limit or --memory-limit")
