"""Whether the members of a common cause group have the same data, where their parts each have a copy of a parameter."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping

from faultwise._model.checks.check_values import ValueChecker
from faultwise._model.events import Parameter
from faultwise._model.values.expression import Delay, Reference
from faultwise._model.values.inspection import same


def equal_copies(first: Delay | None, second: Delay | None, values: ValueChecker) -> list[tuple[str, str]] | None:
    """None if two values differ by more than equal copies of one parameter.

    Else the pairs of parameters that are alike in form, since they have no certain number to be compared by.
    """
    pairs: dict[tuple[str, str], None] = {}
    pending = [(first, second)]

    def are_equal(one: str, other: str) -> bool:
        (one, origins), (other, others) = _traced(one, values.parameters), _traced(other, values.parameters)
        if origins.isdisjoint(others):
            return False
        if one == other or not (values.is_sound(one) and values.is_sound(other)):  # a fault has its own message
            return True
        numbers = values.certain(one), values.certain(other)
        if numbers[0] is not None and numbers[1] is not None:
            return math.isclose(numbers[0], numbers[1], rel_tol=1e-12)
        if (one, other) not in pairs:
            pairs[one, other] = None
            pending.append((values.parameters[one].value, values.parameters[other].value))
        return True

    return list(pairs) if all(same(*pair, are_equal) for pair in pending) else None


def _traced(name: str, parameters: Mapping[str, Parameter]) -> tuple[str, set[Hashable]]:
    """Follows the copies that only pass another parameter on. Gives the last, and all that they are copies of."""
    origins: set[Hashable] = set()
    while name not in origins:
        origins.add(name)
        if (parameter := parameters.get(name)) and parameter.copy_of:
            origins.add(parameter.copy_of)
            name = parameter.value.name if isinstance(parameter.value, Reference) else name
    return name, origins
