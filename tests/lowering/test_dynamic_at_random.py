"""Seeded random dynamic trees against the plain solver of their rules."""

import random
from collections import Counter

import pytest
from support.dynamic import Oracle, random_tree
from support.figures import close

from faultwise import InputError, analyze, build

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")
TIME = 0.9


def model_of(tree, **more):
    return build(time=TIME, **tree.sections(**more))


def analysed(model, **options):
    """None for the two kinds of tree that are refused by design."""
    try:
        return analyze(model, jobs=1, **options).tops[0]
    except InputError as error:
        assert "form a cycle" in str(error) or "can start with" in str(error)
        return None


def agrees(seed, *, repair):
    tree = random_tree(seed, repair=repair)
    model = model_of(tree)
    if not (closed := analysed(model, measures="none", first_failure=True)):
        return False
    oracle, opened = Oracle(tree), analysed(model, measures="raw")
    chances, top = oracle.at(TIME), oracle.holds("top")
    for each in closed, opened:
        assert each.probability == close(chances[top].sum(), 1e-8, 1e-13), seed
        assert (each.frequency or 0) == close(oracle.frequency(TIME), 1e-8, 1e-13), seed
    assert closed.unreliability == close(oracle.at(TIME, stopped=True)[top].sum(), 1e-8, 1e-13), seed
    assert closed.mttf == close(oracle.mttf(), 1e-7), seed
    for row in opened.importance:
        if row.event in tree.events and row.state == "failed" and row.probability > 1e-9 < opened.probability:
            own = oracle.own(row.event)
            assert row.probability == close(chances[own].sum(), 1e-8), seed
            raw = chances[own & top].sum() / chances[own].sum() / chances[top].sum()
            assert row.measures["raw"] == close(raw, 1e-7, 1e-10), seed
    return True


@pytest.mark.parametrize("repair", [False, True])
def test_open_and_closed_groups_agree_with_the_whole_chain(repair):
    assert sum(agrees(seed, repair=repair) for seed in range(40)) >= 28


def initiators_agree(seed, *, repair):
    """One event is an enabler. A jump is that of the one event whose own state it changes."""
    tree = random_tree(seed, repair=repair)
    enabler = random.Random(seed).choice([name for name, data in tree.events.items() if "rate" in data] or [None])
    sections = tree.sections()
    sections["events"].get(enabler, {})["enabler"] = True
    model = build(time=TIME, **sections)
    if not (closed := analysed(model, measures="none")):
        return False
    oracle, opened, by_cause = Oracle(tree), analysed(model, measures="initiator", quantity="frequency"), Counter()
    chances, top, own = oracle.at(TIME), oracle.holds("top"), {name: oracle.own(name) for name in tree.events}
    for a, b, rate in oracle.moves:
        causes = tuple((name, "failed" if own[name][b] else "working") for name in own if own[name][a] != own[name][b])
        if top[b] and not top[a] and any(name != enabler for name, _ in causes):
            by_cause[causes] += chances[a] * rate
    for each in closed, opened:
        assert (each.frequency or 0) == close(by_cause.total(), 1e-8, 1e-13), seed
    for row in opened.importance if by_cause.total() > 1e-9 else ():
        if row.event in tree.events and row["initiator"] is not None:
            assert row["initiator"] == close(by_cause[(row.event, row.state),] / by_cause.total(), 1e-7, 1e-10), seed
    return True


@pytest.mark.parametrize("repair", [False, True])
def test_a_fact_of_order_takes_no_jump_from_its_initiator_or_from_an_enabler(repair):
    assert sum(initiators_agree(seed, repair=repair) for seed in range(40)) >= 28


def simulation_agrees(seed, *, repair):
    tree = random_tree(seed, repair=repair, restrictions=False)
    for data in tree.events.values():
        data.pop("phases", None)
    model = model_of(tree, life=lambda rate: {"kind": "weibull", "shape": 1, "scale": 1 / rate})
    top = analysed(model, measures="none", precision=0.5)
    if not top or top.method != "simulated":
        return False
    oracle, (low, high) = Oracle(tree), top.interval
    assert top.probability == close(oracle.at(TIME)[oracle.holds("top")].sum(), 0, 1.2 * (high - low) + 1e-12), seed
    return True


@pytest.mark.parametrize("repair", [False, True])
def test_a_weibull_life_of_shape_one_is_simulated_to_the_figure_of_its_rate(repair):
    assert sum(simulation_agrees(seed, repair=repair) for seed in range(10)) >= 2
