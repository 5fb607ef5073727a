"""`draw`: the tree as SVG."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Unpack

from faultwise._budget import EXHAUSTED, in_time
from faultwise._errors import InputError
from faultwise._formats.files import StrPath
from faultwise._model.checks.problems import listed
from faultwise._render.diagram.svg import diagram_of, svg_of
from faultwise._render.event_tree.drawing import TreeDrawing
from faultwise._reporting.destination import check_destination, deliver
from faultwise._reporting.event_trees import trees_to_draw
from faultwise._reporting.tops import each_top, for_diagram
from faultwise._results.measures import chosen
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import running

_TREES_TIME, _TOPS_TIME = 0.5, 0.9  # each of what is left


def draw(
    model: ModelOrFiles,
    output: StrPath | None = None,
    *,
    measure: str | None = "criticality",
    depth: int | None = None,
    quantity: str | None = None,
    **options: Unpack[Options],
) -> str:
    """Each top's tree as SVG, with the probability on every gate and event. It is also written to `output`, if given.

    Events are shaded by `measure` of `quantity`, unless that is "none", or the top lacks data.
    `depth` cuts the tree below that many levels of gates. The event trees come first, with a frequency on each branch.
    A `top` that is an end state or a sequence is highlighted in the trees that hold it.
    """
    names = chosen(measure or "none")
    if len(names) > 1:
        raise InputError(f"events are shaded by one measure, but '{measure}' names {len(names)}")
    shading = names[0] if names else None
    levels = None if depth is None else whole(depth, 1, "the depth")
    with running(model, options) as run:
        check_destination(output, run.model, ".svg")
        run.ask_about(quantity)
        run.needs_data = False
        with run.limited(_TREES_TIME if run.tops else _TOPS_TIME):
            trees = trees_to_draw(run)
        with run.limited(_TOPS_TIME):
            tops = each_top(run, partial(for_diagram, shading)) if run.tops else []
        run.resources.report("Drawing")
    with run.resources.overtime().in_force():
        drawings: list[TreeDrawing] = []
        with suppress(*EXHAUSTED):
            drawings.extend(trees.drawings(run))
        diagrams = [
            diagram_of(run.model, top.name, top.numbers._replace(measure=shading), levels) for top in in_time(tops)
        ]
    rest = [*trees.figures][len(drawings) :] + [top.name for top in tops[len(diagrams) :]]
    notes = [f"The time limit (--time-limit) left no time to draw {listed(rest)}."] if rest else []
    return deliver(svg_of(run.model, diagrams, notes, drawings), output, run.model)
