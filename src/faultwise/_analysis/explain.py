"""Showing the working: the modules, the groups' joint states, and what the dependencies cost."""

from __future__ import annotations

from collections.abc import Container

from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.system import System
from faultwise._results.analysis import GroupSummary, JointState, ModuleSummary
from faultwise._results.base import Method
from faultwise._stochastic.components.laws import Constant
from faultwise._stochastic.source import Source


def modules_of(evaluation: TopEvaluation, top: str) -> tuple[ModuleSummary, ...]:
    """From the top down. A module is named after its gate if it is one, and else shown as false when all work."""
    system, at_rest = evaluation.system, evaluation.system.structure.values_when_all_work()
    stages = {stage.edge: stage for stage in system.stages}
    summaries: list[ModuleSummary] = []
    pending: list[tuple[int, str | None]] = [(system.structure.root, None)]
    while pending:
        edge, parent = pending.pop()
        stage = stages[edge]
        part = stage.module.part
        negated = parent is not None and at_rest[edge]
        if parent is not None and any(part.gates) and not part.gates[negated]:
            negated = not negated  # only the other side is a gate of the model
        name = top if parent is None else part.gates[negated] or f"[{len(summaries)}]"
        blocks = [block for block in stage.blocks if not isinstance(block, int)]
        groups = tuple(filter(None, (evaluation.sources.group_of(block.events[0]) for block in blocks)))
        kind = "dependent" if groups else "or" if part.kind == "and" and edge & 1 != negated else part.kind
        if not groups and len(stage.blocks) < 2:
            kind = "single" if stage.blocks else "constant"
        probability = float(evaluation.table[system.place[edge][0] + (not negated), 0])
        events = tuple(event for block in blocks for event in block.events)
        summaries.append(ModuleSummary(name, parent, kind, probability, stage.module.bdd.nodes, events, groups))
        pending += [(block, name) for block in reversed(stage.blocks) if isinstance(block, int)]
    return tuple(summaries)


def groups_of(evaluation: TopEvaluation, simulated: Container[Source]) -> tuple[GroupSummary, ...]:
    summaries = []
    for source in evaluation.system.sources:
        if name := evaluation.sources.group_of(source.events[0]):
            chances = source.probabilities(evaluation.times)[:, 0]
            states = tuple(
                JointState(tuple(e for bit, e in enumerate(source.events) if mask >> bit & 1), chance)
                for chance, mask in sorted(zip(chances.tolist(), source.states.tolist(), strict=True), reverse=True)
            )
            kind = evaluation.sources.model.dependencies[name].kind
            method: Method = "simulated" if source in simulated else "exact"
            summaries.append(GroupSummary(name, kind, method, source.events, states))
    return tuple(summaries)


def if_independent(evaluation: TopEvaluation) -> float | None:
    """Q with each member of a template by its own data, and of a chain or net at its own probability."""
    sources = evaluation.sources
    if not any(map(sources.group_of, evaluation.system.structure.events)):
        return None

    def alone(event: str) -> Source:
        if own := sources.independent(event):
            return own
        return Constant(event, min(sources.source_of(event).probability_of(event, evaluation.times), 1.0))

    return float(
        System(evaluation.system.structure, alone, evaluation.system.resources, apart=True).probability(
            evaluation.times
        )[0]
    )
