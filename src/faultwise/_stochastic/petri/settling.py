"""What the markings of a net say about its long run, and whether simulated histories have reached it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from faultwise._budget import check_clock, reserve
from faultwise._kernel import OutOfNodes
from faultwise._stochastic.markov.exploration import Graph
from faultwise._stochastic.petri.nets import Net
from faultwise._stochastic.source import ONE_EVENT_JUMPS, Source
from faultwise._typing import Flags, Floats, Integers

MARKINGS_SEARCHED = 20_000
DEEP_TESTS = 600_000
"""Markings times transitions, in the search one marking at a time that a counter needs."""
DRIFT = 6.0
"""The standard errors by which two times of the window must differ to show that the net has not settled."""
_UNLIKELY = 10
"""A choice whose weight is so many times less than another's slows the net down."""


def drifts(differences: Floats, least: Floats | float = 0.0) -> Flags:
    """Which columns of differences from independent rows are clearly not 0."""
    noise = differences.std(axis=0, ddof=1) / math.sqrt(len(differences))
    return np.asarray(np.abs(differences.mean(axis=0)) > DRIFT * noise + least)


class Outlook:
    """All is judged from the markings that some order of firings can reach. Without a `graph`, they are too many."""

    def __init__(self, net: Net, *, deep: bool) -> None:
        self._net, self._deep = net, deep
        self.means = np.array([float(each.delay.mean) for each in net.transitions])

    @cached_property
    def graph(self) -> Graph | None:
        try:
            graph = self._net.reachable(MARKINGS_SEARCHED, rounds=1_000)
            return self._one_by_one() if graph is None and self._deep else graph
        except OutOfNodes:
            return None

    @cached_property
    def states(self) -> Integers | None:
        """The joint states that can last."""
        net, graph = self._net, self.graph
        return None if graph is None else np.unique(net.failed(graph.states[net.lasting(graph)]))

    def _one_by_one(self) -> Graph | None:
        net, ceilings, urgent = self._net, self._net.ceilings(), self._net.urgent()
        markings, edges = [tuple(map(min, net.marking, ceilings))], list[tuple[int, int, int]]()
        numbers = {markings[0]: 0}
        for source, marking in enumerate(markings):  # grows while it is walked
            if source % 1024 == 0:
                check_clock()
                reserve(len(markings) * (200 + 8 * len(marking)) + 100 * len(edges))
            if len(markings) * (len(net.transitions) + 3) > DEEP_TESTS:
                return None
            enabled = [n for n, each in enumerate(net.transitions) if each.is_enabled(marking)]
            lasts = all(self.means[n] for n in enabled)
            for number in (n for n in enabled if lasts or urgent[n]):
                after = net.transitions[number].fired(marking, ceilings)[1]
                if numbers.setdefault(after, len(markings)) == len(markings):
                    markings.append(after)
                edges.append((source, numbers[after], number))
        return Graph(np.array(markings, dtype=np.int32), *np.array(edges, dtype=np.int64).reshape(-1, 3).T)

    def _classes(self, used: Flags | slice) -> tuple[Integers, Flags]:
        """By some of the firings: the class of markings that lead to each other for each, and which have no way out."""
        graph = self.graph
        assert graph is not None
        sources, targets, size = graph.sources[used], graph.targets[used], len(graph.states)
        ways = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
        count, classes = connected_components(ways, connection="strong")
        closed = np.ones(count, dtype=bool)
        closed[classes[sources[classes[sources] != classes[targets]]]] = False
        return classes.astype(np.int64), closed

    @cached_property
    def _final(self) -> Flags:
        """The markings that can be reached again from all that they lead to."""
        classes, closed = self._classes(slice(None))
        return closed[classes]

    def may_keep_calendar(self) -> bool:
        """Whether a fixed delay runs while nothing has failed, as that of a periodic test does."""
        fixed = np.array(
            [each.delay.kind == "fixed" and not each.immediate for each in self._net.transitions], dtype=bool
        )
        if (graph := self.graph) is None:
            return bool(fixed.any())
        return bool((self._net.failed(graph.states)[graph.sources[fixed[graph.kinds]]] == 0).any())

    def sure_state(self) -> int | None:
        """The joint state in which every history stays in the end, if there is one.

        A history that stays among some markings takes, sooner or later, each firing that can come at any moment there,
        and each whose delay nothing there resets. Markings that it would leave by one of those are struck out in turn.
        """
        net, graph = self._net, self.graph
        if graph is None:
            return None
        lasting, failed = net.lasting(graph), net.failed(graph.states)
        if len(states := np.unique(failed[lasting & self._final])) != 1:
            return None
        any_moment = np.array([t.immediate or (t.delay.kind != "fixed" and not t.delay.start) for t in net.transitions])
        kept = np.ones(len(graph.states), dtype=bool)
        while (failed[kept & lasting] != states[0]).any():
            check_clock()
            classes, _ = self._classes(kept[graph.sources] & kept[graph.targets])
            leaving = classes[graph.sources] != classes[graph.targets]
            struck = np.zeros_like(kept)
            struck[graph.sources[leaving & any_moment[graph.kinds]]] = True
            for number in np.flatnonzero(self.means).tolist():
                struck |= self._cannot_wait(number, classes, ~leaving)
            if not (struck & kept).any():
                return None
            kept &= ~struck
        return int(states[0])

    def _cannot_wait(self, number: int, classes: Integers, inside: Flags) -> Flags:
        """The markings of the classes throughout which a transition's delay runs, and which its firing leaves."""
        graph = self.graph
        assert graph is not None
        transition, markings = self._net.transitions[number], graph.states
        waits, resets = np.ones(len(markings), dtype=bool), graph.kinds == number
        for place, tokens in transition.takes + transition.reads:
            taken = np.array([dict(each.takes).get(place, 0) for each in self._net.transitions])
            waits &= markings[:, place] >= tokens
            resets |= markings[graph.sources, place] - taken[graph.kinds] < tokens
        for place, tokens in transition.inhibitors:
            waits &= markings[:, place] < tokens
        return ~np.isin(classes, np.r_[classes[~waits], classes[graph.sources[resets & inside]]])

    @cached_property
    def slowest(self) -> tuple[float, str]:
        """About how long the net takes to forget its past, and the transition that this is due to.

        A slow exponential firing or an unlikely choice does not count if the others alone bring the net back.
        """
        net, graph = self._net, self.graph
        if not self.means.any():
            return 1.0, ""
        if graph is None:
            return float(self.means.max()), net.transitions[self.means.argmax()].name
        aged = np.where([each.delay.kind == "exponential" for each in net.transitions], 0.0, self.means)
        weights = np.array([float(t.weight) * (t.delay.kind == "fixed") for t in net.transitions])[graph.kinds]
        # Those that compete by weight have the same marking and the same delay.
        rivals = np.unique(np.stack([graph.sources, self.means[graph.kinds]]), axis=1, return_inverse=True)[1].ravel()
        heaviest = np.zeros(len(rivals))
        np.maximum.at(heaviest, rivals, weights)
        odds = heaviest[rivals] / np.where(weights > 0, weights, np.inf)
        hours = np.where(odds > _UNLIKELY, odds * self.means.max(), self.means[graph.kinds])
        final, wanted = self._final[graph.sources], self._classes(slice(None))[1].sum()
        for limit in np.unique(np.maximum(np.r_[hours, 0.0], max(aged.max(), self.means[self.means > 0].min()))):
            check_clock()
            if self._classes(~final | (hours <= limit))[1].sum() <= wanted:
                break
        due = graph.kinds[hours == limit]
        return float(limit), net.transitions[due[0] if len(due) else aged.argmax()].name

    def unsettled(self, markings: Integers) -> str | None:
        """Why histories with these markings, shape (histories, times, places), are not in their long run."""
        net, graph = self._net, self.graph
        markings = np.minimum(markings, net.ceilings())
        # Tokens that pile up beyond what any arc asks for change nothing.
        asked = np.zeros(len(net.marking), dtype=np.int64)
        for place, tokens in (arc for t in net.transitions for arc in (*t.takes, *t.reads, *t.inhibitors)):
            asked[place] = max(asked[place], tokens)
        for earlier, later in combinations(markings.swapaxes(0, 1), 2):
            falling = drifts(later - earlier) & ((later - earlier).sum(axis=0) < 0)
            if (moving := falling | drifts(np.minimum(later, asked) - np.minimum(earlier, asked))).any():
                return f"the tokens in '{net.places[moving.argmax()]}' were still drifting"
        if graph is not None:
            final = set(map(bytes, graph.states[self._final]))
            if not all(bytes(row) in final for row in markings[:, 0].astype(graph.states.dtype)):
                return f"{self._way_out()} can change it for good, and in some histories had not yet"
        return None

    def _way_out(self) -> str:
        graph = self.graph
        assert graph is not None
        last = graph.kinds[~self._final[graph.sources] & self._final[graph.targets]]
        return " or ".join(f"'{self._net.transitions[number].name}'" for number in np.unique(last)[:3])


class Sure(Source):
    """The long run of a net that ends in one joint state, whatever its delays."""

    constant = True

    def __init__(self, name: str, events: Sequence[str], state: int) -> None:
        self.name, self.events, self._state = name, tuple(events), state
        if len(events) > 1:
            self.states, self.jumps = np.array([state]), ONE_EVENT_JUMPS[:0]
        failed = " and ".join(event for bit, event in enumerate(events) if state >> bit & 1) or "nothing"
        self.notes = (
            f"The group '{name}' is solved from its markings: every history ends with {failed} failed for good.",
        )

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        return np.outer(self.states == self._state, np.ones(len(times)))

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return np.zeros((len(self.jumps), len(times)))
