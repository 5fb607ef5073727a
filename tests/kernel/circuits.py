"""Random circuits with their truth tables. A point is an integer whose bit i is the variable at level i."""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np

from faultwise._kernel import Bdd, Budget, Builder, Circuit, Clock, Layout

AMPLE = 10**9
MODULUS = 2**31 - 1


def budget(steps=AMPLE, nodes=AMPLE):
    return Budget(Clock(math.inf), steps, nodes)


@dataclass
class Case:
    size: int
    circuit: Circuit
    levels: list[int]
    truth: np.ndarray
    chances: np.ndarray

    @property
    def points(self):
        return np.arange(2**self.size)

    @property
    def weights(self):
        bits = self.points[:, None] >> np.arange(self.size) & 1
        return np.where(bits, self.chances, 1 - self.chances).prod(axis=1)

    def forced(self, level, value):
        return self.truth[self.points & ~(1 << level) | value << level]

    def bdd(self) -> Bdd:
        builder = Builder(self.circuit, self.levels, Clock(math.inf), AMPLE)
        assert builder.advance(AMPLE, AMPLE)
        return builder.result()

    def layout(self):
        """Every level is a block of its own."""
        ones = [1] * self.size
        return Layout(ones, [2] * self.size, np.tile([0, 1], self.size), ones, np.tile([0, 1], (self.size, 1)))

    def states(self, rows=1):
        return np.repeat(np.stack([1 - self.chances, self.chances], axis=1).reshape(-1, 1), rows, axis=1)


def table_of(bdd, size):
    return np.array([bdd.value([bool(point >> i & 1) for i in range(size)]) for point in range(2**size)])


def random_case(seed, size=None, gates=None):
    rng = random.Random(seed)
    size = size or rng.randint(2, 7)
    levels = rng.sample(range(size), size)
    points = np.arange(2**size)
    values = [points < 0] + [points >> level & 1 == 1 for level in levels]
    negating = rng.choice([0, 0.3])
    made, unused = [], list(range(1, size + 1))
    for _ in range(gates or rng.randint(1, 2 * size)):
        slots = [unused.pop(0) for _ in range(min(len(unused), 2))] + rng.sample(range(1, len(values)), 2)
        operands = [2 * slot + (rng.random() < negating) for slot in slots[: rng.randint(2, 4)]]
        threshold = rng.randint(0 if negating else 1, len(operands))
        count = sum((values[o >> 1] ^ bool(o & 1)).astype(int) for o in operands)
        unused.append(len(values))
        values.append(count >= threshold if threshold else count % 2 == 1)
        made.append((threshold, operands))
    chances = np.array([rng.uniform(0.02, 0.98) for _ in range(size)])
    return Case(size, Circuit(size, made, [2 * len(values) - 2]), levels, values[-1], chances)


def covered(case, literals):
    return np.all([case.points >= 0, *(case.points >> level & 1 == value for level, value in literals)], axis=0)


def minimal(sets):
    return {each for each in sets if not any(each - {member} in sets for member in each)}


def primes_of(case):
    cubes = itertools.product((0, 1, None), repeat=case.size)
    terms = [frozenset((level, value) for level, value in enumerate(cube) if value is not None) for cube in cubes]
    return minimal({term for term in terms if case.truth[covered(case, term)].all()})


def implicants_of(case):
    bdd = case.bdd()
    return bdd.prime_implicants(False, bdd.influence([3] * case.size, budget()), budget())


def pairs_far_apart(count):
    """a₁b₁ ∨ a₂b₂ ∨ … with every a before every b, which takes 2^(count + 1) − 2 nodes (Bryant 1986)."""
    gates = [(2, [2 * (1 + i), 2 * (1 + count + i)]) for i in range(count)]
    gates.append((1, [2 * (1 + 2 * count + i) for i in range(count)]))
    return Circuit(2 * count, gates, [2 * (1 + 3 * count)]), list(range(2 * count))
