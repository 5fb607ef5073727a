"""How a top was solved: its modules, and the joint states of its groups."""

from __future__ import annotations

from collections.abc import Container

from faultwise._model.formula import Formula
from faultwise._render.blocks import Block, Cell, Grid, Row, Text, amount, number
from faultwise._render.numbers import figure
from faultwise._render.wording import first_of
from faultwise._results.analysis import TopAnalysis

_DEEPEST, _MOST_NAMED = 12, 12


def modules(top: TopAnalysis, estimated: Container[Formula] | None = None) -> list[Block]:
    """`estimated` holds the events that are simulated; without it, every module of such a top counts as that."""
    if not top.modules:
        return []
    depth: dict[str | None, int] = {None: -1}
    rough: set[str | None] = set()
    for module in reversed(top.modules):
        own = top.method != "exact" if estimated is None else any(event in estimated for event in module.events)
        if own or module.name in rough:
            rough |= {module.name, module.parent}
    rows = []
    for module in top.modules:
        level = depth[module.name] = depth[module.parent] + 1
        events = first_of(module.events, _MOST_NAMED)
        title = "·  " * min(level, _DEEPEST) + module.name
        kind = module.kind + f" ({', '.join(module.groups)})" * bool(module.groups)
        probability = number(module.probability, module.name in rough)
        rows.append(Row([Cell(title, "nested"), kind, probability, amount(module.nodes), events]))
    text = (
        "A module shares no event with the rest of the tree, and is solved on its own. "
        "One with a number for a name was formed by simplifying the logic."
    ) + " Probabilities here are those at the mission time." * (top.quantity != "probability")
    columns = ["Module", "Kind", "Probability", "BDD nodes", "Events directly in it"]
    return [Text(text), Grid("", columns, rows, ranking=True, sortable=False)]


def groups(top: TopAnalysis) -> list[Block]:
    blocks: list[Block] = []
    if top.groups and top.probability_if_independent is not None:
        moment = " at the mission time" * (top.quantity != "probability")
        about = "about " * (top.method != "exact")
        blocks.append(
            Text(
                f"With the members of these groups taken as independent, the probability{moment} would be {about}"
                f"{figure(top.probability_if_independent)} in place of {about}{figure(top.probability)}."
            )
        )
    for group in top.groups or ():
        rows = [
            Row([", ".join(state.failed) or "none", number(state.probability, group.method != "exact")])
            for state in group.states
        ]
        kind = {"markov": "Markov chain", "petri": "Petri net"}.get(group.kind, group.kind.replace("_", " "))
        title = f"{group.name}: {kind}, {group.method}"
        blocks.append(Grid(title, ["Members failed", "Probability"], rows, role="half", ranking=True))
    return blocks
