"""Reads the formula of a gate. The connectives that a model lacks are spelt out in those that it has."""

from __future__ import annotations

from faultwise import _limits
from faultwise._errors import InputError, suggestion
from faultwise._formats.files import tidy
from faultwise._formats.open_psa.definitions import Table
from faultwise._formats.open_psa.flavors import at_places
from faultwise._formats.open_psa.xml_tree import Element, attribute, boolean_value, whole_attribute
from faultwise._formats.text.formula_text import check_formula_nesting
from faultwise._formats.text.tokens import too_deep
from faultwise._model.checks.problems import quoted
from faultwise._model.formula import Connective, Formula

_REFERENCES = frozenset(("gate", "basic-event", "house-event", "event"))
_CONNECTIVES = ("and", "or", "not", "xor", "nand", "nor", "iff", "imply", "atleast", "cardinality")
_UNKNOWN = ("", "")


class FormulaReader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._is_nested = False
        self._inhibits: set[Element] = set()
        self.undefined: list[tuple[str, Element]] = []
        """The references in the last formula to basic events that no Open-PSA file defines."""
        self._known: dict[str, dict[str | None, tuple[str, str]]] = {}  # by scope and reference, the kind and name
        for path, definition in table.paths.items():
            scope, _, identifier = path.rpartition(".")
            self._known.setdefault(scope, {})[identifier] = (definition.kind, definition.name)

    def read(self, element: Element, scope: str, inhibits: str | None) -> Formula:
        self._is_nested, self.undefined = False, []
        self._inhibits = at_places(inhibits, element) if inhibits else set()
        formula = self._formula(element, scope, 0, 0)
        if self._is_nested:
            check_formula_nesting(formula)
        return formula

    def _formula(self, element: Element, scope: str, depth: int, cardinalities: int) -> Formula:
        tag = element.tag
        if tag in _REFERENCES:
            return self._reference(element, tag, scope)
        if tag in ("constant", "bool"):
            return boolean_value(element)
        if tag not in _CONNECTIVES:
            hint = suggestion(tag[:40], (*_CONNECTIVES, *_REFERENCES))
            raise InputError(f"<{tag}> is not a connective{hint}; use {', '.join(_CONNECTIVES)}")
        if depth:
            self._is_nested = True
            if depth > _limits.NESTING:
                raise too_deep()
        if tag == "cardinality" and (cardinalities := cardinalities + 1) > _limits.CARDINALITY_NESTING:
            limit = f"the limit of {_limits.CARDINALITY_NESTING} levels"
            raise InputError(f"<cardinality> is nested deeper than {limit}; make the inner ones gates")
        inputs: list[Formula] = []
        known = self._known.setdefault(scope, {})
        for child in element:  # nearly all of a large model is plain references, so they get a short way
            kind, name = known.get(child.get("name"), _UNKNOWN)
            is_plain = kind == child.tag and not len(child)
            inputs.append(name if is_plain else self._formula(child, scope, depth + 1, cardinalities))
        if not inputs:
            raise InputError(f"<{tag}> has no inputs; give it some, or use <constant>")
        if element in self._inhibits and len(inputs) == 2:
            return Connective("inhibit", tuple(inputs))
        return _connected(element, tag, tuple(inputs))

    def _reference(self, element: Element, tag: str, scope: str) -> str:
        if len(element):
            raise InputError(f"<{tag}> is a reference, and cannot hold other elements")
        kind = element.get("type") if tag == "event" else tag
        found = self._table.find(element.get("name", ""), kind, scope)
        if found is None:
            name = tidy(attribute(element, "name"))
            if (found := self._table.find(name, kind, scope)) is None:
                if kind == "basic-event":
                    self.undefined.append((name, element))
                return name  # a file of another format or a table may define it
        if kind not in (found.kind, None):
            remedy = "mend the name, or refer to it as <event>"
            raise InputError(f"{quoted(found.name)} is used as a {kind} but defined as a {found.kind}; {remedy}")
        self._known.setdefault(scope, {}).setdefault(element.get("name"), (found.kind, found.name))
        return found.name


def _negated(formula: Formula) -> Connective:
    return Connective("not", (formula,))


def _connected(element: Element, tag: str, inputs: tuple[Formula, ...]) -> Formula:
    match tag:
        case "and":
            return Connective("and", inputs)
        case "or":
            return Connective("or", inputs)
        case "xor":
            return Connective("xor", inputs)
        case "nand":
            return _negated(Connective("and", inputs))
        case "nor":
            return _negated(Connective("or", inputs))
        case "iff":  # the standard makes it associative, and each `iff` of a chain is one negated `xor`
            return Connective("xor", inputs) if len(inputs) % 2 else _negated(Connective("xor", inputs))
        case "atleast":
            return Connective("atleast", inputs, whole_attribute(element, "min"))
        case "cardinality":
            return _between(whole_attribute(element, "min"), whole_attribute(element, "max"), inputs)
        case "not" if len(inputs) == 1:
            return _negated(inputs[0])
        case "imply" if len(inputs) == 2:
            return Connective("or", (_negated(inputs[0]), inputs[1]))
    raise InputError(f"<{tag}> takes {'1 input' if tag == 'not' else '2 inputs'}, not {len(inputs)}")


def _between(least: int, most: int, inputs: tuple[Formula, ...]) -> Formula:
    if least > min(most, len(inputs)):
        raise InputError(f"<cardinality> can never hold: 'min' is above 'max' or above its {len(inputs)} inputs")
    bounds: list[Formula] = [Connective("atleast", inputs, least)] if least else []
    if most < len(inputs):
        bounds.append(_negated(Connective("atleast", inputs, most + 1)))
    if not bounds:
        return Connective("or", (True, *inputs))  # always true, and its inputs still count as used
    return bounds[0] if len(bounds) == 1 else Connective("and", tuple(bounds))
