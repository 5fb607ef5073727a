"""What a reader must know about the data under a top."""

from __future__ import annotations

from faultwise._errors import warn
from faultwise._logic.graph import Graph
from faultwise._logic.translate import Translation
from faultwise._model.formula import Formula
from faultwise._quantify.task import Task


def caveats(task: Task) -> list[str]:
    sources = list(dict.fromkeys(map(task.sources.source_of, task.plan.events)))
    notes = [*task.notes, *dict.fromkeys(note for source in sources for note in source.notes)]
    averaged = {event for source in sources if source.averaged for event in source.events}
    if len(averaged) > 1 and (pair := _meeting(task, averaged)):
        notes.append(
            f"{pair[0]} and {pair[1]} can fail together, and each is averaged over its own test cycle. That takes "
            "their tests as unrelated, and understates the probability if they are tested together: a pair gives "
            "(λθ)²/4 for (λθ)²/3. Give such events a first_test to follow them through time."
        )
    return notes


def _meeting(task: Task, events: set[str]) -> list[str]:
    """Two of the events that reach a gate other than OR by different inputs, and so may be needed together."""
    model, parts = task.sources.model, task.sources.parts
    under: dict[str, set[str]] = {}  # two of them are enough to tell
    met: list[str] = []

    def reach(formula: Formula) -> set[str]:
        if isinstance(formula, bool):
            return set()
        if isinstance(formula, str):
            return under[formula] if formula in under else events.intersection(parts.get(formula, (formula,)))
        inputs = [found for found in map(reach, formula.inputs) if found]
        joined = sorted(set().union(*inputs))[:2]
        needs_both = formula.operator == "not" or (len(inputs) > 1 and formula.operator != "or")
        if needs_both and len(joined) > 1 and not met:
            met.extend(joined)
        return set(joined)

    for gate in Translation(model, Graph(), parts).under(task.plan.top)[0]:
        under[gate] = reach(model.gates[gate].formula)
    return met


def warn_of_instant_goal(task: Task) -> None:
    goal = task.sources.model.goals.get(task.plan.top)
    if goal and goal.quantity == "probability" and any(task.sources.source_of(e).followed for e in task.plan.events):
        warn(
            f"the goal of '{goal.gate}' bounds its probability at one instant, which swings with the tests of its "
            "events; a goal on mean_probability is usually what is meant",
            goal.location,
        )
