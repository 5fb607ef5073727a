"""From plain gates to edges of a graph."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, assert_never

from faultwise._budget import timed
from faultwise._logic.graph import Graph
from faultwise._model.formula import Formula, names_in

_MOST_KEPT = 64


class Logic(NamedTuple):
    """A name in a formula is one of the `gates`, or has one of the `expansions`, or else is a basic event.

    The names in an expansion are all basic events. `groups` has the dependency group of each event that is in one.
    """

    gates: Mapping[str, Formula]
    expansions: Mapping[str, Formula]
    groups: Mapping[str, str]


class Translation:
    """Translates each gate once, however many tops use it. The `fixed` basic events are taken as constants.

    If the one `beside` it has the same gates, they share what they know of the names in those.
    """

    def __init__(
        self, logic: Logic, graph: Graph, fixed: Mapping[str, bool] | None = None, beside: Translation | None = None
    ) -> None:
        self._logic, self._graph, self._fixed = logic, graph, fixed or {}
        twin = beside if beside and beside._logic.gates == logic.gates else None
        self._names: dict[str, list[str]] = twin._names if twin else {}
        self._others: dict[str, list[str]] = twin._others if twin else {}
        self._events: dict[str, tuple[str, ...]] = {}
        self._edges: dict[str, int] = {}

    def under(self, formula: Formula, known: Container[str] = ()) -> tuple[list[str], list[str]]:
        """The gates under a formula, inputs first, and the other names in them. It stops at what is `known`."""
        all_gates = self._logic.gates
        gates, others, seen = [], [], set()
        stack = [("", iter(names_in(formula)))]
        while stack:
            gate, inputs = stack[-1]
            for name in inputs:
                if name not in seen and name not in known:
                    seen.add(name)
                    if name in all_gates:
                        stack.append((name, iter(self._inputs(name))))
                        break
                    others.append(name)
            else:
                gates.append(gate)
                stack.pop()
        return gates[:-1], others

    def basic_events(self, formula: Formula) -> tuple[str, ...]:
        """Those of a gate are kept, since each of an event tree's few gates is in many sequences."""
        if len(names := names_in(formula)) > _MOST_KEPT:
            return self._expanded(self.under(formula)[1])
        for name in names:
            if name not in self._others:
                self._others[name] = self.under(name)[1]
            if name not in self._events:
                self._events[name] = self._expanded(self._others[name])
        return tuple(dict.fromkeys(chain.from_iterable(map(self._events.__getitem__, names))))

    def _expanded(self, names: Sequence[str]) -> tuple[str, ...]:
        expansions = self._logic.expansions
        if expansions.keys().isdisjoint(names):
            return tuple(names)
        events = [each for name in names for each in (names_in(expansions[name]) if name in expansions else (name,))]
        return tuple(dict.fromkeys(events))

    def edge(self, formula: Formula) -> int:
        for name in timed(self.under(formula, self._edges)[0]):
            self._edges[name] = self._edge(self._logic.gates[name])
            self._graph.gate.setdefault(self._edges[name], name)
        return self._edge(formula)

    def _edge(self, formula: Formula, *, expanded: bool = False) -> int:
        """Of a formula whose gates have been translated."""
        if isinstance(formula, str):
            if expanded:
                return int(self._fixed[formula]) if formula in self._fixed else self._graph.variable(formula)
            if formula not in self._edges:
                self._edges[formula] = self._edge(self._logic.expansions.get(formula, formula), expanded=True)
            return self._edges[formula]
        if isinstance(formula, bool):
            return int(formula)
        inputs = [self._edge(item, expanded=expanded) for item in formula.inputs]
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
