"""The worked examples and tables of the papers, from the bundled examples."""

import math
from pathlib import Path

import pytest
from scipy.integrate import quad
from support.figures import close

import faultwise

EXAMPLES = Path(__file__).parents[2] / "examples"
a, b, c, d, e = 0.1, 0.21, 0.32, 0.15, 0.27  # as in noncoherent.yaml


def analysed(name, top, measures="all", **options):
    return faultwise.analyze(EXAMPLES / f"{name}.yaml", top=top, measures=measures, **options)[top]


def test_rausand_series_and_parallel_structures():
    p1, p2 = 0.98, 0.96
    series, parallel = (analysed("textbook", top).row("c1") for top in ("series", "parallel"))
    names = "birnbaum", "improvement_potential", "raw", "rrw", "criticality"
    top = 1 - p1 * p2
    assert [series[name] for name in names] == close(
        [p2, p2 * (1 - p1), 1 / top, top / (1 - p2), p2 * (1 - p1) / top], 1e-10
    )
    top = 1 - (p1 + p2 - p1 * p2)
    assert [parallel[name] for name in names] == close([1 - p2, top, (1 - p2) / top, math.inf, 1], 1e-10)


def test_rausand_mixed_and_bridge_structures():
    q1, q2, q3, q4, q5 = 0.02, 0.04, 0.06, 0.08, 0.11
    assert analysed("textbook", "mixed").row("c3")["birnbaum"] == close((1 - q1) * q2, 1e-10)
    bridge = analysed("textbook", "bridge")
    assert bridge.row("c3")["fussell_vesely_rare_event"] == close(
        (q1 * q3 * q5 + q2 * q3 * q4) / bridge.probability, 1e-10
    )


def test_beeson_and_andrews_failure_intensity_of_a_switch():
    w = {"a": 1e-3, "b": 2e-3, "c": 5e-3}
    changes = {f"{name}.frequency": value for name, value in w.items()} | {"a.repair_frequency": 7e-3}
    top = analysed("noncoherent", "switch", "birnbaum", set=changes)
    assert {(row.event, row.state): row["birnbaum"] for row in top.importance} == close(
        {("a", "failed"): b - b * c, ("a", "working"): c - b * c, ("b", "failed"): a, ("c", "failed"): 1 - a}, 1e-10
    )
    assert top.frequency == close((1 - c) * b * w["a"] + a * w["b"] + (1 - a) * w["c"] + (1 - b) * c * 7e-3, 1e-10)


def test_beeson_and_andrews_function_of_five_prime_implicants():
    changes = {"c.frequency": 1e-3, "c.repair_frequency": 4e-3}
    top = analysed("noncoherent", "five_implicants", set=changes, pairs=True)
    failed, working = top.row("b"), top.row("b", "working")
    assert (failed["birnbaum"], working["birnbaum"]) == close((a * d * (1 - c) * (1 - e), a * c * (1 - d)), 1e-10)
    assert working["criticality"] == close(a * c * (1 - d) * (1 - b) / top.probability, 1e-10)
    assert failed["fussell_vesely"] == close(a * b * d / top.probability, 1e-10)
    assert working["fussell_vesely"] == close(a * (1 - b) * c / top.probability, 1e-10)
    enabled = {pair.enabler_state: pair.share for pair in top.pairs if (pair.enabler, pair.initiator) == ("b", "c")}
    assert enabled == close({"working": a * (1 - d) * (1 - b) * 1e-3 / top.frequency}, 1e-10)

    sets = faultwise.cutsets(EXAMPLES / "noncoherent.yaml", top="five_implicants").tops[0].cut_sets
    found = {("".join(each.failed), "".join(each.working)) for each in sets}
    assert found == {("abd", ""), ("ac", "b"), ("de", "c"), ("ade", ""), ("acd", "")}


# Table III of Beeson and Andrews 2003. None stands for N/A, and for the cells that its own Table II does not give.
TABLE_III = {
    ("LF", "failed"): (0.0551, 0.9875, 0.98997, 0.9571),
    ("LP", "failed"): (0.0552, 0.01097, 0.01099, 0.01063),
    ("I1", "failed"): (5.08e-7, 6.05e-3, 7.17e-3, 5.83e-3),
    ("IV", "failed"): (1.56e-9, 1.18e-3, 1.64e-3, None),
    ("IV", "working"): (1.08e-7, 0.9927, 0.99398, None),
    ("C", "failed"): (1.84e-9, None, 4.74e-3, None),
    ("C", "working"): (1.26e-7, 0.9929, 0.99398, None),
    ("PRV", "failed"): (1.31e-6, 0.99398, 0.9944, None),
}


