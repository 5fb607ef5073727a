"""The end states of a report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple, NoReturn

from faultwise._analysis.analyze import Request, analysis_from, prepare, subsystems_of, unfinished_top
from faultwise._analysis.end_states.cut_sets import requests_for, sets_of_sequence, summed_sets
from faultwise._analysis.end_states.figures import end_state_of, figures_of, starts_of
from faultwise._analysis.sensitivity import derivatives_of, summed_sensitivity
from faultwise._budget import timed
from faultwise._model.quantities import Quantity
from faultwise._quantify.cut_sets import SetsRequest
from faultwise._quantify.engines.solution import SequenceFigures
from faultwise._quantify.importance.subsystems import Subsystems
from faultwise._quantify.slopes import Derivatives
from faultwise._quantify.task import Task
from faultwise._render.diagram.captions import Numbers
from faultwise._render.findings import TopFindings
from faultwise._render.wording import gravest_first
from faultwise._reporting.tops import LEADING_SETS, attempt, has_only_probabilities
from faultwise._results.analysis import Analysis
from faultwise._results.cut_sets import TopCutSets
from faultwise._results.measures import DEFAULT_FOR_END_STATES
from faultwise._run.event_trees import Target
from faultwise._run.run import Run
from faultwise._stochastic.deviates import deviates
from faultwise._stochastic.sources import Sources

_FIGURES_TIME, _SETS_TIME = 0.6, 0.7  # each of what is left of a sequence's time


class _Work(NamedTuple):
    """On one sequence. `omissions` say why it lacks the `sets` or the `slopes`."""

    figures: SequenceFigures
    sets: TopCutSets | None
    slopes: Derivatives | None
    omissions: list[str]


def end_states_of(run: Run, measures: tuple[str, ...] | None) -> tuple[Analysis, list[TopFindings]]:
    """Each sequence is visited once, so that its figures, cut sets and slopes come from the same diagrams."""
    run = copy(run)
    run.tops, run.needs_data = (), True
    subsystems, names = subsystems_of(run.model), DEFAULT_FOR_END_STATES if measures is None else measures
    no_cutoffs = dict.fromkeys(map(run.quantity_of, run.targets), 0.0)
    sets = requests_for(run, SetsRequest(LEADING_SETS), no_cutoffs)
    work = partial(_work_on, names, subsystems, sets, not has_only_probabilities(run.model))
    _, ends, found = run.each_and_targets(
        _no_top,
        work,
        partial(_summed, run, names, subsystems),
        lambda end: TopFindings(Numbers(unfinished_top(run.model, end), {})),
        partial(prepare, run),
        starts_of(run),
    )
    figures = {path: each.figures if isinstance(each, _Work) else each for path, each in found.items()}
    request = Request(measures, by_default=measures is None)
    result, named = analysis_from(run, request, (), [end.analysis for end in ends], figures), {e.name: e for e in ends}
    return result, [
        _with_traits(run, replace(named[end.name], numbers=Numbers(end, {}))) for end in gravest_first(result)
    ]


def _no_top(task: Task) -> NoReturn:
    raise AssertionError(f"'{task.name}' is no sequence")


def _work_on(
    measures: Sequence[str],
    subsystems: Subsystems,
    requests: Mapping[tuple[str, Quantity], SetsRequest],
    with_slopes: bool,
    task: Task,
) -> _Work:
    task, omissions = replace(task, diagrams=task.diagrams.keeping_all()), list[str]()
    figures = figures_of(measures, subsystems, task.within(task.resources.portion(_FIGURES_TIME)))
    sets = slopes = None
    if (task.name, task.quantity) in requests:  # else it is there for its tree's frequency alone
        for_sets = task.within(task.resources.portion(_SETS_TIME))
        sets = attempt("cut sets", omissions, partial(sets_of_sequence, requests, for_sets))
        if with_slopes and figures.method != "bounded":
            slopes = attempt("sensitivities", omissions, partial(derivatives_of, task))
    return _Work(figures, sets, slopes, omissions)


def _summed(
    run: Run, measures: Sequence[str], subsystems: Subsystems, target: Target, parts: list[_Work]
) -> TopFindings:
    end = end_state_of(run, measures, True, subsystems, target, [each.figures for each in parts])
    sets, slopes = [each.sets for each in parts if each.sets], [each.slopes for each in parts if each.slopes]
    omissions = list(dict.fromkeys(omission for each in parts for omission in each.omissions))
    cut_sets = summed_sets(run, LEADING_SETS, target, sets) if len(sets) == len(parts) else None
    sensitivity = None
    if len(slopes) == len(parts) and end.value is not None:
        sensitivity = attempt("sensitivities", omissions, partial(summed_sensitivity, run, target, slopes))
    return TopFindings(Numbers(end, {}), cut_sets=cut_sets, sensitivity=sensitivity, omissions=tuple(omissions))


def _with_traits(run: Run, end: TopFindings) -> TopFindings:
    omissions, traits = list(end.omissions), None
    if end.analysis.method in ("exact", "simulated"):
        traits = attempt("curves or uncertainty", omissions, partial(_traits, run, run.trees.named[end.name]))
    varies, uncertain = traits or (False, False)
    return replace(end, varies=varies, uncertain=uncertain, omissions=tuple(omissions))


def _traits(run: Run, target: Target) -> tuple[bool, bool]:
    """Whether it varies with time, and whether it rests on an uncertain parameter."""
    under: dict[Sources, set[str]] = {}
    varies = uncertain = False
    for path in timed(target.paths, every=1):
        sources, events = run.trees.events_under(path)
        under.setdefault(sources, set()).update(events)
        varies |= run.trees.weight_varies(path)
        for name, expression, settings, _ in path.multipliers:
            own = run.trees.sources(run.trees.variant(settings).lowered, settings)
            uncertain |= bool(deviates(own, (), {name: expression}))
    return (
        varies or not all(sources.source_of(event).constant for sources, events in under.items() for event in events),
        uncertain or any(deviates(*each) for each in under.items()),
    )
