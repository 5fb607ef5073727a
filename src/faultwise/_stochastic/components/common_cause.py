"""Common cause groups: each member is the OR of its own part and the parts that it shares with others."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb

import numpy as np

from faultwise._model.changes import are_tested_apart
from faultwise._model.events import Event
from faultwise._model.groups import CommonCause
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.component import Component
from faultwise._stochastic.components.laws import Constant, Law, Scaled
from faultwise._stochastic.values import PROBABILITY, Owner, Values


def fractions(group: CommonCause, values: Values) -> list[Value]:
    """The fraction of a member's total that one particular set of 1, 2, …, n members takes."""
    owner, size = Owner("common cause group", group.name, group.location), len(group.events)
    factors = [values.read(factor, PROBABILITY, owner, f"factor {i}") for i, factor in enumerate(group.factors, 1)]
    if group.kind == "beta":
        return [1 - factors[0], *[0.0] * (size - 2), factors[0]]
    factors += [0.0] * (size - len(factors))
    if group.kind == "phi":
        return factors
    levels: list[Value] = []
    if group.kind == "mgl":
        reached: Value = 1.0
        for onward in factors:
            levels.append(reached * (1 - onward))
            reached = reached * onward
    elif group.staggered:
        levels = factors
    else:
        total = sum(level * factor for level, factor in enumerate(factors, 1))
        if not np.all(total):
            owner.refuse("has alpha factors that are all 0; they must add up to 1")
        levels = [level * factor / total for level, factor in enumerate(factors, 1)]
    return [level / comb(size - 1, others) for others, level in enumerate(levels)]


def part_law(name: str, group: CommonCause, members: Sequence[Event], values: Values) -> Law:
    """The law of a part that these members share."""
    size, member = len(members), members[0]
    shares, component = fractions(group, values), Component(member, values)
    # A member's time under test belongs to one of its parts only, or an average would count it once for each.
    outage = not any(np.any(share) for share in shares[: size - 1])
    if are_tested_apart(members):
        if "test_duration" in member.data and (outage or group.scales_probability):
            reason = "`scales: probability`" if group.scales_probability else "factors that leave them no own part"
            Owner("common cause group", group.name, group.location).refuse(
                f"has members with a `test_duration` that differ in `first_test`, and {reason}; change one of these"
            )
        device = component.device().tested_with([Component(other, values).device() for other in members[1:]])
        if group.scales_probability:
            return Scaled(name, device.law(name, outage=False), shares[size - 1])
        return device.part(shares[size - 1], shares[size - 1]).law(name, outage=False)
    if group.scales_probability:
        whole = component.law(name)
        if isinstance(whole, Constant) and whole.intensity == "none":
            return Constant(name, shares[size - 1] * whole.q)
        return Scaled(name, whole, shares[size - 1])
    law = component.law(name, shares[size - 1], outage=outage)
    if "test_duration" in member.data and law.averaged and not outage:
        law.notes += (
            f"The time that members of '{group.name}' spend under test is counted in their own parts, "
            "as if they were tested at unrelated times.",
        )
    return law
