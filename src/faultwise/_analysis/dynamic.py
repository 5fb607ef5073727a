"""What `analyze` adds by looking at a top's dynamic groups in another way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from faultwise._budget import EXHAUSTED
from faultwise._errors import InputError, LimitError
from faultwise._lowering.passes import lower
from faultwise._model.checks.problems import listed
from faultwise._model.formula import Connective, Formula
from faultwise._quantify.importance.bases import basis_for
from faultwise._quantify.importance.measuring import measured
from faultwise._quantify.importance.ranking import rows_of
from faultwise._quantify.task import Task
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.measures import MEASURES
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.markov.chain import ChainSource

_MOST_STATES = 100_000
"""Those of a closed group times its events, each of which is one more solution of it."""
_WATCHED = "\0watched"


def with_first_failure(top: TopAnalysis, task: Task) -> TopAnalysis:
    from faultwise._quantify.first_failure.figures import FirstFailure, first_failure

    groups = [task.sources.recipe_of(each.events[0]).group for each in task.own_sources if not each.simulated]
    if task.lowered.view.opens and any(isinstance(each, DynamicGroup) for each in groups) and top.method == "exact":
        task = _seen(task, opens=False)
    if task.observation:
        raise InputError("--given holds at the mission time, so it cannot be used with --first-failure")
    if top.method == "bounded" or top.probability is None:
        found = FirstFailure(notes=("The unreliability and the MTTF are not given: they need the exact probability.",))
    else:
        found = first_failure(task)
    notes = [*top.notes, *found.notes]
    if found.notes and found.unreliability is None and top.unreliability_bound is not None:
        notes.append("The unreliability lies between the probability and unreliability_bound.")
    return replace(top, _first_failure={"unreliability": found.unreliability, "mttf": found.mttf}, notes=tuple(notes))


def with_hidden_events(top: TopAnalysis, task: Task, measures: Sequence[str]) -> TopAnalysis:
    """Adds a row for each event within a closed group, from the group's chain with that one event watched."""
    lowered, rows, left = task.lowered, list[Importance](), list[str]()
    known = [name for name in measures if MEASURES[name]._conditions or name in ("birnbaum", "derivative")]
    for source in task.own_sources if lowered.hidden else ():
        events = [name for name, group in lowered.hidden.items() if group == lowered.groups.get(source.events[0])]
        fits = isinstance(source, ChainSource) and len(source.chain.failed) * len(events) <= _MOST_STATES
        for event in events:
            row = (
                _row(task, event, known) if fits and known and top.method == "exact" and not task.observation else None
            )
            fits &= row is not None
            rows += (
                [replace(row, measures=dict.fromkeys(top.importance[0].measures) | dict(row.measures))] if row else []
            )
            left += [] if row else [event]
    notes = list(top.notes)
    if rows and len(known) < len(measures):
        notes.append(f"The events within a closed dynamic group have only these measures: {', '.join(known)}.")
    if left:
        notes.append(no_importance_for(left))
    rows.sort(key=lambda row: -(row.measures[known[0]] or 0))
    return replace(top, importance=(*top.importance, *rows), notes=tuple(notes))


def no_importance_for(hidden: Sequence[str]) -> str:
    return f"There is no importance for {listed(hidden)}, within a closed dynamic group; try `sensitivity`."


def _row(task: Task, event: str, measures: Sequence[str]) -> Importance | None:
    try:
        seen = _seen(task, opens=task.lowered.view.opens, watched=event)
        evaluation = seen.evaluation(seen.system())
        values = measured(basis_for(evaluation, task.quantity), measures, quietly=True)
    except (*EXHAUSTED, LimitError, InputError):  # watching it may take the chain past its limit
        return None
    return next(row for row in rows_of(evaluation, values, measures, task.lowered.label_of) if row.event == event)


def _seen(task: Task, *, opens: bool, watched: str | None = None) -> Task:
    view, values = task.lowered.view._replace(opens=opens, watched=(watched,) if watched else ()), task.sources.values
    lowered, formula = lower(task.lowered.model, view), task.plan.formula
    if watched:
        lowered.expansions[_WATCHED] = watched
        idle: Formula = Connective("or", (True, _WATCHED))
        formula = Connective("and", (formula, idle))
    sources = lowered.sources(values.horizon, instants=values.instants, seed=values.seed, quiet=True, like=task.sources)
    return replace(task, plan=lowered.planner().plan(formula), lowered=lowered, sources=sources)
