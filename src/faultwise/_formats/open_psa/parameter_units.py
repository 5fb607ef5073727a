"""Follows units through expressions, and brings what is stated in years or FIT to hours, once and only once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from faultwise._budget import timed
from faultwise._errors import InputError, Location, warn
from faultwise._formats.open_psa import terms
from faultwise._formats.open_psa.terms import Factor, Term
from faultwise._formats.open_psa.xml_tree import Element
from faultwise._formats.text.units import HOURS_PER_YEAR, UNITS
from faultwise._model.checks.dimensions import LAW_POWERS, SCALE_KEYS, described
from faultwise._model.checks.problems import listed, quoted, within
from faultwise._model.draft import Draft
from faultwise._model.ordering import ordered
from faultwise._model.values.evaluate import LAWS, Evaluator
from faultwise._model.values.expression import (
    MISSION_TIME,
    Deviate,
    Distribution,
    Expression,
    Number,
    Operation,
    Reference,
)
from faultwise._model.values.inspection import parts_of, references_in

TIME_IN_YEARS = Operation("div", (MISSION_TIME, Number(HOURS_PER_YEAR, 1)))
"""Stands for <system-mission-time unit="years"/> until the units are applied."""

_UNITS = {"hours": UNITS["h"], "hours-1": UNITS["/h"], "years": UNITS["y"], "years-1": UNITS["/y"], "fit": UNITS["fit"]}
_PLAIN = ("bool", "int", "float", "demands")
_NOT_HOURS = ("years", "years-1", "fit")
_SUMS = ("add", "sub", "min", "max", "mean", "mod")
_COMPARISONS = ("eq", "df", "lt", "gt", "leq", "geq")
_OTHER_BASES = (24, 168, 730, 1e6)  # the hours in which an author may have counted both a rate and a time
_LARGEST_MULTIPLE = 20  # in a parameter whose unit is not that of its parts; a larger one may be hours of use a year


def unit_of(element: Element) -> str | None:
    """None also for the units that say nothing of time."""
    unit = element.get("unit", "").strip().lower()
    if unit and unit not in _UNITS and unit not in _PLAIN:
        raise InputError(f"the unit {quoted(unit)} is unknown; use one of {', '.join((*_UNITS, *_PLAIN))}")
    return unit if unit in _UNITS else None


def check_stated_unit(name: str, stated: str | None, defined: str | None) -> None:
    if stated and stated != defined and (defined or stated in _NOT_HOURS):
        definition = f"in {defined}" if defined else "without a unit"
        raise InputError(f"the parameter {quoted(name)} is used in {stated} but defined {definition}; make them agree")


class UnitFollower:
    """`units` has each parameter of the Open-PSA files. Those of other files are in hours already."""

    def __init__(self, draft: Draft, units: Mapping[str, str | None]) -> None:
        self._draft, self._units = draft, units
        self._stated = {name: draft.parameters[name].location for name, unit in units.items() if unit in _NOT_HOURS}
        self._terms: dict[str, Term] = {}
        self._faulty: set[str] = set()
        self._numbers: dict[int, tuple[Expression, Expression]] = {}  # members of a group share one value
        self._by_hand: dict[str, Location | None] = {}
        self._in_hours = False
        self._any_other_unit = False

    def convert_parameters(self) -> None:
        parameters = self._draft.parameters
        for name in timed(ordered({name: references_in(each.value) for name, each in parameters.items()})[0]):
            parameter, self._in_hours = parameters[name], name not in self._units
            finish = self._undeclared if (unit := self._units.get(name)) is None else _declarer(unit)
            if (term := self._followed(parameter.value, finish, "parameter", name, parameter.location)) is None:
                self._faulty.add(name)
                self._any_other_unit = True
                continue
            self._terms[name] = term._replace(value=Reference(name), by_hand=False)
            self._any_other_unit |= bool(term.unit)
            if name in self._units:
                parameters[name] = parameter._replace(value=term.value)
        self._in_hours = False

    def number(self, value: Expression, kind: str, name: str, location: Location | None) -> Expression:
        """A probability or a factor."""
        if isinstance(value, Number) or not self._has_other_units(value):
            return value
        if id(value) not in self._numbers:
            term = self._followed(value, self._probability, kind, name, location)
            self._numbers[id(value)] = value, term.value if term else Number(0.0)
        return self._numbers[id(value)][1]

    def plain(self, value: Expression, name: str, location: Location) -> Expression:
        """The same for an event tree, whose faults are raised."""
        term = self._probability(self._term(value)) if self._has_other_units(value) else Term(value)
        if term.by_hand:
            self._by_hand.setdefault(name, location)
        return term.value

    def _has_other_units(self, value: Expression) -> bool:
        return self._any_other_unit or any(part is TIME_IN_YEARS for part in parts_of(value))

    def note(self) -> None:
        if self._stated:
            message = "parameters in years or FIT were converted to hours, which not all tools do"
            warn(f"{message}: {listed(self._stated)}", next(iter(self._stated.values())))
        if self._by_hand:
            message = f"a factor was taken as a conversion of units, and counts once, in {listed(self._by_hand)}"
            warn(message, next(iter(self._by_hand.values())))

    def _followed(
        self, value: Expression, finish: Callable[[Term], Term], kind: str, name: str, location: Location | None
    ) -> Term | None:
        if self._faulty.intersection(references_in(value)):
            return None
        try:
            term = finish(self._term(value))
        except InputError as error:
            self._draft.problems.extend(within(f"{kind} {quoted(name)}", error, location))
            return None
        if term.by_hand:
            self._by_hand[name] = location
        return term

    @staticmethod
    def _probability(term: Term) -> Term:
        if term.unit and term.power and isinstance(term.value, Reference) and not term.factors:
            raise InputError(f"it is {described(int(term.power))} where a plain number belongs; check its units")
        return terms.plain(term)

    @staticmethod
    def _undeclared(term: Term) -> Term:
        """A parameter without a unit is held in hours, unless its author may have converted it."""
        terms.check_guesses(term)
        if term.unit and terms.may_convert(term, 1):
            return term._replace(value=terms.as_number(term), held=1)
        return term._replace(value=terms.converted(term, term.scale), held=term.scale) if term.unit else term

    def _term(self, value: Expression) -> Term:
        if isinstance(value, Number):
            power = value.dimension or 0
            return Term(value, power, factors=(Factor(value.value, power),), constant=None if power else value.value)
        if isinstance(value, Reference):
            term = self._terms.get(value.name) or Term(value)
            return Term(value, term.power) if self._in_hours and term.unit else term
        if isinstance(value, Deviate):
            return self._deviate(value)
        if value is TIME_IN_YEARS:
            return Term(MISSION_TIME, 1, HOURS_PER_YEAR, HOURS_PER_YEAR, "years")
        if value == MISSION_TIME:
            return Term(value, 1)
        return self._operation(value.operator, [self._term(part) for part in value.arguments])

    def _operation(self, operator: str, parts: list[Term]) -> Term:
        def made(arguments: Collection[Expression]) -> Operation:
            return Operation(operator, tuple(arguments))

        value = made([part.value for part in parts])
        constant = _constant(operator, parts)
        if operator in ("mul", "div"):
            exponents = [1] + [1 if operator == "mul" else -1] * (len(parts) - 1)
            return terms.product(value, parts, exponents)._replace(constant=constant)
        if constant is not None:  # such as 10 to the power of -9
            doubtful = any(part.doubtful or (len(part.factors) > 1 and terms.may_convert(part, 1)) for part in parts)
            return Term(value, factors=(Factor(constant),), doubtful=doubtful, constant=constant)
        if operator in ("neg", "abs"):
            return parts[0]._replace(value=value)
        exponent = parts[1].value if operator == "pow" else Number(0.5) if operator == "sqrt" else None
        if isinstance(exponent, Number):
            return terms.product(value, parts[:1], [exponent.value])
        if operator in (*_SUMS, *_COMPARISONS):
            values, term = terms.summed(parts)
            if operator in _SUMS:
                return term._replace(value=made(values))
            terms.check_guesses(term)
            return Term(made(values), by_hand=term.by_hand)
        if operator in ("ite", "switch"):
            chosen = [*range(1, len(parts), 2), len(parts) - 1]
            values, term = _with_sum(parts, chosen)
            return term._replace(value=made(values))
        powers = LAW_POWERS.get((operator, len(parts)), (0,) * len(parts))
        parts = _arguments_of_law(parts, powers)
        return Term(made([part.value for part in parts]), by_hand=any(part.by_hand for part in parts))

    def _deviate(self, deviate: Deviate) -> Term:
        kind, arguments = deviate.distribution
        parts = [self._term(value) for value in arguments.values()]
        is_scale = (lambda key: key.startswith("value_")) if kind == "histogram" else SCALE_KEYS.__contains__
        scales = [index for index, key in enumerate(arguments) if is_scale(key)]
        values, term = _with_sum(parts, scales)
        if values != list(arguments.values()):
            deviate = replace(deviate, distribution=Distribution(kind, dict(zip(arguments, values, strict=True))))
        if term.is_plain and scales and len(parts[scales[0]].factors) > 1:
            term = term._replace(factors=parts[scales[0]].factors)
        return term._replace(value=deviate)


def _constant(operator: str, parts: list[Term]) -> float | None:
    numbers = tuple(Number(part.constant) for part in parts if part.constant is not None)
    if len(numbers) < len(parts) or operator in LAWS:
        return None
    return float(Evaluator({})(Operation(operator, numbers)))


def _with_sum(parts: list[Term], chosen: Collection[int]) -> tuple[list[Expression], Term]:
    """The values of arguments of which the chosen ones share the unit of the result, and the others have none."""
    places = sorted(set(chosen))
    values, term = terms.summed([parts[place] for place in places]) if places else ([], Term(parts[0].value))
    shared = dict(zip(places, values, strict=True))
    return [shared[i] if i in shared else terms.plain(part).value for i, part in enumerate(parts)], term


def _arguments_of_law(parts: list[Term], powers: Collection[int]) -> list[Term]:
    """Also of a function, whose powers are all 0."""
    pairs = list(zip(parts, powers, strict=True))
    timed_parts = [part for part, power in pairs if power]
    bases = _OTHER_BASES if any(part.unit for part in timed_parts) else ()
    agreed = terms.in_one_unit(timed_parts, [power for power in powers if power], bases)
    unit = next((part.unit for part in agreed if part.unit), None)
    is_converted = any(part.by_hand for part in agreed)
    for part in agreed:
        terms.check_guesses(part)
        if unit and part.is_plain and not terms.is_zero(part):
            raise terms.meets_bare_number(unit)
        others = (factor.value for factor in part.factors if factor.power != part.power)
        if is_converted and part.power and any(map(terms.is_conversion, others)):
            raise terms.converted_twice(unit)
    rest = iter(agreed)
    return [next(rest) if power else terms.plain(part) for part, power in pairs]


def _declarer(name: str) -> Callable[[Term], Term]:
    """What makes a term into a parameter of this unit."""
    unit, other = _UNITS[name], name if name in _NOT_HOURS else None
    power, scale = unit.power, unit.applied(1.0).value

    def declared(term: Term) -> Term:
        if isinstance(term.value, Number):
            factors = () if other else (Factor(term.value.value, power),)
            return Term(unit.applied(term.value.value), power, scale, scale, other, factors)
        is_bare = term.is_plain and not any(factor.power for factor in term.factors)
        found = None if is_bare else terms.as_written(term, power, scale)
        if found and found.power:
            if found.power == -power and isinstance(term.value, Reference):
                raise InputError(f"it is {described(-power)}, but its unit is {name}")
            value, term = found.value, found
        elif not term.power:
            term = terms.plain(term)
            if other and len(term.factors) > 1 and terms.as_written(term._replace(scale=scale), 0, 1):
                raise terms.converted_twice(name)
            value = Operation("mul", (term.value, unit.applied(1.0)))
        elif term.power != power:
            raise InputError(f"it is {described(int(term.power))}, but its unit is {name}; give each part its unit")
        elif term.guessed:
            raise terms.meets_bare_number(min(term.guessed))
        else:
            value = terms.converted(term._replace(unit=term.unit or other), scale, _LARGEST_MULTIPLE)
        factors = (Factor(term.constant, power),) if term.constant and not other else ()
        return Term(value, power, scale, scale, other, factors, by_hand=term.by_hand)

    return declared
