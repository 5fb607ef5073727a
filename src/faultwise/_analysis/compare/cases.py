"""The figures of one case after another. All share the baseline's diagrams, as far as their logic is the same."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from faultwise._analysis.analyze import Request, analysis_of
from faultwise._budget import EXHAUSTED, limit_of
from faultwise._errors import LimitError
from faultwise._model.changes import Setting
from faultwise._model.model import Model
from faultwise._model.quantities import FREQUENCY, PROBABILITY
from faultwise._model.values.expression import Number
from faultwise._results.analysis import TopAnalysis
from faultwise._results.base import every_top
from faultwise._results.comparison import TopComparison
from faultwise._run.event_trees import Target
from faultwise._run.given import Given
from faultwise._run.run import Run
from faultwise._run.turns import NO_RESULT


class Figures(NamedTuple):
    tops: tuple[TopComparison, ...]
    end_states: tuple[TopComparison, ...]


class Cases:
    """`baseline` is worked out first, with a `part` of the time."""

    def __init__(self, run: Run, part: float) -> None:
        self._run = run
        self._quantities = {name: run.quantity_of(name).name for name in run.tops}
        self._quantities |= {target.name: run.quantity_of(target).name for target in run.targets}
        self._values: dict[str, float | None] = {}
        run.lend_diagrams()
        found = self._attempt(lambda: run, part)
        self._values = {top.name: top.value for top in every_top(found)}
        self.baseline = Figures(
            *(tuple(replace(top, ratio=self.ratio(top.name, top.value)) for top in each) for each in found)
        )
        self._is_exact = all(top.method == "exact" for top in every_top(found))

    def ratio(self, top: str, value: float | None) -> float | None:
        baseline = self._values.get(top)
        return value / baseline if baseline and value is not None else None

    def of(
        self, make: Callable[[], Model], given: Given | None, part: float, settings: Iterable[Setting] = ()
    ) -> Figures:
        """The baseline's tops, in a model that some `settings` have made."""
        return self._attempt(lambda: self._variant(self._with_constants(make(), settings), given), part)

    def of_revision(self, model: Model, given: Given | None, part: float) -> Figures:
        """With the tops that only it has. Each of the others keeps the quantity of the baseline's goal."""

        def make() -> Run:
            goals = {name: goal for name, goal in model.goals.items() if name not in self._quantities}
            run = self._variant(replace(model, goals=goals | self._run.model.goals), given)
            if run.is_whole:
                run.tops = tuple(dict.fromkeys([*run.tops, *model.tops]))
                run.targets = list(run.trees.end_states.values())
            return run

        return self._attempt(make, part)

    def without_figures(self, note: str) -> Figures:
        return Figures(*(tuple(self._blank(name, note) for name in names) for names in self._names(self._run)))

    def _variant(self, model: Model, given: Given | None) -> Run:
        run = self._run.variant(model)
        run.given = given
        if run.sources.has_nets:  # a simulation that was shared would go on, and double, in every case
            run.look_at(model.time)
        return run

    def _with_constants(self, model: Model, settings: Iterable[Setting]) -> Model:
        """An event at probability 0 or 1 is as good as a forced one, and leaves the logic as it is."""
        was = self._run.model.events
        constants = {
            name: event._replace(house=None, data={"probability": Number(float(event.house))})
            for name, *_ in settings
            if (event := model.events.get(name)) and event.house is not None and was[name].house is None
        }
        return replace(model, events=model.events | constants) if constants and self._is_exact else model

    def _attempt(self, make: Callable[[], Run], part: float) -> Figures:
        try:
            with self._run.limited(part):
                self._run.resources.clock.check()
                return self._figures(make())
        except LimitError as error:
            return self.without_figures(f"{NO_RESULT}: {error}.")
        except EXHAUSTED as error:
            return self.without_figures(f"{NO_RESULT}: it does not fit the {limit_of(error)}.")

    def _figures(self, run: Run) -> Figures:
        names = [
            list(dict.fromkeys([*old, *new])) for old, new in zip(self._names(self._run), self._names(run), strict=True)
        ]
        found = {name: self._blank(name, "This revision does not have it.") for name in self._quantities}
        if run.given and not self._run.given:
            found |= {top.name: top for top in _take_unobservable(run)}
        if run.tops or run.targets:
            found |= {top.name: self._compared(top, run) for top in every_top(analysis_of(run, Request(())))}
        return Figures(*(tuple(found[name] for name in each) for each in names))

    @staticmethod
    def _names(run: Run) -> tuple[Sequence[str], Sequence[str]]:
        return run.tops, [target.name for target in run.targets]

    def _blank(self, name: str, note: str) -> TopComparison:
        return TopComparison(name, None, None, self._quantities[name], "unfinished", notes=(note,))

    def _compared(self, top: TopAnalysis, run: Run) -> TopComparison:
        time = "not given" if run.time is None else run.time if run.time == "steady" else f"{run.time:,.10g} h"
        return TopComparison(
            top.name,
            top.value,
            self.ratio(top.name, top.value),
            top.quantity,
            top.method,
            (top.intervals or {}).get(top.quantity),
            (top.figure_bounds or {}).get(top.quantity),
            top.notes + (f"Its mission time is {time}.",) * (run.time != self._run.time),
            top.met,
        )


def _take_unobservable(run: Run) -> list[TopComparison]:
    """Takes from a scenario's run the tops whose quantity an observation says nothing about, and tells why."""

    def is_served(top: str | Target) -> bool:
        if isinstance(top, str):
            return run.quantity_of(top) == PROBABILITY
        return run.quantity_of(top) == FREQUENCY and all(path.initiator is None for path in top.paths)

    subjects: list[str | Target] = [*run.tops, *run.targets]
    note = (
        f"{NO_RESULT}: what is given holds at the mission time, so it serves only the probability of a top, and the "
        "frequency of an end state whose trees have a frequency."
    )
    lost = [
        TopComparison(
            getattr(top, "name", str(top)), None, None, run.quantity_of(top).name, "unfinished", notes=(note,)
        )
        for top in subjects
        if not is_served(top)
    ]
    run.tops, run.targets = tuple(filter(is_served, run.tops)), list(filter(is_served, run.targets))
    run.is_whole &= not lost
    return lost
