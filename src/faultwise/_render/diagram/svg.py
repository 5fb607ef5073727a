"""Whole diagrams: a top's sheets with their key and notes, and several tops as one SVG file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from faultwise._budget import EXHAUSTED, check_clock, limit_of, timed
from faultwise._model.model import Model
from faultwise._model.quantities import QUANTITIES
from faultwise._render.assets import asset
from faultwise._render.diagram.captions import Captions, Numbers
from faultwise._render.diagram.layout import SHEET_WIDTH, sheets_of
from faultwise._render.diagram.shapes import sheet_markup, symbol
from faultwise._render.diagram.text import width_of, wrapped
from faultwise._render.diagram.tree import Node, tree_of
from faultwise._render.event_tree.drawing import TreeDrawing
from faultwise._render.wording import certainty, measure_for, question_of, stated_moment

_MARGIN, _LEAST_WIDTH, _KEY_ROW, _SAMPLE = 20, 640, 30, 30
_NOTEBOOK_GATES, _NOTEBOOK_DEPTH, _NOTEBOOK_TOPS = 60, 3, 5


class Picture(NamedTuple):
    markup: str
    width: int
    height: int


class Diagram(NamedTuple):
    """`roots` names the gates that head each sheet. `key` has the markup of each sample, and what it means."""

    top: str
    sheets: list[Picture]
    roots: list[list[str]]
    key: list[tuple[str, str]]
    notes: list[str]
    numbers: Numbers | None


def diagram_of(model: Model, top: str, numbers: Numbers | None = None, depth: int | None = None) -> Diagram:
    """If the limits in force leave no room for it, only the top's own box."""
    try:
        check_clock()
        return _diagram(model, top, numbers, depth)
    except EXHAUSTED as error:
        note = f"The tree below this top is not drawn: the {limit_of(error)} was reached."
    stump = _diagram(model, top, numbers, 0)
    return stump._replace(notes=[note, *stump.notes])


def _diagram(model: Model, top: str, numbers: Numbers | None, depth: int | None) -> Diagram:
    captions = Captions(model, numbers)
    nodes = tree_of(model, top, captions, depth)
    sheets = sheets_of(nodes)
    pictures = [Picture(sheet_markup(sheet), sheet.width, sheet.height) for sheet in timed(sheets, every=4)]
    roots = [[piece.block.node.name for piece in sheet.pieces if piece.block.node.name] for sheet in sheets]
    return Diagram(top, pictures, roots, _key(nodes, captions, len(sheets)), _notes(captions), numbers)


def _key(nodes: list[Node], captions: Captions, sheets: int) -> list[tuple[str, str]]:
    def box(classes: str) -> str:
        return f'<g class="{classes}"><rect x="2" y="5" width="26" height="16" rx="3"/></g>'

    kinds = {node.symbol for node in nodes} | ({"transfer"} if sheets > 1 else set())
    repeated = {node.symbol for node in nodes if node.mark.startswith("×")}
    symbols = [
        ("basic", "", "basic event", "basic" in kinds),
        ("undeveloped", "", "undeveloped event", "undeveloped" in kinds),
        ("basic" if "basic" in repeated else "undeveloped", "×2", "stands in 2 places", bool(repeated)),
        ("house", "", "house event", "house" in kinds),
        ("transfer", "1", "developed on sheet 1", "transfer" in kinds),
        ("cut", "…", "not developed at this depth", "cut" in kinds),
    ]
    key = [(symbol(kind, 15, 1, mark), meaning) for kind, mark, meaning, used in symbols if used]
    gates = [("atleast", "2/3", "at least 2 of 3 inputs"), ("inhibit", "", "the cause, if the condition holds")]
    for kind, mark, meaning in gates:
        if kind in kinds:
            key.append((f'<g transform="scale(.75)">{symbol(kind, 20, 0, mark)}</g>', meaning))
    if any(node.grouped for node in nodes):
        key.append((box("grouped"), "not independent"))
    shades = {threshold: shade for shade, threshold in enumerate(captions.thresholds, 1)}
    return key + [(box(f"shade{shade}"), f"I ≥ {threshold:.12g}") for threshold, shade in reversed(shades.items())]


