"""The bounded engine, for a top whose whole diagram does not fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from faultwise._budget import EXHAUSTED
from faultwise._errors import LimitError
from faultwise._quantify.caveats import caveats
from faultwise._quantify.cut_sets import SetsRequest
from faultwise._quantify.engines.enclosing import Bounds, Tightening, leading_cut_sets
from faultwise._quantify.engines.solution import Figures, Ranges, SequenceFigures, Solution, own_quantities
from faultwise._quantify.importance.bases import basis_for
from faultwise._quantify.importance.measuring import STATE_PROBABILITY, measured
from faultwise._quantify.importance.ranking import rows_of
from faultwise._quantify.importance.sums import terms_of
from faultwise._quantify.task import Task
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.cut_sets import CutSet, TopCutSets
from faultwise._results.measures import MEASURES

LEADING = 20
_MOST_SETS = 10_000
_BOUNDING_TIME = 0.9  # of what is left


class Bounded(Solution):
    """`limit` names what the exact diagram did not fit. It is None where the `tightening` got there first."""

    def __init__(self, task: Task, limit: str | None, tightening: Tightening | None = None) -> None:
        super().__init__(task)
        tightening = tightening or Tightening(task)
        tightening.go_on(task.resources.portion(_BOUNDING_TIME), task.precision)
        self._limit, self._bounds = limit, tightening.best
        self._why = (
            f"The exact diagram did not fit the {limit}"
            if limit
            else "The bounds met --precision before the exact diagram was done"
        )
        self._is_short = task.precision is not None and not tightening.is_within(task.precision)
        sources = task.own_sources
        self._steady = not task.finite or all(source.constant for source in sources)
        self._is_probability = not task.quantity.counts and (task.quantity.span == "instant" or self._steady)

    def figures(self, measures: Sequence[str], *, by_default: bool = False) -> Figures:
        task, bounds, coherent = self.task, self._bounds, self.task.plan.monotone or None
        notes = [
            f"{self._why}, so the probability is only bounded."
            + " More time and memory tighten the bounds." * bool(self._limit)
        ]
        if self._is_short:
            notes.append("The bounds are wider than --precision asks.")
        if coherent is None:
            notes.append("The gates hold a negation, and bounds do not settle whether some repair can cause the top.")
        if bounds is None:
            return Figures(TopAnalysis(task.name, None, "bounded", coherent, bounds=(0.0, 1.0), notes=tuple(notes)), {})
        with task.resources.overtime().in_force():
            importance = self._importance(bounds, measures, notes)
            try:
                cut_sets = self._leading(bounds, LEADING, notes)
            except EXHAUSTED:
                cut_sets = None
        top = TopAnalysis(
            task.name,
            None,
            "bounded",
            coherent,
            bounds=bounds.interval,
            importance=importance,
            importance_approximate=True,
            cut_sets=cut_sets,
            estimate=estimate_between(*bounds.interval),
            notes=tuple(notes),
        )
        return Figures(top, dict.fromkeys(["probability", *["mean_probability"] * self._steady], bounds.interval))

    def of_sequence(self, *, with_terms: bool) -> SequenceFigures:
        task, bounds, quantities = self.task, self._bounds, own_quantities(self.task)
        if bounds is None or task.quantity.counts:
            raise LimitError(f"the sequence '{task.name}' does not fit the {self._limit}; raise it")
        ranges: Ranges = {
            name: bounds.interval for name, each in quantities.items() if each.span == "instant" or self._steady
        }
        with task.resources.overtime().in_force():
            basis = basis_for(task.evaluation(bounds.lower), task.quantity)
            terms = terms_of(task, basis) if with_terms else None
            values = dict.fromkeys(quantities, basis.evaluation.value(task.quantity))
        note = f"The exact diagrams of some sequences did not fit the {self._limit}, so the frequency is only bounded."
        return SequenceFigures("bounded", values, ranges, terms, (*caveats(task), note))

    def _importance(self, bounds: Bounds, measures: Sequence[str], notes: list[str]) -> tuple[Importance, ...]:
        evaluation = self.task.evaluation(bounds.lower, split=True)
        rough = [
            m.name for m in map(MEASURES.__getitem__, measures) if m._needs in ("sweep", "split") and m._needs_data
        ]
        if self.task.quantity.counts:
            rough = []
        values = dict.fromkeys(measures, evaluation.undefined()) | {STATE_PROBABILITY: evaluation.literals.probability}
        if rough:
            values |= measured(basis_for(evaluation, self.task.quantity), rough)
            notes.append(
                "The importance figures are approximate: they are those of the function behind the lower bound, which "
                "leaves out the least probable ways to fail. Trust the head of the ranking, not its tail nor a "
                "large raw."
            )
        if len(rough) < len(measures) or evaluation.has_intensities:
            notes.append(
                "A bounded top has no frequency, no integrals over time, and no measure that needs those or all "
                "the logic."
            )
        return rows_of(evaluation, values, measures, self.task.lowered.label_of)

    def cut_sets(self, request: SetsRequest) -> TopCutSets:
        task, bounds = self.task, self._bounds
        if bounds is None:
            raise LimitError(f"no cut set of '{task.name}' was found within the {self._limit}; raise it")
        notes = [*caveats(task), f"{self._why}, so the sets cannot be counted."]
        with task.resources.overtime().in_force():
            found = self._leading(bounds, int(min(request.limit, _MOST_SETS)), notes)
        found = tuple(
            each
            for each in found
            if (each.value is None or each.value >= request.cutoff)
            and (request.max_order is None or len(each.failed) <= request.max_order)
        )
        return TopCutSets(
            task.name, "bounded", None, None, None, tuple(notes), found, bounds.interval, task.quantity.name
        )

    def _leading(self, bounds: Bounds, limit: int, notes: list[str]) -> tuple[CutSet, ...]:
        found = leading_cut_sets(bounds, self.task, limit)
        note = (
            "Each cut set listed causes the top when all else works, and not without any one of its events; more "
            "probable "
            "ones may be missing."
        )
        notes.append(
            note
            if self.task.plan.monotone
            else f"{note} The sets leave out the events that must work, so they overstate."
        )
        if self._is_probability:
            return tuple(replace(each, value=each.probability) for each in found)
        notes.append(
            f"The sets of a bounded top have no {self.task.quantity.words}, so they are ranked by their probability at "
            "the mission time, and no cutoff is applied."
        )
        return tuple(found)


def estimate_between(low: float, high: float) -> float:
    """√(low × high), which is off by the least factor whichever end is right."""
    return math.sqrt(low) * math.sqrt(high) if low else high / 2
