"""Reads Galileo files into a draft."""

from __future__ import annotations

import re
from collections.abc import Sequence

from faultwise._budget import timed
from faultwise._errors import InputError, Location, suggestion, warn
from faultwise._formats.files import decode
from faultwise._formats.galileo.attributes import PASSED_OVER, attributes_in, data_of, number_in
from faultwise._formats.galileo.statements import Statement, statements_in
from faultwise._model.checks.problems import listed, quoted, within
from faultwise._model.draft import Draft
from faultwise._model.events import Event, Gate
from faultwise._model.formula import Connective, Operator
from faultwise._model.groups import StandardGroup, StandardKind
from faultwise._model.ordering import ordered
from faultwise._model.values.expression import Number

_DORMANCY = {"csp": 0.0, "hsp": 1.0, "wsp": None, "spare": None}
_OPERATORS: dict[str, Operator] = {
    "and": "and",
    "or": "or",
    **dict.fromkeys(("pand", "pand-incl", "pand<="), "pand"),
    **dict.fromkeys(("pand-excl", "pand<"), "pand_exclusive"),
    **dict.fromkeys(("por", "por-incl", "por<="), "por"),
    **dict.fromkeys(("por-excl", "por<"), "por_exclusive"),
    **dict.fromkeys(_DORMANCY, "spare"),
}
_RULES: dict[str, StandardKind] = {"fdep": "trigger", "pdep": "trigger", "seq": "sequence", "mutex": "exclusive"}
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")


