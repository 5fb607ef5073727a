"""What each box says, and how it is shaded."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

from faultwise._model.changes import PARTIAL_COVERAGE
from faultwise._model.events import Event
from faultwise._model.formula import Formula
from faultwise._model.model import Model
from faultwise._model.quantities import QUANTITIES
from faultwise._model.sections import is_rule, rules_of
from faultwise._model.values.expression import Delay
from faultwise._render import quantities
from faultwise._render.diagram.text import width_of, wrapped
from faultwise._render.numbers import figure, in_full, marked, percent, span
from faultwise._results.analysis import Importance, TopAnalysis
from faultwise._results.base import Interval
from faultwise._stochastic.values import Values

SIZES = {"label": 12, "name": 12, "value": 11, "group": 11}
"""The font size of each style of line, as in diagram.css."""
_PADDING = 5
_COVERAGES = {"diagnostic_coverage": "DC", "test_coverage": "PTC", PARTIAL_COVERAGE: "partial\xa0test"}
_SHADE_STEPS = (0.005, 0.05, 0.2, 0.5)  # of the largest value


class Numbers(NamedTuple):
    """A top's figures. The `estimated` gates and events rest on a simulation, and `measure` shades the events.

    The `lacking` ones rest on an event without data. With `averaged`, the probabilities are means over the mission.
    A gate that did not fit the limits has `bounds`.
    """

    top: TopAnalysis
    probabilities: Mapping[Formula, float]
    estimated: Container[Formula] = ()
    lacking: Container[Formula] = ()
    averaged: bool = False
    bounds: Mapping[Formula, Interval] = {}
    measure: str | None = None


class Line(NamedTuple):
    style: str
    text: str


class Captions:
    """Without `numbers`, the boxes show the logic alone."""

    def __init__(self, model: Model, numbers: Numbers | None) -> None:
        self._model, self.numbers = model, numbers
        self._evaluate = Values(model.parameters, horizon=None)
        groups = [group for group in model.dependencies.values() if not is_rule(group, model)]
        self._groups = {event: group.name for group in groups for event in group.events}
        self._rules: dict[str, list[str]] = {}
        for rule in rules_of(model):
            for place, member in enumerate(rule.events, 1):
                words = {"trigger": f"fails with {rule.trigger}", "sequence": f"no. {place} in sequence {rule.name}"}
                chance = "" if rule.probability is None else f", at {percent(self._number(rule.probability))}"
                self._rules.setdefault(member, []).append(words.get(rule.kind, f"exclusive {rule.name}") + chance)
        self._causes = {event: group.name for group in model.common_cause.values() for event in group.events}
        self.measure = numbers.measure if numbers and numbers.top.importance else None
        self._rows: dict[str, list[Importance]] = {}
        for row in numbers.top.importance if numbers and self.measure else ():
            self._rows.setdefault(row.event, []).append(row)
        self.thresholds = self._thresholds()
        self.has_gaps = self.has_ranges = False
        """Whether some box so far shows a dash for its probability, or a range."""
        self._has_figures = self._has_blanks = False

    def legend(self) -> list[str]:
        """What the figures in the boxes so far are."""
        assert self.numbers is not None
        what = quantities.title("mean_probability" if self.numbers.averaged else "probability")
        instant = " at the mission time" * (self.numbers.top.quantity != "probability" and not self.numbers.averaged)
        blanks = "A gate above an event without data has no probability."
        return [f"P is the {what}{instant}."] * self._has_figures + [blanks] * self._has_blanks

    def is_grouped(self, name: str) -> bool:
        return name in self._groups or name in self._causes or name in self._rules

    def shade(self, name: str) -> int:
        """From 0 for none to 4, by the failed state: a part that nearly always works is needed nearly always."""
        return sum(max(self._sizes(name), default=0) >= threshold for threshold in self.thresholds)

    def lines(self, formula: Formula, width: int) -> list[Line]:
        parts = []
        if isinstance(formula, str):
            label = (self._model.gates.get(formula) or self._model.events[formula]).label
            parts += [Line("label", label or ""), Line("name", formula)]
            if event := self._model.events.get(formula):
                parts += [Line("group", trait) for trait in self._traits(event)]
            parts += [Line("group", text) for text in self._rules.get(formula, ())]
            if formula in self._groups:
                parts.append(Line("group", f"group {self._groups[formula]}"))
            if formula in self._causes:
                parts.append(Line("group", f"common cause {self._causes[formula]}"))
        values, room = self._values(formula), width - 2 * _PADDING
        if width_of(" · ".join(values), SIZES["value"]) <= room:
            values = [" · ".join(values)]
        parts += [Line("value", value) for value in values]
        return [
            Line(style, line)
            for style, text in parts
            for line in wrapped(text, room, SIZES[style], bold=style == "name")
        ]

    def _traits(self, event: Event) -> Iterator[str]:
        """What the probability of an event does not show."""
        data, number = event.data, self._number
        if block := event.redundancy:
            yield f"{block.needed:,} of {block.units:,} needed"
        if "frequency" in data and not ("probability" in data and number(data["probability"])):
            yield f"momentary, {figure(number(data['frequency']))}\xa0/h{' each' if block else ''}"
        if "dormancy" in data:
            yield f"dormancy {figure(number(data['dormancy']))}"
        if "exposure" in data:
            hours = float(f"{number(data['exposure']):.4g}")
            yield f"exposure {in_full(hours)}\xa0h"
        if coverages := [f"{word}\xa0{percent(number(data[key]))}" for key, word in _COVERAGES.items() if key in data]:
            yield ", ".join(coverages)

    def _number(self, value: Delay) -> float:
        return float(self._evaluate(value))

    def _values(self, formula: Formula) -> list[str]:
        event = self._model.events.get(formula) if isinstance(formula, str) else None
        state = formula if isinstance(formula, bool) else event.house if event else None
        if state is not None:
            return [str(state).lower()]
        if self.numbers is None or self.numbers.top.method == "unfinished":
            return []
        top = self.numbers.top
        if formula in self.numbers.lacking:
            self._has_blanks, values = True, ["no data"] if event else []
        else:
            self._has_figures, values = True, self._figures(self.numbers, formula)
        for row in sorted(self._rows.get(event.name, ()) if event else (), key=lambda row: row.state):
            whose = " own part" * (row.event in self._causes) + " working" * (row.state == "working")
            values.append(f"I{whose} {marked(figure(row[str(self.measure)]), top.method != 'exact')}")
        return values

    def _figures(self, numbers: Numbers, formula: Formula) -> list[str]:
        """The probability, and the top's own frequency where that is its quantity."""
        top, probability, own = numbers.top, numbers.probabilities.get(formula), []
        rough, quantity = formula in numbers.estimated, QUANTITIES[top.quantity]
        if formula == top.name:
            if top.bounds:
                return [f"P {span(top.bounds)}"]
            probability = top.mean_probability if numbers.averaged else top.probability
            if quantity.counts and top.value is not None:
                own = [f"{quantity.acronym or quantity.words} {marked(figure(top.value), rough)}"]
                if quantity.per_hour:
                    own = [f"{own[0]}\xa0/h", f"{marked(figure(quantities.per_year(top.value)), rough)}\xa0/y"]
        if probability is None and (ends := numbers.bounds.get(formula)):
            self.has_ranges = True
            return [*own, f"P {marked(span(ends), rough)}"]
        self.has_gaps |= probability is None
        return [*own, f"P {marked(figure(probability), rough)}"]

    def _sizes(self, name: str) -> list[float]:
        values = (row[str(self.measure)] for row in self._rows.get(name, ()) if row.state == "failed")
        return [abs(value) for value in values if value is not None]

    def _thresholds(self) -> list[float]:
        neutral = 1 if self.measure in ("raw", "rrw") else 0
        sizes = [size for name in self._rows for size in self._sizes(name) if size > neutral]
        if not sizes:
            return []
        largest = max((size - neutral for size in sizes if math.isfinite(size)), default=1)
        return [neutral + float(f"{largest * step:.0e}") for step in _SHADE_STEPS]
