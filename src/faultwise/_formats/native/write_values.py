"""Values in the syntax of the model file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

from faultwise._budget import timed
from faultwise._formats.deviate_names import DeviateNames
from faultwise._formats.text.tokens import back_quoted, is_plain
from faultwise._formats.text.units import UNITS
from faultwise._model.model import Model
from faultwise._model.values.expression import MISSION_TIME, Delay, Deviate, Distribution, Expression, Number, Operation

Plain: TypeAlias = "str | list[Plain] | dict[str, Plain]"

_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_UNITS_OF_POWER = {1: ("h", "d", "y", "min", "s"), -1: ("/h", "/y", "/d", "FIT"), 0: ("%",)}
_NOT_A_NAME = re.compile(r"[-0-9.−×].*|.*[−×].*|true|false|nan|inf|infinity|steady|per", re.IGNORECASE)


def format_number(number: float) -> str:
    """The shortest text that reads back as the same float."""
    return re.sub(r"e\+?(-?)0*", r"e\1", repr(float(number))).removesuffix(".0")


class ValueWriter:
    def __init__(self, model: Model) -> None:
        self._parameters = model.parameters
        self._deviates = DeviateNames(model)

    def value(self, value: Expression) -> Plain:
        if isinstance(value, Deviate) and not self._deviates.is_shared(value):
            return self._distribution(value.distribution, self.text)
        return self.text(value)

    def delay(self, delay: Delay) -> Plain:
        return self._distribution(delay, self.value) if isinstance(delay, Distribution) else self.text(delay)

    def text(self, value: Expression) -> str:
        if isinstance(value, Number):
            return self._number(value)
        if isinstance(value, Operation):
            return self._operation(value)
        name = self._deviates.name(value) if isinstance(value, Deviate) else value.name
        return name if is_plain(name) and not _NOT_A_NAME.fullmatch(name) else back_quoted(name)

    def added_parameters(self) -> Iterator[tuple[str, Plain]]:
        """The parameters that the values written so far need."""
        for name, deviate in self._deviates.to_define():
            yield name, self._distribution(deviate.distribution, self.text)

    def _number(self, number: Number) -> str:
        """In the unit that needs the fewest digits, among those that give the same float back."""
        spellings = []
        for name in _UNITS_OF_POWER.get(number.dimension, ()) if number.dimension is not None else ():
            unit = UNITS[name.lower()]
            amount = float(f"{number.value * unit.denominator / unit.numerator:.15g}")
            if name in ("h", "/h"):
                amount = number.value
            if unit.applied(amount) == number:
                is_shadowed = name.startswith("/") and name[1:] in self._parameters
                spellings.append((format_number(amount), f"per {name[1:]}" if is_shadowed else name))
        if spellings:
            digits, name = min(spellings, key=lambda spelling: len(spelling[0].partition("e")[0].strip("-0.")))
        else:
            digits, name = format_number(number.value), ""
        while digits.lstrip("-") in self._parameters:
            digits = re.sub("(?=[0-9])", "0", digits, count=1)
        return f"{digits} {name}".strip()

    def _operation(self, operation: Operation) -> str:
        operator, arguments = operation
        texts = [self.text(argument) for argument in timed(arguments)]
        if operator in _SIGNS or operator == "neg":
            for index, argument in enumerate(arguments):
                is_infix = isinstance(argument, Operation) and argument.operator in _SIGNS
                if is_infix or (index and texts[index].startswith("-")):
                    texts[index] = f"({texts[index]})"
            return f"-{texts[0]}" if operator == "neg" else f" {_SIGNS[operator]} ".join(texts)
        return f"{'mission_time' if operation == MISSION_TIME else operator}({', '.join(texts)})"

    def _distribution(self, distribution: Distribution, write: Callable[[Expression], Plain]) -> Plain:
        arguments = {key: write(value) for key, value in distribution.arguments.items()}
        if distribution.kind == "histogram":
            low, *rest = arguments.values()
            bins: list[Plain] = [list(pair) for pair in zip(rest[::2], rest[1::2], strict=True)]
            arguments = {"low": low, "bins": bins}
        return {"kind": distribution.kind, **arguments}
