"""What every engine gives for a top."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from faultwise._quantify.cut_sets import SetsRequest
from faultwise._quantify.importance.bases import Basis
from faultwise._quantify.task import Task
from faultwise._results.analysis import TopAnalysis
from faultwise._results.base import Interval
from faultwise._results.cut_sets import TopCutSets

Ranges: TypeAlias = dict[str, Interval | None]
"""By quantity, the bounds or the interval of a figure that is not exact."""


class Figures(NamedTuple):
    """`basis` is there for further questions, if the figures rest on the top's whole function."""

    top: TopAnalysis
    ranges: Ranges
    basis: Basis | None = None


class Solution(ABC):
    """A top's logic, as far as it fits the limits. `solve` picks the engine."""

    def __init__(self, task: Task) -> None:
        self.task = task

    @abstractmethod
    def figures(self, measures: Sequence[str], *, by_default: bool = False) -> Figures:
        """The top's quantities, and the measures of its task's. Where they were not named, another may step in."""

    @abstractmethod
    def cut_sets(self, request: SetsRequest) -> TopCutSets: ...
