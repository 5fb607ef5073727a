"""Conditioning on what is seen at the mission time: each P(·) becomes P(· ∧ G) / P(G), for the observation G."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from functools import cache, cached_property

import numpy as np

from faultwise import _limits
from faultwise._budget import Resources
from faultwise._errors import InputError
from faultwise._kernel import OutOfNodes
from faultwise._logic.plan import Planner
from faultwise._logic.structure import DiagramCache, Structure
from faultwise._lowering.lowered import Lowered
from faultwise._lowering.what_if import COPY, with_copies
from faultwise._model.formula import Connective, Formula
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.literals import ratio, without_rounding
from faultwise._quantify.intensity import product
from faultwise._quantify.prime_implicants import PrimeImplicants
from faultwise._quantify.system import System
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats, Integers


class Observation:
    """A top f and an observation G, with the diagrams of G and of f ∧ G, each built when it is first needed."""

    def __init__(self, lowered: Lowered, planner: Planner, top: Formula, seen: Formula, text: str) -> None:
        self.lowered, self.top, self.seen, self.text = lowered, top, seen, text
        # G's own plan has all of f's events too, so that it has a row for each.
        self.plans = [planner.plan(Connective("and", (seen, each))) for each in (Connective("or", (top, True)), top)]
        self._structures: dict[int, Structure] = {}

    @property
    def events(self) -> tuple[str, ...]:
        return self.plans[0].events

    @cached_property
    def apart(self) -> tuple[Lowered, Formula]:
        """f ∧ G, where G has copies of its events."""
        lowered, seen = with_copies(self.lowered, self.seen)
        return lowered, Connective("and", (self.top, seen))

    def structure(self, which: int, diagrams: DiagramCache, resources: Resources) -> Structure:
        """Of G, of f ∧ G, or of that with copies."""
        if which not in self._structures:
            plan = self.plans[which] if which < 2 else self.apart[0].planner().plan(self.apart[1])
            self._structures[which] = diagrams.build(plan, resources)
        return self._structures[which]


class _Copied(Source):
    """A source with copies of some of its events."""

    constant, intensity = False, "none"

    def __init__(self, plain: Source, copies: Sequence[str]) -> None:
        self._plain, self.name, self.jumps = plain, plain.name, plain.jumps[:0]
        self.events = (*plain.events, *(COPY + event for event in copies))
        if len(self.events) > _limits.GROUP_MEMBERS:
            raise OutOfNodes("the group is too large to be copied")
        bits = [
            (plain.states >> plain.events.index(event) & 1) << bit
            for bit, event in enumerate(copies, len(plain.events))
        ]
        self.states = np.sum([plain.states, *bits], axis=0)

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        return self._plain.probabilities(times, after=after)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return np.zeros((0, len(times)))


def source_with_copies(events: Collection[str], sources: Sources) -> Callable[[str], Source]:
    """For a top with these `events`, of which some are copies."""
    known = set(events)

    @cache
    def copied(plain: Source) -> Source:
        copies = [event for event in plain.events if COPY + event in known]
        return _Copied(plain, copies) if copies else plain

    return lambda event: copied(sources.source_of(event.removeprefix(COPY)))


class ObservedEvaluation(TopEvaluation):
    """The `system` is that of f alone, and says which events it has and how they act. Nothing is integrated."""

    def __init__(
        self,
        system: System,
        sources: Sources,
        times: Floats,
        observation: Observation,
        diagrams: DiagramCache,
        samples: int | None = None,
    ) -> None:
        super().__init__(system, sources, times, finite=False, samples=samples)
        self.observation, self._diagrams = observation, diagrams
        self.seen, self.joint = self._of(0), self._of(1)
        if not self.seen.probability.all():
            raise InputError(f"what is given, '{observation.text}', cannot be: its probability is 0")

    def _of(self, which: int, sources: Sources | None = None) -> TopEvaluation:
        resources, sources = self.system.resources, sources or self.sources
        structure = self.observation.structure(which, self._diagrams, resources)
        system = System(structure, source_with_copies(structure.events, sources), resources)
        evaluation = TopEvaluation(system, sources, self.times, finite=False, split=which == 2, samples=self._samples)
        evaluation.has_intensities = False
        return evaluation

    @cached_property
    def apart(self) -> TopEvaluation:
        return self._of(2)

    def own(self, evaluation: TopEvaluation, values: Floats) -> Floats:
        """From values for the events of another evaluation, those for f's."""
        index = {event: i for i, event in enumerate(evaluation.system.structure.events)}
        return values[[index[event] for event in self.system.structure.events]]

    @property
    def probability(self) -> Floats:
        probability: Floats = np.minimum(self.joint.probability / self.seen.probability, 1)
        return probability

    def probability_with(self, sources: Sources) -> Floats:
        return ratio(self._of(1, sources).probability, self._of(0, sources).probability)

    @cached_property
    def countable(self) -> bool:
        if any(source.intensity == "known" for source in self.system.sources):
            self.note("An observation holds at one instant, so there is no frequency and no mean.")
        return False

    @property
    def mean_probability(self) -> Floats:
        steady = all(source.constant for source in self.joint.system.sources) or not np.isfinite(self.times).all()
        return self.probability if steady else np.full(self.columns, np.nan)

    @cached_property
    def literals(self) -> ObservedLiterals:  # type: ignore[override]
        return ObservedLiterals(self)

    def unions(self, resources: Resources) -> Floats:
        """With the copies, each prime implicant is one of f's beside one of G's."""
        return self.own(self.apart, self.apart.unions(resources)) / self.seen.probability

    def sums(self) -> Floats:
        self.note("fussell_vesely_rare_event is not offered with an observation; fussell_vesely is.")
        return self.undefined()


