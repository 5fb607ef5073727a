import itertools
import math
from collections import Counter

import numpy as np
import pytest
from kernel.circuits import MODULUS, budget, covered, implicants_of, primes_of, random_case
from support.figures import close

from faultwise._kernel import Families, Unions

SEEDS = range(80)


class Family:
    def __init__(self, case, implicants):
        self.families = Families(budget())
        self.id = self.families.add(implicants, [(1, level, None) for level in range(case.size)])
        self.literals = [(level, true) for level, true, _ in self.families.items]
        self.weights = [self.weight(case, [literal]) for literal in self.literals]

    @staticmethod
    def weight(case, literals):
        return math.prod(case.chances[level] if value else 1 - case.chances[level] for level, value in literals)

    def listed(self, family=None, limit=10_000):
        found = self.families.heaviest(self.id if family is None else family, self.weights, limit)
        return [frozenset(self.literals[item] for item in items) for items in found]


@pytest.mark.parametrize("seed", SEEDS)
def test_prime_implicants_are_counted_and_ranked(seed):
    case = random_case(seed, size=2 + seed % 5)
    primes, family = primes_of(case), Family(case, implicants_of(case))
    assert Counter(family.listed()) == Counter(primes)
    counts = family.families.count(family.id, MODULUS)
    assert {order: count for order, count in enumerate(counts) if count} == Counter(map(len, primes))
    weights = sorted((family.weight(case, each) for each in primes), reverse=True)
    assert [family.weight(case, each) for each in family.listed(limit=3)] == close(weights[:3])
    holding = [sum(family.weight(case, each) for each in primes if literal in each) for literal in family.literals]
    assert family.families.holding(family.id, family.weights) == close(holding)


@pytest.mark.parametrize("seed", SEEDS)
def test_filters_keep_the_sets_within_an_order_or_above_a_cutoff(seed):
    case = random_case(seed, size=6)
    primes, family = primes_of(case), Family(case, implicants_of(case))
    assert set(family.listed(family.families.within_order(family.id, 2))) == {p for p in primes if len(p) <= 2}
    above = family.families.above(family.id, family.weights, 0.15)
    assert set(family.listed(above)) == {each for each in primes if family.weight(case, each) >= 0.15}


@pytest.mark.parametrize("seed", SEEDS)
def test_minimal_departures_are_the_least_sets_of_true_variables(seed):
    case = random_case(seed)
    sets = [
        frozenset((level, 1) for level in range(case.size) if point >> level & 1) for point in case.points[case.truth]
    ]
    family = Family(case, case.bdd().minimal_departures(False, [False] * case.size, budget()))
    assert set(family.listed()) == {each for each in sets if not any(other < each for other in sets)}


@pytest.mark.parametrize("seed", range(40))
def test_union_of_the_implicants_that_hold_a_literal(seed):
    case = random_case(seed, size=5)
    primes, literals = primes_of(case), list(itertools.product(range(case.size), (1, 0)))
    diagram = Unions(implicants_of(case), case.layout(), budget()).holding(range(2 * case.size))
    out = np.empty((len(literals), 2, 1))
    diagram.probabilities(case.states(), out)
    for literal, found in zip(literals, out[:, 1, 0], strict=True):
        union = np.any([case.points < 0, *(covered(case, p - {literal}) for p in primes if literal in p)], axis=0)
        assert found == close(union @ case.weights)
