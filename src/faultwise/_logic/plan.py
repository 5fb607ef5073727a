"""From a model's tops to circuits, one for each module. No diagram is built here."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from faultwise._logic.circuit import FALLS, RISES, Circuit, circuit_of, through
from faultwise._logic.graph import PARITY, Graph
from faultwise._logic.modules import find_modules
from faultwise._logic.simplify import simplify
from faultwise._logic.translate import Translation
from faultwise._model.model import Model

Events: TypeAlias = tuple[str, ...]
"""An independent event alone, or all members of one dependency group that are under the top."""


@dataclass(eq=False, slots=True)
class ModulePlan:
    """A module to build. Each of its `inputs` is events, or the edge of another part; `units` gives their leaves.

    `gates` names the model's gates for its function and for the negation, where there are any.
    """

    circuit: Circuit
    inputs: list[Events | int]
    units: list[list[int]]
    kind: str
    gates: tuple[str | None, str | None]
    shared: bool = False


class Plan(NamedTuple):
    """A top's basic events, and its parts by their edges, inputs first and the top's own last."""

    top: str
    events: tuple[str, ...]
    parts: dict[int, ModulePlan]

    @property
    def size(self) -> int:
        return max(len(part.circuit.gates) for part in self.parts.values())

    @property
    def monotone(self) -> bool:
        """Whether the gates alone show that no repair can cause the top."""
        ways = {next(reversed(self.parts)): RISES}
        for edge, part in reversed(self.parts.items()):
            inner = part.circuit.directions()
            for each, unit in zip(part.inputs, part.units, strict=True):
                found = [through(inner[leaf], ways[edge]) for leaf in unit]
                if isinstance(each, int):
                    ways[each] = found[0]
                elif any(way & FALLS for way in found):
                    return False
        return True

    def holds(self, failed: Mapping[str, int], cases: int) -> int:
        """The top's value in many cases at once, one to a bit. `failed` has the cases in which each event is."""
        values: dict[int, int] = {}
        for edge, part in self.parts.items():
            leaves = [0] * len(part.circuit.leaves)
            for each, unit in zip(part.inputs, part.units, strict=True):
                known = [values[each]] if isinstance(each, int) else [failed.get(event, 0) for event in each]
                for leaf, value in zip(unit, known, strict=True):
                    leaves[leaf] = value
            values[edge] = part.circuit.evaluate(leaves, (1 << cases) - 1)
        return values[edge]


class Planner:
    """Plans tops in one graph, so that a module that several of them have is one part, and is built once."""

    def __init__(
        self,
        model: Model,
        parts: Mapping[str, Sequence[str]],
        group_of: Callable[[str], str | None],
        fixed: Mapping[str, bool] | None = None,
    ) -> None:
        self._graph = Graph()
        self._translation = Translation(model, self._graph, parts, fixed)
        self._group_of = group_of if model.dependencies else lambda _: None
        self._modular: dict[tuple[int, tuple[Events, ...]], tuple[int, list[int]]] = {}
        self._parts: dict[tuple[object, ...], ModulePlan] = {}

    def names_under(self, top: str) -> list[str]:
        """The events that the gates under a top name."""
        return self._translation.under(top)[1]

    def plan(self, top: str, keep: Callable[[int], bool] | None = None) -> Plan:
        """`keep` says, by a module's edge, whether it stays one; what it holds must then stay too."""
        gates, named = self._translation.under(top)
        events = self._translation.basic_events(named)
        groups = self._groups(events)
        key = self._translation.translate(gates), tuple(dict.fromkeys(groups.values()))
        if key not in self._modular:
            node = {event: self._graph.variable(event) >> 1 for event in groups}
            links = {node[event]: node[members[0]] for event, members in groups.items()}
            self._modular[key] = find_modules(self._graph, simplify(self._graph, key[0]), links)
        root, modules = self._modular[key]
        inner = [module for module in modules if module != root >> 1 and (keep is None or keep(2 * module))]

        leaves = set(inner)
        parts: dict[int, ModulePlan] = {}
        for edge in [*(2 * module for module in inner), root]:
            part = self._part(circuit_of(self._graph, [edge], leaves), edge, groups)
            identity = (edge, *[parts[each] if isinstance(each, int) else each for each in part.inputs])
            parts[edge] = self._parts.setdefault(identity, part)
            parts[edge].shared = parts[edge] is not part
        return Plan(top, events, parts)

    def every_gate(self, top: str) -> tuple[list[str], ModulePlan]:
        """The gates under a top, and one circuit that has them as its outputs."""
        gates, named = self._translation.under(top)
        root = self._translation.translate(gates)
        circuit = circuit_of(self._graph, [self._translation.edges[gate] for gate in gates])
        return gates, self._part(circuit, root, self._groups(self._translation.basic_events(named)))

    def _groups(self, events: Sequence[str]) -> dict[str, Events]:
        members: dict[str, list[str]] = {}
        for event in events:
            if (group := self._group_of(event)) is not None:
                members.setdefault(group, []).append(event)
        return {event: each for each in map(tuple, members.values()) for event in each}

    def _part(self, circuit: Circuit, edge: int, groups: Mapping[str, Events]) -> ModulePlan:
        graph = self._graph
        leaf_of = {graph.event.get(node, 2 * node): leaf for leaf, node in enumerate(circuit.leaves)}
        # A member that simplification removed still tells something about the others, so it keeps a level.
        inputs = list(dict.fromkeys(groups.get(x, (x,)) if isinstance(x, str) else x for x in leaf_of))
        units = [
            [leaf_of[each]] if isinstance(each, int) else [leaf_of.setdefault(event, len(leaf_of)) for event in each]
            for each in inputs
        ]
        if absent := len(leaf_of) - len(circuit.leaves):
            circuit = circuit.with_unused_leaves(absent)
        node = edge >> 1
        kind = "complex" if len(circuit.gates) != 1 else "and" if graph.is_and(node) else "vote"
        if kind == "vote" and graph.threshold[node] == PARITY:
            kind = "xor"
        return ModulePlan(circuit, inputs, units, kind, (graph.gate.get(edge), graph.gate.get(edge ^ 1)))
