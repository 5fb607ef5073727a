"""What the lines of one FTAP file say."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from faultwise._budget import reserve, timed
from faultwise._errors import InputError, Location, Problem
from faultwise._formats.files import tidy
from faultwise._model.checks.problems import quoted
from faultwise._model.events import Gate
from faultwise._model.formula import Connective, Formula, names_in

NO_VALUE = -1
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([ED][-+]?[0-9]+)?", re.IGNORECASE)
_TITLE = "**FTITLE:"
_MOST_FAULTS = 20  # another kind of file has one on every line
_BYTES_FOR_A_CHARACTER = 25


class Line(NamedTuple):
    words: list[str]
    is_indented: bool
    location: Location


class Imported(NamedTuple):
    name: str
    value: float
    is_initiator: bool
    location: Location


@dataclass
class Statements:
    gates: list[Gate] = field(default_factory=list)
    tops: dict[str, Location] = field(default_factory=dict)
    values: list[Imported] = field(default_factory=list)
    limits: list[tuple[float, Location]] = field(default_factory=list)
    title: str | None = None


def statements_in(text: str, file: str) -> Statements:
    found, faults = Statements(), list[Problem]()
    reserve(_BYTES_FOR_A_CHARACTER * len(text), found)
    lines = list(_lines(text, file, found))
    if not lines:
        raise InputError("the file is empty", Location(file))
    end = next((at for at, line in enumerate(lines) if [*map(str.upper, line.words)] == ["ENDTREE"]), None)
    if end is None:
        raise InputError("the file ends without 'ENDTREE', so it is cut off or is not FTAP", lines[-1].location)
    for statement in timed(_continued(lines[:end])):
        try:
            found.gates.append(_gate(statement))
        except InputError as error:
            faults += error.problems
    section = ""
    for line in timed(lines[end + 1 :]):
        try:
            section = _instruction(line, section, found)
        except InputError as error:
            faults += error.problems
    if faults:
        raise InputError(faults[:_MOST_FAULTS])
    if section != "*XEQ" and not (text.endswith("\n") and _is_whole(found)):
        raise InputError("the file ends without '*XEQ', so it may be cut off; export it again", lines[-1].location)
    return found


def _is_whole(found: Statements) -> bool:
    """Whether every event has its value."""
    known = {*(gate.name for gate in found.gates), *(each.name for each in found.values)}
    return all(known.issuperset(names_in(gate.formula)) for gate in timed(found.gates))


def _lines(text: str, file: str, found: Statements) -> Iterator[Line]:
    for number, line in enumerate(timed(text.split("\n")), 1):
        if (content := tidy(line)).startswith(_TITLE):
            found.title = content.removeprefix(_TITLE).strip() or None
        elif content and not content.startswith("**"):
            yield Line(content.split(), line[0].isspace(), Location(file, number))


def _continued(lines: list[Line]) -> list[list[Line]]:
    statements: list[list[Line]] = []
    for line in timed(lines):
        if not (line.is_indented and statements):
            statements.append([])
        statements[-1].append(line)
    return statements


def _gate(statement: list[Line]) -> Gate:
    words = [(word, line.location) for line in statement for word in line.words]
    name, operator = words[0][0], words[1][0] if words[1:] else ""
    place, subject = statement[0].location, f"gate {quoted(name)}"
    if name.startswith("-") or name in ("+", "*"):
        raise InputError(f"expected the name of a gate, but found {quoted(name)}", place)
    if operator not in ("+", "*") and not re.fullmatch("[0-9]{1,9}", operator):
        fault = f"expected +, * or the number of a vote, but found {quoted(operator) if operator else 'nothing'}"
        raise InputError(f"{subject}: {fault}; a line that continues a gate must be indented", place)
    inputs: list[Formula] = []
    for word, location in timed(words[2:]):
        named = word.removeprefix("-")
        if named in ("", "+", "*") or named.startswith("-"):
            hint = "; a line that starts a gate must not be indented" if location != place else ""
            raise InputError(f"{subject}: expected the name of an input, but found {quoted(word)}{hint}", location)
        inputs.append(named if named == word else Connective("not", (named,)))
    if not inputs:
        raise InputError(f"{subject}: it has no inputs", place)
    if operator.isdecimal():
        return Gate(name, Connective("atleast", tuple(inputs), int(operator)), location=place)
    formula = Connective("or" if operator == "+" else "and", tuple(inputs)) if inputs[1:] else inputs[0]
    return Gate(name, formula, location=place)


def _instruction(line: Line, section: str, found: Statements) -> str:
    """Reads a line after the gates, and gives the section that the next one is in."""
    (first, *rest), place = line.words, line.location
    word = first.upper()
    if section == "*XEQ":
        if word != "ENDJOB":
            raise InputError("this follows '*XEQ', which ends the model; give each run a file of its own", place)
    elif word == "PROCESS" or (section == "PROCESS" and line.is_indented and word not in ("IMPORT", "LIMIT", "*XEQ")):
        found.tops |= dict.fromkeys(rest if word == "PROCESS" else line.words, place)
        return "PROCESS"
    elif word in ("IMPORT", "*XEQ") and not rest:
        return word
    elif word == "LIMIT" and len(rest) == 1:
        found.limits.append((_number(rest[0], place), place))
        return word
    elif section == "IMPORT" and (line.is_indented or not first[0].isalpha()):
        found.values.append(_imported(line))
    else:
        known = "PROCESS with names, IMPORT, LIMIT with a number, or *XEQ"
        raise InputError(f"{quoted(' '.join(line.words))} is not understood; expected {known}", place)
    return section


def _imported(line: Line) -> Imported:
    words, place = line.words, line.location
    if len(words) < 2 or words[2:] not in ([], ["I"], ["i"]):
        wanted = "a value, a name and, for an initiator, I"
        raise InputError(f"expected {wanted}, but found {quoted(' '.join(words))}", place)
    entry = Imported(words[1], _number(words[0], place), len(words) == 3, place)
    if entry.value < 0 and entry.value != NO_VALUE:
        raise InputError(f"event {quoted(entry.name)}: its value {words[0]} is below 0", place)
    if entry.value > 1 and not entry.is_initiator:
        fault = f"its probability {words[0]} is above 1; if that is a frequency, mark it with I"
        raise InputError(f"event {quoted(entry.name)}: {fault}", place)
    return entry


def _number(word: str, place: Location) -> float:
    if not _NUMBER.fullmatch(word) or math.isinf(number := float(word.upper().replace("D", "E"))):
        raise InputError(f"expected a number such as 1.5E-03, but found {quoted(word)}", place)
    return number
