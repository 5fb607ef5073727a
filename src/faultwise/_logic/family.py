"""Formulas that are planned as one circuit with an output for each, so that what they have in common is built once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._kernel import Bdd
from faultwise._logic.circuit import circuit_with
from faultwise._logic.graph import TRUE, Graph
from faultwise._logic.plan import ModulePlan, Part, Plan, Planner, Unit, Variable
from faultwise._logic.translate import Logic
from faultwise._model.formula import Connective, Formula

_ROOT = -1
"""The edge of a member's own module, which is in no graph."""
_CHAINED = "and", "or", "not"
_MOST, _SEVERAL = 0.7, 3
_LARGEST_PART = 500_000
_SMALL_PART, _NODES_FOR_A_SLOT = 1_000, 16


class Forest(NamedTuple):
    """A family's diagrams: their `nodes`, the edge of each output, and the level of each leaf."""

    nodes: Bdd
    edges: Sequence[int]
    levels: Sequence[int]

    def suits(self, output: int) -> bool:
        """What is derived from a large diagram may fit only in an order that was found for it alone."""
        return self.nodes.nodes <= _LARGEST_PART or self.size_of(output) <= _LARGEST_PART

    def size_of(self, output: int) -> int:
        return self.nodes.part(self.edges[output], range(len(self.levels))).nodes


class Family:
    """`modules` are those of all its formulas together, and `whole` is the rest, with an output for each formula.

    The gates that the formulas name are simplified, but the ANDs and ORs above them are taken one input at a time from
    the left. So the sequences of an event tree share every prefix.
    """

    def __init__(self, planner: Planner, formulas: Sequence[Formula], events: Collection[str]) -> None:
        graph, groups = planner.graph, planner.groups(events)
        asked = list(dict.fromkeys(part for formula in formulas for part in _parts(formula)))
        bundle, inner = planner.simplified(graph.bundle(list(map(planner.edge, asked))), groups)
        edge_of = dict(zip(asked, graph.inputs[bundle >> 1], strict=True))
        roots = [_chained(graph, formula, edge_of.__getitem__) for formula in timed(formulas)]
        leaves = {edge >> 1 for edge in inner}
        gates = graph.gates_under(*(root for root in roots if root >> 1 not in leaves), leaves=leaves)
        self.modules = planner.modules(inner, groups)
        self.whole = planner.module(circuit_with(graph, roots, gates), bundle, groups)
        self.edge, self.events = bundle, len(events)
        self.alone: dict[int, Plan | None] = {}
        """By output, once that was tried: the plan of its formula alone, if that has the smaller diagrams."""
        self._gate_holders, self._holders = self._find_holders()
        self._cones: dict[int, dict[Variable, ModulePlan]] = {}
        self._unit_of = {leaf: unit for unit, leaves in enumerate(self.whole.leaves) for leaf in leaves}
        for edge, module in self.modules.items():
            module.shape.users += self._holders.get(edge, 0).bit_count()

    def _find_holders(self) -> tuple[list[int], dict[Variable, int]]:
        """For each gate of the whole, and for each module and event, a bit for each output that it is under."""
        circuit = self.whole.circuit
        first = 1 + len(circuit.leaves)
        by_slot = [0] * (first + len(circuit.gates))
        for index, output in enumerate(circuit.outputs):
            by_slot[output >> 1] |= 1 << index
        for slot in timed(reversed(range(first, len(by_slot)))):
            for operand in circuit.gates[slot - first][1]:
                by_slot[operand >> 1] |= by_slot[slot]
        holders = dict(zip(self.whole.variables, by_slot[1:first], strict=True))
        for edge, module in timed(reversed(self.modules.items())):
            holders |= {variable: holders.get(edge, 0) for unit in module.units for variable in unit}
        return by_slot[first:], holders

    @property
    def is_mostly_common(self) -> bool:
        """Whether several formulas each have most of the gates, so that all together are hardly harder than one."""
        counts = [0] * len(self.whole.circuit.outputs)
        for holders in timed(self._gate_holders):
            while holders:
                counts[(holders & -holders).bit_length() - 1] += 1
                holders &= holders - 1
        return sum(count >= _MOST * len(self._gate_holders) for count in counts) >= _SEVERAL

    def serves(self, output: int, groups: Sequence[Unit]) -> bool:
        """A module has a level for each member of its groups, and this formula must have all of those."""
        own = {member for unit in groups for member in unit}
        return not groups or all(
            own.issuperset(unit)
            for edge, module in self.modules.items()
            if self._holders.get(edge, 0) >> output & 1
            for unit in module.units
            if len(unit) > 1
        )

    def modules_of(self, output: int, events: Collection[str], forest: Forest) -> dict[Variable, ModulePlan]:
        return self._cones.get(output) or self._cones.setdefault(output, self.cone([output], events, forest))

    def cone(self, outputs: Sequence[int], events: Collection[str], forest: Forest) -> dict[Variable, ModulePlan]:
        """The modules under some outputs, which have these basic events, and last one module with those outputs."""
        whole, present = self.whole, set(events)
        circuit, kept = whole.circuit.cone([whole.circuit.outputs[output] for output in outputs])
        leaf_of = {leaf: place for place, leaf in enumerate(kept)}
        units, leaves, levels = list[Unit](), list[list[int]](), list[int]()
        for unit in sorted(
            {self._unit_of[leaf] for leaf in kept}, key=lambda each: forest.levels[whole.leaves[each][0]]
        ):
            pairs = list(zip(whole.units[unit], whole.leaves[unit], strict=True))
            if len(pairs) > 1:  # of a group, only the members that these formulas have
                pairs = [pair for pair in pairs if pair[0] in present]
            units.append(tuple([variable for variable, _ in pairs]))
            leaves.append([leaf_of.setdefault(leaf, len(leaf_of)) for _, leaf in pairs])
            levels += [forest.levels[leaf] for _, leaf in pairs]
        if absent := len(leaf_of) - len(kept):
            circuit = circuit.with_unused_leaves(absent)
        parts = [Part(forest.nodes, forest.edges[output], levels) for output in outputs]
        wanted = sum({1 << output for output in outputs})
        modules = {edge: module for edge, module in self.modules.items() if self._holders.get(edge, 0) & wanted}
        return modules | {_ROOT: ModulePlan(circuit, units, leaves, "complex", (None, None), parts=parts)}


