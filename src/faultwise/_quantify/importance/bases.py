"""What the measures are made from, for each kind of quantity. Arrays have shape (events, 2, columns)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from faultwise._model.quantities import MEAN_PROBABILITY, PROBABILITY, Quantity
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.held import HeldStates
from faultwise._quantify.importance.literals import Literals, ratio
from faultwise._quantify.mission import quadrature
from faultwise._quantify.mission.integrals import require_room, tolerance_for
from faultwise._quantify.sweep import Sweep
from faultwise._typing import Floats

_LEAST_SHARE = 1e-6


class Terms(Protocol):
    """With V for the top's quantity."""

    @property
    def probability(self) -> Floats:
        """P(ℓ)."""

    @property
    def given(self) -> Floats:
        """V(ℓ)."""

    @property
    def derivative(self) -> Floats:
        """V(ℓ) − V(¬ℓ)."""

    @property
    def gain(self) -> Floats:
        """V − V(¬ℓ)."""

    @property
    def critical(self) -> Floats:
        """The part of V that needs ℓ."""


class Basis:
    """The probability at the evaluation's times. The other quantities are siblings, with the same few questions."""

    quantity = PROBABILITY

    def __init__(self, evaluation: TopEvaluation) -> None:
        self.evaluation = evaluation

    @property
    def terms(self) -> Terms:
        return self.evaluation.literals

    @property
    def birnbaum(self) -> Floats:
        return self.evaluation.literals.birnbaum

    @property
    def counting(self) -> TopEvaluation:
        """The evaluation whose failures initiators and enablers share."""
        return self.evaluation

    def of(self, term: Callable[[TopEvaluation], Floats]) -> Floats:
        """Another term, from what it is at an instant."""
        return term(self.evaluation)

    def relative(self, term: Floats) -> Floats:
        """term / V."""
        value = self.evaluation.value(self.quantity)
        if not value.all():
            self.evaluation.note(f"Where the {self.quantity.words} is 0, every ratio to it is undefined.")
        return ratio(term, value)


class SteadyMeanBasis(Basis):
    """The mean probability of a top that does not vary, though it may with other data."""


class Means(NamedTuple):
    probability: Floats
    given: Floats
    critical: Floats
    birnbaum: Floats
    derivative: Floats
    gain: Floats


class MeanBasis(Basis):
    """The mean probability: each term is averaged over the mission, by one sweep for each point of the integral."""

    quantity = MEAN_PROBABILITY

    @cached_property
    def _found(self) -> quadrature.Quadrature:
        evaluation, system = self.evaluation, self.evaluation.system
        integrals, shape = evaluation.integrals, (len(Means._fields), 2 * len(system.structure.events))
        assert integrals.edges is not None

        def integrands(times: Floats) -> Floats:
            values = np.empty((*shape, len(times)))
            for source in system.sources:
                source.expect(times)
            for part in system.chunks(len(times)):
                system.resources.clock.check()
                found = Literals(
                    Sweep(system, system.table(times[part]), precise=integrals.precise, split=evaluation.split)
                )
                for row, name in enumerate(Means._fields):
                    values[row, :, part] = getattr(found, name).reshape(shape[1], -1)
            return values.reshape(-1, len(times))

        def sizes(totals: Floats) -> Floats:
            """The terms that are sums of products steer the quadrature. The others are differences of them."""
            found = np.full(shape, np.inf)
            found[:2] = totals.reshape(shape)[:2]
            found[2] = np.maximum(totals.reshape(shape)[2], _LEAST_SHARE * integrals.area[0])
            return found.ravel()

        tolerance = tolerance_for([source for source in system.sources if not source.constant])
        found = quadrature.integrate(integrands, integrals.edges, sizes, tolerance, shape[0] * shape[1])
        for doubt in found.doubts(tolerance):
            evaluation.note(doubt)
        return found

    @cached_property
    def terms(self) -> Means:
        means = self._found.integrals.sum(axis=1) / self.evaluation.times[0]
        return Means(*means.reshape(len(Means._fields), -1, 2, 1))

    @property
    def birnbaum(self) -> Floats:
        return self.terms.birnbaum

    def of(self, term: Callable[[TopEvaluation], Floats]) -> Floats:
        nodes, weights = quadrature.rule(self._found.starts, self._found.widths)
        require_room(self.evaluation.system, len(nodes))
        mean: Floats = (term(self.evaluation.at(nodes)) @ weights)[:, :, None] / self.evaluation.times[0]
        return mean


class FrequencyBasis(Basis):
    """The frequency, its integral or its mean: a state is held for the whole mission, and the failures are counted."""

    def __init__(self, evaluation: TopEvaluation, quantity: Quantity) -> None:
        self.evaluation, self.quantity = evaluation, quantity

    @cached_property
    def counting(self) -> TopEvaluation:
        times, span = self.evaluation.times, self.quantity.span
        return self.evaluation.at(times) if span == "instant" or (span == "mean" and not times[0]) else self.evaluation

    @cached_property
    def terms(self) -> HeldStates:
        return HeldStates(self.counting, self.evaluation.value(self.quantity), self.quantity)


def basis_for(evaluation: TopEvaluation, quantity: Quantity) -> Basis:
    if quantity.counts:
        return FrequencyBasis(evaluation, quantity)
    if quantity.span == "instant":
        return Basis(evaluation)
    return MeanBasis(evaluation) if evaluation.varies else SteadyMeanBasis(evaluation)
