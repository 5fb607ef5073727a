"""The exact engine: sweeps of the top's whole diagrams."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from faultwise._budget import EXHAUSTED, Resources, limit_of
from faultwise._errors import LimitError
from faultwise._model.quantities import PROBABILITY
from faultwise._quantify.caveats import caveats, why_undefined
from faultwise._quantify.engines.solution import Figures, Ranges, SequenceFigures, Solution, own_quantities
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import Basis, basis_for
from faultwise._quantify.importance.measuring import measured, needs_split, note_missing_split
from faultwise._quantify.importance.ranking import interval, rows_of, with_bounds
from faultwise._quantify.importance.shares import initiated_by_groups
from faultwise._quantify.importance.subsystems import Subsystems, forced_values
from faultwise._quantify.importance.sums import terms_of, with_fixed
from faultwise._quantify.intervals import margins, simulated_among, with_margin
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.analysis import FIGURES, Importance, TopAnalysis
from faultwise._results.base import defined
from faultwise._results.measures import MEASURES
from faultwise._typing import Floats

if TYPE_CHECKING:
    from faultwise._quantify.cut_sets import SetsRequest
    from faultwise._results.cut_sets import TopCutSets


class Exact(Solution):
    def __init__(self, task: Task, system: System) -> None:
        super().__init__(task)
        self.system = system

    def cut_sets(self, request: SetsRequest) -> TopCutSets:
        from faultwise._quantify.cut_sets import ranked_cut_sets

        try:
            return ranked_cut_sets(self.task, self.system, request)
        except EXHAUSTED as error:
            coherent = request.coherent or self.system.structure.coherent
            fewer = "" if coherent else ", or try --coherent, which needs far less"
            raise LimitError(
                f"the cut sets of '{self.task.name}' do not fit the {limit_of(error)}; raise it{fewer}"
            ) from None

    def figures(self, measures: Sequence[str], *, by_default: bool = False) -> Figures:
        task, system, split = self.task, self.system, needs_split(measures)

        def basis_of(each: System) -> Basis:
            return basis_for(task.evaluation(each, split=split), task.quantity)

        basis = basis_of(system)
        evaluation, values = basis.evaluation, self._values(basis, measures)
        if note_missing_split(evaluation) and by_default:
            measures = (*measures, "derivative")
            values |= measured(basis, ["derivative"])
        spread = None
        if simulated := simulated_among(task.sources, task.plan.events):
            spread = margins(
                system, simulated, task.times, lambda each: self._values(basis_of(each), measures), task.quantity
            )
        figures: dict[str, Any] = {name: defined(values[name][0]) for name in FIGURES}
        ranges = {name: interval(figures[name], spread[name][0], name) for name in FIGURES} if spread else {}
        if spread and figures["probability"] == 0:
            evaluation.note(
                "The top was never seen in the simulation at this time, and may only be rare: see the interval."
            )
        if evaluation.countable and task.lowered.model.time is None:
            evaluation.note(
                "There is no mission time, so expected_failures and unreliability_bound are undefined; give --time."
            )
        if why := why_undefined(task, evaluation):
            evaluation.note(why)
        if system.structure.coherent is None:
            evaluation.note("The budget did not settle whether some repair can cause the top.")
        groups: dict[str, float | None] | None = {} if "initiator" in measures else None
        if "initiator" in measures and not np.isnan(values["initiator"]).all():
            groups = {name: defined(share[0]) for name, share in initiated_by_groups(basis.counting).items()}
        rows = rows_of(evaluation, values, measures, task.lowered.label_of, margins=spread)
        if "fussell_vesely" in measures and np.isnan(values["fussell_vesely"]).all() and not simulated:
            rows = self._with_fussell_vesely_bounds(rows, evaluation)
        top = TopAnalysis(
            name=task.name,
            method="simulated" if simulated else "exact",
            coherent=system.structure.coherent,
            interval=ranges.get("probability"),
            intervals=ranges or None,
            importance=rows,
            group_initiators=groups,
            notes=tuple(evaluation.notes),
            **figures,
        )
        return Figures(top, ranges, basis)

    def _with_fussell_vesely_bounds(
        self, rows: tuple[Importance, ...], evaluation: TopEvaluation
    ) -> tuple[Importance, ...]:
        from faultwise._quantify.importance.measures.fussell_vesely import fussell_vesely_bounds

        quantity = PROBABILITY if self.task.quantity.counts else self.task.quantity
        if self.task.observation or not evaluation.value(quantity)[0] > 0:
            return rows
        try:
            low, high = fussell_vesely_bounds(basis_for(evaluation.with_split(), quantity))
        except EXHAUSTED:
            return rows
        evaluation.note("In place of fussell_vesely, each row has certain bounds on it.")
        return with_bounds(rows, self.system.structure.events, "fussell_vesely", low, high)

    def of_sequence(self, *, with_terms: bool) -> SequenceFigures:
        task, evaluation, quantities = self.task, self.task.evaluation(self.system), own_quantities(self.task)
        values = {name: evaluation.value(each) for name, each in quantities.items()}
        terms = terms_of(task, basis_for(evaluation, task.quantity)) if with_terms else None
        ranges: Ranges = {}
        if simulated := simulated_among(task.sources, task.plan.events):
            found = {each: with_margin(task, self.system, each) for each in set(quantities.values())}
            ranges = {name: interval(*found[each], each.name) for name, each in quantities.items()}
        note_missing_split(evaluation)
        notes = (*caveats(task), *filter(None, [why_undefined(task, evaluation)]), *evaluation.notes)
        return SequenceFigures("simulated" if simulated else "exact", values, ranges, terms, notes)

    def forced(self, subsystems: Subsystems) -> Floats:
        return forced_values(self.task, self.system, subsystems)

    def _values(self, basis: Basis, measures: Sequence[str]) -> dict[str, Floats]:
        """The top's figures and the measures."""
        evaluation, missing = basis.evaluation, np.full(1, np.nan)
        if self.task.sources.without_data(self.task.plan.events):
            return dict.fromkeys(FIGURES, missing) | measured(Basis(evaluation), measures)
        values = {"probability": evaluation.probability}  # without which there is no result
        values |= {
            name: evaluation.within_budget(name, partial(getattr, evaluation, name), missing) for name in FIGURES
        }
        return values | measured(basis, measures)


