"""Every figure by brute force over all joint states, straight from its definition. Nothing here imports faultwise.

A state is a bit mask, with bit i set where event i has failed. A literal is an event and "failed" or "working".
"""

import itertools
import math
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

STATES = "working", "failed"


class Part(NamedTuple):
    """Events that are independent of all others: the chance of each joint state, and the flux between any two."""

    name: str
    events: tuple[str, ...]
    chances: np.ndarray
    flux: np.ndarray

    def at(self, time):
        return self


def constant(name, q, w=0.0, v=0.0):
    return Part(name, (name,), np.array([1 - q, q]), np.array([[0, w], [v, 0]]))


class Chain(NamedTuple):
    """A Markov chain that starts in state 0, and whose state i has the joint state `masks[i]`."""

    name: str
    events: tuple[str, ...]
    masks: list[int]
    rates: np.ndarray

    def at(self, time):
        generator = self.rates - np.diag(self.rates.sum(axis=1))
        if time == math.inf:
            generator[:, -1] = 1
            chances = np.linalg.inv(generator)[-1]
        else:
            step = sum(np.linalg.matrix_power(generator * time / 64, k) / math.factorial(k) for k in range(12))
            chances = np.linalg.matrix_power(step, 64)[0]
        lump = np.eye(2 ** len(self.events))[self.masks]
        flux = lump.T @ (chances[:, None] * self.rates) @ lump
        np.fill_diagonal(flux, 0)
        return Part(self.name, self.events, chances @ lump, flux)


def repaired(name, rate, repair_rate):
    return Chain(name, (name,), [0, 1], np.array([[0, rate], [repair_rate, 0]]))


def over(value, whole):
    return value / whole if whole else None


class Logic:
    """A Boolean function of `events`, given by its truth table."""

    def __init__(self, events, table):
        self.events, self.table = list(events), np.asarray(table, dtype=bool)
        self.all = np.arange(len(self.table))
        self.literals = [(event, state) for event in self.events for state in STATES]

    def bit(self, event):
        return 1 << self.events.index(event)

    def holds(self, *literals):
        holds = np.ones(len(self.all), dtype=bool)
        for event, state in literals:
            holds &= (self.all & self.bit(event) != 0) == (state == "failed")
        return holds

    def forced(self, *literals):
        states = self.all
        for event, state in literals:
            states = states | self.bit(event) if state == "failed" else states & ~self.bit(event)
        return self.table[states]

    def critical(self, literal):
        return self.forced(literal) & ~self.forced(opposite(literal))

    @cached_property
    def coherent(self):
        return not any(self.critical((event, "working")).any() for event in self.events)

    @cached_property
    def prime_implicants(self):
        choices = [((), ((event, "failed"),), ((event, "working"),)) for event in self.events]
        terms = (frozenset(sum(choice, ())) for choice in itertools.product(*choices))
        implicants = {term for term in terms if self.table[self.holds(*term)].all()}
        return [term for term in implicants if not any(term - {literal} in implicants for literal in term)]

    @cached_property
    def minimal_failures(self):
        """The minimal sets of failed events that cause the top while all else works."""
        causes = np.flatnonzero(self.table)
        least = [state for state in causes if np.count_nonzero(causes & ~state == 0) == 1]
        return [frozenset((event, "failed") for event in self.events if state & self.bit(event)) for state in least]


def opposite(literal):
    return literal[0], STATES[literal[1] == "working"]


