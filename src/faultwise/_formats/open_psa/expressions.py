"""Reads the expressions of the stochastic layer."""

from __future__ import annotations

from collections.abc import Mapping

from faultwise import _limits
from faultwise._errors import InputError, suggestion
from faultwise._formats.files import tidy
from faultwise._formats.open_psa.definitions import Table
from faultwise._formats.open_psa.parameter_units import TIME_IN_YEARS, check_stated_unit, unit_of
from faultwise._formats.open_psa.xml_tree import Element, attribute, boolean_value
from faultwise._formats.text.tokens import too_deep
from faultwise._formats.text.value_text import operation, parse_number, with_decimal_points
from faultwise._model.values.evaluate import LAWS, OPERATORS
from faultwise._model.values.expression import (
    MISSION_TIME,
    Deviate,
    Distribution,
    Expression,
    Number,
    Operation,
    Reference,
)

DEVIATES = {
    ("uniform", 2): ("low", "high"),
    ("normal", 2): ("mean", "sd"),
    ("lognormal", 3): ("mean", "error_factor", "level"),
    ("lognormal", 2): ("mu", "sigma"),
    ("gamma", 2): ("shape", "scale"),
    ("beta", 2): ("alpha", "beta"),
}
_OPERATORS = {name.lower(): name for name in (*OPERATORS, *LAWS)}
TESTS = ("test-initiating-event", "test-functional-event")
_REFUSED = {
    "extern-function": "extern functions are refused, since a model must not run code; give the value",
    **{tag: f"<{tag}> has a value only in an event tree; give the value" for tag in TESTS},
}


class ExpressionReader:
    """In an event tree, `tests` says which of the tests hold on the path."""

    def __init__(self, parameters: Table, tests: Mapping[Element, bool] | None = None) -> None:
        self._parameters, self._tests = parameters, tests or {}

    def read(self, element: Element, scope: str, depth: int = 0) -> Expression:
        tag = element.tag
        if depth > _limits.NESTING:
            raise too_deep()
        if tag in ("float", "int"):
            return _number(element)
        if tag in ("bool", "constant"):
            return Number(float(boolean_value(element)))
        if tag == "parameter":
            return self._reference(element, scope)
        if tag in (MISSION_TIME.operator, "mission-time"):
            return _mission_time(element)
        if element in self._tests:
            return Number(float(self._tests[element]))
        if tag in _REFUSED:
            raise InputError(_REFUSED[tag])
        is_deviate = tag == "histogram" or tag.endswith("-deviate")
        if not is_deviate and tag.lower() not in _OPERATORS:
            raise InputError(f"<{tag}> is not an expression{suggestion(tag[:40], ('float', *_OPERATORS.values()))}")
        arguments = [self.read(part, scope, depth + 1) for part in _arguments(element)]
        if is_deviate:
            return Deviate(_distribution(tag, arguments))
        # The standard's table of built-ins calls GLM an exponential of four arguments.
        return operation("GLM" if (tag, len(arguments)) == ("exponential", 4) else _OPERATORS[tag.lower()], arguments)

    def _reference(self, element: Element, scope: str) -> Reference:
        name = tidy(attribute(element, "name"))
        if (found := self._parameters.find(name, None, scope)) is None:
            check_stated_unit(name, unit_of(element), None)
            return Reference(name)
        check_stated_unit(found.name, unit_of(element), unit_of(found.element))
        return Reference(found.name)


def _mission_time(element: Element) -> Operation:
    if (unit := unit_of(element)) not in (None, "hours", "years"):
        raise InputError(f"the mission time cannot be in {unit}; use hours or years")
    return TIME_IN_YEARS if unit == "years" else MISSION_TIME


def _number(element: Element) -> Number:
    if element.get("unit") is not None:
        raise InputError(f"<{element.tag}> takes no unit; define a parameter with that unit")
    text = attribute(element, "value")
    return Number(parse_number(with_decimal_points(text) if "," in text else text))


def _arguments(element: Element) -> list[Element]:
    """The children, with the pairs in the <case>s of a switch and the <bin>s of a histogram laid end to end."""
    children = list(element)
    if element.tag not in ("switch", "histogram"):
        return children
    pairs, wrapper = (children[:-1], "case") if element.tag == "switch" else (children[1:], "bin")
    if any(pair.tag != wrapper or len(pair) != 2 for pair in pairs):
        raise InputError(f"<{element.tag}> takes one plain expression, and each <{wrapper}> two")
    parts = [part for pair in pairs for part in pair]
    return [*parts, *children[-1:]] if element.tag == "switch" else [*children[:1], *parts]


def _distribution(tag: str, arguments: list[Expression]) -> Distribution:
    kind = tag.removesuffix("-deviate")
    keys = DEVIATES.get((kind, len(arguments)))
    if tag == "histogram" and len(arguments) > 1:
        keys = ("low", *(f"{key}_{i}" for i in range(1, len(arguments) // 2 + 1) for key in ("bound", "value")))
    if keys is None:
        raise InputError(f"<{tag}> with {len(arguments)} arguments is not a random deviate of the standard")
    return Distribution(kind, dict(zip(keys, arguments, strict=True)))
