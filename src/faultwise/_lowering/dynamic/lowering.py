"""The pass itself. Each group is one source, and plain gates over its basic events take the place of dynamic ones.

A small group is open: each of its events is a basic event, and so is each fact about order that its gates need. So
cut sets and importance see them all. Any other group is closed. It takes in the static gates that lie over it alone,
and shows only what the rest of the model uses, which lets its chain forget all else.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from faultwise._budget import timed
from faultwise._formats.text.formula_text import format_formula
from faultwise._lowering.dynamic.machines import recipe_of
from faultwise._lowering.dynamic.triggers import lower_triggers
from faultwise._lowering.dynamic.web import RESTRICTIONS, Basic, Element, Key, Web
from faultwise._lowering.lowered import Lowered
from faultwise._model.formula import DYNAMIC, Connective, Formula, names_in
from faultwise._model.groups import StandardGroup
from faultwise._model.values.expression import Distribution, Number

MOST_OPEN_STATES = 20_000
"""By a rough count from above."""


def lower_dynamic(lowered: Lowered, rules: list[StandardGroup]) -> None:
    _Rewriting(Web(lowered, rules, lower_triggers(lowered, rules))).apply()


class _Rewriting:
    def __init__(self, web: Web) -> None:
        self.web, self.lowered = web, web.lowered
        self.groups = web.groups()
        self.outputs: list[dict[str, Key]] = [{} for _ in self.groups]
        self.group_of = {key: number for number, keys in enumerate(self.groups) for key in keys}
        self.claims = Counter(
            unit for each in web.elements.values() if each.operator == "spare" for unit in each.inputs
        )
        self.is_open = [self.lowered.view.opens and self._size(keys) <= MOST_OPEN_STATES for keys in self.groups]
        restrictions = [key for key, each in web.elements.items() if each.operator in RESTRICTIONS]
        self.restricted = web.below(restrictions, at_once=True)
        self.joined: dict[Key, dict[Key, Key]] = {}
        """For an AND or OR, those of its inputs that a closed group has joined, and the element that joins them."""
        self.names: dict[tuple[Key, str], str] = {}

    def apply(self) -> None:
        web, lowered = self.web, self.lowered
        observed = (name for each in web.model.scenarios.values() for name in names_in(each.given or True))
        asked = [
            web.key(name)
            for name in (*web.roots, *lowered.view.asked, *observed)
            if name in lowered.gates or name in web.model.events
        ]
        wakers = web.wakers()
        self._take_in_static_gates()
        used = set(asked)
        for key, element in web.elements.items():
            if not self._is_closed(key):
                used.update(each for each in element.inputs if each not in self.joined.get(key, ()))
        gates: dict[str, Formula] = {}
        for name, formula in timed(lowered.gates.items()):
            if (key := web.key(name)) in used or not self._is_closed(key):
                gates[name] = formula if key != name else self._rewritten(name, formula)
        shows_all = [
            is_open or self._has_enabler(keys) for is_open, keys in zip(self.is_open, self.groups, strict=True)
        ]
        for key, number in self.group_of.items():
            if isinstance(key, Basic) and (key in used or shows_all[number] or key.name in lowered.view.watched):
                self.outputs[number][key.name] = key
            elif key in used and isinstance(key, str) and key not in gates and not self.is_open[number]:
                gates[key] = self._rewritten(key, key)  # a member of a common cause group
        recipes = [recipe_of(web, *each, wakers) for each in zip(self.groups, self.outputs, strict=True)]
        lowered.tied = {*web.model._tied, *(name for name in web.model.gates if self._is_closed(web.key(name)))}
        lowered.gates = gates
        for keys, outputs, recipe in zip(self.groups, self.outputs, recipes, strict=True):
            hidden = [key.name for key in keys if isinstance(key, Basic) and key.name not in outputs]
            if outputs:
                name = lowered.unused_name(recipe.name, taken=set(lowered.groups.values()), among_events=False)
                lowered.groups |= dict.fromkeys([*outputs, *hidden], name)
                lowered.recipes |= dict.fromkeys([*outputs, *hidden], recipe)
                lowered.hidden |= dict.fromkeys(hidden, name)

    def _is_closed(self, key: Key) -> bool:
        return key in self.group_of and not self.is_open[self.group_of[key]]

    def _has_enabler(self, keys: Sequence[Key]) -> bool:
        """Then each jump must show whose it is, since those of an enabler set nothing off."""
        events = (self.web.model.events.get(key.name) for key in keys if isinstance(key, Basic))
        return any(event and event.enabler and "probability" not in event.data for event in events)

    def _size(self, keys: Sequence[Key]) -> float:
        size = 1.0
        for key in keys:
            if isinstance(key, Basic):
                event = self.web.model.events.get(key.name)
                life = event and event.data.get("failure")
                phases = (
                    life.arguments.get("shape") if isinstance(life, Distribution) and life.kind == "gamma" else None
                )
                size *= 1 + (math.ceil(phases.value) if isinstance(phases, Number) else 1)
            size *= max((1 + self.claims[key]) / 2, 1)
        return size

    def _take_in_static_gates(self) -> None:
        for key, element in timed(list(self.web.elements.items())):
            if key in self.group_of or not any(map(self._is_closed, element.inputs)):
                continue
            parts: dict[int | None, list[Key]] = {}
            for each in dict.fromkeys(each for each in element.inputs if not isinstance(each, bool)):
                parts.setdefault(self.group_of[each] if self._is_closed(each) else None, []).append(each)
            if len(parts) == 1 and key not in self.web.links:
                self._take_in(key, self.group_of[next(iter(parts.values()))[0]])
            elif element.operator in ("and", "or") and element.tie:
                for number, inputs in parts.items():
                    if number is not None and len(inputs) > 1:
                        self.web.elements[key, number] = Element(element.operator, tuple(inputs), tie=element.tie)
                        self.joined.setdefault(key, {}).update(dict.fromkeys(inputs, (key, number)))
                        self._take_in((key, number), number)

    def _take_in(self, key: Key, number: int) -> None:
        self.group_of[key] = number
        self.groups[number].append(key)

    def _rewritten(self, key: Key, formula: Formula) -> Formula:
        """The formula of an element, without anything dynamic."""
        title = key if isinstance(key, str) else self.web.elements[key].tie
        if self._is_closed(key):
            if isinstance(key, str):
                return self._output(key, title, "as a whole", self.lowered.label_of(title))
            return self._output(key, title, "dynamic part", format_formula(formula))
        if key in self.web.links:
            link, cause = self.web.links[title], self._nested(formula)
            if key not in self.web.cyclic and key not in self.restricted:
                return cause
            fact = self._output(key, link.dependent, "triggered", f"{link.rule.trigger} has failed {link.dependent}")
            return fact if key in self.web.cyclic else Connective("and", (cause, fact))
        assert isinstance(formula, Connective)
        joined, inputs = self.joined.get(key, {}), []
        for each in formula.inputs:
            inputs.append(
                self._joint(joined[own], formula) if (own := self.web.key(each)) in joined else self._nested(each)
            )
        if formula.operator in DYNAMIC:
            return self._opened(key, title, formula, inputs)
        return formula._replace(inputs=tuple(dict.fromkeys(inputs) if joined else inputs))

    def _nested(self, formula: Formula) -> Formula:
        if not isinstance(formula, Connective):
            return formula
        if (plain := self._rewritten(formula, formula)) != formula:
            self.lowered.rewritten[formula] = plain
        return plain

    def _joint(self, key: Key, formula: Connective) -> str:
        element = self.web.elements[key]
        own = tuple(each for each in formula.inputs if self.web.key(each) in element.inputs)
        return self._output(key, element.tie, "dynamic part", format_formula(formula._replace(inputs=own)))

    def _opened(self, key: Key, title: str, formula: Connective, inputs: Sequence[Formula]) -> Formula:
        texts = [format_formula(each) for each in formula.inputs]
        if formula.operator == "spare":
            is_shared = [self.claims[each] > 1 for each in self.web.elements[key].inputs]
            own = [each for each, shared in zip(inputs, is_shared, strict=True) if not shared]
            if len(own) == len(inputs):
                return Connective("and", tuple(own))
            units = tuple(each for each in self.web.elements[key].inputs if self.claims[each] > 1)
            added = {
                ("all", key): Element("and", units),
                ("some", key): Element("not", (("all", key),)),
                ("taken", key): Element("and", (key, ("some", key))),
            }
            for each in added.keys() - self.web.elements.keys() and added:
                self.web.elements[each] = added[each]
                self._take_in(each, self.group_of[key])
            taken = self._output(
                ("taken", key), title, "spare taken", f"Another gate took a spare before {title} asked"
            )
            shared = tuple(each for each, shared in zip(inputs, is_shared, strict=True) if shared)
            return Connective("and", (*own, Connective("or", (Connective("and", shared), taken))))
        if len(inputs) == 1:
            return inputs[0]
        if formula.operator.startswith("pand"):
            order = self._output(key, title, "in order", f"In this order: {', '.join(texts)}")
            return Connective("and", (*inputs, order))
        order = self._output(key, title, "in order", f"{texts[0]} before {', '.join(texts[1:])}")
        return Connective("and", (inputs[0], order, Connective("or", (True, *inputs[1:]))))

    def _output(self, key: Key, title: str, what: str, label: str | None) -> str:
        if (key, what) not in self.names:
            name = self.names[key, what] = self.lowered.unused_name(f"{title}[{what}]", taken=self.names.values())
            self.outputs[self.group_of[key]][name] = key
            self.lowered.origins[name] = ()
            self.lowered.labels |= {name: label} if label else {}
        return self.names[key, what]
