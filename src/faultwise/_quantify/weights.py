"""The weight of a sequence: its tree's frequency times the factors along its path."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from faultwise._lowering.event_trees import Multiplier, TreePath
from faultwise._model.quantities import Quantity
from faultwise._stochastic.values import NOT_NEGATIVE, Owner, Values
from faultwise._typing import Floats


def product_of(multipliers: Sequence[Multiplier], values: Sequence[Values], times: Floats) -> Floats:
    """At each time, or for each sample. Each multiplier has its own `values`."""
    weight = np.ones(len(times))
    for (name, expression, _, location), own in zip(multipliers, values, strict=True):
        owner, _, key = name.rpartition(".")
        number = own.at(times if len(times) > 1 else float(times[0]))(expression)
        weight = weight * own.checked(number, NOT_NEGATIVE, Owner("event tree", owner, location), key)
    return weight


def scale_of(path: TreePath, quantity: Quantity, values: Sequence[Values], times: Floats, *, finite: bool) -> Floats:
    """What turns the quantity of a path's formula into that of its end state.

    It is NaN where the tree has no frequency yet, and for an integral if a factor varies with time.
    """
    weight = product_of(path.multipliers, values, times)
    varies = any(own.varies(each.expression) for each, own in zip(path.multipliers, values, strict=True))
    if not path.tree.has_start or (quantity.span != "instant" and finite and varies):
        return weight * np.nan
    return weight * (times if finite else np.nan) if quantity.span == "total" and path.initiator is None else weight
