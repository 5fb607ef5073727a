"""The boxes that each cut set lights up in the diagram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import or_

from faultwise._budget import timed
from faultwise._lowering.lowered import Lowered
from faultwise._model.formula import names_in
from faultwise._render.findings import Lights
from faultwise._results.cut_sets import CutSet


def lights_of(lowered: Lowered, top: str, sets: Sequence[CutSet]) -> list[Lights]:
    """All sets at once, one to a bit. A common cause part lights the members that it fails."""
    planner, shown = lowered.planner(), list[tuple[list[str], list[str]]]()
    failed_in, above = Counter[str | int](), Counter[str]()
    for bit, each in enumerate(sets):
        failed = [member for event in each.failed for member in lowered.origins.get(event, (event,))]
        working = [event for event in each.working if event in lowered.model.events and event not in failed]
        shown.append((failed, working))
        failed_in.update(dict.fromkeys(each.failed, 1 << bit))
        above.update(dict.fromkeys([*failed, *working], 1 << bit))
    gates = planner.under(top)[0]
    module = planner.together(top, gates)
    holding = module.circuit.evaluate_all([failed_in[each] for each in module.variables], (1 << len(sets)) - 1)
    for gate in timed(gates):
        above[gate] = reduce(or_, (above[name] for name in names_in(lowered.gates[gate])), 0)
    lit = [(gate, cases & above[gate]) for gate, cases in zip(gates, holding, strict=True)]
    return [Lights(*events, [gate for gate, cases in lit if cases >> bit & 1]) for bit, events in enumerate(shown)]
