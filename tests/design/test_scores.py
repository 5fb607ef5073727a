"""Designs that are judged by each goal's own quantity, against trying every design."""

import itertools

import numpy as np
import pytest
from design.exhaustive import Study
from support.figures import close
from support.missions import QUANTITIES
from support.plants import TIME, Plant

import faultwise

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")


@pytest.mark.parametrize("seed", range(15))
def test_score_front_and_path(seed):
    study = Study(seed, QUANTITIES if seed % 2 else [QUANTITIES[seed // 2 % 5]] * 2)
    asked = None if "mean_frequency" in study.quantities.values() else "goal"
    result = faultwise.design(faultwise.build(**study.sections), quantity=asked)
    assert [(each.cost, each.score) for each in result.pareto] == [
        (c, close(s, 1e-7)) for c, s in study.front(study.score)
    ]
    good = [(each.cost, study.score(each)) for each in study.allowed() if study.met(each).all()]
    assert (result.best and (result.best.cost, result.best.score)) == (close(min(good), 1e-7) if good else None)
    for before, step in zip((result.baseline, *result.steps), (*result.steps, None), strict=True):
        outcome, expected = study.outcomes[before.options], study.criticality_by_goals(before.options)
        assert (before.score, before.total) == close((study.score(outcome), outcome.total), 1e-7)
        found = {(row.event, row.state): row.criticality for row in before.importance}
        assert {key: found.get(key, 0) for key in expected} == close(expected, 1e-6, 1e-12)
        if step:
            events = [study.options[each.option]["event"] for each in (step, *step.alternatives)]
            ranks = [max(expected[event, "failed"], expected[event, "working"]) for event in events]
            assert ranks[0] == close(min(ranks) if before.met else max(ranks), 1e-7)


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("seed", range(3))
def test_the_front_with_tests_and_groups(seed, quantity):
    plant, options = Plant(seed, TIME), {}
    grouped = {event for each in (*plant.groups.values(), *plant.common.values()) for event in each.get("events", ())}
    for event, data in [each for each in plant.events.items() if each[0] not in grouped and "rate" in each[1]][:2]:
        changes = [{"rate": data["rate"] / 3}, *[{"test_interval": 29.5}] * ("test_interval" in data)]
        options |= {
            f"{event}_{i}": {"event": event, "set": each, "cost": plant.rng.random()} for i, each in enumerate(changes)
        }
    values = {}
    for design in itertools.product(
        *([None, *names] for _, names in itertools.groupby(options, lambda name: name[:2]))
    ):
        chosen = {options[name]["event"]: options[name]["set"] for name in design if name}
        mission = plant.mission(
            plant.sections | {"events": {e: d | chosen.get(e, {}) for e, d in plant.events.items()}}
        )
        values[tuple(sorted(filter(None, design)))] = mission.quantity(quantity)(mission.logic(plant.table).table)
    goal = 1.001 * float(np.median(list(values.values())))
    model = plant.model(goals={"top": {quantity: min(goal, 1)}}, design={"options": options})
    if faultwise.analyze(model, quantity=quantity, measures="none")["top"].value is None:
        with pytest.raises(faultwise.InputError, match="which is undefined"):
            faultwise.design(model, quantity="goal")
        return
    result, front = faultwise.design(model, quantity="goal"), []
    for design in sorted(values, key=lambda names: sum(options[name]["cost"] for name in names)):
        if not front or values[design] < values[front[-1]] * (1 - 1e-9):
            front.append(design)
    assert [(each.options, each.score) for each in result.pareto] == [(d, close(values[d], 1e-6)) for d in front]
