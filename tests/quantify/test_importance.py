"""Probability and the measures that need no intensities, against truth tables."""

import math

import pytest
from support import oracle
from support.cases import assert_static_measures, dependent_case, static_case
from support.figures import close

import faultwise
from faultwise._cli.main import run
from faultwise._formats import save
from faultwise._kernel import OutOfSteps
from faultwise._quantify.prime_implicants import PrimeImplicants
from faultwise._render.numbers import span


@pytest.mark.parametrize("seed", range(150))
def test_probability_and_every_measure_match_the_truth_table(seed):
    case = static_case(seed)
    (top,) = faultwise.analyze(case.model(), measures="all").tops
    moment = case.moment()
    assert (top.method, top.coherent, top.frequency) == ("exact", case.logic.coherent, None)
    assert top.probability == close(moment.probability, 1e-10)
    assert_static_measures(top.importance, case, moment)


def too_much(*_, **__):
    raise OutOfSteps


@pytest.mark.parametrize("seed", range(60))
def test_fussell_vesely_that_does_not_fit_has_bounds(seed, monkeypatch):
    monkeypatch.setattr(PrimeImplicants, "unions" if seed % 4 > 1 else "__init__", too_much)
    case = dependent_case(seed) if seed % 2 else static_case(seed)
    moment = case.moment()
    (top,) = faultwise.analyze(case.model(), measures="fussell_vesely").tops
    for row in top.importance if moment.probability else ():
        (low, high), exact = row.bounds["fussell_vesely"], moment.measures((row.event, row.state))
        assert row["fussell_vesely"] is None
        assert exact["criticality"] - 1e-9 <= low <= min(exact["fussell_vesely"], 1) <= high <= 1


def test_bounds_on_fussell_vesely_of_a_mean_are_shown(monkeypatch, tmp_path, capsys):
    model = faultwise.build(time=100, gates={"top": "a and b or c"}, events={name: {"rate": 1e-3} for name in "abc"})
    asked = {"measures": "fussell_vesely", "quantity": "mean_probability"}
    exact = faultwise.analyze(model, **asked)["top"].row("a")["fussell_vesely"]
    monkeypatch.setattr(PrimeImplicants, "unions", too_much)
    result = faultwise.analyze(model, **asked)
    low, high = result["top"].row("a").bounds["fussell_vesely"]
    assert 0.9 * exact < low < exact < high < 1.001 * exact
    assert result.to_frame("importance")["fussell_vesely_high"].max() == close(
        result["top"].row("c").bounds["fussell_vesely"][1]
    )
    assert span((low, high)) in faultwise.report(model, **asked)
    save(model, tmp_path / "m.yaml")
    run(["analyze", str(tmp_path / "m.yaml"), *(f"--{key}={value}" for key, value in asked.items())])
    assert span((low, high)) in capsys.readouterr().out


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


def test_credible_improvement_of_a_mean_is_a_mean_where_only_the_best_data_vary():
    events = {"a": {"probability": 0.1, "best": {"rate": 1e-5}}, "b": 0.5}
    model = faultwise.build(time=1000, gates={"top": "a and b"}, events=events)
    (top,) = faultwise.analyze(model, measures="credible_improvement", quantity="mean_probability").tops
    assert top.row("a")["credible_improvement"] == close(0.5 * (0.1 - (1 + math.expm1(-0.01) / 0.01)), 1e-9)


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
