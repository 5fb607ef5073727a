"""Whether the written sequences of a tree cover every state once: their factors must sum to 1 wherever they hold."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._lowering.lowered import Lowered
from faultwise._model.checks.problems import listed
from faultwise._model.event_trees import EventTree
from faultwise._model.formula import Connective, Formula, names_in, with_states
from faultwise._model.ordering import ordered
from faultwise._model.outcomes import given

_MOST_STEPS, _MOST_TRIED, _MOST_GATES = 20_000, 64, 2_000
_MOST_NAMED = 10
_ROUNDING = 1e-6


class Flaw(NamedTuple):
    """In the state that the `answers` describe, just these `sequences` hold, and their factors sum to `total`.

    It `is_sure` if the gates are known to allow that state.
    """

    answers: tuple[tuple[str, bool], ...]
    sequences: tuple[str, ...]
    total: float
    is_sure: bool = True

    @property
    def formula(self) -> Formula:
        return Connective("and", tuple(name if state else Connective("not", (name,)) for name, state in self.answers))

    @property
    def is_overlap(self) -> bool:
        return self.total > 1

    def __str__(self) -> str:
        state = " and ".join(name if true else f"not {name}" for name, true in self.answers[:_MOST_NAMED])
        rest = len(self.answers) - _MOST_NAMED
        where = f"where '{state}'" + f" and {rest:,} more conditions are met" * (rest > 0) if state else "always"
        doubt = ", unless the gates rule it out" * (not self.is_sure)
        if not self.sequences:
            return f"no sequence holds {where}, so that case is in no end state{doubt}"
        verb, harm = (
            "holds" if len(self.sequences) == 1 else "hold",
            "counted more than once" if self.is_overlap else "partly in no end state",
        )
        return (
            f"{listed(self.sequences)} {verb} {where}, with factors that sum to {self.total:.6g}, so that case is "
            f"{harm}{doubt}"
        )


def flaws_of(
    tree: EventTree, factors: Sequence[float], can_hold: Callable[[Formula], bool | None]
) -> list[Flaw] | None:
    """An overlap and a gap, if there are such; None if that was not settled.

    The names in the formulas are decided one by one, as if they were unrelated, and only a state that shows a flaw is
    tried against the gates.
    """
    found: dict[bool, Flaw] = {}
    pending: list[tuple[tuple[tuple[str, bool], ...], list[tuple[int, Formula]]]]
    pending, tried = [((), [(i, each.when) for i, each in enumerate(tree.sequences) if factors[i]])], 0
    for _ in timed(range(_MOST_STEPS + 10 * len(factors))):
        if not pending or len(found) == 2 or tried > _MOST_TRIED:
            break
        answers, alive = pending.pop()
        alive = [(i, when) for i, when in alive if when is not False]
        if undecided := [when for _, when in alive if when is not True]:
            name = next(iter(names_in(undecided[0])), "")
            for state in (True, False) if name else (False,):
                decided = (*answers, (name, state)) if name else answers
                pending.append((decided, [(i, given(when, name, state)) for i, when in alive]))
            continue
        flaw = Flaw(answers, tuple(tree.sequences[i].name for i, _ in alive), sum(factors[i] for i, _ in alive))
        if abs(flaw.total - 1) > _ROUNDING and flaw.is_overlap not in found:
            tried += 1
            if (holds := can_hold(flaw.formula)) is not False:
                found[flaw.is_overlap] = flaw._replace(is_sure=bool(holds))
    return list(found.values()) if found or not pending else None


def as_switched(tree: EventTree, lowered: Lowered) -> tuple[EventTree, Lowered] | None:
    """The same without the states that sequences force. A gate that those change has a copy, such as `feed[dark=true]`.

    None for a model that is too large for that to be quick.
    """
    own = [{each.name: each.value for each in path.settings if isinstance(each.value, bool)} for path in tree.sequences]
    if not any(own) or len(lowered.gates) > _MOST_GATES:
        return None if any(own) else (tree, lowered)
    inputs = {name: names_in(formula) for name, formula in lowered.gates.items()}
    order, other = ordered(inputs)[0], copy.copy(lowered)
    other.gates = dict(lowered.gates)

    @cache
    def replacements(states: tuple[tuple[str, bool], ...]) -> dict[str, Formula]:
        found: dict[str, Formula] = {name: state for name, state in states if lowered.expansions.get(name) is not state}
        causes = {name: {f"{name}={str(state).lower()}"} for name, state in found.items()}
        for gate in timed(order):
            if gate not in found and (under := {each for part in inputs[gate] for each in causes.get(part, ())}):
                causes[gate], found[gate] = under, (name := f"{gate}[{', '.join(sorted(under))}]")
                other.gates[name] = with_states(lowered.gates[gate], found)
        return found

    sequences = (
        path._replace(when=with_states(path.when, replacements(tuple(states.items()))))
        for path, states in zip(tree.sequences, own, strict=True)
    )
    return tree._replace(sequences=tuple(sequences)), other