def _notes(captions: Captions) -> list[str]:
    if captions.numbers is None:
        return []
    top, measure = captions.numbers.top, captions.measure
    if top.method == "unfinished":
        return [certainty(top)]
    notes = captions.legend()
    if measure:
        notes.append(
            f"I is the importance by {measure_for(measure, top.quantity)}. ({question_of(measure, top.quantity)})"
        )
        if any(row.state == "working" for row in top.importance):
            notes.append("The shading is that of the failed state.")
        if any((row[measure] or 0) < 0 for row in top.importance):
            notes.append("The shading ignores its sign.")
    if top.method != "exact":
        notes += [certainty(top), "≈ marks a figure that is not exact."]
    if captions.has_ranges:
        notes.append("A gate that did not fit the limits has a range, which follows from its inputs.")
    if captions.has_gaps:
        notes.append("A dash stands for a gate's probability that did not fit the limits.")
    return notes


def svg_of(
    model: Model, diagrams: Sequence[Diagram], notes: Sequence[str] = (), trees: Sequence[TreeDrawing] = ()
) -> str:
    """The event trees and then all sheets, one below the other."""
    width = max([_LEAST_WIDTH, *(sheet.width for diagram in diagrams for sheet in diagram.sheets)])
    if any(len(diagram.sheets) > 1 for diagram in diagrams):
        width = max(width, SHEET_WIDTH)
    pictures = [_paragraph(model.title, width, "title", 18)] if model.title else []
    if (trees or any(diagram.numbers for diagram in diagrams)) and (moment := stated_moment(model)):
        means = any(QUANTITIES[each.numbers.top.quantity].span != "instant" for each in diagrams if each.numbers)
        notes = [
            "Figures are those "
            f"{moment}{', and means and totals are up to then' * (means and model.time != math.inf)}.",
            *notes,
        ]
    pictures += [_paragraph(note, width) for note in notes]
    full = max([width, *(tree.width for tree in trees)])
    for tree in trees:
        pictures += [_rule(full), _paragraph(f"Event tree {tree.title}", width, "heading", 14)]
        pictures += [Picture(tree.markup, width, tree.height), *(_paragraph(text, width) for text in tree.notes)]
    for diagram in diagrams:
        for number, sheet in enumerate(diagram.sheets, 1):
            heading = diagram.top + f": sheet {number} of {len(diagram.sheets)}" * (len(diagram.sheets) > 1)
            pictures += [_rule(full), _paragraph(heading, width, "heading", 14), sheet]
            if number == 1:
                remarks = [" ".join(diagram.notes), *(diagram.numbers.top.notes if diagram.numbers else ())]
                pictures += [_key_picture(diagram, width), *(_paragraph(text, width) for text in remarks if text)]

    parts, y = [], _MARGIN
    for picture in pictures:
        parts.append(
            f'<g transform="translate({_MARGIN + max(width - picture.width, 0) // 2} {y})">{picture.markup}</g>'
        )
        y += picture.height + 10
    width, height = full + 2 * _MARGIN, y + _MARGIN
    title = model.title or ("Event tree" if trees else "Fault tree")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="fault-tree" role="img" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}"><title>{escape(title)}</title>'
        f'<style>{asset("diagram.css")}</style><rect class="paper" width="{width}" height="{height}"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def model_html(model: Model) -> str:
    """The logic alone, for a notebook. Of a large model, only the upper levels of the first tops."""
    large = len(model.gates) > _NOTEBOOK_GATES
    tops = model.tops[:_NOTEBOOK_TOPS] if large else model.tops
    note = f"The upper levels of {len(tops)} of {len(model.tops)} tops; faultwise.draw gives the whole diagram."
    diagrams = [diagram_of(model, top, depth=_NOTEBOOK_DEPTH if large else None) for top in tops]
    svg = svg_of(model, diagrams, [note] * large)
    # The classes keep MathJax from reading a user's dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore" style="overflow:auto;max-height:48em">{svg}</div>'


def _rule(width: int) -> Picture:
    return Picture(f'<path class="rule" d="M0 4h{width}"/>', width, 4)


def _paragraph(text: str, width: int, style: str = "note", size: int = 12) -> Picture:
    lines, step = wrapped(text, width, size, bold=style != "note"), size + 4
    markup = (f'<text class="{style}" y="{size + row * step}">{escape(line)}</text>' for row, line in enumerate(lines))
    return Picture("".join(markup), width, len(lines) * step - 4)


def _key_picture(diagram: Diagram, width: int) -> Picture:
    parts, x, y = [], 0, 8
    for sample, meaning in diagram.key:
        length = _SAMPLE + round(width_of(meaning, 12)) + 20
        if x + length > width:
            x, y = 0, y + _KEY_ROW
        text = f'<text class="note" x="{_SAMPLE + 4}" y="17">{meaning}</text>'
        parts.append(f'<g transform="translate({x} {y})">{sample}{text}</g>')
        x += length
    return Picture("".join(parts), width, y + _KEY_ROW - 6)
