"""A top's cut sets, counted, summed and ranked by their own value in a quantity."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from faultwise._budget import timed
from faultwise._errors import InputError, LimitError
from faultwise._kernel import Valuation
from faultwise._model.quantities import PROBABILITY, Quantity
from faultwise._quantify.caveats import caveats, why_undefined
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.literals import FAILED, WORKING
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.mission.quadrature import TOLERANCE
from faultwise._quantify.observation import ObservedEvaluation, chances_of_sets
from faultwise._quantify.prime_implicants import PrimeImplicants
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.base import defined
from faultwise._results.cut_sets import CutSet, TopCutSets

_BYTES_FOR_A_SET = 1_000
_MOST_LISTED = 200_000


class SetsRequest(NamedTuple):
    limit: float
    max_order: int | None = None
    cutoff: float = 0.0
    coherent: bool = False


class _Worth(ABC):
    """What the sets are worth. `chances` has each item's probability at the mission time."""

    def __init__(self, sets: PrimeImplicants, chances: Sequence[float]) -> None:
        self.sets, self.families, self.chances = sets, sets.families, chances

    def probability(self, items: Sequence[int]) -> float:
        return float(math.prod(sorted(self.chances[item] for item in items)))

    @abstractmethod
    def at_least(self, family: int, cutoff: float) -> int: ...

    @abstractmethod
    def leading(self, family: int, limit: int) -> list[tuple[list[int], float]]:
        """Sets with their values, which are NaN where they have none."""

    def by_order(self, family: int) -> dict[int, int]:
        return self.sets.by_order(family)

    def sums(self, family: int) -> tuple[float, float]:
        """The rare event approximation Σ value, and the minimal cut set upper bound 1 − ∏(1 − value)."""
        return math.nan, math.nan


class _Product(_Worth):
    """The probability at one instant."""

    def at_least(self, family: int, cutoff: float) -> int:
        return self.families.above(family, self.chances, cutoff)

    def leading(self, family: int, limit: int) -> list[tuple[list[int], float]]:
        return [(items, self.probability(items)) for items in self.families.heaviest(family, self.chances, limit)]

    def sums(self, family: int) -> tuple[float, float]:
        valuation = Valuation(np.array(self.chances).reshape(-1, 1), None, [1.0])
        return self.families.rare_event(family, valuation), self.families.upper_bound(family, valuation, 0)[1]


class _Integral(_Worth):
    """A mean, a frequency or its integral: a weighted sum over the rows of the top's own quadrature."""

    def __init__(
        self, sets: PrimeImplicants, chances: Sequence[float], evaluation: TopEvaluation, quantity: Quantity
    ) -> None:
        super().__init__(sets, chances)
        hours, self._counts = float(evaluation.times[0]), quantity.counts
        if quantity.span == "instant" or (quantity.span == "mean" and not evaluation.varies):
            rows, scale = evaluation.at(evaluation.times).integrals.rows(), 1.0
        else:
            rows = evaluation.integrals.rows(impulses=quantity.counts)
            scale = 1 / hours if quantity.span == "mean" else 1.0 if evaluation.varies else hours
        order = np.argsort(rows.times, kind="stable")
        flux = np.ascontiguousarray(sets.flux(evaluation.jumps, rows.flux)[:, order]) if quantity.counts else None
        weights = np.ascontiguousarray(sets.weights(rows.table)[:, order])
        self._valuation = Valuation(weights, flux, (scale * rows.weights[order]).tolist())

    def at_least(self, family: int, cutoff: float) -> int:
        return self.families.worth_at_least(family, self._valuation, cutoff) if cutoff else family

    def leading(self, family: int, limit: int) -> list[tuple[list[int], float]]:
        return self.families.most_valuable(family, self._valuation, limit)

    def sums(self, family: int) -> tuple[float, float]:
        total = self.families.rare_event(family, self._valuation)
        if self._counts:
            return total, total
        for most in 400, 3_000, 25_000, _MOST_LISTED:  # each set that is listed costs an integral
            low, high = self.families.upper_bound(family, self._valuation, most)
            if high - low <= TOLERANCE * high:
                return total, high
        return total, math.nan


class _Unvalued(_Worth):
    """Where the quantity is undefined: the sets with a probability come first, and then the others by order."""

    def at_least(self, family: int, cutoff: float) -> int:
        return family

    def leading(self, family: int, limit: int) -> list[tuple[list[int], float]]:
        unknown = [math.isnan(each) for each in self.chances]
        known = self.sets.without(family, unknown)
        found = self.families.heaviest(known, np.nan_to_num(self.chances).tolist(), limit)
        if len(found) < limit:
            shortest = self.families.heaviest(family, [0.5 ** len(each) for each in self.sets.literals], limit)
            found += [items for items in shortest if any(unknown[item] for item in items)][: limit - len(found)]
        return [(items, math.nan) for items in found]


