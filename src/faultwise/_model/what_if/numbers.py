"""The numbers of a group, under the names that results give them and that a `set` takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from faultwise._model.groups import CommonCause, Dependency, Markov, Petri, Transition
from faultwise._model.values.expression import Delay, Distribution, Expression, Number

Substitute: TypeAlias = Callable[[str, Expression], Expression]
"""Takes a number's name, such as `A.rate`, and its expression, and gives the expression to use instead."""


def substituted_delay(name: str, delay: Delay, change: Substitute) -> Delay:
    if isinstance(delay, Distribution):
        return Distribution(delay.kind, {key: change(f"{name}.{key}", value) for key, value in delay.arguments.items()})
    return change(name, delay)


def substituted(name: str, expression: Expression | None, change: Substitute) -> Expression | None:
    return None if expression is None else change(name, expression)


def _transition(name: str, transition: Transition, change: Substitute) -> Transition:
    return transition._replace(
        rate=substituted(f"{name}.rate", transition.rate, change),
        delay=None if transition.delay is None else substituted_delay(f"{name}.delay", transition.delay, change),
        weight=substituted(f"{name}.weight", transition.weight, change),
    )


def substituted_group(group: Dependency | CommonCause, change: Substitute) -> Dependency | CommonCause:
    name = group.name
    if isinstance(group, Petri):
        transitions = {key: _transition(f"{name}.{key}", value, change) for key, value in group.transitions.items()}
        return group._replace(transitions=transitions)
    if isinstance(group, Markov):
        states = {
            key: state._replace(to={to: change(f"{name}.{key}.to.{to}", rate) for to, rate in state.to.items()})
            for key, state in group.states.items()
        }
        initial = {key: change(f"{name}.initial.{key}", value) for key, value in group.initial.items()}
        return group._replace(states=states, initial=initial)
    if group.kind == "beta":
        return group._replace(factors=(change(f"{name}.beta", group.factors[0]),))
    factors = tuple(change(f"{name}.factors.{place}", factor) for place, factor in enumerate(group.factors, 1))
    if isinstance(group, CommonCause):
        return group._replace(factors=factors)
    return group._replace(
        factors=factors,
        dormancy=substituted(f"{name}.dormancy", group.dormancy, change),
        probability=substituted(f"{name}.probability", group.probability, change),
    )


def numbers_of(group: Dependency | CommonCause) -> dict[str, Expression]:
    found: dict[str, Expression] = {}
    substituted_group(_with_defaults(group), found.setdefault)
    return found


def with_number(group: Dependency | CommonCause, number: str, value: Expression) -> Dependency | CommonCause:
    group = _with_defaults(group) if number == f"{group.name}.dormancy" else group
    return substituted_group(group, lambda name, old: value if name == number else old)


def _with_defaults(group: Dependency | CommonCause) -> Dependency | CommonCause:
    return group._replace(dormancy=Number(0.0)) if group.kind == "standby" and group.dormancy is None else group
