"""The frequency and the importance of end states, the outcomes of event trees, and the risk."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from faultwise._analysis.dynamic import no_importance_for
from faultwise._analysis.goals import judged, sil_of
from faultwise._lowering.event_trees import TreePath, start_of
from faultwise._model.event_trees import EventTree
from faultwise._model.quantities import FREQUENCY, QUANTITIES
from faultwise._quantify.engines.abreast import abreast, ranks_of
from faultwise._quantify.engines.solution import Ranges, SequenceFigures
from faultwise._quantify.engines.solve import solve
from faultwise._quantify.importance.literals import FAILED
from faultwise._quantify.importance.measuring import STATE_PROBABILITY, formula_of
from faultwise._quantify.importance.ranking import ranked_rows
from faultwise._quantify.importance.subsystems import Subsystems, subsystem_rows
from faultwise._quantify.importance.sums import SequenceTerms, SumBasis, summed_terms
from faultwise._quantify.intensity import product
from faultwise._quantify.task import Task
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.base import Interval, Method, defined
from faultwise._results.event_trees import EventTreeAnalysis, SequenceAnalysis
from faultwise._results.measures import LEADING_FOR_END_STATES, MEASURES
from faultwise._run.event_trees import Leg, Target
from faultwise._run.run import Run
from faultwise._run.turns import Abreast, Unfinished
from faultwise._typing import Floats

T = TypeVar("T")


def figures_of(measures: Sequence[str], subsystems: Subsystems, task: Task) -> SequenceFigures:
    """The path that asks nothing is there for its tree's frequency alone."""
    wanted = [name for name in measures if MEASURES[name]._of_end_states and task.path and task.path.when]
    solution = solve(task, wanted)
    found = solution.of_sequence(with_terms=bool(wanted))
    return found._replace(forced=solution.forced(subsystems)) if subsystems else found


def figures_abreast(measures: Sequence[str]) -> Abreast:
    return Abreast(ranks_of, partial(abreast, with_terms=any(MEASURES[name]._of_end_states for name in measures)))


def method_of(methods: Iterable[Method]) -> Method:
    """That of a sum is the weakest of its parts'."""
    found = set(methods)
    weakest: tuple[Method, ...] = ("unfinished", "bounded", "simulated")
    return next((each for each in weakest if each in found), "exact")


def notes_of(run: Run, target: Target, notes: Iterable[Iterable[str]]) -> list[str]:
    reasons = run.trees.why_no_scale(target.paths, run.quantity_of(target), finite=run.finite)
    return list(dict.fromkeys([*reasons, *(note for each in notes for note in each)]))


def end_state_of(
    run: Run, measures: Sequence[str], sil: bool, subsystems: Subsystems, target: Target, parts: list[SequenceFigures]
) -> TopAnalysis:
    quantity, method = run.quantity_of(target), method_of(each.method for each in parts)
    notes, values, ranges = notes_of(run, target, (each.notes for each in parts)), dict[str, Any](), Ranges()
    for name in parts[0].values:
        scales = [run.trees.scale(Leg(path, QUANTITIES[name]), run.times, finite=run.finite) for path in target.paths]
        total = math.fsum(float((scale * each.values[name])[0]) for scale, each in zip(scales, parts, strict=True))
        values[name] = None if method == "bounded" else defined(total)
        if method != "exact":
            ranges[name] = _range(name, scales, parts)
        if name == quantity.name and subsystems:
            forced = [
                product(scale, each.forced)
                for scale, each in zip(scales, parts, strict=True)
                if each.forced is not None
            ]
            values["subsystems"] = subsystem_rows(subsystems, np.sum(forced, axis=0), total, notes)
        if name == quantity.name and parts[0].terms is not None and not math.isnan(total):
            found = [
                (scale, each.values[name], each.terms) for scale, each in zip(scales, parts, strict=True) if each.terms
            ]
            values["importance"] = importance_of(run, plainest_first(target.paths, found), measures, notes)[0]
    if method == "bounded" and "importance" in values:
        notes.append("The importance figures are approximate: a bounded sequence gives those of its lower bound.")
    if others := [name for name in measures if not MEASURES[name]._of_end_states]:
        notes.append(f"An end state has only the measures that follow from V(ℓ), so not {', '.join(others)}.")
    top = TopAnalysis(
        name=target.name,
        probability=None,
        method=method,
        coherent=None,
        label=target.label,
        intervals=ranges if method == "simulated" else None,
        bounds=ranges.get("frequency") if method == "bounded" else None,
        figure_bounds={name: ends for name, ends in ranges.items() if ends} if method == "bounded" else None,
        notes=tuple(notes),
        importance_approximate=method == "bounded",
        quantity=quantity.name,
        value=values[quantity.name],
        **values,
    )
    return judged(replace(top, sil=sil_of(top, ranges)) if sil else top, target.goal, ranges)


def _range(name: str, scales: Sequence[Floats], parts: Sequence[SequenceFigures]) -> Interval | None:
    """The sums of the sequences' ends. For intervals that is cautious, since their errors partly cancel."""
    ends = [
        (each.values[name][0],) * 2 if each.method == "exact" else each.ranges.get(name) or (math.nan,) * 2
        for each in parts
    ]
    low, high = np.concatenate(scales) @ np.array(ends)
    return None if math.isnan(low) else (float(low), float(high))


def plainest_first(paths: Iterable[TreePath | None], parts: Iterable[T]) -> list[T]:
    """By the number of their paths' settings, since a row has an event's probability in the first that holds it."""
    pairs = sorted(zip(paths, parts, strict=True), key=lambda pair: len(pair[0].settings) if pair[0] else 0)
    return [part for _, part in pairs]


