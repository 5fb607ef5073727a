"""One independent set of samples of the uncertain parameters, taken through every top."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from faultwise._analysis.uncertainty.integrals import SampledIntegral
from faultwise._analysis.uncertainty.subjects import Subject, Summand
from faultwise._analysis.uncertainty.variance_shares import Bins
from faultwise._budget import Resources
from faultwise._lowering.lowered import Lowered
from faultwise._model.quantities import FREQUENCY, PROBABILITY, QUANTITIES, Quantity
from faultwise._model.values.evaluate import Value
from faultwise._model.values.expression import Deviate
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import Basis, basis_for
from faultwise._quantify.importance.literals import FAILED
from faultwise._quantify.importance.measuring import formula_of, measured, needs_split
from faultwise._quantify.importance.ranking import literals_shown
from faultwise._quantify.importance.sums import SequenceTerms, SumBasis, summed_terms, terms_of
from faultwise._quantify.system import System
from faultwise._results.measures import MEASURES
from faultwise._stochastic.marked import MARK
from faultwise._stochastic.quantiles import quantile
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

Sampling: TypeAlias = Literal["latin_hypercube", "sobol"]
_TOLERANCE, _GOAL_TOLERANCE = 1e-5, 1e-4
"""For the Gauss rule, on a sample's own integral. The verdict on a sample needs fewer digits than a stated figure."""


class TopDraws(NamedTuple):
    """`binned` has the top's sums for `contributions`. `measures` have shape (literals shown, samples)."""

    values: Floats
    goal_values: Floats | None
    binned: Floats
    measures: dict[str, Floats]
    notes: list[str]


class Draws(NamedTuple):
    tops: list[TopDraws]
    binned: Floats
    clipped: int


class Experiment(NamedTuple):
    """Each replicate has its own stream, so it is the same wherever and whenever it is run."""

    subjects: Sequence[Subject]
    deviates: Sequence[Deviate]
    bins: Bins
    sampling: Sampling
    seed: int
    resources: Resources

    def replicate(self, number: int, size: int, measures: Sequence[Sequence[str]]) -> Draws:
        """With some `measures` for each subject."""
        self.resources.clock.check()
        row_of = {deviate: row for row, deviate in enumerate(self.deviates)}
        random = np.random.default_rng([self.seed, number])
        uniform = _uniform(self.sampling, random, len(row_of), size)
        drawn = np.zeros_like(uniform)
        chances_of: dict[Deviate, Floats] = {deviate: uniform[row] for deviate, row in row_of.items()}

        def chances(deviate: Deviate) -> Floats:
            if deviate not in chances_of:  # it is in an event's `best` data alone
                chances_of[deviate] = _uniform("latin_hypercube", random, 1, size)[0]
            return chances_of[deviate]

        def draw(deviate: Deviate, arguments: Mapping[str, Value]) -> Value:
            value = quantile(deviate.distribution.kind, arguments, chances(deviate))
            if deviate in row_of:  # a draw that rests on other draws would take their share of the variance as its own
                drawn[row_of[deviate]] = chances(deviate) if any(map(np.ndim, arguments.values())) else value
            return value

        made: dict[Lowered, Sources] = {}

        def sources(lowered: Lowered, sample: int | None = None) -> Sources:
            """For all the samples at once, or for one alone."""

            def own(deviate: Deviate, arguments: Mapping[str, Value]) -> Value:
                return float(
                    np.ravel(quantile(deviate.distribution.kind, arguments, chances(deviate)[sample, None]))[0]
                )

            if sample is not None:
                return lowered.sources(lowered.model.time, draw=own, quiet=True)
            if lowered not in made:
                made[lowered] = lowered.sources(lowered.model.time, draw=draw, like=next(iter(made.values()), None))
            return made[lowered]

        bins, tops = self.bins.of(uniform), []
        for subject, names in zip(self.subjects, measures, strict=True):
            values, reached, by_measure, notes = self._sampled(subject, sources, size, names)
            excess = values - subject.point
            tops.append(TopDraws(values, reached, self.bins.sums(bins, excess, drawn * excess), by_measure, notes))
        clipped = max(each.values.clipped for each in made.values())
        return Draws(tops, self.bins.sums(bins, np.ones(size), drawn, drawn**2), clipped)

    def _sampled(
        self, subject: Subject, sources: Callable[..., Sources], size: int, names: Sequence[str]
    ) -> tuple[Floats, Floats | None, dict[str, Floats], list[str]]:
        """Its quantity, its goal's, its measures and the notes on them."""
        quantity, goal = subject.quantity, subject.goal and QUANTITIES[subject.goal.quantity]
        values, reached, measures, notes, terms = np.zeros(size), np.zeros(size), {}, list[str](), []
        for summand in subject.summands:
            samples = _Samples(summand, self.resources, sources, size, needs_split(names))
            scale, own = summand.scale(quantity, sources), samples.values(summand.own_quantity(quantity), _TOLERANCE)
            values += scale * own
            if goal and goal != quantity:
                reached += summand.scale(goal, sources) * samples.values(summand.own_quantity(goal), _GOAL_TOLERANCE)
            if names and subject.is_end_state:
                terms.append((scale, own, samples.terms()))
            elif names:
                measures = samples.measures(names)
            notes += samples.evaluation.notes
        if terms:
            basis = SumBasis(summed_terms(terms), values)
            measures = {name: formula_of(MEASURES[name])(basis)[:, FAILED] for name in names}
        return values, goal and (values if goal == quantity else reached), measures, notes


