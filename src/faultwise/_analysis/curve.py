"""`curve`: each top through time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from faultwise._analysis.end_states.curves import course_of, summed_course
from faultwise._budget import EXHAUSTED, check_clock
from faultwise._errors import InputError
from faultwise._formats import parse_time
from faultwise._model.quantities import FREQUENCY, PROBABILITY
from faultwise._quantify.caveats import caveats
from faultwise._quantify.engines.exact import Exact
from faultwise._quantify.engines.ranges import Enclosed, estimate_between
from faultwise._quantify.engines.solve import solve_whole
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import Basis
from faultwise._quantify.importance.measuring import measured, needs_split, note_missing_split
from faultwise._quantify.importance.ranking import interval, rows_of
from faultwise._quantify.intervals import margins, simulated_among
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.base import defined
from faultwise._results.curves import CurvePoint, Curves, Side, TopCurve
from faultwise._results.measures import MEASURES, chosen
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import Run, running
from faultwise._run.simulating import simulate
from faultwise._run.turns import Unfinished
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Flags, Floats

DEFAULT_POINTS = 101
_SOURCES_TIME = 0.3  # of what is left


def curve(
    model: ModelOrFiles,
    *,
    points: int | None = None,
    at: str | Iterable[str | float] | None = None,
    measures: str | Iterable[str] = "none",
    **options: Unpack[Options],
) -> Curves:
    """The probability, frequency and any measures of each top over time.

    The times are those in `at`, in rising order; or else `points` even steps from 0 to the mission time, and both
    sides of each jump at a test. `initiator` and the enabler measures are shares of the failures up to each time.
    """
    names = chosen(measures)
    if points is not None and at is not None:
        raise InputError("give a number of points or the times, not both")
    with running(model, options) as run:
        run.refuse_observation("a curve, since it holds at the mission time alone")
        if at is not None:
            times = sorted({parse_time(each) for each in (at.split(",") if isinstance(at, str) else at)})
        elif run.finite:
            count = whole(DEFAULT_POINTS if points is None else points, 2, "the number of points")
            times = np.unique(np.linspace(0, run.times[0], count)).tolist()
        else:
            times = []
        if not times or math.isinf(times[-1]):
            raise InputError("a curve needs finite times: give a mission time with --time, or the times with --at")
        run.look_at(times[-1], times)
        run.sources.require_data(run.events)
        of_sequences = [run.trees.events_under(path) for target in run.targets for path in target.paths if at is None]
        if at is None and run.sources.has_nets:
            sources = _sources_that_fit(run, [(run.sources, run.events), *of_sequences])
            if any(source.simulated for source in sources) and (jumps := _jumps(sources, times[-1])):
                run.look_at(times[-1], [*times, *jumps])  # a simulation must know where to take its snapshots
        jumps = _jumps(_sources_that_fit(run, of_sequences), times[-1])
        all_times, after = _with_jumps(times, jumps)
        tops, ends, _ = run.each_and_targets(
            partial(curve_of, times, at is None, names),
            partial(course_of, all_times, after, bool(names)),
            partial(summed_course, run, all_times, _sides(all_times, after, jumps), names),
            _unfinished,
            partial(simulate, run),
        )
        return Curves(names, tuple(tops), tuple(ends))


def _sources_that_fit(run: Run, events: Iterable[tuple[Sources, Sequence[str]]]) -> list[Source]:
    """Groups come last. A top whose source does not fit finds that out for itself."""
    wanted = dict.fromkeys((sources, event) for sources, names in events for event in names)
    found: dict[Source, None] = {}
    with suppress(*EXHAUSTED), run.limited(_SOURCES_TIME):
        for sources, event in sorted(wanted, key=lambda each: len(each[0].recipe_of(each[1]).events)):
            found[sources.source_of(event)] = None
    return list(found)


def _sides(times: Floats, after: Flags, jumps: set[float]) -> list[Side | None]:
    return [
        "after" if is_after else "before" if time in jumps else None
        for time, is_after in zip(times.tolist(), after, strict=True)
    ]


def _unfinished(top: Unfinished) -> TopCurve:
    return TopCurve(top.name, "unfinished", top.notes, ())


def _jumps(sources: Iterable[Source], horizon: float) -> set[float]:
    return {time for source in sources for time in source.impulses(horizon).times.tolist()}


def _with_jumps(times: Sequence[float], jumps: set[float]) -> tuple[Floats, Flags]:
    """The times with each jump twice, and which of them stand for just after it."""
    points = sorted([(time, False) for time in jumps.union(times)] + [(time, True) for time in jumps])
    return np.array([time for time, _ in points]), np.array([after for _, after in points])


def curve_of(wanted: Sequence[float], add_jumps: bool, measures: Sequence[str], task: Task) -> TopCurve:
    solution = solve_whole(task, over_time=True)
    if isinstance(solution, Exact):
        return _course(solution.system, wanted, add_jumps, measures, task)
    lower, upper = solution.bounds[:2]
    found = _course(lower, wanted, add_jumps, measures, task)
    times, after = np.array([(p.time, p.side == "after") for p in found.points]).T
    points: list[CurvePoint] = []
    for part in upper.chunks(len(times)):
        enclosed = Enclosed(
            *(
                TopEvaluation(each, task.sources, times[part], finite=True, after=after[part] > 0)
                for each in (lower, upper)
            )
        )
        ends = np.array([*enclosed.ends(PROBABILITY), *enclosed.ends(FREQUENCY)]).T.tolist()
        points += map(_bounded_point, found.points[part], ends)
    notes = [f"{solution.why}, so the figures are estimates: each is the geometric mean of its certain bounds."]
    notes += ["The importance figures are those of the function behind the lower bound."] * bool(measures)
    return TopCurve(task.name, "bounded", (*notes, *found.notes), tuple(points))


def _bounded_point(point: CurvePoint, ends: Sequence[float]) -> CurvePoint:
    low, high, least, most = ends
    point = replace(point, probability=estimate_between(low, high), bounds=(low, high))
    if math.isnan(least + most):
        return point
    return replace(point, frequency=estimate_between(least, most), frequency_bounds=(least, most))


def _course(system: System, wanted: Sequence[float], add_jumps: bool, measures: Sequence[str], task: Task) -> TopCurve:
    jumps = _jumps(system.sources, wanted[-1]) if add_jumps else set()
    times, after = _with_jumps(wanted, jumps)
    simulated = simulated_among(task.sources, task.plan.events)
    integrated = any(MEASURES[name]._needs == "time" for name in measures)
    points, notes = [], caveats(task)
    for source in system.sources:
        source.expect(times)
    for part in [slice(None)] if integrated else system.chunks(len(times)):

        def evaluation_of(each: System, part: slice = part) -> TopEvaluation:
            return TopEvaluation(
                each, task.sources, times[part], finite=True, split=needs_split(measures), after=after[part]
            )

        def values_of(evaluation: TopEvaluation) -> dict[str, Floats]:
            return {
                "probability": evaluation.probability,
                "frequency": evaluation.frequency,
                **measured(Basis(evaluation), measures),
            }

        evaluation = evaluation_of(system)
        values = values_of(evaluation)
        spread = (
            margins(system, simulated, evaluation.times, lambda each: values_of(evaluation_of(each)))
            if simulated
            else None
        )
        for column, (time, side) in enumerate(
            zip(times[part].tolist(), _sides(times[part], after[part], jumps), strict=True)
        ):
            check_clock()
            probability = float(values["probability"][column])
            ends = interval(probability, spread["probability"][column], "probability") if spread else None
            frequency = defined(values["frequency"][column])
            rates = interval(frequency, spread["frequency"][column], "frequency") if spread else None
            rows = rows_of(evaluation, values, measures, task.lowered.label_of, column, spread) if measures else None
            points.append(CurvePoint(time, probability, frequency, side, ends, rates, rows))
        note_missing_split(evaluation)
        notes += evaluation.notes
    return TopCurve(task.name, "simulated" if simulated else "exact", tuple(dict.fromkeys(notes)), tuple(points))
