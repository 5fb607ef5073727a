"""Every value in a model, wherever it stands."""

from __future__ import annotations

from collections.abc import Iterator

from faultwise._model.events import Change, Event
from faultwise._model.groups import Markov, StandardGroup
from faultwise._model.model import Model
from faultwise._model.values.expression import Delay


def values_in(model: Model) -> Iterator[Delay]:
    """Every value that the user stated, once for each place where it stands."""
    stated: list[Delay | None] = [p.value for p in (*model.parameters.values(), *model._stated_limits.values())]
    stated.append(model._stated_time and model._stated_time.value)
    for event in model.events.values():
        stated += [event.stated] if event.stated else event.data.values()
        stated += _of_block(event) + _of_change(event.best_change)
    for common_cause in model.common_cause.values():
        stated += common_cause.factors
    for group in model.dependencies.values():
        if isinstance(group, StandardGroup):
            stated += (group.dormancy, *group.factors)
        elif isinstance(group, Markov):
            stated += (*group.initial.values(), *(rate for s in group.states.values() for rate in s.to.values()))
        else:
            stated += (value for t in group.transitions.values() for value in (t.rate, t.delay, t.weight))
    for goal in model.goals.values():
        stated += goal.stated.values()
    for option in model.options.values():
        stated += (*option.stated.values(), *_of_change(option.change))
    return (value for value in stated if value is not None)


def _of_block(holder: Event | Change) -> list[Delay | None]:
    block = holder.redundancy
    return [block.dormancy, block.beta, block.beta_detected] if block else []


def _of_change(change: Change | None) -> list[Delay | None]:
    return [*change.data.values(), *_of_block(change)] if change else []
