"""From a model's gates to edges of a graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from faultwise._logic.graph import Graph
from faultwise._model.formula import Formula, names_in
from faultwise._model.model import Model


class Translation:
    """Translates each gate once, however many tops use it.

    `parts` gives the events whose OR replaces a common cause member, and `fixed` the events to take as constants.
    """

    def __init__(
        self, model: Model, graph: Graph, parts: Mapping[str, Sequence[str]], fixed: Mapping[str, bool] | None = None
    ) -> None:
        self._model, self._graph, self._parts, self._fixed = model, graph, parts, fixed or {}
        self._names: dict[str, list[str]] = {}
        self.edges: dict[str, int] = {}

    def under(self, top: str) -> tuple[list[str], list[str]]:
        """The gates under a top, inputs first and itself last, and the events that they name."""
        known = self._model.gates
        gates, events, seen = [], [], {top}
        stack = [(top, iter(self._inputs(top)))]
        while stack:
            gate, inputs = stack[-1]
            for name in inputs:
                if name not in seen:
                    seen.add(name)
                    if name in known:
                        stack.append((name, iter(self._inputs(name))))
                        break
                    events.append(name)
            else:
                gates.append(gate)
                stack.pop()
        return gates, events

    def basic_events(self, named: Sequence[str]) -> tuple[str, ...]:
        """The named events less house events, with common cause members in their parts."""
        basic = (name for name in named if self._model.events[name].house is None)
        return tuple(dict.fromkeys(part for name in basic for part in self._parts.get(name, (name,))))

    def translate(self, gates: Sequence[str]) -> int:
        """The edge of the last of some gates, which come inputs first."""
        for name in gates:
            if name not in self.edges:
                self.edges[name] = self._formula(self._model.gates[name].formula)
                self._graph.gate.setdefault(self.edges[name], name)
        return self.edges[gates[-1]]

    def _inputs(self, gate: str) -> list[str]:
        if gate not in self._names:
            self._names[gate] = names_in(self._model.gates[gate].formula)
        return self._names[gate]

    def _formula(self, formula: Formula) -> int:
        if isinstance(formula, str):
            if formula not in self.edges:
                self.edges[formula] = self._event(formula)
            return self.edges[formula]
        if isinstance(formula, bool):
            return int(formula)
        inputs = [self._formula(item) for item in formula.inputs]
        match formula.operator:
            case "and" | "inhibit":
                return self._graph.all_of(inputs)
            case "or":
                return self._graph.any_of(inputs)
            case "not":
                return inputs[0] ^ 1
            case "xor":
                return self._graph.parity(inputs)
        return self._graph.at_least(formula.minimum, inputs)

    def _event(self, name: str) -> int:
        house = self._model.events[name].house
        if house is not None:
            return int(house)
        if name in self._parts:
            return self._graph.any_of([self._variable(part) for part in self._parts[name]])
        return self._variable(name)

    def _variable(self, name: str) -> int:
        return int(self._fixed[name]) if name in self._fixed else self._graph.variable(name)
