"""The sequences of an event tree that is given by barriers and outcomes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import assert_never

from faultwise import _limits
from faultwise._budget import check_clock, timed
from faultwise._errors import InputError
from faultwise._model.checks.problems import quoted
from faultwise._model.event_trees import Branch, EventSequence, EventTree
from faultwise._model.formula import Connective, Formula


def sequences_of(tree: EventTree) -> tuple[EventSequence, ...]:
    """The barriers are asked in order, the false branch first, but not one on which the end no longer depends."""
    if not tree.outcomes:
        return tree.sequences
    subject, sequences = f"event tree {quoted(tree.name)}", list[EventSequence]()
    if len(tree.barriers) > _limits.NESTING:
        raise InputError(f"{subject}: it has more than the limit of {_limits.NESTING} barriers", tree.location)
    for number, (answers, end) in enumerate(timed(_paths(tree)), 1):
        if end is None:
            branch = " and ".join(name if failed else f"not {name}" for name, failed in answers) or "true"
            remedy = "add one for it, or a last one such as 'safe: true' for all the rest"
            raise InputError(f"{subject}: no outcome holds on the branch '{branch}'; {remedy}", tree.location)
        if number > _limits.TREE_SEQUENCES:
            limit = f"the limit of {_limits.TREE_SEQUENCES:,} sequences"
            raise InputError(f"{subject}: it has more than {limit}; join some barriers in a gate", tree.location)
        literals = tuple(name if failed else Connective("not", (name,)) for name, failed in answers)
        when = Connective("and", literals) if len(literals) > 1 else literals[0] if literals else True
        branches = tuple(Branch(name, "failure" if failed else "success") for name, failed in answers)
        sequences.append(EventSequence(str(number), when, end, branches=branches, location=tree.location))
    return tuple(sequences)


def _paths(tree: EventTree) -> Iterator[tuple[tuple[tuple[str, bool], ...], str | None]]:
    """Those of a reduced decision diagram. A node is a fork's number, an end, or None where no outcome holds."""
    numbers: dict[tuple[str, int | str | None, int | str | None], int] = {}

    @cache
    def node(level: int, outcomes: tuple[tuple[str, Formula], ...]) -> int | str | None:
        check_clock()
        if not outcomes or outcomes[0][1] is True:
            return outcomes[0][0] if outcomes else None
        barrier = tree.barriers[level]
        ways = ([(end, given(when, barrier, failed)) for end, when in outcomes] for failed in (False, True))
        works, fails = (node(level + 1, tuple(each for each in way if each[1] is not False)) for way in ways)
        return works if works == fails else numbers.setdefault((barrier, works, fails), len(numbers))

    root = node(0, tuple((outcome.end, outcome.when) for outcome in tree.outcomes))
    forks = list(numbers)
    pending: list[tuple[tuple[tuple[str, bool], ...], int | str | None]] = [((), root)]
    while pending:
        answers, place = pending.pop()
        if isinstance(place, int):
            barrier, works, fails = forks[place]
            pending += [((*answers, (barrier, True)), fails), ((*answers, (barrier, False)), works)]
        else:
            yield answers, place


def given(formula: Formula, name: str, state: bool) -> Formula:
    """The formula with one name decided, and without constants unless it is one."""
    if not isinstance(formula, Connective):
        return state if formula == name else formula
    inputs = [given(item, name, state) for item in formula.inputs]
    rest, true = tuple(item for item in inputs if not isinstance(item, bool)), inputs.count(True)
    match formula.operator:
        case "not" | "xor":
            is_negated = (true + (formula.operator == "not")) % 2 == 1
            parity = rest[0] if len(rest) == 1 else Connective("xor", rest)
            return is_negated if not rest else Connective("not", (parity,)) if is_negated else parity
        case "and" | "inhibit":
            needed = len(inputs) - true
        case "or":
            needed = 1 - true
        case "atleast":
            needed = formula.minimum - true
        case "pand" | "por" | "pand_exclusive" | "por_exclusive" | "spare":
            raise ValueError("only a gate can hold a dynamic operator")
        case _:
            assert_never(formula.operator)
    return Connective("atleast", rest, needed) if 0 < needed <= len(rest) else needed <= 0