def test_beeson_and_andrews_table_iii_of_the_leak_protection_system():
    top = analysed("leak_table", "ignition")
    assert {(row.event, row.state) for row in top.importance} == TABLE_III.keys()
    for literal, cells in TABLE_III.items():
        for name, printed in zip(("birnbaum", "criticality", "fussell_vesely", "initiator"), cells, strict=True):
            if printed is not None:
                tolerance = 0.015 if (literal, name) == (("C", "working"), "birnbaum") else 0.006
                assert top.row(*literal)[name] == close(printed, tolerance), (literal, name)
    # The table's 6.01e-3 for C disagrees with its own Birnbaum column, by the paper's equation 8.
    assert top.row("C")["criticality"] == close(1.84e-9 * 0.2196 / top.probability, 0.006)
    assert faultwise.cutsets(EXAMPLES / "leak_table.yaml").tops[0].count == 8


def test_beeson_and_andrews_table_ii_follows_from_table_i():
    top = analysed("leak", "ignition")
    printed = {"LF": 1.8e-6, "LP": 2e-8, "IV": 0.07612, "PRV": 0.07612, "I1": 1 / 840, "C": 0.2196 / 10}
    assert {event: top.row(event).probability for event in printed} == close(printed, 2e-3)


@pytest.fixture(scope="module")
def vessel():
    return analysed("cooling_vessel", "cooling_fails", "birnbaum", explain=True)


def test_andrews_and_lunt_cooling_vessel_follows_their_equations(vessel):
    """Equations 29 and 30 to 34, and Tables 10 to 12 for independent events, from the groups' joint states."""
    q = {row.event: row.probability for row in vessel.importance}
    joint = {state.failed: state.probability for group in vessel.groups for state in group.states}
    cf1, both = joint["P1", "P2"], joint["Hx1", "Hx2"]
    cf3 = 1 - math.prod(1 - q[event] for event in ("Comp", "R1", "Fan", "Motor", "R2", "T2", "V1"))
    cf4 = q["P3S"] + q["P3R"]
    cf5, cf6 = 1 - (1 - cf1) * (1 - q["T1"]), 1 - (1 - q["S1"] * q["S2"]) * (1 - cf3) * (1 - cf4)
    with_5, without_5 = cf6 + (1 - cf6) * q["Hx2"], q["Hx1"] * cf6 + (1 - cf6) * both
    g1 = cf5 * with_5 + (1 - cf5) * without_5
    by_6 = cf5 * (1 - q["Hx2"]) + (1 - cf5) * (q["Hx1"] - both)
    assert vessel.probability == close(q["PoW"] + (1 - q["PoW"]) * g1, 1e-10)
    assert vessel.row("PoW")["birnbaum"] == close(1 - g1, 1e-10)
    assert vessel.row("T1")["birnbaum"] == close((1 - q["PoW"]) * (with_5 - without_5) * (1 - cf1), 1e-10)
    assert vessel.row("S1")["birnbaum"] == close((1 - q["PoW"]) * by_6 * (1 - cf3) * (1 - cf4) * q["S2"], 1e-10)


def test_the_simulated_exchangers_of_the_cooling_vessel_match_renewal_theory(vessel):
    def first(t):
        return math.exp(-((max(t, 0) / 3000) ** 2.5))

    def second(t):
        return math.exp(-((max(t, 0) / 4000) ** 2))

    # A cycle ends 200 h after the earlier failure, so it is still on at t if both worked at t − 200.
    def hours(chance):
        return quad(chance, 0, 20_000, points=[200])[0]

    cycle = hours(lambda t: first(t - 200) * second(t - 200))
    exact = {
        "Hx1": hours(lambda t: (first(t - 200) - first(t)) * second(t - 200)) / cycle,
        "Hx2": hours(lambda t: (second(t - 200) - second(t)) * first(t - 200)) / cycle,
    }
    for event, value in exact.items():
        low, high = vessel.row(event).intervals["probability"]
        assert abs(vessel.row(event).probability - value) < high - low < 0.03 * value
    assert vessel.interval == close((vessel.probability,) * 2, 0.01)
