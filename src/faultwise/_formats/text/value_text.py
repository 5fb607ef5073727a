"""Values as text: numbers with units, parameters, arithmetic and functions."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Iterable

from faultwise import _limits
from faultwise._budget import timed
from faultwise._errors import InputError, suggestion
from faultwise._formats.files import tidy
from faultwise._formats.text.tokens import (
    BACK_QUOTED,
    NAME_CHARACTER,
    Tokens,
    check_nesting,
    name_in,
    tokens_in,
    too_deep,
)
from faultwise._formats.text.units import UNIT_NAMES, YIELDING, Unit, unit_named
from faultwise._model.checks.check_values import FRACTION, TIME, Range, ValueChecker
from faultwise._model.checks.problems import Problems, quoted, within
from faultwise._model.values.evaluate import LAWS, OPERATORS
from faultwise._model.values.expression import MISSION_TIME, Expression, Number, Operation, Reference

NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_GROUPED = re.compile(r"(?<![\w.,])[1-9][0-9]{0,2}(?:,[0-9]{3})++(?![0-9]|[eE][+-]?[0-9])")
"""A number whose comma may as well separate thousands."""

_NUMBER = re.compile(NUMBER)
_SIGNED = re.compile(f"[+-]?{NUMBER}")
_TOKEN = re.compile(rf"{NUMBER}(?:[a-zA-Z]*+)(?!{NAME_CHARACTER})|-|{NAME_CHARACTER}+|{BACK_QUOTED}|/ |\S")
_LOPSIDED_MINUS = re.compile(r"(?<![\w.])[\w.]++ -[0-9]++")  # what is left of 10⁻³ after copying it from a page
_INFIX = ({"+": "add", "-": "sub"}, {"*": "mul", "/": "div"})
_TYPOGRAPHY = str.maketrans("−×", "-*")
_FUNCTIONS = {name.lower(): name for name in (*OPERATORS, *LAWS)} | {"mission_time": MISSION_TIME.operator}
_MANY = range(1, 2**31)
_ARGUMENT_COUNTS: dict[str, Container[int]] = {
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean", "and", "or"), _MANY),
    **dict.fromkeys(("mod", "pow", "eq", "df", "lt", "gt", "leq", "geq", "exponential"), (2,)),
    **dict.fromkeys(("pi", MISSION_TIME.operator), (0,)),
    **dict.fromkeys(("GLM", "Weibull"), (4,)),
    "ite": (3,),
    "switch": _MANY[::2],
    "periodic-test": (4, 5, 11),
}


def operation(operator: str, arguments: list[Expression]) -> Operation:
    if len(arguments) not in _ARGUMENT_COUNTS.get(operator, (1,)):
        raise InputError(f"'{operator}' cannot take {len(arguments)} arguments")
    return Operation(operator, tuple(arguments))


def parse_number(text: str) -> float:
    """Stricter than `float`, which would take `1_0`, `nan` and a number too small to be told from 0."""
    if not _SIGNED.fullmatch(text):
        raise InputError(f"{quoted(text)} is not a number; write it like 0.001 or 1e-3")
    number = float(text)
    if math.isinf(number) or (number == 0 and text.lower().partition("e")[0].strip("+-0.")):
        raise InputError(f"{quoted(text)} is outside the range of numbers, 1e-308 to 1e308")
    return number


def parse_value(text: str, parameters: Container[str] = ()) -> Expression:
    """The names of the model's `parameters` tell `1 / d`, a quotient, from `1 /d`, once a day."""
    if _SIGNED.fullmatch(text) and text not in parameters:
        return Number(parse_number(text))
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity") and text not in parameters:
        raise InputError(f"{quoted(text)} is not a finite number; give one")
    if "`" not in text:
        text = text.translate(_TYPOGRAPHY)
        if "," in text and not re.search(r"\w ?\(", text):  # between a function's brackets, commas part the arguments
            text = with_decimal_points(text)
    if "-" in text and (lopsided := _LOPSIDED_MINUS.search(re.sub(BACK_QUOTED, "x", text))):
        remedy = "to subtract, put spaces on both sides of '-'; write a power of ten like 1e-3"
        raise InputError(f"{quoted(lopsided.group())} is ambiguous; {remedy}")
    parser = _Parser(text, parameters)
    value = parser.infix(0, 0)
    if parser.current and isinstance(value, Reference) and value.name not in parameters:
        raise InputError(f"{quoted(text)} is not a number; give one, or a parameter")
    if parser.current:
        parser.fail("a unit or one of + - * /", f"the units are {UNIT_NAMES}")
    check_nesting(value, lambda item: item.arguments if isinstance(item, Operation) else ())
    return value


def with_decimal_points(text: str) -> str:
    if grouped := _GROUPED.search(text):
        number = grouped.group()
        readings = f"{number.replace(',', '')} or {number.replace(',', '.', 1)}"
        raise InputError(f"{quoted(number)} is ambiguous: the comma may mark thousands or decimals; write {readings}")
    return re.sub(r"(?<![\w.,])([0-9]++),(?=[0-9])", r"\1.", text)


