"""One file: some sequences of one event tree, with their fault trees and events."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from faultwise import _limits
from faultwise._errors import warn
from faultwise._formats.saphire.entry import Entry
from faultwise._formats.saphire.logic import Input, Logic
from faultwise._model.checks.problems import quoted

_ID_BITS, _MARK, _SUCCESS = 2**18 - 1, 2**18, 2**31
_AS_EVENT, _AS_LOGIC = ("W", "Y", "Z"), ("", "I", "X")
_STATES = {"T": True, "F": False}
_CONSTANTS = {"<TRUE>": True, "<PASS>": True, "<FALSE>": False}

Value: TypeAlias = bool | float
"""The state of a house event, or a probability."""


class Step(NamedTuple):
    fault_tree: str
    works: bool


class SolverInput(NamedTuple):
    """`frequency` is per year. `values` has the events in use, and `flagged` the trees whose gates are set aside."""

    path: str
    tree: str
    initiator: str
    frequency: float
    sequences: dict[int, tuple[Step, ...]]
    fault_trees: dict[str, Input]
    values: dict[str, Value]
    flagged: list[str]
    truncation: str


def read_solver_input(document: Entry, logic: Logic) -> SolverInput:
    if "saphiresolveinput" not in document.fields:
        document.fail("this is not SAPHIRE's solver input, which has the key 'saphiresolveinput'")
    if (version := str(document.fields.get("version", "1.0"))) != "1.0":
        warn(f"version {quoted(version)} is read as version 1.0 would be", document.location("version"))
    return _File(document.entry("saphiresolveinput"), logic).read()


class _File:
    def __init__(self, body: Entry, logic: Logic) -> None:
        self._body, self._logic = body, logic
        self._header = body.entry("header")
        self._events, self._event_names = self._named("eventlist", "event", "becount")
        self._systems, self._tree_names = self._named("sysgatelist", "fault tree", "ftcount")
        self._trees = self._fault_trees()
        self._flagged: list[str] = []
        self._developed = self._developed_events()
        self._values: dict[str, Value] = {}
        self._meant: dict[int, Input] = {}
        self._open: list[int] = []

    def read(self) -> SolverInput:
        tree = self._header.entry("eventtree")
        if (initiator := tree.whole("initevent")) not in self._events:
            tree.fail(f"'eventlist' lacks the initiating event {initiator}", "initevent")
        return SolverInput(
            self._body.file,
            tree.name("name"),
            self._event_names[initiator],
            self._events[initiator].number("value"),
            self._sequences(tree),
            {self._tree_names[id_]: self._top(id_) for id_ in self._trees},
            self._values,
            self._flagged,
            _truncation(self._header),
        )

    def _named(self, key: str, noun: str, count: str) -> tuple[dict[int, Entry], dict[int, str]]:
        entries: dict[int, Entry] = {}
        ids: dict[str, int] = {}
        for entry in self._body.entries(key):
            id_, name = entry.whole("id"), entry.name("name")
            entry.subject = f"{noun} {quoted(name)}"
            if entries.setdefault(id_, entry) is not entry:
                entry.fail(f"its id {id_} is also that of {entries[id_].subject}", "id")
            if ids.setdefault(name, id_) != id_:
                entry.fail(f"it has two ids, {ids[name]} and {id_}", "name")
        self._header.check_equal(count, len(entries), f"'{key}' has")
        return entries, {id_: name for name, id_ in ids.items()}

    def _fault_trees(self) -> dict[int, Entry]:
        trees: dict[int, Entry] = {}
        for tree in self._body.entries("faulttreelist"):
            header = tree.entry("ftheader")
            if (id_ := header.whole("ftid")) not in self._systems:
                header.fail(f"'sysgatelist' has no fault tree {id_}", "ftid")
            system = self._systems[id_]
            tree.subject = header.subject = system.subject
            if trees.setdefault(id_, tree) is not tree:
                tree.fail("it is defined twice")
            tree.check_keys(("ftheader", "gatelist"))
            system.check_equal("gateid", header.whole("gtid"), "its 'gtid' is")
            system.check_equal("eventid", header.whole("evid"), "its 'evid' is")
        for id_, system in self._systems.items():
            if id_ not in trees:
                system.fail("it is not in 'faulttreelist'")
        return trees

    def _developed_events(self) -> dict[int, int]:
        """The fault trees that are read as logic, by the id of their own event."""
        developed: dict[int, int] = {}
        for id_, tree in self._trees.items():
            system, header = self._systems[id_], tree.entry("ftheader", tree.subject)
            if (flag := system.text("gatet").upper()) not in _AS_EVENT + _AS_LOGIC:
                system.fail(f"its process flag {quoted(flag)} is not blank, I, W, X, Y or Z", "gatet")
            if "gatelist" not in tree.fields or not any(gate.fields for gate in tree.entries("gatelist", tree.subject)):
                if "numgates" in header.fields and header.whole("numgates") > 1:  # 1 is what SAPHIRE writes for none
                    header.check_equal("numgates", 0, "it has")
            elif flag in _AS_EVENT:
                self._flagged.append(self._tree_names[id_])
            elif (other := developed.setdefault(header.whole("evid"), id_)) != id_:
                header.fail(f"its event is also that of {self._systems[other].subject}", "evid")
        return developed

    def _top(self, id_: int) -> Input:
        header = self._trees[id_].entry("ftheader", self._trees[id_].subject)
        event = header.whole("evid")
        if (top := self._event(event)) is None:
            header.fail(f"it stands for event {event}, which 'eventlist' lacks", "evid")
        return top

    def _event(self, id_: int) -> Input | None:
        """What an event id stands for: the fault tree whose own event it is, or else the event."""
        if id_ in self._meant:
            return self._meant[id_]
        if id_ in self._developed:
            tree = self._trees[self._developed[id_]]
            if id_ in self._open:
                tree.fail("it depends on itself, through its own event")
            if len(self._open) == _limits.NESTING:
                tree.fail(f"fault trees are nested deeper than the limit of {_limits.NESTING} levels")
            self._open.append(id_)
            self._meant[id_] = self._logic.top_of(self._tree_names[self._developed[id_]], tree, self._event)
            self._open.pop()
        elif id_ in self._events:
            name = self._meant[id_] = self._event_names[id_]
            self._values[name] = _value(name, self._events[id_])
        return self._meant.get(id_)

    def _sequences(self, tree: Entry) -> dict[int, tuple[Step, ...]]:
        sequences: dict[int, tuple[Step, ...]] = {}
        for sequence in self._body.entries("sequencelist"):
            number = sequence.whole("seqid")
            sequence.subject = f"sequence {number}"
            if number in sequences:
                sequence.fail("it is defined twice")
            sequence.check_equal("etid", tree.whole("number"), "the file is for event tree")
            sequence.check_equal("initid", tree.whole("initevent"), "the file is for initiating event")
            codes = sequence.wholes("logiclist")
            sequence.check_equal("numlogic", len(codes), "'logiclist' has")
            for index, code in enumerate(codes):
                if code & ~(_ID_BITS | _MARK | _SUCCESS):
                    sequence.fail(f"{code} is neither the failure nor the success of a fault tree", "logiclist", index)
                if code & _ID_BITS not in self._trees:
                    sequence.fail(
                        f"{code} asks for fault tree {code & _ID_BITS}, which the file lacks", "logiclist", index
                    )
            sequences[number] = tuple(Step(self._tree_names[code & _ID_BITS], code >= _SUCCESS) for code in codes)
        self._header.check_equal("sqcount", len(sequences), "'sequencelist' has")
        if not sequences:
            self._body.fail("it has no sequences", "sequencelist")
        return sequences


def _value(name: str, event: Entry) -> Value:
    """SAPHIRE has turned every other calculation type into its `value`."""
    kind = event.text("calctype").upper()
    if name in _CONSTANTS or kind in _STATES:
        return _CONSTANTS[name] if name in _CONSTANTS else _STATES[kind]
    if kind == "I":
        event.fail("calculation type I (ignore) is not supported; take the event out of the logic", "calctype")
    if "initf" in event.fields and event.text("initf").upper() == "I":
        event.fail("an initiating event within the logic is not supported; make it a house event there", "initf")
    if (value := event.number("value")) > 1:
        event.fail(f"its probability {value:g} is above 1", "value")
    return value


def _truncation(header: Entry) -> str:
    if "truncparam" not in header.fields:
        return ""
    entry = header.entry("truncparam")
    kinds = (
        ("ettruncopt", "ettruncval", "of sequences at"),
        ("fttruncopt", "fttruncval", "of fault trees at"),
        ("sizeopt", "sizeval", "by size at"),
    )
    return ", ".join(
        f"{words} {entry.number(value):g}"
        for option, value, words in kinds
        if value in entry.fields and not str(entry.fields.get(option)).lower().startswith(("noprob", "eno"))
    )
