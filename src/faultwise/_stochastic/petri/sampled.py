"""How far the figures of a simulated net may be off: by chance, by its bins, and by what its histories have missed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultwise._budget import check_clock
from faultwise._stochastic.petri.bins import Bins
from faultwise._stochastic.petri.histories import Levels, Tally, blank, merged
from faultwise._stochastic.petri.nets import Net
from faultwise._stochastic.petri.settling import Outlook
from faultwise._stochastic.petri.splitting import weights_of
from faultwise._stochastic.petri.tallied import Estimate
from faultwise._stochastic.source import Source
from faultwise._typing import Flags, Floats, Integers

FOLDS = 16
EVENTS_ENUMERATED = 12
MISSED = 3
"""What is expected this often is seen at least once 95 times in 100."""
SCARCE = 10
"""A count below this says too little about its own spread."""


class Setup(NamedTuple):
    """Only rounds with the same one can be added up."""

    bins: Bins | None
    levels: Levels | None


class Sampled(Estimate):
    """Gives the other estimates that its histories allow. An interval follows from what those do to a figure."""

    def __init__(self, net: Net, events: tuple[str, ...], outlook: Outlook, *, constant: bool) -> None:
        super().__init__(net.owner.name, events, constant=constant)
        self._net, self._outlook = net, outlook
        self._folds: list[Tally] = []
        self._shown, self._watched = Setup(None, None), 0.0
        """What the folds were made with, and for how long each history was watched in the long run."""

    def replicates(self) -> list[Source]:
        """For the jackknife: the estimate without each fold of the histories in turn."""
        replicates: list[Source] = []
        for left_out in range(FOLDS):
            check_clock()
            kept = [fold for fold in range(FOLDS) if fold != left_out]
            hours, present, counts = (
                np.sum([getattr(self._folds[fold], field) for fold in kept], axis=0)
                for field in ("hours", "present", "counts")
            )
            replicates.append(self._estimate(self._folds[0]._replace(hours=hours, present=present, counts=counts)))
        return replicates

    def coarser(self) -> Source:
        """The estimate from bins that are twice as long."""
        return self._estimate(merged(self._folds), coarse=True)

    def weights(self, states: Integers) -> Floats:
        """The most that one visit to each joint state counts."""
        return weights_of(self._shown.levels, states, np.zeros(1))[:, 0]

    @property
    def _columns(self) -> Integers:
        """Those of the tallies that have a length."""
        return np.array([1, 2]) if self._bins is None else self._bins.columns

    def unseen(self, times: Floats) -> tuple[Integers, Flags]:
        """The joint states that the net may reach, and whether each went unseen at each time."""
        if self._outlook.states is not None:
            states = self._outlook.states
        elif len(self.events) <= EVENTS_ENUMERATED:
            states = np.arange(2 ** len(self.events))
        else:
            flips = self._commonest ^ (1 << np.arange(len(self.events)))
            states = np.union1d(flips, [0, 2 ** len(self.events) - 1])
        states, chances = np.union1d(states, self.states[self._averages.any(axis=1)]), self.probabilities(times)
        unseen = np.ones((len(states), len(times)), dtype=bool)
        unseen[np.isin(states, self.states)] = chances[np.isin(self.states, states)] == 0
        return states, unseen

    def with_states(self, states: Integers) -> Source:
        """The same figures, with more states at probability 0."""
        whole = merged(self._folds)
        return self._estimate(merged([whole, blank(states, whole.jumps[:0], whole.hours.shape[1])]))

    def as_if_seen(self, state: int) -> Source:
        """The estimate if, wherever a state was not seen, it had been as often as the histories can have missed it."""
        ways = np.array([(self._commonest, state), (state, self._commonest)])[: 2 * (state != self._commonest)]
        whole = merged(self._folds)
        whole = merged([whole, blank(np.array([state]), ways, whole.hours.shape[1])])
        row, columns = np.searchsorted(whole.states, state), self._columns
        visits = MISSED * self.weights(np.array([state]))[0]
        whole.present[row] += visits * (whole.present[row] == 0)
        hours = whole.hours[row, columns]
        missed = visits * (np.full(2, (not hours.any()) / 2) if self.constant else hours == 0)
        whole.hours[row, columns] += missed * (self._stay(state) if self.constant else np.diff(self._edges))
        whole.counts[np.ix_(np.isin(whole.jumps, ways).all(axis=1), columns)] += missed
        return self._estimate(whole)

    def with_more_jumps(self, *, in_each_bin: bool) -> Source | None:
        """The estimate if every scarce jump had been seen as often again as the histories can have missed it.

        Scarce is judged in each bin, or over all of them. The jumps are those that were seen, and between states that
        were seen, those that change one event or leave the commonest state. None if no jump is scarce.
        """
        seen = self.states[self._averages.any(axis=1)]
        flips = seen[:, None] ^ (1 << np.arange(len(self.events)))
        starts = np.r_[np.repeat(seen, len(self.events)), np.full(len(seen), self._commonest)]
        ways = np.stack([starts, np.r_[flips.ravel(), seen]], axis=1)
        ways = np.unique(ways[np.isin(ways[:, 1], seen) & (ways[:, 0] != ways[:, 1])], axis=0)
        whole = merged(self._folds)
        whole = merged([whole, blank(seen, ways, whole.hours.shape[1])])
        columns, starts = self._columns, self._edges[:-1] * np.ones(len(self._columns))
        counts, hours = whole.counts[:, columns], whole.hours[:, columns].sum(axis=0)
        by_state = weights_of(self._shown.levels, whole.states, starts * in_each_bin)
        weights = by_state[np.searchsorted(whole.states, whole.jumps)].min(axis=1)
        if in_each_bin and not self.constant:
            missed = (counts < SCARCE * weights) * weights
        else:
            missed = np.outer((whole.counts.sum(axis=1) < SCARCE * weights[:, 0]) * weights[:, 0], hours / hours.sum())
        whole.counts[:, columns] += MISSED * missed
        return self._estimate(whole) if missed.any() else None

    def _stay(self, state: int) -> float:
        """A guess at how long a visit to a joint state lasts: the quickest ways out of its markings, in turn."""
        net, graph = self._net, self._outlook.graph
        if graph is None:
            return self._outlook.slowest[0]
        quickest = np.full(len(graph.states), self._watched)
        np.minimum.at(quickest, graph.sources, self._outlook.means[graph.kinds])
        return float(np.unique(quickest[net.failed(graph.states) == state]).sum())

    def _estimate(self, tally: Tally, *, coarse: bool = False) -> Estimate:
        estimate = Estimate(self.name, self.events, constant=self.constant)
        estimate.show(tally, self._bins, coarse=coarse)
        return estimate

    @property
    def _commonest(self) -> int:
        return int(self.states[self._averages.sum(axis=1).argmax()])

    def _never_seen(self, seen: Integers) -> Iterator[str]:
        if self._outlook.states is None:
            which = f"{2 ** len(self.events) - len(seen):,} joint states that it might reach"
        elif len(unseen := np.setdiff1d(self._outlook.states, seen)):
            names = [
                " and ".join(event for bit, event in enumerate(self.events) if state >> bit & 1) or "none"
                for state in unseen[:3].tolist()
            ]
            states = "joint state" if len(unseen) == 1 else f"{len(unseen):,} joint states"
            which = f"the {states} that it may reach with these failed: {'; '.join(names)}{'; …' * (len(unseen) > 3)}"
        else:
            return
        yield (
            f"The simulation of '{self.name}' never saw {which}. What was not seen counts as probability 0, but "
            "may only be rare: the intervals are widened to allow for it."
        )
