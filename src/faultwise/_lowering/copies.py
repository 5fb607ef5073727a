"""Members of a common cause group whose parts each have their own, equal copy of a parameter."""

from __future__ import annotations

from collections.abc import Sequence

from faultwise._budget import timed
from faultwise._lowering.lowered import Lowered
from faultwise._model.checks.check_values import ValueChecker
from faultwise._model.checks.copies import equal_copies
from faultwise._model.checks.problems import Problems
from faultwise._model.events import Event
from faultwise._model.groups import OWN_KEYS, CommonCause
from faultwise._model.values.expression import Delay, Deviate, Distribution, Expression, Operation
from faultwise._model.values.inspection import same


def lower_copies(lowered: Lowered) -> None:
    """Uncertain copies take one draw, so that the members stay equal. A shared part rests on all its members' copies
    alike, so that each copy takes an equal portion of it in a sensitivity.
    """
    if not (lowered.model._parts and lowered.model.common_cause):
        return
    _draw_once(lowered)
    for name, recipe in timed(lowered.recipes.items()):
        if isinstance(recipe.group, CommonCause) and len(recipe.events) > 1:
            lowered.recipes[name] = recipe._replace(events=_pooled(recipe.events))


def _draw_once(lowered: Lowered) -> None:
    model = lowered.model
    values, leaders = ValueChecker(model.parameters, (), Problems()), dict[str, str]()

    def leader(name: str) -> str:
        while name in leaders:
            name = leaders[name]
        return name

    for group in model.common_cause.values():
        first, *others = (model.events[name] for name in group.events)
        for member, key in timed((member, key) for member in others for key in first.data if key not in OWN_KEYS):
            for one, other in equal_copies(first.data[key], member.data[key], values) or ():
                if isinstance(model.parameters[one].value, Deviate) and leader(one) != leader(other):
                    leaders[leader(other)] = leader(one)
    tied = {name: model.parameters[name]._replace(value=model.parameters[leader(name)].value) for name in leaders}
    lowered.parameters = {**model.parameters, **tied}


def _pooled(members: tuple[Event, ...]) -> tuple[Event, ...]:
    shared = {key: _mean([each.data[key] for each in members]) for key in members[0].data if key not in OWN_KEYS}
    if shared.items() <= members[0].data.items():
        return members
    return tuple(each._replace(data={**each.data, **shared}) for each in members)


def _mean(values: Sequence[Delay]) -> Delay:
    first = values[0]
    if not isinstance(first, Distribution):
        return _mean_number([value for value in values if not isinstance(value, Distribution)])
    laws = [value.arguments for value in values if isinstance(value, Distribution)]
    return first._replace(arguments={key: _mean_number([law[key] for law in laws]) for key in first.arguments})


def _mean_number(values: Sequence[Expression]) -> Expression:
    """As the first and the mean difference from it, which leaves equal numbers as they are to the last digit."""
    first = values[0]
    if all(same(first, value) for value in values):
        return first
    return Operation("add", (first, Operation("mean", tuple(Operation("sub", (value, first)) for value in values))))
