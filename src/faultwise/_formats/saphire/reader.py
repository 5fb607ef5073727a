"""Joins SAPHIRE's files into one model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import groupby, pairwise

from faultwise._budget import check_clock, reserve, timed
from faultwise._errors import Location, Problem
from faultwise._formats.files import decode
from faultwise._formats.saphire.entry import parse
from faultwise._formats.saphire.gate_names import GateNames
from faultwise._formats.saphire.logic import Logic, literal
from faultwise._formats.saphire.solver_input import SolverInput, Step, Value, read_solver_input
from faultwise._formats.text.units import UNITS
from faultwise._model.changes import Setting
from faultwise._model.checks.problems import counted, listed, quoted
from faultwise._model.draft import Draft
from faultwise._model.event_trees import Branch, EventSequence, EventTree
from faultwise._model.events import Change, Event, Gate
from faultwise._model.formula import Connective, Formula
from faultwise._model.ordering import ordered
from faultwise._model.values.expression import Number

END_STATE = "all_sequences"
_BYTES_FOR_A_CHARACTER = 12  # of JSON without spaces, once it is parsed
_BYTES_FOR_AN_ENTRY = 150  # a value, or a step of a sequence


class SaphireReader:
    """`add` keeps of each file only what is new, so that a whole plant takes little more room than its largest file."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._logic = Logic()
        self._files: list[SolverInput] = []
        self._usual: dict[str, Value] = {}
        self._tops: dict[tuple[str, int], str] = {}

    def add(self, path: str, content: bytes) -> None:
        reserve(_BYTES_FOR_A_CHARACTER * len(content))
        file = read_solver_input(parse(decode(content, path), path), self._logic)
        reserve(_BYTES_FOR_AN_ENTRY * (len(file.values) + sum(map(len, file.sequences.values()))), self._draft)
        self._files.append(file)

    def read(self) -> None:
        self._files.sort(key=lambda file: (file.tree, min(file.sequences)))
        self._define_events()
        self._define_gates()
        for _, files in groupby(self._files, lambda file: file.tree):
            self._draft.define_event_tree(self._event_tree(list(files)))
        self._note_what_is_not_applied()

    def finish(self) -> None:
        """The files name nothing that a model file could define."""

    def _note(self, message: str, file: SolverInput) -> None:
        self._draft.readings.append(Problem(message, Location(file.path)))

    def _define_events(self) -> None:
        users: dict[str, list[SolverInput]] = {}
        for file in self._files:
            check_clock()
            for name in file.values:
                users.setdefault(name, []).append(file)
        differing = []
        for name, files in timed(sorted(users.items())):
            values = [file.values[name] for file in files]
            usual = self._usual[name] = _usual(values)
            place = Location(next(file.path for file in files if _same(file.values[name], usual)))
            if isinstance(usual, bool):
                self._draft.define_event(Event(name, {}, location=place, house=usual))
            else:
                self._draft.define_event(Event(name, {"probability": Number(usual)}, location=place))
            if not all(_same(value, usual) for value in values):
                differing.append(name)
        if differing:
            self._note(
                f"the files differ in the value of {counted(len(differing), 'event')} ({listed(differing, 3)}); "
                "each sequence keeps those of its file, as a 'set' that wins over other changes",
                users[differing[0]][0],
            )

    def _define_gates(self) -> None:
        draft = self._draft
        taken = {END_STATE, *self._usual, *(file.tree for file in self._files)}
        taken.update(f"{file.tree}.{number}" for file in self._files for number in file.sequences)
        names = GateNames(self._files, self._logic, taken)
        for fault_tree, top, name, file, is_usual in names.versions:
            self._tops[fault_tree, top] = name
            place = Location(file.path)
            formula = self._logic.gates[top].formula(names.of) if names.of[top] == name else names.of[top]
            draft.define(draft.gates, "gate", name, Gate(name, formula, location=place))
            for below in timed(names.held[name]):
                gate = Gate(names.of[below], self._logic.gates[below].formula(names.of), location=place)
                draft.define(draft.gates, "gate", gate.name, gate)
            if name != fault_tree:
                reason = "its name is taken" if is_usual else "its logic differs from that in other files"
                self._note(f"fault tree {quoted(fault_tree)} is the gate {quoted(name)}, since {reason}", file)

    def _event_tree(self, files: list[SolverInput]) -> EventTree:
        self._check_agreement(files)
        first = files[0]
        changed = [{name for name, value in f.values.items() if not _same(value, self._usual[name])} for f in files]
        shared: dict[str, Setting] = {}
        for name in sorted(set().union(*changed)):
            having = [file for file in files if name in file.values]
            if all(_same(file.values[name], having[0].values[name]) for file in having):
                shared[name] = _setting(name, having[0])
        sequences: dict[int, EventSequence] = {}
        for file, names in zip(files, changed, strict=True):
            settings = tuple(_setting(name, file) for name in sorted(names - shared.keys()))
            for number, steps in timed(file.sequences.items()):
                sequences[number] = EventSequence(
                    str(number),
                    self._formula(steps, file),
                    END_STATE,
                    settings=settings,
                    branches=tuple(Branch(name, "success" if works else "failure") for name, works in steps),
                    location=Location(file.path),
                )
        return EventTree(
            first.tree,
            tuple(sequences[number] for number in sorted(sequences)),
            frequency=UNITS["/y"].applied(first.frequency),
            settings=tuple(shared.values()),
            functional_events=dict.fromkeys(_columns(steps for f in files for steps in f.sequences.values()), ""),
            label=first.initiator,
            location=Location(first.path),
        )

    def _check_agreement(self, files: list[SolverInput]) -> None:
        first, holders = files[0], dict[int, str]()
        for file in files:
            faults = []
            if (file.initiator, file.frequency) != (first.initiator, first.frequency):
                here, there = (f"{quoted(each.initiator)} at {each.frequency!r} a year" for each in (file, first))
                faults.append(f"it starts with {here}, but in {first.path} with {there}; export the files together")
            if twice := [number for number in file.sequences if holders.setdefault(number, file.path) != file.path]:
                faults.append(f"sequence {twice[0]} is also in {holders[twice[0]]}, and would count twice; keep one")
            for fault in faults:
                self._draft.problems.add(f"event tree {quoted(file.tree)}: {fault}", Location(file.path))

    def _formula(self, steps: tuple[Step, ...], file: SolverInput) -> Formula:
        literals = []
        for name, works in steps:
            top = file.fault_trees[name]
            literals.append(literal(self._tops[name, top] if isinstance(top, int) else top, works))
        return Connective("and", tuple(literals)) if len(literals) > 1 else literals[0] if literals else True

    def _note_what_is_not_applied(self) -> None:
        truncated: dict[str, list[SolverInput]] = {}
        for file in self._files:
            if file.truncation:
                truncated.setdefault(file.truncation, []).append(file)
        for truncation, files in truncated.items():
            others = f" here and in {counted(len(files) - 1, 'other file')}" if files[1:] else ""
            self._note(f"SAPHIRE's truncation ({truncation}){others} is not applied", files[0])
        if flagged := {name: file for file in reversed(self._files) for name in file.flagged}:
            self._note(
                f"a fault tree with the process flag W, Y or Z stands for its own event, and its gates are left out: "
                f"{listed(sorted(flagged))}",
                flagged[min(flagged)],
            )


def _same(one: Value, other: Value) -> bool:
    """A house event that is true is not an event of probability 1."""
    return one == other and type(one) is type(other)


def _usual(values: list[Value]) -> Value:
    """The commonest probability. A house event is false unless every file has it true."""
    counts = Counter(value for value in values if not isinstance(value, bool))
    return max(sorted(counts), key=counts.__getitem__) if counts else all(values)


def _setting(name: str, file: SolverInput) -> Setting:
    value, place = file.values[name], Location(file.path)
    if isinstance(value, bool):
        return Setting(name, value, location=place)
    return Setting(name, Change({"probability": Number(value)}, location=place), replaces=True, location=place)


def _columns(sequences: Iterable[tuple[Step, ...]]) -> list[str]:
    """The fault trees in an order in which the sequences ask them."""
    before: dict[str, dict[str, None]] = {}
    for steps in timed(sequences):
        for step in steps:
            before.setdefault(step.fault_tree, {})
        for earlier, later in pairwise(steps):
            before[later.fault_tree][earlier.fault_tree] = None
    return ordered(before)[0]
