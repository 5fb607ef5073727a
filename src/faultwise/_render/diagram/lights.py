"""The boxes that a cut set lights up."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from faultwise._model.formula import Formula, names_in
from faultwise._model.model import Model
from faultwise._results.cut_sets import CutSet


class Lights:
    """`members` gives the events that each common cause part fails."""

    def __init__(self, model: Model, top: str, members: Mapping[str, Sequence[str]]) -> None:
        self._model, self._members = model, members
        self._inputs: dict[str, list[str]] = {}  # of each gate under the top, which comes after them
        pending = [(top, False)]
        while pending:
            gate, ready = pending.pop()
            if gate in self._inputs:
                continue
            names = names_in(model.gates[gate].formula)
            if ready:
                self._inputs[gate] = names
            else:
                pending += [(gate, True), *((name, False) for name in names if name in model.gates)]

    def __call__(self, cut_set: CutSet) -> dict[str, str]:
        """As JSON lists: its failed and working events, and the gates above them that hold when just those fail."""
        failed = [member for event in cut_set.failed for member in self._members.get(event, (event,))]
        working = [event for event in cut_set.working if event in self._model.events and event not in failed]
        holding = {*failed, *(name for name, event in self._model.events.items() if event.house)}
        above, gates = {*failed, *working}, []
        for gate, inputs in self._inputs.items():
            if _holds(self._model.gates[gate].formula, holding):
                holding.add(gate)
            if not above.isdisjoint(inputs):
                above.add(gate)
                gates += [gate] * (gate in holding)
        lists = {"failed": failed, "working": working, "gates": gates}
        return {key: json.dumps(names, ensure_ascii=False, separators=(",", ":")) for key, names in lists.items()}


def _holds(formula: Formula, holding: set[str]) -> bool:
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, str):
        return formula in holding
    count = sum(_holds(each, holding) for each in formula.inputs)
    if formula.operator in ("not", "xor"):
        return count % 2 == (formula.operator == "xor")
    return count >= {"and": len(formula.inputs), "inhibit": 2, "or": 1, "atleast": formula.minimum}[formula.operator]
