"""The columns of an event tree and its branches, from the paths through it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from faultwise._budget import check_clock, timed
from faultwise._formats.text.formula_text import format_formula
from faultwise._lowering.event_trees import TreePath
from faultwise._model.event_trees import Branch, EventSequence, EventTree
from faultwise._model.formula import Connective, Formula
from faultwise._model.model import Model
from faultwise._model.ordering import ordered
from faultwise._model.values.expression import Number

_WORDS, _HEIGHTS = {"success": "works", "failure": "fails"}, {"works": -1, "fails": 1}


class Column(NamedTuple):
    tree: str
    kind: Literal["question", "formula", "factor", "transfer"]
    title: str
    label: str = ""


class Step(NamedTuple):
    """What a path does in one column. Paths share a branch while their steps are equal, so none with an `owner`."""

    column: Column
    text: str
    owner: str = ""


@dataclass
class Limb:
    """A branch of the drawing, which some paths share. It has a `text` if it stands for a step in its column.

    `rows` are the numbers of the lines that it leads to, counted from the top.
    """

    column: int
    text: str
    paths: list[int]
    limbs: list[Limb] = field(default_factory=list)
    rows: range = range(0)


class Forks(NamedTuple):
    """`limbs` start with the trunk, and each comes before those that leave it. One that none leave has one path."""

    columns: list[Column]
    limbs: list[Limb]


def forks_of(model: Model, paths: Sequence[TreePath]) -> Forks:
    """A transfer is drawn out in place, since its figures are those of the whole path."""
    sequences: dict[str, dict[str, EventSequence]] = {}
    transfers: dict[str, list[str]] = {}
    for path in timed(paths):
        for tree, sequence in path.stages:
            sequences.setdefault(tree, {})[sequence.name] = sequence
            transfers.setdefault(tree, [])
        for (earlier, _), (later, _) in pairwise(path.stages):
            transfers[later].append(earlier)
    columns, steps = list[Column](), dict[str, dict[str, list[Step]]]()
    for tree in ordered(transfers)[0]:
        own, steps[tree] = _steps_in(model, model.event_trees[tree], sequences[tree].values())
        columns += own
    ways = [[step for tree, each in path.stages for step in steps[tree][each.name]] for path in timed(paths)]
    placed = [_placed(way, columns) for way in timed(ways)]
    used = {place: number for number, place in enumerate(sorted({place for way in placed for place in way}))}
    limbs = _limbs([[(used[place], step) for place, step in way.items()] for way in placed])
    return Forks([columns[place] for place in used], limbs)


def _steps_in(
    model: Model, tree: EventTree, sequences: Iterable[EventSequence]
) -> tuple[list[Column], dict[str, list[Step]]]:
    """Its columns, and the steps of each sequence. Where one has no branches, all are shown by their formulas."""
    sequences = list(sequences)
    found = {each.name: each.branches or _literals(each.when) for each in sequences}
    asked = {} if None in found.values() else {name: branches or () for name, branches in found.items()}
    questions = {name: Column(tree.name, "question", name, _label(model, tree, name)) for name in _order(tree, asked)}
    formula, factor = Column(tree.name, "formula", "When"), Column(tree.name, "factor", "Factor")
    transfer, places = Column(tree.name, "transfer", "Goes on in"), {name: i for i, name in enumerate(questions)}
    steps = {}
    for each in sequences:
        own = [Step(formula, format_formula(each.when), each.name)]
        if asked:
            branches = each.branches or sorted(asked[each.name], key=lambda branch: places[branch.functional_event])
            own = [Step(questions[name], _WORDS.get(state.lower(), state)) for name, state in branches]
        if each.factor is not None and not each.branches:
            number = f" × {each.factor.value:.6g}" if isinstance(each.factor, Number) else ""
            own.append(Step(factor, each.name + number, each.name))
        steps[each.name] = own + [Step(transfer, f"→ {each.end}", each.name)] * (each.end in model.event_trees)
    return [*questions.values(), formula, factor, transfer], steps


def _label(model: Model, tree: EventTree, name: str) -> str:
    declared = model.gates.get(name) or model.events.get(name)
    return tree.functional_events.get(name) or (declared.label if declared else None) or ""


def _order(tree: EventTree, asked: Mapping[str, Sequence[Branch]]) -> list[str]:
    """As they are declared, and the others in an order in which the sequences ask them."""
    before: dict[str, list[str]] = {name: [] for branches in asked.values() for name, _ in branches}
    for branches in asked.values():
        for (earlier, _), (later, _) in pairwise(branches):
            before[later].append(earlier)
    return list(dict.fromkeys([*tree.barriers, *tree.functional_events, *ordered(before)[0]]))


def _literals(when: Formula) -> tuple[Branch, ...] | None:
    """None unless it is a conjunction of names and their negations."""
    found, pending = [], [when]
    while pending:
        match pending.pop():
            case str(name):
                found.append(Branch(name, "failure"))
            case Connective("not", (str(name),)):
                found.append(Branch(name, "success"))
            case Connective("and", inputs):
                pending += reversed(inputs)
            case True:
                pass
            case _:
                return None
    return tuple(dict.fromkeys(found))


def _placed(way: Sequence[Step], columns: list[Column]) -> dict[int, Step]:
    """By column. A step that comes out of turn gets one more."""
    placed, place = {}, -1
    for step in way:
        if step.column not in columns[place + 1 :]:
            columns.append(step.column)
        place = columns.index(step.column, place + 1)
        placed[place] = step
    return placed


def _limbs(ways: Sequence[Sequence[tuple[int, Step]]]) -> list[Limb]:
    """At a fork, what works goes up. Paths that do not ask there go on together, and those that have ended apart."""
    limbs, taken, rows = [], [0] * len(ways), 0
    pending = [Limb(-1, "", list(range(len(ways))))]
    while pending:
        check_clock()
        limbs.append(limb := pending.pop())
        ahead = {path: ways[path][taken[path]] for path in limb.paths if taken[path] < len(ways[path])}
        if not ahead and len(limb.paths) == 1:
            limb.rows, rows = range(rows, rows + 1), rows + 1
            continue
        column = min((place for place, _ in ahead.values()), default=limb.column + 1)
        groups: dict[Step | int | None, Limb] = {}
        for path in limb.paths:
            place, step = ahead.get(path, (None, None))
            step, taken[path] = (step, taken[path] + 1) if place == column else (None, taken[path])
            key = step if path in ahead else path
            groups.setdefault(key, Limb(column, step.text if step else "", [])).paths.append(path)
        limb.limbs = sorted(groups.values(), key=lambda each: _HEIGHTS.get(each.text, 0))
        pending += reversed(limb.limbs)
    for limb in reversed(limbs):
        if limb.limbs:
            limb.rows = range(limb.limbs[0].rows.start, limb.limbs[-1].rows.stop)
    return limbs
