"""Checks the dynamic gates, and the triggers, sequences and exclusions that go with them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._errors import warn
from faultwise._model.checks.check_gates import connectives_in, repeated_names, unknown_name
from faultwise._model.checks.check_values import FRACTION, ValueChecker
from faultwise._model.checks.problems import Problems, listed, quoted
from faultwise._model.events import Gate
from faultwise._model.formula import DYNAMIC, Connective, Formula, names_in
from faultwise._model.groups import StandardGroup, title_of
from faultwise._model.sections import Sections, rules_of


class Reach(NamedTuple):
    """The names under a spare gate, and those under any dynamic gate or rule."""

    waiting: frozenset[str] = frozenset()
    tied: frozenset[str] = frozenset()
    has_gates: bool = False


def names_under(formulas: Iterable[Formula], gates: Mapping[str, Gate]) -> frozenset[str]:
    found: set[str] = set()
    pending = [name for formula in formulas for name in names_in(formula)]
    for name in timed(pending):
        if name not in found:
            found.add(name)
            pending += names_in(gates[name].formula) if name in gates else ()
    return frozenset(found)


def check_dynamic(
    parts: Sections, dynamic: Iterable[str], unread: Collection[str], values: ValueChecker, problems: Problems
) -> Reach:
    """`dynamic` names the gates whose formulas have a dynamic operator."""
    found: list[tuple[Gate, Connective]] = [
        (parts.gates[name], each)
        for name in dynamic
        for each in connectives_in(parts.gates[name].formula)
        if each.operator in DYNAMIC
    ]
    for gate, each in found:
        if each.operator == "spare" and (repeats := repeated_names(each)):
            fault = f"'spare' names {listed(repeats)} more than once; name each unit once"
            problems.add(f"gate {quoted(gate.name)}: {fault}", gate.location)
    rules = rules_of(parts)
    for rule in rules:
        check_rule_numbers(rule, values)
        if len(rule.names) < 2:
            warn(f"{title_of(rule)} has only one member, and so no effect", rule.location)
        for name in rule.names:
            if name not in parts.gates and name not in parts.events and name not in unread:
                problems.add(
                    f"{title_of(rule)}: {unknown_name(name, parts.gates, parts.events, problems)}", rule.location
                )
    if not problems:
        _warn_of_order(rules, found, parts.gates)
    waiting = names_under((each for _, each in found if each.operator == "spare"), parts.gates)
    tied = names_under([*(each for _, each in found), *(name for rule in rules for name in rule.names)], parts.gates)
    return Reach(waiting, tied, bool(found))


def check_rule_numbers(rule: StandardGroup, values: ValueChecker) -> None:
    if rule.probability is not None:
        values.check(rule.probability, FRACTION, f"{title_of(rule)}: probability", rule.location)


def _warn_of_order(
    rules: Sequence[StandardGroup], found: Sequence[tuple[Gate, Connective]], gates: Mapping[str, Gate]
) -> None:
    """Where two events that fail by one trigger are under one priority gate, or in a race for one spare."""
    dependents: dict[str, list[tuple[str, StandardGroup]]] = {}
    for rule in rules:
        if rule.trigger is not None:
            dependents.setdefault(rule.trigger, []).extend((name, rule) for name in rule.events if name not in gates)
    if not (dependents := {trigger: each for trigger, each in dependents.items() if len(each) > 1}):
        return
    contests = [(f"under {quoted(gate.name)}", each.inputs) for gate, each in found if each.operator != "spare"]
    rivals: dict[str, list[Formula]] = {}
    for each in (each for _, each in found if each.operator == "spare"):
        for place, unit in enumerate(each.inputs):
            if isinstance(unit, str):
                rivals.setdefault(unit, []).append(Connective("or", each.inputs[:place]))
    contests += ((f"in the race for {quoted(unit)}", tuple(each)) for unit, each in rivals.items() if len(each) > 1)
    for where, inputs in timed(contests):
        sides = [names_under([each], gates) for each in inputs]
        for trigger, hit in list(dependents.items()):
            names = [name for name, _ in hit if any(name in side for side in sides)]
            if len(names) > 1 and sum(not side.isdisjoint(names) for side in sides) > 1:
                fact = f"{listed(names)} fail with {quoted(trigger)}, and their order may matter {where}"
                warn(f"{fact}; they are taken to fail in the order listed", hit[0][1].location)
                del dependents[trigger]
