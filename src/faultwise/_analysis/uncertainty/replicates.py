"""One independent set of samples of the uncertain parameters, taken through every top."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from faultwise._analysis.uncertainty.variance_shares import Bins
from faultwise._budget import Resources
from faultwise._logic.structure import Structure
from faultwise._model.model import Model
from faultwise._model.values.evaluate import Value
from faultwise._model.values.expression import Deviate
from faultwise._quantify import quadrature
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.measures import measured, needs_split
from faultwise._quantify.importance.ranking import literals_shown
from faultwise._quantify.integrals import edges_for
from faultwise._quantify.system import System
from faultwise._stochastic.quantiles import quantile
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

Sampling: TypeAlias = Literal["latin_hypercube", "sobol"]
_GOAL_TOLERANCE = 1e-4
"""The verdict on a sample needs fewer digits than a stated figure does."""


class TopDraws(NamedTuple):
    """`binned` has the top's sums for `contributions`. `measures` have shape (literals shown, samples)."""

    probability: Floats
    goal_value: Floats | None
    binned: Floats
    measures: dict[str, Floats]
    notes: list[str]


class Draws(NamedTuple):
    tops: list[TopDraws]
    binned: Floats
    clipped: int


class Experiment(NamedTuple):
    """Each replicate has its own stream, so it is the same wherever and whenever it is run.

    `points` has each top's probability at the parameters' means.
    """

    model: Model
    structures: Mapping[str, Structure]
    points: Mapping[str, float]
    deviates: Sequence[Deviate]
    bins: Bins
    times: Floats
    finite: bool
    sampling: Sampling
    seed: int
    resources: Resources

    def replicate(self, number: int, size: int, measures: Sequence[str]) -> Draws:
        self.resources.clock.check()
        row_of = {deviate: row for row, deviate in enumerate(self.deviates)}
        random = np.random.default_rng([self.seed, number])
        uniform = _uniform(self.sampling, random, len(row_of), size)

        drawn = np.zeros_like(uniform)

        def draw(deviate: Deviate, arguments: Mapping[str, Value]) -> Value:
            kind, row = deviate.distribution.kind, row_of.get(deviate)
            if row is None:  # it is in an event's `best` data alone
                return quantile(kind, arguments, _uniform("latin_hypercube", random, 1, size)[0])
            value = quantile(kind, arguments, uniform[row])
            # A draw that rests on other draws would take their share of the variance as its own.
            drawn[row] = uniform[row] if any(map(np.ndim, arguments.values())) else value
            return value

        sources = Sources(self.model, horizon=self.model.time, draw=draw)
        bins, tops = self.bins.of(uniform), []
        for top, structure in self.structures.items():
            system = System(structure, sources.source_of, self.resources)
            evaluation = TopEvaluation(
                system, sources, self.times, finite=self.finite, split=needs_split(measures), samples=size
            )
            probability = evaluation.probability.copy()  # which makes every draw that this top rests on
            excess = probability - self.points[top]
            binned = self.bins.sums(bins, excess, drawn * excess)
            values = measured(evaluation, measures)
            shown = tuple(np.array(literals_shown(evaluation), dtype=np.int64).reshape(-1, 2).T) if measures else ()
            goal, by_measure = self._goal_value(top, evaluation), {name: values[name][shown] for name in measures}
            tops.append(TopDraws(probability, goal, binned, by_measure, evaluation.notes))
        return Draws(tops, self.bins.sums(bins, np.ones(size), drawn, drawn**2), sources.clipped)

    def _goal_value(self, top: str, evaluation: TopEvaluation) -> Floats | None:
        goal = self.model.goals.get(top)
        if goal is None:
            return None
        quantity = "probability" if goal.quantity in ("probability", "mean_probability") else "frequency"
        hours, system = float(self.times[0]), evaluation.system
        varying = [source for source in system.sources if not source.constant]
        if goal.quantity == "expected_failures" and not self.finite:
            return np.full(evaluation.columns, np.nan)
        if goal.quantity == quantity or not (self.finite and varying and hours):
            value: Floats = getattr(evaluation, quantity) * (hours if goal.quantity == "expected_failures" else 1)
            return value
        if quantity == "frequency" and _tests_can_cause(evaluation, hours):
            evaluation.note("Tests can cause this top, and their failures are not counted sample by sample.")
            return np.full(evaluation.columns, np.nan)

        def integrand(times: Floats) -> Floats:
            self.resources.clock.check()
            at = (
                TopEvaluation(system, evaluation.sources, np.array([t]), finite=True, samples=evaluation.columns)
                for t in times
            )
            return np.stack([getattr(each, quantity) for each in at], axis=1)

        found = quadrature.integrate(integrand, edges_for(varying, self.times), lambda sizes: sizes, _GOAL_TOLERANCE)
        if found.error > 10 * _GOAL_TOLERANCE:
            evaluation.note(
                f"The integrals that judge the samples against the goal are good only to {found.error:.0e}."
            )
        integral: Floats = found.integrals.sum(axis=1)
        return integral / hours if quantity == "probability" else integral


def _tests_can_cause(evaluation: TopEvaluation, hours: float) -> bool:
    return any(block.source.impulses(hours).mass[moves].any() for block, moves, _ in evaluation.jumps.parts)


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
