"""Random small studies, with negations, limits and savings, against trying every design."""

import functools

import numpy as np
import pytest
from design.exhaustive import QUANTITIES, Study
from support import figures

import faultwise
from faultwise._design import optimum, problem, search
from faultwise._design.design import _goals
from faultwise._design.relaxation import relaxation
from faultwise._design.space import OPEN, Space
from faultwise._run.run import running

SEEDS = range(90)
close = functools.partial(figures.close, rel=1e-7, absolute=1e-15)


@functools.cache
def solved(seed):
    study = Study(seed, QUANTITIES if seed % 3 == 0 else ("probability",))
    return study, faultwise.design(faultwise.build(**study.sections))


def assert_true_state(study, state):
    outcome = study.outcomes[state.options]
    assert [top.value for top in state.tops] == close(list(outcome.values))
    assert [top.met for top in state.tops] == list(study.met(outcome))
    assert (state.cost, state.within_limits, state.met) == (outcome.cost, outcome.within, study.met(outcome).all())
    assert state.total == close(outcome.total)


def assert_best(study, result):
    good = [outcome for outcome in study.allowed() if study.met(outcome).all()]
    if good:
        cost, total = min((outcome.cost, outcome.total) for outcome in good)
        assert (result.best.cost, result.best.total) == (cost, close(total))
        assert (result.best.proven, result.best.gap, result.best.met, result.best.within_limits) == (
            True,
            0,
            True,
            True,
        )
        assert_true_state(study, result.best)
        return
    assert result.best is None
    reached = np.any([study.met(outcome) for outcome in study.allowed()], axis=0)
    assert result.out_of_reach == tuple(top for top, each in zip(study.truth, reached, strict=True) if not each)
    goals = np.maximum(study.goals, 1e-200)
    ratios = {outcome.options: (outcome.values / goals).max() for outcome in study.allowed()}
    assert ratios[result.nearest.options] == close(min(ratios.values()))


def assert_front(study, result):
    assert result.pareto_complete
    assert [(state.cost, state.total) for state in result.pareto] == [(c, close(t)) for c, t in study.front()]
    for state in result.pareto:
        assert_true_state(study, state)


def test_the_studies_cover_every_case():
    results = [solved(seed)[1] for seed in SEEDS]
    assert sum(result.best is None for result in results) >= 10
    assert sum(bool(result.best and result.best.options) for result in results) >= 30
    assert sum(any(row.state == "working" for row in result.baseline.importance) for result in results) >= 20
    assert sum(any(step.phase == "cost" for step in result.steps) for result in results) >= 10
    assert sum(any(not each.within for each in solved(seed)[0].outcomes.values()) for seed in SEEDS) >= 20


