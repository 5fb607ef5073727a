"""All that a report is made from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from faultwise._model.model import Model
from faultwise._render.diagram.captions import Numbers
from faultwise._results.analysis import Analysis, TopAnalysis
from faultwise._results.comparison import Comparison
from faultwise._results.curves import TopCurve
from faultwise._results.cut_sets import CutSet, TopCutSets
from faultwise._results.design import Design
from faultwise._results.parameters import TopSensitivity, TopUncertainty


@dataclass(frozen=True)
class TopFindings:
    """`omissions` say what is missing and why.

    A top `varies` if some event's probability changes with time, and is `uncertain` if some parameter is.
    """

    numbers: Numbers
    varies: bool = False
    uncertain: bool = False
    cut_sets: TopCutSets | None = None
    sensitivity: TopSensitivity | None = None
    curve: TopCurve | None = None
    uncertainty: TopUncertainty | None = None
    omissions: tuple[str, ...] = ()

    @property
    def analysis(self) -> TopAnalysis:
        return self.numbers.top

    @property
    def name(self) -> str:
        return self.analysis.name

    @property
    def notes(self) -> list[str]:
        results = (self.analysis, self.cut_sets, self.sensitivity, self.curve, self.uncertainty)
        return list(dict.fromkeys([*(note for each in results if each for note in each.notes), *self.omissions]))


class Lights(NamedTuple):
    """A cut set's events, and the gates above them that hold when just those fail."""

    failed: list[str]
    working: list[str]
    gates: list[str]


class Origin(NamedTuple):
    version: str
    command: str
    seed: int
    samples: int


class Findings(NamedTuple):
    model: Model
    tops: tuple[TopFindings, ...]
    design: Design | None
    omissions: tuple[str, ...]
    warnings: tuple[str, ...]
    origin: Origin
    lights: Callable[[str, Sequence[CutSet]], list[Lights]]
    """For some cut sets of a top."""
    event_trees: Analysis | None
    """The analysis of the end states, which also head the `tops`."""
    comparison: Comparison | None = None
    conditions: tuple[str, ...] = ()
    """How the run departs from the model's files."""
