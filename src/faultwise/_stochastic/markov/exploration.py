"""The states that a system can reach, found breadth first, thousands at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from faultwise._budget import check_clock, reserve
from faultwise._typing import Integers

BATCH = 4_096
_ENTRIES_AT_ONCE = 2_000_000
_BYTES_FOR_A_KEY, _BYTES_FOR_A_MOVE = 150, 48


class Moves(NamedTuple):
    """Move j leaves the row `origins[j]` of a batch of states for the state `results[j]`, and is of `kinds[j]`."""

    origins: Integers
    kinds: Integers
    results: np.ndarray


class Graph(NamedTuple):
    """Each state is a row of small integers. The first is the one that the search began with."""

    states: np.ndarray
    sources: Integers
    targets: Integers
    kinds: Integers


def explore(start: np.ndarray, moves: Callable[[np.ndarray], Moves], limit: int, rounds: int) -> Graph | None:
    """All that `moves` leads to, or None if that is more than `limit` states or takes more than `rounds` batches."""
    width = start.shape[1]
    numbers: defaultdict[bytes, int] = defaultdict(count().__next__)
    fresh: list[np.ndarray] = []

    def number(rows: np.ndarray) -> Integers:
        known = len(numbers)
        keys = np.ascontiguousarray(rows, dtype=start.dtype).view(f"V{width * start.itemsize}").ravel().tolist()
        result = np.fromiter(map(numbers.__getitem__, keys), np.int64, len(keys))
        unknown = np.flatnonzero(result >= known)
        fresh.append(np.empty((len(numbers) - known, width), dtype=start.dtype))
        fresh[-1][result[unknown] - known] = rows[unknown]
        return result

    number(start)
    found, edges, done, moved = [fresh.pop()], [], 0, 0
    piece = max(_ENTRIES_AT_ONCE // width**2, 1)  # a state has about as many moves as entries
    for round_, batch in enumerate(found, 1):  # grows while it is walked
        for first in range(0, len(batch), piece):
            if len(numbers) > limit or round_ > rounds:
                return None
            check_clock()
            reserve(len(numbers) * (3 * start.nbytes + _BYTES_FOR_A_KEY) + moved * _BYTES_FOR_A_MOVE)
            origins, kinds, results = moves(batch[first : first + piece])
            edges.append((origins + done + first, number(results), kinds))
            moved += len(kinds)
        done += len(batch)
        new = np.concatenate(fresh)
        fresh.clear()
        found.extend(new[first : first + BATCH] for first in range(0, len(new), BATCH))
    sources, targets, kinds = (np.concatenate(part) for part in zip(*edges, strict=True))
    return Graph(np.concatenate(found), sources, targets, kinds)


def bit_masks(flags: np.ndarray) -> Integers:
    """Each row of flags as an integer, with bit i from column i."""
    masks: Integers = flags @ (1 << np.arange(flags.shape[1], dtype=np.int64))
    return masks
