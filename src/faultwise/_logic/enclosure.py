"""For a top that does not fit: two functions that do, one that implies it and one that it implies."""

from __future__ import annotations

from collections.abc import Mapping

from faultwise._budget import Resources
from faultwise._kernel import enclose
from faultwise._logic.plan import Planner
from faultwise._logic.race import placements
from faultwise._logic.structure import DiagramCache, Module, Structure, folded, variables_of

_STEPS_FOR_A_MODULE = 1_000_000


class Enclosure:
    """Modules that are cheap stay exact. The others are dissolved into one circuit, and that is enclosed."""

    def __init__(self, planner: Planner, top: str, resources: Resources) -> None:
        self._modules = DiagramCache().build_what_fits(planner.plan(top), resources.brief(_STEPS_FOR_A_MODULE))
        self.plan = planner.plan(top, keep=self._modules.__contains__)
        self._root, self._part = next(reversed(self.plan.parts.items()))
        self._circuit = folded(self._part, self._modules)
        self.placements = list(placements(self._circuit, self._part.units))

    def between(
        self, placement: int, kept: int, probabilities: Mapping[str | int, float], resources: Resources
    ) -> list[Structure]:
        """The lower and the upper function, each of at most `kept` nodes.

        The `probabilities` of events and modules only steer what is cut: the bounds hold whatever they are. Both
        functions carry the directions of the circuit, and not those that cutting leaves them with.
        """
        order, levels = self.placements[placement]
        part, ways = self._part, self._circuit.directions()
        blocks = [part.inputs[unit] for unit in order]
        chances = [probabilities.get(variable, 0.5) for variable in variables_of(blocks)]
        sides = enclose(self._circuit.for_kernel(), levels, chances, kept, resources.budget())
        directions = [ways[leaf] for unit in order for leaf in part.units[unit]]
        return [
            Structure(self.plan.events, {**self._modules, self._root: Module(part, side, blocks, directions)})
            for side in sides
        ]
