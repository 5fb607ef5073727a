"""Finds the levels by which histories are split, so that rare markings are visited about as often as common ones.

Each pilot run gives the expected entries into every marking that it came within one firing of, from hazards and
weights. The next run visits those markings, and so looks one rare firing further.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from faultwise._stochastic.petri.histories import Batch, Levels
from faultwise._typing import Floats, Integers

PILOT_FIRINGS = 60_000
MOST_PILOTS = 16
MOST_MARKINGS = 20_000
RAREST = 1e-30
"""Entries in a history. What is rarer is not sought."""
IRRELEVANT = 1e-2
"""Nor is a marking that is entered so much less often than the rarest joint state, once all have been found."""
_FIRST_VISITS = 50
"""In the next pilot run, to markings that are new. It is not yet known how much work follows from them."""
_EFFORT = 2.0
"""The entries of all copies, as a multiple of the work of a plain history."""
_MOST_OCTAVES = 20


def learn_levels(batch: Batch, cost: float, states: Integers | None) -> Levels:
    """For histories like those of the `batch`, with a `cost` in firings. `states` are the joint states sought."""
    times, factors = _focus(batch)
    none = np.empty(0, dtype=np.int64)
    levels = tried = Levels(none, none, np.empty(0), times, factors)
    histories = math.ceil(PILOT_FIRINGS / cost / (1 + _EFFORT))
    for pilot in range(MOST_PILOTS):
        run = replace(batch, histories=histories, stream=f"{batch.stream} {pilot}", levels=levels)
        if (simulator := run.played(100 * histories * cost, entries=True)) is None:
            return tried
        _, _, keys, masks, expected = simulator.notes()
        expected, tried = expected / histories, levels
        order = np.lexsort((keys, -expected))[:MOST_MARKINGS]
        keys, masks, expected = keys[order], masks[order], expected[order]
        known, which = np.unique(masks, return_inverse=True)
        is_complete = len(known) == 2 ** len(batch.net.event_places) if states is None else np.isin(states, known).all()
        by_state = np.bincount(which, expected)[slice(None) if states is None else np.isin(known, states)]
        floor = max(RAREST, IRRELEVANT * is_complete * by_state.min(initial=1.0))
        totals, shares = _strata(masks, np.maximum(expected, 1e-300), floor)
        is_new = ~np.isin(keys, levels.keys, kind="sort")  # NumPy 2.0's table overflows on 64-bit hashes
        wanted = np.where(
            is_new, np.minimum(_EFFORT * cost * shares, _FIRST_VISITS / histories), _EFFORT * cost * shares
        )
        levels = Levels(keys, masks, wanted / totals, times, factors)
        if pilot and (expected / totals)[is_new].sum() < 0.05:
            break
    return levels


def _strata(masks: Integers, expected: Floats, floor: float) -> tuple[Floats, Floats]:
    """For each marking, the entries into its stratum and that stratum's share of the effort.

    A stratum is the markings of one joint state and one power of ten. Each power gets the same effort.
    """
    powers = np.floor(np.log10(np.maximum(expected, floor))).astype(np.int64)
    strata, stratum = np.unique(np.stack([powers, masks], axis=1), axis=0, return_inverse=True)
    _, power, counts = np.unique(strata[:, 0], return_inverse=True, return_counts=True)
    totals = np.maximum(np.bincount(stratum.ravel(), expected), floor)
    return totals[stratum.ravel()], (1 / (len(counts) * counts[power]))[stratum.ravel()]


def _focus(batch: Batch) -> tuple[Floats, Floats]:
    """Half of the effort is spread evenly over a mission. The rest closes in on its end, by halves of what is left."""
    if batch.warm_up:
        return np.empty(0), np.ones(1)
    horizon = batch.edges[-1]
    shortest = min(filter(None, (float(each.delay.mean) for each in batch.net.transitions)), default=horizon)
    octaves = int(np.clip(math.ceil(math.log2(horizon / shortest)), 5, _MOST_OCTAVES))
    left = 0.5 ** np.arange(1, octaves + 1)
    return horizon * (1 - left), (1 + 1 / np.r_[left, left[-1]] / (octaves + 1)) / 2


def weights_of(levels: Levels | None, states: Integers, times: Floats) -> Floats:
    """The most that a visit to each joint state counts, if it begins at each time. Shape (states, times).

    A state that has no level is taken to come after the rarest one in which only some of its events have occurred.
    """
    if levels is None or not len(levels.keys):
        return np.ones((len(states), len(times)))
    known, which = np.unique(levels.masks, return_inverse=True)
    lowest = np.full(len(known), np.inf)
    np.minimum.at(lowest, which, levels.levels)
    own = dict(zip(known.tolist(), lowest.tolist(), strict=True))
    found = [own.get(state) or lowest[known & ~state == 0].max(initial=0.0) for state in states.tolist()]
    factors = levels.factors[np.searchsorted(levels.times, times, side="right")]
    return np.asarray(1 / np.maximum(np.outer(found, factors), 1))
