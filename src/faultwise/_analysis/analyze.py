"""`analyze`: how likely and how frequent each top is, and which events matter."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np

from faultwise._analysis import explain
from faultwise._analysis.caveats import caveats, warn_of_instant_goal
from faultwise._analysis.goals import judged, sil_of
from faultwise._budget import EXHAUSTED, limit_of
from faultwise._quantify.engines.bounded import bounded, certain_events, require_an_answer, without_certain
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.measures import measured, needs_split, note_unsplit
from faultwise._quantify.importance.pairs import pairs_of
from faultwise._quantify.importance.ranking import interval, rows_of
from faultwise._quantify.intervals import margins, simulated_among
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.analysis import QUANTITIES, Analysis, TopAnalysis
from faultwise._results.base import Interval, defined
from faultwise._results.measures import DEFAULT_MEASURES, MEASURES, chosen
from faultwise._run.options import ModelOrFiles, Options
from faultwise._run.run import running
from faultwise._run.simulating import simulate
from faultwise._typing import Floats

_EXACT_SHARE = 0.45  # of a top's time; the rest is kept for bounds
_BRIEF_STEPS = 300_000


class Request(NamedTuple):
    measures: tuple[str, ...]
    by_default: bool
    sil: bool
    pairs: bool
    explain: bool


def analyze(
    model: ModelOrFiles,
    *,
    measures: str | Iterable[str] | None = None,
    sil: bool = False,
    pairs: bool = False,
    explain: bool = False,
    **options: Unpack[Options],
) -> Analysis:
    """The probability, frequency and importance measures of each top.

    `measures` is "all", "none" or some names; by default birnbaum, criticality, raw and rrw. `sil` adds the IEC 61508
    bands, `pairs` the table of which literal enables which initiator, and `explain` the modules and the joint states
    of dependency groups. A top that does not fit the limits gets certain bounds.
    """
    request = Request(DEFAULT_MEASURES if measures is None else chosen(measures), measures is None, sil, pairs, explain)
    with running(model, options) as run:
        tasks = run.tasks()
        for task in tasks:
            warn_of_instant_goal(task)
        simulate(run, tasks)
        tops = run.each(partial(analyze_top, request), tasks)
    require_an_answer(tops)
    return Analysis(run.time, request.measures, tuple(tops), run.model.title, request.by_default)


def analyze_top(request: Request, task: Task) -> TopAnalysis:
    top, ranges = _by_any_means(request, task)
    model = task.sources.model
    top = replace(top, label=model.gates[top.name].label, notes=(*caveats(task), *top.notes))
    if request.sil:
        top = replace(top, sil=sil_of(top, float(task.times[0]) if task.finite else None, ranges))
    return judged(top, model.goals.get(top.name), ranges)


def _by_any_means(request: Request, task: Task) -> tuple[TopAnalysis, dict[str, Interval | None]]:
    """Exactly; else exactly without the events that are certain; else by bounds."""
    resources = task.resources.share(task.share)
    building, certain = resources.share(_EXACT_SHARE), certain_events(task)
    if all(MEASURES[name]._needs == "sweep" for name in request.measures) and task.static:
        building = building.hasty()
    try:
        first = building
        if certain:  # events at 0 or 1 are worth keeping at length only for their importance
            first = building.share(0.5) if request.measures else building.brief(_BRIEF_STEPS)
        system = task.system(first)
    except EXHAUSTED as error:
        if simulated_among(task.sources, task.plan.events):
            raise
        limit = limit_of(error)
    else:
        return _exactly(request, task, system)
    if certain:
        try:
            smaller = replace(task, plan=task.planner(certain).plan(task.plan.top))
            top, _ = _exactly(request, smaller, smaller.system(building))
            return without_certain(top, task, certain), {}
        except EXHAUSTED as error:
            limit = limit_of(error)
    return bounded(task, request.measures, resources.share(0.9), limit)


def _exactly(request: Request, task: Task, system: System) -> tuple[TopAnalysis, dict[str, Interval | None]]:
    def evaluation_of(each: System) -> TopEvaluation:
        return TopEvaluation(each, task.sources, task.times, finite=task.finite, split=needs_split(request.measures))

    evaluation, measures = evaluation_of(system), request.measures
    values = _values(evaluation, measures)
    if note_unsplit(evaluation) and request.by_default:
        measures = (*measures, "derivative")
        values |= measured(evaluation, ["derivative"])
    simulated = simulated_among(task.sources, task.plan.events)
    spread = None
    if simulated:
        spread = margins(system, simulated, task.times, lambda each: _values(evaluation_of(each), measures))

    figures = {name: defined(values[name][0]) for name in QUANTITIES}
    ranges = {name: interval(figures[name], spread[name][0], name) for name in QUANTITIES} if spread else {}
    if spread and figures["probability"] == 0:
        evaluation.note(
            "The top was never seen in the simulation at this time, and may only be rare: see the interval."
        )
    if evaluation.has_intensities and task.sources.model.time is None:
        evaluation.note(
            "There is no mission time, so expected_failures and unreliability_bound are undefined; give --time."
        )
    top = TopAnalysis(
        name=task.plan.top,
        method="simulated" if simulated else "exact",
        coherent=system.structure.coherent,
        probability=figures["probability"],
        frequency=figures["frequency"],
        expected_failures=figures["expected_failures"],
        mean_probability=figures["mean_probability"],
        unreliability_bound=figures["unreliability_bound"],
        interval=ranges.get("probability"),
        intervals=ranges or None,
        probability_if_independent=explain.if_independent(evaluation),
        importance=rows_of(evaluation, values, measures, margins=spread),
        group_initiators=_group_initiators(evaluation, values["initiator"]) if "initiator" in measures else None,
        pairs=pairs_of(task, evaluation) if request.pairs else None,
        modules=explain.modules_of(evaluation, task.plan.top) if request.explain else None,
        groups=explain.groups_of(evaluation, simulated) if request.explain else None,
    )
    if top.coherent is None:
        evaluation.note("The budget did not settle whether some repair can cause the top.")
    return replace(top, notes=tuple(evaluation.notes)), ranges


def _values(evaluation: TopEvaluation, measures: tuple[str, ...]) -> dict[str, Floats]:
    """The top's quantities and the measures."""
    values = {
        name: evaluation.within_budget(name, partial(getattr, evaluation, name), np.full(1, np.nan))
        for name in QUANTITIES
    }
    return values | measured(evaluation, measures)


def _group_initiators(evaluation: TopEvaluation, initiator: Floats) -> dict[str, float | None]:
    """Groups have shares only where the events have."""
    if np.isnan(initiator).all():
        return {}
    return {name: defined(share[0]) for name, share in evaluation.group_initiators().items()}
