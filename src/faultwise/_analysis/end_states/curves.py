"""An end state's frequency through time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultwise._analysis.end_states.figures import importance_of, notes_of, plainest_first
from faultwise._model.quantities import FREQUENCY
from faultwise._quantify.caveats import caveats, why_undefined
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import Basis
from faultwise._quantify.importance.ranking import interval
from faultwise._quantify.importance.sums import SequenceTerms, terms_of
from faultwise._quantify.intervals import margins, simulated_among
from faultwise._quantify.mission.integrals import require_room
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.base import defined
from faultwise._results.curves import CurvePoint, Side, TopCurve
from faultwise._run.event_trees import Leg, Target
from faultwise._run.run import Run
from faultwise._typing import Flags, Floats


class Course(NamedTuple):
    """What a sequence adds at each time, before its weight. A simulated one has the `margins` of its intervals."""

    values: Floats
    margins: Floats | None
    terms: SequenceTerms | None
    notes: list[str]


def course_of(times: Floats, after: Flags, with_terms: bool, task: Task) -> Course:
    system, simulated = task.system(), simulated_among(task.sources, task.plan.events)
    with_terms &= not task.quantity.counts
    require_room(system, len(times))

    def evaluation_of(each: System) -> TopEvaluation:
        return TopEvaluation(each, task.sources, times, finite=True, after=after)

    for source in system.sources:
        source.expect(times)
    evaluation, name, half = evaluation_of(system), task.quantity.name, None
    if simulated:
        half = margins(system, simulated, times, lambda each: {name: evaluation_of(each).value(task.quantity)})[name]
    values, terms = evaluation.value(task.quantity), terms_of(task, Basis(evaluation)) if with_terms else None
    return Course(
        values, half, terms, [*caveats(task), *filter(None, [why_undefined(task, evaluation)]), *evaluation.notes]
    )


def summed_course(
    run: Run, times: Floats, sides: Sequence[Side | None], measures: Sequence[str], target: Target, parts: list[Course]
) -> TopCurve:
    weights, notes = (
        [run.trees.scale(Leg(path, FREQUENCY), times, finite=True) for path in target.paths],
        notes_of(run, target, (each.notes for each in parts)),
    )
    total = np.sum([weight * each.values for weight, each in zip(weights, parts, strict=True)], axis=0)
    halves = [weight * each.margins for weight, each in zip(weights, parts, strict=True) if each.margins is not None]
    found = [(weight, each.values, each.terms) for weight, each in zip(weights, parts, strict=True) if each.terms]
    rows = (
        importance_of(run, plainest_first(target.paths, found), measures, notes) if len(found) == len(parts) else None
    )
    if measures and rows is None:
        notes.append("Curves of measures are not offered after an initiator; use analyze with --time for each time.")
    points = []
    for column, (time, side) in enumerate(zip(times.tolist(), sides, strict=True)):
        frequency = defined(total[column])
        ends = interval(frequency, sum(each[column] for each in halves), "frequency") if halves else None
        points.append(CurvePoint(time, None, frequency, side, None, ends, rows[column] if rows else None))
    return TopCurve(target.name, "simulated" if halves else "exact", tuple(notes), tuple(points))
