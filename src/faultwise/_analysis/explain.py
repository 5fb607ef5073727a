"""Showing the working: the modules, the groups' joint states, and what the dependencies cost."""

from __future__ import annotations

from faultwise._logic.plan import Variable
from faultwise._quantify.blocks import EventBlock
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.analysis import GroupSummary, JointState, ModuleSummary
from faultwise._results.base import Method
from faultwise._stochastic.components.laws import Constant
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.source import Source


def modules_of(task: Task, evaluation: TopEvaluation) -> tuple[ModuleSummary, ...]:
    """From the top down. A module is named after its gate if it is one, and else shown as false when all work."""
    system, at_rest = evaluation.system, evaluation.system.structure.values_when_all_work()
    stages = {stage.edge: stage for stage in system.stages}
    summaries: list[ModuleSummary] = []
    pending: list[tuple[Variable, str | None]] = [(system.structure.root, None)]
    while pending:
        edge, parent = pending.pop()
        stage = stages[edge]
        plan = stage.module.plan
        negated = parent is not None and at_rest[edge]
        if parent is not None and any(plan.gates) and not plan.gates[negated]:
            negated = not negated  # only the other side is a gate of the model
        name = task.name if parent is None else plan.gates[negated] or f"[{len(summaries)}]"
        blocks = [block for block in stage.blocks if isinstance(block, EventBlock)]
        groups = tuple(filter(None, (task.lowered.groups.get(block.events[0]) for block in blocks)))
        kind = "dependent" if groups else "or" if plan.kind == "and" and int(edge) & 1 != negated else plan.kind
        if not groups and len(stage.blocks) < 2:
            kind = "single" if stage.blocks else "constant"
        probability = float(evaluation.table[system.place[edge][0] + (not negated), 0])
        events = tuple(event for block in blocks for event in block.events)
        summaries.append(ModuleSummary(name, parent, kind, probability, stage.module.bdd.nodes, events, groups))
        pending += [(each, name) for each in reversed(stage.module.variables) if each in stages]
    return tuple(summaries)


def groups_of(task: Task, evaluation: TopEvaluation) -> tuple[GroupSummary, ...]:
    summaries, simulated = [], simulated_among(task.sources, task.plan.events)
    for source in evaluation.system.sources:
        if name := task.lowered.groups.get(source.events[0]):
            chances = source.probabilities(evaluation.times)[:, 0]
            states = tuple(
                JointState(tuple(e for bit, e in enumerate(source.events) if mask >> bit & 1), chance)
                for chance, mask in sorted(zip(chances.tolist(), source.states.tolist(), strict=True), reverse=True)
            )
            kind = (task.sources.recipe_of(source.events[0]).group or task.lowered.model.dependencies[name]).kind
            method: Method = "simulated" if source in simulated else "exact"
            summaries.append(GroupSummary(name, kind, method, source.events, states))
    return tuple(summaries)


def if_independent(task: Task, evaluation: TopEvaluation) -> float | None:
    """Q with each member of a standard group by its own data, and of a chain or net at its own probability."""
    sources = evaluation.sources
    if (
        task.observation
        or task.lowered.groups.keys().isdisjoint(task.plan.events)
        or sources.without_data(task.plan.events)
    ):
        return None
    if any(isinstance(sources.recipe_of(event).group, DynamicGroup) for event in task.plan.events):
        return None

    def alone(event: str) -> Source:
        if own := sources.independent(event):
            return own
        return Constant(event, min(float(sources.source_of(event).probability_of(event, evaluation.times)[0]), 1.0))

    return float(
        System(evaluation.system.structure, alone, evaluation.system.resources, apart=True).probability(
            evaluation.times
        )[0]
    )
