"""House events that are set along a path.

In Open-PSA a setting holds for the formulas that are collected after it, and in a model for the whole path. Where that
differs, the gates above the house event are written out in the formula, with its value in its place.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from faultwise import _limits
from faultwise._budget import timed
from faultwise._errors import InputError
from faultwise._model.checks.problems import listed
from faultwise._model.events import Gate
from faultwise._model.formula import Connective, Formula, names_in


class Collected(NamedTuple):
    """A formula, with the house events that were set for it."""

    formula: Formula
    states: Mapping[str, bool]


class Houses:
    def __init__(self, gates: Mapping[str, Gate]) -> None:
        self._gates = gates
        self._above: dict[str, set[str]] = {}

    @cached_property
    def _parents(self) -> dict[str, list[str]]:
        parents: dict[str, list[str]] = {}
        for gate in timed(self._gates.values()):
            for name in names_in(gate.formula):
                parents.setdefault(name, []).append(gate.name)
        return parents

    def above(self, house: str) -> set[str]:
        """The house event, and the gates that depend on it."""
        if house not in self._above:
            found, pending = {house}, [house]
            for name in timed(pending):
                pending += (new := set(self._parents.get(name, ())) - found)
                found |= new
            self._above[house] = found
        return self._above[house]

    def is_under(self, house: str, formula: Formula) -> bool:
        return not self.above(house).isdisjoint(names_in(formula))

    def whole_path(self, collected: Sequence[Collected], last: Mapping[str, bool]) -> dict[str, bool]:
        """What can be set for the whole path, given the `last` state of each house event."""
        states = {}
        for house in {**{name: None for each in collected for name in each.states}, **last}:
            seen = [each.states.get(house) for each in collected if self.is_under(house, each.formula)]
            if None not in seen and (state := seen[-1] if seen else last.get(house)) is not None:
                states[house] = state
        return states

    def under(self, collected: Collected, whole: Mapping[str, bool]) -> Formula:
        """A formula that means the same under the states of the whole path."""
        fixed = {house: state for house, state in collected.states.items() if whole.get(house) != state}
        opened, size = set[str]().union(*map(self.above, fixed)), 0

        def written_out(formula: Formula, depth: int) -> Formula:
            nonlocal size
            if (size := size + 1) > _limits.WRITTEN_OUT_TERMS or depth > _limits.NESTING:
                fault = f"{listed(fixed)} would have two values on one path, under too many gates"
                limit = f"the limit is {_limits.WRITTEN_OUT_TERMS:,} terms in {_limits.NESTING} levels"
                raise InputError(f"{fault} ({limit}); use a house event of its own for each formula")
            if isinstance(formula, Connective):
                return formula._replace(inputs=tuple(written_out(item, depth + 1) for item in formula.inputs))
            if not isinstance(formula, str) or formula not in opened:
                return formula
            return fixed[formula] if formula in fixed else written_out(self._gates[formula].formula, depth + 1)

        return (
            collected.formula if opened.isdisjoint(names_in(collected.formula)) else written_out(collected.formula, 0)
        )
