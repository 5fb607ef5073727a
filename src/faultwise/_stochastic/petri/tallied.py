"""Tallies of simulated histories as a source."""

from __future__ import annotations

import numpy as np

from faultwise._budget import reserve
from faultwise._stochastic.components.laws import SAME_INSTANT
from faultwise._stochastic.petri.histories import Tally
from faultwise._stochastic.source import Source
from faultwise._typing import Floats, Integers


class Estimate(Source):
    """What some histories show: snapshots at `instants`, and elsewhere the average over the bin.

    In the long run there are no `edges`, and the average over all bins holds at any time.
    """

    def __init__(self, name: str, events: tuple[str, ...], edges: Floats | None, instants: Floats) -> None:
        self.name, self.events, self._edges, self._instants = name, events, edges, instants
        self.constant = edges is None

    def show(self, tally: Tally) -> None:
        """The first bin of a tally serves only for its snapshot, which is that of time 0."""
        jumps = np.searchsorted(tally.states, tally.jumps)
        reserve(2 * tally.hours.nbytes + tally.counts.nbytes, jumps)
        self.states, self.jumps = tally.states, jumps
        hours, counts = tally.hours[:, 1:], tally.counts[:, 1:]
        if self._edges is None:
            hours, counts = hours.sum(axis=1, keepdims=True), counts.sum(axis=1, keepdims=True)
        watched = hours.sum(axis=0)
        self._averages: Floats = hours / watched
        self._flux: Floats = counts / watched
        self._snapshots: Floats = tally.present / tally.present.sum(axis=0)

    def _bins(self, times: Floats, after: bool) -> Integers:
        if self._edges is None:
            return np.zeros(len(times), dtype=np.int64)
        return np.searchsorted(self._edges[1:-1], times * (1 + (2 * after - 1) * 2 * SAME_INSTANT))

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        reserve(8 * len(self.states) * len(times))
        result = self._averages[:, self._bins(times, after)]
        if self._edges is not None:
            early = times * (1 - 2 * SAME_INSTANT)
            nearest = np.searchsorted(self._instants[:-1], early)
            shot = np.abs(self._instants[nearest] - times) <= 2 * SAME_INSTANT * times
            result[:, shot] = self._snapshots[:, np.searchsorted(self._edges, early[shot])]
        return result

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        reserve(8 * len(self.jumps) * len(times))
        return self._flux[:, self._bins(times, after)]

    def breaks(self, horizon: float) -> Floats:
        return np.empty(0) if self._edges is None else self._edges[1:-1][self._edges[1:-1] <= horizon]
