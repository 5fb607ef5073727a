"""Certain bounds on the gates whose probability did not fit, from those of their inputs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_

from faultwise._budget import timed
from faultwise._model.formula import Connective, Formula
from faultwise._results.base import Interval


def bounds_of_gates(
    known: Mapping[Formula, float], bodies: Mapping[str, Formula], below: Mapping[Formula, int], tied: int
) -> dict[Formula, Interval]:
    """`below` has each formula after its inputs, with a bit for each event under it.

    The `tied` events may depend on others. Inputs without those are independent if they share no event, and positively
    associated if no negation is under them (Esary and Proschan). Fréchet's bounds hold for the rest.
    """
    ends: dict[Formula, Interval] = {True: (1.0, 1.0), False: (0.0, 0.0)}
    negating: set[Formula] = set()
    for formula in timed(below):
        body = bodies.get(formula) if isinstance(formula, str) else formula
        gate = body if isinstance(body, Connective) or body is None else Connective("or", (body,))
        if gate and (gate.operator not in _MONOTONE or not negating.isdisjoint(gate.inputs)):
            negating.add(formula)
        if formula in known:
            ends[formula] = known[formula], known[formula]
        elif gate:
            masks = [below.get(each, 0) for each in gate.inputs]
            is_free = not below[formula] & tied
            apart = is_free and sum(masks) == reduce(or_, masks, 0)
            inputs = [ends.get(each, (0.0, 1.0)) for each in gate.inputs]
            ends[formula] = _of_gate(gate, inputs, apart=apart, associated=is_free and formula not in negating)
    return {each: ends[each] for each in below if each in ends and each not in known}


_MONOTONE = ("and", "inhibit", "or", "atleast")


def _of_gate(gate: Connective, inputs: Sequence[Interval], *, apart: bool, associated: bool) -> Interval:
    lows, highs = [low for low, _ in inputs], [high for _, high in inputs]
    if gate.operator in ("and", "inhibit"):
        low = math.prod(lows) if apart or associated else max(1 - sum(1 - each for each in lows), 0.0)
        return low, math.prod(highs) if apart else min(highs)
    if gate.operator == "or":
        return _any_of(lows) if apart else max(lows), _any_of(highs) if apart or associated else min(sum(highs), 1.0)
    if gate.operator == "not":
        return 1 - highs[0], 1 - lows[0]
    if gate.operator == "atleast" and gate.minimum:  # Markov's inequality, on the failed and on the working inputs
        spare = len(inputs) - gate.minimum + 1
        return max(1 - sum(1 - each for each in lows) / spare, 0.0), min(sum(highs) / gate.minimum, 1.0)
    if gate.operator == "xor":
        return max(max(low + high for low, high in inputs) - sum(highs), 0.0), min(sum(highs), 1.0)
    return 0.0, 1.0


def _any_of(chances: Sequence[float]) -> float:
    return 1.0 if max(chances) >= 1 else -math.expm1(sum(math.log1p(-each) for each in chances))
