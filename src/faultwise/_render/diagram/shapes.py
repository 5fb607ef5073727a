"""The symbols of IEC 61025, and the markup of a laid-out tree."""

from __future__ import annotations

from html import escape

from faultwise._render.diagram.layout import DROP, GATE, LEAF, STEM, Block, Sheet
from faultwise._render.diagram.tree import LINE_HEIGHT, Node

_OR = "q17 9 19 34q-19 -10 -38 0q2 -25 19 -34z"
_AND = "a18 18 0 0 1 18 18v16h-36v-16a18 18 0 0 1 18 -18z"
_TRIANGLE = "l14 24h-28z"
# Each outline starts at the middle of the symbol's top; the number is how far down the text in it stands.
_OUTLINES = {
    "and": (_AND, 25),
    **dict.fromkeys(("pand", "pand_exclusive"), (f"{_AND}m-18 29h36", 24)),
    **dict.fromkeys(("por", "por_exclusive"), (f"{_OR}m-19 34l19 -34l19 34", 23)),
    "spare": ("h20v34h-40v-34zm-20 22h40m-27 0v12", 15),
    "or": (_OR, 23),
    "atleast": (_OR, 24),
    "xor": ("q17 8 19 29q-19 -8 -38 0q2 -21 19 -29zm-19 34q19 -8 38 0q-19 -8 -38 0", 21),
    "not": ("a4 4 0 0 1 0 8a4 4 0 0 1 0 -8m0 8l21 26h-42z", 31),
    "inhibit": ("l18 9v16l-18 9l-18 -9v-16z", 20),
    "wire": ("v34", 0),
    "basic": ("a12 12 0 0 1 0 24a12 12 0 0 1 0 -24z", 15),
    "undeveloped": ("l13 12l-13 12l-13 -12z", 15),
    "house": ("l12 9v15h-24v-15z", 0),
    "transfer": (_TRIANGLE, 22),
    "cut": (_TRIANGLE, 19),
}
_WORDS = {"and": "AND", "or": "OR", "xor": "XOR", "not": "NOT", "inhibit": "INH", "spare": "SPARE"}
_WORDS |= {"pand": "PAND", "por": "POR", "pand_exclusive": "PAND&lt;", "por_exclusive": "POR&lt;"}
_ROOM = {"atleast": 26, "pand": 28, "pand_exclusive": 30, "por_exclusive": 22, "spare": 34}


def symbol(kind: str, x: int, y: int, mark: str = "") -> str:
    outline, baseline = _OUTLINES[kind]
    mark = _WORDS.get(kind, mark)
    squeezed = f' textLength="{_ROOM.get(kind, 18)}" lengthAdjust="spacingAndGlyphs"' * (len(mark) > 3)
    text = f'<text class="mark" x="{x}" y="{y + baseline}"{squeezed}>{mark}</text>' if mark else ""
    return f'<path class="symbol" d="M{x} {y}{outline}"/>{text}'


def sheet_markup(sheet: Sheet) -> str:
    return "".join(_branch(piece.block, piece.x, piece.y) for piece in sheet.pieces)


def _branch(block: Block, left: int, top: int) -> str:
    node, centre = block.node, left + block.centre
    if block.stacked:
        edge, middle = centre + node.width // 2, top + block.height // 2
        # A triangle's side is halfway in at this height, so the stem runs on beneath the symbol.
        stem = f'<path d="M{edge} {middle}h{STEM + LEAF // 2}"/>'
        return _node(
            node, centre, top, stem + symbol(node.symbol, edge + STEM + LEAF // 2, middle - LEAF // 2, node.mark)
        )
    below = top + node.height
    parts = f'<path d="M{centre} {below}v{STEM}"/>'
    if node.referred_to:
        middle = below + STEM + 14
        parts += f'<path d="M{centre} {middle}h-31"/><path class="out" d="M{centre - 34} {middle - 7}l7 14h-14z"/>'
    own = _node(node, centre, top, parts + symbol(node.symbol, centre, below + STEM, node.mark))
    if not block.inputs:
        return own

    bus = below + STEM + GATE + DROP
    hollow = 5 if node.symbol in ("or", "xor", "atleast", "por", "por_exclusive") else 0
    wires, taps = [f"M{centre} {bus}v-{DROP + hollow}"], [centre]
    for x, y, each in block.inputs:
        tap = left + x + (0 if each.stacked else each.centre)
        taps.append(tap)
        branch = f"{top + y + each.height // 2}h{each.centre - each.node.width // 2}" if each.stacked else top + y
        wires.append(f"M{tap} {bus}V{branch}")
    wires.append(f"M{min(taps)} {bus}H{max(taps)}")
    inputs = "".join(_branch(each, left + x, top + y) for x, y, each in block.inputs)
    return f'<g class="branch">{own}<g class="inputs"><path d="{"".join(wires)}"/>{inputs}</g></g>'


def _node(node: Node, centre: int, top: int, shapes: str) -> str:
    classes = f"node {node.symbol}" + f" shade{node.shade}" * bool(node.shade) + " grouped" * node.grouped
    data = "" if node.name is None else f' data-name="{escape(node.name)}"'
    if node.target:
        data += f' data-to="{node.target.number}"'
    if node.referred_to:
        data += f' data-id="{node.number}"'
    box = f'<rect x="{centre - node.width // 2}" y="{top}" width="{node.width}" height="{node.height}" rx="3"/>'
    lines = "".join(
        f'<text class="{line.style}" x="{centre}" y="{top + 1 + row * LINE_HEIGHT}">{escape(line.text)}</text>'
        for row, line in enumerate(node.lines, 1)
    )
    return f'<g class="{classes}"{data}>{box if node.lines else ""}{lines}{shapes}</g>'
