"""The derivative of a top's quantity in a number of the model."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultwise._model.quantities import Quantity
from faultwise._model.values.expression import Reference
from faultwise._quantify.blocks import EventBlock, GroupBlock
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.held import held_intensity
from faultwise._quantify.importance.literals import without_rounding
from faultwise._quantify.intensity import product
from faultwise._quantify.mission import quadrature
from faultwise._quantify.mission.changes import change_in
from faultwise._quantify.observation import ObservedEvaluation
from faultwise._quantify.sweep import Sweep
from faultwise._stochastic.differences import derivative
from faultwise._stochastic.inputs import Input, Use, state_slopes
from faultwise._stochastic.source import Source
from faultwise._typing import Floats

_STEP = 4e-6
"""Of a number that moves the tests, relative to itself: small beside any transient, and large beside rounding."""
_AGREEMENT, _NOISE = 1e-3, 1e-8


class Slope(NamedTuple):
    """At a `corner`, the `value` is the mean of the two one-sided derivatives. At a jump it is NaN."""

    value: float
    corner: bool = False
    moves_tests: bool = False


class Derivatives(NamedTuple):
    """A top's `value` in its quantity, and by name each number with the slope in it."""

    probability: float | None
    value: float
    slopes: dict[str, tuple[float, Slope]]
    notes: list[str]


class Slopes:
    """Of the probability at one instant: ∂Q/∂x = Σ Q(s) ∂P(s)/∂x over the states s of each source that x moves.

    Rausand, the slide "Birnbaum's Measure - 14", which has it for independent events. One sweep gives every Q(s).
    """

    def __init__(self, evaluation: TopEvaluation) -> None:
        self._evaluation, self._values = evaluation, evaluation.sources.values
        # A group's first block is the one that acts.
        self._blocks = {block.source: block for block in reversed(evaluation.system.blocks)}
        self._known: dict[Hashable, Floats] = {}

    def __call__(self, number: Input) -> Slope:
        return Slope(sum((use.portion * self._through(use, number.value) for use in number.uses), 0.0))

    @cached_property
    def _change(self) -> Floats:
        return Sweep(self._evaluation.system, self._evaluation.table, precise=True).change

    def _through(self, use: Use, value: float) -> float:
        block, key = self._blocks[use.source], use.alike or (id(use.recipe), use.parameter)
        if key not in self._known:
            self._known[key] = state_slopes(use, self._values, value, self._evaluation.times)
        shifts = shifts_of(block, self._change)[:, 0]
        return float(block.project(self._known[key])[1:][shifts != 0] @ shifts[shifts != 0])


def shifts_of(block: EventBlock, change: Floats) -> Floats:
    """Q(s) less that of the first state, for the others. Changes of probabilities add up to 0, so that is enough."""
    return change[block.pair + (block.from_first if isinstance(block, GroupBlock) else np.zeros(1, dtype=int))]


