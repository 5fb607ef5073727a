"""The gates of all files. One that several fault trees or files repeat is kept once."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from faultwise._budget import reserve, timed
from faultwise._errors import warn
from faultwise._formats.saphire.entry import Entry
from faultwise._model.checks.problems import counted, quoted
from faultwise._model.formula import Connective, Formula
from faultwise._model.ordering import ordered, shown

_GATE_INPUTS, _EVENT_INPUTS = ("gateinput", "compgateinput"), ("eventinput", "compeventinput")
_GATE_KEYS = ("gateid", "gatetype", "numinputs", *_GATE_INPUTS, *_EVENT_INPUTS)
_BYTES_FOR_A_GATE = 1_000

Input: TypeAlias = int | str
"""A gate, by its place in `Logic.gates`, or an event, by its name."""


class Literal(NamedTuple):
    of: Input
    negated: bool


class SharedGate(NamedTuple):
    """`number` is its id. `kind` is `and`, `or`, `nand`, `nor`, or the number of inputs that a vote needs."""

    number: int
    kind: str | int
    inputs: tuple[Literal, ...]

    def formula(self, names: dict[int, str]) -> Formula:
        inputs = tuple(literal(names[of] if isinstance(of, int) else of, negated) for of, negated in self.inputs)
        if isinstance(self.kind, int):
            return Connective("atleast", inputs, self.kind)
        joined = inputs[0] if len(inputs) == 1 else Connective("and" if self.kind.endswith("and") else "or", inputs)
        return Connective("not", (joined,)) if self.kind.startswith("n") else joined


def literal(name: str, negated: bool) -> Formula:
    return Connective("not", (name,)) if negated else name


class _Known(NamedTuple):
    """A fault tree as a file wrote it, with what its event ids stood for there."""

    written: dict[str, Any]
    events: dict[int, Input]
    top: int


class Logic:
    def __init__(self) -> None:
        self.gates: list[SharedGate] = []
        self._places: dict[SharedGate, int] = {}
        self._known: dict[str, list[_Known]] = {}

    def top_of(self, name: str, tree: Entry, event: Callable[[int], Input | None]) -> int:
        """The place of a fault tree's top gate. `event` says what an event id stands for in its file."""
        versions = self._known.setdefault(name, [])
        for written, meanings, top in versions:
            if written == tree.fields and all(event(id_) == meant for id_, meant in meanings.items()):
                return top
        gates, order = _gates_in(tree)
        reserve(_BYTES_FOR_A_GATE * len(gates), self)
        places: dict[int, int] = {}
        events: dict[int, Input] = {}
        for number in timed(order):
            gate, inputs = gates[number], []
            for key, index, id_ in _inputs(gate, _GATE_INPUTS + _EVENT_INPUTS):
                meant = places[id_] if key in _GATE_INPUTS else event(id_)
                if meant is None:
                    gate.fail(f"'eventlist' has no event {id_}", key, index)
                if key in _EVENT_INPUTS:
                    events[id_] = meant
                inputs.append(Literal(meant, key.startswith("comp")))
            shared = SharedGate(number, _kind(gate, inputs), tuple(inputs))
            places[number] = self._places.setdefault(shared, len(self.gates))
            if places[number] == len(self.gates):
                self.gates.append(shared)
        versions.append(_Known(tree.fields, events, places[order[-1]]))
        return places[order[-1]]

    def under(self, top: int) -> list[int]:
        """That gate and all beneath it, level by level."""
        found, seen = [top], {top}
        for place in timed(found):
            for below, _ in self.gates[place].inputs:
                if isinstance(below, int) and below not in seen:
                    seen.add(below)
                    found.append(below)
        return found


def _inputs(gate: Entry, keys: tuple[str, ...]) -> list[tuple[str, int, int]]:
    return [(key, index, id_) for key in keys if key in gate.fields for index, id_ in enumerate(gate.wholes(key))]


def _gates_in(tree: Entry) -> tuple[dict[int, Entry], list[int]]:
    """The gates by id, and the ids of those under the top, each after its inputs."""
    header, written = tree.entry("ftheader", tree.subject), list(tree.entries("gatelist", tree.subject))
    header.check_equal("numgates", len(written), "'gatelist' has")
    gates: dict[int, Entry] = {}
    for gate in (gate for gate in written if gate.fields):
        number = gate.whole("gateid")
        gate.subject += f": gate {number}"
        gate.check_keys(_GATE_KEYS)
        if gates.setdefault(number, gate) is not gate:
            gate.fail("it is defined twice")
    top = header.whole("gtid")
    if top not in gates:
        header.fail(f"its top gate {top} is not in its 'gatelist'", "gtid")
    uses: dict[str, list[str]] = {str(top): []}
    for number, gate in timed(gates.items()):
        below = uses[str(number)] = []
        for key, index, id_ in _inputs(gate, _GATE_INPUTS):
            if id_ not in gates:
                gate.fail(f"this fault tree has no gate {id_}", key, index)
            below.append(str(id_))
    order, cycles = ordered(uses)
    if cycles:
        gates[int(cycles[0][0])].fail(f"it depends on itself: {shown(cycles[0])}")
    reached = order.index(str(top)) + 1
    if loose := order[reached:]:
        fault = f"{counted(len(loose), 'gate')} not under its top, such as {loose[-1]}: left out"
        warn(f"{tree.subject}: {fault}", gates[int(loose[-1])].location())
    return gates, [*map(int, order[:reached])]


def _kind(gate: Entry, inputs: list[Literal]) -> str | int:
    gate.check_equal("numinputs", len(inputs), "it has")
    if not inputs:
        gate.fail("it has no inputs")
    kind = gate.text("gatetype").lower()
    if kind in ("and", "or", "nand", "nor"):
        return kind
    if not (vote := re.fullmatch("([0-9]{1,9})/([0-9]{1,9})", kind)):
        gate.fail(f"the type {quoted(kind)} is not and, or, nand, nor or a vote such as 2/3", "gatetype")
    if not 1 <= int(vote[1]) <= int(vote[2]) == len(inputs):
        gate.fail(f"a vote of {kind} does not fit its {counted(len(inputs), 'input')}", "gatetype")
    if len(set(inputs)) < len(inputs):
        gate.fail("its vote would count an input more than once")
    return int(vote[1])
