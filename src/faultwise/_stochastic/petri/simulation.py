"""A Petri net whose probabilities and flux are estimated from simulated histories, round by round."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NoReturn

import numpy as np

from faultwise._budget import check_clock
from faultwise._errors import LimitError
from faultwise._kernel import OutOfNodes
from faultwise._stochastic.components.laws import distinct_instants
from faultwise._stochastic.markov.exploration import Graph
from faultwise._stochastic.petri.histories import Batch, Tally, blank, merged
from faultwise._stochastic.petri.nets import Net
from faultwise._stochastic.petri.tallied import Estimate
from faultwise._stochastic.source import ONE_EVENT_JUMPS, ONE_EVENT_STATES, Source
from faultwise._stochastic.values import Owner
from faultwise._typing import Flags, Floats, Integers

FOLDS = 16
BINS = 64
MOMENT = 1e-100
"""The length of a first bin, whose end shows the state at time 0 once the immediate transitions have fired."""
# Effort is counted in firings, so that no plan depends on a clock.
FIRST_ROUND = 800_000
LARGEST_JOB = 3_000_000
LONGEST_HISTORY = 100_000_000
SHORTEST_WINDOW = 40
"""The time for which a long-run history is watched, in means of the net's slowest delay."""
LONGEST_WINDOW = 1e7
WINDOW_FIRINGS = 4_000
WARM_UP = 1 / 6
"""The shortest warm-up, as a share of the window."""
DRIFT = 6.0
"""The standard errors by which the two halves of the window must differ to show that the net has not settled."""
TRAPPED = 4
"""The entries into a state, with no exit from it, that show the same."""
MARKINGS_SEARCHED = 20_000
EVENTS_ENUMERATED = 12
MISSED = 3
"""What is expected this often is seen at least once 95 times in 100."""
SCARCE = 10
"""A count below this says too little about its own spread."""


def refuse_simulated(owner: Owner) -> NoReturn:
    owner.refuse(
        "has to be simulated, so it has no derivatives, and no result for each sample of its uncertain numbers; "
        "give it exponential delays, or compare runs with --set"
    )


