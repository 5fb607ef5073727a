"""Options that reach parameters, groups and house events, against every set of options written out as a model."""

import itertools
import random

import pytest
from support.figures import close

import faultwise
from faultwise._quantify.task import Task
from faultwise._run.run import Run

OFFERS = {
    "better": {"q": 0.02},
    "best": {"q": 0.01},
    "diverse": {"pair.beta": 0.01},
    "third": {"fitted": True},
    "valves": {"V*.probability": 0.004},
    "valve_2": {"V2.probability": 0.001},
    "rate": {"T.rate": 2e-5},
    "repair": {"T.repair_time": 5},
}
CLASHES = [{"better", "best"}, {"valves", "valve_2"}]


def figures(chosen):
    """The two tops' probabilities, in closed form."""
    numbers = {"q": 0.05, "pair.beta": 0.1, "fitted": False, "T.rate": 1e-4, "T.repair_time": 20}
    numbers |= {key: value for name in chosen for key, value in OFFERS[name].items()}
    v1 = numbers.get("V*.probability", 0.01)
    v2 = numbers.get("V2.probability", v1)
    shared, own = numbers["q"] * numbers["pair.beta"], numbers["q"] * (1 - numbers["pair.beta"])
    pumps = (shared + (1 - shared) * own**2) * (numbers["q"] if numbers["fitted"] else 1)
    down = numbers["T.rate"] * numbers["T.repair_time"]
    return 1 - (1 - pumps) / (1 + down), 1 - (1 - v1) * (1 - v2) * (1 - 0.005 * numbers["fitted"])


def study(seed):
    rng = random.Random(seed)
    options = {
        name: {"set": dict(changes), "cost": rng.randint(1, 40) + rng.random()} for name, changes in OFFERS.items()
    }
    a, b, c, d = rng.sample(["diverse", "third", "rate", "repair"], 4)
    options[a]["requires"], options[c]["excludes"] = [b], [d]
    goals = {"dry": rng.uniform(0.001, 0.006), "leak": rng.uniform(0.009, 0.022)}
    model = faultwise.build(
        time="steady",
        parameters={"q": 0.05},
        gates={"dry": "A and B and (C or not fitted) or T", "leak": "V1 or V2 or fitted and W"},
        events={
            "A": "q",
            "B": "q",
            "C": "q",
            "V1": 0.01,
            "V2": 0.01,
            "W": 0.005,
            "fitted": False,
            "T": {"rate": 1e-4, "repair_time": 20},
        },
        common_cause={"pair": {"kind": "beta", "events": ["A", "B"], "beta": 0.1}},
        goals=goals,
        design={"options": options},
    )
    sets = (set(each) for size in range(len(OFFERS) + 1) for each in itertools.combinations(OFFERS, size))
    allowed = [
        each for each in sets if (a not in each or b in each) and not any(pair <= each for pair in [*CLASHES, {c, d}])
    ]
    return (
        model,
        goals,
        sorted((sum(options[name]["cost"] for name in each), figures(each), sorted(each)) for each in allowed),
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_what_enumeration_does(seed):
    model, goals, designs = study(seed)
    result = faultwise.design(model)
    good = [names for _, (dry, leak), names in designs if dry <= goals["dry"] and leak <= goals["leak"]]
    assert (list(result.best.options), result.best.proven) == (good[0], True) if good else result.best is None
    front, least = [], 9
    for _, values, names in designs:
        if sum(values) < least * (1 - 1e-9):
            front.append((names, close(least := sum(values), 1e-10)))
    assert [(list(state.options), state.total) for state in result.pareto] == front
    assert all(list(step.options) in [names for *_, names in designs] for step in result.steps)
    if good:
        assert [top.probability for top in faultwise.analyze(result.model).tops] == close(list(figures(good[0])), 1e-10)


def test_applied_options_must_go_together():
    model = study(0)[0]
    needy = next(option for option in model.options.values() if option.requires)
    with pytest.raises(faultwise.InputError, match=f"'{needy.name}' requires '{needy.requires[0]}'"):
        faultwise.design(model, apply=needy.name)
    with pytest.raises(faultwise.InputError, match="'better' and 'best' both change 'q'"):
        faultwise.design(model, apply="better,best")


def test_a_variant_that_does_not_fit_leaves_the_best_design_unproven(monkeypatch):
    def variant(run, model, real=Run.variant):
        if model.events["fitted"].house:
            raise faultwise.LimitError("too large")
        return real(run, model)

    monkeypatch.setattr(Run, "variant", variant)
    options = {"third": {"set": {"fitted": True}, "cost": 1}, "better": {"set": {"q": 0.01}, "cost": 5}}
    events, gates = {"A": "q", "B": 0.1, "fitted": False}, {"top": "A and (B or not fitted)"}
    result = faultwise.design(
        faultwise.build(
            gates=gates, events=events, parameters={"q": 0.1}, goals={"top": 0.02}, design={"options": options}
        )
    )
    assert (result.best.options, result.best.proven, result.best.gap, result.pareto_complete) == (
        ("better",),
        False,
        4,
        False,
    )
    assert any("did not fit" in note for note in result.notes)


def test_no_design_is_met_while_a_goal_has_no_result(monkeypatch):
    def system(task, building=None, real=Task.system):
        if task.name == "leak":
            raise faultwise.LimitError("too large")
        return real(task, building)

    monkeypatch.setattr(Task, "system", system)
    sections = {"gates": {"dry": "A", "leak": "B"}, "events": {"A": 0.1, "B": 0.1}, "goals": {"dry": 0.2, "leak": 0.2}}
    with pytest.warns(faultwise.FaultwiseWarning, match="no result for 'leak'"):
        result = faultwise.design(faultwise.build(**sections))
    assert (result.unfinished, result.best.met, result.best.proven) == (("leak",), False, False)
