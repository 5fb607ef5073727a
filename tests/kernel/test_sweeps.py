import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from kernel.circuits import Case, budget, pairs_far_apart, random_case
from support.figures import close

from faultwise._kernel import Circuit, EnablerSweep, Layout, OutOfSteps

SEEDS = range(80)


def near(expected):
    return close(expected, rel=1e-11, absolute=1e-15)


def conditionals(diagram, states, pairs, precise):
    given, changes = np.empty((len(states), 2, states.shape[1])), np.empty((pairs, 3, states.shape[1]))
    diagram.conditionals(states, precise, given, changes)
    return given[:, :, -1], changes[:, :, -1]


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("rows", [1, 4, 7])
def test_each_row_of_a_batch_gets_its_own_probability(seed, rows):
    case = random_case(seed)
    columns, expected = [], []
    for chances in np.random.default_rng(seed).random((rows, case.size)):
        case.chances = chances
        columns.append(case.states())
        expected.append([case.weights @ ~case.truth, case.weights @ case.truth])
    out = np.empty((2, rows))
    case.bdd().freeze(case.layout()).probabilities(np.hstack(columns), out)
    assert near(np.array(expected)) == out.T


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("precise", [False, True])
def test_conditionals_and_split_match_the_truth_table(seed, precise):
    case = random_case(seed)
    diagram = case.bdd().split(case.layout(), [True] * case.size, budget())
    given, changes = conditionals(diagram, case.states(5), case.size, precise)
    for level in range(case.size):
        low, high = case.forced(level, 0), case.forced(level, 1)
        assert given[2 * level : 2 * level + 2] == near(np.array([[~low, low], [~high, high]]) @ case.weights)
        assert changes[level] == near(np.array([high * 1.0 - low, high & ~low, low & ~high]) @ case.weights)


@pytest.mark.parametrize("seed", range(30))
def test_a_block_of_dependent_variables_is_crossed_in_one_step(seed):
    case, rng = random_case(seed, size=6), np.random.default_rng(seed)
    first, second = rng.dirichlet(np.ones(8)), rng.dirichlet(np.ones(8))
    pairs = list(itertools.combinations(range(8), 2))
    layout = Layout([3, 3], [8, 8], np.tile(np.arange(8), 2), [len(pairs)] * 2, np.array(pairs * 2))
    diagram = case.bdd().split(layout, [True] * 2 * len(pairs), budget())
    given, changes = conditionals(diagram, np.concatenate([first, second])[:, None], 2 * len(pairs), True)

    by_second = case.truth.reshape(8, 8)
    assert given[:, 1] == near(np.concatenate([second @ by_second, by_second @ first]))
    rises = [(f[b] & ~f[a]) @ other for f, other in ((by_second.T, second), (by_second, first)) for a, b in pairs]
    assert changes[:, 1] == near(np.array(rises))


def test_a_tiny_difference_of_large_probabilities_keeps_its_digits():
    # In (a ∧ b) ∨ c with b rare, a changes the probability only in its 20th digit.
    circuit = Circuit(3, [(2, [2, 4]), (1, [8, 6])], [10])
    case = Case(3, circuit, [0, 1, 2], None, np.array([0.5, 1e-20, 0.3]))
    _, changes = conditionals(case.bdd().freeze(case.layout()), case.states(), 3, True)
    assert changes[0, 0] == close(float(Fraction(1e-20) * (1 - Fraction(0.3))), rel=1e-9)


def test_split_stops_at_its_budget():
    case = Case(24, *pairs_far_apart(12), None, np.full(24, 0.5))
    with pytest.raises(OutOfSteps):
        case.bdd().split(case.layout(), [True] * 24, budget(steps=100))


@pytest.mark.parametrize("seed", range(40))
def test_enabler_sweep_sums_the_flux_of_the_rises_that_need_a_rise(seed):
    case = random_case(seed)
    flux, out = np.random.default_rng(seed).random((case.size, 5)), np.empty((case.size, 2, 5))
    EnablerSweep(case.bdd(), False, case.layout(), budget()).rates(case.states(5), flux, out)
    for level in range(case.size):
        held, needed = case.forced(level, 1), case.forced(level, 1) & ~case.forced(level, 0)
        chances = [
            (~held[case.points & ~(1 << other)] & needed[case.points | 1 << other]) @ case.weights
            for other in range(case.size)
        ]
        assert out[level, 0] == near(chances @ flux)


@pytest.mark.parametrize("seed", range(40))
def test_envelope_holds_the_probability_at_every_corner(seed):
    case = random_case(seed, size=5)
    ends = case.chances * 0.5, case.chances
    values = []
    for corner in itertools.product((False, True), repeat=case.size):
        case.chances = np.where(corner, *ends)
        values.append(case.weights @ case.truth)
    tables, out = [], np.empty((6, 1))
    for case.chances in ends:
        tables.append(case.states())
    case.bdd().freeze(case.layout()).envelope(*tables, None, out)
    assert out[1, 0] <= min(values) + 1e-14
    assert out[3, 0] >= max(values) - 1e-14


def test_a_diagram_deeper_than_the_stack_is_handled():
    size = 30_000
    case = Case(
        size,
        Circuit(size, [(0, list(range(2, 2 * size + 2, 2)))], [2 * size + 2]),
        list(range(size)),
        None,
        np.full(size, 1e-5),
    )
    bdd, out = case.bdd(), np.empty((2, 1))
    bdd.freeze(case.layout()).probabilities(case.states(), out)
    assert out[1, 0] == close((1 - math.exp(size * math.log1p(-2e-5))) / 2, rel=1e-9)
    assert bdd.influence([3] * size, budget()) == [3] * size


def test_arrays_of_the_wrong_size_are_refused():
    case = random_case(1)
    with pytest.raises(ValueError, match="wrong size"):
        case.bdd().freeze(case.layout()).probabilities(case.states()[:-1], np.empty((2, 1)))
