"""The arithmetic of units.

Some tools convert a parameter's unit and some take its number as it stands, so some authors convert by a factor of
their own. A term therefore keeps its bare factors until it meets a place that wants a unit. Factors that give exactly
that unit were the conversion. If none could be one, the term is converted. Anything between is refused.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from faultwise._errors import InputError
from faultwise._formats.text.units import HOURS_PER_YEAR
from faultwise._model.values.expression import Expression, Number, Operation

_CONVERSIONS = (HOURS_PER_YEAR, 365, 1e9, 1e9 / HOURS_PER_YEAR)
_TOLERANCE = 3e-3  # a year may have 365.25 days or 366
_MOST_FACTORS = 8
_LARGEST_COUNT = 1e5
_HOURS_OF_USE = 500  # from here, × n / 8760 is as likely a share of the year as a conversion


class Factor(NamedTuple):
    """A constant in a product. It has a `power` of time if it is a parameter such as 8760 hours."""

    value: float
    power: int = 0


class Term(NamedTuple):
    """The file's arithmetic gives a number n. It means n × `scale` hours to the `power`, and `value` is n × `held`."""

    value: Expression
    power: float = 0
    scale: float = 1
    held: float = 1
    unit: str | None = None
    """One of the units other than hours that went into it."""
    factors: tuple[Factor, ...] = ()
    guessed: frozenset[str] = frozenset()
    """The units that bare numbers would need, to be added to the rest."""
    doubtful: bool = False
    """Whether a sum hides what may be a conversion."""
    by_hand: bool = False
    constant: float | None = None
    """The value, if it is made of bare numbers alone."""

    @property
    def is_plain(self) -> bool:
        return not self.power and not self.unit


def product(value: Expression, parts: Sequence[Term], exponents: Sequence[float]) -> Term:
    pairs = list(zip(parts, exponents, strict=True))
    factors = tuple(
        Factor(abs(factor.value) ** exponent, int(factor.power * exponent))
        for part, exponent in pairs
        for factor in part.factors
        if 1e-30 < abs(factor.value) < 1e30 and abs(exponent) < 10
    )
    term = _joined(value, parts)._replace(power=sum(part.power * exponent for part, exponent in pairs))
    if term.unit:
        if sum(abs(math.log10(part.scale) * exponent) for part, exponent in pairs) > 100:
            raise InputError(f"its power of {term.unit} is too high to convert; state the parameters in hours")
        scale = math.prod(part.scale**exponent for part, exponent in pairs)
        term = term._replace(scale=scale, held=math.prod(part.held**exponent for part, exponent in pairs))
    if len(factors) > _MOST_FACTORS:
        return term._replace(doubtful=term.doubtful or any(is_conversion(factor.value) for factor in factors))
    return term._replace(factors=factors)


def _joined(value: Expression, parts: Sequence[Term]) -> Term:
    return Term(
        value,
        unit=next((part.unit for part in parts if part.unit), None),
        guessed=frozenset[str]().union(*(part.guessed for part in parts)),
        doubtful=any(part.doubtful for part in parts),
        by_hand=any(part.by_hand for part in parts),
    )


def as_written(term: Term, power: float, scale: float, unit: str | None = None) -> Term | None:
    """The term in this unit, if its number is in that already, by nature or by its own factors."""
    converts = not _near(scale, term.scale)
    for used, rest in _splits(term.factors):
        left = term.power - sum(factor.power for factor in used)
        if not _near(math.prod(factor.value for factor in used) * scale, term.scale):
            continue
        if any(factor.power for factor in used) and abs(left - power) >= abs(term.power - power):
            continue  # 8760 hours is a time here, and no conversion
        if not used and not term.unit and scale == 1:
            return term
        if left != power and scale != 1 and not (term.is_plain and len(term.factors) > 1):
            continue  # a bare number stands for a time, and only hours go without saying
        if term.unit and _leaves_doubt(term, rest, converts=converts, is_whole=left == power):
            continue
        if abs(left - term.power) == 1:
            value: Expression = Operation("mul", (term.value, Number(scale / term.held, int(left - term.power))))
        else:
            value = _times(term.value, scale / term.held, cancel=left == power)
        guessed = frozenset[str]() if converts else term.guessed
        return Term(value, left, scale, scale, unit, rest, guessed, term.doubtful, term.by_hand or bool(used))
    return None


def _leaves_doubt(term: Term, rest: tuple[Factor, ...], *, converts: bool, is_whole: bool) -> bool:
    """For the factors that are no conversion. Unless the term `is_whole`, one of them is a time or a rate."""
    bare = [factor.value for factor in rest if not factor.power]
    if not is_whole:
        return not converts or any(is_conversion(factor.value) for factor in rest if factor.value < 1)
    if converts and term.unit == "years-1" and term.power < 0 and max(bare, default=1) > _HOURS_OF_USE:
        return True
    return any(map(is_conversion, bare))


def _splits(factors: tuple[Factor, ...]) -> Iterator[tuple[list[Factor], tuple[Factor, ...]]]:
    for size in range(len(factors) + 1):
        for chosen in combinations(range(len(factors)), size):
            yield [factors[i] for i in chosen], tuple(f for i, f in enumerate(factors) if i not in chosen)


def converted(term: Term, scale: float, limit: float = _LARGEST_COUNT) -> Expression:
    """The value in hours of a term that has to go into another unit, and has not been taken there by its author."""
    if may_convert(term, scale, limit):
        raise converted_twice(term.unit)
    check_guesses(term)
    return _times(term.value, term.scale / term.held)


