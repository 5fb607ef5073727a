"""Formulas and expressions as XML, in the narrow forms that every reader of Open-PSA accepts."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist
from typing import assert_never

from lxml.etree import SubElement

from faultwise._errors import InputError
from faultwise._formats.deviate_names import DeviateNames
from faultwise._formats.native.write_values import format_number
from faultwise._formats.open_psa.expressions import DEVIATES
from faultwise._formats.open_psa.xml_tree import Element
from faultwise._model.formula import Connective, Formula, Operator
from faultwise._model.values.expression import Deviate, Distribution, Expression, Number, Operation, Reference

_ONE, _TWO, _LEVEL = Number(1.0), Number(2.0), Number(0.95)
_FOLDED = ("add", "sub", "mul", "div", "min", "max", "mean")


def add_formula(parent: Element, formula: Formula, refer: Callable[[Element, str], None]) -> set[Element]:
    """Returns the <and>s that stand for inhibits."""
    inhibits: set[Element] = set()

    def add(holder: Element, part: Formula) -> None:
        if isinstance(part, bool):
            SubElement(holder, "constant", value=str(part).lower())
        elif isinstance(part, str):
            refer(holder, part)
        else:
            tag = "and" if part.operator == "inhibit" else part.operator
            element = SubElement(holder, tag, {"min": str(part.minimum)} if part.minimum else {})
            if part.operator == "inhibit":
                inhibits.add(element)
            for item in part.inputs:
                add(element, item)

    add(parent, _narrowed(formula))
    return inhibits


def _narrowed(formula: Formula) -> Formula:
    """The same function without single or repeated inputs, votes that are a plain AND or OR, and long parities."""
    if not isinstance(formula, Connective):
        return formula
    inputs = [_narrowed(item) for item in formula.inputs]
    match formula.operator:
        case "not":
            return Connective("not", (inputs[0],))
        case "xor":
            while len(inputs) > 1:
                pairs = (inputs[start : start + 2] for start in range(0, len(inputs), 2))
                inputs = [pair[0] if len(pair) == 1 else Connective("xor", _unrepeated(pair)) for pair in pairs]
            return inputs[0]
        case "atleast":
            if 1 < formula.minimum < len(inputs):
                return Connective("atleast", _unrepeated(inputs), formula.minimum)
            return _of_distinct("or" if formula.minimum == 1 else "and", inputs)
        case "and" | "or" | "inhibit":
            return _of_distinct(formula.operator, inputs)
        case "pand" | "por" | "pand_exclusive" | "por_exclusive" | "spare":
            raise ValueError("check_capacity refuses dynamic gates")
        case _:
            assert_never(formula.operator)


def _of_distinct(operator: Operator, inputs: list[Formula]) -> Formula:
    distinct = tuple(dict.fromkeys(inputs))
    return distinct[0] if len(distinct) == 1 else Connective(operator, distinct)


def _unrepeated(inputs: list[Formula]) -> tuple[Formula, ...]:
    """Where a repeat counts, it is disguised as a double negation."""
    first = {item: index for index, item in reversed(list(enumerate(inputs))) if not isinstance(item, Connective)}
    return tuple(
        item
        if isinstance(item, Connective) or first[item] == index
        else Connective("not", (Connective("not", (item,)),))
        for index, item in enumerate(inputs)
    )


class ExpressionWriter:
    def __init__(self, deviates: DeviateNames, identifier: Callable[[str], str]) -> None:
        self._deviates = deviates
        self._identifier = identifier

    def add(self, parent: Element, value: Expression) -> None:
        if isinstance(value, Number):
            SubElement(parent, "float", value=format_number(value.value))
        elif isinstance(value, Reference):
            SubElement(parent, "parameter", name=self._identifier(value.name))
        elif isinstance(value, Operation):
            self._add_operation(parent, value)
        elif self._deviates.is_shared(value):
            self.add(parent, Reference(self._deviates.name(value)))
        else:
            self.add_deviate(parent, value.distribution)

    def add_deviate(self, parent: Element, distribution: Distribution) -> None:
        kind, arguments = self._standard_form(distribution)
        if arguments.get("error_factor") == _ONE or distribution.arguments.get("sd") == Number(0.0):
            self.add(parent, arguments["mean"])  # no spread, which not all tools accept in a deviate
        elif kind == "histogram":
            low, *rest = arguments.values()
            self.add(element := SubElement(parent, "histogram"), low)
            self._add_pairs(element, "bin", rest)
        elif keys := DEVIATES.get((kind, len(arguments))):
            element = SubElement(parent, f"{kind}-deviate")
            for key in keys:
                self.add(element, arguments[key])
        else:
            raise InputError(f"Open-PSA cannot hold an uncertain number with a {kind} distribution; use another kind")

    def _standard_form(self, distribution: Distribution) -> Distribution:
        kind, arguments = distribution
        if kind == "exponential":
            return Distribution("gamma", {"shape": _ONE, "scale": Operation("div", (_ONE, arguments["rate"]))})
        if kind != "lognormal" or "mu" in arguments:
            return distribution
        if "sd" not in arguments:
            return Distribution(kind, {"level": _LEVEL, **arguments})
        mean = arguments["mean"]
        if isinstance(mean, Deviate):  # it is about to be written twice
            mean = Reference(self._deviates.name(mean))
        spread = Operation("pow", (Operation("div", (arguments["sd"], mean)), _TWO))
        sigma = Operation("sqrt", (Operation("log", (Operation("add", (_ONE, spread)),)),))
        error_factor = Operation("exp", (Operation("mul", (Number(NormalDist().inv_cdf(_LEVEL.value)), sigma)),))
        return Distribution(kind, {"mean": mean, "error_factor": error_factor, "level": _LEVEL})

    def _add_operation(self, parent: Element, operation: Operation) -> None:
        operator, arguments = operation
        if operator in _FOLDED and len(arguments) == 1:
            self.add(parent, arguments[0])
            return
        element = SubElement(parent, operator)
        if operator == "switch":
            self._add_pairs(element, "case", list(arguments[:-1]))
            arguments = arguments[-1:]
        for argument in arguments:
            self.add(element, argument)

    def _add_pairs(self, parent: Element, tag: str, values: list[Expression]) -> None:
        for pair in zip(values[::2], values[1::2], strict=True):
            element = SubElement(parent, tag)
            for value in pair:
                self.add(element, value)
