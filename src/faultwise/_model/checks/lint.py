"""What is legal in a model but likely a mistake."""

from __future__ import annotations

from faultwise._errors import Problem, warn
from faultwise._model.changes import is_blank
from faultwise._model.checks.check_gates import connectives_in, repeated_names
from faultwise._model.checks.problems import counted, listed, quoted
from faultwise._model.model import Model
from faultwise._model.sections import all_groups, names_used, rules_of
from faultwise._model.values.inspection import references_in
from faultwise._model.values.stated import values_in


def lint(model: Model) -> list[Problem]:
    """Unused events and parameters, and repeated inputs. A member of a group counts as used: it acts on the others."""
    used = names_used(model).union(*(rule.names for rule in rules_of(model)))
    for group in all_groups(model):
        if not used.isdisjoint(group.events):
            used.update(group.events)
    referenced = {name for value in values_in(model) for name in references_in(value)}
    trees = " or event tree" if model.event_trees else ""
    problems = [
        Problem(f"event {quoted(name)} is not used by any gate{trees}", event.location)
        for name, event in model.events.items()
        if name not in used
    ]
    problems += [
        Problem(f"parameter {quoted(name)} is not used", parameter.location)
        for name, parameter in model.parameters.items()
        if name not in referenced
    ]
    problems += [
        Problem(f"template {quoted(name)} is not used by any part", template.location)
        for name, template in model._templates.items()
        if not template.is_used
    ]
    problems += [
        Problem(f"gate {quoted(name)} repeats {listed(repeats)} in one '{connective.operator}'", gate.location)
        for name, gate in model.gates.items()
        for connective in connectives_in(gate.formula)
        if (repeats := repeated_names(connective))
    ]
    return problems


def warn_of_loose_events(model: Model) -> None:
    """An event with neither data nor a use is often a misspelt name."""
    if blanks := [name for name, event in model.events.items() if is_blank(event)]:
        used = names_used(model).union(
            *(group.events for group in all_groups(model)), *(rule.names for rule in rules_of(model))
        )
        if loose := [name for name in blanks if name not in used]:
            warn(
                f"{counted(len(loose), 'event')} without data and not used: {listed(loose)}",
                model.events[loose[0]].location,
            )
