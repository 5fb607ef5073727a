"""The ranked rows of importance that results show, with their intervals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from faultwise._logic.polarity import FALLS, possible
from faultwise._logic.structure import Structure
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.literals import FAILED, WORKING
from faultwise._quantify.importance.measuring import STATE_PROBABILITY
from faultwise._results.analysis import Importance
from faultwise._results.base import Interval, State
from faultwise._results.measures import MEASURES
from faultwise._typing import Floats

STATES: tuple[State, State] = "working", "failed"
_PROBABILITIES = ("probability", "mean_probability")


def literals_shown(structure: Structure) -> list[tuple[int, int]]:
    """Every event's failed state, and the working state of those whose repair can cause the top."""
    return [
        (i, state)
        for i, event in enumerate(structure.events)
        for state in ((FAILED, WORKING) if possible(structure.polarity[event]) & FALLS else (FAILED,))
    ]


def ranking_measure(values: Mapping[str, Floats], measures: Sequence[str]) -> str:
    """What to rank by: criticality, else the first measure that is defined throughout."""
    whole = [name for name in measures if not np.isnan(values[name][:, FAILED]).any()]
    return next((name for name in ("criticality", *whole) if name in whole), measures[0])


def rows_of(
    evaluation: TopEvaluation,
    values: Mapping[str, Floats],
    measures: Sequence[str],
    label_of: Callable[[str], str | None],
    column: int = 0,
    margins: Mapping[str, Floats] | None = None,
) -> tuple[Importance, ...]:
    """The ranked rows for one column. `margins` are half the widths of the intervals of simulated values."""
    shown = literals_shown(evaluation.system.structure) if measures else []
    return ranked_rows(evaluation.system.structure.events, shown, values, measures, label_of, column, margins)


def ranked_rows(
    names: Sequence[str],
    shown: Sequence[tuple[int, int]],
    values: Mapping[str, Floats],
    measures: Sequence[str],
    label_of: Callable[[str], str | None],
    column: int = 0,
    margins: Mapping[str, Floats] | None = None,
    by: str | None = None,
) -> tuple[Importance, ...]:
    """Those of some literals of the events of these `names`, ranked `by` a measure if one is named."""
    if not shown:
        return ()
    events, states = np.array(shown).T
    keys, titles = [STATE_PROBABILITY, *measures], ["probability", *measures]
    cells = np.stack([values[key][events, states, column] for key in keys], axis=1) + 0.0
    ranks = np.nan_to_num(cells[:, keys.index(by or ranking_measure(values, measures))], nan=-np.inf)
    # Equal values that differ in their last bits keep the order of the tree.
    mantissas, exponents = np.frexp(ranks)
    order = np.argsort(-np.ldexp(np.round(mantissas / 2, 11), exponents), kind="stable").tolist()
    numbers = np.where(np.isnan(cells), np.array(None), cells).tolist()
    rows = []
    for index in order:
        event, state = shown[index]
        probability, *figures = numbers[index]
        intervals = None
        if margins is not None:
            intervals = {
                title: interval(value, margins[key][event, state, column], title)
                for key, title, value in zip(keys, titles, numbers[index], strict=True)
            }
        name, by_measure = names[event], dict(zip(measures, figures, strict=True))
        rows.append(Importance(name, STATES[state], probability, by_measure, label_of(name), intervals))
    return tuple(rows)


def with_bounds(
    rows: Sequence[Importance], events: Sequence[str], measure: str, low: Floats, high: Floats
) -> tuple[Importance, ...]:
    """Rows without any other figure are ranked by the lower bound."""
    index = {event: i for i, event in enumerate(events)}
    ends = np.stack([low, high], axis=-1)[:, :, 0].tolist()
    found = [(ends[index[row.event]][STATES.index(row.state)], row) for row in rows]
    if all(value is None for row in rows for value in row.measures.values()):
        found.sort(key=lambda each: -each[0][0])
    return tuple(replace(row, bounds={measure: (least, most)}) for (least, most), row in found)


def interval(value: float | None, margin: float, quantity: str) -> Interval | None:
    """The value less and plus the margin, within the range that the quantity can take."""
    if value is None or not np.isfinite(value + margin):
        return None
    signed = quantity in MEASURES and MEASURES[quantity]._signed
    low, high = float(value - margin), float(value + margin)
    return (low if signed else max(low, 0.0)), (min(high, 1.0) if quantity in _PROBABILITIES else high)
