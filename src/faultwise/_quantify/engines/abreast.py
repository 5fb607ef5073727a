"""The exact engine for a family's sequences at once: they share a system, and each has a column of its tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, cast

import numpy as np

from faultwise._budget import check_clock
from faultwise._kernel import Diagram
from faultwise._logic.family import Family, Member
from faultwise._logic.plan import Plan
from faultwise._model.formula import Connective
from faultwise._quantify.caveats import caveats
from faultwise._quantify.engines.solution import SequenceFigures, own_quantities
from faultwise._quantify.importance.literals import Literals
from faultwise._quantify.importance.sums import SequenceTerms
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.task import Task
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

_MOST_BYTES, _MEMORY, _FEWEST = 40_000_000, 1 / 8, 4
_BYTES_FOR_AN_EVENT, _BYTES_FOR_A_NODE = 400, 12
_STEPS_FOR_A_MODULE, _TIME = 3_000_000, 0.3  # beyond these, each sequence looks for its own engine


class _Columns(NamedTuple):
    """Stands for a diagram, and is another one in each column."""

    diagrams: Sequence[Diagram]

    def probabilities(self, states: Floats, out: Floats) -> None:
        column, found = np.ascontiguousarray(states[:, :1]), np.empty((2, 1))
        for i, diagram in enumerate(self.diagrams):
            diagram.probabilities(column, found)
            out[:, i] = found[:, 0]

    def conditionals(self, states: Floats, precise: bool, given: Floats, changes: Floats) -> None:
        column, *found = (each[..., :1].copy() for each in (states, given, changes))
        for i, diagram in enumerate(self.diagrams):
            check_clock()
            diagram.conditionals(column, precise, *found)
            given[..., i], changes[..., i] = (each[..., 0] for each in found)


def ranks_of(tasks: Sequence[Task]) -> list[list[int]]:
    """The tasks that can go abreast, by their places, as many at a time as fit a little memory and a moment."""
    by_kin: dict[tuple[Family, Sources], list[int]] = {}
    for place, task in enumerate(tasks):
        if kin := _kin_of(task):
            by_kin.setdefault(kin, []).append(place)
    ranks = []
    for (family, _), places in by_kin.items():
        first = tasks[places[0]]
        column = _BYTES_FOR_AN_EVENT * family.events + _BYTES_FOR_A_NODE * cast("Member", first.plan).forest.nodes.nodes
        width = int(min(_MOST_BYTES, _MEMORY * first.resources.limit) / (column + _BYTES_FOR_AN_EVENT))
        if width >= _FEWEST:
            ranks += [places[start : start + width] for start in range(0, len(places), width)]
    return ranks


def _kin_of(task: Task) -> tuple[Family, Sources] | None:
    """A frequency cannot go abreast, and nor can a mean of what varies."""
    plan, sources = task.plan, task.sources
    if not (isinstance(plan, Member) and task.path and task.path.initiator is None and not task.observation):
        return None
    if task.finite and not all(source.constant for source in task.own_sources):
        return None
    return None if simulated_among(sources, plan.events) else (plan.family, sources)


def abreast(tasks: Sequence[Task], *, with_terms: bool) -> list[SequenceFigures]:
    """What `Exact.of_sequence` gives for each."""
    first, members = tasks[0], [cast("Member", task.plan) for task in tasks]
    events = tuple(dict.fromkeys(chain.from_iterable(member.events for member in members)))
    column_of = {output: column for column, output in enumerate(dict.fromkeys(each.output for each in members))}
    modules = members[0].family.cone(list(column_of), events, members[0].forest)
    formula = Connective("or", tuple(member.formula for member in members))
    whole = replace(first, plan=Plan(formula, events, modules), notes=())
    system = whole.system(first.resources.portion(_TIME).brief(_STEPS_FOR_A_MODULE).hasty())
    top = system.stages[-1]
    top.frozen = cast("Diagram", _Columns([part.extracted().freeze(top.layout) for part in top.module.plan.parts]))
    table = system.table(first.times, rows=len(column_of))
    arrays: Floats | None = None
    if with_terms:
        literals = Literals(Sweep(system, table, precise=True))
        arrays = np.stack([literals.probability, literals.given, literals.derivative, literals.gain])
    else:
        system.evaluate(table)
    probabilities = table[system.place[system.structure.root][0] + 1]
    row_of, has_caveats, figures = {event: row for row, event in enumerate(events)}, bool(caveats(whole)), []
    for task, member in zip(tasks, members, strict=True):
        column, terms = column_of[member.output], None
        if arrays is not None:
            rows = np.fromiter(map(row_of.__getitem__, member.events), np.int64, len(member.events))
            probability, given, derivative, gain = arrays[..., column, None].take(rows, axis=1)
            terms = SequenceTerms(member.events, probability, given, derivative, gain, task.beside, task.hidden)
        values = dict.fromkeys(own_quantities(task), probabilities[column : column + 1].copy())
        figures.append(SequenceFigures("exact", values, {}, terms, tuple(caveats(task)) if has_caveats else task.notes))
    return figures
