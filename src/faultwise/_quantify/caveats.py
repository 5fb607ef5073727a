"""What a reader must know about the data under a top."""

from __future__ import annotations

from faultwise._errors import warn
from faultwise._model.checks.problems import listed
from faultwise._model.formula import Formula
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.task import Task

_MOST_NAMED = 10


def caveats(task: Task) -> list[str]:
    sources = task.own_sources
    notes = [*task.notes, *dict.fromkeys(note for source in sources for note in source.notes)]
    if task.observation:
        notes.append(f"Every probability is given that '{task.observation.text}' is seen at the mission time.")
    averaged = {event for source in sources if source.averaged for event in source.events}
    if len(averaged) > 1 and (pair := _meeting(task, averaged)):
        notes.append(
            f"{pair[0]} and {pair[1]} can fail together, and each is averaged over its own test cycle. That takes "
            "their tests as unrelated, and understates the probability if they are tested together: a pair gives "
            "(λθ)²/4 for (λθ)²/3. Give such events a first_test to follow them through time."
        )
    cycles = [source for source in sources if source.cyclic]
    if cycles and len(cycles := cycles + [source for source in sources if source.averaged]) > 1:
        notes.append(
            f"{cycles[0].name} and {cycles[1].name} are each averaged over their own cycle. That takes their "
            "calendars as unrelated, and may understate the probability if they are tested together. Put both in one "
            "net, or give a finite time and follow each through it."
        )
    return notes


def why_undefined(task: Task, evaluation: TopEvaluation) -> str | None:
    """Why the top has no value in the task's quantity, where the model lacks what that needs."""
    if blanks := task.sources.without_data(task.plan.events):
        names = listed([each.name for each in blanks], _MOST_NAMED)
        return f"There are no data for {names}, so what rests on {'it' if len(blanks) == 1 else 'them'} is undefined."
    if task.quantity.counts and not evaluation.has_intensities:
        return f"No event has a rate or a frequency, so the top has no {task.quantity.words}."
    if task.quantity.span == "total" and not task.finite:
        return f"The {task.quantity.words} are undefined without a finite mission time; give --time."
    return None


def _meeting(task: Task, events: set[str]) -> list[str]:
    """Two of the events that reach a gate other than OR by different inputs, and so may be needed together."""
    lowered = task.lowered
    under: dict[str, set[str]] = {}  # two of them are enough to tell
    met: list[str] = []

    def reach(formula: Formula) -> set[str]:
        if isinstance(formula, bool):
            return set()
        if isinstance(formula, str):
            return under[formula] if formula in under else events.intersection(lowered.basic_events(formula))
        inputs = [found for found in map(reach, formula.inputs) if found]
        joined = sorted(set().union(*inputs))[:2]
        needs_both = formula.operator == "not" or (len(inputs) > 1 and formula.operator != "or")
        if needs_both and len(joined) > 1 and not met:
            met.extend(joined)
        return set(joined)

    for gate in lowered.planner().under(task.plan.formula)[0]:
        under[gate] = reach(lowered.gates[gate])
    return met


def warn_of_instant_goal(task: Task) -> None:
    goal = task.goal
    if goal and goal.quantity == "probability" and any(source.followed for source in task.own_sources):
        warn(
            f"the goal of '{goal.gate}' bounds its probability at one instant, which swings with the tests of its "
            "events; a goal on mean_probability is usually what is meant",
            goal.location,
        )
