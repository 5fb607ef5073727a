"""A Petri net whose probabilities and flux are estimated from simulated histories, round by round."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np

from faultwise._errors import LimitError
from faultwise._stochastic.petri.bins import BINS, MOMENT, Bins, distinct
from faultwise._stochastic.petri.histories import MOST_CELLS, Batch, Tally, blank, merged
from faultwise._stochastic.petri.nets import Net
from faultwise._stochastic.petri.sampled import FOLDS, Sampled, Setup
from faultwise._stochastic.petri.settling import Outlook, drifts
from faultwise._stochastic.petri.splitting import learn_levels, weights_of
from faultwise._stochastic.source import ONE_EVENT_JUMPS, ONE_EVENT_STATES, Impulses
from faultwise._stochastic.values import Owner
from faultwise._typing import Floats

# Effort is counted in firings, so that no plan depends on a clock.
FIRST_ROUND = 800_000
LARGEST_JOB = 3_000_000
LONGEST_HISTORY = 100_000_000
LONGEST_WATCH = 10_000_000
"""Of a history in the long run."""
SHORTEST_WINDOW, LEAST_WINDOW = 40, 10
"""The time for which a long-run history is watched if it can be, and must be, in the net's slowest times."""
LONGEST_WINDOW = 1e7
WINDOW_FIRINGS = 4_000
WARM_UP = 1 / 6
"""The shortest warm-up, as a share of the window."""
TRAPPED = 4
"""The entries into a state, with no exit from it, that show that the net has not settled."""
MOST_BINS = 40_000
CALENDAR = 1_000
"""Of a net with more instants at which its fixed delays end, only those are anchors that others need."""
PARTS = 8
"""The bins between two anchors, at first, where a calendar or another source gives the anchors."""


def refuse_simulated(owner: Owner, reason: str) -> NoReturn:
    owner.refuse(
        f"has to be simulated, because {reason}. So it has no derivatives, and no result for each sample of its "
        "uncertain numbers; give it exponential delays, or compare runs with --set"
    )


