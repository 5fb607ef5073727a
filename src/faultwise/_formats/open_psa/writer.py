"""Writes a model as one Open-PSA file."""

from __future__ import annotations

import math
from collections.abc import Mapping

from lxml import etree
from lxml.etree import SubElement

from faultwise._budget import timed
from faultwise._errors import InputError, warn
from faultwise._formats.deviate_names import DeviateNames
from faultwise._formats.native.write_values import format_number
from faultwise._formats.open_psa.capacity import check_capacity, expression_of
from faultwise._formats.open_psa.event_trees.alignments import add_alignments, alignments_of
from faultwise._formats.open_psa.event_trees.writer import TreeWriter
from faultwise._formats.open_psa.flavors import conditions_of, places_of
from faultwise._formats.open_psa.identifiers import substitutes_for, unused_name
from faultwise._formats.open_psa.reader import CCF_MODELS
from faultwise._formats.open_psa.write_terms import ExpressionWriter, add_formula
from faultwise._formats.open_psa.xml_tree import COMMON_ATTRIBUTES, OWN_PREFIX, Element
from faultwise._model.checks.problems import counted, listed, quoted, within
from faultwise._model.events import Event, Gate, Parameter
from faultwise._model.formula import Formula
from faultwise._model.groups import CommonCause
from faultwise._model.model import Model
from faultwise._model.values.expression import Expression, Number


