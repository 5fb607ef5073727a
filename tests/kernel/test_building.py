import itertools
import math
import pickle

import numpy as np
import pytest
from kernel.circuits import AMPLE, budget, pairs_far_apart, random_case, table_of

from faultwise._kernel import Bdd, Builder, Circuit, Clock, Encloser, OutOfNodes, OutOfTime

SEEDS = range(150)


@pytest.mark.parametrize("seed", SEEDS)
def test_diagram_has_the_circuits_truth_table(seed):
    case = random_case(seed)
    assert (table_of(case.bdd(), case.size) == case.truth).all()


@pytest.mark.parametrize("seed", range(40))
def test_diagram_has_one_node_for_each_subfunction_or_its_negation(seed):
    case = random_case(seed)
    distinct = set()
    for level in range(case.size):
        for rest in case.truth.reshape(-1, 2**level).T:
            if (rest[::2] != rest[1::2]).any():
                distinct.add((level, (rest ^ rest[0]).tobytes()))
    assert case.bdd().nodes == len(distinct)


@pytest.mark.parametrize("seed", range(20))
def test_building_in_instalments_gives_the_same_function(seed):
    case = random_case(seed, size=9, gates=30)
    builder = Builder(case.circuit, case.levels, Clock(math.inf), AMPLE)
    rounds = 0
    while not builder.advance(builder.steps + 1, AMPLE):
        rounds += 1
    assert rounds > 5
    assert (table_of(builder.result(), case.size) == case.truth).all()


def test_node_limit_is_an_error_that_the_builder_survives():
    builder = Builder(*pairs_far_apart(18), Clock(math.inf), 1000)
    with pytest.raises(OutOfNodes):
        builder.advance(AMPLE, 1000)
    assert builder.advance(AMPLE, AMPLE)  # large enough to collect garbage on the way
    assert builder.result().nodes == 2**19 - 2


def test_deadline_stops_the_work():
    with pytest.raises(OutOfTime):
        Builder(*pairs_far_apart(40), Clock(0.05), AMPLE).advance(AMPLE, AMPLE)


def test_diagram_survives_pickling():
    case = random_case(5, size=7)
    assert (table_of(pickle.loads(pickle.dumps(case.bdd())), case.size) == case.truth).all()


TERMINAL = [2**32 - 1, 0, 0]


def unpickled(words, root):
    """From the level, low edge and high edge of each node, for two levels."""
    bdd = Bdd.__new__(Bdd)
    bdd.__setstate__((np.array(words, dtype=np.uint32).tobytes(), root, 2))
    return bdd


@pytest.mark.parametrize(
    ("words", "root"),
    [
        pytest.param([], 0, id="no terminal"),
        pytest.param([0, 0, 0], 0, id="terminal with a level"),
        pytest.param([*TERMINAL, 1, 0], 0, id="cut short"),
        pytest.param([*TERMINAL, 1, 0, 1], 4, id="no such root"),
        pytest.param([*TERMINAL, 2, 0, 1], 2, id="no such level"),
        pytest.param([*TERMINAL, 1, 0, 4000], 2, id="no such child"),
        pytest.param([*TERMINAL, 1, 0, 2], 2, id="loop"),
        pytest.param([*TERMINAL, 1, 1, 0], 2, id="complemented low edge"),
        pytest.param([*TERMINAL, 1, 0, 0], 2, id="equal children"),
        pytest.param([*TERMINAL, 0, 0, 1, 1, 0, 2], 4, id="out of order"),
    ],
)
def test_a_damaged_pickle_is_refused(words, root):
    assert table_of(unpickled([*TERMINAL, 1, 0, 1, 0, 0, 2], 4), 2).tolist() == [False, False, False, True]
    with pytest.raises(ValueError, match="damaged"):
        unpickled(words, root)


@pytest.mark.parametrize("levels", [[0], [0, 2]])
def test_levels_must_fit_the_circuit(levels):
    with pytest.raises(ValueError, match="level"):
        Builder(Circuit(2, [(2, [2, 4])], [6]), levels, Clock(1), AMPLE)


@pytest.mark.parametrize("seed", SEEDS)
def test_influence_finds_the_ways_in_which_each_variable_acts(seed):
    case = random_case(seed)
    sides = [(case.forced(level, 0), case.forced(level, 1)) for level in range(case.size)]
    expected = [(high & ~low).any() + 2 * (low & ~high).any() for low, high in sides]
    assert case.bdd().influence([3] * case.size, budget()) == expected


@pytest.mark.parametrize("seed", range(120))
def test_enclosure_implies_the_function_and_is_implied_by_it(seed):
    case = random_case(seed, size=8, gates=14)
    chances = case.chances ** (1 + 3 * (seed % 2))
    encloser = Encloser(case.circuit, case.levels, chances.tolist(), AMPLE)
    for tolerance, kept in itertools.product((1, 0.1, 1e-3, 0), (1, 3, 8, 1000)):
        sides = encloser.run(tolerance, kept, budget())
        lower, upper = (table_of(side, case.size) for side in sides)
        assert np.all(lower <= case.truth)
        assert np.all(case.truth <= upper)
        assert max(side.nodes for side in sides) <= kept


@pytest.mark.parametrize("seed", range(20))
def test_enclosure_with_room_for_everything_is_exact(seed):
    case = random_case(seed)
    for side in Encloser(case.circuit, case.levels, case.chances.tolist(), AMPLE).run(0, 1000, budget()):
        assert (table_of(side, case.size) == case.truth).all()
