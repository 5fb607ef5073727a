"""An event tree in the usual way: the barriers as columns, success upward, and a figure on each branch."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from html import escape
from itertools import accumulate
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._lowering.event_trees import TreePath
from faultwise._model.model import Model
from faultwise._render.diagram.text import width_of, wrapped
from faultwise._render.event_tree.forks import Column, Limb, forks_of
from faultwise._render.numbers import MISSING, figure, marked, outward, span
from faultwise._render.quantities import per_year
from faultwise._results.event_trees import EventTreeAnalysis, SequenceAnalysis

_ROW, _LINE, _PAD, _LEAST_COLUMN, _LABEL_WIDTH, _LONGEST_STEP = 40, 14, 7, 58, 130, 100
_ROWS_UNDER_A_HEAD = 24
"""A taller tree has its headings again after so many rows, and each branch on the row of its first sequence."""


class TreeDrawing(NamedTuple):
    """`markup` goes into an element of the class `fault-tree`. `notes` say how to read it."""

    name: str
    title: str
    markup: str
    width: int
    height: int
    notes: list[str]


def drawing_of(
    model: Model, paths: Sequence[TreePath], found: EventTreeAnalysis | None, lit: Collection[str] = ()
) -> TreeDrawing:
    """All the `paths` of one tree, with the figures that were `found`, and the sequences named in `lit` highlighted."""
    tree, sheet = paths[0].tree, _Sheet(model, paths, _Figures(found), lit)
    title = tree.name + f": {tree.label}" * bool(tree.label)
    return TreeDrawing(tree.name, title, "".join(sheet.markup()), sheet.width, sheet.height, list(sheet.notes()))


class _Figures:
    """Frequencies per year, or probabilities where the tree has no frequency."""

    def __init__(self, found: EventTreeAnalysis | None) -> None:
        self.sequences, self.start = found.sequences if found else (), per_year(found.frequency) if found else None
        self.scale = 1.0 if self.start is None else self.start

    def on_branch(self, paths: Sequence[int]) -> str:
        if not self.sequences:
            return ""
        sequences = [self.sequences[path] for path in paths]
        if None in (values := [self._value(each) for each in sequences]):
            return MISSING
        total = math.fsum(filter(None, values))
        if any(each.bounds for each in sequences):
            return f"≤ {outward(0, total)[1]}"
        return marked(figure(total), any(each.method != "exact" for each in sequences))

    def _value(self, sequence: SequenceAnalysis) -> float | None:
        if sequence.bounds:
            return self.scale * sequence.bounds[1]
        return sequence.probability if self.start is None else per_year(sequence.frequency)

    def at_end(self, path: int) -> str:
        bounds = self.sequences[path].bounds if self.sequences else None
        return span((self.scale * bounds[0], self.scale * bounds[1])) if bounds else self.on_branch([path])


class _Head(NamedTuple):
    title: str
    lines: Sequence[str]
    width: int


def _head(title: str, label: str, texts: Sequence[str]) -> _Head:
    """Wide enough for its title and for all that stands under it."""
    room = max(_LEAST_COLUMN, width_of(title, 12, bold=True), *(width_of(text, 12) for text in {*texts}))
    room = max(room, min(width_of(label, 11), _LABEL_WIDTH))
    return _Head(title, wrapped(label, room, 11), math.ceil(room) + 2 * _PAD)


def _text(x: float, y: float, text: str, style: str) -> str:
    return f'<text class="{style}" x="{x:g}" y="{y:g}">{escape(text)}</text>' * bool(text)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_STEP else text[: _LONGEST_STEP - 1] + "…"


class _Sheet:
    def __init__(self, model: Model, paths: Sequence[TreePath], figures: _Figures, lit: Collection[str]) -> None:
        self._paths, self._figures, self._tree = paths, figures, paths[0].tree
        self._lit = {i for i, path in enumerate(paths) if path.name in lit}
        self._columns, self._limbs = forks_of(model, paths)
        self._sums = [figures.on_branch(limb.paths) if limb.text else "" for limb in timed(self._limbs)]
        ends = {
            "Sequence": [path.name for path in paths],
            "End state": [path.end for path in paths],
            "Probability" if figures.start is None else "Per year": list(map(figures.at_end, range(len(paths)))),
            "Label": [_shortened(path.label or "") for path in paths],
        }
        self._ends = {title: texts for title, texts in ends.items() if any(texts)}
        self._heads = self._heads_of(model)
        self._lefts = [0, *accumulate(head.width for head in self._heads)]
        self._head_height = _LINE * (1 + max(len(head.lines) for head in self._heads)) + 2 * _PAD
        self._is_tall = len(paths) > _ROWS_UNDER_A_HEAD
        self.width, self.height = self._lefts[-1], self._y(len(paths) - 1) + _ROW // 2 + _PAD

    def _heads_of(self, model: Model) -> list[_Head]:
        """The initiating event, the columns, a gap, and what stands at the ends."""
        texts: list[list[str]] = [[] for _ in self._columns]
        for limb, total in zip(self._limbs, self._sums, strict=True):
            if limb.text:
                texts[limb.column] += _shortened(limb.text), total
        name = self._tree.initiator or self._tree.name
        initiator = model.gates.get(name) or model.events.get(name) if self._tree.initiator else self._tree
        return [
            _head(name, (initiator and initiator.label) or "", [self._start]),
            *(_head(each.title, self._subtitle(each), own) for each, own in zip(self._columns, texts, strict=True)),
            _Head("", (), 2 * _PAD),
            *(_head(title, "", own) for title, own in self._ends.items()),
        ]

    def _subtitle(self, column: Column) -> str:
        return column.label or f"in {column.tree}" * (column.tree != self._tree.name)

    @property
    def _start(self) -> str:
        figures = self._figures
        rough = self._tree.initiator is not None and any(each.method == "simulated" for each in figures.sequences)
        return "" if figures.start is None else f"{marked(figure(figures.start), rough)} /y"

    def _y(self, row: int) -> int:
        return (row // _ROWS_UNDER_A_HEAD + 1) * (self._head_height + _PAD) + row * _ROW + _ROW // 2

    def markup(self) -> Iterator[str]:
        yield '<g class="event-tree">'
        yield from (f'<path class="guide" d="M{x} 0V{self.height}"/>' for x in self._lefts[1 : len(self._columns) + 2])
        for row in range(0, len(self._paths), _ROWS_UNDER_A_HEAD):
            yield from self._headings(self._y(row) - _ROW // 2 - _PAD - self._head_height)
        heights: dict[int, float] = {}
        for limb in reversed(self._limbs):
            ends = [heights[id(each)] for each in limb.limbs]
            heights[id(limb)] = self._y(limb.rows.start) if self._is_tall or not ends else (ends[0] + ends[-1]) / 2
        lines: dict[bool, list[str]] = {False: [], True: []}
        for limb, total in timed(zip(self._limbs, self._sums, strict=True)):
            x, y = self._lefts[limb.column + 1], heights[id(limb)]
            fork = self._lefts[(limb.limbs[0].column if limb.limbs else len(self._columns) + 1) + 1]
            lines[self._is_lit(limb)].append(f"M{x} {y:g}H{fork}")
            for each in limb.limbs:
                lines[self._is_lit(each)].append(f"M{fork} {y:g}V{heights[id(each)]:g}")
            yield self._branch(limb, total, x + _PAD, y)
            yield from () if limb.limbs else self._end(limb.paths[0], y)
        yield f'<path class="ways" d="{"".join(lines[False])}"/><path class="ways lit" d="{"".join(lines[True])}"/></g>'

    def _is_lit(self, limb: Limb) -> bool:
        return not self._lit.isdisjoint(limb.paths)

    def _headings(self, top: int) -> Iterator[str]:
        for x, head in zip(self._lefts, self._heads, strict=False):
            if head.title:
                yield f'<rect class="head" x="{x}" y="{top}" width="{head.width}" height="{self._head_height}"/>'
                yield _text(x + _PAD, top + _PAD + 11, head.title, "name")
            for number, line in enumerate(head.lines, 1):
                yield _text(x + _PAD, top + _PAD + 11 + number * _LINE, line, "state")

    def _branch(self, limb: Limb, total: str, x: int, y: float) -> str:
        if limb.column < 0:
            return _text(x, y + 13, self._start, "value")
        shown = _shortened(limb.text)
        whole = f"<title>{escape(limb.text)}</title>" * (shown != limb.text)
        texts = _text(x, y - 4, shown, "state") + _text(x, y + 13, total, "value")
        return f'<g class="way">{whole}{texts}</g>' * bool(texts)

    def _end(self, path: int, y: float) -> Iterator[str]:
        lefts = self._lefts[len(self._columns) + 2 :]
        yield f'<g class="sequence{" lit" * (path in self._lit)}">'
        if path in self._lit:
            yield f'<rect x="{lefts[0]}" y="{y - 11:g}" width="{self.width - lefts[0]}" height="22" rx="3"/>'
        for x, texts in zip(lefts, self._ends.values(), strict=False):
            yield _text(x + _PAD, y + 4, texts[path], "end")
        yield "</g>"

    def notes(self) -> Iterator[str]:
        figures = self._figures
        if any(limb.text in ("works", "fails") for limb in self._limbs):
            yield "A barrier fails, downward, where its gate or event holds."
        if figures.sequences:
            what = "probabilities after the initiating event" if figures.start is None else "frequencies per year"
            yield f"Figures are {what}. A branch has the sum of the sequences that follow it."
        remarks = {
            "simulated": "≈ marks a figure that rests on a simulation.",
            "bounded": "A sequence that did not fit the limits has bounds, and its branches have the upper one.",
            "unfinished": "A dash stands for a figure that did not fit the limits.",
        }
        yield from (remarks[method] for method in remarks if any(each.method == method for each in figures.sequences))