class ExactWithoutCertain(Solution):
    """For a top that fits only with the events at probability 0 or 1 fixed."""

    def __init__(self, task: Task, certain: Mapping[str, bool], building: Resources) -> None:
        super().__init__(task)
        smaller = replace(task, plan=task.lowered.planner(certain).plan(task.plan.formula))
        self._certain, self._exact = certain, Exact(smaller, smaller.system(building))

    def cut_sets(self, request: SetsRequest) -> TopCutSets:
        return self._exact.cut_sets(request)

    def forced(self, subsystems: Subsystems) -> Floats:
        return forced_values(self.task, self._exact.system, subsystems, self._certain)

    def of_sequence(self, *, with_terms: bool) -> SequenceFigures:
        found = self._exact.of_sequence(with_terms=with_terms)
        if found.terms is None:
            return found
        value = next(
            found.values[name] for name, each in own_quantities(self.task).items() if each == self.task.quantity
        )
        note = (
            "Some sequences were solved with the events at probability 0 or 1 fixed. The figures are exact, but such "
            "an event lacks the measures that need its other state."
        )
        return found._replace(terms=with_fixed(found.terms, value, self._certain), notes=(*found.notes, note))

    def figures(self, measures: Sequence[str], *, by_default: bool = False) -> Figures:
        top, ranges, basis = self._exact.figures(measures, by_default=by_default)

        def honest(row: Importance) -> Importance:
            lost = [name for name in row.measures if row.event in self._certain or MEASURES[name]._needs_all_logic]
            return replace(row, measures={**row.measures, **dict.fromkeys(lost)}, bounds=None)

        coherent = True if self.task.plan.monotone else False if top.coherent is False else None
        notes = top.notes
        if top.importance:
            notes += (
                f"The diagram fits only with the {len(self._certain)} events at probability 0 or 1 fixed. The "
                "figures are exact, but those events have no importance, and no measure that needs cut sets or the "
                "bare logic is given.",
            )
        if coherent is None:
            notes += (
                "With the events at probability 0 or 1 fixed, no repair causes the top; without, that is not known.",
            )
        top = replace(top, coherent=coherent, importance=tuple(map(honest, top.importance)), notes=notes)
        return Figures(top, ranges, basis)
