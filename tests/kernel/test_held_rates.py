import itertools
from fractions import Fraction

import numpy as np
import pytest
from kernel.circuits import Case, budget, random_case

from faultwise._kernel import Circuit, Layout


class Blocks:
    """A case's levels in random blocks. Each has all its states, some of which never occur, and every move."""

    def __init__(self, case, rng, rows, widest):
        self.case, self.widths = case, []
        while sum(self.widths) < case.size:
            self.widths.append(int(rng.integers(1, min(widest, case.size - sum(self.widths)) + 1)))
        self.levels = np.cumsum([0, *self.widths])
        counts = [2**width for width in self.widths]
        pairs = [list(itertools.combinations(range(count), 2)) for count in counts]
        masks = np.concatenate([np.arange(count) for count in counts])
        self.layout = Layout(self.widths, counts, masks, list(map(len, pairs)), np.concatenate(pairs))
        self.states = [(block, state) for block, count in enumerate(counts) for state in range(count)]
        self.pairs = [(block, a, b) for block, own in enumerate(pairs) for a, b in own]
        self.chances = []
        for count in counts:
            odds = rng.random((count, rows)) * (rng.random((count, 1)) < 0.8)
            odds[rng.integers(count)] += 0.1
            self.chances.append(odds / odds.sum(axis=0))
        self.flux = rng.random((len(self.pairs), 2, rows)) * (rng.random((len(self.pairs), 2, 1)) < 0.7)

    def forced(self, points, block, state):
        return points & ~(2 ** self.widths[block] - 1 << self.levels[block]) | state << self.levels[block]

    def crossings(self, points, block, a, b):
        """Where going from a to b raises the function, and where it lowers it."""
        before, after = (self.case.truth[self.forced(points, block, state)] for state in (a, b))
        return np.array([~before & after, before & ~after])

    def sorted_flux(self, all_split):
        ways = np.array([self.crossings(self.case.points, *pair).any(axis=1) for pair in self.pairs])
        both = ways.all(axis=1) | all_split
        rising, falling = (self.flux * (each & ~both[:, None])[:, :, None] for each in (ways, ways[:, ::-1]))
        return both, rising, falling, self.flux * both[:, None, None]

    def enumerated(self):
        points = self.case.points
        weights = np.prod(
            [p[points >> level & len(p) - 1] for p, level in zip(self.chances, self.levels, strict=False)], axis=0
        )
        rates = np.zeros((len(self.states), 2, weights.shape[1]))
        for rate, (held, state) in zip(rates, self.states, strict=True):
            for (block, a, b), (forward, back) in zip(self.pairs, self.flux, strict=True):
                if block != held:
                    chances = self.crossings(self.forced(points, held, state), block, a, b) @ weights
                    rate += forward * chances + back * chances[::-1]
        return rates


@pytest.mark.parametrize("seed", range(120))
def test_held_rates_match_the_truth_table_with_exact_zeros(seed):
    case = random_case(seed)
    blocks = Blocks(case, np.random.default_rng(seed), rows=1 + seed % 6, widest=1 + seed % 3)
    expected = blocks.enumerated()
    for precise, all_split in itertools.product((False, True), repeat=2):
        both, rising, falling, split = blocks.sorted_flux(all_split)
        bdd, out = case.bdd(), np.full_like(expected, np.nan)
        diagram = bdd.split(blocks.layout, both.tolist(), budget()) if both.any() else bdd.freeze(blocks.layout)
        diagram.held_rates(np.concatenate(blocks.chances), rising, falling, split if both.any() else None, precise, out)
        np.testing.assert_allclose(out, expected, rtol=1e-12 if precise else 1e-9, atol=0)


def and_or(levels, chances):
    """(a ∧ b ∧ c) ∨ d."""
    by_level = np.array(chances)[np.argsort(levels)]
    return Case(4, Circuit(4, [(3, [2, 4, 6]), (1, [10, 8])], [12]), list(levels), None, by_level)


@pytest.mark.parametrize("levels", list(itertools.permutations(range(4))))
def test_a_tiny_rate_beside_a_large_probability_keeps_its_digits(levels):
    case = and_or(levels, [0.5, 0.25, 1e-18, 0.3])
    rising, falling, out = np.zeros((4, 2, 1)), np.zeros((4, 2, 1)), np.empty((4, 2, 2))
    rising[levels[0], 0], falling[levels[0], 1] = 3, 5
    case.bdd().freeze(case.layout()).held_rates(case.states(), rising, falling, None, True, out)
    critical = float(Fraction(1e-18) * (1 - Fraction(0.3)))
    np.testing.assert_allclose(out[levels[1]], [[0, 0], [3 * critical, 5 * critical]], rtol=1e-11, atol=0)


@pytest.mark.parametrize(
    ("rising", "split", "message"), [(np.inf, 0, "not finite"), (-1, 0, "negative"), (0, 1, "not split")]
)
def test_flux_that_would_give_a_wrong_rate_is_refused(rising, split, message):
    case, ones = and_or(range(4), [0.5] * 4), np.ones((4, 2, 1))
    diagram = case.bdd().freeze(case.layout())
    with pytest.raises(ValueError, match=message):
        diagram.held_rates(case.states(), rising * ones, ones, split * ones, False, np.empty((8, 2, 1)))
