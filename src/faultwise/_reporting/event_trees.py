"""The event trees that a drawing shows, with their figures."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

from faultwise._analysis.analyze import Request, analysis_of
from faultwise._budget import EXHAUSTED, limit_of
from faultwise._errors import LimitError
from faultwise._model.checks.problems import listed
from faultwise._render.event_tree.drawing import TreeDrawing, drawing_of
from faultwise._results.event_trees import EventTreeAnalysis
from faultwise._run.run import Run


class DrawnTrees(NamedTuple):
    """The trees that hold what was asked for. `remarks` qualify the figures of one, or say why it has none."""

    figures: dict[str, EventTreeAnalysis | None]
    remarks: dict[str, str]

    def drawings(self, run: Run) -> Iterator[TreeDrawing]:
        """An end state or a sequence that was named is highlighted."""
        named = [] if run.is_whole else [each for each in run.targets if each.name not in run.trees.paths]
        lit = {path.name for each in named for path in each.paths}
        for name, found in self.figures.items():
            drawing = drawing_of(run.model, run.trees.paths[name], found, lit)
            shown = [each.name for each in named if any(path.tree.name == name for path in each.paths)]
            notes = [*drawing.notes, self.remarks.get(name), f"Highlighted: {listed(shown)}." * bool(shown)]
            yield drawing._replace(notes=[" ".join(filter(None, notes))])


def trees_to_draw(run: Run) -> DrawnTrees:
    asked = {path.tree.name for target in run.targets for path in target.paths}
    figures: dict[str, EventTreeAnalysis | None] = {name: None for name in run.trees.paths if name in asked}
    remarks = {
        name: f"There are no figures, since there are no data for {listed(blanks)}."
        for name in figures
        if (blanks := _blanks_in(run, name))
    }
    if whole := [name for name in figures if name not in remarks]:
        trees = copy(run)
        trees.choose(whole)
        try:
            result = analysis_of(trees, Request(()))
            figures |= {each.name: each for each in result.event_trees}
            remarks |= {each.name: " ".join(each.notes) for each in result.end_states}
        except (*EXHAUSTED, LimitError) as error:
            why = error if isinstance(error, LimitError) else f"the {limit_of(error)} was reached"
            remarks |= dict.fromkeys(whole, f"There are no figures: {why}.")
    return DrawnTrees(figures, remarks)


def _blanks_in(run: Run, tree: str) -> list[str]:
    if all(event.data or event.house is not None for event in run.model.events.values()):
        return []
    under = map(run.trees.events_under, run.trees.paths[tree])
    return list(dict.fromkeys(blank.name for sources, events in under for blank in sources.without_data(events)))
