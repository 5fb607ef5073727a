"""The Boolean formula of a gate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias, get_args

DynamicOperator: TypeAlias = Literal["pand", "por", "pand_exclusive", "por_exclusive", "spare"]
Operator: TypeAlias = Literal["and", "or", "not", "xor", "atleast", "inhibit", DynamicOperator]
DYNAMIC: tuple[DynamicOperator, ...] = get_args(DynamicOperator)
"""Their value depends on the order of failures, so only a gate can hold them, and lowering removes them."""


class Connective(NamedTuple):
    """`xor` is the parity of its inputs; `atleast` is true when `minimum` or more of them are.

    `inhibit` is the AND of a cause and a condition.
    """

    operator: Operator
    inputs: tuple[Formula, ...]
    minimum: int = 0


Formula: TypeAlias = str | bool | Connective
"""A string names a gate or an event. Connectives nest no deeper than `_limits.NESTING`."""


def names_in(formula: Formula) -> list[str]:
    """The gates and events that a formula names, from left to right, with repeats."""
    names: list[str] = []
    pending = [formula]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            names.append(item)
        elif isinstance(item, Connective):
            pending.extend(reversed(item.inputs))
    return names


def with_states(formula: Formula, states: Mapping[str, Formula]) -> Formula:
    """The formula with true, false or another formula in place of those names."""
    if isinstance(formula, Connective):
        return formula._replace(inputs=tuple(with_states(item, states) for item in formula.inputs))
    return states.get(formula, formula) if isinstance(formula, str) else formula
