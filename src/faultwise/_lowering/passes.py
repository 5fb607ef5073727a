"""The table of lowering passes."""

from __future__ import annotations

from collections.abc import Callable

from faultwise._lowering.common_cause import lower_common_cause
from faultwise._lowering.copies import lower_copies
from faultwise._lowering.lowered import Lowered, View
from faultwise._model.model import Model
from faultwise._model.sections import is_rule, rules_of
from faultwise._stochastic.recipes import Recipe


def _lower_house_events(lowered: Lowered) -> None:
    lowered.expansions |= {name: event.house for name, event in lowered.model.events.items() if event.house is not None}


def _lower_dependencies(lowered: Lowered) -> None:
    """A group is solved alone, and is one source for all its members (D²T²)."""
    model = lowered.model
    for group in model.dependencies.values():
        if is_rule(group, model):
            continue
        recipe = Recipe(group.name, tuple(model.events[name] for name in group.events), group)
        lowered.groups |= dict.fromkeys(group.events, group.name)
        lowered.recipes |= dict.fromkeys(group.events, recipe)


def _lower_dynamic(lowered: Lowered) -> None:
    if (rules := rules_of(lowered.model)) or lowered.model._has_dynamic_gates:
        from faultwise._lowering.dynamic.lowering import lower_dynamic

        lower_dynamic(lowered, rules)


PASSES: tuple[Callable[[Lowered], None], ...] = (
    _lower_house_events,
    _lower_dependencies,
    lower_common_cause,
    lower_copies,
    _lower_dynamic,
)


def lower(model: Model, view: View | None = None) -> Lowered:
    lowered = Lowered(model, view or View())
    for each in PASSES:
        each(lowered)
    return lowered
