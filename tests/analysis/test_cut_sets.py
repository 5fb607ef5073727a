"""Minimal cut sets and prime implicants, against those of the truth table."""

from collections import Counter

import pytest
from support.cases import dependent_case, static_case
from support.figures import close

import faultwise

CASES = [(static_case, seed) for seed in range(60)] + [(dependent_case, seed) for seed in range(30)]


def listed(top):
    return {
        frozenset([(e, "failed") for e in each.failed] + [(e, "working") for e in each.working]): each.probability
        for each in top.cut_sets
    }


def assert_sets(top, expected):
    assert top.count == len(top.cut_sets) == len(expected)
    assert top.by_order == Counter(map(len, expected))
    assert listed(top) == close(expected, 1e-10)


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_sets_are_counted_ranked_and_filtered(make, seed):
    case = make(seed)
    model, moment = case.model(), case.moment()
    chances = {term: moment.chance(*term) for term in case.logic.prime_implicants}
    falling = sorted(chances.values(), reverse=True)

    def found(limit="all", **options):
        return faultwise.cutsets(model, limit=limit, **options)["top"]

    every = found()
    assert_sets(every, chances)
    assert [each.probability for each in every.cut_sets] == close(falling, 1e-10)
    if moment.probability:
        assert [each.share for each in every.cut_sets] == close([p / moment.probability for p in falling], 1e-10)

    first = found(limit=2)
    assert first.count == len(chances)
    assert [each.probability for each in first.cut_sets] == close(falling[:2], 1e-10)
    assert listed(first).keys() <= chances.keys()

    cutoff = 0.999 * falling[len(falling) // 2] if falling else 0.1
    assert_sets(found(max_order=2), {term: p for term, p in chances.items() if len(term) <= 2})
    assert_sets(found(cutoff=cutoff), {term: p for term, p in chances.items() if p >= cutoff})
    assert_sets(found(cutoff=cutoff, max_order=3), {t: p for t, p in chances.items() if p >= cutoff and len(t) <= 3})
    assert_sets(found(coherent=True), {term: moment.chance(*term) for term in case.logic.minimal_failures})


def test_more_sets_than_a_machine_word_holds_are_counted_exactly():
    gates = {f"g{i}": f"a{i} or b{i} or c{i}" for i in range(50)}
    events = {f"{letter}{i}": q for i in range(50) for letter, q in zip("abc", (0.3, 0.2, 0.1), strict=True)}
    model = faultwise.build(gates={"top": " and ".join(gates), **gates}, events=events)
    top = faultwise.cutsets(model, limit=2)["top"]
    assert top.by_order == {50: 3**50}
    assert [each.probability for each in top.cut_sets] == close([0.3**50, 0.3**49 * 0.2], 1e-10)
