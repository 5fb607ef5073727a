"""For a top that does not fit: two functions that do, one that implies it and one that it implies."""

from __future__ import annotations

from collections.abc import Mapping

from faultwise._budget import Resources
from faultwise._kernel import enclose
from faultwise._logic.plan import Planner, Variable
from faultwise._logic.race import placements
from faultwise._logic.structure import DiagramCache, Module, Structure, folded
from faultwise._model.formula import Formula

_STEPS_FOR_A_MODULE = 1_000_000


class Enclosure:
    """Modules that are cheap stay exact. The others are dissolved into one circuit, and that is enclosed."""

    def __init__(self, planner: Planner, formula: Formula, resources: Resources) -> None:
        self._modules = DiagramCache().build_what_fits(planner.plan(formula), resources.brief(_STEPS_FOR_A_MODULE))
        self.plan = planner.plan(formula, keep=self._modules.__contains__)
        self._root, self._rest = next(reversed(self.plan.modules.items()))
        self._circuit = folded(self._rest, self._modules)
        self.placements = list(placements(self._circuit, self._rest.leaves))

    def between(
        self, placement: int, kept: int, probabilities: Mapping[Variable, float], resources: Resources
    ) -> list[Structure]:
        """The lower and the upper function, each of at most `kept` nodes.

        The `probabilities` of events and modules only steer what is cut: the bounds hold whatever they are. Both
        functions carry the polarities of the circuit, and not those that cutting leaves them with.
        """
        order, levels = self.placements[placement]
        rest, by_leaf = self._rest, self._circuit.polarities()
        units = [rest.units[unit] for unit in order]
        chances = [probabilities.get(variable, 0.5) for unit in units for variable in unit]
        sides = enclose(self._circuit.for_kernel(), levels, chances, kept, resources.budget())
        polarities = [by_leaf[leaf] for unit in order for leaf in rest.leaves[unit]]
        return [
            Structure(self.plan.events, {**self._modules, self._root: Module(rest, side, units, polarities)})
            for side in sides
        ]
