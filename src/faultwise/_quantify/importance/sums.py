"""The importance of an end state: its V(ℓ) is the sum of its sequences'."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultwise._budget import timed
from faultwise._model.formula import with_states
from faultwise._quantify.importance.bases import Basis
from faultwise._quantify.importance.held import always_true
from faultwise._quantify.importance.literals import ratio
from faultwise._quantify.intensity import product
from faultwise._quantify.task import Task
from faultwise._stochastic.marked import MARK
from faultwise._typing import Floats


class SequenceTerms(NamedTuple):
    """The terms of the measures for the `events` of one sequence, or of a sum of them. The last two are a task's."""

    events: Sequence[str]
    probability: Floats
    given: Floats
    derivative: Floats
    gain: Floats
    beside: Collection[str] = ()
    hidden: Collection[str] = ()

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.probability, self.given, self.derivative, self.gain

    @property
    def critical(self) -> Floats:
        return np.full_like(self.given, np.nan)


def terms_of(task: Task, basis: Basis) -> SequenceTerms:
    """Without the marks. Where a state alone keeps the initiator true, holding it gives no frequency."""
    events, terms = basis.evaluation.system.structure.events, basis.terms
    own = [i for i, event in enumerate(events) if not event.startswith(MARK)]
    given, derivative, gain = terms.given[own], terms.derivative[own], terms.gain[own]
    if task.path and task.path.initiator is not None:
        initiator = with_states(task.path.initiator, task.lowered.model._forced)
        system = replace(task, plan=task.lowered.planner().plan(initiator)).system()
        stuck = dict(zip(system.structure.events, always_true(system), strict=True))
        flags = np.array([stuck.get(events[i], (False, False)) for i in own], dtype=bool).reshape(-1, 2)
        given[flags] = gain[flags[:, ::-1]] = derivative[flags.any(axis=1)] = np.nan
    probability = basis.evaluation.literals.probability[own]
    return SequenceTerms([events[i] for i in own], probability, given, derivative, gain, task.beside, task.hidden)


def with_fixed(terms: SequenceTerms, value: Floats, fixed: Mapping[str, bool]) -> SequenceTerms:
    """Of an event that was fixed in the state that it is certain to have, only V in that state is known."""
    terms = terms._replace(given=terms.given.copy(), derivative=terms.derivative.copy(), gain=terms.gain.copy())
    for i, event in enumerate(terms.events):
        if event in fixed:
            state = int(fixed[event])
            terms.given[i], terms.derivative[i], terms.gain[i] = np.nan, np.nan, np.nan
            terms.given[i, state], terms.gain[i, 1 - state] = value, 0
    return terms


def summed_terms(parts: Sequence[tuple[Floats, Floats, SequenceTerms]]) -> SequenceTerms:
    """V(ℓ) = Σ weight × V_s(ℓ), from each sequence's weight, value and terms. Where s lacks the event, V_s(ℓ) is V_s.

    An event's probability is that in the first sequence that has it. One that any sequence hides is left out.
    """
    index = {event: i for i, event in enumerate(dict.fromkeys(event for *_, terms in parts for event in terms.events))}
    probability, given, derivative, gain = np.zeros((4, len(index), 2, len(parts[0][1])))
    for weight, value, terms in timed(reversed(parts)):
        rows = np.fromiter(map(index.__getitem__, terms.events), dtype=np.int64, count=len(terms.events))
        own = np.full_like(given, value)
        own[rows], probability[rows] = terms.given, terms.probability
        given += product(weight, own)
        derivative[rows] += product(weight, terms.derivative)
        gain[rows] += product(weight, terms.gain)
    summed = SequenceTerms(list(index), probability, given, derivative, gain)
    hidden = dict.fromkeys(event for *_, terms in parts for event in terms.hidden)
    if not (hidden or any(terms.beside for *_, terms in parts)):
        return summed
    shown = (event for *_, terms in parts for event in terms.events if event not in terms.beside)
    under = [event for event in dict.fromkeys(shown) if event not in hidden]
    rows = np.array([index[event] for event in under], dtype=np.int64)
    return SequenceTerms(under, probability[rows], given[rows], derivative[rows], gain[rows], hidden=list(hidden))


class SumBasis(Basis):
    """It has no diagram of its own, so it serves the measures that follow from V(ℓ) alone."""

    def __init__(self, terms: SequenceTerms, value: Floats) -> None:
        self._terms, self._value = terms, value

    @property
    def terms(self) -> SequenceTerms:
        return self._terms

    def relative(self, term: Floats) -> Floats:
        return ratio(term, self._value)