@pytest.mark.parametrize("seed", SEEDS)
def test_best_and_front_equal_exhaustive_search(seed):
    assert_best(*solved(seed))
    assert_front(*solved(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_branching_alone_finds_them(seed, monkeypatch):
    """Local search would hide a bound that cuts too much. Batches are tiny, so that bounds are used at every node."""
    for aim in search.Aim, search.Cheapest:
        monkeypatch.setattr(aim, "improve", lambda *_: None)
    monkeypatch.setattr(problem, "_WORK_AT_ONCE", 20_000 if seed % 3 == 0 else 1_000)
    monkeypatch.setattr(optimum, "_FEW_DESIGNS", seed % 2 * 1000)
    study = solved(seed)[0]
    result = faultwise.design(faultwise.build(**study.sections))
    assert_best(study, result)
    assert_front(study, result)


def relaxed_floor(seed):
    """The bound on the cost of meeting the goals, after checking it for each design that meets them."""
    study = solved(seed)[0]
    with running(faultwise.build(**study.sections), {}) as run:
        space = Space(run.model, run.sources)
        relaxed = relaxation(problem.Problem(space, _goals(run, space)), run.resources)
    good = [each for each in study.allowed() if study.met(each).all()]
    if not (relaxed and good):
        return None
    for outcome in good:
        design = functools.reduce(space.taking, outcome.options, space.unchanged)
        assert relaxed.least_cost(design[None])[0] <= outcome.cost, seed
    return relaxed.least_cost(np.full((1, len(space.decisions)), OPEN))[0]


def test_the_relaxation_never_bounds_a_good_design_above_its_cost():
    floors = [relaxed_floor(seed) for seed in SEEDS]
    assert sum(floor is not None and floor > 0 for floor in floors) >= 5


def test_a_billion_designs_are_settled_as_a_knapsack_would():
    """All 30 events must fail, so the logarithm of the top is a sum, and each option halves it for its own price."""
    events, goal = {f"e{i}": 0.5 for i in range(30)}, 1.001 * 0.5**40
    options = {f"o{i}": {"event": f"e{i}", "set": {"probability": 0.25}, "cost": 1 + i**0.5} for i in range(30)}
    model = faultwise.build(gates={"top": " and ".join(events)}, events=events, goals={"top": goal})
    best = faultwise.design(model.changed(design={"options": options}), time_limit=2).best
    assert (best.proven, best.cost) == (True, close(sum(1 + i**0.5 for i in range(10))))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_step_has_the_true_figures(seed):
    study, result = solved(seed)
    first = study.outcomes[()].values
    gaps = np.where(first > study.goals, first - study.goals, np.nan)
    for before, step in zip((result.baseline, *result.steps), result.steps, strict=False):
        for state in step, *step.alternatives:
            assert_true_state(study, state)
            now, then = study.outcomes[state.options].values, study.outcomes[before.options].values
            for key, gains in ("total_gain", 100 * (first - now) / gaps), ("step_gain", 100 * (then - now) / gaps):
                expected = [None if np.isnan(gain) else close(gain, rel=1e-5, absolute=1e-4) for gain in gains]
                assert [getattr(top, key) for top in state.tops] == expected
    for state in result.baseline, *result.steps:
        found = {(row.event, row.state): row.criticality for row in state.importance}
        expected = study.criticality(state.options)
        assert {key: found.get(key, 0) for key in expected} == close(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_path_takes_events_in_the_order_of_their_criticality(seed):
    study, result = solved(seed)
    for before, step in zip((result.baseline, *result.steps), result.steps, strict=False):
        assert step.within_limits
        assert step.phase == ("cost" if before.met else "goal")
        criticality = study.criticality(before.options)
        events = [study.options[each.option]["event"] for each in (step, *step.alternatives)]
        ranks = [max(criticality[event, "failed"], criticality[event, "working"]) for event in events]
        assert ranks[0] == close(min(ranks) if before.met else max(ranks))
        if before.met:
            assert step.met and step.cost < before.cost
        else:
            assert any(new.value < old.value for old, new in zip(before.tops, step.tops, strict=True) if not old.met)
    last = result.steps[-1] if result.steps else result.baseline
    for name, option in study.options.items() if last.met else ():
        kept = [each for each in last.options if study.options[each]["event"] != option["event"]]
        other = study.outcomes[tuple(sorted([*kept, name]))]
        assert not (other.within and other.cost < last.cost and study.met(other).all())


@pytest.mark.parametrize("seed", SEEDS)
def test_allowed_is_where_the_probability_goals_are_met(seed):
    study, result = solved(seed)
    for row in result.baseline.importance:
        if row.state == "working":
            continue
        limits = [
            (study.truth[top], goal)
            for top, goal in zip(study.truth, study.goals, strict=True)
            if top in row.local and study.quantities[top] == "probability"
        ]
        ends = [end + side for end in row.allowed or () for side in (-1e-7, 1e-7) if 0 <= end + side <= 1]
        for value in *np.linspace(0, 1, 11), *ends:
            q = study.laws(())[:, 0, :1].copy()
            q[list(study.events).index(row.event)] = value
            met = all(study.chances(q)[truth].sum() <= goal + 1e-14 for truth, goal in limits)
            assert met == (row.allowed is not None and row.allowed[0] - 1e-12 <= value <= row.allowed[1] + 1e-12)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_each_step_equals_a_fresh_analysis_of_its_saved_model(seed, tmp_path):
    study, result = solved(seed)
    for number, step in enumerate(result.steps):
        path = tmp_path / f"step{number}.{'xlsx' if number % 2 else 'yaml'}"
        faultwise.design(faultwise.build(**study.sections), apply=step.options, save=path)
        fresh = faultwise.analyze(path, measures="none")
        assert [getattr(top, top.goal_quantity) for top in fresh.tops] == close([top.value for top in step.tops])
        assert [top.met for top in fresh.tops] == [top.met for top in step.tops]
