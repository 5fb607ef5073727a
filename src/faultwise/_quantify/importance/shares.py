"""The shares of a top's failures that each literal sets off, and that it lets another set off."""

from __future__ import annotations

from collections.abc import Callable

from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.enablers import Enabling
from faultwise._quantify.importance.literals import ratio
from faultwise._quantify.mission.integrals import Rows
from faultwise._typing import Floats


def share_of_failures(evaluation: TopEvaluation, failures: Callable[[], Floats]) -> Floats:
    """failures / W."""
    if not evaluation.countable:
        if not evaluation.has_intensities:
            evaluation.note("No event has a rate or a frequency, so there are no initiators or enablers.")
        return evaluation.undefined()
    if (evaluation.failures == 0).any():
        evaluation.note("Where no failure is expected, every share of the failures is undefined.")
    return ratio(failures(), evaluation.failures)


def initiated(evaluation: TopEvaluation) -> Floats:
    shape = len(evaluation.system.structure.events), 2, evaluation.columns
    return share_of_failures(evaluation, lambda: evaluation.integrals.failures[: 2 * shape[0]].reshape(shape))


def initiated_by_groups(evaluation: TopEvaluation) -> dict[str, Floats]:
    """The shares of the jumps that change several events, for the groups that have any that can cause the top."""
    first, jumps = 2 * len(evaluation.system.structure.events), evaluation.jumps
    names = {first + i: name for i, name in enumerate(jumps.groups) if first + i in jumps.owners}
    if evaluation.integrals.simultaneous:
        names[jumps.together] = "simultaneous tests"
    return {name: ratio(evaluation.integrals.failures[owner], evaluation.failures) for owner, name in names.items()}


def enabled(evaluation: TopEvaluation) -> Floats:
    if evaluation.enablers is None:
        system, jumps = evaluation.system, evaluation.jumps
        evaluation.enablers = enabled_at(evaluation, "enabler", lambda rows: Enabling(system, jumps, rows).rates())
    return evaluation.enablers


def enabled_at(evaluation: TopEvaluation, name: str, rates: Callable[[Rows], Floats]) -> Floats:
    """The share of the failures that each literal enables, from the `rates` at which it does."""

    def failures() -> Floats:
        if evaluation.integrals.simultaneous:
            evaluation.note(f"{name} is undefined, since tests that fall on one instant can cause the top.")
            return evaluation.undefined()
        rows = evaluation.integrals.rows()
        return evaluation.integrals.total(rates(rows), rows)

    return share_of_failures(evaluation, failures)
