"""Building a family's diagrams in one store, in one variable order that is improved as they grow."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from faultwise._budget import EXHAUSTED, Resources
from faultwise._kernel import Builder, OutOfSteps
from faultwise._logic.family import Family, Forest
from faultwise._logic.plan import Variable
from faultwise._logic.race import levels_of, placements, race

# A family may take about as long as its formulas would take to be planned and raced one by one.
_STEPS_FOR_A_FORMULA, _MOST_STEPS = 400_000, 100_000_000
_STEPS_TO_RACE = 3_000_000
_MEMORY = 1 / 4
_FEWEST_TO_SIFT, _NODES_FOR_A_LEVEL, _GROWTH = 4_000, 4, 3


class Guide(NamedTuple):
    """What one family has learnt for the next: a place for each event, and a `usual` number of nodes."""

    places: Mapping[Variable, int]
    usual: int


class Grown(NamedTuple):
    """There is no `forest` if the formulas do not fit together."""

    forest: Forest | None
    guide: Guide | None


def grown(family: Family, guide: Guide | None, resources: Resources, *, teaches: bool) -> Grown:
    """One that `teaches` many others takes more care over its order."""
    whole, resources = family.whole, resources.with_memory(_MEMORY)
    with suppress(*EXHAUSTED):
        try:
            builder, order = _sifted(family, guide, resources, teaches)
        except OutOfSteps:
            if not family.is_mostly_common:
                raise
            winner = race(whole.circuit, whole.leaves, resources.brief(_STEPS_TO_RACE))
            builder, order = winner.builder, winner.order
        forest = Forest(*builder.forest(), levels_of(order, whole.leaves))
        return Grown(forest, Guide(_places(family, order), guide.usual if guide else forest.nodes.nodes))
    return Grown(None, guide)


def _sifted(family: Family, guide: Guide | None, resources: Resources, teaches: bool) -> tuple[Builder, list[int]]:
    """Sifting costs as much as building a hundred times, so it waits until the diagrams have grown a lot."""
    whole, order = family.whole, _guided(family, guide) if guide else _unguided(family)
    builder = Builder(whole.circuit.for_kernel(), levels_of(order, whole.leaves), resources.clock, resources.nodes)
    steps = min(_STEPS_FOR_A_FORMULA * len(whole.circuit.outputs), _MOST_STEPS)
    least = _FEWEST_TO_SIFT + _NODES_FOR_A_LEVEL * len(whole.circuit.leaves)
    enough = max(least, _GROWTH * guide.usual if guide else 0)

    def improved() -> list[int]:
        widths = [len(whole.leaves[unit]) for unit in order]
        return [order[place] for place in builder.sift(widths, max(steps - builder.steps, 0) // 2)]

    while not builder.advance(steps, resources.nodes, enough):
        if builder.steps > steps:
            raise OutOfSteps("the formulas do not fit together")
        order = improved()
        enough = max(enough, _GROWTH * builder.nodes)
    return builder, improved() if teaches and enough > least else order


def _unguided(family: Family) -> list[int]:
    """FORCE's, which is the second. It gives sifting the best start."""
    return list(islice(placements(family.whole.circuit, family.whole.leaves), 2))[-1][0]


def _guided(family: Family, guide: Guide) -> list[int]:
    """A module goes to the middle of its parts. What the guide lacks follows its neighbour in a depth-first order."""
    whole, places = family.whole, dict(guide.places)
    for edge, module in family.modules.items():
        if known := sorted([places[unit[0]] for unit in module.units if unit[0] in places]):
            places[edge] = known[len(known) // 2]
    found = {unit: places[variables[0]] for unit, variables in enumerate(whole.units) if variables[0] in places}
    if len(found) < len(whole.units):
        place, neighbours = -1, next(placements(whole.circuit, whole.leaves))[0]
        found = {unit: (place := found.get(unit, place)) for unit in neighbours}
    return sorted(found, key=found.__getitem__)


def _places(family: Family, order: list[int]) -> dict[Variable, int]:
    """Of the events. Those of a module have its place."""
    places = {variable: place for place, unit in enumerate(order) for variable in family.whole.units[unit]}
    for edge, module in reversed(family.modules.items()):
        if (place := places.pop(edge, None)) is not None:
            places |= {variable: place for unit in module.units for variable in unit}
    return places