class _Observed(_Worth):
    """The probability given an observation. That is no product, so every set is listed."""

    def __init__(self, sets: PrimeImplicants, chances: Sequence[float], evaluation: ObservedEvaluation) -> None:
        super().__init__(sets, chances)
        self._evaluation, self._values = evaluation, dict[tuple[int, ...], float]()

    def probability(self, items: Sequence[int]) -> float:
        return self._values[tuple(items)]

    def at_least(self, family: int, cutoff: float) -> int:
        family = self.families.above(family, self.chances, cutoff * float(self._evaluation.seen.probability[0]))
        if (count := sum(self.sets.by_order(family).values())) > _MOST_LISTED:
            raise LimitError(
                f"with --given every cut set is listed, and {count:,} are more than the limit of {_MOST_LISTED:,}; use "
                "--cutoff or --max-order, or force the states with --set"
            )
        listed = list(map(tuple, self.families.heaviest(family, [1.0] * len(self.chances), count)))
        found = zip(listed, chances_of_sets(self._evaluation, self.sets, listed).tolist(), strict=True)
        self._values = dict(sorted((each for each in found if each[1] >= cutoff), key=lambda each: -each[1]))
        return family

    def by_order(self, family: int) -> dict[int, int]:
        orders = Counter(sum(len(self.sets.literals[item]) for item in items) for items in self._values)
        return dict(sorted(orders.items()))

    def leading(self, family: int, limit: int) -> list[tuple[list[int], float]]:
        return [(list(items), value) for items, value in islice(self._values.items(), limit)]

    def sums(self, family: int) -> tuple[float, float]:
        values = np.minimum(list(self._values.values()), 1.0)
        with np.errstate(divide="ignore"):
            return float(values.sum()), float(-np.expm1(np.log1p(-values).sum()))


def ranked_cut_sets(task: Task, system: System, request: SetsRequest) -> TopCutSets:
    evaluation, quantity, notes = task.evaluation(system), task.quantity, caveats(task)
    failed_only = request.coherent and not system.structure.coherent
    sets = PrimeImplicants(system, task.resources, failed_only=failed_only)
    blanks = task.sources.without_data(task.plan.events)
    total = math.nan if blanks else float(evaluation.value(quantity)[0])
    chances = sets.weights(evaluation.table)[:, 0].tolist()
    for item, ((event, _), *_) in enumerate(sets.literals if blanks else ()):
        if task.sources.without_data([event]):  # nor is it known which states of its group can occur
            chances[item] = math.nan
    worth: _Worth = _Product(sets, chances)
    if not math.isfinite(total):
        why = why_undefined(task, evaluation) or " ".join(evaluation.notes) or f"The {quantity.words} is infinite."
        if request.cutoff:
            raise InputError(f"the cut sets of '{task.name}' have no {quantity.words} for --cutoff to go by. {why}")
        worth = _Unvalued(sets, chances)
        notes += [why, "The sets are ranked by their probability where they have one, and then by their order."]
    elif isinstance(evaluation, ObservedEvaluation):
        worth = _Observed(sets, chances, evaluation)
    elif quantity.counts or (quantity.span == "mean" and evaluation.varies):
        worth = _Integral(sets, chances, evaluation, quantity)
    family = sets.possible(sets.all, task.sources)
    if request.max_order is not None:
        family = sets.families.within_order(family, request.max_order)
    family = worth.at_least(family, request.cutoff)
    by_order = worth.by_order(family)
    count = sum(by_order.values())
    listed = int(min(count, request.limit))
    if listed * _BYTES_FOR_A_SET > task.resources.memory:
        raise LimitError(
            f"'{task.name}' has {count:,} cut sets, and {listed:,} are too many to list within the memory limit; "
            "use --limit, --cutoff or --max-order"
        )
    found = [_cut_set(worth, items, value, total, quantity) for items, value in timed(worth.leading(family, listed))]
    found.sort(key=rank_of)
    rare_event, upper_bound = worth.sums(family)
    if simulated := simulated_among(task.sources, task.plan.events):
        notes.append("The sets are exact; probabilities that rest on a simulated group are estimates.")
    if failed_only:
        notes.append("The cut sets leave out the events that must work, so together they overstate the top.")
    if found and not total:
        notes.append(f"The {quantity.words} is 0, so the shares are undefined.")
    if math.isnan(upper_bound) and not math.isnan(rare_event):
        notes.append("upper_bound is missing: too many sets have a large mean for it to be found without listing them.")
    return TopCutSets(
        name=task.name,
        method="simulated" if simulated else "exact",
        probability=None if blanks else float(evaluation.probability[0]),
        count=count,
        by_order=by_order,
        notes=tuple(dict.fromkeys([*notes, *evaluation.notes])),
        cut_sets=tuple(found),
        quantity=quantity.name,
        value=defined(total),
        rare_event=defined(rare_event),
        upper_bound=defined(upper_bound),
    )


def _cut_set(worth: _Worth, items: Sequence[int], value: float, total: float, quantity: Quantity) -> CutSet:
    literals = sorted(literal for item in items for literal in worth.sets.literals[item])
    failed, working = (tuple(event for event, each in literals if each == state) for state in (FAILED, WORKING))
    chance = worth.probability(items)
    value = chance if quantity == PROBABILITY else value
    return CutSet(failed, working, defined(chance), defined(value / total) if total else None, defined(value))


def rank_of(each: CutSet) -> tuple[object, ...]:
    value = each.probability if each.value is None else each.value
    return value is None, -(value or 0), len(each.failed) + len(each.working), each.failed, each.working