def importance_of(
    run: Run, parts: Sequence[tuple[Floats, Floats, SequenceTerms]], measures: Sequence[str], notes: list[str]
) -> list[tuple[Importance, ...]]:
    """The ranked rows for each column, from each sequence's weight, value and terms."""
    terms, total = summed_terms(parts), np.sum([weight * value for weight, value, _ in parts], axis=0)
    basis, missing = SumBasis(terms, total), np.full_like(terms.given, np.nan)
    values = {
        name: formula_of(MEASURES[name])(basis) if MEASURES[name]._of_end_states else missing for name in measures
    }
    if not total.all():
        notes.append("Where the frequency is 0, every ratio to it is undefined.")
    if terms.hidden:
        notes.append(no_importance_for(list(terms.hidden)))
    if np.isnan(terms.given).any():
        notes.append(
            "The frequency with a state held is undefined where that state keeps an initiator true, or never occurs in "
            "a dependent event. So are the measures that rest on it."
        )
    by = next(
        (name for name in (*LEADING_FOR_END_STATES, *measures) if name in measures and MEASURES[name]._of_end_states),
        None,
    )
    values[STATE_PROBABILITY], shown = terms.probability, [(i, FAILED) for i in range(len(terms.events))]
    return [
        ranked_rows(terms.events, shown, values, measures, run.lowered.label_of, column, by=by)
        for column in range(len(total))
    ]


def starts_of(run: Run) -> list[Leg]:
    """For each tree with an initiator that is asked about, the path that gives its frequency."""
    trees = {path.tree.name: path.tree for target in run.targets for path in target.paths if path.initiator is not None}
    return [Leg(start_of(tree), FREQUENCY) for tree in trees.values()]


class Sequences:
    """The figures of single sequences and of whole trees, from the work on each path."""

    def __init__(self, run: Run, found: Mapping[TreePath, SequenceFigures | Unfinished]) -> None:
        self._run, self._found = run, found
        self._starts = {path.tree.name: path for path in found if not path.when}

    def frequency_of(self, tree: EventTree) -> float:
        start = self._starts.get(tree.name) or start_of(tree)
        return float(self._run.trees.scale(Leg(start, FREQUENCY), self._run.times, finite=True)[0]) * (
            self._value(start) if tree.initiator else 1
        )

    def _value(self, path: TreePath) -> float:
        found = self._found[path]
        return (
            math.nan
            if isinstance(found, Unfinished) or found.method == "bounded"
            else float(found.values["frequency"][0])
        )

    def _ends_of_start(self, tree: EventTree) -> Interval:
        """Of its initiator's frequency, which may be only bounded too."""
        found = self._found[self._starts[tree.name]]
        if isinstance(found, SequenceFigures) and found.method == "bounded":
            return found.ranges.get("frequency") or (math.nan, math.nan)
        return self.frequency_of(tree), self.frequency_of(tree)

    def sequence(self, path: TreePath) -> SequenceAnalysis:
        found, run = self._found[path], self._run
        factor = float(run.trees.product(path.factors, run.times)[0])
        value, start = factor * self._value(path), self.frequency_of(path.tree)
        probability, frequency = (
            (value / start if start else math.nan, value) if path.initiator else (value, value * start)
        )
        method, bounds = "unfinished" if isinstance(found, Unfinished) else found.method, None
        if isinstance(found, SequenceFigures) and method == "bounded" and (ends := found.ranges.get("frequency")):
            least, most = self._ends_of_start(path.tree) if path.initiator else (1.0, 1.0)
            highest = min(ends[1] / least, 1.0) if least > 0 else 1.0
            bounds = (factor * ends[0] / most, factor * highest) if most > 0 else None
        return SequenceAnalysis(
            path.name, path.end, defined(probability), defined(frequency), method, path.label, bounds, path.when
        )

    def leading(self, target: Target) -> tuple[SequenceAnalysis, ...]:
        """A bounded one is ranked by its upper bound, and an unfinished one comes last."""

        def rank(each: tuple[TreePath, SequenceAnalysis]) -> tuple[float, float]:
            path, found = each
            if found.bounds:
                return -(defined(found.bounds[1] * self.frequency_of(path.tree)) or 0), -found.bounds[1]
            return -(found.frequency or 0), -(found.probability or 0)

        return tuple(found for _, found in sorted(((path, self.sequence(path)) for path in target.paths), key=rank))

    def trees(self) -> tuple[EventTreeAnalysis, ...]:
        run = self._run
        names = run.trees.paths if run.is_whole else [each.name for each in run.targets if each.name in run.trees.paths]
        return tuple(self._tree(run.model.event_trees[name], run.trees.paths[name]) for name in names)

    def _tree(self, tree: EventTree, paths: Sequence[TreePath]) -> EventTreeAnalysis:
        sequences, outcomes = tuple(map(self.sequence, paths)), defaultdict[str, float](float)
        for each in sequences:
            outcomes[each.end] += math.nan if each.probability is None else each.probability
        chances = {end: defined(probability) for end, probability in outcomes.items()}
        return EventTreeAnalysis(tree.name, defined(self.frequency_of(tree)), chances, sequences, tree.label)


def risk_of(run: Run, end_states: Sequence[TopAnalysis]) -> float | None:
    """Σ consequence × frequency over all the end states, where a missing consequence is 0."""
    if not (run.is_whole and end_states):
        return None
    weighed = [
        (weight, each.frequency) for each in end_states if (weight := run.model.end_states[each.name].consequence)
    ]
    return defined(math.fsum(math.nan if frequency is None else weight * frequency for weight, frequency in weighed))
