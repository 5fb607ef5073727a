"""The formulas and expressions that instructions hold. Each is read and checked once, however many paths pass it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from faultwise._errors import InputError, Location
from faultwise._formats.open_psa.definitions import Definition, Definitions
from faultwise._formats.open_psa.expressions import TESTS, ExpressionReader
from faultwise._formats.open_psa.formulas import FormulaReader
from faultwise._formats.open_psa.parameter_units import UnitFollower
from faultwise._formats.open_psa.xml_tree import Element, attribute, line_of, only
from faultwise._model.checks.check_gates import checked_inputs, unknown_name
from faultwise._model.checks.check_values import ANY, FACTOR, ValueChecker
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.draft import Draft
from faultwise._model.formula import Formula
from faultwise._model.values.expression import Expression


class Collector:
    def __init__(self, draft: Draft, definitions: Definitions, units: UnitFollower) -> None:
        self._draft, self._definitions, self._units = draft, definitions, units
        self._formula_reader = FormulaReader(definitions.logic)
        self._problems = Problems()
        self._formulas: dict[tuple[Element, str], Formula] = {}
        self._expressions: dict[tuple[Element, str, tuple[bool, ...]], Expression] = {}
        self.undefined: dict[str, Location] = {}
        """The basic events that only a reference declares."""

    @cached_property
    def _values(self) -> ValueChecker:
        return ValueChecker(self._draft.parameters, self._draft.unread_parameters, self._problems)

    def formula(self, instruction: Element, owner: Definition) -> Formula:
        if (instruction, owner.scope) not in self._formulas:
            draft, reader, problems = self._draft, self._formula_reader, Problems()
            formula = reader.read(only(list(instruction), "formula"), owner.scope, None)
            for name, reference in reader.undefined:
                if not self._definitions.is_path(name):
                    self.undefined.setdefault(name, Location(owner.location.file, line_of(reference)))
            for name in checked_inputs(formula, "its formula", None, problems):
                if not any(name in names for names in (draft.gates, draft.events, draft.unread, self.undefined)):
                    raise InputError(unknown_name(name, draft.gates, draft.events, draft.problems))
            problems.raise_any()
            self._formulas[instruction, owner.scope] = formula
        return self._formulas[instruction, owner.scope]

    def expression(self, element: Element, owner: Definition, initiator: str, states: Mapping[str, str]) -> Expression:
        """`states` are those of the functional events on the path so far."""
        tests = {test: self._holds(test, initiator, states) for test in element.iter(*TESTS)}
        if (key := (element, owner.scope, tuple(tests.values()))) not in self._expressions:
            value = ExpressionReader(self._definitions.parameters, tests).read(element, owner.scope)
            value = self._units.plain(value, owner.name, Location(owner.location.file, line_of(element)))
            values, before = self._values, len(self._problems)
            is_condition = next(element.iterancestors()).tag == "if"
            values.check(value, ANY if is_condition else FACTOR, "its expression", None, timed=True)
            if faults := self._problems.after(before):
                raise InputError(faults)
            self._expressions[key] = value
        return self._expressions[key]

    def _holds(self, test: Element, initiator: str, states: Mapping[str, str]) -> bool:
        name, is_start = attribute(test, "name"), test.tag == "test-initiating-event"
        if name not in (self._definitions.tree_layer["initiating-event"] if is_start else self._functional_events):
            raise InputError(f"<{test.tag}> names {quoted(name)}, which is not defined")
        return name == initiator if is_start else states.get(name) == attribute(test, "state")

    @cached_property
    def _functional_events(self) -> set[str]:
        trees = self._definitions.tree_layer["event-tree"].values()
        return {part.get("name", "") for tree in trees for part in tree.element.iter("define-functional-event")}

    def house(self, instruction: Element, owner: Definition) -> str:
        name = attribute(instruction, "name")
        name = found.name if (found := self._definitions.logic.find(name, "house-event", owner.scope)) else name
        if (event := self._draft.events.get(name)) is None or event.house is None:
            raise InputError(f"<set-house-event> names {quoted(name)}, which is not a house event")
        return name
