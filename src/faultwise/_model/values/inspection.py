"""What values are made of, without evaluating them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator

from faultwise._budget import check_clock
from faultwise._model.values.expression import Delay, Deviate, Distribution, Number, Operation, Reference


def parts_of(expression: Delay) -> Iterator[Delay]:
    """An expression and all within it, without following references."""
    pending = [expression]
    while pending:
        if not len(pending) & 1023:
            check_clock()
        item = pending.pop()
        yield item
        if isinstance(item, Operation):
            pending.extend(item.arguments)
        elif isinstance(item, Deviate):
            pending.append(item.distribution)
        elif isinstance(item, Distribution):
            pending.extend(item.arguments.values())


def references_in(value: Delay) -> list[str]:
    return [part.name for part in parts_of(value) if isinstance(part, Reference)]


def holds_operator(value: Delay, operators: Collection[str], parameters: Collection[str]) -> bool:
    """Whether a value holds one of the operators, or one of the parameters, which are known to hold one."""
    return any(
        (isinstance(part, Operation) and part.operator in operators)
        or (isinstance(part, Reference) and part.name in parameters)
        for part in parts_of(value)
    )


def same(first: Delay | None, second: Delay | None, akin: Callable[[str, str], bool] | None = None) -> bool:
    """Whether two values say the same, whatever their units.

    Equal numbers from different parameters do not, unless `akin` says so of those parameters.
    """
    if first is None or second is None:
        return first is second

    def matches(one: Delay, other: Delay) -> bool:
        if isinstance(one, Number) and isinstance(other, Number):
            return math.isclose(one.value, other.value, rel_tol=1e-12)
        if isinstance(one, Operation) and isinstance(other, Operation):
            return (one.operator, len(one.arguments)) == (other.operator, len(other.arguments))
        if isinstance(one, Distribution) and isinstance(other, Distribution):
            return (one.kind, *one.arguments) == (other.kind, *other.arguments)
        if akin and isinstance(one, Reference) and isinstance(other, Reference):
            return one == other or akin(one.name, other.name)
        return one == other or (isinstance(one, Deviate) and isinstance(other, Deviate))

    return all(map(matches, parts_of(first), parts_of(second)))