class _Samples:
    """One top or sequence for all the samples of a replicate at once, or where that cannot be, for each alone."""

    def __init__(
        self, summand: Summand, resources: Resources, sources: Callable[..., Sources], size: int, split: bool
    ) -> None:
        self._task, self._structure = summand.task.within(resources), summand.structure
        self._sources, self._size, self._split = partial(sources, summand.task.lowered), size, split
        self.evaluation = self._evaluation(self._sources(), size)
        self.evaluation.probability  # noqa: B018 (this makes every draw that the top rests on)

    def _evaluation(self, sources: Sources, samples: int | None = None) -> TopEvaluation:
        task = self._task
        task.resources.clock.check()
        system = System(self._structure, sources.source_of, task.resources)
        return replace(task, sources=sources).evaluation(system, split=self._split, samples=samples)

    def _one_by_one(self, find: Callable[[TopEvaluation], Floats]) -> Floats:
        found = []
        for sample in range(self._size):
            evaluation = self._evaluation(self._sources(sample))
            found.append(find(evaluation))
            for note in evaluation.notes:
                self.evaluation.note(note)
        return np.concatenate(found, axis=-1)

    def values(self, quantity: Quantity, tolerance: float) -> Floats:
        evaluation, instant = self.evaluation, FREQUENCY if quantity.counts else PROBABILITY
        hours = float(evaluation.times[0])
        if (quantity.span == "total" and not evaluation.finite) or (quantity.counts and not evaluation.countable):
            return np.full(self._size, np.nan)
        if quantity.span == "instant" or not evaluation.varies:
            return evaluation.value(instant) * (hours if quantity.span == "total" else 1)
        alone = (self._evaluation(self._sources(sample)) for sample in range(self._size))
        integral = SampledIntegral(evaluation, quantity.counts, tolerance).found(alone)
        if integral is None:
            return self._one_by_one(lambda each: each.value(quantity))
        return integral / hours if quantity.span == "mean" else integral

    def _each_sample(self, find: Callable[[Basis], Floats]) -> Floats:
        quantity = self._task.quantity
        if quantity == PROBABILITY:
            return find(Basis(self.evaluation))
        return self._one_by_one(lambda each: find(basis_for(each, quantity)))

    def measures(self, names: Sequence[str]) -> dict[str, Floats]:
        events, states = np.array(literals_shown(self._structure), dtype=np.int64).reshape(-1, 2).T

        def find(basis: Basis) -> Floats:
            values = measured(basis, names)
            return np.stack([values[name][events, states] for name in names])

        return dict(zip(names, self._each_sample(find), strict=True))

    def terms(self) -> SequenceTerms:
        probability, given, derivative, gain = self._each_sample(
            lambda basis: np.stack(terms_of(self._task, basis).arrays)
        )
        events = [event for event in self._structure.events if not event.startswith(MARK)]
        return SequenceTerms(events, probability, given, derivative, gain, self._task.beside, self._task.hidden)


def _uniform(sampling: Sampling, random: np.random.Generator, dimensions: int, size: int) -> Floats:
    """Shape (dimensions, size), strictly between 0 and 1."""
    if sampling == "sobol" and dimensions:
        from scipy.stats import qmc

        points = qmc.Sobol(dimensions, bits=52, rng=random).random_base2((size - 1).bit_length())[:size].T
    else:
        points = random.random((dimensions, size))
        points += np.arange(size)
        points /= size
        random.permuted(points, axis=1, out=points)
    return np.ascontiguousarray(points.clip(2.0**-53, 1 - 2.0**-53, out=points))