class Simulated(Estimate):
    """Has figures once the results of a `plan` have been given to `absorb`, and better ones after each round.

    The long run is the time spent in each state within a window after a warm-up, over independent histories. Window and
    warm-up grow from round to round, so that the bias shrinks faster than the interval.
    """

    simulated = True

    def __init__(
        self, net: Net, events: tuple[str, ...], horizon: float, instants: Iterable[float], seed: int, reason: str
    ) -> None:
        horizon = horizon or 2 * BINS * MOMENT  # a history must last for some time
        edges = None
        if horizon < math.inf:
            instants = distinct_instants(np.array([0.0, horizon, *instants]), horizon)
            edges = distinct_instants(np.concatenate([np.linspace(0, horizon, BINS + 1), instants]), horizon)
        else:
            instants = np.empty(0)
        super().__init__(net.owner.name, events, edges, instants)
        self.firings, self.work = 0, 0.0
        """`work` also counts, in firings, what it takes to start and to tally each history."""
        self.settled = True
        """False while the long-run estimate still drifts and the next round will look at longer histories."""
        self._net, self._seed, self._reason = net, seed, reason
        self._round, self._effort, self._watched = 0, 0.0, 0.0
        self._folds: list[Tally] = []
        self._drifts = False
        self._slowest = max((float(transition.delay.mean) for transition in net.transitions), default=1.0) or 1.0
        self._overhead = 2 + len(net.transitions) / 4 + (0 if edges is None else len(edges) / 16)
        self._window, self._cost = self._pilot(horizon)

    def plan(self) -> list[Batch]:
        """The jobs of the next round, which is about as much work as all before it."""
        jobs, histories = self._size()
        return [self._batch(self._window, histories, f"{self._round} {job}") for job in range(jobs)]

    def absorb(self, results: Sequence[Tally]) -> None:
        """Takes the results of all jobs of the last plan, in its order."""
        jobs, histories = self._size()
        if len(results) != jobs:
            raise ValueError(f"expected the results of {jobs} jobs")
        # What may not fit the limits comes first, so that the last round's figures stay whole.
        earlier = self._folds if self.settled else []  # or else those histories were too short
        folds = [merged([*earlier[fold : fold + 1], *results[fold::FOLDS]]) for fold in range(FOLDS)]
        whole = merged(folds)
        states, jumps = (ONE_EVENT_STATES, ONE_EVENT_JUMPS) if len(self.events) == 1 else (whole.states, whole.jumps)
        folds = [merged([fold, blank(states, jumps, whole.hours.shape[1])]) for fold in folds]
        _ = self._reachable  # the notes need it
        self.show(merged(folds))
        self._folds = folds

        firings = sum(result.firings for result in results)
        self._cost = firings / (jobs * histories) + self._overhead
        self._effort = self._effort * self.settled + jobs * histories * self._cost
        self.firings += firings
        self.work += jobs * histories * self._cost
        self._round += 1
        if self._edges is None:
            self._lengthen()
        self.notes = tuple(self._notes())

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        self._require_a_round()
        return super().probabilities(times, after=after)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        self._require_a_round()
        return super().flux(times, after=after)

    def _require_a_round(self) -> None:
        if not self._folds:
            raise LimitError(
                f"the simulation of {self._net.owner} did not get through its first round; "
                "raise --time-limit or --memory-limit"
            )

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

    def without_lag(self) -> Source:
        """The estimate with each bin's flux carried on to the bin's end, along the line from the bin before it."""
        estimate = self._estimate(merged(self._folds))
        if self._edges is not None:
            widths = np.diff(self._edges)
            steps = np.diff(self._flux) * widths[1:] / (widths[1:] + widths[:-1])
            estimate._flux = self._flux + np.hstack([steps[:, :1], steps])
        return estimate

    def unseen(self, times: Floats) -> tuple[Integers, Flags]:
        """The joint states that the net may reach, and whether each went unseen at each time."""
        if self._reachable is not None:
            states = self._reachable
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
        row, visit = whole.states == state, self._stay(state) if self._edges is None else np.diff(self._edges)
        whole.present[row] += MISSED * (whole.present[row] == 0)
        hours = whole.hours[row][0, 1:]
        missed = (hours == 0).astype(float) if self._edges is not None else np.full(2, (not hours.any()) / 2)
        whole.hours[row, 1:] += MISSED * missed * visit
        whole.counts[np.isin(whole.jumps, ways).all(axis=1), 1:] += MISSED * missed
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
        counts, hours = whole.counts[:, 1:], whole.hours[:, 1:].sum(axis=0)
        if in_each_bin and self._edges is not None:
            missed = (counts < SCARCE) * 1.0
        else:
            missed = np.outer(counts.sum(axis=1) < SCARCE, hours / hours.sum())
        counts += MISSED * missed
        return self._estimate(whole) if missed.any() else None

    def _stay(self, state: int) -> float:
        """A guess at how long a visit to a joint state lasts: the quickest ways out of its markings, in turn."""
        net, graph = self._net, self._graph
        if graph is None:
            return self._slowest
        quickest = np.full(len(graph.states), self._watched)
        np.minimum.at(quickest, graph.sources, np.array([t.delay.mean for t in net.transitions])[graph.kinds])
        return float(np.unique(quickest[net.failed(graph.states) == state]).sum())

    def _estimate(self, tally: Tally) -> Estimate:
        estimate = Estimate(self.name, self.events, self._edges, self._instants)
        estimate.show(tally)
        return estimate

    @property
    def _commonest(self) -> int:
        return int(self.states[self._averages.sum(axis=1).argmax()])

    def _batch(self, window: float, histories: int, stream: str) -> Batch:
        edges = (window / 2, window) if self._edges is None else self._edges[1:].tolist()
        warm_up = WARM_UP * window if self._edges is None else 0.0
        return Batch(self._net, (0.0, MOMENT, *edges), warm_up, histories, f"{self._seed} {stream} {self.name}")

    def _size(self) -> tuple[int, int]:
        """The number of jobs in the next round, and of histories in each."""
        effort = max(self._effort if self.settled else 0.0, FIRST_ROUND)
        jobs = FOLDS * math.ceil(effort / FOLDS / max(LARGEST_JOB, self._cost))
        return jobs, max(round(effort / jobs / self._cost), 1)

    def _pilot(self, horizon: float) -> tuple[float, float]:
        """The first window and the effort of a history over it, from short runs whose tallies are not used."""
        if horizon < math.inf:
            return horizon, self._measure(horizon)
        means = (float(transition.delay.mean) for transition in self._net.transitions)
        window = min(filter(None, means), default=1.0)
        cost, earlier = self._measure(window), 0.0
        while 4 * cost < LARGEST_JOB:
            has_stopped = cost < 1.2 * earlier
            if window >= SHORTEST_WINDOW * self._slowest and (cost >= WINDOW_FIRINGS or has_stopped):
                break
            window *= 4
            cost, earlier = self._measure(window), cost
        return window, cost

    def _measure(self, window: float) -> float:
        histories = 1
        while tally := self._batch(window, histories, "pilot").within(LONGEST_HISTORY):
            cost = tally.firings / histories + self._overhead
            if cost * histories >= WINDOW_FIRINGS:
                return cost
            histories *= 4
        raise LimitError(
            f"{self._net.owner} fires more than {LONGEST_HISTORY:,} transitions in one history; "
            "shorten the time, or ask for the time `steady`"
        )

    def _lengthen(self) -> None:
        """Chooses the next window: somewhat longer, or far longer if the two halves of the last ones disagree."""
        halves = np.array([fold.hours[:, 1:] / fold.hours[:, 1:].sum(axis=0) for fold in self._folds])
        drift = halves[:, :, 1] - halves[:, :, 0]
        noise = drift.std(axis=0, ddof=1) / math.sqrt(FOLDS)
        self._drifts = bool(np.any(np.abs(drift.mean(axis=0)) > DRIFT * noise + 1e-4 * halves.mean(axis=(0, 2))))
        # In the long run a state is left as often as it is entered.
        before, after = self.jumps.T
        flows = sum(fold.counts[:, 1:].sum(axis=1) for fold in self._folds)
        entries, exits = (np.bincount(ends, flows, len(self.states)) for ends in (after, before))
        self._drifts |= bool(np.any((entries >= TRAPPED) & (exits == 0)))
        room = min(LARGEST_JOB / self._cost, LONGEST_WINDOW * self._slowest / self._window)
        self.settled = not self._drifts or room < 2
        growth = max(min(math.sqrt(2) if self.settled else 8.0, room), 1.0)
        self._watched = self._window
        self._window *= growth
        self._cost *= growth

    def _notes(self) -> Iterator[str]:
        yield f"The group '{self.name}' is simulated, because {self._reason}."
        if self._edges is not None:
            yield (
                f"The frequencies of '{self.name}' at an instant are averages over up to 1/{BINS} of the mission just "
                "before it. Integrals take its probabilities as constant over each such stretch, and their intervals "
                "do not cover that error."
            )
        elif self._drifts:
            yield (
                f"The group '{self.name}' was still changing after {self._watched:.3g} h of simulated time: its "
                "figures are not yet those of the long run, and the intervals do not cover that error."
            )
        elif self._watched < SHORTEST_WINDOW * self._slowest:
            yield (
                f"Histories of '{self.name}' last {self._watched:.3g} h, which is short beside its slowest delay: its "
                "figures may not be those of the long run, and the intervals do not cover that error."
            )
        elif self._flux.any() and self._graph and len(np.unique(self._graph.sources)) < len(self._graph.states):
            yield (
                f"The net of '{self.name}' may come to a stop, which some of its histories have not done: if all do in "
                "the end, these figures are not those of the long run. Give a finite time then."
            )
        seen = self.states[self._averages.any(axis=1)]
        if len(seen) < 2 ** len(self.events):
            yield from self._never_seen(seen)

    def _never_seen(self, seen: Integers) -> Iterator[str]:
        if self._reachable is None:
            which = f"{2 ** len(self.events) - len(seen):,} joint states that it might reach"
        elif len(unseen := np.setdiff1d(self._reachable, seen)):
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

    @cached_property
    def _graph(self) -> Graph | None:
        try:
            return self._net.reachable(MARKINGS_SEARCHED)
        except OutOfNodes:
            return None

    @cached_property
    def _reachable(self) -> Integers | None:
        """The joint states that can last, whatever the delays. None if the markings are too many to search."""
        net, graph = self._net, self._graph
        return None if graph is None else np.unique(net.failed(graph.states[net.lasting(graph)]))
