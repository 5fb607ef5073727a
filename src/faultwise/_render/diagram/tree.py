"""The gates under a top as a tree of boxes, in which each gate is developed once."""

from __future__ import annotations

from collections import Counter, deque
from dataclasses import dataclass, field

from faultwise._budget import check_clock, timed
from faultwise._model.formula import Connective, Formula
from faultwise._model.model import Model
from faultwise._render.diagram.captions import Captions, Line

_PLAIN_WIDTH, _LABELLED_WIDTH, _UNNAMED_WIDTH = 128, 156, 84
LINE_HEIGHT, _PADDING = 14, 4


@dataclass(eq=False)
class Node:
    """A box and its `symbol`, which has `mark` written in it. A transfer's `target` is where its gate is developed."""

    formula: Formula
    symbol: str = ""
    mark: str = ""
    inputs: list[Node] = field(default_factory=list)
    target: Node | None = None
    referred_to: bool = False
    number: int = 0
    lines: list[Line] = field(default_factory=list)
    width: int = 0
    shade: int = 0
    grouped: bool = False
    is_condition: bool = False

    @property
    def name(self) -> str | None:
        return self.formula if isinstance(self.formula, str) else None

    @property
    def height(self) -> int:
        return len(self.lines) * LINE_HEIGHT + 2 * _PADDING if self.lines else 0

    def transfer(self) -> Node:
        """What stands in for this gate where it is not developed."""
        self.referred_to = True
        return Node(self.formula, "transfer", target=self, lines=self.lines, width=self.width)


def tree_of(model: Model, top: str, captions: Captions, depth: int | None) -> list[Node]:
    """All nodes, each before its inputs. A shared gate is developed where it is nearest to the top.

    A level is a named gate with its whole formula; gates below `depth` levels are cut off.
    """
    nodes: list[Node] = []
    developed: dict[str, Node] = {}
    pending = deque([(Node(top), 0)])
    while pending:
        node, level = pending.popleft()
        nodes.append(node)
        if not len(nodes) & 255:
            check_clock()
        name, formula = node.name, node.formula
        if isinstance(formula, bool):
            node.symbol = "house"
        elif name is not None and name in model.events:
            event = model.events[name]
            node.symbol = "house" if event.house is not None else "undeveloped" if event.undeveloped else "basic"
        elif name is not None and name in developed:
            node.symbol, node.target = "transfer", developed[name]
            node.target.referred_to = True
        elif name is not None and depth is not None and level >= depth:
            node.symbol, node.mark = "cut", "…"
        else:
            if name is not None:
                developed[name], formula = node, model.gates[name].formula
            _develop(node, formula)
            pending.extend((each, level + 1) for each in node.inputs if each.name is not None)
            pending.extendleft((each, level) for each in reversed(node.inputs) if each.name is None)
    _write_on(nodes, model, captions)
    return nodes


def _develop(node: Node, formula: Formula) -> None:
    if not isinstance(formula, Connective):
        node.symbol, node.inputs = "wire", [Node(formula)]
        return
    node.symbol, node.inputs = formula.operator, [Node(each) for each in formula.inputs]
    node.mark = f"{formula.minimum}/{len(formula.inputs)}" if formula.operator == "atleast" else ""
    node.inputs[-1].is_condition = formula.operator == "inhibit"


def _write_on(nodes: list[Node], model: Model, captions: Captions) -> None:
    uses = Counter(node.name for node in nodes if node.name is not None)
    roomy = any(len(name) > 14 or (model.gates.get(name) or model.events[name]).label for name in uses)
    for node in timed(nodes):
        node.width = _UNNAMED_WIDTH if node.name is None else _LABELLED_WIDTH if roomy else _PLAIN_WIDTH
        node.lines = [Line("group", "condition")] * node.is_condition + captions.lines(node.formula, node.width)
        if node.name is not None and node.symbol in ("basic", "undeveloped"):
            node.shade, node.grouped = captions.shade(node.name), captions.is_grouped(node.name)
            node.mark = f"×{uses[node.name]}" if uses[node.name] > 1 else ""
