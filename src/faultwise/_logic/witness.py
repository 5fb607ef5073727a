"""Whether a formula can hold at all. Two quick tests mostly spare it the diagram."""

from __future__ import annotations

from random import Random

from faultwise._budget import Resources, timed
from faultwise._logic.circuit import Circuit, circuit_of
from faultwise._logic.graph import FALSE, Graph
from faultwise._logic.plan import Planner
from faultwise._logic.structure import DiagramCache
from faultwise._model.formula import Formula

_CASES, _DENSITIES = 256, 8


def is_possible(planner: Planner, formula: Formula, resources: Resources) -> bool:
    edge = planner.edge(formula)
    if _contradicts_itself(planner.graph, edge):
        return False
    if _holds_by_chance(circuit_of(planner.graph, [edge])):
        return True
    return DiagramCache().build(planner.plan(formula), resources).constant is not False


def _contradicts_itself(graph: Graph, root: int) -> bool:
    """By what its ANDs imply: an edge and its negation, or all the inputs of an AND that must be false."""
    implied, found, denied = {root}, [root], []
    for edge in timed(found):
        if graph.is_and(edge >> 1):
            if edge & 1:
                denied.append(graph.inputs[edge >> 1])
            else:
                found += (fresh := set(graph.inputs[edge >> 1]) - implied)
                implied |= fresh
    return root == FALSE or any(edge ^ 1 in implied for edge in found) or any(map(implied.issuperset, denied))


def _holds_by_chance(circuit: Circuit) -> bool:
    """In random cases in which a half of the events are true, or a quarter, and so on."""
    bits = Random(0).getrandbits

    def cases() -> int:
        found, thinner = 0, -1
        for _ in range(_DENSITIES):
            thinner &= bits(_CASES)
            found = found << _CASES | thinner
        return found

    return bool(circuit.evaluate([cases() for _ in circuit.leaves], (1 << _CASES * _DENSITIES) - 1))
