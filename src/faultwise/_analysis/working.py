"""Showing the working: the modules, the groups' joint states, and what the dependencies cost."""

from __future__ import annotations

from collections.abc import Container

from faultwise._analysis.study import Study
from faultwise._analysis.system import System
from faultwise._results.analysis import GroupSummary, JointState, ModuleSummary
from faultwise._results.base import Method
from faultwise._stochastic.laws import Constant
from faultwise._stochastic.source import Source


def modules_of(study: Study, top: str) -> tuple[ModuleSummary, ...]:
    """From the top down. A module is named after its gate if it is one, and else shown as false when all work."""
    system, at_rest = study.system, study.system.structure.values_when_all_work()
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
        groups = tuple(filter(None, (study.sources.group_of(block.events[0]) for block in blocks)))
        kind = "dependent" if groups else "or" if part.kind == "and" and edge & 1 != negated else part.kind
        if not groups and len(stage.blocks) < 2:
            kind = "single" if stage.blocks else "constant"
        probability = float(study.table[system.place[edge][0] + (not negated), 0])
        events = tuple(event for block in blocks for event in block.events)
        summaries.append(ModuleSummary(name, parent, kind, probability, stage.module.bdd.nodes, events, groups))
        pending += [(block, name) for block in reversed(stage.blocks) if isinstance(block, int)]
    return tuple(summaries)


def groups_of(study: Study, simulated: Container[Source]) -> tuple[GroupSummary, ...]:
    summaries = []
    for source in study.system.sources:
        if name := study.sources.group_of(source.events[0]):
            chances = source.probabilities(study.times)[:, 0]
            states = tuple(
                JointState(tuple(e for bit, e in enumerate(source.events) if mask >> bit & 1), chance)
                for chance, mask in sorted(zip(chances.tolist(), source.states.tolist(), strict=True), reverse=True)
            )
            kind = study.sources.model.dependencies[name].kind
            method: Method = "simulated" if source in simulated else "exact"
            summaries.append(GroupSummary(name, kind, method, source.events, states))
    return tuple(summaries)


def if_independent(study: Study) -> float | None:
    """Q with each member of a template by its own data, and of a chain or net at its own probability."""
    sources = study.sources
    if not any(map(sources.group_of, study.system.structure.events)):
        return None

    def alone(event: str) -> Source:
        if own := sources.independent(event):
            return own
        return Constant(event, min(sources.source_of(event).probability_of(event, study.times), 1.0))

    return float(System(study.system.structure, alone, study.system.resources, apart=True).probability(study.times)[0])