class Moment:
    """A function and its parts at one time."""

    def __init__(self, logic, parts, time=0.0, enablers=()):
        self.logic, self.parts, self.enablers = logic, [part.at(time) for part in parts], enablers
        self.own = [
            sum(logic.holds((event, "failed")) << place for place, event in enumerate(part.events))
            for part in self.parts
        ]
        self.factors = np.array([part.chances[own] for part, own in zip(self.parts, self.own, strict=True)])
        self.chances = self.factors.prod(axis=0)
        self.probability = self.chances[logic.table].sum()

    def chance(self, *literals):
        return self.chances[self.logic.holds(*literals)].sum()

    def _without(self, index):
        return np.delete(self.factors, index, axis=0).prod(axis=0)

    def given(self, literal):
        """The chances of all states where a literal holds: by forcing if it is independent, else by conditioning."""
        index = next(i for i, part in enumerate(self.parts) if literal[0] in part.events)
        if len(self.parts[index].events) == 1:
            return self._without(index) * self.logic.holds(literal)
        return self.chances * self.logic.holds(literal) / (self.chance(literal) or math.nan)

    def measures(self, literal):
        """Those that need no intensities. What is undefined is None."""
        logic, top, other = self.logic, self.probability, opposite(literal)
        with_it, without = self.given(literal) @ logic.table, self.given(other) @ logic.table
        implicants = [term for term in logic.prime_implicants if literal in term]
        union = np.any([logic.holds(*term) for term in implicants] or [logic.all < 0], axis=0)
        found = {
            "birnbaum": with_it - self.given(other) @ (logic.forced(literal) & logic.forced(other)),
            "criticality": over(self.chances @ (logic.holds(literal) & logic.critical(literal)), top),
            "raw": over(with_it, top),
            "rrw": None if not top else top / without if without else math.inf,
            "derivative": with_it - without,
            "raw_relative": over(with_it - top, top),
            "rrw_relative": over(top - without, top),
            "improvement_potential": top - without,
            "diagnostic": over(self.chances @ (logic.holds(literal) & logic.table), top),
            "structural": logic.critical(literal).mean(),
            "fussell_vesely": over(self.chances @ union, top),
            "fussell_vesely_rare_event": over(sum(self.chance(*term) for term in implicants), top),
        }
        return {name: None if value is None or math.isnan(value) else value for name, value in found.items()}

    def failing_jumps(self):
        """Each jump that makes the top occur: its part, the events that it changes, its end, and its flux."""
        logic = self.logic
        for index, (part, own) in enumerate(zip(self.parts, self.own, strict=True)):
            rest = logic.all & ~sum(map(logic.bit, part.events))
            flows = self._without(index)[:, None] * part.flux[np.ix_(own, own)] * (rest[:, None] == rest)
            for start, end in zip(*np.nonzero(flows * np.outer(~logic.table, logic.table)), strict=True):
                yield part, [e for e in part.events if (start ^ end) & logic.bit(e)], end, flows[start, end]

    def integrands(self):
        """All that is integrated over time, by key."""
        logic, found = self.logic, Counter(probability=self.probability)
        for part, changed, end, flow in self.failing_jumps():
            found["all failures"] += flow
            if all(event in self.enablers for event in changed):
                continue
            literals = {event: (event, STATES[bool(end & logic.bit(event))]) for event in logic.events}
            cause = literals[changed[0]] if len(changed) == 1 else (part.name, None)
            found["frequency"] += flow
            found["initiator", cause] += flow
            for event in logic.events:
                if event not in changed and not logic.table[end ^ logic.bit(event)]:
                    found["enabler", literals[event]] += flow
                    found["pair", literals[event], cause] += flow
        if logic.coherent and all(len(part.events) == 1 for part in self.parts):
            for part, other in itertools.permutations(self.parts, 2):
                i, j = (part.name, "failed"), (other.name, "failed")
                if other.name not in self.enablers and any({i, j} <= term for term in logic.prime_implicants):
                    slope = self.chances @ (logic.forced(i, j) & ~logic.forced(i, opposite(j)))
                    found["enabler_lambert", i] += slope * part.chances[1] * other.flux[0, 1]
        return found


def integrals(logic, parts, time, enablers=()):
    """From 0 to `time`, for rates of up to a few for that span. In the long run, the integrands themselves."""
    if time == math.inf:
        return Moment(logic, parts, time, enablers).integrands()
    found = Counter()
    for node, weight in zip(*np.polynomial.legendre.leggauss(20), strict=True):
        for key, value in Moment(logic, parts, time * (node + 1) / 2, enablers).integrands().items():
            found[key] += value * weight * time / 2
    return found
