"""Brings parameters that are stated in years or FIT to hours, once and only once."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from faultwise._errors import InputError, warn
from faultwise._formats.open_psa.xml_tree import Element
from faultwise._formats.text.units import HOURS_PER_YEAR, UNITS
from faultwise._model.checks.dimensions import described
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.draft import Draft
from faultwise._model.ordering import ordered
from faultwise._model.values.expression import MISSION_TIME, Expression, Number, Operation, Reference
from faultwise._model.values.inspection import holds_operator, parts_of, references_in

_UNITS = {"hours": UNITS["h"], "hours-1": UNITS["/h"], "years": UNITS["y"], "years-1": UNITS["/y"], "fit": UNITS["fit"]}
_PLAIN = ("bool", "int", "float", "demands")
_FACTORS = {"years": HOURS_PER_YEAR, "years-1": HOURS_PER_YEAR, "fit": 1e9}


def unit_of(element: Element) -> str | None:
    """None also for the units that say nothing of time."""
    unit = element.get("unit", "").strip().lower()
    if unit and unit not in _UNITS and unit not in _PLAIN:
        raise InputError(f"the unit {quoted(unit)} is unknown; use one of {', '.join((*_UNITS, *_PLAIN))}")
    return unit if unit in _UNITS else None


def check_stated_unit(name: str, stated: str | None, defined: str | None) -> None:
    if stated and stated != defined and (defined or stated in _FACTORS):
        definition = f"in {defined}" if defined else "without a unit"
        raise InputError(f"the parameter {quoted(name)} is used in {stated} but defined {definition}; make them agree")


def _is_factor(value: object, unit: str | None) -> bool:
    if unit not in _FACTORS or not isinstance(value, Number):
        return False
    return any(math.isclose(value.value, factor, rel_tol=2e-3) for factor in (_FACTORS[unit], 1 / _FACTORS[unit]))


def _converted_twice(unit: str | None) -> InputError:
    remedy = "remove the factor or the unit"
    return InputError(f"it seems to convert {unit} by a factor, and the unit would convert it again; {remedy}")


def check_hand_conversion(arguments: Sequence[Expression], units: Sequence[str | None]) -> None:
    """Tools that ignore units make their users convert by arithmetic. Such a model must not be converted twice."""
    for unit in set(units):
        if any(_is_factor(argument, unit) for argument in arguments):
            raise _converted_twice(unit)


def apply_units(draft: Draft, units: Mapping[str, str]) -> None:
    """A parameter that is made from others with units is in hours already, and its own unit only describes it."""
    parameters = draft.parameters
    powers = {name: _UNITS[unit].power for name, unit in units.items()}
    with_unit: set[str] = set()
    for name in ordered({name: references_in(parameter.value) for name, parameter in parameters.items()})[0]:
        parameter, unit = parameters[name], units.get(name)
        value = parameter.value
        if holds_operator(value, (MISSION_TIME.operator,), with_unit):
            with_unit.add(name)
            fault = None
            if any(_is_factor(part, unit) for part in parts_of(value)):
                fault = str(_converted_twice(unit))
            elif unit and isinstance(value, Reference):
                power = powers.get(value.name, powers[name])
                fault = None if power == powers[name] else f"it is {described(power)}, but its unit is {unit}"
            if fault:
                draft.problems.add(f"parameter {quoted(name)}: {fault}", parameter.location)
        elif unit:
            with_unit.add(name)
            scaled = Operation("mul", (value, _UNITS[unit].applied(1.0)))
            parameters[name] = parameter._replace(
                value=_UNITS[unit].applied(value.value) if isinstance(value, Number) else scaled
            )
    if converted := [name for name, unit in units.items() if unit in _FACTORS]:
        message = f"parameters in years or FIT were converted to hours, which not all tools do: {listed(converted)}"
        warn(message, parameters[converted[0]].location)