class GalileoReader:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._statements: list[Statement] = []
        self._files: list[str] = []
        self._places: dict[str, Location] = {}
        self._tops: dict[str, tuple[str, Location]] = {}
        self._gates: dict[str, Connective] = {}
        self._keywords: dict[str, str] = {}
        self._events: dict[str, tuple[Event, dict[str, float]]] = {}
        self._rules: dict[str, StandardGroup] = {}

    def add(self, path: str, content: bytes) -> None:
        self._statements += statements_in(decode(content, path), path)
        self._files.append(path)

    def read(self) -> None:
        draft = self._draft
        for statement in timed(self._statements):
            try:
                self._read(statement)
            except InputError as error:
                draft.unread.add(name := statement.words[0].text)
                draft.problems.extend(within(quoted(name), error, statement.location))
        if self._files and not self._tops and "toplevel" not in draft.unread:
            draft.problems.add(
                "there is no 'toplevel' statement; add one, such as: toplevel \"T\";", Location(self._files[0], 1)
            )
        for name, rule in self._rules.items():
            draft.define(draft.dependencies, "group", name, rule)
        for name in self._gates:
            self._define_gate(name)
        self._define_events()
        for name, place in self._tops.values():
            if name in self._events:  # a top must be a gate
                event, name = name, f"{name} fails"
                draft.define(draft.gates, "gate", name, Gate(name, event, location=place))
            draft.tops[name] = place

    def finish(self) -> None:
        """A model file can add to what was read, but not change how."""

    def _read(self, statement: Statement) -> None:
        (first, *rest), place = statement
        name, keyword = first.text, "" if not rest or rest[0].is_quoted else rest[0].text.lower()
        if not first.is_quoted and name.lower() == "param":
            raise InputError("parameters are not supported in Galileo files; write their values")
        if not first.is_quoted and name.lower() == "toplevel":
            if len(rest) != 1:
                raise InputError("it takes one name; is a ';' missing?")
            if place.file in self._tops:
                raise InputError(f"there is one at {self._tops[place.file][1]} already; keep one")
            self._tops[place.file] = rest[0].text, place
            return
        if name in self._places:
            raise InputError(f"it is also defined at {self._places[name]}; keep one")
        self._places[name] = place
        if not keyword:
            raise InputError("a kind of gate, or attributes such as 'lambda=0.1', must follow the name, without quotes")
        if "=" in keyword and keyword not in _OPERATORS and not keyword.startswith("pdep="):
            given = attributes_in(rest)
            self._events[name] = Event(name, data_of(given), location=place), given
            return
        if stray := next((each for each in rest[1:] if "=" in each.text and not each.is_quoted), None):
            raise InputError(f"{quoted(stray.text)} cannot be an input; is a ';' missing before it?")
        self._read_gate(name, keyword, tuple(each.text for each in rest[1:]), place)

    def _read_gate(self, name: str, keyword: str, inputs: tuple[str, ...], place: Location) -> None:
        kind, _, chance = keyword.partition("=")
        if re.fullmatch("[0-9]*insp.*", keyword):
            raise InputError(f"inspections ({quoted(keyword)}) are not supported")
        if not ((vote := _VOTE.fullmatch(keyword)) or keyword in _OPERATORS or keyword in _RULES or kind == "pdep"):
            hint = suggestion(keyword[:80], [*_OPERATORS, *_RULES])
            raise InputError(f"the kind of gate {quoted(keyword)} is unknown{hint}")
        if len(inputs) < (least := 2 if _RULES.get(kind) == "trigger" else 1):
            raise InputError(f"'{kind}' needs {'a trigger and a dependent' if least == 2 else 'inputs'}")
        if vote and vote[2] and int(vote[2]) != len(inputs):
            raise InputError(f"'{keyword}' needs {int(vote[2])} inputs, and has {len(inputs)}")
        if vote:
            self._gates[name] = Connective("atleast", inputs, int(vote[1] or vote[3]))
        elif keyword in _OPERATORS:
            self._gates[name], self._keywords[name] = Connective(_OPERATORS[keyword], inputs), keyword
        elif _RULES[kind] == "trigger":
            probability = Number(number_in(chance, kind)) if kind == "pdep" else None
            dependents = tuple(dict.fromkeys(inputs[1:]))
            self._rules[name] = StandardGroup(
                name, "trigger", dependents, location=place, trigger=inputs[0], probability=probability
            )
        elif len({*inputs}) < len(inputs):
            raise InputError(f"'{kind}' must name each input once")
        else:
            self._rules[name] = StandardGroup(name, _RULES[kind], inputs, location=place)

    def _define_gate(self, name: str) -> None:
        """What has no output is dropped from its inputs."""
        draft, formula, place = self._draft, self._gates[name], self._places[name]
        if inputs := tuple(each for each in formula.inputs if each not in self._rules):
            self._gates[name] = formula._replace(inputs=inputs)
            draft.define(draft.gates, "gate", name, Gate(name, self._gates[name], location=place))
        elif formula.operator == "or":
            draft.define(draft.gates, "gate", name, Gate(name, False, location=place))
        else:
            draft.unread.add(name)
            draft.problems.add(f"{quoted(name)}: none of its inputs has an output; add a gate or an event", place)

    def _define_events(self) -> None:
        draft, unsure = self._draft, []
        keywords = self._keywords_of_spares()
        for name, (event, given) in timed(self._events.items()):
            if name in keywords and "probability" not in event.data:
                defaults = {_DORMANCY[each] for each in keywords[name]}
                dormancy = given.get("dorm", 0.0 if 0.0 in defaults else 1.0)
                if "dorm" not in given and 0.0 in defaults and len(defaults) > 1:
                    draft.problems.add(
                        f"{quoted(name)} is a spare of gates of different kinds; give its 'dorm'", event.location
                    )
                unsure += [name] * ("dorm" not in given and None in defaults)
                event = event._replace(data={**event.data, "dormancy": Number(dormancy)})
            draft.define_event(event)
        self._warn(unsure, "spares without 'dorm' are taken as hot (dorm=1), where some tools differ")
        for key in PASSED_OVER:
            self._warn([name for name, (_, given) in self._events.items() if key in given], f"'{key}' is passed over")
        self._warn(
            [name for name, (_, given) in self._events.items() if "stddev" in given],
            "'mean' and 'stddev' are taken as those of the logarithm of the life, where some tools differ",
        )

    def _warn(self, events: Sequence[str], fact: str) -> None:
        if events:
            warn(f"{fact}: {listed(events)}", self._places[events[0]])

    def _keywords_of_spares(self) -> dict[str, set[str]]:
        """For each name that can wait, the keywords of the nearest gates that have it in a spare."""
        uses = {name: list(map(str, formula.inputs)) for name, formula in self._gates.items()}
        found: dict[str, set[str]] = {}
        for name in timed(reversed(ordered(uses)[0])):
            for place, each in enumerate(uses[name]):
                is_spare = place and self._gates[name].operator == "spare"
                if keywords := {self._keywords[name]} if is_spare else found.get(name):
                    found.setdefault(each, set()).update(keywords)
        return found
