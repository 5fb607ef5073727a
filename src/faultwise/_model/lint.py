"""What is legal in a model but likely a mistake."""

from __future__ import annotations

from collections.abc import Iterator

from faultwise._errors import Problem
from faultwise._model.check_gates import connectives_in, repeated_names
from faultwise._model.check_values import references_in
from faultwise._model.events import Change, Event
from faultwise._model.expression import Delay
from faultwise._model.formula import names_in
from faultwise._model.groups import Markov, Template
from faultwise._model.model import Model
from faultwise._model.problems import listed, quoted


def lint(model: Model) -> list[Problem]:
    """Unused events and parameters, and repeated inputs. A member of a group counts as used: it acts on the others."""
    used = {name for gate in model.gates.values() for name in names_in(gate.formula)}
    for groups in (model.common_cause, model.dependencies):
        for group in groups.values():
            if not used.isdisjoint(group.events):
                used.update(group.events)
    referenced = {name for value in values_in(model) for name in references_in(value)}
    problems = [
        Problem(f"event {quoted(name)} is not used by any gate", event.location)
        for name, event in model.events.items()
        if name not in used
    ]
    problems += [
        Problem(f"parameter {quoted(name)} is not used", parameter.location)
        for name, parameter in model.parameters.items()
        if name not in referenced
    ]
    problems += [
        Problem(f"gate {quoted(name)} repeats {listed(repeats)} in one '{connective.operator}'", gate.location)
        for name, gate in model.gates.items()
        for connective in connectives_in(gate.formula)
        if (repeats := repeated_names(connective))
    ]
    return problems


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
        if isinstance(group, Template):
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
    return [holder.redundancy.dormancy, holder.redundancy.beta] if holder.redundancy else []


def _of_change(change: Change | None) -> list[Delay | None]:
    return [*change.data.values(), *_of_block(change)] if change else []
