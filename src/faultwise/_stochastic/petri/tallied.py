"""Tallies of simulated histories as a source."""

from __future__ import annotations

import numpy as np

from faultwise._budget import reserve
from faultwise._stochastic.petri.bins import SAME_INSTANT, Bins, among
from faultwise._stochastic.petri.histories import Tally
from faultwise._stochastic.source import Impulses, Source
from faultwise._typing import Floats, Integers


class Estimate(Source):
    """What some histories show: snapshots at the anchors of the `bins`, and elsewhere the average over the bin.

    In the long run there are no bins, and the average over the whole window holds at any time.
    """

    def __init__(self, name: str, events: tuple[str, ...], *, constant: bool) -> None:
        self.name, self.events, self.constant = name, events, constant

    def show(self, tally: Tally, bins: Bins | None, *, coarse: bool = False) -> None:
        """If `coarse`, each two bins are taken as one."""
        jumps = np.searchsorted(tally.states, tally.jumps)
        reserve(2 * tally.hours.nbytes + tally.counts.nbytes, jumps)
        self.states, self.jumps, self._bins = tally.states, jumps, bins
        columns = np.arange(1, tally.hours.shape[1]) if bins is None else bins.columns
        width = len(columns) if bins is None else 1 + coarse
        hours, counts = (
            part[:, columns].reshape(len(part), len(columns) // width, width).sum(axis=2)
            for part in (tally.hours, tally.counts)
        )
        watched, histories = hours.sum(axis=0), tally.present.sum(axis=0)
        self._edges = np.zeros(2) if bins is None else bins.edges[::width]
        self._averages: Floats = hours / watched
        self._flux: Floats = counts / watched
        self._snapshots: Floats = tally.present / histories
        self._masses: Floats = tally.counts / histories

    def _bin_of(self, times: Floats, after: bool) -> Integers:
        return np.searchsorted(self._edges[1:-1], times * (1 + (2 * after - 1) * SAME_INSTANT))

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        reserve(8 * len(self.states) * len(times))
        result = self._averages[:, self._bin_of(times, after)]
        if bins := self._bins:
            shot = among(times, bins.anchors)
            columns = np.r_[bins.columns - 1, bins.columns[-1]] if after else np.r_[0, bins.columns]
            result[:, shot] = self._snapshots[:, columns[np.searchsorted(bins.edges, times[shot] * (1 - SAME_INSTANT))]]
        return result

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        reserve(8 * len(self.jumps) * len(times))
        return self._flux[:, self._bin_of(times, after)]

    def breaks(self, horizon: float) -> Floats:
        return self._edges[1:-1][self._edges[1:-1] <= horizon]

    def impulses(self, horizon: float) -> Impulses:
        if (bins := self._bins) is None:
            return super().impulses(horizon)
        times, masses = bins.edges[:-1][bins.sudden], self._masses[:, bins.columns[bins.sudden] - 1]
        kept = (times < horizon * (1 - SAME_INSTANT)) & masses.any(axis=0)
        return Impulses(times[kept], masses[:, kept])
