"""From a formula to circuits, one for each module. No diagram is built here."""

from __future__ import annotations

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from faultwise._budget import timed
from faultwise._kernel import Bdd
from faultwise._logic.circuit import Circuit, circuit_of
from faultwise._logic.graph import PARITY, Graph
from faultwise._logic.modules import find_modules
from faultwise._logic.polarity import FALLS, RISES, through
from faultwise._logic.simplify import simplify
from faultwise._logic.translate import Logic, Translation
from faultwise._model.formula import Formula

Variable: TypeAlias = str | int
"""A basic event by its name, or a module by its edge."""
Unit: TypeAlias = tuple[Variable, ...]
"""Variables that stay side by side in every order: one alone, or all members of a dependency group under the top."""
Key: TypeAlias = tuple[int, tuple[Unit, ...]]
"""A formula's edge and its groups. Formulas with the same one have the same modules."""


@dataclass(eq=False, slots=True)
class Shape:
    """Modules that differ only in what stands at their leaves have one diagram, which plans hold `users` times."""

    users: int = 0


class Part(NamedTuple):
    """A diagram that is built already, at an `edge` of a `forest`, with the `levels` that it has there."""

    forest: Bdd
    edge: int
    levels: list[int]

    def extracted(self) -> Bdd:
        return self.forest.part(self.edge, self.levels)


@dataclass(eq=False, slots=True)
class ModulePlan:
    """A module to build. `leaves` has the circuit's leaves for each of its `units`.

    `gates` names the model's gates for its function and for the negation, where there are any. It may have `parts`,
    one for each output, and then its units are in their order.
    """

    circuit: Circuit
    units: list[Unit]
    leaves: list[list[int]]
    kind: str
    gates: tuple[str | None, str | None]
    shape: Shape = field(default_factory=Shape)
    parts: Sequence[Part] = ()

    @property
    def variables(self) -> list[Variable]:
        """By leaf."""
        found = {
            leaf: each
            for unit, leaves in zip(self.units, self.leaves, strict=True)
            for each, leaf in zip(unit, leaves, strict=True)
        }
        return [found[leaf] for leaf in range(len(found))]


class Plan:
    """A formula's basic events, and its modules by their edges, inputs first and its own last."""

    def __init__(self, formula: Formula, events: tuple[str, ...], modules: dict[Variable, ModulePlan]) -> None:
        self.formula, self.events, self._modules = formula, events, modules

    @property
    def modules(self) -> dict[Variable, ModulePlan]:
        return self._modules

    @property
    def size(self) -> int:
        return max(len(module.circuit.gates) for module in self.modules.values())

    @property
    def root(self) -> int:
        """Plans with the same diagrams have the same one."""
        return int(next(reversed(self.modules)))

    @property
    def monotone(self) -> bool:
        """Whether the gates alone show that no repair can cause the top."""
        found = {next(reversed(self.modules)): RISES}
        for edge, module in reversed(self.modules.items()):
            for variable, inner in zip(module.variables, module.circuit.polarities(), strict=True):
                found[variable] = through(inner, found[edge])
        return not any(found.get(event, 0) & FALLS for event in self.events)

    def holds(self, failed: Mapping[str, int], cases: int) -> int:
        """The formula's value in many cases at once, one to a bit. `failed` has the cases in which each event is."""
        values: dict[Variable, int] = {**failed}  # type: ignore[dict-item]
        for edge, module in self.modules.items():
            values[edge] = module.circuit.evaluate([values.get(each, 0) for each in module.variables], (1 << cases) - 1)
        return values[edge]

    def dissolved(self, kept: Container[Variable]) -> Plan:
        """With all but the `kept` modules in one circuit. What a kept module holds must be kept too."""
        root, own = next(reversed(self.modules.items()))
        merged = {edge: module for edge, module in self.modules.items() if edge not in kept or edge == root}
        units = [unit for module in merged.values() for unit in module.units if unit[0] not in merged]
        leaf_of = {variable: leaf for leaf, variable in enumerate([each for unit in units for each in unit])}
        operand_of = {variable: 2 * leaf + 2 for variable, leaf in leaf_of.items()}
        nodes, gates = [0] * len(leaf_of), list[tuple[int, list[int]]]()
        for edge, module in timed(merged.items()):
            circuit, variables, first = module.circuit, module.variables, 1 + len(nodes) + len(gates)
            new = [0, *map(operand_of.__getitem__, variables), *range(2 * first, 2 * (first + len(circuit.gates)), 2)]
            gates += [(threshold, [new[o >> 1] ^ (o & 1) for o in operands]) for threshold, operands in circuit.gates]
            operand_of[edge] = new[circuit.outputs[0] >> 1] ^ (circuit.outputs[0] & 1)
            for variable, node in zip(variables, circuit.leaves, strict=True):
                if variable in leaf_of:
                    nodes[leaf_of[variable]] = node
        leaves = [[leaf_of[variable] for variable in unit] for unit in units]
        whole = ModulePlan(Circuit(nodes, gates, [operand_of[root]]), units, leaves, "complex", own.gates)
        rest = {edge: module for edge, module in self.modules.items() if edge not in merged}
        return Plan(self.formula, self.events, {**rest, root: whole if len(merged) > 1 else own})


