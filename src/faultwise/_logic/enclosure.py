"""For a top that does not fit: two functions that do, one that implies it and one that it implies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from faultwise._budget import Resources
from faultwise._kernel import Bdd, Encloser
from faultwise._logic.circuit import Circuit
from faultwise._logic.plan import Plan, Unit, Variable
from faultwise._logic.race import levels_of, placements
from faultwise._logic.structure import DiagramCache, Module, Structure, folded

_STEPS_FOR_A_MODULE = 100_000


class Placed(NamedTuple):
    """The circuit in one `order` of its units."""

    order: Sequence[int]
    encloser: Encloser


class Enclosure:
    """Modules that are cheap stay exact. The others are dissolved into one circuit, and that is enclosed.

    The `probabilities` of events and modules only steer what is cut: the bounds hold whatever they are.
    """

    def __init__(self, plan: Plan, resources: Resources) -> None:
        self._modules = DiagramCache().build_what_fits(plan, resources.brief(_STEPS_FOR_A_MODULE))
        self.plan = plan.dissolved(self._modules)
        self._root, self._rest = next(reversed(self.plan.modules.items()))
        self._circuit, self._nodes = folded(self._rest, self._modules), resources.nodes
        self._compiled = self._circuit.for_kernel()
        self.units: list[Unit] = self._rest.units

    def as_written(self, probabilities: Mapping[Variable, float]) -> Placed:
        return self._placed(range(len(self.units)), probabilities)

    def in_good_orders(self, pilot: Placed, tolerance: float, probabilities: Mapping[Variable, float]) -> list[Placed]:
        """Orders that suit the gates which matter at the `tolerance`, as far as the `pilot` has found those."""
        core = _core(self._circuit, pilot.encloser.needed(tolerance))
        return [self._placed(order, probabilities) for order, _ in placements(core, self._rest.leaves)]

    def _placed(self, order: Sequence[int], probabilities: Mapping[Variable, float]) -> Placed:
        chances = [probabilities.get(variable, 0.5) for unit in order for variable in self.units[unit]]
        return Placed(order, Encloser(self._compiled, levels_of(order, self._rest.leaves), chances, self._nodes))

    def structure(self, side: Bdd, order: Sequence[int]) -> Structure:
        """It carries the polarities of the circuit, and not those that cutting leaves the function with."""
        by_leaf = self._circuit.polarities()
        polarities = [by_leaf[leaf] for unit in order for leaf in self._rest.leaves[unit]]
        module = Module(self._rest, side, [self.units[unit] for unit in order], polarities)
        return Structure(self.plan.events, {**self._modules, self._root: module})


def _core(circuit: Circuit, needed: Sequence[bool]) -> Circuit:
    """The shape of the `needed` gates, for ordering their leaves. Its function means nothing."""
    slots = list(range(1 + len(circuit.leaves)))
    gates: list[tuple[int, list[int]]] = []
    for (threshold, operands), stays in zip(circuit.gates, needed, strict=True):
        slots.append((1 + len(circuit.leaves) + len(gates)) * stays)
        if stays:
            gates.append((threshold, [2 * slots[each >> 1] for each in operands if slots[each >> 1]] or [0]))
    return Circuit(circuit.leaves, gates, [2 * slots[circuit.outputs[0] >> 1]])
