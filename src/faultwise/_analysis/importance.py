"""Each measure from a study, and the rows that results show. `_results.measures` has the definitions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from faultwise._analysis.jumps import product
from faultwise._analysis.literals import FAILED, WORKING
from faultwise._analysis.study import Study
from faultwise._logic.circuit import FALLS
from faultwise._logic.structure import possible
from faultwise._results.analysis import Importance, State
from faultwise._results.base import Interval
from faultwise._results.measures import MEASURES
from faultwise._typing import Floats

STATES: tuple[State, State] = "working", "failed"


def _rrw(study: Study) -> Floats:
    with np.errstate(divide="ignore"):
        return 1 / study.share(study.literals.given[:, ::-1])


def _gain(study: Study) -> Floats:
    """Q − Q(¬ℓ), as a product so that no digit is lost."""
    return product(study.literals.probability, study.literals.derivative)


_COMPUTE: dict[str, Callable[[Study], Floats]] = {
    "birnbaum": lambda study: study.literals.birnbaum,
    "criticality": lambda study: study.share(study.literals.critical),
    "raw": lambda study: study.share(study.literals.given),
    "rrw": _rrw,
    "derivative": lambda study: study.literals.derivative,
    "raw_relative": lambda study: study.share(-_gain(study)[:, ::-1]),
    "rrw_relative": lambda study: study.share(_gain(study)),
    "improvement_potential": _gain,
    "credible_improvement": Study.credible_improvement,
    "diagnostic": lambda study: study.share(product(study.literals.probability, study.literals.given)),
    "structural": Study.structural,
    "fussell_vesely": lambda study: study.share(study.sets.unions(study.table, study.system.resources.share(0.5))),
    "fussell_vesely_rare_event": lambda study: study.share(study.sets.sums(study.table)),
    "initiator": Study.initiator,
    "enabler": lambda study: study.enabler,
    "enabler_lambert": Study.enabler_lambert,
}


_CONDITIONAL = {"birnbaum", "raw", "rrw", "derivative", "raw_relative", "rrw_relative", "improvement_potential"}


def needs_split(measures: Sequence[str]) -> bool:
    return any(MEASURES[name]._needs == "split" for name in measures)


def measured(study: Study, measures: Sequence[str]) -> dict[str, Floats]:
    """Each measure, and each literal's probability under the key `state`, with shape (events, 2, columns)."""
    if not measures:
        return {}
    values = {"state": study.literals.probability} | {
        name: study.within_budget(name, partial(_COMPUTE[name], study)) for name in measures
    }
    system = study.system
    if system.groups and _CONDITIONAL.intersection(measures):
        study.note(
            "For a dependent event, Q(ℓ) is what one learns from seeing it in that state, not what forcing it would "
            "do. So rrw and improvement_potential can overstate the gain from a better part (credible_improvement "
            "gives that), and birnbaum can be negative among exclusive events."
        )
    if _CONDITIONAL.intersection(measures) and np.isnan(study.literals.given).any():
        study.note("A dependent event is never in one of its states, so measures that condition on it are undefined.")
    if system.structure.coherent is None or any(way >> 2 for way in system.structure.directions.values()):
        study.note(
            "For some events the budget did not settle whether their repair can cause the top; each has a working row."
        )
    return values


def note_unsplit(study: Study) -> bool:
    """Whether the failure/repair split was tried and did not fit."""
    unsplit = study.system.unsplit is not None and bool(study.system.unsplit.any())
    if unsplit:
        study.note(
            "The failure/repair split did not fit its budget, so birnbaum, criticality, structural and the frequency "
            "are missing where they need it. derivative, raw and rrw are exact. A higher memory limit allows more work."
        )
    return unsplit


def literals_shown(study: Study) -> list[tuple[int, int]]:
    """Every event's failed state, and the working state of those whose repair can cause the top."""
    structure = study.system.structure
    return [
        (i, state)
        for i, event in enumerate(structure.events)
        for state in ((FAILED, WORKING) if possible(structure.directions[event]) & FALLS else (FAILED,))
    ]


def ranking_measure(values: Mapping[str, Floats], measures: Sequence[str]) -> str:
    """What to rank by: criticality, else the first measure that is defined throughout."""
    whole = [name for name in measures if not np.isnan(values[name][:, FAILED]).any()]
    return next((name for name in ("criticality", *whole) if name in whole), measures[0])


def rows_of(
    study: Study,
    values: Mapping[str, Floats],
    measures: Sequence[str],
    column: int = 0,
    margins: Mapping[str, Floats] | None = None,
) -> tuple[Importance, ...]:
    """The ranked rows for one column. `margins` are half the widths of the intervals of simulated values."""
    shown = literals_shown(study) if measures else []
    if not shown:
        return ()
    events, states = np.array(shown).T
    keys = ["state", *measures]
    cells = np.stack([values[key][events, states, column] for key in keys], axis=1) + 0.0
    ranks = np.nan_to_num(cells[:, keys.index(ranking_measure(values, measures))], nan=-np.inf)
    # Equal values that differ in their last bits keep the order of the tree.
    mantissas, exponents = np.frexp(ranks)
    order = np.argsort(-np.ldexp(np.round(mantissas / 2, 11), exponents), kind="stable").tolist()
    numbers = np.where(np.isnan(cells), np.array(None), cells).tolist()
    names = study.system.structure.events
    rows = []
    for index in order:
        event, state = shown[index]
        probability, *figures = numbers[index]
        intervals = None
        if margins is not None:
            intervals = {
                "probability" if key == "state" else key: interval(value, margins[key][event, state, column], key)
                for key, value in zip(keys, numbers[index], strict=True)
            }
        label = study.sources.label_of(names[event])
        rows.append(
            Importance(
                names[event], STATES[state], probability, dict(zip(measures, figures, strict=True)), label, intervals
            )
        )
    return tuple(rows)


_SIGNED = ("birnbaum", "derivative", "raw_relative", "rrw_relative", "improvement_potential", "credible_improvement")


def interval(value: float | None, margin: float, quantity: str) -> Interval | None:
    if value is None or not np.isfinite(value + margin):
        return None
    low, high = float(value - margin), float(value + margin)
    return low if quantity in _SIGNED else max(low, 0.0), min(high, 1.0) if "probability" in quantity else high
