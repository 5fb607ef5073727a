"""The uncertain numbers behind some events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from faultwise._model.values.expression import Deviate, Expression, Reference
from faultwise._model.values.inspection import parts_of
from faultwise._stochastic.sources import Sources


def deviates(
    sources: Sources, events: Iterable[str], more: Mapping[str, Expression] | None = None
) -> list[tuple[str, Deviate]]:
    """Each deviate that these basic events and their groups rest on, or some `more` numbers, by name.

    A deviate is named after the parameter or the number that holds it, with `#2`, `#3`, … where that holds several.
    """
    numbers = dict(more or {})
    for recipe in {(each.name, each.group is None): each for each in map(sources.recipe_of, events)}.values():
        numbers |= recipe.numbers()
    pending = sorted(numbers.items(), reverse=True)
    parameters: set[str] = set()
    names: dict[Deviate, str] = {}
    uses: Counter[str] = Counter()
    while pending:
        name, expression = pending.pop()
        for item in parts_of(expression):
            if isinstance(item, Reference) and item.name not in parameters:
                parameters.add(item.name)
                pending.append((item.name, sources.values.parameters[item.name].value))
            elif isinstance(item, Deviate) and item not in names:
                uses[name] += 1
                names[item] = name if uses[name] == 1 else f"{name}#{uses[name]}"
    return sorted(((name, deviate) for deviate, name in names.items()), key=lambda pair: pair[0])
