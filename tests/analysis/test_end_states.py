"""Seeded random event trees against enumeration."""

import copy
import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from support.figures import close
from support.tree_cases import TIME, built, random_sections
from support.tree_oracle import QUANTITIES, Enumeration

import faultwise

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")


def like(value, rel=1e-7, absolute=1e-15):
    return close(None if math.isnan(value) else value, rel, absolute)


def quantity_for(seed):
    return QUANTITIES[seed // 4 % 3 if seed % 2 == 0 else seed // 4 % 2]


def study(seed, **more):
    """The first from this seed on in which every initiator can occur."""
    while True:
        truth = Enumeration(sections := random_sections(seed, **more))
        starts = [*truth.paths, truth.start("one"), truth.start("two")]
        if all(truth.of_path(path._replace(when=())) > 1e-9 for path in starts):
            return sections, truth
        seed += 1_200_000


@pytest.mark.parametrize("seed", range(24))
def test_sequences_outcomes_end_states_and_risk(seed):
    sections, truth = study(seed)
    result = faultwise.analyze(built(sections), measures="none")
    assert [tree.name for tree in result.event_trees] == ["one", "two"]
    for tree in result.event_trees:
        start, paths, outcomes = truth.of_path(truth.start(tree.name)), truth.paths_to(tree.name), Counter()
        assert tree.frequency == like(start)
        assert [(each.name, each.end) for each in tree.sequences] == [(path.name, path.end) for path in paths]
        for each, path in zip(tree.sequences, paths, strict=True):
            frequency = truth.of_path(path)
            assert (each.frequency, each.probability) == (like(frequency), like(frequency / start)), path
            outcomes[path.end] += frequency / start
        assert tree.outcomes == like_each(outcomes)
    assert {each.name for each in result.end_states} == {path.end for path in truth.paths}
    for each in result.end_states:
        assert {q: getattr(each, q) for q in QUANTITIES} == {q: like(truth.value(each.name, q)) for q in QUANTITIES}
    assert result.risk == like(10 * truth.value("harm") + 2 * truth.value("loss"))


def like_each(values, *more):
    return {key: like(value, *more) for key, value in values.items()}


def value_given(truth, name, quantity, event, state):
    """Undefined where the state keeps an initiator true, or is the failure of a momentary event."""
    for path in truth.paths_to(name):
        world, initiator = truth.world(path), truth.initiator(path)
        if initiator and event in truth.under(path):
            if world.held(world.table(initiator), event, state).all():
                return math.nan
            if state and world.events.get(event, {}).keys() == {"frequency"}:
                return math.nan
    return truth.value(name, quantity, (event, state))


@pytest.mark.parametrize("seed", range(24))
def test_importance(seed):
    (sections, truth), quantity = study(seed), quantity_for(seed)
    names = [*dict.fromkeys(path.end for path in truth.paths), "one", truth.paths[-1].name]
    measures = "derivative", "raw", "raw_relative", "rrw_relative", "improvement_potential"
    result = faultwise.analyze(built(sections), top=names, measures=measures, quantity=quantity)
    assert ([each.name for each in result.end_states], result.tops, result.risk) == (names, (), None)
    for each in result.end_states:
        value = truth.value(each.name, quantity)
        assert (each.quantity, each.value) == (quantity, like(value))
        events = set().union(*map(truth.under, truth.paths_to(each.name)))
        assert sorted((row.event, row.state) for row in each.importance) == [(e, "failed") for e in sorted(events)]
        for row in each.importance if value > 1e-12 else ():
            working, failed = (value_given(truth, each.name, quantity, row.event, state) for state in (False, True))
            expected = failed - working, failed / value, failed / value - 1, 1 - working / value, value - working
            assert row.measures == like_each(dict(zip(measures, expected, strict=True)), 1e-6, 1e-9), (each.name, row)


@pytest.mark.parametrize("seed", range(8))
def test_given_an_observation(seed):
    sections, truth = study(seed, initiators=0)
    seen, times = "e0 or not e1", np.array([truth.time])
    chances = [(path, truth.world(path)) for path in truth.paths]
    chances = [(p, *(w.probability(w.table(seen, *more), times)[0] for more in (p.when, ()))) for p, w in chances]
    if all(chance for *_, chance in chances):
        for each in faultwise.analyze(built(sections), given=seen, measures="none").end_states:
            value = sum(truth.weight(path) * both / chance for path, both, chance in chances if path.end == each.name)
            assert each.frequency == like(value)
    else:
        with pytest.raises(faultwise.InputError, match="given"):
            faultwise.analyze(built(sections), given=seen)


@pytest.mark.parametrize("seed", range(24))
def test_cut_sets(seed):
    (sections, truth), quantity = study(seed), quantity_for(seed)
    model = built(sections)
    for each in faultwise.cutsets(model, limit="all", quantity=quantity).end_states:
        expected, bound, whole = {}, 0, truth.value(each.name, quantity)
        for path in truth.paths_to(each.name):
            sets, hours = dict(truth.cut_sets(path, quantity)), TIME if quantity == "expected_failures" else 1
            expected |= {(path.name, events): truth.weight(path) * value for events, value in sets.items()}
            union = hours * (1 - math.prod(1 - value / hours for value in sets.values()))
            bound += truth.weight(path) * (sum(sets.values()) if truth.initiator(path) else union)
        assert {(one.sequence, one.failed): one.value for one in each.cut_sets} == like_each(expected), each.name
        assert [one.value for one in each.cut_sets] == [*map(like, sorted(expected.values(), reverse=True))]
        assert (each.value, each.count) == (like(whole), len(expected))
        assert each.by_order == Counter(len(events) for _, events in expected)
        assert (each.rare_event, each.upper_bound) == (like(sum(expected.values())), like(bound))
        if whole > 1e-12:
            assert [one.share for one in each.cut_sets] == [like(one.value / whole) for one in each.cut_sets]
        if cutoff := 0.999 * float(np.median([0, *expected.values()])):
            (kept,) = faultwise.cutsets(
                model, top=each.name, limit=1, cutoff=cutoff, max_order=2, quantity=quantity
            ).end_states
            values = [value for (_, events), value in expected.items() if value >= cutoff and len(events) <= 2]
            assert (kept.count, kept.rare_event) == (len(values), like(sum(values)))
            assert [one.value for one in kept.cut_sets] == [like(value) for value in sorted(values)[-1:]]


def numbers_in(sections):
    """Each number under the name that results give it, with the mappings that hold it and its key there."""
    for name in sections["parameters"]:
        yield name, sections["parameters"], name
    for name, data in sections["events"].items():
        yield from ((f"{name}.{key}", data, key) for key in ([] if isinstance(data, bool) else data))
    for name, group in sections.get("common_cause", {}).items():
        yield f"{name}.beta", group, "beta"
    for name, tree in sections["event_trees"].items():
        for owner, data in [(name, tree), *((f"{name}.{key}", s) for key, s in tree.get("sequences", {}).items())]:
            yield from ((f"{owner}.{key}", data, key) for key in data.keys() & {"frequency", "factor"})
            yield from ((f"{owner}.set.{key}", data["set"], key) for key in data.get("set", ()))


@pytest.mark.parametrize("seed", range(12))
def test_sensitivity(seed):
    (sections, _), quantity = study(seed), quantity_for(seed)
    result = faultwise.sensitivity(built(sections), quantity=quantity)
    for name, holder, key in numbers_in(sections):
        if not isinstance(number := holder[key], float) or (
            name.endswith(".repair_rate") and "common_cause" in sections
        ):
            continue
        values = []
        for step in 1e-5, -1e-5:
            holder[key] = number * (1 + step)
            truth = Enumeration(sections)
            values.append(np.array([truth.value(each.name, quantity) for each in result.end_states]))
        holder[key] = number
        for each, slope in zip(result.end_states, (values[0] - values[1]) / 2e-5, strict=True):
            rows = [row for row in each.parameters if row.name == name]
            assert [row.value for row in rows] in ([], [close(number)])
            assert sum(row.derivative * number for row in rows) == close(slope, 1e-4, 1e-7 * each.value + 1e-13), (
                each.name,
                name,
            )


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_curves(seed):
    sections, _ = study(seed, initiators=0.4 * (seed % 4 == 0))
    for each in sections["event_trees"]["later"].get("sequences", {}).values():
        each["factor"] = "exp(-wear * mission_time())"
    result = faultwise.curve(built(sections), points=3, measures="improvement_potential")
    for each in result.end_states:
        for point in each.points[1:]:
            truth = Enumeration(sections, point.time + {"before": -1e-9, "after": 1e-9, None: 0}[point.side])
            value = truth.value(each.name)
            assert point.frequency == like(value, 1e-7, 1e-11), (each.name, point)
            assert (point.importance is None) == any(map(truth.initiator, truth.paths_to(each.name)))
            for row in point.importance or ():
                gain = value - truth.value(each.name, given=(row.event, False))
                assert row["improvement_potential"] == like(gain, 1e-7, 1e-11), (each.name, row)


@pytest.mark.parametrize("seed", range(12))
def test_uncertainty_shares_each_draw_between_events_frequencies_and_factors(seed):
    """A gate that is the parameter's own event tells each sample's draw."""
    (sections, _), quantity = study(seed), quantity_for(seed)
    name = ["chance", "wear", "often"][seed % 3]
    mean, probed = sections["parameters"][name], copy.deepcopy(sections)
    probed["parameters"][name] = {"value": {"kind": "uniform", "low": mean / 2, "high": mean * 1.5}}
    probed["event_trees"]["probe"] = {"frequency": f"{name} * 1", "sequences": {"all": {"end": "drawn"}}}
    ends = {path.end for path in Enumeration(sections).paths}
    result = faultwise.uncertainty(built(probed), top=["drawn", *ends], samples=3, quantity=quantity)
    draws = result["drawn"].draws / (TIME if quantity == "expected_failures" else 1)
    assert len(set(draws)) == 3
    for end in ends:
        assert result[end].point == like(Enumeration(sections).value(end, quantity))
    for i, draw in enumerate(draws.tolist()):
        truth = Enumeration(sections | {"parameters": sections["parameters"] | {name: draw}})
        for end in ends:
            assert result[end].draws[i] == like(truth.value(end, quantity), 1e-5), end


@pytest.mark.parametrize("seed", range(12))
def test_design_finds_what_trying_every_design_does(seed, monkeypatch):
    monkeypatch.setattr("faultwise._design.optimum._FEW_DESIGNS", 0)
    (sections, truth), quantity, rng = study(seed), quantity_for(seed), random.Random(seed)
    grouped = {event for group in sections.get("common_cause", {}).values() for event in group["events"]}
    events = [name for name, data in sections["events"].items() if isinstance(data, dict) and name not in grouped]
    changes = [{"switch": not sections["events"]["switch"]}, {"often": 0.004}, {"chance": 0.1}, {"wear": 0.002}]
    changes = rng.sample(changes, seed % 3)
    for name in events[: 3 - len(changes)]:
        key = next(iter(sections["events"][name]))
        number = rng.choice([rng.random() * (1 if key == "probability" else 0.01), "chance / 100"])
        changes.append({f"{name}.{key}": number})
    options = {f"o{i}": {"set": change, "cost": rng.uniform(1, 9)} for i, change in enumerate(changes)}
    ends, designs = [*dict.fromkeys(path.end for path in truth.paths)][:2], {}
    for taken in (each for size in range(4) for each in itertools.combinations(options, size)):
        other = Enumeration(sections, before=[item for name in taken for item in options[name]["set"].items()])
        designs[taken] = sum(options[name]["cost"] for name in taken), [other.value(end, quantity) for end in ends]
    limits = [1.001 * value + 1e-12 for value in rng.choice(list(designs.values()))[1]]
    goals = {end: {quantity: float(limit)} for end, limit in zip(ends, limits, strict=True)}
    result = faultwise.design(built(sections | {"goals": goals, "design": {"options": options}}))
    for state in result.baseline, result.best, *result.pareto, *result.steps:
        cost, values = designs[tuple(sorted(state.options))]
        assert [each.value for each in state.end_states] == [like(value, 1e-6) for value in values]
        assert (state.cost, state.score, state.total) == (close(cost), like(sum(values), 1e-6), 0)
    cheapest = min(cost for cost, values in designs.values() if all(np.less_equal(values, limits)))
    assert (result.best.cost, result.best.proven, result.pareto_complete) == (close(cheapest), True, True)
    for cost, values in designs.values():
        assert any(
            each.cost <= cost + 1e-9 and each.score <= sum(values) * (1 + 1e-6) + 1e-15 for each in result.pareto
        )