def may_convert(term: Term, scale: float, limit: float = _LARGEST_COUNT) -> bool:
    """Whether the bare factors look like a conversion, or reach nearly as far as one: 8,000 working hours a year."""
    bare, ratio = [factor.value for factor in term.factors if factor.value and not factor.power], term.scale / scale
    if term.doubtful or any(map(is_conversion, bare)):
        return True
    if _near(ratio, 1):
        return False
    if ratio < 1:
        bare, ratio = [1 / value for value in bare], 1 / ratio
    return math.prod(value for value in bare if value > 1) >= min(ratio / 5, limit)


def check_guesses(term: Term) -> None:
    if units := term.guessed - {"hours"}:
        raise meets_bare_number(min(units))


def is_conversion(number: float) -> bool:
    return any(_near(number, factor) or _near(number, 1 / factor) for factor in _CONVERSIONS)


def _near(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_TOLERANCE)


def _times(value: Expression, number: float, cancel: bool = False) -> Expression:
    """With `cancel`, l / 8760 × 8760 is l."""
    if math.isclose(number, 1):
        return value
    if cancel and isinstance(value, Operation) and value.operator in ("mul", "div") and len(value.arguments) == 2:
        first, last = value.arguments
        undone = number if value.operator == "div" else 1 / number
        if isinstance(last, Number) and math.isclose(last.value, undone):
            return first
    return Operation("mul", (value, Number(number)))


def as_number(term: Term) -> Expression:
    """The number that the file's arithmetic gives."""
    return _times(term.value, 1 / term.held)


def plain(term: Term) -> Term:
    """For a place that wants no unit, as a probability or the argument of exp does."""
    if term.is_plain and not term.guessed:
        return term
    if found := as_written(term, 0, 1):
        check_guesses(found)
        return Term(found.value, by_hand=found.by_hand)
    if term.power:
        raise meets_bare_number(term.unit)
    return Term(converted(term, 1), by_hand=term.by_hand)


def in_one_unit(parts: Sequence[Term], powers: Sequence[float], bases: Iterable[float] = ()) -> list[Term]:
    """The terms of a sum or the arguments of a law, in hours. Those of a law may also agree in one of the `bases`.

    A bare number is left as it is, so the caller must see to those that are beside another unit than hours.
    """
    signs = [-1 if power < 0 else 1 for power in powers]
    own = [part.scale**sign for part, sign in zip(parts, signs, strict=True) if part.unit]
    for base in dict.fromkeys((1.0, *own, *bases)):
        unit = None if base == 1 else next(part.unit for part in parts if part.unit)
        found = [
            as_written(part, power, base**sign, unit) or (part if part.is_plain else None)
            for part, power, sign in zip(parts, powers, signs, strict=True)
        ]
        if all(found):
            return list(filter(None, found))
    return _each_converted(parts, powers, signs)


def _each_converted(parts: Sequence[Term], powers: Sequence[float], signs: Sequence[int]) -> list[Term]:
    unit = next((part.unit for part in parts if part.unit), None)
    parts = [plain(part) if power and not part.power else part for part, power in zip(parts, powers, strict=True)]
    measured = [entry for entry in zip(parts, powers, signs, strict=True) if not entry[0].is_plain]
    for part, power, sign in measured:
        if part.power != power:
            raise meets_bare_number(unit)
        for other, other_sign in {each.scale**s: (each, s) for each, _, s in measured}.values():
            converted(product(part.value, (part, other), (sign, -other_sign)), 1)
    return [part._replace(value=_times(part.value, part.scale / part.held), held=part.scale) for part in parts]


def summed(parts: Sequence[Term]) -> tuple[list[Expression], Term]:
    """Terms that are added, compared or chosen from, and their result with the first one's value."""
    if any(part.is_plain and not is_zero(part) for part in parts):
        parts = [part if part.power else plain(part) for part in parts]
    measured = [part for part in parts if not part.is_plain]
    if not measured:
        return [part.value for part in parts], _joined(parts[0].value, parts)
    power = measured[0].power
    if any(factor.power for factor in measured[0].factors) and abs(power) == 2:
        power /= 2  # a rate over 8760 hours
    parts = in_one_unit(parts, [power] * len(parts))
    measured = [part for part in parts if not part.is_plain]
    lead = next((part for part in measured if part.unit), measured[0] if measured else parts[0])
    term = _joined(parts[0].value, parts)._replace(power=lead.power, scale=lead.scale, held=lead.scale)
    if any(may_convert(part, 1 if part.unit else HOURS_PER_YEAR**part.power) for part in measured):
        term = term._replace(doubtful=True)
    if any(part.is_plain and not is_zero(part) for part in parts):
        if any(part.scale != lead.scale for part in measured):
            raise meets_bare_number(lead.unit)
        term = term._replace(guessed=term.guessed | {lead.unit or "hours"})
    return [_times(part.value, lead.scale) if part.is_plain else part.value for part in parts], term


def is_zero(term: Term) -> bool:
    return term.constant == 0


def converted_twice(unit: str | None) -> InputError:
    doubt = f"it seems to convert {unit or 'hours'} by a factor, and the unit would convert it again"
    return InputError(f"{doubt}; remove the factor or the unit, or state the result as a parameter of its own")


def meets_bare_number(unit: str | None) -> InputError:
    remedy = "make each time and rate a parameter with a unit"
    return InputError(f"a value in {unit or 'hours'} meets a bare number, whose unit is not known; {remedy}")
