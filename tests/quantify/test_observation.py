"""`given` and subsystems, against enumeration of every state."""

import math

import numpy as np
import pytest
from support import oracle
from support.cases import dependent_case, static_case
from support.figures import close

import faultwise


def observation(case):
    """A formula over some of the events, and its truth table."""
    a, b, c = case.rng.sample(case.logic.events, 3)
    one, two, three = (case.logic.holds((event, "failed")) for event in (a, b, c))
    return case.rng.choice(
        [
            (a, one),
            (f"not {a}", ~one),
            (f"{a} or {b}", one | two),
            (f"({a} xor {b}) and not {c}", (one ^ two) & ~three),
            ("top", case.logic.table),
        ]
    )


class Seen(oracle.Moment):
    """Every event is measured as a dependent one is."""

    def __init__(self, case, seen):
        super().__init__(case.logic, case.parts, case.time or 0)
        self.whole = self.chances @ seen
        self.chances = self.chances * seen / (self.whole or 1)
        self.probability = self.chances @ case.logic.table

    def given(self, literal):
        return self.chances * self.logic.holds(literal) / (self.chance(literal) or math.nan)


@pytest.mark.parametrize("make", [static_case, dependent_case])
@pytest.mark.parametrize("seed", range(30))
def test_every_probability_is_conditioned(make, seed):
    case = make(seed)
    text, table = observation(case)
    moment, model = Seen(case, table), case.model()
    if not moment.whole:
        with pytest.raises(faultwise.InputError, match="its probability is 0"):
            faultwise.analyze(model, top="top", given=text)
        return
    (top,) = faultwise.analyze(model, top="top", given=text, measures="all", of=case.names[0]).tops
    assert (top.probability, top.frequency) == (close(moment.probability, 1e-10), None)
    for row in top.importance:
        literal = row.event, row.state
        assert row.probability == close(moment.chance(literal), 1e-10)
        for name, value in (moment.measures(literal) | {"fussell_vesely_rare_event": None}).items():
            assert row[name] == close(value, 1e-9, 1e-12), (literal, name)
    working, failed = (moment.chances @ case.logic.forced((case.names[0], state)) for state in oracle.STATES)
    assert top.subsystems[0].derivative == close(failed - working, 1e-9, 1e-12)

    (sets,) = faultwise.cutsets(model, top="top", given=text, limit="all", cutoff=0.0123).tops
    chances = {term: moment.chance(*term) for term in case.logic.prime_implicants}
    found = {
        frozenset([*((e, "failed") for e in s.failed), *((e, "working") for e in s.working)]): s.value
        for s in sets.cut_sets
    }
    expected = {term: chance for term, chance in chances.items() if chance >= 0.0123}
    assert found == close(expected, 1e-10)
    assert (sets.count, sets.rare_event) == (len(expected), close(sum(expected.values()), 1e-10))


def pumps(**sections):
    """Two pumps with a common cause, whose members fail with the probability 1 − (1 − 0.09)(1 − 0.01)."""
    return faultwise.build(
        gates={"top": "line and B", "line": "A or valve"},
        events={"A": "q", "B": "q", "valve": 0.2},
        common_cause={"pumps": {"kind": "beta", "events": ["A", "B"], "beta": 0.1}},
        **{"parameters": {"q": 0.1}} | sections,
    )


def given_a(q, valve=0.2):
    own, shared = 0.9 * q, 0.1 * q
    return (shared + (1 - shared) * own**2) / (1 - (1 - own) * (1 - shared))


def test_a_failed_pump_makes_its_common_cause_likelier_where_forcing_does_not():
    assert faultwise.analyze(pumps(), given="A")["top"].probability == close(given_a(0.1))
    (row,) = faultwise.analyze(pumps(), of="A")["top"].subsystems
    member = 1 - 0.91 * 0.99
    assert row.derivative == close(member - 0.2 * member)


def test_sensitivity_and_uncertainty_are_of_the_conditional_probability():
    slopes = {each.name: each.derivative for each in faultwise.sensitivity(pumps(), given="A")["top"].parameters}
    assert slopes["q"] == close((given_a(0.1 + 1e-6) - given_a(0.1 - 1e-6)) / 2e-6, 1e-7)
    assert slopes["valve.probability"] == 0
    model = pumps(parameters={"q": {"kind": "uniform", "low": 0.05, "high": 0.15}})
    top = faultwise.uncertainty(model, given="A", samples=2000, measures="criticality")["top"]
    assert top.mean == close(np.mean(given_a(np.linspace(0.05, 0.15, 2001))), 1e-4)


def test_an_end_state_is_conditioned_and_has_subsystems():
    tree = {"frequency": 2, "barriers": ["A", "B"], "outcomes": {"lost": "A and B", "kept": True}}
    model = pumps(event_trees={"demand": tree})
    assert faultwise.analyze(model, top="lost", given="A")["lost"].frequency == close(2 * given_a(0.1))
    (row,) = faultwise.analyze(model, top="lost", of="A")["lost"].subsystems
    assert (row.derivative, row.rrw) == (close(2 * (1 - 0.91 * 0.99)), math.inf)


def test_a_drawing_has_conditional_figures():
    assert f"{given_a(0.1):.4f}" in faultwise.draw(pumps(), given="A")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: faultwise.analyze(model, given="C"), "'C' is no gate or event"),
        (lambda model: faultwise.analyze(model, given="A and"), "--given"),
        (lambda model: faultwise.analyze(model, given="A and not line"), "'A and not line', cannot be"),
        (lambda model: faultwise.analyze(model, given="A", quantity="frequency"), "cannot be used with the frequency"),
        (lambda model: faultwise.analyze(model, given="A", explain=True), "cannot be used with --explain"),
        (lambda model: faultwise.curve(model, given="A", at="1"), "cannot be used with a curve"),
        (lambda model: faultwise.analyze(model, of="C"), "'C'"),
    ],
)
def test_what_cannot_be_asked_is_refused_by_name(call, words):
    with pytest.raises(faultwise.InputError, match=words):
        call(pumps())


@pytest.mark.parametrize("quantity", ["probability", "mean_probability", "frequency"])
@pytest.mark.parametrize("seed", range(1, 40, 4))
def test_a_subsystem_is_forced_as_a_whole(seed, quantity):
    case = dependent_case(seed)
    names = case.rng.sample(case.names, 2)
    values = []
    for state in oracle.STATES:
        logic = oracle.Logic(case.logic.events, case.logic.forced(*((name, state) for name in names)))
        if quantity == "mean_probability":
            values.append(oracle.integrals(logic, case.parts, case.time, ())["probability"] / case.time)
        else:
            value = oracle.Moment(logic, case.parts, case.time, case.enablers).integrands()[quantity]
            values.append(math.nan if quantity == "frequency" and logic.table.all() else value)
    model = faultwise.build(
        gates=case.gates, events=case.events, dependencies=case.groups, time=case.time, subsystems={"both": names}
    )
    (top,) = faultwise.analyze(model, top="top", quantity=quantity, measures="none").tops
    expected = values[1] - values[0]
    assert top.subsystems[0].derivative == close(None if math.isnan(expected) else expected, 1e-7, 1e-14)
