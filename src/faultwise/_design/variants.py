"""Goals under options that change more than one event: each set of such options is a variant of the model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from faultwise._budget import check_clock, timed
from faultwise._design.batches import Assessment, Top
from faultwise._design.end_states import EndStateGoal
from faultwise._design.space import OPEN, Designs, Space
from faultwise._errors import InputError, LimitError
from faultwise._lowering.lowered import Lowered
from faultwise._model.checks.problems import listed
from faultwise._model.formula import Connective, names_in
from faultwise._model.goals import Option
from faultwise._model.model import Model
from faultwise._model.values.expression import Reference
from faultwise._model.variants import Variants
from faultwise._run.turns import Unfinished
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

Judged: TypeAlias = Top | EndStateGoal
_VARIANTS_KEPT = 256


class DesignVariants:
    """`build` gives the goals of a variant. The first are those of the model as it is."""

    def __init__(
        self, space: Space, first: Sequence[Judged], build: Callable[[Model], Sequence[Judged | Unfinished]]
    ) -> None:
        self.space, self._build, self._changed = space, build, Variants(space.model, any_time=True)
        self._first = {each.goal.gate: each for each in first}
        self._cached = lru_cache(_VARIANTS_KEPT)(self._goals)
        self.notes: dict[str, None] = {}
        self.unjudged: list[Designs] = []
        """Each stands for the designs of a variant that did not fit the limits."""

    def goals(self, choices: Designs) -> Mapping[str, Judged]:
        """For the `choices` of the wide decisions. A goal that cannot be judged is missing."""
        return self._cached(tuple(choices.tolist())) if choices.any() else self._first

    def _goals(self, choices: tuple[int, ...]) -> Mapping[str, Judged]:
        design = self.space.unchanged.copy()
        design[self.space.wide] = choices
        options = self.space.options_in(design)
        names = listed([each.name for each in options])
        try:
            found = self._build(self._changed(setting for option in options for setting in option.changes))
        except InputError as error:
            self.notes[
                f"The options {names} do not make a valid model, so no design has them all: "
                f"{error.problems[0].message}."
            ] = None
            return {}
        except LimitError:
            found = []
        check_clock()
        goals = {each.goal.gate: each for each in found if not isinstance(each, Unfinished)}
        if self._first.keys() - goals.keys():
            self.notes[f"With {names} a goal did not fit the limits, so those designs were not judged."] = None
            design[np.setdiff1d(np.arange(len(design)), self.space.wide)] = OPEN
            self.unjudged.append(design)
        return goals


class VariedGoal:
    """It answers what a `Top` does, by that of each design's variant. An open wide decision leaves no bound but 0."""

    def __init__(self, first: Judged, variants: DesignVariants) -> None:
        self._variants, self._space = variants, variants.space
        self.goal, self.parts, self.choices, self.work = first.goal, first.parts, first.choices, first.work
        self.counts = True  # so that designs come in batches, and not around a centre that may be of another variant
        self._known: dict[bytes, tuple[Floats, Floats]] = {}

    def of(self, design: Designs) -> Judged | None:
        return self._variants.goals(design[self._space.wide]).get(self.goal.gate)

    def _by_variant(self, designs: Designs, question: str, unknown: float) -> tuple[Floats, Floats]:
        found, wide = np.zeros((2, len(designs))), designs[:, self._space.wide]
        allowed = self._space.allowed(designs)
        found[:, ~allowed] = unknown
        for choices in np.unique(wide[allowed & (wide != OPEN).all(axis=1)], axis=0):
            rows, key = allowed & (wide == choices).all(axis=1), choices.tobytes() + question.encode()
            if key not in self._known:
                goal = self._variants.goals(choices).get(self.goal.gate)
                found[:, rows] = getattr(goal, question)(designs[rows]) if goal else unknown
                if len(choices) < designs.shape[1]:
                    continue
                self._known[key] = found[0, rows][:1], found[1, rows][:1]
            found[:, rows] = self._known[key]
        return found[0], found[1]

    def values(self, designs: Designs, centre: Designs | None = None) -> tuple[Floats, Floats]:
        return self._by_variant(designs, "values", np.nan)

    def least(self, designs: Designs) -> tuple[Floats, Floats]:
        return self._by_variant(designs, "least", np.inf)

    def support(self, blend: Sequence[Floats]) -> None:
        return None

    def tangent(self, designs: Designs) -> None:
        return None

    def assessed(self, design: Designs) -> Assessment:
        if goal := self.of(design):
            return goal.assessed(design)
        raise InputError(" ".join(self._variants.notes))


def events_changed_by(option: Option, lowered: Lowered, sources: Sources, among: Iterable[str]) -> list[str]:
    """Those whose numbers it sets, and those in a gate with a house event or gate that it sets."""
    names, beside = {setting.name for setting in option.changes}, set[str]()
    pending = list(lowered.gates.values()) if any(isinstance(each.value, bool) for each in option.changes) else []
    for formula in timed(pending):
        if isinstance(formula, Connective):
            pending += formula.inputs
            if any(names.intersection(names_in(each)) and len(names_in(each)) == 1 for each in formula.inputs):
                beside.update(lowered.planner().basic_events(formula))

    def is_changed(event: str) -> bool:
        if event in beside or not (event in lowered.model.events or event in lowered.recipes):
            return event in beside
        recipe = sources.recipe_of(event)
        numbers = recipe.numbers()
        used = (
            part.name
            for each in numbers.values()
            for part in sources.values.within(each)
            if isinstance(part, Reference)
        )
        return not names.isdisjoint([*(each.name for each in recipe.events), *numbers, *used])

    return list(filter(is_changed, among))
