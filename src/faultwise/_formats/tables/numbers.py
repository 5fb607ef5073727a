"""The numbers in a table's cells: decimal marks, thousands and the units of headers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal

from faultwise._errors import InputError
from faultwise._formats.tables.headings.scales import POWER_OF_TEN, Scale, parse_scale, plain_text
from faultwise._formats.tables.sheet import NOT_CALCULATED, Cell, Formatted, is_empty, text_of
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._formats.text.units import YIELDING, unit_named
from faultwise._formats.text.value_text import parse_number
from faultwise._model.checks.problems import quoted
from faultwise._model.values.expression import Number

_NUMERIC = re.compile(r"([+-]?)((?:[0-9.,]|[ '’](?=[0-9]))++)([eE][+-]?[0-9]++)? ?(%|/? ?[a-zA-Z]*+|(?<= )[a-zA-Z].*)")
_TIMES_TEN = re.compile(rf"(?:([+-]?[0-9][0-9.,]*) ?x ?)?(?=10 ?\^)({POWER_OF_TEN})")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_FORMS = [
    (re.compile(rf"(?:[0-9]*+|[1-9][0-9]{{0,2}}([ '’{other}])[0-9]{{3}}(?:\1[0-9]{{3}})*+)(?:[{mark}][0-9]*+)?"), mark)
    for mark, other in (".,", ",.")
]
_DATE = re.compile(
    r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}(?:[ T][0-9:.]+)?|.{0,20}[0-9]:[0-9]{2}.{0,20}|PT[0-9.HMS]+"
)


class NumberReader:
    """Reads `1,234` or `1.234` by the decimal mark of the table's other numbers, or refuses it as ambiguous."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None) -> None:
        self._marks: set[str] = set()
        for cell in cells:
            match = _NUMERIC.fullmatch(_plain_digits(cell)) if isinstance(cell, str) and cell else None
            if match and (match[3] or not _EITHER.fullmatch(match[2])):
                mark = _decimal_mark(match[2], has_exponent=bool(match[3]))
                self._marks.update({mark} if mark and mark in match[2] else ())
        self._expects_points = self._marks == {"."} or (not self._marks and delimiter != ";")

    def number(self, cell: Cell, scale: Scale | None, *, is_fraction: bool = False) -> Number | None:
        """The number in a cell, or None if it holds a parameter, arithmetic or the like. A typed unit comes first."""
        if isinstance(cell, Formatted):
            scale = _scale_of_format(cell, scale)
        elif isinstance(cell, str):
            _refuse_non_number(cell)
            match = _NUMERIC.fullmatch(_plain_digits(cell))
            own = _own_scale(match[4]) if match else None
            if not match or (match[4] and own is None):
                return None
            if own and scale and scale.power is None:
                raise InputError(f"{quoted(cell)} has a unit, and its column a factor; say both in one place")
            scale = own or scale
            cell = parse_number(match[1] + self._with_point(match, is_fraction) + (match[3] or ""))
        return scale.applied(cell) if scale else Number(float(cell))

    def check_arithmetic(self, text: str) -> None:
        """Within arithmetic, a point that may mark thousands is refused as it is in a plain number."""
        if not self._expects_points and (found := re.search(r"(?<![\w.,])[1-9][0-9]{0,2}\.[0-9]{3}(?![\w.])", text)):
            raise _ambiguous(found.group())

    def _with_point(self, match: re.Match[str], is_fraction: bool) -> str:
        digits = match[2]
        if not match[3] and _EITHER.fullmatch(digits):
            is_certain = self._expects_points if "." in digits else self._marks == {","}
            if not is_certain and not (is_fraction and digits in ("1.000", "1,000")):
                raise _ambiguous(digits)
            return digits.replace(",", ".")
        if (mark := _decimal_mark(digits, has_exponent=bool(match[3]))) is None:
            raise InputError(f"{quoted(match.group())} is not a number; write it like 0.001 or 1e-3")
        return re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".")


def is_bare(cell: Cell) -> bool:
    """Whether a cell holds a value that does not say its own unit."""
    if not isinstance(cell, str):
        return not (isinstance(cell, Formatted) and (scale := parse_scale(cell.words)) and scale.power is not None)
    match = _NUMERIC.fullmatch(_plain_digits(cell))
    return not (is_empty(cell) or cell.lower() in BOOLEANS or (match and _own_scale(match[4])))


def _plain_digits(cell: str) -> str:
    """`2 × 10⁻⁶` as `2e-6`."""
    if cell.isascii() and "^" not in cell:
        return cell
    cell = plain_text(cell)
    if power := _TIMES_TEN.match(cell):
        return f"{power[1] or 1}e{power[2].rpartition('^')[2].strip()}{cell[power.end() :]}"
    return cell


def _own_scale(words: str) -> Scale | None:
    """After a slash, only the model file's units count: in `1/a` or `1/month`, the name may be a parameter's."""
    if not words or (words[0] == "/" and (not unit_named(words.replace(" ", "")) or words[1:].strip() in YIELDING)):
        return None
    scale = parse_scale(words)
    return scale if scale and scale.power is not None and not scale.doubt(scale.power) else None


def _scale_of_format(cell: Formatted, scale: Scale | None) -> Scale:
    """Unlike a typed unit, one in a format may be left over from earlier, so it must agree with the column's."""
    own = parse_scale(cell.words)
    if cell.doubt or own is None or own.doubt(own.power):
        doubt = cell.doubt or f"its number format shows {quoted(cell.words)}, which is not understood"
        raise InputError(f"{doubt}; format the cell as a plain number, and put any unit in the heading")
    if scale and not own.agrees(scale):
        both = f"its number format shows {quoted(cell.words)}, but its column is in {scale.text}"
        raise InputError(f"{both}; format the cell as a plain number, or correct the heading")
    return own


def _decimal_mark(digits: str, *, has_exponent: bool) -> str | None:
    if has_exponent:  # a mantissa has no thousands
        return next((mark for mark in ".," if re.fullmatch(f"[0-9]*+[{mark}]?[0-9]*+", digits)), None)
    return next((mark for form, mark in _FORMS if form.fullmatch(digits)), None)


def _ambiguous(digits: str) -> InputError:
    name, whole, part = "comma" if "," in digits else "point", digits[:-4], digits[-3:]
    remedy = f"write {whole}{part} for the first, or {digits}0 for the second"
    return InputError(f"{quoted(digits)} is ambiguous: the {name} may mark thousands or decimals; {remedy}")


def _refuse_non_number(cell: str) -> None:
    if cell == NOT_CALCULATED:
        raise InputError("the cell holds a formula without its result; open the workbook, recalculate it and save it")
    if cell.startswith(("#", "Err:")):
        raise InputError(f"the cell holds the spreadsheet error {quoted(cell)}; mend its formula")
    if cell.lower() in ("n/a", "n.a."):
        raise InputError(f"{quoted(cell)} may mean unknown or not applicable; give a number, or empty the cell")
    if _DATE.fullmatch(cell):
        raise InputError(f"the cell holds the date or clock time {quoted(cell)}; format it as a number and retype it")


def number_text(number: Number) -> str:
    """Text that reads back as the same value, whatever the model's parameters are called."""
    if number.dimension == 0:
        return f"{Decimal(repr(number.value)).scaleb(2):e} %"
    return text_of(number.value) + {None: "", 1: " h", -1: " per h"}[number.dimension]
