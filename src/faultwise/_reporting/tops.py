"""The work on each top, from one set of diagrams and one simulation, so that all its figures agree."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from faultwise._analysis.analyze import Request, analyze_top, prepare, subsystems_of, unfinished_top
from faultwise._analysis.curve import DEFAULT_POINTS, curve_of
from faultwise._analysis.sensitivity import sensitivity_of
from faultwise._budget import EXHAUSTED, Resources, limit_of
from faultwise._errors import InputError, LimitError
from faultwise._model.model import Model
from faultwise._model.values.expression import Number
from faultwise._quantify.caveats import caveats
from faultwise._quantify.cut_sets import SetsRequest
from faultwise._quantify.engines.solution import require_an_answer
from faultwise._quantify.engines.solve import solve
from faultwise._quantify.gates import probabilities_under
from faultwise._quantify.task import Task
from faultwise._render.diagram.captions import Numbers
from faultwise._render.findings import TopFindings
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.cut_sets import TopCutSets
from faultwise._results.measures import MEASURES, default_measures
from faultwise._run.run import Run
from faultwise._run.turns import Unfinished
from faultwise._stochastic.deviates import deviates

T = TypeVar("T")
LEADING_SETS = 20
FEW_EVENTS, FEW_SETS = 150, 5_000
"""Up to these, a report adds enabler and Fussell-Vesely by itself. Their cost grows much faster than the diagram."""


_DIAGRAM_TIME, _ANALYSIS_TIME, _SETS_TIME, _IMPLICANTS_TIME = 0.8, 0.6, 0.7, 0.3  # each of what is left


def each_top(run: Run, work: Callable[[Task], TopFindings]) -> list[TopFindings]:
    def blank(top: Unfinished) -> TopFindings:
        return TopFindings(Numbers(unfinished_top(run.model, top), {}))

    run.keep_tops_apart()
    tops = run.each(work, blank, partial(prepare, run))
    require_an_answer([top.analysis for top in tops])
    return tops


def attempt(what: str, omissions: list[str], work: Callable[[], T]) -> T | None:
    """A part that a report can do without. If it cannot be had, the reader is told why."""
    try:
        return work()
    except EXHAUSTED as error:
        reason = f"the {limit_of(error)} was reached"
    except (LimitError, InputError) as error:
        reason = "; ".join(each.message for each in error.problems) if isinstance(error, InputError) else str(error)
    omissions.append(f"This report has no {what}: {reason}.")
    return None


def for_diagram(measure: str | None, task: Task) -> TopFindings:
    """A top that lacks data is shaded only by a measure that needs none."""
    lacking = task.sources.without_data(task.plan.events)
    measures = (measure,) if measure and not (lacking and MEASURES[measure]._needs_data) else ()
    if lacking and not measures:  # so its diagram is not needed, however large
        top = TopAnalysis(task.name, None, "exact", None, notes=tuple(caveats(task)), quantity=task.quantity.name)
        return _gates_of(top, task)
    return _with_gates(Request(measures), _on_its_own(task), _DIAGRAM_TIME)


def for_report(measures: tuple[str, ...] | None, task: Task) -> TopFindings:
    task = _on_its_own(task)
    names = _suited(task) if measures is None else measures
    pairs = "enabler" in names and len(task.plan.events) <= FEW_EVENTS
    request = Request(
        names,
        sil=True,
        pairs=pairs,
        explain=True,
        by_default=measures is None,
        subsystems=subsystems_of(task.lowered.model),
    )
    found = _with_gates(request, task, _ANALYSIS_TIME)
    top, omissions = found.analysis, list(found.omissions)
    cut_sets: TopCutSets | None
    if top.bounds:
        cut_sets = TopCutSets(top.name, "bounded", None, None, None, (), top.cut_sets or (), top.bounds, top.quantity)
        omissions.append("A bounded top has no table of modules.")
    else:
        cut_sets = attempt("cut sets", omissions, partial(_cut_sets, task, coherent=top.coherent is True))
    if (
        measures is None
        and not task.quantity.counts
        and cut_sets
        and cut_sets.count is not None
        and cut_sets.count <= FEW_SETS
    ):
        top = attempt("Fussell-Vesely measure", omissions, partial(_with_fussell_vesely, top, task)) or top
    sources, events = task.sources, task.plan.events
    varies = not all(sources.source_of(event).constant for event in events)
    # For bare probabilities, the sensitivities would only repeat the importance measures.
    derived = not has_only_probabilities(task.lowered.model)
    sensitivity = attempt("sensitivities", omissions, partial(sensitivity_of, task)) if derived else None
    if top.bounds and varies and task.finite and task.times[0]:  # a run of its own would try the exact diagram again
        times = np.linspace(0, task.times[0], DEFAULT_POINTS).tolist()
        found = replace(found, curve=attempt("curves over time", omissions, partial(curve_of, times, True, (), task)))
    return replace(
        found,
        numbers=found.numbers._replace(top=top),
        cut_sets=cut_sets,
        sensitivity=sensitivity,
        varies=varies,
        uncertain=bool(deviates(sources, events)),
        omissions=tuple(omissions),
    )


def has_only_probabilities(model: Model) -> bool:
    numbers = (value for event in model.events.values() for value in event.data.items())
    bare = all(key == "probability" and isinstance(value, Number) for key, value in numbers)
    return bare and not (
        model.common_cause
        or model.dependencies
        or model._has_dynamic_gates
        or any(e.redundancy for e in model.events.values())
    )


def _cut_sets(task: Task, *, coherent: bool) -> TopCutSets:
    """The prime implicants; or, where those are too much, the minimal sets of failed events."""

    def found(resources: Resources, *, failed_only: bool) -> TopCutSets:
        return solve(replace(task, resources=resources, bounded=None), None).cut_sets(
            SetsRequest(LEADING_SETS, coherent=failed_only)
        )

    if coherent:
        return found(task.resources.portion(_SETS_TIME), failed_only=False)
    with suppress(LimitError):
        return found(task.resources.portion(_IMPLICANTS_TIME).halved().halved(), failed_only=False)
    sets = found(task.resources.portion(_SETS_TIME), failed_only=True)
    why = "The prime implicants did not fit the report's limits, so the cut sets are minimal sets of failed events."
    return replace(sets, notes=(why, *sets.notes))


def _with_fussell_vesely(top: TopAnalysis, task: Task) -> TopAnalysis:
    added = analyze_top(Request(("fussell_vesely",)), task)
    extra = {(row.event, row.state): row for row in added.importance}

    def joined(row: Importance) -> Importance:
        other = extra.get((row.event, row.state), row)  # an event within a closed dynamic group has none
        measures = {"fussell_vesely": None, **row.measures, **other.measures}
        intervals = row.intervals and {**row.intervals, **(other.intervals or {})}
        return replace(
            row, measures={name: measures[name] for name in MEASURES if name in measures}, intervals=intervals
        )

    return replace(
        top, importance=tuple(map(joined, top.importance)), notes=tuple(dict.fromkeys(top.notes + added.notes))
    )


def _on_its_own(task: Task) -> Task:
    """With diagrams and bounds that last until it is done."""
    return replace(task, diagrams=task.diagrams.keeping_all(), bounded=[])


def _suited(task: Task) -> tuple[str, ...]:
    events, model = task.plan.events, task.lowered.model
    timed = any(task.sources.source_of(event).intensity == "known" for event in events)
    extras = {
        "credible_improvement": any(model.events[event].best for event in events if event in model.events),
        "initiator": timed,
        "enabler": timed and len(events) <= FEW_EVENTS,
    }
    extras["credible_improvement"] &= not task.quantity.counts
    return tuple(dict.fromkeys([*default_measures(task.quantity), *(name for name, suits in extras.items() if suits)]))


def _with_gates(request: Request, task: Task, part: float) -> TopFindings:
    """The analysis gets a `part` of the time."""
    return _gates_of(analyze_top(request, task.within(task.resources.portion(part))), task)


def _gates_of(top: TopAnalysis, task: Task) -> TopFindings:
    omissions: list[str] = []
    gates = attempt("probabilities of gates", omissions, partial(probabilities_under, task, top_fits=not top.bounds))
    numbers = Numbers(top, *gates) if gates else Numbers(top, {})
    return TopFindings(numbers, omissions=tuple(omissions))
