import math

import numpy as np
import pytest
from kernel.circuits import AMPLE, MODULUS, Case, budget, implicants_of, primes_of, random_case
from support.figures import close

from faultwise._kernel import Budget, Circuit, Clock, Families, OutOfSteps, OutOfTime, Valuation

SEEDS = range(60)


class Nested:
    """The prime implicants of a random circuit, in which those of another stand for its third variable's truth."""

    def __init__(self, seed, *, rows, frequency, nodes=AMPLE):
        inner, outer = random_case(seed + 1000, size=4), random_case(seed, size=6)
        self.families = Families(budget(nodes=nodes))
        module = self.families.add(implicants_of(inner), [(1, 10 + level, None) for level in range(4)])
        origins = [(1, level, (0, module) if level == 2 else None) for level in range(6)]
        self.id = self.families.add(implicants_of(outer), origins)
        item = {(tag, true): index for index, (tag, true, _) in enumerate(self.families.items)}
        inside = [{(10 + level, value) for level, value in prime} for prime in primes_of(inner)]
        sets = [
            prime - {(2, 1)} | extra
            for prime in primes_of(outer)
            if (2, 0) not in prime
            for extra in (inside if (2, 1) in prime else [set()])
        ]

        rng = np.random.default_rng(seed)
        q = rng.random((len(item), rows)) ** (1 + seed % 4) * (rng.random((len(item), rows)) < 0.95)
        w, weights = rng.random(q.shape), rng.dirichlet(np.ones(rows))
        self.valuation = Valuation(q, w if frequency else None, weights.tolist())
        self.by_row = {}
        for each in sets:
            items = frozenset(item[literal] for literal in each)
            intensity = sum((w[i] * q[list(items - {i})].prod(axis=0) for i in items), np.zeros(rows))
            self.by_row[items] = intensity if frequency else q[list(items)].prod(axis=0)
        self.values = {items: float(weights @ each) for items, each in self.by_row.items()}

    def listed(self, family, limit=10_000):
        return [(frozenset(items), v) for items, v in self.families.most_valuable(family, self.valuation, limit)]


def choices(gates, width, allowed=None):
    """The family of an AND of ORs: each way to take one item from each gate."""
    size = gates * width
    ors = [(1, [2 * (1 + gate * width + i) for i in range(width)]) for gate in range(gates)]
    top = (gates, [2 * (1 + size + gate) for gate in range(gates)])
    case = Case(size, Circuit(size, [*ors, top], [2 * (1 + size + gates)]), list(range(size)), None, None)
    families = Families(allowed or budget(steps=10**6))
    return families, families.add(implicants_of(case), [(1, level, None) for level in range(size)])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("frequency", [False, True])
def test_sets_are_summed_ranked_and_cut_off_by_their_value(seed, frequency):
    # Few nodes leave room for bounds on bands of rows only.
    rows, nodes = (1 + seed % 9, AMPLE) if seed % 3 else (500, 3000)
    case = Nested(seed, rows=rows, frequency=frequency, nodes=nodes)
    families, ranked = case.families, sorted(case.values.values(), reverse=True)
    assert families.sums(case.id, case.valuation) == close(sum(case.by_row.values(), np.zeros(rows)))
    assert families.rare_event(case.id, case.valuation) == close(sum(ranked))
    assert dict(case.listed(case.id)) == close(case.values)
    for limit in (0, 3, 10_000):
        assert [value for _, value in case.listed(case.id, limit)] == close(ranked[:limit])
    for cutoff in [*ranked[:: 1 + len(ranked) // 4], 100]:
        kept = families.worth_at_least(case.id, case.valuation, cutoff)
        expected = {items: value for items, value in case.values.items() if value >= cutoff}
        assert dict(case.listed(kept)) == close(expected)
        assert sum(families.count(kept, MODULUS)) == len(expected)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rows", [1, 5])
def test_upper_bound_is_one_less_the_product_of_the_complements(seed, rows):
    case = Nested(seed, rows=rows, frequency=False)
    exact = -math.expm1(math.fsum(math.log1p(-v) if v < 1 else -math.inf for v in case.values.values()))
    assert case.families.upper_bound(case.id, case.valuation, 10_000) == close((exact, exact), 1e-14)
    low, high = case.families.upper_bound(case.id, case.valuation, 2)
    assert low * (1 - 1e-14) <= exact <= high * (1 + 1e-14)
    assert low == high or rows > 1


@pytest.mark.parametrize("q", [0.01, 0.24, 0.26, 1.0])
def test_a_family_too_large_to_list_is_summed_and_bounded(q):
    families, family = choices(30, 4)
    valuation = Valuation(np.full((120, 1), q), None, [1.0])
    exact = -math.expm1(4**30 * math.log1p(-(q**30))) if q < 1 else 1
    assert families.rare_event(family, valuation) == close((4 * q) ** 30)
    assert families.upper_bound(family, valuation, 0) == close((exact, exact))


@pytest.mark.parametrize("frequency", [False, True])
def test_equal_sets_are_ranked_and_kept_without_visiting_them_all(frequency):
    families, family = choices(30, 4)
    q = np.tile([0.1, 0.3, 0.7], (120, 1))
    valuation = Valuation(q, q if frequency else None, [0.2, 0.3, 0.5])
    value = (30 if frequency else 1) * (q[0] ** 30 @ [0.2, 0.3, 0.5])
    assert [v for _, v in families.most_valuable(family, valuation, 50)] == close([value] * 50)
    assert families.magnitude(families.worth_at_least(family, valuation, value)) == close(60)
    assert families.worth_at_least(family, valuation, 1.001 * value) == 0


@pytest.mark.parametrize("error", [OutOfSteps, OutOfTime])
@pytest.mark.parametrize("search", ["most_valuable", "worth_at_least"])
def test_searches_stop_at_their_budget(error, search):
    allowed = Budget(Clock(0.1), 2**62, AMPLE) if error is OutOfTime else budget(steps=20_000)
    families, family = choices(30, 4, allowed)
    valuation = Valuation(np.random.default_rng(1).random((120, 20)), None, [0.05] * 20)
    with pytest.raises(error):
        getattr(families, search)(family, valuation, AMPLE if search == "most_valuable" else 1e-12)


def test_valuations_that_do_not_fit_are_refused():
    families, family = choices(2, 2)
    q = np.full((4, 2), 0.5)
    with pytest.raises(ValueError, match="wrong size"):
        Valuation(q, q[:3], [1, 1])
    with pytest.raises(ValueError, match="negative"):
        Valuation(q, None, [1, -1])
    with pytest.raises(ValueError, match="not finite"):
        Valuation(q, q * np.inf, [1, 1])
    with pytest.raises(ValueError, match="number of items"):
        families.sums(family, Valuation(q[:3], None, [1, 1]))
    with pytest.raises(ValueError, match="frequencies add up"):
        families.upper_bound(family, Valuation(q, q, [1, 1]), 10)
