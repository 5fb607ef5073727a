"""Each measure from a evaluation. `_results.measures` has the definitions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from faultwise._kernel import OutOfSteps
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.literals import FAILED, Literals
from faultwise._quantify.integrals import Rows
from faultwise._quantify.intensity import product
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._results.measures import MEASURES
from faultwise._stochastic.components.laws import Constant
from faultwise._stochastic.source import Source
from faultwise._typing import Floats

STATE_PROBABILITY = "state_probability"
"""The key of each literal's own probability among its measures."""


def _rrw(evaluation: TopEvaluation) -> Floats:
    with np.errstate(divide="ignore"):
        return 1 / evaluation.share(evaluation.literals.given[:, ::-1])


def _gain(evaluation: TopEvaluation) -> Floats:
    """Q − Q(¬ℓ), as a product so that no digit is lost."""
    return product(evaluation.literals.probability, evaluation.literals.derivative)


def _credible_improvement(evaluation: TopEvaluation) -> Floats:
    system, sources, gains = evaluation.system, evaluation.sources, evaluation.undefined()
    for i, name in enumerate(system.structure.events):
        event = sources.model.events.get(name)
        if event is None or event.best is None:
            continue
        better = sources.with_event(event.best)
        if sources.group_of(name) is None:
            now, then = (_own_probability(evaluation, each.source_of(name)) for each in (sources, better))
            gains[i, FAILED] = (now - then) * evaluation.literals.derivative[i, FAILED]
        else:
            improved = System(system.structure, better.source_of, system.resources)
            gains[i, FAILED] = evaluation.probability - improved.evaluate(evaluation.on_both_sides(improved.table))
    if np.isnan(gains).all():
        evaluation.note("credible_improvement is undefined, since no event under this top has 'best' data.")
    return gains


def _own_probability(evaluation: TopEvaluation, source: Source) -> Floats:
    def states(times: Floats, after: bool = False, rows: int | None = None) -> Floats:
        return source.probabilities(times, after=after).copy()

    probability: Floats = evaluation.on_both_sides(states)[FAILED]
    return probability


def _structural(evaluation: TopEvaluation) -> Floats:
    system, half = evaluation.system, Constant("", 0.5)
    if any(len(source.events) > 1 for source in system.sources):
        halves = System(system.structure, lambda _: half, system.resources, apart=True)
    else:
        system.split()
        halves = system.using(dict.fromkeys(system.sources, half))
    birnbaum = Literals(Sweep(halves, halves.table(np.zeros(1)), precise=True, split=True)).birnbaum
    return np.repeat(birnbaum, evaluation.columns, axis=2)


def _enabler_lambert(evaluation: TopEvaluation) -> Floats:
    if not evaluation.system.structure.coherent or any(len(source.events) > 1 for source in evaluation.system.sources):
        evaluation.note("enabler_lambert is defined only for coherent tops of independent events; enabler is for all.")
        return evaluation.undefined()
    return evaluation.enabled("enabler_lambert", partial(_lambert_rates, evaluation))


def _lambert_rates(evaluation: TopEvaluation, rows: Rows) -> Floats:
    system, jumps, sets = evaluation.system, evaluation.jumps, evaluation.sets
    if len(sets.literals) * system.size * len(rows.weights) > 100 * system.resources.steps:
        raise OutOfSteps("one sweep for each event is too much")
    index = {event: i for i, event in enumerate(system.structure.events)}
    events = [event for ((event, _),) in sets.literals]
    owners = np.array([2 * index[event] + FAILED for event in events], dtype=np.int64)
    rates = np.zeros((len(index), 2, len(rows.weights)))
    for item, event in enumerate(events):
        state = system.place[event][0]
        forced = rows.table.copy()
        forced[state], forced[state + 1] = 0, 1
        beside = np.isin(jumps.owners, owners[sets.families.companions(sets.all, item)])
        slopes = Sweep(system, forced, precise=rows.precise, split=False).change[jumps.pairs[beside]]
        rates[index[event], FAILED] = rows.table[state + 1] * product(slopes, rows.flux[beside]).sum(axis=0)
    return rates


_COMPUTE: dict[str, Callable[[TopEvaluation], Floats]] = {
    "birnbaum": lambda evaluation: evaluation.literals.birnbaum,
    "criticality": lambda evaluation: evaluation.share(evaluation.literals.critical),
    "raw": lambda evaluation: evaluation.share(evaluation.literals.given),
    "rrw": _rrw,
    "derivative": lambda evaluation: evaluation.literals.derivative,
    "raw_relative": lambda evaluation: evaluation.share(-_gain(evaluation)[:, ::-1]),
    "rrw_relative": lambda evaluation: evaluation.share(_gain(evaluation)),
    "improvement_potential": _gain,
    "credible_improvement": _credible_improvement,
    "diagnostic": lambda evaluation: evaluation.share(
        product(evaluation.literals.probability, evaluation.literals.given)
    ),
    "structural": _structural,
    "fussell_vesely": lambda evaluation: evaluation.share(
        evaluation.sets.unions(evaluation.table, evaluation.system.resources.share(0.5))
    ),
    "fussell_vesely_rare_event": lambda evaluation: evaluation.share(evaluation.sets.sums(evaluation.table)),
    "initiator": TopEvaluation.initiator,
    "enabler": lambda evaluation: evaluation.enabler,
    "enabler_lambert": _enabler_lambert,
}


_CONDITIONAL = {"birnbaum", "raw", "rrw", "derivative", "raw_relative", "rrw_relative", "improvement_potential"}


def needs_split(measures: Sequence[str]) -> bool:
    return any(MEASURES[name]._needs == "split" for name in measures)


def measured(evaluation: TopEvaluation, measures: Sequence[str]) -> dict[str, Floats]:
    """Each measure, and each literal's probability, with shape (events, 2, columns)."""
    if not measures:
        return {}
    values = {STATE_PROBABILITY: evaluation.literals.probability}
    values |= {name: evaluation.within_budget(name, partial(_COMPUTE[name], evaluation)) for name in measures}
    system = evaluation.system
    if system.groups and _CONDITIONAL.intersection(measures):
        evaluation.note(
            "For a dependent event, Q(ℓ) is what one learns from seeing it in that state, not what forcing it would "
            "do. So rrw and improvement_potential can overstate the gain from a better part (credible_improvement "
            "gives that), and birnbaum can be negative among exclusive events."
        )
    if _CONDITIONAL.intersection(measures) and np.isnan(evaluation.literals.given).any():
        evaluation.note(
            "A dependent event is never in one of its states, so measures that condition on it are undefined."
        )
    if any(way >> 2 for way in system.structure.directions.values()):
        evaluation.note(
            "For some events the budget did not settle whether their repair can cause the top; each has a working row."
        )
    return values


def note_unsplit(evaluation: TopEvaluation) -> bool:
    """Whether the failure/repair split was tried and did not fit."""
    unsplit = evaluation.system.unsplit is not None and bool(evaluation.system.unsplit.any())
    if unsplit:
        evaluation.note(
            "The failure/repair split did not fit its budget, so birnbaum, criticality, structural and the frequency "
            "are missing where they need it. derivative, raw and rrw are exact. A higher memory limit, and "
            "time limit if one is set, allows more work."
        )
    return unsplit
