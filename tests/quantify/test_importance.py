"""Probability and the measures that need no intensities, against truth tables."""

import math

import pytest
from support import oracle
from support.cases import assert_static_measures, static_case
from support.figures import close

import faultwise


@pytest.mark.parametrize("seed", range(150))
def test_probability_and_every_measure_match_the_truth_table(seed):
    case = static_case(seed)
    (top,) = faultwise.analyze(case.model(), measures="all").tops
    moment = case.moment()
    assert (top.method, top.coherent, top.frequency) == ("exact", case.logic.coherent, None)
    assert top.probability == close(moment.probability, 1e-10)
    assert_static_measures(top.importance, case, moment)


@pytest.mark.parametrize("seed", range(30))
def test_tiny_probabilities_keep_their_digits(seed):
    case = static_case(seed)
    case.parts.clear()
    for name in case.names:
        case.constant(name, 10 ** case.rng.uniform(-14, -3))
    (top,) = faultwise.analyze(case.model(), measures="all").tops
    moment = case.moment()
    assert top.probability == close(moment.probability, 1e-10)
    for row in top.importance if top.probability else ():
        literal = row.event, row.state
        expected = moment.measures(literal) | {"birnbaum": moment.chances @ case.logic.critical(literal)}
        # These two are differences of Q(ℓ) and Q(¬ℓ), which the kernel holds to 32 digits.
        floor = 1e-30 * max(moment.given(each) @ case.logic.table for each in (literal, oracle.opposite(literal)))
        assert row["birnbaum"] == close(expected["birnbaum"], 1e-9, floor)
        assert row["criticality"] == close(expected["criticality"], 1e-9, floor * row.probability / top.probability)
        for name in "raw", "rrw", "diagnostic", "fussell_vesely":
            assert row[name] == close(expected[name], 1e-9), (literal, name)


@pytest.mark.parametrize("seed", range(20))
def test_credible_improvement_is_the_fall_in_probability_with_the_best_data(seed):
    case = static_case(seed)
    case.events["e0"]["best"] = {"probability": 0.003}
    (top,) = faultwise.analyze(case.model(), measures="credible_improvement").tops
    better = oracle.Moment(case.logic, [oracle.constant("e0", 0.003), *case.parts[1:]])
    assert top.row("e0")["credible_improvement"] == close(case.moment().probability - better.probability, 1e-9, 1e-14)
    assert top.row("e1")["credible_improvement"] is None


def test_ratios_to_a_probability_of_0_are_undefined_with_a_note():
    (top,) = faultwise.analyze(faultwise.build(gates={"top": "a and b"}, events={"a": 0, "b": 0.5})).tops
    assert dict(top.row("a").measures) == {"birnbaum": 0.5, "criticality": None, "raw": None, "rrw": None}
    assert any("probability is 0" in note for note in top.notes)


def test_rows_are_ranked_by_criticality_and_rrw_may_be_infinite():
    model = faultwise.build(gates={"top": "(a or b) and c"}, events={"a": 0.1, "b": 0.2, "c": 0.3})
    (top,) = faultwise.analyze(model).tops
    assert [row.event for row in top.importance] == ["c", "b", "a"]
    assert top.row("c")["rrw"] == math.inf


def test_an_unknown_measure_is_refused_with_a_suggestion():
    with pytest.raises(faultwise.InputError, match="did you mean 'birnbaum'"):
        faultwise.analyze(faultwise.build(gates={"top": "a"}, events={"a": 0.1}), measures="birnbaun")
