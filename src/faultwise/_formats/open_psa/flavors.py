"""Inhibit gates, which Open-PSA writes as an AND with the attribute `flavor`.

SCRAM takes such a gate only if exactly one input is a basic event of the flavor `conditional`. Any other inhibit is
marked by an attribute of our own, which gives its place among the <and>s of its gate's formula.
"""

from __future__ import annotations

from collections.abc import Collection

from faultwise._formats.open_psa.xml_tree import Element
from faultwise._model.formula import Connective, Formula, names_in
from faultwise._model.model import Model


def as_inhibit(formula: Formula, conditionals: Collection[str]) -> Formula | None:
    """The formula of a gate of this flavor, or None if it has no one cause and condition."""
    if not isinstance(formula, Connective) or formula.operator != "and":
        return None
    causes = tuple(item for item in formula.inputs if item not in conditionals)
    if causes and len(causes) == len(formula.inputs) - 1:
        condition = next(item for item in formula.inputs if item in conditionals)
        return Connective("inhibit", (causes[0] if len(causes) == 1 else Connective("and", causes), condition))
    return Connective("inhibit", formula.inputs) if len(formula.inputs) == 2 else None


def conditions_of(model: Model) -> dict[str, str]:
    """The gates that can take the flavor, each with its condition."""
    pairs = {
        name: gate.formula.inputs
        for name, gate in model.gates.items()
        if isinstance(gate.formula, Connective) and gate.formula.operator == "inhibit"
    }
    taken = {name for group in model.common_cause.values() for name in group.events}
    taken.update(name for cause, _ in pairs.values() for name in names_in(cause))
    return {
        gate: name
        for gate, (_, name) in pairs.items()
        if isinstance(name, str) and name not in taken and (event := model.events.get(name))
        if event.house is None and not event.undeveloped
    }


def places_of(inhibits: Collection[Element], formula: Element) -> str:
    return " ".join(str(place) for place, element in enumerate(formula.iter("and"), 1) if element in inhibits)


def at_places(places: str, formula: Element) -> set[Element]:
    wanted = set(places.split())
    return {element for place, element in enumerate(formula.iter("and"), 1) if str(place) in wanted}
