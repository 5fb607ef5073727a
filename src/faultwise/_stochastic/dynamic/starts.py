"""The events of a dynamic group that are failed at time 0."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NoReturn

import numpy as np

from faultwise._model.values.evaluate import Value
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.dynamic.lives import Life
from faultwise._stochastic.values import Values

MOST_STARTS = 2**16


def refuse_start(group: DynamicGroup, failed: Sequence[int]) -> NoReturn:
    names = ", ".join(f"'{group.nodes[place].name}'" for place in failed) or "no event"
    group.owner.refuse(f"can start with {names} failed, which breaks a sequence or an exclusion; give rates instead")


def starts_of(group: DynamicGroup, lives: Mapping[int, Life], values: Values) -> Iterator[tuple[list[int], Value]]:
    """Each set of events that can be failed at time 0, with its chance."""
    left = {place: life.initial for place, life in lives.items() if np.any(life.initial)}
    ways: list[list[tuple[int | None, Value]]] = []
    for choice in (*group.choices, *((place,) for place in left)):
        if chances := {place: left.pop(place) for place in choice if place in left}:
            total = sum(chances.values())
            if above := np.count_nonzero(total > 1 + 1e-12):
                if not np.ndim(total):
                    group.owner.refuse(f"has exclusive events whose probabilities add up to {total:.6g}, above 1")
                values.count_clipped((group.owner, choice), int(above))
            none = np.maximum(1 - total, 0.0)
            ways.append([(place, chance / np.maximum(total, 1.0)) for place, chance in chances.items()])
            ways[-1] += [(None, none)] * bool(np.any(none))
    if math.prod(map(len, ways)) > MOST_STARTS:
        group.owner.refuse(group.too_large(f"{MOST_STARTS:,} combinations of events that are failed at time 0"))
    for way in product(*ways):
        yield [place for place, _ in way if place is not None], math.prod((chance for _, chance in way), start=1.0)
