"""Everything about one top at some times, each part worked out when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from faultwise._budget import EXHAUSTED, Resources
from faultwise._kernel import OutOfTime
from faultwise._model.quantities import Quantity
from faultwise._quantify.importance.literals import Literals, ratio
from faultwise._quantify.intensity import Jumps, failure_intensity
from faultwise._quantify.mission.integrals import Integrals
from faultwise._quantify.prime_implicants import PrimeImplicants
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import Split, System
from faultwise._stochastic.sources import Sources
from faultwise._typing import Flags, Floats

_SETS_TIME = 0.5  # of what is left


class TopEvaluation:
    """Arrays have one column for each of the rising `times`, or for each of `samples` at one time.

    `finite` is false in the long run and where there is no time. With `split`, the main sweep tells failures from
    repairs. A number that cannot be given is NaN, and `notes` says why.
    """

    def __init__(
        self,
        system: System,
        sources: Sources,
        times: Floats,
        *,
        finite: bool,
        split: bool = False,
        after: Flags | None = None,
        samples: int | None = None,
    ) -> None:
        self.system, self.sources, self.times, self.finite = system, sources, times, finite
        self._split, self._samples = split, samples
        self._after = np.zeros(len(times), dtype=bool) if after is None else after
        self._notes: dict[str, None] = {}
        self._sets: list[PrimeImplicants | BaseException] = []
        self.enablers: Floats | None = None
        """The enabler measure, kept by whoever finds it first."""
        self.columns = samples or len(times)

    def note(self, text: str) -> None:
        self._notes[text] = None

    @property
    def notes(self) -> list[str]:
        return list(self._notes)

    def on_both_sides(self, values: Callable[..., Floats]) -> Floats:
        """`values` at each time: just before it, or just after it where that was asked for."""
        found = values(self.times, rows=self._samples)
        if self._after.any():
            found[:, self._after] = values(self.times[self._after], after=True)
        return found

    @cached_property
    def table(self) -> Floats:
        table = self.on_both_sides(self.system.table)
        self.system.evaluate(table)
        return table

    @property
    def probability(self) -> Floats:
        probability: Floats = self.table[self.system.place[self.system.structure.root][0] + 1]
        return probability

    @cached_property
    def sweep(self) -> Sweep:
        precise = self.columns == 1 or not self._samples
        return Sweep(self.system, self.table, precise=precise, split=self.split)

    @property
    def split(self) -> Split | None:
        return self.system.split() if self._split or self.has_intensities else None

    @property
    def varies(self) -> bool:
        """Whether a mean over the mission may differ from the value at its end."""
        return self.finite and self.times[-1] > 0 and not all(block.source.constant for block in self.system.blocks)

    @cached_property
    def literals(self) -> Literals:
        return Literals(self.sweep)

    def undefined(self) -> Floats:
        return np.full((len(self.system.structure.events), 2, self.columns), np.nan)

    def value(self, quantity: Quantity) -> Floats:
        value: Floats = getattr(self, quantity.name)
        return value

    def at(self, times: Floats) -> TopEvaluation:
        """The same top at other times, each for itself: nothing is integrated. Notes and cut sets are shared."""
        other = TopEvaluation(self.system, self.sources, times, finite=False, split=self._split)
        other._notes, other._sets = self._notes, self._sets
        return other

    def with_split(self) -> TopEvaluation:
        """The same, telling failures from repairs. Notes and cut sets are shared."""
        if self._split:
            return self
        other = TopEvaluation(self.system, self.sources, self.times, finite=self.finite, split=True)
        other._notes, other._sets = self._notes, self._sets
        return other

    def note_missing(self, what: str, error: BaseException) -> None:
        limit = "time limit" if isinstance(error, OutOfTime) else "memory limit, which also sets the work allowed"
        self.note(f"{what} is missing: it did not fit the {limit}.")

    def within_budget(self, what: str, compute: Callable[[], Floats], missing: Floats | None = None) -> Floats:
        try:
            return compute()
        except EXHAUSTED as error:
            self.note_missing(what, error)
            return self.undefined() if missing is None else missing

    @cached_property
    def has_intensities(self) -> bool:
        return any(block.source.intensity == "known" for block in self.system.blocks)

    @cached_property
    def jumps(self) -> Jumps:
        return Jumps(self.system, self.sources)

    @cached_property
    def countable(self) -> bool:
        """Whether failures can be counted at all."""
        polarity = self.system.structure.polarity
        lawless = [s.name for s in self.system.sources if s.intensity == "unknown" and polarity.get(s.name)]
        if lawless:
            self.note(
                f"The frequency, and all that rests on it, is undefined: the probability of {lawless[0]} varies with "
                "time but has no law that says how often it fails and is repaired."
            )
        return self.has_intensities and not lawless

    @cached_property
    def frequency(self) -> Floats:
        if not self.countable:
            return np.full(self.columns, np.nan)
        flux = self.on_both_sides(self.jumps.flux)
        frequency: Floats = self.jumps.rates(self.sweep, flux)[: self.jumps.muted].sum(axis=0)
        return frequency

    def frequency_at(self, times: Floats) -> Floats:
        sweep = Sweep(self.system, self.system.table(times), precise=True, split=self.system.split())
        return failure_intensity(sweep, self.jumps.by_pair(self.jumps.flux(times), self.system.pair_count))

    @cached_property
    def integrals(self) -> Integrals:
        integrals = Integrals(self.system, self.jumps, self.times, self._after, finite=self.finite)
        for note in integrals.notes:
            self.note(note)
        return integrals

    @cached_property
    def failures(self) -> Floats:
        """W = ∫ w_sys du, or w_sys where time has no end. Beeson and Andrews (failure intensity), equation 12."""
        return self.integrals.failures[:-1].sum(axis=0) if self.countable else np.full(self.columns, np.nan)

    @property
    def expected_failures(self) -> Floats:
        return self.failures if self.finite else np.full(self.columns, np.nan)

    @property
    def mean_frequency(self) -> Floats:
        """PFH = W / t. In the long run and at time 0 it is the frequency."""
        if not self.finite:
            return self.frequency
        return np.where(self.times > 0, ratio(self.failures, self.times), self.frequency)

    @property
    def mean_probability(self) -> Floats:
        if not self.varies:
            return self.probability
        return np.where(self.times > 0, ratio(self.integrals.area, self.times), self.probability)

    @property
    def unreliability_bound(self) -> Floats:
        if not (self.finite and self.countable):
            return np.full(self.columns, np.nan)
        bound: Floats = np.minimum(1, self.system.probability(np.zeros(1)) + self.integrals.failures.sum(axis=0))
        return bound

    def unions(self, resources: Resources) -> Floats:
        """For each literal, the probability that some prime implicant that holds it is true."""
        return self.sets.unions(self.table, resources)

    def sums(self) -> Floats:
        """The same as the sum of their probabilities."""
        return self.sets.sums(self.table)

    @property
    def sets(self) -> PrimeImplicants:
        """The prime implicants. If they do not fit, that is found out only once."""
        if not self._sets:
            resources = self.system.resources
            try:
                self._sets.append(PrimeImplicants(self.system, resources.portion(_SETS_TIME), steps=resources.steps))
            except EXHAUSTED as error:
                self._sets.append(error.with_traceback(None))
        if isinstance(self._sets[0], BaseException):
            raise self._sets[0]
        return self._sets[0]
