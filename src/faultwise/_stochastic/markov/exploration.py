"""The states that a system can reach, found breadth first, thousands at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from faultwise._typing import Integers

BATCH = 4_096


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
    found = [start[:0]]

    def number(rows: np.ndarray) -> Integers:
        known = len(numbers)
        keys = np.ascontiguousarray(rows, dtype=start.dtype).view(f"V{width * start.itemsize}").ravel().tolist()
        result = np.fromiter(map(numbers.__getitem__, keys), np.int64, len(keys))
        fresh = np.flatnonzero(result >= known)
        new = np.empty((len(numbers) - known, width), dtype=start.dtype)
        new[result[fresh] - known] = rows[fresh]
        found.extend(new[first : first + BATCH] for first in range(0, len(new), BATCH))
        return result

    number(start)
    edges, done = [], 0
    for round_, batch in enumerate(found):  # grows while it is walked
        if len(numbers) > limit or round_ > rounds:
            return None
        origins, kinds, results = moves(batch)
        edges.append((origins + done, number(results), kinds))
        done += len(batch)
    sources, targets, kinds = (np.concatenate(part) for part in zip(*edges, strict=True))
    return Graph(np.concatenate(found), sources, targets, kinds)


def bit_masks(flags: np.ndarray) -> Integers:
    """Each row of flags as an integer, with bit i from column i."""
    masks: Integers = flags @ (1 << np.arange(flags.shape[1], dtype=np.int64))
    return masks
