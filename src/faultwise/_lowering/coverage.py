"""Whether the written sequences of a tree cover every state once: their factors must sum to 1 wherever they hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._model.checks.problems import listed
from faultwise._model.event_trees import EventTree
from faultwise._model.formula import Connective, Formula, names_in
from faultwise._model.outcomes import given

_MOST_STEPS, _MOST_TRIED = 20_000, 20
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
        state = " and ".join(name if true else f"not {name}" for name, true in self.answers)
        where = f"where '{state}'" if state else "always"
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
