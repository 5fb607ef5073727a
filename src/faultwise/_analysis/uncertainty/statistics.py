"""The statistics of one top's samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from faultwise._analysis.goals import meets
from faultwise._analysis.uncertainty.replicates import Draws, TopDraws
from faultwise._analysis.uncertainty.subjects import Subject
from faultwise._analysis.uncertainty.variance_shares import shares
from faultwise._errors import InputError
from faultwise._model.goals import Goal
from faultwise._model.quantities import QUANTITIES
from faultwise._model.values.expression import Deviate
from faultwise._quantify.importance.ranking import STATES
from faultwise._results.base import defined
from faultwise._results.parameters import Contribution, ImportanceSpread, Spread, TopUncertainty
from faultwise._typing import Floats

_DOMINANT = 0.1
_ROUNDING = 1e-14


def summary_of(
    subject: Subject,
    parts: Sequence[TopDraws],
    draws: Sequence[Draws],
    parameters: Mapping[Deviate, str],
    measures: Sequence[str],
    left_out: bool,
) -> TopUncertainty:
    """`parts` are the top's own among the `draws`. `left_out` says that measures over time were asked for in vain."""
    values = np.concatenate([part.values for part in parts])
    if np.isnan(values).any():
        why = " ".join(dict.fromkeys(note for part in parts for note in part.notes))
        raise InputError(f"some samples of '{subject.name}' have no {subject.quantity.words}. {why}")
    mean, point = float(values.mean()), subject.point
    varies = bool(np.ptp(values) > _ROUNDING * mean)
    excess = np.array([(part.values - mean).sum() for part in parts])
    error = float(np.sqrt((excess**2).sum() * len(parts) / (len(parts) - 1)) / len(values))
    notes = [*subject.notes, *dict.fromkeys(note for part in parts for note in part.notes)]

    contributions = []
    if varies:
        contributions = _contributions(subject, values - point, parts, draws, parameters)
        squares = (values - mean) ** 2
        if (largest := squares.max() / squares.sum()) > _DOMINANT:
            notes.append(
                f"One sample makes up {100 * largest:.0f} % of the variance, so the standard deviation, the standard "
                "error and the contributions are rough. The quantiles are not affected. More samples help."
            )
        if any(each.share is None for each in contributions):
            notes.append("There are too few samples to tell the parameters' contributions.")
    else:
        notes.append(f"No uncertain parameter moves this top's {subject.quantity.words}, so it has no spread.")
    if clipped := sum(each.clipped for each in draws):
        notes.append(f"Draws that were out of range, such as a probability above 1, and clipped to it: {clipped:,}.")

    goal = subject.goal
    missing = _chance_of_missing(goal, parts, notes) if goal else None
    importance = None
    if parts[0].measures:
        importance = _importance(subject, parts)
        if (used := sum(len(part.values) for part in parts if part.measures)) < len(values):
            notes.append(f"The spread of the measures is that of the first {used:,} samples.")
        if left_out:
            notes.append("The initiator and enabler measures are left out: each sample would need its own integrals.")
    if others := [name for name in measures if name not in parts[0].measures]:
        notes.append(f"An end state has only the measures that follow from V(ℓ), so not {', '.join(others)}.")
    p05, median, p95 = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
    return TopUncertainty(
        name=subject.name,
        mean=mean,
        standard_error=error if varies else 0.0,
        sd=float(values.std(ddof=1)) if varies else 0.0,
        p05=p05,
        median=median,
        p95=p95,
        point=point,
        goal=goal.limit if goal else None,
        goal_quantity=goal.quantity if goal else None,
        chance_of_missing_goal=missing,
        notes=tuple(notes),
        contributions=tuple(contributions),
        draws=values,
        importance=importance,
        quantity=subject.quantity.name,
        value=point,
    )


def between(lower: TopUncertainty, upper: TopUncertainty | None) -> TopUncertainty:
    """For a bounded top. Each sample's probability lies between those of its two functions, so these statistics do.

    That does not hold for a frequency. The chance of missing the goal is the higher of the two.
    """
    if upper is None:
        return replace(lower, method="bounded")
    quantities = dict.fromkeys(["mean", "p05", "median", "p95", "point"], lower.quantity)
    chance = lower.chance_of_missing_goal
    if lower.goal_quantity and chance is not None:
        quantities["chance_of_missing_goal"] = lower.goal_quantity
        chance = max(chance, upper.chance_of_missing_goal or 0)
    ends = {
        name: (getattr(lower, name), getattr(upper, name))
        for name, quantity in quantities.items()
        if not QUANTITIES[quantity].counts
    }
    return replace(lower, method="bounded", chance_of_missing_goal=chance, figure_bounds=ends or None)


def _spread(values: Floats) -> Spread:
    with np.errstate(invalid="ignore"):
        ends = np.quantile(values, [0.05, 0.5, 0.95], method="linear" if np.isfinite(values).all() else "nearest")
        return Spread(defined(values.mean()), defined(values.std(ddof=1)), *map(defined, ends))


def _contributions(
    subject: Subject,
    excess: Floats,
    parts: Sequence[TopDraws],
    draws: Sequence[Draws],
    parameters: Mapping[Deviate, str],
) -> list[Contribution]:
    own = subject.deviates
    if len(own) == 1:
        return [Contribution(next(iter(own.values())), 1.0)]
    found = shares(excess, np.sum([d.binned for d in draws], axis=0), np.sum([p.binned for p in parts], axis=0))
    named = [
        Contribution(name, defined(share))
        for (deviate, name), share in zip(parameters.items(), found, strict=True)
        if deviate in own
    ]
    return sorted(named, key=lambda each: -(each.share or 0))


def _chance_of_missing(goal: Goal, parts: Sequence[TopDraws], notes: list[str]) -> float | None:
    reached = np.concatenate([part.goal_values for part in parts if part.goal_values is not None])
    if np.isnan(reached).any():
        quantity = QUANTITIES[goal.quantity].words
        notes.append(f"The chance of missing the goal is undefined, since the samples have no {quantity}.")
        return None
    return float(np.mean(~meets(reached, goal.limit)))


def _importance(subject: Subject, parts: Sequence[TopDraws]) -> tuple[ImportanceSpread, ...]:
    found = {name: np.hstack([part.measures[name] for part in parts if part.measures]) for name in parts[0].measures}
    return tuple(
        ImportanceSpread(event, STATES[state], {name: _spread(values[row]) for name, values in found.items()})
        for row, (event, state) in enumerate(subject.literals)
    )
