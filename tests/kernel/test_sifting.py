import itertools
import math
import random

import numpy as np
import pytest
from kernel.circuits import AMPLE, budget, pairs_far_apart, random_case, table_of

from faultwise._kernel import Builder, Circuit, Clock, OutOfNodes


def finished(circuit, levels, seconds=math.inf):
    builder = Builder(circuit, levels, Clock(seconds), AMPLE)
    assert builder.advance(AMPLE, AMPLE)
    return builder


def in_order(truth, old_levels):
    """The truth table of the same function, when each level has the variable that was at that old one."""
    points = np.arange(len(truth))
    return truth[sum((points >> level & 1) << old for level, old in enumerate(old_levels))]


@pytest.mark.parametrize("seed", range(60))
def test_sifting_blocks_between_instalments_keeps_the_function(seed):
    case, rng = random_case(seed, size=9, gates=30), random.Random(seed)
    cuts = [0, *sorted(rng.sample(range(1, 9), rng.randint(2, 8))), 9]
    blocks = [range(*ends) for ends in itertools.pairwise(cuts)]
    builder = Builder(case.circuit, case.levels, Clock(math.inf), AMPLE)
    more = 8
    while not builder.advance(builder.steps + (more := 2 * more), AMPLE):
        blocks = [blocks[place] for place in builder.sift(list(map(len, blocks)), AMPLE)]
    assert more > 16
    order = [level for block in blocks for level in block]
    assert (table_of(builder.result(), 9) == in_order(case.truth, order)).all()


@pytest.mark.parametrize("seed", range(30))
def test_a_sifted_diagram_is_reduced_and_no_larger(seed):
    case = random_case(seed, size=9, gates=14)
    builder = finished(case.circuit, case.levels)
    before = builder.result().nodes
    order = builder.sift([1] * 9, AMPLE)
    afresh = finished(case.circuit, [order.index(level) for level in case.levels])
    assert builder.result().nodes == afresh.result().nodes <= before


@pytest.mark.parametrize("seed", range(30))
def test_a_finished_diagram_is_sifted_into_a_new_one(seed):
    case = random_case(seed, size=8, gates=14)
    bdd = case.bdd()
    smaller, order = bdd.sifted([1] * 8, budget())
    assert smaller.nodes <= bdd.nodes
    assert (table_of(smaller, 8) == in_order(case.truth, order)).all()
    assert (table_of(bdd, 8) == case.truth).all()


def test_sifting_keeps_to_the_node_limit():
    with pytest.raises(OutOfNodes):
        finished(*pairs_far_apart(10)).result().sifted([1] * 20, budget(nodes=1000))


def test_sifting_brings_pairs_together():
    builder = finished(*pairs_far_apart(10))
    order = builder.sift([1] * 20, AMPLE)
    assert builder.result().nodes == 20
    assert all(abs(order.index(i) - order.index(10 + i)) == 1 for i in range(10))


def test_sifting_stops_when_its_steps_are_spent():
    builder = finished(*pairs_far_apart(10))
    builder.sift([1] * 20, 0)
    assert 500 < builder.result().nodes < 2**11 - 2


def test_sifting_heeds_the_clock_and_leaves_the_diagram_as_it_was():
    clock = Clock(math.inf)
    builder = Builder(*pairs_far_apart(12), clock, AMPLE)
    builder.advance(AMPLE, AMPLE)
    clock.cancel()
    with pytest.raises(RuntimeError, match="cancelled"):
        builder.sift([1] * 24, AMPLE)
    assert builder.result().nodes == 2**13 - 2


def test_blocks_must_cover_the_levels():
    with pytest.raises(ValueError, match="cover the levels"):
        finished(*pairs_far_apart(2)).sift([1, 2], AMPLE)


def test_a_builder_pauses_once_it_has_enough_nodes():
    builder = Builder(*pairs_far_apart(14), Clock(math.inf), AMPLE)
    assert not builder.advance(AMPLE, AMPLE, enough=500)
    assert 500 < builder.nodes < 3000


def test_each_output_is_a_part_of_the_forest():
    circuit = Circuit(4, [(2, [2, 6]), (0, [10, 9])], [10, 13, 4, 1])  # a ∧ c, ¬((a ∧ c) ⊕ ¬d), b, true
    forest, edges = finished(circuit, [0, 1, 2, 3]).forest()
    assert table_of(forest.part(edges[0], [0, 2]), 2).tolist() == [0, 0, 0, 1]
    assert table_of(forest.part(edges[1], [0, 2, 3]), 3).tolist() == [0, 0, 0, 1, 1, 1, 1, 0]
    assert table_of(forest.part(edges[2], [0, 1]), 2).tolist() == [0, 0, 1, 1]
    assert table_of(forest.part(edges[3], []), 0).tolist() == [1]
    for edge, levels in (edges[0], [0]), (edges[0], [2, 0]), (10**6, [0]):
        with pytest.raises(ValueError, match="part"):
            forest.part(edge, levels)
