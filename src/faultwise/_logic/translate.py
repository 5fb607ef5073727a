"""From plain gates to edges of a graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, assert_never

from faultwise._budget import timed
from faultwise._logic.graph import Graph
from faultwise._model.formula import Formula, names_in


class Logic(NamedTuple):
    """A name in a formula is one of the `gates`, or has one of the `expansions`, or else is a basic event.

    The names in an expansion are all basic events. `groups` has the dependency group of each event that is in one.
    """

    gates: Mapping[str, Formula]
    expansions: Mapping[str, Formula]
    groups: Mapping[str, str]


class Translation:
    """Translates each gate once, however many tops use it. The `fixed` basic events are taken as constants."""

    def __init__(self, logic: Logic, graph: Graph, fixed: Mapping[str, bool] | None = None) -> None:
        self._logic, self._graph, self._fixed = logic, graph, fixed or {}
        self._names: dict[str, list[str]] = {}
        self._edges: dict[str, int] = {}

    def under(self, formula: Formula) -> tuple[list[str], list[str]]:
        """The gates under a formula, inputs first, and the other names in them."""
        known = self._logic.gates
        gates, others, seen = [], [], set()
        stack = [("", iter(names_in(formula)))]
        while stack:
            gate, inputs = stack[-1]
            for name in inputs:
                if name not in seen:
                    seen.add(name)
                    if name in known:
                        stack.append((name, iter(self._inputs(name))))
                        break
                    others.append(name)
            else:
                gates.append(gate)
                stack.pop()
        return gates[:-1], others

    def basic_events(self, names: Sequence[str]) -> tuple[str, ...]:
        """The basic events that some names, which are no gates, stand for."""
        expansions = self._logic.expansions
        events = (each for name in names for each in (names_in(expansions[name]) if name in expansions else (name,)))
        return tuple(dict.fromkeys(events))

    def translate(self, gates: Sequence[str]) -> None:
        """The gates must come inputs first."""
        for name in timed(gates):
            if name not in self._edges:
                self._edges[name] = self.edge(self._logic.gates[name])
                self._graph.gate.setdefault(self._edges[name], name)

    def edge(self, formula: Formula, *, expanded: bool = False) -> int:
        """Of a formula whose gates have been translated."""
        if isinstance(formula, str):
            if expanded:
                return int(self._fixed[formula]) if formula in self._fixed else self._graph.variable(formula)
            if formula not in self._edges:
                self._edges[formula] = self.edge(self._logic.expansions.get(formula, formula), expanded=True)
            return self._edges[formula]
        if isinstance(formula, bool):
            return int(formula)
        inputs = [self.edge(item, expanded=expanded) for item in formula.inputs]
        match formula.operator:
            case "and" | "inhibit":
                return self._graph.all_of(inputs)
            case "or":
                return self._graph.any_of(inputs)
            case "not":
                return inputs[0] ^ 1
            case "xor":
                return self._graph.parity(inputs)
            case "atleast":
                return self._graph.at_least(formula.minimum, inputs)
            case "pand" | "por" | "pand_exclusive" | "por_exclusive" | "spare":
                raise ValueError("a dynamic gate must be lowered first")
            case _:
                assert_never(formula.operator)

    def _inputs(self, gate: str) -> list[str]:
        if gate not in self._names:
            self._names[gate] = names_in(self._logic.gates[gate])
        return self._names[gate]