class Member(Plan):
    """The plan of a `family`'s `output`. Its modules are picked out when they are first asked for."""

    def __init__(
        self, logic: Logic, formula: Formula, events: tuple[str, ...], family: Family, output: int, forest: Forest
    ) -> None:
        self.logic, self.formula, self.events = logic, formula, events
        self.family, self.output, self.forest = family, output, forest

    @property
    def nodes_to_beat(self) -> int:
        """Its diagram's, if an order that suits the others may have made them too many for its gates; else 0."""
        nodes = self.forest.size_of(self.output) if self.forest.nodes.nodes > _SMALL_PART else 0
        circuit = self.modules[_ROOT].circuit
        return nodes * (nodes > max(_SMALL_PART, _NODES_FOR_A_SLOT * (len(circuit.gates) + len(circuit.leaves))))

    @property
    def modules(self) -> dict[Variable, ModulePlan]:
        return self.family.modules_of(self.output, self.events, self.forest)

    @property
    def size(self) -> int:
        return len(self.family.whole.circuit.gates)

    @property
    def root(self) -> int:
        return self.family.edge


def _parts(formula: Formula) -> list[Formula]:
    """What its ANDs, ORs and NOTs are over."""
    if isinstance(formula, Connective) and formula.operator in _CHAINED:
        return [part for item in formula.inputs for part in _parts(item)]
    return [formula]


def _chained(graph: Graph, formula: Formula, edge_of: Callable[[Formula], int], prefix: int = TRUE) -> int:
    """prefix ∧ formula."""
    if not (isinstance(formula, Connective) and formula.operator in _CHAINED):
        edge = edge_of(formula)
    elif formula.operator == "and":
        for item in formula.inputs:
            prefix = _chained(graph, item, edge_of, prefix)
        return prefix
    else:
        edge = TRUE
        for item in formula.inputs:
            edge = graph.all_of([edge, _chained(graph, item, edge_of) ^ 1])
        edge ^= formula.operator == "or"
    return graph.all_of([prefix, edge])
