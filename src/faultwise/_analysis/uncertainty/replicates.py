"""One independent set of samples of the uncertain parameters, taken through every top."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from faultwise._analysis.uncertainty.integrals import integrals_of_samples
from faultwise._analysis.uncertainty.variance_shares import Bins
from faultwise._budget import Resources
from faultwise._errors import InputError
from faultwise._logic.structure import Structure
from faultwise._lowering.lowered import Lowered
from faultwise._model.goals import Goal
from faultwise._model.quantities import FREQUENCY, PROBABILITY, QUANTITIES, Quantity
from faultwise._model.values.evaluate import Value
from faultwise._model.values.expression import Deviate
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import basis_for
from faultwise._quantify.importance.measuring import measured, needs_split
from faultwise._quantify.importance.ranking import literals_shown
from faultwise._quantify.integrals import edges_for
from faultwise._quantify.system import System
from faultwise._stochastic.quantiles import quantile
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

Sampling: TypeAlias = Literal["latin_hypercube", "sobol"]
_TOLERANCE, _GOAL_TOLERANCE = 1e-5, 1e-4
"""For the Gauss rule, on a sample's own integral. The verdict on a sample needs fewer digits than a stated figure."""
_SLACK = 3.0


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


class Subject(NamedTuple):
    """A top to be sampled. `point` is its quantity at the parameters' means."""

    structure: Structure
    quantity: Quantity
    point: float
    goal: Goal | None


class Experiment(NamedTuple):
    """Each replicate has its own stream, so it is the same wherever and whenever it is run."""

    lowered: Lowered
    subjects: Sequence[Subject]
    deviates: Sequence[Deviate]
    bins: Bins
    times: Floats
    finite: bool
    sampling: Sampling
    seed: int
    resources: Resources

    def replicate(self, number: int, size: int, measures: Sequence[Sequence[str]]) -> Draws:
        """With some `measures` for each subject."""
        self.resources.clock.check()
        row_of = {deviate: row for row, deviate in enumerate(self.deviates)}
        random = np.random.default_rng([self.seed, number])
        uniform = _uniform(self.sampling, random, len(row_of), size)
        drawn, values_of = np.zeros_like(uniform), dict[Deviate, Floats]()

        def draw(deviate: Deviate, arguments: Mapping[str, Value]) -> Value:
            kind, row = deviate.distribution.kind, row_of.get(deviate)
            # One that has no row is in an event's `best` data alone.
            chances = _uniform("latin_hypercube", random, 1, size)[0] if row is None else uniform[row]
            value = values_of.setdefault(deviate, np.broadcast_to(quantile(kind, arguments, chances), size))
            if row is not None:  # a draw that rests on other draws would take their share of the variance as its own
                drawn[row] = chances if any(map(np.ndim, arguments.values())) else value
            return value

        horizon = self.lowered.model.time
        sources = self.lowered.sources(horizon, draw=draw)

        def alone(sample: int) -> Sources:
            def own(deviate: Deviate, arguments: Mapping[str, Value]) -> Value:
                values = values_of[deviate] if deviate in values_of else np.asarray(draw(deviate, arguments))
                return float(values[sample])

            return self.lowered.sources(horizon, draw=own, quiet=True)

        bins, tops = self.bins.of(uniform), []
        for subject, names in zip(self.subjects, measures, strict=True):
            samples = _Samples(self, subject, sources, alone, size, needs_split(names))
            values = samples.values(subject.quantity, _TOLERANCE)
            goal = subject.goal and QUANTITIES[subject.goal.quantity]
            reached = values if goal == subject.quantity else goal and samples.values(goal, _GOAL_TOLERANCE)
            excess = values - subject.point
            binned = self.bins.sums(bins, excess, drawn * excess)
            tops.append(TopDraws(values, reached, binned, samples.measures(names), samples.evaluation.notes))
        return Draws(tops, self.bins.sums(bins, np.ones(size), drawn, drawn**2), sources.values.clipped)


class _Samples:
    """One top for all the samples of a replicate at once, or where that cannot be, for each `alone`."""

    def __init__(
        self,
        experiment: Experiment,
        subject: Subject,
        sources: Sources,
        alone: Callable[[int], Sources],
        size: int,
        split: bool,
    ) -> None:
        self._experiment, self._subject, self._alone, self._size, self._split = experiment, subject, alone, size, split
        self.evaluation = self._evaluation(sources, size)
        self.evaluation.table  # noqa: B018 (this makes every draw that the top rests on)

    def _evaluation(self, sources: Sources, samples: int | None = None) -> TopEvaluation:
        experiment = self._experiment
        experiment.resources.clock.check()
        system = System(self._subject.structure, sources.source_of, experiment.resources)
        return TopEvaluation(
            system, sources, experiment.times, finite=experiment.finite, split=self._split, samples=samples
        )

    def _one_by_one(self, find: Callable[[TopEvaluation], Floats]) -> Floats:
        found = []
        for sample in range(self._size):
            evaluation = self._evaluation(self._alone(sample))
            found.append(find(evaluation))
            for note in evaluation.notes:
                self.evaluation.note(note)
        return np.concatenate(found, axis=-1)

    def values(self, quantity: Quantity, tolerance: float) -> Floats:
        evaluation, instant = self.evaluation, FREQUENCY if quantity.counts else PROBABILITY
        hours, system = float(evaluation.times[0]), evaluation.system
        if (quantity.span == "total" and not evaluation.finite) or (quantity.counts and not evaluation.countable):
            return np.full(self._size, np.nan)
        if quantity.span == "instant" or not evaluation.varies:
            return evaluation.value(instant) * (hours if quantity.span == "total" else 1)
        try:
            edges = edges_for([source for source in system.sources if not source.constant], evaluation.times, _SLACK)
        except InputError:  # the times of the tests are uncertain
            return self._one_by_one(lambda each: each.value(quantity))
        integral = integrals_of_samples(evaluation, quantity, edges, tolerance)
        return integral / hours if quantity.span == "mean" else integral

    def measures(self, names: Sequence[str]) -> dict[str, Floats]:
        if not names:
            return {}
        quantity, shown = (
            self._subject.quantity,
            np.array(literals_shown(self.evaluation), dtype=np.int64).reshape(-1, 2),
        )

        def of(evaluation: TopEvaluation) -> Floats:
            values = measured(basis_for(evaluation, quantity), names)
            return np.stack([values[name][shown[:, 0], shown[:, 1]] for name in names])

        return dict(zip(names, of(self.evaluation) if quantity == PROBABILITY else self._one_by_one(of), strict=True))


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
