"""Everything about one top at some times, each part worked out when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from faultwise._budget import EXHAUSTED
from faultwise._kernel import OutOfNodes, OutOfTime
from faultwise._quantify.importance.enablers import Enabling
from faultwise._quantify.importance.literals import Literals, ratio
from faultwise._quantify.integrals import Integrals, Rows
from faultwise._quantify.intensity import Jumps
from faultwise._quantify.prime_implicants import PrimeImplicants
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._stochastic.sources import Sources
from faultwise._typing import Flags, Floats

_BYTES_FOR_A_CELL = 200  # a state or pair in one row, in all the tables of a sweep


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
        return Sweep(self.system, self.table, precise=precise, split=self._split or self.has_intensities)

    @cached_property
    def literals(self) -> Literals:
        return Literals(self.sweep)

    def undefined(self) -> Floats:
        return np.full((len(self.system.structure.events), 2, self.columns), np.nan)

    def share(self, values: Floats) -> Floats:
        """Values over Q."""
        if not self.probability.all():
            self.note("Where the probability is 0, every ratio to it is undefined.")
        return ratio(values, self.probability)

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
        return Jumps(self.system, self.sources.is_enabler)

    @cached_property
    def _countable(self) -> bool:
        """Whether failures can be counted at all."""
        directions = self.system.structure.directions
        lawless = [s.name for s in self.system.sources if s.intensity == "unknown" and directions.get(s.name)]
        if lawless:
            self.note(
                f"The frequency, and all that rests on it, is undefined: the probability of {lawless[0]} varies with "
                "time but has no law that says how often it fails and is repaired."
            )
        return self.has_intensities and not lawless

    @cached_property
    def frequency(self) -> Floats:
        if not self._countable:
            return np.full(self.columns, np.nan)
        frequency: Floats = self.jumps.rates(self.sweep, self.on_both_sides(self.jumps.flux))[:-1].sum(axis=0)
        return frequency

    @cached_property
    def integrals(self) -> Integrals:
        integrals = Integrals(self.system, self.jumps, self.times, self._after, finite=self.finite)
        for note in integrals.notes:
            self.note(note)
        return integrals

    @cached_property
    def _failures(self) -> Floats:
        """W, or the frequency where time has no end."""
        return self.integrals.failures[:-1].sum(axis=0) if self._countable else np.full(self.columns, np.nan)

    @property
    def expected_failures(self) -> Floats:
        return self._failures if self.finite else np.full(self.columns, np.nan)

    @property
    def mean_probability(self) -> Floats:
        if not self.finite or all(block.source.constant for block in self.system.blocks):
            return self.probability
        return np.where(self.times > 0, ratio(self.integrals.area, self.times), self.probability)

    @property
    def unreliability_bound(self) -> Floats:
        if not (self.finite and self._countable):
            return np.full(self.columns, np.nan)
        bound: Floats = np.minimum(1, self.system.probability(np.zeros(1)) + self.integrals.failures.sum(axis=0))
        return bound

    def _share_of_failures(self, compute: Callable[[], Floats]) -> Floats:
        if not self._countable:
            if not self.has_intensities:
                self.note("No event has a rate or a frequency, so there are no initiators or enablers.")
            return self.undefined()
        if (self._failures == 0).any():
            self.note("Where no failure is expected, every share of the failures is undefined.")
        return ratio(compute(), self._failures)

    def initiator(self) -> Floats:
        events = len(self.system.structure.events)
        return self._share_of_failures(lambda: self.integrals.failures[: 2 * events].reshape(events, 2, self.columns))

    def group_initiators(self) -> dict[str, Floats]:
        """The shares of the jumps that change several events, for the groups that have any that can cause the top."""
        if not self._countable:
            return {}
        first, jumps = 2 * len(self.system.structure.events), self.jumps
        names = {first + i: name for i, name in enumerate(jumps.groups) if first + i in jumps.owners}
        if self.integrals.simultaneous:
            names[jumps.together] = "simultaneous tests"
        return {name: ratio(self.integrals.failures[owner], self._failures) for owner, name in names.items()}

    def rows(self) -> Rows:
        system = self.system
        cells = (system.state_count + system.pair_count) * self.integrals.row_count
        if cells * _BYTES_FOR_A_CELL > system.resources.memory:
            raise OutOfNodes("the tables are too large")
        return self.integrals.rows()

    def enabled(self, name: str, rates: Callable[[Rows], Floats]) -> Floats:
        """The share of the failures that each literal enables, from the `rates` at which it does."""

        def integral() -> Floats:
            if self.integrals.simultaneous:
                self.note(f"{name} is undefined, since tests that fall on one instant can cause the top.")
                return self.undefined()
            rows = self.rows()
            weighted = (rates(rows) * rows.weights).reshape(-1, len(rows.weights))
            return self.integrals.accumulate(weighted, rows.ends).reshape(-1, 2, self.columns)

        return self._share_of_failures(integral)

    @cached_property
    def enabler(self) -> Floats:
        return self.enabled("enabler", lambda rows: Enabling(self.system, self.jumps, rows).rates())

    @cached_property
    def _sets(self) -> PrimeImplicants | BaseException:
        try:
            return PrimeImplicants(self.system, self.system.resources.share(0.5), steps=self.system.resources.steps)
        except EXHAUSTED as error:
            return error.with_traceback(None)

    @property
    def sets(self) -> PrimeImplicants:
        """The prime implicants. If they do not fit, that is found out only once."""
        if isinstance(self._sets, BaseException):
            raise self._sets
        return self._sets
