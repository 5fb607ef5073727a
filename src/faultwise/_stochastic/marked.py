"""A source with a mark, which is true just before each of its jumps and at no other time."""

from __future__ import annotations

import numpy as np

from faultwise._stochastic.source import Impulses, Source
from faultwise._typing import Floats

MARK = "\0mark"
"""Starts the name of each mark. No model can have such a name."""


class Marked(Source):
    """Each jump leaves a marked copy of its state, which has probability 0, for the plain state that it leads to.

    Unless `repairs_matter`, a test's repairs are left out of the impulses. They would add nothing, but their order with
    other tests at that instant would seem to count.
    """

    def __init__(self, plain: Source, mark: str, *, repairs_matter: bool) -> None:
        before, after = plain.states[plain.jumps].T
        self._starting = repairs_matter | (after & ~before != 0)
        self.plain, self.name, self.events = plain, plain.name, (*plain.events, mark)
        self.states = np.r_[plain.states, plain.states | 1 << len(plain.events)]
        self.jumps = plain.jumps + np.array([len(plain.states), 0])
        self.intensity, self.constant, self.accuracy, self.notes = (
            plain.intensity,
            plain.constant,
            plain.accuracy,
            plain.notes,
        )
        self.averaged, self.followed, self.momentary = plain.averaged, plain.followed, plain.momentary
        self.cyclic = plain.cyclic

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        plain = self.plain.probabilities(times, after=after)
        return np.concatenate([plain, np.zeros_like(plain)])

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return self.plain.flux(times, after=after)

    def expect(self, times: Floats) -> None:
        self.plain.expect(times)

    def breaks(self, horizon: float) -> Floats:
        return self.plain.breaks(horizon)

    def impulses(self, horizon: float) -> Impulses:
        times, mass = self.plain.impulses(horizon)
        return Impulses(times, (mass.T * self._starting).T)

    @property
    def time_scale(self) -> float:
        return self.plain.time_scale