class ObservedLiterals:
    """As `Literals`, where every event is measured as a dependent one is."""

    def __init__(self, evaluation: ObservedEvaluation) -> None:
        self._evaluation, seen, joint = evaluation, evaluation.seen, evaluation.joint
        chance, possible, slope = (
            evaluation.own(seen, getattr(seen.literals, key)) for key in ("probability", "given", "derivative")
        )
        self.probability: Floats = product(chance, possible) / seen.probability
        """P(ℓ | G) = P(ℓ) P(G | ℓ) / P(G)."""
        self.given: Floats = np.where(
            self.probability > 0, ratio(evaluation.own(joint, joint.literals.given), possible), np.nan
        )
        """P(f | ℓ ∧ G) = P(f ∧ G | ℓ) / P(G | ℓ)."""
        difference = without_rounding(self.given, -self.given[:, ::-1])
        exact = evaluation.own(joint, joint.literals.derivative) / seen.probability  # where ℓ says nothing about G
        self.derivative: Floats = np.where((slope == 0) & ~np.isnan(difference), exact, difference)
        self.gain = product(self.probability, self.derivative)

    @cached_property
    def critical(self) -> Floats:
        """P(ℓ ∧ f[ℓ] ∧ ¬f[¬ℓ] | G)."""
        evaluation = self._evaluation
        critical: Floats = (
            evaluation.own(evaluation.apart, evaluation.apart.literals.critical) / evaluation.seen.probability
        )
        return critical

    @property
    def birnbaum(self) -> Floats:
        return without_rounding(self.derivative, ratio(self.critical, self.probability)[:, ::-1])


def chances_of_sets(evaluation: ObservedEvaluation, sets: PrimeImplicants, listed: Sequence[Sequence[int]]) -> Floats:
    """P(set | G) = P(set) P(G | set) / P(G).

    G's diagram is swept with only those states of each block that fit the set.
    """
    system, table = evaluation.seen.system, evaluation.seen.table
    weights, last = sets.weights(evaluation.table)[:, 0], system.place[system.structure.root][0]
    blocks = {event: block for block in system.blocks if block.state < last for event in block.events}
    unfit: dict[int, Integers] = {}
    for item, literals in enumerate(sets.literals):
        if block := blocks.get(literals[0][0]):
            wrong = [block.masks >> block.events.index(event) & 1 != state for event, state in literals]
            unfit[item] = block.state + np.flatnonzero(np.any(wrong, axis=0))
    inside = [tuple(item for item in items if item in unfit) for items in listed]
    distinct, chances = list(dict.fromkeys(inside)), list[float]()
    for part in system.chunks(len(distinct)):
        columns = np.repeat(table, len(distinct[part]), axis=1)
        own = np.ones(columns.shape[1])
        for column, items in enumerate(distinct[part]):
            for item in items:
                states = blocks[sets.literals[item][0][0]].states
                columns[unfit[item], column] = 0
                own[column] *= (total := columns[states, column].sum())
                columns[states, column] /= total or 1
        chances += (own * system.evaluate(columns) / evaluation.seen.probability).tolist()
    of_inside = dict(zip(distinct, chances, strict=True))
    outside = (math.prod(weights[item] for item in items if item not in unfit) for items in listed)
    return np.array([of_inside[key] * rest for key, rest in zip(inside, outside, strict=True)])
