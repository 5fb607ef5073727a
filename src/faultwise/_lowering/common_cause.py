"""Common cause groups: each member becomes the OR of its own part and the parts that it shares with others."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from math import comb

from faultwise._budget import timed
from faultwise._limits import COMMON_CAUSE_PARTS
from faultwise._lowering.lowered import Lowered
from faultwise._model.formula import Connective
from faultwise._model.groups import CommonCause
from faultwise._stochastic.recipes import Recipe
from faultwise._stochastic.values import Owner, Values


def lower_common_cause(lowered: Lowered) -> None:
    """A member's own part keeps its name. The parts are those of the point values, whatever is drawn later."""
    model = lowered.model
    values = Values(model.parameters, horizon=None)
    for group in model.common_cause.values():
        parts: dict[str, list[str]] = {member: [] for member in group.events}
        for members in timed(_sets_that_fail_together(group, values)):
            name = members[0] if len(members) == 1 else f"{group.name}[{' '.join(members)}]"
            lowered.recipes[name] = Recipe(name, tuple(model.events[member] for member in members), group)
            for member in members:
                parts[member].append(name)
            if len(members) > 1:
                kind = f"{group.label}: common" if group.label else "Common"
                lowered.origins[name], lowered.labels[name] = members, f"{kind} cause failure of {', '.join(members)}"
        lowered.expansions |= {member: Connective("or", tuple(names)) for member, names in parts.items()}


def _sets_that_fail_together(group: CommonCause, values: Values) -> Iterator[tuple[str, ...]]:
    from faultwise._stochastic.components.common_cause import fractions

    sizes = [size for size, fraction in enumerate(fractions(group, values), 1) if fraction]
    if (count := sum(comb(len(group.events), size) for size in sizes)) > COMMON_CAUSE_PARTS:
        Owner("common cause group", group.name, group.location).refuse(
            f"has {count:,} parts, and the limit is {COMMON_CAUSE_PARTS:,}; use the beta model or smaller groups"
        )
    return (members for size in sizes for members in combinations(group.events, size))