class _Parser(Tokens):
    def __init__(self, text: str, parameters: Container[str]) -> None:
        self._parameters = parameters
        super().__init__(timed(self._with_units(tokens_in(text, _TOKEN))))

    def _with_units(self, tokens: Iterable[str]) -> list[str]:
        """Splits a unit from the number that it touches, and joins a slash to the unit that follows it."""
        result: list[str] = []
        for token in tokens:
            number = _NUMBER.match(token)
            if number and (rest := token[number.end() :]) and unit_named(rest) and token not in self._parameters:
                result += (number.group(), rest)
            elif result[-1:] in (["/"], ["/ "], ["per"]) and self._is_rate_unit(result, token):
                result[-1] = f"/{token}"
            elif token == "(" and result and result[-1].lower() == "/min":  # the function, and not the unit
                result[-1:] = "/", "min", "("
            else:
                result.append(token)
        return [token.rstrip() for token in result]

    def _is_rate_unit(self, before: list[str], token: str) -> bool:
        if len(before) < 2 or not (before[-2] == ")" or _NUMBER.fullmatch(before[-2])) or not unit_named(f"/{token}"):
            return False
        if token in self._parameters and token.lower() in YIELDING:
            return False
        if token in self._parameters and before[-1] == "/":
            remedy = f"write '/ {token}' to divide by the parameter, or 'per {token}' for the unit"
            raise InputError(f"'/{token}' is ambiguous, since {quoted(token)} is also a parameter; {remedy}")
        return token not in self._parameters or before[-1] == "per"

    def infix(self, depth: int, level: int) -> Expression:
        def operand() -> Expression:
            return self._operand(depth) if level else self.infix(depth, 1)

        value = operand()
        while (sign := self.current) in _INFIX[level]:
            arguments = [value]
            while self.accept(sign):
                arguments.append(operand())
            value = Operation(_INFIX[level][sign], tuple(arguments))
            if (depth := depth + 1) > 2 * _limits.NESTING:
                raise too_deep()
        return value

    def _operand(self, depth: int) -> Expression:
        if depth > 2 * _limits.NESTING:
            raise too_deep()
        if self.accept("+"):
            return self._operand(depth + 2)
        if self.accept("-"):
            value = self._operand(depth + 2)
            return value._replace(value=-value.value) if isinstance(value, Number) else Operation("neg", (value,))
        if self.accept("("):
            value = self.infix(depth + 2, 0)
            self.expect(")")
            unit = self._unit()
            return Operation("mul", (value, unit.applied(1.0))) if unit else value
        if _NUMBER.fullmatch(self.current):
            return self._number()
        name = name_in(self.current) or self.fail("a number, a parameter or '('")
        self.take()
        return self._call(name, depth + 2) if self.accept("(") else Reference(name)

    def _number(self) -> Number:
        if self.current in self._parameters:
            raise InputError(f"{quoted(self.current)} is both a number and a parameter; rename the parameter")
        number = parse_number(self.take())
        unit = self._unit()
        return unit.applied(number) if unit else Number(number)

    def _unit(self) -> Unit | None:
        if self.current in self._parameters and self.current.lower() in YIELDING:
            raise InputError(f"{quoted(self.current)} is a parameter here, and not a unit; put '*' before it")
        if unit := unit_named(self.current):
            self.take()
        return unit

    def _call(self, name: str, depth: int) -> Expression:
        if name.lower() not in _FUNCTIONS:
            raise InputError(f"{quoted(name)} is not a function{suggestion(name[:40], _FUNCTIONS)}")
        arguments: list[Expression] = []
        while not self.accept(")"):
            if arguments:
                self.expect(",")
            arguments.append(self.infix(depth, 0))
        return operation(_FUNCTIONS[name.lower()], arguments)


def parse_constant(text: str, allowed: Range, subject: str) -> float:
    """A value without parameters, as a number."""
    problems = Problems()
    try:
        value = parse_value(tidy(text))
    except InputError as error:
        raise InputError(within(subject, error, None)) from None
    if isinstance(value, Reference):
        raise InputError(f"{subject}: {quoted(text)} is not a number")
    number = ValueChecker({}, (), problems).check(value, allowed, subject, None)
    problems.raise_any()
    if number is None:
        raise InputError(f"{subject}: a built-in law cannot stand here; give a number")
    return number


def parse_time(value: str | float) -> float:
    """A mission time in hours, or infinity for `steady`."""
    if value == math.inf or str(value).strip().lower() == "steady":
        return math.inf
    try:
        return parse_constant(str(value), TIME, "time")
    except InputError as error:
        raise InputError(f"{error} (a time is like 1000, '30 d', '1 y' or 'steady')") from None


def parse_probability(text: str | float) -> float:
    return parse_constant(str(text), FRACTION, "probability")
