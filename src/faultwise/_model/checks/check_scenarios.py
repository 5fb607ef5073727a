"""Checks scenarios, and the alignments whose phases they are."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

from faultwise._model.checks.check_gates import checked_inputs, unknown_name
from faultwise._model.checks.check_values import FRACTION, ValueChecker
from faultwise._model.checks.problems import Problems, quoted
from faultwise._model.sections import Sections
from faultwise._model.what_if.scenarios import BASELINE, Scenario

_ROUNDING = 1e-4


def check_scenarios(parts: Sections, unread: Collection[str], values: ValueChecker, problems: Problems) -> None:
    """Their settings are checked with the variants."""
    alignments: dict[str, list[tuple[Scenario, float | None]]] = {}
    for name, scenario in parts.scenarios.items():
        subject, place = f"scenario {quoted(name)}", scenario.location
        if name == BASELINE:
            problems.add(f"{subject}: that is what a comparison calls the model as it stands; rename it", place)
        for each in checked_inputs(scenario.given or True, f"{subject}: given", place, problems):
            if each not in parts.gates and each not in parts.events and each not in unread:
                problems.add(f"{subject}: given: {unknown_name(each, parts.gates, parts.events, problems)}", place)
        if scenario.alignment and scenario.fraction:
            fraction = values.check(scenario.fraction, FRACTION, f"{subject}: fraction", place)
            if fraction is not None and values.is_timed(scenario.fraction):
                problems.add(f"{subject}: its fraction of the time cannot depend on the time", place)
            alignments.setdefault(scenario.alignment, []).append((scenario, fraction))
    for name, phases in alignments.items():
        fractions, place = [fraction for _, fraction in phases], phases[0][0].location
        if name == BASELINE or name in parts.scenarios:
            problems.add(f"alignment {quoted(name)}: a case of a comparison has this name too; rename one", place)
        if None not in fractions and (fault := fault_of_fractions(filter(None, fractions))):
            problems.add(f"alignment {quoted(name)}: {fault}", place)


def fault_of_fractions(fractions: Iterable[float]) -> str | None:
    total = math.fsum(fractions)
    return f"the fractions of the phases add up to {total:.6g}, and not to 1" if abs(total - 1) > _ROUNDING else None
