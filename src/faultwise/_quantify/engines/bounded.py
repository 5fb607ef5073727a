"""The bounded engine, for a top whose whole diagram does not fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from faultwise._budget import EXHAUSTED
from faultwise._errors import LimitError
from faultwise._model.quantities import PROBABILITY, QUANTITIES, Quantity
from faultwise._quantify.caveats import caveats, why_undefined
from faultwise._quantify.cut_sets import SetsRequest
from faultwise._quantify.engines.enclosing import Bounds, Tightening, is_within
from faultwise._quantify.engines.leading_sets import leading_cut_sets
from faultwise._quantify.engines.ranges import Enclosed, estimate_between
from faultwise._quantify.engines.solution import Figures, Ranges, SequenceFigures, Solution, own_quantities
from faultwise._quantify.importance.bases import basis_for
from faultwise._quantify.importance.measuring import STATE_PROBABILITY, measured
from faultwise._quantify.importance.ranking import rows_of
from faultwise._quantify.importance.sums import terms_of
from faultwise._quantify.task import Task
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.base import Interval, defined
from faultwise._results.cut_sets import CutSet, TopCutSets
from faultwise._results.measures import MEASURES

LEADING = 20
_MOST_SETS = 10_000
_BOUNDING_TIME, _BOUNDING_TIME_WITH_INTEGRALS = 0.9, 0.6  # of what is left
_FINER = (1, 1e-2, 1e-4, 1e-6)
"""Times the precision. The tightening sees only probabilities, which may be closer than the quantity asked about."""


class Bounded(Solution):
    """`limit` names what the exact diagram did not fit. It is None where the `tightening` got there first."""

    def __init__(self, task: Task, limit: str | None, tightening: Tightening) -> None:
        super().__init__(task)
        self._limit = limit
        self._found: tuple[Bounds, Enclosed] | None = None
        self._steady = not task.finite or all(source.constant for source in task.own_sources)
        self._is_probability = not task.quantity.counts and (task.quantity.span == "instant" or self._steady)
        resources = task.resources.portion(_BOUNDING_TIME if self._steady else _BOUNDING_TIME_WITH_INTEGRALS)
        for finer in _FINER:
            wanted = task.precision and task.precision * finer
            tightening.go_on(resources, wanted)
            if bounds := tightening.bounds():
                self._found = bounds, Enclosed(task.evaluation(bounds.lower), task.evaluation(bounds.upper))
            if not (wanted and tightening.is_within(wanted) and self._is_short()):
                break

    @property
    def why(self) -> str:
        if self._limit:
            return f"The exact diagram did not fit the {self._limit}"
        return "The bounds met --precision before the exact diagram was done"

    @property
    def bounds(self) -> Bounds:
        return self._require()[0]

    def _require(self) -> tuple[Bounds, Enclosed]:
        if not self._found:
            kind = "the sequence " * bool(self.task.path)
            raise LimitError(f"{kind}'{self.task.name}' does not fit the {self._limit}, even for bounds; raise it")
        return self._found

    def interval(self, quantity: Quantity) -> Interval | None:
        enclosed = self._require()[1]
        try:
            low, high = (float(end[0]) for end in enclosed.ends(quantity))
        except EXHAUSTED as error:
            enclosed.lower.note_missing(f"The {quantity.words}", error)
            return None
        return None if math.isnan(low + high) else (low, high)

    def _is_short(self) -> bool:
        ends = self.interval(self.task.quantity) if self._found and self.task.precision else None
        return bool(ends and not is_within(ends, self.task.precision or 0))

    def note_of_estimates(self, what: str) -> str:
        """For figures that are taken from the lower function."""
        quantity = self.task.quantity
        ends = self.interval(quantity)
        gap = (
            f" It lacks at most {100 * (1 - ends[0] / ends[1]):.2g} % of the {quantity.words}."
            if ends and ends[1]
            else ""
        )
        return (
            f"{self.why}, so {what} are estimates: they are those of the function behind the lower bound, which leaves "
            f"out the least probable ways to fail.{gap}"
        )

    def figures(self, measures: Sequence[str], *, by_default: bool = False) -> Figures:
        task, coherent = self.task, self.task.plan.monotone or None
        notes = [
            f"{self.why}, so the {'probability is' if task.static else 'figures are'} only bounded."
            + " More time and memory tighten the bounds." * bool(self._limit)
        ]
        if coherent is None:
            notes.append("The gates hold a negation, and bounds do not settle whether some repair can cause the top.")
        if not self._found:
            return Figures(TopAnalysis(task.name, None, "bounded", coherent, bounds=(0.0, 1.0), notes=tuple(notes)), {})
        bounds, enclosed = self._found
        ranges = {name: ends for name, each in QUANTITIES.items() if (ends := self.interval(each))}
        estimated = self._estimated([each for name, each in QUANTITIES.items() if name not in ranges], notes)
        if self._is_short():
            notes.append("The bounds are wider than --precision asks.")
        notes += [*filter(None, [why_undefined(task, enclosed.lower)]), *enclosed.lower.notes, *enclosed.upper.notes]
        with task.resources.overtime().in_force():
            importance = self._importance(bounds, measures, notes)
            try:
                cut_sets = self._leading(bounds, LEADING, notes)
            except EXHAUSTED:
                cut_sets = None
        own = ranges.get(task.quantity.name)
        top = TopAnalysis(
            task.name,
            None,
            "bounded",
            coherent,
            bounds=ranges.get(PROBABILITY.name, (0.0, 1.0)),
            figure_bounds=ranges,
            importance=importance,
            importance_approximate=True,
            cut_sets=cut_sets,
            estimate=estimate_between(*own) if own else estimated.get(task.quantity.name),
            notes=tuple(notes),
            **estimated,
        )
        return Figures(top, {**ranges})

    def _estimated(self, quantities: Sequence[Quantity], notes: list[str]) -> dict[str, Any]:
        """The figures that have no bounds, though the lower function has them."""
        lower, found = self._require()[1].lower, {}
        for each in quantities:
            try:
                if (value := defined(lower.value(each)[0])) is not None:
                    found[each.name] = value
            except EXHAUSTED:
                break
        if found:
            words = " and the ".join(QUANTITIES[name].words for name in found)
            notes.append(
                f"There are no bounds on the {words}, only estimates from the function behind the lower bound."
            )
        return found

    def of_sequence(self, *, with_terms: bool) -> SequenceFigures:
        task, lower, quantities = self.task, self._require()[1].lower, own_quantities(self.task)
        ranges: Ranges = {name: self.interval(each) for name, each in quantities.items()}
        with task.resources.overtime().in_force():
            terms = terms_of(task, basis_for(lower, task.quantity)) if with_terms else None
            values = dict.fromkeys(quantities, lower.value(task.quantity))
        note = f"The exact diagrams of some sequences did not fit the {self._limit}, so the frequency is only bounded."
        return SequenceFigures("bounded", values, ranges, terms, (*caveats(task), note, *lower.notes))

    def _importance(self, bounds: Bounds, measures: Sequence[str], notes: list[str]) -> tuple[Importance, ...]:
        evaluation = self.task.evaluation(bounds.lower, split=True)
        rough = [m.name for m in map(MEASURES.__getitem__, measures) if m._needs_data]
        values = dict.fromkeys(measures, evaluation.undefined()) | {STATE_PROBABILITY: evaluation.literals.probability}
        if rough:
            values |= measured(basis_for(evaluation, self.task.quantity), rough)
            notes.append(
                "The importance figures are approximate: they are those of the function behind the lower bound, which "
                "leaves out the least probable ways to fail. Trust the head of the ranking, not its tail nor a "
                "large raw."
            )
        if len(rough) < len(measures):
            notes.append("A bounded top has no measure of the bare logic, since it would need all of that.")
        notes += evaluation.notes
        return rows_of(evaluation, values, measures, self.task.lowered.label_of)

    def cut_sets(self, request: SetsRequest) -> TopCutSets:
        task, bounds = self.task, self.bounds
        notes = [*caveats(task), f"{self.why}, so the sets cannot be counted."]
        with task.resources.overtime().in_force():
            found = self._leading(bounds, int(min(request.limit, _MOST_SETS)), notes)
        found = tuple(
            each
            for each in found
            if (each.value is None or each.value >= request.cutoff)
            and (request.max_order is None or len(each.failed) <= request.max_order)
        )
        return TopCutSets(
            task.name, "bounded", None, None, None, tuple(notes), found, self.interval(PROBABILITY), task.quantity.name
        )

    def _leading(self, bounds: Bounds, limit: int, notes: list[str]) -> tuple[CutSet, ...]:
        found = leading_cut_sets(bounds, self.task, limit)
        note = (
            "Each cut set listed causes the top when all else works, and not without any one of its events; more "
            "probable ones may be missing."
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
