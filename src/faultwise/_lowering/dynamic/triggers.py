"""A dependent becomes the OR of its own failure and its triggers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from faultwise._lowering.lowered import Lowered
from faultwise._model.events import Event
from faultwise._model.formula import Connective, Formula, with_states
from faultwise._model.groups import StandardGroup, title_of
from faultwise._stochastic.recipes import Recipe
from faultwise._stochastic.values import Owner


class Link(NamedTuple):
    """A gate that says whether a trigger has failed one dependent."""

    rule: StandardGroup
    dependent: str


def lower_triggers(lowered: Lowered, rules: Sequence[StandardGroup]) -> dict[str, Link]:
    """Returns the links by their names, in the order in which the dependents fail. They may close cycles of gates."""
    model, links = lowered.model, dict[str, Link]()
    causes: dict[str, list[str]] = {}
    for rule in rules:
        if rule.trigger is None:
            continue
        cause: Formula = with_states(rule.trigger, model._forced)
        if rule.probability is not None:
            coin = lowered.unused_name(rule.name)
            event = Event(coin, {"probability": rule.probability}, location=rule.location, enabler=True)
            lowered.recipes[coin] = Recipe(coin, (event,))
            lowered.labels[coin] = rule.label or f"{rule.trigger} fails its dependents"
            cause = Connective("and", (cause, coin))
        for name in rule.events:
            if name in lowered.groups and (group := model.dependencies[lowered.groups[name]]).kind not in (
                "standby",
                "exclusive",
            ):
                Owner("trigger", rule.name, rule.location).refuse(
                    f"cannot fail '{name}', whose state the {title_of(group)} decides; join the two in an 'or' gate"
                )
            if name not in model._forced:
                link = lowered.unused_name(f"{name}[by {rule.name}]")
                lowered.gates[link], links[link] = cause, Link(rule, name)
                causes.setdefault(name, []).append(link)
    for name, its_links in causes.items():
        own = lowered.unused_name(f"{name}[by itself]")
        if name in lowered.gates:
            lowered.gates[own] = lowered.gates[name]
        else:
            lowered.expansions[own] = lowered.expansions.get(name, name)
        lowered.gates[name] = Connective("or", (own, *its_links))
    return links