class Simulated(Sampled):
    """Has figures once the results of a `plan` have been given to `absorb`, and better ones after each round.

    The long run is the time spent in each state within a window after a warm-up, over independent histories. Window and
    warm-up grow from round to round, so that the bias shrinks faster than the interval.
    """

    simulated = True

    def __init__(
        self,
        net: Net,
        events: tuple[str, ...],
        horizon: float,
        instants: Iterable[float],
        seed: int,
        reason: str,
        outlook: Outlook,
    ) -> None:
        super().__init__(net, events, outlook, constant=horizon == math.inf)
        self.firings, self.work = 0, 0.0
        """`work` also counts, in firings, what it takes to start and to tally each history."""
        self.doubt: str | None = None
        """Why the histories so far are not those of the long run. The next round then looks at longer ones."""
        self._seed, self.reason = seed, reason
        self._round, self._effort, self._setup = 0, 0.0, self._shown
        self._narrowed, self._plain_cost = False, 0.0  # for each hour of a history that is not split
        self._calendar = self._others = np.empty(0)
        self._parts, self._last_parts, self._cells = 2, 1, 1
        if self.constant:
            self._window, self._cost = self._pilot()
            self.cyclic = outlook.may_keep_calendar()
        else:
            self._window = horizon or 2 * BINS * MOMENT * 1e10  # a history must last for some time
            self._instants = distinct(np.array([*instants], dtype=float), self._window)
            self._lay_out()
            self._calendar = self._found_calendar()
            self.align(np.empty(0))

    @property
    def settled(self) -> bool:
        return self.doubt is None

    @property
    def calendar(self) -> Floats:
        """The instants at which its fixed delays end in many histories, unless those are too many."""
        return self._calendar[: CALENDAR * (len(self._calendar) <= CALENDAR)]

    def align(self, times: Floats) -> None:
        """Fits the bins to other sources, which change little and smoothly between these times."""
        if not self.constant and (len(self._calendar) or len(times)):
            self._others, self._parts = np.union1d(self._others, times), max(self._parts, PARTS)
            self._lay_out()

    def refine(self, *, at_the_end: bool) -> bool:
        """Makes the bins shorter, if there is room: all of them, or those before the mission time."""
        if at_the_end:
            self._last_parts *= 4
        else:
            self._parts *= 2
        return not self.constant and self._lay_out()

    def sharpen(self, negligible: float = 0.0) -> None:
        """Starts to split histories. Once it has, it may give up the joint states of `negligible` probability."""
        states = self._outlook.states
        if self._setup.levels is not None:
            if self._narrowed or not (negligible and self._goes_on):
                return
            chances = np.maximum(self._averages.mean(axis=1), self._snapshots[:, -1])
            self._narrowed, states = True, self.states[chances >= negligible]
            if chances[chances > 0].min() > negligible / 100:
                return
        plain = self._batch(self._window, 1, "levels")
        if not self.constant:
            plain = replace(plain, edges=(0.0, self._window))
        plain_cost = self._plain_cost = self._plain_cost or self._cost / self._window
        self._use(self._setup._replace(levels=learn_levels(plain, plain_cost * self._window, states)))

    def _use(self, setup: Setup) -> None:
        before, self._setup = self._setup, setup
        try:
            self._cost = self._measure(self._window)
        except BaseException:
            self._setup = before
            raise

    def _lay_out(self) -> bool:
        """Says whether the bins have changed."""
        anchors = distinct(np.concatenate([self._instants, self._others, self.calendar]), self._window)
        last = np.searchsorted(self._calendar, self._instants * (1 - 1e-7))
        anchors = distinct(np.r_[anchors, self._calendar[last[last > 0] - 1]], self._window)
        most, before = (
            max(min(MOST_BINS, MOST_CELLS / self._cells / 4), 4 * len(self._instants) + 2 * BINS),
            self._setup.bins,
        )
        self._last_parts = min(self._last_parts, 256)
        while len((bins := Bins.between(anchors, self._calendar, self._parts, self._last_parts)).edges) > most:
            if self._last_parts > 1:
                self._last_parts //= 4
            elif self._parts > 2:
                self._parts //= 2
            else:
                raise LimitError(
                    f"{self._net.owner} has to be simulated, and would have to be lined up with {len(anchors):,} "
                    "instants at which it or other events are tested, which is too many; shorten the time"
                )
        if before and np.array_equal(before.edges, bins.edges) and np.array_equal(before.sudden, bins.sudden):
            return False
        self._use(self._setup._replace(bins=bins))
        return True

    def _found_calendar(self) -> Floats:
        batch = self._batch(self._window, int(np.clip(FIRST_ROUND / 2 / self._cost, 2, 1024)), "calendar")
        if not any(t.delay.kind == "fixed" and not t.immediate for t in self._net.transitions):
            return np.empty(0)
        simulator = batch.played(math.inf, instants=True)
        assert simulator is not None
        times, counts = np.unique(simulator.notes()[0], return_counts=True)
        return distinct(times[counts > 1], self._window)[1:-1]

    def plan(self) -> list[Batch]:
        """The jobs of the next round, which is about as much work as all before it."""
        jobs, histories = self._size()
        return [self._batch(self._window, histories, f"{self._round} {job}") for job in range(jobs)]

    @property
    def _goes_on(self) -> bool:
        """Whether the next round adds to those before it, and does not take their place."""
        return self.settled and self._setup is self._shown

    def absorb(self, results: Sequence[Tally]) -> None:
        """Takes the results of all jobs of the last plan, in its order."""
        jobs, histories = self._size()
        if len(results) != jobs:
            raise ValueError(f"expected the results of {jobs} jobs")
        # What may not fit the limits comes first, so that the last round's figures stay whole.
        earlier = self._folds if self._goes_on else []
        folds = [merged([*earlier[fold : fold + 1], *results[fold::FOLDS]]) for fold in range(FOLDS)]
        whole = merged(folds)
        states, jumps = (ONE_EVENT_STATES, ONE_EVENT_JUMPS) if len(self.events) == 1 else (whole.states, whole.jumps)
        folds = [merged([fold, blank(states, jumps, whole.hours.shape[1])]) for fold in folds]
        _ = self._outlook.states  # the notes need it
        doubt = self._drift(folds, results) if self.constant else None
        self.show(merged(folds), self._setup.bins)

        firings = sum(result.firings for result in results)
        self._cost = firings / (jobs * histories) + self._overhead
        self._effort = self._effort * self._goes_on + jobs * histories * self._cost
        self._folds, self._shown, self.doubt = folds, self._setup, doubt
        self.firings += firings
        self.work += jobs * histories * self._cost
        self._round += 1
        if self.constant:
            self._lengthen()
        self.notes = tuple(self._notes())

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        self._require_a_round()
        return super().probabilities(times, after=after)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        self._require_a_round()
        return super().flux(times, after=after)

    def impulses(self, horizon: float) -> Impulses:
        """Before the first round, only their times are known."""
        if self._folds:
            return super().impulses(horizon)
        times = self.calendar[self.calendar < horizon]
        return Impulses(times, np.zeros((len(self.jumps), len(times))))

    def _require_a_round(self) -> None:
        if not self._folds or self.doubt:
            what = f"reach its long run: {self.doubt}" if self.doubt else "get through its first round"
            raise LimitError(
                f"the simulation of {self._net.owner} did not {what}; raise --time-limit or --memory-limit"
            )

    @property
    def _overhead(self) -> float:
        return 2 + len(self._net.transitions) / 4 + (len(self._setup.bins.edges) / 16 if self._setup.bins else 0)

    def _batch(self, window: float, histories: int, stream: str) -> Batch:
        bins, levels = self._setup
        edges, warm_up = (bins.cuts, 0.0) if bins else ((0.0, MOMENT, window / 2, window), WARM_UP * window)
        return Batch(self._net, edges, warm_up, histories, f"{self._seed} {stream} {self.name}", levels)

    def _size(self) -> tuple[int, int]:
        """The number of jobs in the next round, and of histories in each."""
        effort = max(self._effort * self._goes_on, FIRST_ROUND)
        jobs = FOLDS * math.ceil(effort / FOLDS / max(LARGEST_JOB, self._cost))
        return jobs, max(round(effort / jobs / self._cost), 1)

    def _pilot(self) -> tuple[float, float]:
        """The first window and the effort of a history over it, from short runs whose tallies are not used."""
        (slowest, name), window = self._outlook.slowest, min(filter(None, self._outlook.means.tolist()), default=1.0)
        cost, earlier = self._measure(window), 0.0
        while 4 * cost < (LONGEST_WATCH if window < LEAST_WINDOW * slowest else LARGEST_JOB):
            has_stopped = cost < 1.2 * earlier
            if window >= SHORTEST_WINDOW * slowest and (cost >= WINDOW_FIRINGS or has_stopped):
                break
            window *= 4
            cost, earlier = self._measure(window), cost
        if window < LEAST_WINDOW * slowest:
            self._refuse_long_run(f"it takes about {slowest:.2g} h to forget its past, because of '{name}'", window)
        return window, cost

    def _refuse_long_run(self, doubt: str, window: float) -> NoReturn:
        self._net.owner.refuse(
            f"has to be simulated, and does not reach its long run in the {window:.2g} h that a history can last: "
            f"{doubt}. Give a finite time"
        )

    def _measure(self, window: float) -> float:
        # Copies come in bursts, so that their work takes longer to judge.
        histories, enough = 1, WINDOW_FIRINGS * (1 if self._setup.levels is None else 10)
        while tally := self._batch(window, histories, "pilot").within(LONGEST_HISTORY):
            cost, self._cells = tally.firings / histories + self._overhead, len(tally.states) + len(tally.jumps)
            if cost * histories >= enough:
                return cost
            histories *= 4
        raise LimitError(
            f"{self._net.owner} fires more than {LONGEST_HISTORY:,} transitions in one history; "
            "shorten the time, or ask for the time `steady`"
        )

    def _drift(self, folds: Sequence[Tally], results: Sequence[Tally]) -> str | None:
        if doubt := self._outlook.unsettled(np.concatenate([t.markings for t in results if t.markings is not None])):
            return doubt
        halves = np.array([fold.hours[:, 1:] / fold.hours[:, 1:].sum(axis=0) for fold in folds])
        # In the long run a state is left as often as it is entered.
        states, flows = folds[0].states, sum(fold.counts[:, 1:].sum(axis=1) for fold in folds)
        exits, entries = (np.bincount(ends, flows, len(states)) for ends in np.searchsorted(states, folds[0].jumps).T)
        is_trapped = np.any(
            (entries >= TRAPPED * weights_of(self._setup.levels, states, np.zeros(1))[:, 0]) & (exits == 0)
        )
        if is_trapped or drifts(halves[:, :, 1] - halves[:, :, 0], 1e-4 * halves.mean(axis=(0, 2))).any():
            return "its probabilities were still drifting"
        return None

    def _lengthen(self) -> None:
        """Chooses the next window: somewhat longer, or far longer if the net has not settled."""
        longest = LONGEST_WINDOW * max(self._outlook.means.max(initial=0.0), self._outlook.slowest[0])
        room = min((LONGEST_WATCH if self.doubt else LARGEST_JOB) / self._cost, longest / self._window)
        if self.doubt and room < 2:
            self._refuse_long_run(self.doubt, self._window)
        growth = max(min(8.0 if self.doubt else math.sqrt(2), room), 1.0)
        self._watched = self._window
        self._window *= growth
        self._cost *= growth

    def _notes(self) -> Iterator[str]:
        how = "" if self._shown.levels is None else " Histories are split on their way to its rare states."
        yield f"The group '{self.name}' is simulated, because {self.reason}.{how}"
        if self.constant and self._outlook.graph is None:
            yield (
                f"The long run of '{self.name}' is judged from histories of {self._watched:.3g} h, which showed "
                "no drift. It has too many markings to rule out a rare change that lasts for good."
            )
        seen = self.states[self._averages.any(axis=1)]
        if len(seen) < 2 ** len(self.events):
            yield from self._never_seen(seen)
