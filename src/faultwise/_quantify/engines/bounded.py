"""What `analyze` gives for a top whose whole diagram does not fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from faultwise._budget import EXHAUSTED, Resources
from faultwise._errors import LimitError
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.measures import STATE_PROBABILITY, measured
from faultwise._quantify.importance.ranking import rows_of
from faultwise._quantify.task import Task
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.base import Interval
from faultwise._results.measures import MEASURES
from faultwise._stochastic.components.laws import Constant

LEADING = 20
_CHANGED_BY_FIXING = ("fussell_vesely", "fussell_vesely_rare_event", "enabler_lambert", "structural")
"""Fixing an event changes the cut sets, and the logic at probability ½."""


def sets_note(task: Task) -> str:
    note = (
        "Each cut set listed causes the top when all else works, and not without any one of its events; more probable "
        "ones may be missing."
    )
    return note if task.plan.monotone else f"{note} The sets leave out the events that must work, so they overstate."


def certain_events(task: Task) -> dict[str, bool]:
    """The bare constants at probability 0 or 1."""
    sources = [task.sources.source_of(event) for event in task.plan.events]
    return {
        source.name: source.p == 0
        for source in sources
        if isinstance(source, Constant) and 0 in (source.p, source.q) and source.intensity == "none"
    }


def without_certain(top: TopAnalysis, task: Task, certain: dict[str, bool]) -> TopAnalysis:
    """Take from an analysis with the `certain` events fixed what does not hold for the whole function."""

    def honest(row: Importance) -> Importance:
        lost = [name for name in row.measures if row.event in certain or name in _CHANGED_BY_FIXING]
        return replace(row, measures={**row.measures, **dict.fromkeys(lost)})

    coherent = True if task.plan.monotone else False if top.coherent is False else None
    notes = top.notes
    if top.importance:
        notes += (
            f"The diagram fits only with the {len(certain)} events at probability 0 or 1 fixed. The figures are exact, "
            "but those events have no importance, and no measure that needs cut sets or the bare logic is given.",
        )
    if coherent is None:
        notes += ("With the events at probability 0 or 1 fixed, no repair causes the top; without, that is not known.",)
    return replace(top, coherent=coherent, importance=tuple(map(honest, top.importance)), notes=notes)


def bounded(
    task: Task, measures: Sequence[str], resources: Resources, limit: str
) -> tuple[TopAnalysis, dict[str, Interval | None]]:
    from faultwise._quantify.engines.enclosing import bounds_of, leading_cut_sets

    coherent = task.plan.monotone or None
    notes = [
        f"The exact diagram did not fit the {limit}, so the probability is only bounded. More time and memory "
        "tighten the bounds."
    ]
    if coherent is None:
        notes.append("The gates hold a negation, and bounds do not settle whether some repair can cause the top.")
    bounds = bounds_of(task, resources)
    if bounds is None:
        return TopAnalysis(task.plan.top, None, "bounded", coherent, bounds=(0.0, 1.0), notes=tuple(notes)), {}

    evaluation = TopEvaluation(bounds.lower, task.sources, task.times, finite=task.finite, split=True)
    ranges: dict[str, Interval | None] = {"probability": bounds.interval}
    if not task.finite or all(source.constant for source in evaluation.system.sources):
        ranges["mean_probability"] = bounds.interval
    rough = [name for name in measures if MEASURES[name]._needs in ("sweep", "split") and name != "structural"]
    values = dict.fromkeys(measures, evaluation.undefined()) | measured(evaluation, rough)
    if measures:
        values[STATE_PROBABILITY] = evaluation.literals.probability
        notes.append(
            "The importance figures are approximate: they are those of the function behind the lower bound, which "
            "leaves out the least probable ways to fail. Trust the head of the ranking, not its tail nor a large raw."
        )
    if len(rough) < len(measures) or evaluation.has_intensities:
        notes.append(
            "A bounded top has no frequency, no integrals over time, and no measure that needs those or all the logic."
        )
    try:
        cut_sets = tuple(leading_cut_sets(bounds, task, LEADING))
        notes.append(sets_note(task))
    except EXHAUSTED:
        cut_sets = None
    top = TopAnalysis(
        task.plan.top,
        None,
        "bounded",
        coherent,
        bounds=bounds.interval,
        importance=rows_of(evaluation, values, measures),
        importance_approximate=True,
        cut_sets=cut_sets,
        notes=tuple(notes),
    )
    return top, ranges


def require_an_answer(tops: Sequence[TopAnalysis]) -> None:
    """Bounds of 0 and 1 say nothing."""
    if all(top.bounds == (0, 1) for top in tops):
        raise LimitError("no answer within the time and memory limits; raise --time-limit or --memory-limit")
