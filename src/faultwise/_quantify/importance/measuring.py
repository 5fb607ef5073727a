"""The measures that were asked for, each on the basis that the quantity gives it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module

from faultwise._logic.polarity import UNDECIDED
from faultwise._quantify.blocks import GroupBlock
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import Basis
from faultwise._results.measures import MEASURES, Measure
from faultwise._typing import Floats

STATE_PROBABILITY = "state_probability"
"""The key of each literal's own probability among its measures."""


def needs_split(measures: Sequence[str]) -> bool:
    return any(MEASURES[name]._needs == "split" for name in measures)


def formula_of(measure: Measure) -> Callable[[Basis], Floats]:
    formula: Callable[[Basis], Floats] = getattr(import_module(f"{__package__}.measures.{measure._file}"), measure.name)
    return formula


def measured(basis: Basis, measures: Sequence[str], *, quietly: bool = False) -> dict[str, Floats]:
    """Each measure, and each literal's probability, with shape (events, 2, columns).

    Unless `quietly`, notes say how to read them.
    """
    if not measures:
        return {}
    evaluation, instant = basis.evaluation, Basis(basis.evaluation)
    values = {STATE_PROBABILITY: evaluation.within_budget("Each event's mean", lambda: basis.terms.probability)}
    conditioned = False
    for measure in map(MEASURES.__getitem__, measures):
        own = instant if basis.quantity.counts and not measure._of_frequency else basis
        values[measure.name] = evaluation.within_budget(measure.name, partial(formula_of(measure), own))
        conditioned |= measure._conditions and not own.quantity.counts
    if quietly:
        return values
    if conditioned and evaluation.system.groups:
        evaluation.note(
            "For a dependent event, Q(ℓ) is what one learns from seeing it in that state, not what forcing it would "
            "do. So rrw and improvement_potential can overstate the gain from a better part (credible_improvement "
            "gives that), and birnbaum can be negative among exclusive events."
        )
    if conditioned and _has_impossible_state(evaluation, values[STATE_PROBABILITY]):
        evaluation.note(
            "A dependent event is never in one of its states, so measures that condition on it are undefined."
        )
    if basis.quantity.counts and (
        others := [m.name for m in map(MEASURES.__getitem__, measures) if m._needs_data and not m._of_frequency]
    ):
        evaluation.note(
            f"These measures are of the probability at the mission time, not of a frequency: {', '.join(others)}."
        )
    if any(each & UNDECIDED for each in evaluation.system.structure.polarity.values()):
        evaluation.note(
            "For some events the budget did not settle whether their repair can cause the top; each has a working row."
        )
    return values


def _has_impossible_state(evaluation: TopEvaluation, probabilities: Floats) -> bool:
    dependent = {event for block in evaluation.system.blocks if isinstance(block, GroupBlock) for event in block.events}
    events = evaluation.system.structure.events
    return any(event in dependent and (probabilities[i] == 0).any() for i, event in enumerate(events) if dependent)


def note_missing_split(evaluation: TopEvaluation) -> bool:
    """Returns whether the failure/repair split was tried and did not fit."""
    if evaluation.system.lacks_split:
        evaluation.note(
            "The failure/repair split did not fit its budget, so birnbaum, criticality, structural and the frequency "
            "are missing where they need it. derivative, raw and rrw are exact. A higher memory limit, and "
            "time limit if one is set, allows more work."
        )
    return evaluation.system.lacks_split