def write_open_psa(model: Model) -> bytes:
    check_capacity(model)
    root = _Writer(model).root()
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model = model
        names = [*model.gates, *model.events, *model.parameters, *model.common_cause, *model.end_states]
        for tree in model.event_trees.values():
            names += (tree.name, *tree.functional_events, *(path.end for path in tree.paths))
            names += (name for path in tree.sequences for name, _ in path.branches)
        for name, phases in alignments_of(model).items():
            names += (name, *(phase.name for phase in phases))
        self._substitutes = substitutes_for(dict.fromkeys(names))
        self._taken = set(map(self.identifier, model.parameters))
        self._kept: list[Parameter] = []
        self._deviates = DeviateNames(model)
        self._expressions = ExpressionWriter(self._deviates, self.identifier)
        self._conditions = conditions_of(model)
        self._conditionals = set(self._conditions.values())

    def root(self) -> Element:
        model, root = self._model, etree.Element("opsa-mef")
        time = None if model.time is None or model._time_assumed else format_number(model.time)
        own = {"time": "steady" if model.time == math.inf else time, "quantity": model.quantity, **model._about}
        own |= {f"assumption-{number}": text for number, text in enumerate(model._assumptions, 1)}
        _annotate(root, model.title, own)
        TreeWriter(model, self).add_to(root)
        add_alignments(root, model, self)
        tree = SubElement(root, "define-fault-tree", name="model")
        for gate in timed(model.gates.values()):
            self._add_gate(tree, gate)
        data = etree.Element("model-data")
        members = {name for group in model.common_cause.values() for name in group.events}
        parts: list[CommonCause | Event | Parameter] = [*model.common_cause.values(), *model.parameters.values()]
        for part in timed(
            (*parts, *self._kept, *(event for name, event in model.events.items() if name not in members))
        ):
            try:
                if isinstance(part, CommonCause):
                    self._add_group(root, part)
                elif isinstance(part, Parameter):
                    self._add_parameter(data, part)
                else:
                    self._add_event(data, part)
            except InputError as error:
                raise InputError(within(quoted(part.name), error, part.location)) from None
        for name, deviate in self._deviates.to_define():
            self._expressions.add_deviate(self.define(data, "parameter", name, None), deviate.distribution)
        root.append(data)
        if self._substitutes:
            names = f"{counted(len(self._substitutes), 'name')} ({listed(self._substitutes)})"
            warn(f"Open-PSA does not allow {names}: other tools will show them changed, and faultwise as they were")
        return root

    def identifier(self, name: str) -> str:
        return self._substitutes.get(name, name)

    def _original(self, name: str) -> str | None:
        return name if name in self._substitutes else None

    def define(
        self, parent: Element, kind: str, name: str, label: str | None, own: Mapping[str, str | None] | None = None
    ) -> Element:
        element = SubElement(parent, f"define-{kind}", name=self.identifier(name))
        _annotate(element, label, {"name": self._original(name), **(own or {})})
        return element

    def add_formula(self, parent: Element, formula: Formula) -> None:
        add_formula(parent, formula, self._refer)

    def add_expression(self, parent: Element, value: Expression) -> None:
        self._expressions.add(parent, value)

    def kept(self, name: str, value: Expression | None) -> str | None:
        """The name of a new parameter, for a value that has no other place."""
        if value is None:
            return None
        self._kept.append(Parameter(unused_name(substitutes_for([name]).get(name, name), self._taken), value))
        return self._kept[-1].name

    def _refer(self, parent: Element, name: str) -> None:
        event = self._model.events.get(name)
        tag = "gate" if event is None else "basic-event" if event.house is None else "house-event"
        SubElement(parent, tag, name=self.identifier(name))

    def _add_gate(self, parent: Element, gate: Gate) -> None:
        holder = etree.Element("formula")
        own = {}
        if inhibits := add_formula(holder, gate.formula, self._refer):
            if gate.name in self._conditions:
                own["flavor"] = "inhibit"
                inhibits.discard(holder[0])
            own["inhibit"] = places_of(inhibits, holder)
        self.define(parent, "gate", gate.name, gate.label, own).append(holder[0])

    def _add_event(self, parent: Element, event: Event) -> None:
        kind = "basic-event" if event.house is None else "house-event"
        element = self.define(parent, kind, event.name, event.label, self._attributes(event))
        if event.house is not None:
            SubElement(element, "constant", value=str(event.house).lower())
        elif event.data:
            self._expressions.add(element, expression_of(event))

    def _attributes(self, event: Event) -> dict[str, str | None]:
        flavor = "undeveloped" if event.undeveloped else "conditional" if event.name in self._conditionals else None
        return {"enabler": "true" if event.enabler else None, "flavor": flavor, "source": event.source}

    def _add_parameter(self, parent: Element, parameter: Parameter) -> None:
        element = self.define(parent, "parameter", parameter.name, parameter.label)
        if isinstance(parameter.value, Number) and parameter.value.dimension:
            element.set("unit", "hours" if parameter.value.dimension == 1 else "hours-1")
        self._expressions.add(element, parameter.value)

    def _add_group(self, parent: Element, group: CommonCause) -> None:
        """A member has no definition of its own in Open-PSA, so its label goes in the group's attributes."""
        members = [self._model.events[name] for name in group.events]
        own: dict[str, str | None] = {}
        for position, event in enumerate(members, 1):
            entries = {"name": self._original(event.name), "label": event.label, **self._attributes(event)}
            own |= {f"member-{position}-{key}": value for key, value in entries.items()}
        element = self.define(parent, "CCF-group", group.name, group.label, own)
        element.set("model", next(name for name, kind in CCF_MODELS.items() if kind == group.kind))
        holder = SubElement(element, "members")
        for name in group.events:
            self._refer(holder, name)
        self._expressions.add(SubElement(element, "distribution"), expression_of(members[0]))
        holder = SubElement(element, "factors")
        for level, factor in enumerate(group.factors, len(members) - len(group.factors) + 1):
            self._expressions.add(SubElement(holder, "factor", level=str(level)), factor)


def _annotate(element: Element, label: str | None, own: Mapping[str, str | None]) -> None:
    if label:
        SubElement(element, "label").text = label
    if entries := {key: value for key, value in own.items() if value}:
        attributes = SubElement(element, "attributes")
        for key, value in entries.items():
            SubElement(attributes, "attribute", name=key if key in COMMON_ATTRIBUTES else OWN_PREFIX + key, value=value)