def outline(circuit: Circuit, units: Sequence[Sequence[int]]) -> tuple[object, ...]:
    """All that its diagram depends on."""
    gates = [(threshold, *operands) for threshold, operands in circuit.gates]
    return tuple(circuit.outputs), len(gates), *gates, *map(tuple, units)


class Planner:
    """Plans formulas in one graph, so that a module that several of them have is planned and built once.

    That holds too for the formulas of another logic, with a planner `beside` this one.
    """

    def __init__(self, logic: Logic, fixed: Mapping[str, bool] | None = None, beside: Planner | None = None) -> None:
        self.graph: Graph = beside.graph if beside else Graph()
        self.logic = logic
        self._translation: Translation = Translation(logic, self.graph, fixed, beside._translation if beside else None)
        self._planned: dict[tuple[object, ...], ModulePlan] = beside._planned if beside else {}
        self._shapes: dict[tuple[object, ...], Shape] = beside._shapes if beside else {}
        self._whole: dict[Key, dict[Variable, ModulePlan]] = beside._whole if beside else {}

    def basic_events(self, formula: Formula) -> tuple[str, ...]:
        return self._translation.basic_events(formula)

    def under(self, formula: Formula) -> tuple[list[str], list[str]]:
        """The gates under a formula, inputs first, and the other names in them."""
        return self._translation.under(formula)

    def plan(self, formula: Formula) -> Plan:
        events = self.basic_events(formula)
        if (key := self.key(formula, events)) not in self._whole:
            groups = self.groups(events)
            root, inner = self.simplified(key[0], groups)
            self._whole[key] = self.modules([*inner, root], groups)
        for module in self._whole[key].values():
            module.shape.users += 1
        return Plan(formula, events, self._whole[key])

    def key(self, formula: Formula, events: Collection[str]) -> Key:
        return self.edge(formula), tuple(dict.fromkeys(self.groups(events).values()))

    def edge(self, formula: Formula) -> int:
        return self._translation.edge(formula)

    def simplified(self, root: int, groups: Mapping[Variable, Unit]) -> tuple[int, list[int]]:
        """The new root, and the edges of the modules under it, inputs first."""
        node = {event: self.graph.variable(str(event)) >> 1 for event in groups}
        links = {node[event]: node[members[0]] for event, members in groups.items()}
        root, found = find_modules(self.graph, simplify(self.graph, root), links)
        return root, [2 * module for module in found if module != root >> 1]

    def modules(self, edges: Sequence[int], groups: Mapping[Variable, Unit]) -> dict[Variable, ModulePlan]:
        """Those at some edges, inputs first."""
        leaves = {edge >> 1 for edge in edges}
        modules: dict[Variable, ModulePlan] = {}
        for edge in timed(edges):
            module = self.module(circuit_of(self.graph, [edge], leaves), edge, groups)
            identity = (edge, *[modules.get(unit[0], unit) for unit in module.units])
            modules[edge] = self._planned.setdefault(identity, module)
            if modules[edge] is module:
                module.shape = self._shapes.setdefault(outline(module.circuit, module.leaves), module.shape)
        return modules

    def together(self, top: Formula, formulas: Sequence[Formula]) -> ModulePlan:
        """One circuit, as it is written, whose outputs are some formulas under a top."""
        root, groups = self.edge(top), self.groups(self.basic_events(top))
        return self.module(circuit_of(self.graph, list(map(self.edge, formulas))), root, groups)

    def groups(self, events: Collection[str]) -> dict[Variable, Unit]:
        members: dict[str, list[str]] = {}
        group_of = self.logic.groups
        for event in filter(group_of.__contains__, events) if group_of else ():
            members.setdefault(group_of[event], []).append(event)
        return {event: each for each in map(tuple, members.values()) for event in each}

    def module(self, circuit: Circuit, edge: int, groups: Mapping[Variable, Unit]) -> ModulePlan:
        graph = self.graph
        leaf_of = {graph.event.get(node, 2 * node): leaf for leaf, node in enumerate(circuit.leaves)}
        # A member that simplification removed still tells something about the others, so it keeps a level.
        units = list(dict.fromkeys(groups.get(variable, (variable,)) for variable in leaf_of))
        leaves = [[leaf_of.setdefault(variable, len(leaf_of)) for variable in unit] for unit in units]
        if absent := len(leaf_of) - len(circuit.leaves):
            circuit = circuit.with_unused_leaves(absent)
        node = edge >> 1
        kind = "complex" if len(circuit.gates) != 1 else "and" if graph.is_and(node) else "vote"
        if kind == "vote" and graph.threshold[node] == PARITY:
            kind = "xor"
        return ModulePlan(circuit, units, leaves, kind, (graph.gate.get(edge), graph.gate.get(edge ^ 1)))
