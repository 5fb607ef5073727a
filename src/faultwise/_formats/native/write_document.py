"""A model as the sections of its file, in plain dicts, lists and texts. YAML and workbooks are both made from it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypeAlias

from faultwise._errors import warn
from faultwise._formats.native.read_document import FORMAT
from faultwise._formats.native.write_values import Plain, ValueWriter, format_number
from faultwise._formats.text.formula_text import format_formula
from faultwise._model.changes import PARTIAL_KEYS
from faultwise._model.events import Change, Event, Gate, Parameter, Redundancy
from faultwise._model.goals import Goal, Option
from faultwise._model.groups import CommonCause, Dependency, Markov, Petri, StandardGroup, Transition
from faultwise._model.model import Model
from faultwise._model.values.expression import Delay, Distribution, Expression, Number

Document: TypeAlias = dict[str, Plain]


def document_of(model: Model) -> Document:
    return _Writer(model).document()


def _filled(entries: Mapping[str, Plain | None]) -> Document:
    return {key: value for key, value in entries.items() if value}


def _bare_if_alone(entries: Document, key: str) -> Plain:
    return entries[key] if entries.keys() == {key} else entries


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._values = ValueWriter(model)
        self._names = {*model.gates, *model.events}

    def document(self) -> Document:
        model = self._model
        parameters = {name: self._parameter(parameter) for name, parameter in model.parameters.items()}
        design: Document = {
            "limits": {name: self._values.text(model._stated_limits[name].value) for name in model.limits},
            "options": {name: self._option(option) for name, option in model.options.items()},
        }
        sections: dict[str, Plain | None] = {
            "format": str(FORMAT),
            "title": model.title,
            "time": self._time(),
            "parameters": parameters,
            "gates": {name: self._gate(gate) for name, gate in model.gates.items()},
            "events": self._events(),
            "common_cause": {name: self._common_cause(group) for name, group in model.common_cause.items()},
            "dependencies": {name: self._dependency(group) for name, group in model.dependencies.items()},
            "goals": {name: self._goal(goal) for name, goal in model.goals.items()},
            "design": _filled(design),
            "risk_lines": self._risk_lines(),
        }
        parameters.update(self._values.added_parameters())
        return _filled(sections)

    def _time(self) -> str | None:
        model = self._model
        if model._stated_time:
            return self._values.text(model._stated_time.value)
        if model.time is None or model.time == math.inf:
            return None if model.time is None else "steady"
        constants = (isinstance(event.data.get("probability"), Number) for event in model.events.values() if event.data)
        if model._time_assumed and not all(constants):
            warn(f"the model states no mission time, so the customary {model.time:,g} h was written as its 'time'")
        return self._values.text(Number(model.time, 1))

    def _optional(self, value: Expression | None) -> Plain | None:
        return None if value is None else self._values.value(value)

    def _parameter(self, parameter: Parameter) -> Plain:
        return _bare_if_alone(
            _filled({"value": self._values.value(parameter.value), "label": parameter.label}), "value"
        )

    def _gate(self, gate: Gate) -> Plain:
        entries = {"formula": format_formula(gate.formula, self._names), "label": gate.label}
        return _bare_if_alone(_filled(entries), "formula")

    def _data(self, data: Mapping[str, Delay]) -> Document:
        entries = {
            key: self._values.delay(value)
            if isinstance(value, Distribution) or key in ("failure", "repair")
            else self._values.value(value)
            for key, value in data.items()
        }
        if partial := {key.partition(".")[2]: entries.pop(key) for key in PARTIAL_KEYS if key in entries}:
            entries["partial_test"] = partial
        return entries

    def _events(self) -> Document:
        """A Markov or Petri group declares its members itself."""
        model = self._model
        declared = {name for g in model.dependencies.values() if not isinstance(g, StandardGroup) for name in g.events}
        entries = {name: self._event(event) for name, event in model.events.items()}
        return {name: entry for name, entry in entries.items() if entry or name not in declared}

    def _event(self, event: Event) -> Plain:
        entries = self._data({"probability": event.stated} if event.stated else event.data) | _filled(
            {
                "house": None if event.house is None else str(event.house).lower(),
                "approximation": "linear" if event.linear else None,
                "enabler": "true" if event.enabler else None,
                "redundancy": self._redundancy(event.redundancy),
                "undeveloped": "true" if event.undeveloped else None,
                "label": event.label,
                "source": event.source,
            }
        )
        if event.best_change:
            entries["best"] = self._change(event.best_change)
        return _bare_if_alone(entries, "probability" if event.house is None else "house")

    def _change(self, change: Change) -> Document:
        approximation = None if change.linear is None else "linear" if change.linear else "exact"
        return self._data(change.data) | _filled({"approximation": approximation, "without": [*change.without]})

    def _redundancy(self, block: Redundancy | None) -> Document | None:
        if block is None:
            return None
        return _filled(
            {
                "units": str(block.units),
                "needed": str(block.needed) if block.needed != 1 else None,
                "dormancy": self._optional(block.dormancy),
                "beta": self._optional(block.beta),
                "beta_detected": self._optional(block.beta_detected),
                "testing": block.testing if block.testing != "simultaneous" else None,
                "common_found_by": block.common_found_by if block.common_found_by != "first" else None,
            }
        )

    def _common_cause(self, group: CommonCause) -> Plain:
        factors = [self._values.value(factor) for factor in group.factors]
        return _filled(
            {
                "kind": group.kind,
                "events": [*group.events],
                "beta" if group.kind == "beta" else "factors": factors[0] if group.kind == "beta" else factors,
                "testing": "staggered" if group.staggered else None,
                "scales": "probability" if group.scales_probability else None,
                "label": group.label,
            }
        )

    def _dependency(self, group: Dependency) -> Plain:
        if isinstance(group, StandardGroup):
            entries = self._template(group)
        else:
            entries = self._markov(group) if isinstance(group, Markov) else self._petri(group)
        return {"kind": group.kind, **entries, **_filled({"label": group.label})}

    def _template(self, group: StandardGroup) -> Document:
        return _filled(
            {
                "events": [*group.events],
                "needed": str(group.needed) if group.needed != 1 else None,
                "dormancy": self._optional(group.dormancy),
                "factors": [self._values.value(factor) for factor in group.factors],
                "crews": None if group.crews is None else str(group.crews),
            }
        )

    def _markov(self, group: Markov) -> Document:
        def values(entries: Mapping[str, Expression]) -> Document:
            return {name: self._values.value(value) for name, value in entries.items()}

        states: Document = {
            name: _filled({"failed": [*state.failed], "to": values(state.to)}) for name, state in group.states.items()
        }
        is_certain = list(group.initial.values()) == [Number(1.0)]
        return {"initial": next(iter(group.initial)) if is_certain else values(group.initial), "states": states}

    def _petri(self, group: Petri) -> Document:
        return {
            "marking": {place: str(tokens) for place, tokens in group.marking.items()},
            "failed": dict(zip(group.events, group.places, strict=True)),
            "transitions": {name: self._transition(transition) for name, transition in group.transitions.items()},
        }

    def _transition(self, transition: Transition) -> Plain:
        def arcs(tokens: Mapping[str, int]) -> Plain:
            return [*tokens] if {*tokens.values()} <= {1} else {place: str(n) for place, n in tokens.items()}

        return _filled(
            {
                "from": arcs(transition.takes),
                "to": arcs(transition.gives),
                "while": arcs(transition.reads),
                "unless": arcs(transition.inhibitors),
                "rate": self._optional(transition.rate),
                "delay": None if transition.delay is None else self._values.delay(transition.delay),
                "weight": self._optional(transition.weight),
            }
        )

    def _goal(self, goal: Goal) -> Plain:
        entries: Document = {
            goal.quantity if key == "limit" else key: self._values.text(value) for key, value in goal.stated.items()
        }
        return _bare_if_alone(entries, "probability")

    def _option(self, option: Option) -> Plain:
        change = {"set": self._change(option.change), "redundancy": self._redundancy(option.change.redundancy)}
        resources = {name: self._values.text(value) for name, value in option.stated.items()}
        return _filled({"event": option.event, **change, **resources, "label": option.label})

    def _risk_lines(self) -> Plain | None:
        lines = self._model._risk_lines
        if lines is None:
            return None
        return {key: [[*map(format_number, point)] for point in line] for key, line in lines._asdict().items()}
