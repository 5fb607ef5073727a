"""Where everything goes. Each subtree has a rectangle to itself, so nothing can overlap."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from faultwise._budget import check_clock, timed
from faultwise._render.diagram.captions import Line
from faultwise._render.diagram.tree import Node

SHEET_WIDTH, SHEET_HEIGHT = 1080, 1000
STEM, GATE, LEAF = 5, 34, 24
"""The line from a box to its symbol, and the sizes of the symbols."""
DROP = 10
"""From a gate to the line that gathers its inputs, and from there to them."""
_SPINE, _GAP, _STACK_GAP, _PIECE_GAP = 10, 12, 7, 36
_STACK_HEIGHT = 440


class Block(NamedTuple):
    """A subtree's rectangle. `centre` is that of its first box, and `inputs` are placed from its top left corner.

    A `stacked` leaf is one of a column: it is reached from the left, and has its symbol to the right.
    """

    node: Node
    width: int
    height: int
    centre: int
    inputs: tuple[Placed, ...] = ()
    stacked: bool = False

    @property
    def fits(self) -> bool:
        return self.width <= SHEET_WIDTH and self.height <= SHEET_HEIGHT


class Placed(NamedTuple):
    x: int
    y: int
    block: Block


@dataclass
class Sheet:
    pieces: list[Placed] = field(default_factory=list)
    width: int = 0
    height: int = 0


def sheets_of(nodes: list[Node]) -> list[Sheet]:
    """Lay a tree out, and write on each transfer the number of the sheet that it leads to."""
    # Readers know events side by side best; columns of them are for trees that would not fit that way.
    stacking = sum(node.width + _GAP for node in nodes if not node.inputs) > SHEET_WIDTH
    blocks: dict[Node, Block] = {}
    pieces: dict[Node, Block] = {}
    for node in timed(reversed(nodes)):
        blocks[node] = _fitted(node, [blocks.pop(each) for each in node.inputs], stacking, pieces)

    ordered = [blocks[nodes[0]]]
    for piece in timed(ordered):  # grows, so that each piece comes after one that refers to it
        ordered += [pieces.pop(node.target) for node in nodes_in(piece) if node.target in pieces]
    sheets = [Sheet([Placed(0, 0, ordered[0])], ordered[0].width, ordered[0].height), *_packed(ordered[1:])]
    numbers = {
        node: number
        for number, sheet in enumerate(sheets, 1)
        for piece in sheet.pieces
        for node in nodes_in(piece.block)
    }
    for number, node in enumerate(numbers):
        node.number = number
        if node.target:
            node.mark = str(numbers[node.target])
    return sheets


def nodes_in(block: Block) -> list[Node]:
    return [block.node, *(node for each in block.inputs for node in nodes_in(each.block))]


def _leaf(node: Node) -> Block:
    return Block(node, node.width, node.height + STEM + LEAF, node.width // 2)


def _fitted(node: Node, inputs: list[Block], stacking: bool, pieces: dict[Node, Block]) -> Block:
    """A gate's block within one sheet. What has to go elsewhere for that is added to `pieces`."""
    if not inputs:
        return _leaf(node)
    runs = _runs(node, inputs)
    gates = [node, *(replace(node, lines=[*node.lines, Line("group", "more inputs")]) for _ in runs[1:])]
    onward: list[Block] = []
    for gate, run in zip(reversed(gates), reversed(runs), strict=True):
        if onward:
            check_clock()
        run += onward
        block = _gate(gate, run, stacking)
        while not block.fits and (subtrees := [index for index, each in enumerate(run) if each.inputs]):
            too_wide = block.width > SHEET_WIDTH
            largest = max(subtrees, key=lambda index: (run[index].width * too_wide, run[index].height))
            pieces[run[largest].node], run[largest] = run[largest], _leaf(run[largest].node.transfer())
            block = _gate(gate, run, stacking)
        if gate is not node:
            pieces[gate], onward = block, [_leaf(gate.transfer())]
    return block


def _runs(node: Node, inputs: list[Block]) -> list[list[Block]]:
    """A gate's inputs in runs that fit a sheet at least as transfers, with a column to spare for the next run's."""
    widest = max(node.width, *(each.node.width for each in inputs))
    room = (SHEET_WIDTH // (_SPINE + widest + STEM + LEAF + _GAP) - 1) * _STACK_HEIGHT
    runs: list[list[Block]] = [[]]
    used = 0
    for each in timed(inputs):
        height = _stacked(each.node).height + _STACK_GAP
        if runs[-1] and used + height > room:
            runs.append([])
            used = 0
        runs[-1].append(each)
        used += height
    return runs


def _stacked(node: Node) -> Block:
    return Block(
        node, _SPINE + node.width + STEM + LEAF, max(node.height, LEAF), _SPINE + node.width // 2, stacked=True
    )


def _columns(inputs: list[Block], stacking: bool) -> list[list[Block]]:
    leaves = [_stacked(each.node) for each in inputs if not each.inputs]
    if not stacking or len(leaves) < 2:
        return [[each] for each in inputs]
    count = math.ceil(sum(leaf.height + _STACK_GAP for leaf in leaves) / _STACK_HEIGHT)
    length = math.ceil(len(leaves) / count)
    columns = [[each] for each in inputs if each.inputs]
    first = next(index for index, each in enumerate(inputs) if not each.inputs)
    columns[first:first] = [leaves[start : start + length] for start in range(0, len(leaves), length)]
    return columns


def _gate(node: Node, inputs: list[Block], stacking: bool) -> Block:
    first_row = node.height + STEM + GATE + 2 * DROP
    placed, centres, x = [], [], 0
    for column in _columns(inputs, stacking):
        y = first_row
        for block in column:
            placed.append(Placed(x, y, block))
            y += block.height + _STACK_GAP
        centres.append(x + column[0].centre)
        x += max(block.width for block in column) + _GAP
    centre = (centres[0] + centres[-1]) // 2
    shift = max(0, node.width // 2 - centre)
    width = shift + max(x - _GAP, centre + node.width // 2)
    height = max(each.y + each.block.height for each in placed)
    return Block(node, width, height, centre + shift, tuple(each._replace(x=each.x + shift) for each in placed))


def _packed(pieces: list[Block]) -> list[Sheet]:
    """Small pieces share a sheet, in rows."""
    sheets: list[Sheet] = []
    x = y = 0
    for piece in pieces:
        if sheets and x + piece.width > SHEET_WIDTH:
            x, y = 0, sheets[-1].height + _PIECE_GAP
        if not sheets or y + piece.height > SHEET_HEIGHT:
            sheets.append(Sheet())
            x = y = 0
        sheet = sheets[-1]
        sheet.pieces.append(Placed(x, y, piece))
        sheet.width, sheet.height = max(sheet.width, x + piece.width), max(sheet.height, y + piece.height)
        x += piece.width + _PIECE_GAP
    return sheets