class IntegralSlopes(Slopes):
    """Of a mean or a frequency, which is linear in each source's probabilities and flux at the points of its integral.

    A number that moves a test moves those points, so there the quantity is differenced on each side: by the terms of
    one source if it moves no other, and else as a whole.
    """

    def __init__(self, evaluation: TopEvaluation, quantity: Quantity) -> None:
        super().__init__(evaluation)
        self._quantity, hours = quantity, float(evaluation.times[0])
        self._integrated = quantity.span != "instant" and evaluation.finite and hours > 0
        integrals = (
            evaluation if self._integrated and evaluation.varies else evaluation.at(evaluation.times)
        ).integrals
        self._edges = integrals.edges
        self._rows = rows = integrals.rows(impulses=False)
        self._weights = rows.weights / rows.weights.sum() * (hours if quantity.span == "total" else 1)
        self._by_tests = quantity.counts and bool(integrals.impulses and integrals.impulses.ordered)
        system = evaluation.system
        sweep = Sweep(system, rows.table, precise=rows.precise, split=system.split() if quantity.counts else None)
        if quantity.counts:
            self._critical = sweep.critical_probability
            self._held, self._step = held_intensity(sweep, evaluation.jumps.by_pair(rows.flux, system.pair_count))
        self._shifts = sweep.change

    def __call__(self, number: Input) -> Slope:
        if self._integrated and number.name in self._values.parameters and self._values.varies(Reference(number.name)):
            return Slope(math.nan)  # it has no one value over the mission
        moves = self._integrated and any(self._moves_breaks(use, number.value) for use in number.uses)
        if not (moves or (self._integrated and self._by_tests)):
            return super().__call__(number)
        portions = dict.fromkeys(use.portion for use in number.uses)
        found = [self._whole([use for use in number.uses if use.portion == each], number.value) for each in portions]
        return Slope(
            sum((p * each.value for p, each in zip(portions, found, strict=True)), 0.0),
            any(each.corner for each in found),
            moves,
        )

    def _through(self, use: Use, value: float) -> float:
        terms = self._terms(self._blocks[use.source])

        def part_of_value(points: Floats) -> Floats | None:
            sources = [use.varied(self._values, point) for point in points.tolist()]
            fitting = [each for each in sources if each and np.array_equal(each.jumps, use.source.jumps)]
            return np.array([[terms(each).sum() for each in fitting]]) if len(fitting) == len(points) else None

        base = terms(use.source)
        return float(
            derivative(part_of_value, value, base.sum()[None], use.source.accuracy, np.abs(base).sum()[None])[0]
        )

    def _terms(self, block: EventBlock, edges: Floats | None = None) -> Callable[[Source], Floats]:
        """For a source in this block's place, the terms of the quantity that depend on it.

        Its factors in them come from the other sources alone, so they can be carried over to finer `edges`.
        """
        times, weights, jumps = self._rows.times, self._weights, self._evaluation.jumps
        factors, own = shifts_of(block, self._shifts), np.empty(0, dtype=np.int64)
        if self._quantity.counts:
            held = self._held[block.states]
            factors = self._step[block.state, None] if len(block.variables) == 1 else held[1:] - held[0]
            for _, moves, place in (part for part in jumps.parts if part[0] is block):
                live = np.flatnonzero(jumps.owners[place] != jumps.muted)
                own, at = moves[live], place.start + live
                factors = np.vstack([factors, self._critical[jumps.pairs[at], jumps.sides[at]]])
        if edges is not None and self._edges is not None:
            times, weights = quadrature.rule(edges[:-1], np.diff(edges))
            weights *= self._weights.sum() / edges[-1]
            factors = quadrature.interpolated(factors, self._edges, times)

        def terms(source: Source) -> Floats:
            source.expect(times)
            found = [block.project(source.probabilities(times))[1:], *([source.flux(times)[own]] if len(own) else [])]
            weighted: Floats = product(np.concatenate(found), factors) @ weights
            return weighted

        return terms

    def _change_by(self, sources: Mapping[Source, Source]) -> float:
        evaluation, (old, new) = self._evaluation, next(iter(sources.items()))
        hours, coherent = float(evaluation.times[0]), evaluation.system.structure.coherent
        jumping = self._quantity.counts and (self._by_tests or new.impulses(hours).mass[0].any() or not coherent)
        if len(sources) > 1 or len(old.events) > 1 or not old.followed or jumping or self._edges is None:
            return change_in(self._quantity, evaluation, evaluation.system.rebuilt(sources))
        terms = self._terms(self._blocks[old], np.union1d(self._edges, new.breaks(hours)))
        return float((terms(new) - terms(old)).sum())

    def _moves_breaks(self, use: Use, value: float) -> bool:
        hours = float(self._evaluation.times[0])
        near = (use.varied(self._values, value + side * _STEP * (abs(value) or 1)) for side in (1, -1))
        return any(each and not np.array_equal(each.breaks(hours), use.source.breaks(hours)) for each in near)

    def _whole(self, uses: Sequence[Use], value: float) -> Slope:
        evaluation, step = self._evaluation, _STEP * (abs(value) or 1)
        noise = _NOISE * float(evaluation.value(self._quantity)[0]) / (abs(value) or 1)

        def quotient(by: float) -> float | None:
            sources = {use.source: new for use in uses if (new := use.varied(self._values, value + by))}
            if len(sources) < len(uses):
                return None
            return self._change_by(sources) / by

        def limit(by: float) -> tuple[float, float] | None:
            """From one side, with its error. As the step shrinks, quotients close in, but at a jump they grow."""
            if (far := quotient(by)) is None or (near := quotient(by / 2)) is None:
                return None
            gap = abs(near - far)
            if gap > _AGREEMENT * abs(near) + noise:
                nearer = quotient(by / 4)
                if nearer is None or abs(nearer - near) > gap:
                    return math.nan, math.nan
                far, near = near, nearer
            return 2 * near - far, abs(near - far)

        sides = [side for sign in (1, -1) if (side := limit(sign * step))]
        if not sides:
            return Slope(math.nan)
        (right, right_error), (left, left_error) = sides[0], sides[-1]
        return Slope((right + left) / 2, abs(right - left) > _AGREEMENT * abs(right) + right_error + left_error + noise)


class ObservedSlopes(Slopes):
    """Of Q = P(f ∧ G) / P(G), by the quotient rule."""

    def __init__(self, evaluation: ObservedEvaluation) -> None:
        self._joint, self._seen = Slopes(evaluation.joint), Slopes(evaluation.seen)
        self._probability, self._chance = float(evaluation.probability[0]), float(evaluation.seen.probability[0])

    def __call__(self, number: Input) -> Slope:
        joint, seen = np.array([self._joint(number).value, -self._probability * self._seen(number).value])
        return Slope(float(without_rounding(joint, seen)) / self._chance)


def slopes_for(evaluation: TopEvaluation, quantity: Quantity) -> Slopes:
    """For a quantity that is defined."""
    if isinstance(evaluation, ObservedEvaluation):
        return ObservedSlopes(evaluation)
    if quantity.counts or (quantity.span == "mean" and evaluation.varies):
        return IntegralSlopes(evaluation, quantity)
    return Slopes(evaluation)
