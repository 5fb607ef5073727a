"""Every quantity with its measures and its cut sets, on random models, against enumeration."""

import functools
import math

import numpy as np
import pytest
from support.figures import close
from support.missions import QUANTITIES
from support.plants import Plant

import faultwise

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")
SEEDS = [*range(22), 28, 31]


@functools.cache
def solved(seed):
    plant = Plant(seed)
    mission = plant.mission()
    return plant, mission, mission.logic(plant.table), functools.cache(mission.quantity)


def near(value, absolute=1e-12):
    return close(None if value is None or math.isnan(value) else value, 1e-6, absolute)


def may_be_undefined(mission, quantity):
    """Where the order of simultaneous tests may matter."""
    return quantity in ("expected_failures", "mean_frequency") and mission.simultaneous


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("seed", SEEDS)
def test_measures(seed, quantity):
    plant, mission, logic, of = solved(seed)
    (top,) = faultwise.analyze(plant.model(), measures="all", quantity=quantity).tops
    if top.value is None and may_be_undefined(mission, quantity):
        assert any("depends on their order" in note for note in top.notes)
        return
    assert top.value == near(of(quantity)(logic.table)) == near(of(quantity, -1)(logic.table))
    if top.value is None:
        return
    counts, together = "probability" not in quantity, "simultaneous tests" in (top.group_initiators or ())
    for row in top.importance:
        literal = row.event, row.state
        assert row.probability == near(of("probability" if counts else quantity)(logic.holds(literal)))
        expected = of("probability" if counts else quantity).measures(logic, literal)
        if counts:
            expected |= of(quantity).measures(logic, literal, plant.is_momentary(row.event))
        if together and quantity != "frequency" and counts:  # those failures belong to no one event
            expected |= {"enabler": None, "criticality": None}
            del expected["initiator"]
        for name, value in expected.items():
            assert row[name] == near(value, 1e-9), (literal, name)


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("seed", SEEDS)
def test_cut_sets(seed, quantity):
    plant, mission, logic, of = solved(seed)
    coherent, exclusive = seed % 4 == 0, [g["events"] for g in plant.groups.values() if g["kind"] == "exclusive"]
    terms = logic.minimal_failures if coherent else logic.prime_implicants
    terms = [term for term in terms if not any(all((e, "failed") in term for e in pair) for pair in exclusive)]
    values, total = {term: of(quantity)(logic.holds(*term)) for term in terms}, of(quantity)(logic.table)

    def found(**filters):
        (top,) = faultwise.cutsets(plant.model(), quantity=quantity, coherent=coherent, **filters).tops
        names = ([*((e, "failed") for e in s.failed), *((e, "working") for e in s.working)] for s in top.cut_sets)
        return top, dict(zip(map(frozenset, names), top.cut_sets, strict=True))

    def assert_sums(top, kept):
        bound = 1 - math.prod(1 - each for each in kept) if "probability" in quantity else sum(kept)
        assert (top.count, top.rare_event, top.upper_bound) == (len(kept), near(sum(kept)), near(bound))

    top, sets = found(limit="all")
    assert sets.keys() == values.keys()
    if top.value is None:
        assert math.isnan(total) or may_be_undefined(mission, quantity)
        assert {(each.value, each.share) for each in top.cut_sets} <= {(None, None)}
        return
    for term, each in sets.items():
        assert (each.value, each.share) == (near(values[term]), near(values[term] / total if total else None)), term
        assert each.probability == near(of("probability")(logic.holds(*term)))
    ranked = sorted(values.values(), reverse=True)
    assert [each.value for each in top.cut_sets] == [near(each) for each in ranked]
    assert_sums(top, ranked)
    cutoff = 0.999 * float(np.median(ranked or [0]))
    top, _ = found(limit=2, cutoff=cutoff, max_order=3)
    kept = sorted((value for term, value in values.items() if value >= cutoff and len(term) <= 3), reverse=True)
    assert [each.value for each in top.cut_sets] == [near(each) for each in kept[:2]]
    assert_sums(top, kept)


@pytest.mark.parametrize("chances", [(0.0, 0.3), (1.0, 0.3), (1 - 1e-9, 1 - 1e-7), (1e-200, 1e-20), (0.5, 0.51)])
def test_the_sums_at_one_instant_keep_their_digits(chances):
    a, b = chances
    model = faultwise.build(gates={"top": "a or b and c or b and d"}, events={"a": a, "b": b, "c": 1.0, "d": 0.9})
    (top,) = faultwise.cutsets(model, limit=0).tops
    assert (top.rare_event, top.upper_bound) == close((a + 1.9 * b, a + (1 - a) * (1.9 * b - 0.9 * b * b)), 1e-12)


def test_a_cutoff_is_in_the_unit_of_the_quantity():
    model = faultwise.build(
        time="1 y", gates={"top": "a or b"}, events={"a": {"frequency": "5 /y"}, "b": {"frequency": "2 /y"}}
    )
    for quantity, cutoff in ("expected_failures", 3), ("frequency", "3 /y"):
        assert [each.failed for each in faultwise.cutsets(model, quantity=quantity, cutoff=cutoff)["top"].cut_sets] == [
            ("a",)
        ]
    with pytest.raises(faultwise.InputError, match="between 0 and 1"):
        faultwise.cutsets(model, quantity="mean_probability", cutoff=3)
