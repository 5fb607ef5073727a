"""Tops and sequences that are built together, against enumeration."""

import math
import random
from concurrent.futures import ProcessPoolExecutor

import pytest
from support.cases import assert_analysis, dependent_case, random_tree, static_case, timed_case
from support.figures import close
from support.tree_cases import built, random_sections
from support.tree_oracle import Enumeration

import faultwise
from faultwise._logic import family, forest, structure
from faultwise._logic.family import Family, Member
from faultwise._logic.plan import outline
from faultwise._logic.witness import is_possible
from faultwise._lowering.passes import lower
from faultwise._model.formula import Connective
from faultwise._quantify.engines import solve
from faultwise._quantify.engines.abreast import ranks_of
from faultwise._run import sharing, turns
from faultwise._run.run import running

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")

WAYS = {
    "sifted": {"_FEWEST_TO_SIFT": 0, "_NODES_FOR_A_LEVEL": 0, "_GROWTH": 2},
    "raced or alone": {"_STEPS_FOR_A_FORMULA": 0},
}


@pytest.fixture(params=WAYS)
def _each_way(request, monkeypatch):
    for name, value in WAYS[request.param].items():
        monkeypatch.setattr(forest, name, value)
    monkeypatch.setattr(sharing, "_MANY_FAMILIES", 0)


def plans_of(model, **options):
    with running(model, options) as run:
        return run.attempts(lambda task: task.plan)


@pytest.mark.usefixtures("_each_way")
@pytest.mark.parametrize("seed", range(24))
def test_a_top_among_others_has_its_own_figures(seed):
    assert_analysis((dependent_case if seed % 3 else timed_case)(seed).add_other_tops())


@pytest.mark.usefixtures("_each_way")
@pytest.mark.parametrize("seed", range(30))
def test_a_top_among_others_has_its_own_cut_sets(seed):
    case = static_case(seed).add_other_tops()
    top = faultwise.cutsets(case.model(), top=[*case.others, "top"], limit=1000).tops[-1]
    found = {frozenset([(e, "failed") for e in s.failed] + [(e, "working") for e in s.working]) for s in top.cut_sets}
    assert found == set(map(frozenset, case.logic.prime_implicants))


@pytest.mark.usefixtures("_each_way")
@pytest.mark.parametrize("seed", range(100, 120))
def test_sequences_have_their_own_figures_and_sum_to_the_importance(seed):
    truth = Enumeration(sections := random_sections(seed, initiators=0))
    result = faultwise.analyze(built(sections), measures="derivative")
    for tree in result.event_trees:
        expected = [truth.of_path(path) for path in truth.paths_to(tree.name)]
        assert [each.frequency for each in tree.sequences] == [close(each, 1e-7, 1e-15) for each in expected]
    for each in result.end_states:
        for row in each.importance:
            working, failed = (truth.value(each.name, "frequency", (row.event, state)) for state in (False, True))
            assert row["derivative"] == close(None if math.isnan(failed - working) else failed - working, 1e-6, 1e-9)


def plant(trains=6, variants=3):
    """Each train needs the buses on either side of it, so no train is a module."""
    events = {f"{part}{i}": 0.01 * (i + 1) for i in range(trains + 1) for part in ("bus", "pump", "valve")}
    gates = {f"train{i}": f"(bus{i} and bus{i + 1}) or pump{i} or valve{i}" for i in range(trains)}
    outcomes = {f"lost{i}": f"train{i} and train{i + 1}" for i in range(trains - 1)} | {"safe": True}
    trees = {
        f"tree{i}": {"frequency": 1, "barriers": list(gates), "outcomes": outcomes, "set": {f"bus{i}": True}}
        for i in range(variants)
    }
    return faultwise.build(events=events, gates=gates, event_trees=trees)


def test_sequences_share_their_prefixes():
    planner, names = lower(plant()).planner(), [f"train{i}" for i in range(6)]
    paths = [Connective("and", (*(Connective("not", (n,)) for n in names[:i]), names[i])) for i in range(6)]
    sequences = Family(planner, paths, planner.basic_events(paths[-1]))
    systems = Family(planner, names, planner.basic_events(paths[-1]))
    assert len(sequences.whole.circuit.gates) - len(systems.whole.circuit.gates) == 5 + 4  # for 15 ANDs one by one


def test_a_top_is_in_one_family_with_the_sequences_that_ask_about_it():
    model = faultwise.build(
        gates={"one": "a or b", "two": "b or c"},
        events=dict.fromkeys("abc", 0.1),
        event_trees={"t": {"frequency": 1, "barriers": ["one", "two"], "outcomes": {"bad": "one and two", "ok": True}}},
    )
    with running(model, {}) as run:
        plans = run.attempts(lambda task: task.plan, subjects=["one", *run.legs(run.trees.named["t"])])
    assert len(plans) > 2
    assert len({plan.family for plan in plans}) == 1


def test_no_sequence_is_raced_or_swept_alone(monkeypatch):
    raced, diagram_of = [], structure.diagram_of
    monkeypatch.setattr(structure, "diagram_of", lambda c, *rest: raced.append(len(c.gates)) or diagram_of(c, *rest))
    monkeypatch.delattr(turns, "_attempt")
    assert {each.method for each in faultwise.analyze(plant(), top="tree0").end_states} == {"exact"}
    assert set(raced) == {1}


def test_threads_and_processes_change_no_digit(monkeypatch):
    monkeypatch.setattr(forest, "_FEWEST_TO_SIFT", 0)
    model = plant(8, 6)
    alone = faultwise.analyze(model, jobs=1).to_dict()
    assert faultwise.analyze(model, jobs=4).to_dict() == alone
    with ProcessPoolExecutor(1) as pool:
        assert faultwise.analyze(model, executor=pool).to_dict() == alone


def test_tops_that_do_not_fit_together_go_alone():
    """Each pairs the a events with the b events in another way, and wants those pairs side by side."""
    events = {f"{side}{i}": 0.1 for side in "ab" for i in range(80)}
    partners = [random.Random(seed).sample(range(80), 80) for seed in range(12)]
    gates = {f"top{k}": " or ".join(f"(a{i} and b{j})" for i, j in enumerate(each)) for k, each in enumerate(partners)}
    model = faultwise.build(events=events, gates=gates)
    assert not any(isinstance(plan, Member) for plan in plans_of(model))
    assert all(isinstance(plan, Member) for plan in plans_of(model, top=["top1", "top3"]))
    assert [top.probability for top in faultwise.analyze(model).tops] == [close(1 - 0.99**80)] * 12


def test_a_top_does_not_keep_a_large_diagram_from_an_order_that_suits_another():
    """The rows of a grid want its events row by row, and the columns column by column."""
    lines = {"rows": "e{0}_{1}", "columns": "e{1}_{0}"}
    gates = {
        top: " or ".join(f"({' and '.join(name.format(i, j) for j in range(11))})" for i in range(11))
        for top, name in lines.items()
    }
    model = faultwise.build(gates=gates, events={f"e{i}_{j}": 0.5 for i in range(11) for j in range(11)})
    with running(model, {}) as run:
        sizes = run.attempts(lambda task: (task.system(task.resources.hasty()).size, task.system().size))
    together, own = max(sizes)
    assert (together > 5_000, own) == (True, 11 * 11 + 11)
    assert [top.probability for top in faultwise.analyze(model).tops] == [close(1 - (1 - 0.5**11) ** 11)] * 2


def test_as_many_sequences_go_abreast_as_fit_the_memory():
    def widths(**limit):
        with running(plant(variants=1), limit) as run:
            return [
                len(rank)
                for rank in ranks_of(run.attempts(lambda task: task, subjects=run.legs(run.trees.named["tree0"])))
            ]

    (whole,) = widths()
    narrow = widths(memory_limit="600 kB")
    assert (sum(narrow), len(narrow) > 1) == (whole, True)
    assert widths(memory_limit="200 kB") == []


def test_tops_that_are_mostly_the_same_are_raced_as_one(monkeypatch):
    monkeypatch.setattr(forest, "_STEPS_FOR_A_FORMULA", 0)
    ring = " or ".join(f"(e{i} and e{(i + 1) % 20})" for i in range(20))
    gates = {"ring": ring} | {f"top{i}": f"ring and not e{i}" for i in range(3)}
    model = faultwise.build(gates=gates, events={f"e{i}": 0.5 for i in range(20)})
    assert [isinstance(plan, Member) for plan in plans_of(model)] == [True] * 3
    assert [isinstance(plan, Member) for plan in plans_of(model, top=["top0", "top1"])] == [False] * 2
    without_neighbours = 10_946  # of the 19 other events, which is the 21st Fibonacci number
    assert [top.probability for top in faultwise.analyze(model).tops] == [close(0.5 - without_neighbours / 2**20)] * 3
    monkeypatch.setattr(family, "_LARGEST_PART", 10)
    assert [isinstance(plan, Member) for plan in plans_of(model)] == [False] * 3


def test_a_module_with_a_member_that_the_top_lacks_is_not_shared():
    model = faultwise.build(
        gates={"one": "(a or x) and y", "two": "(a or x) and (z or (z and b))"},
        events={"a": 0.1, "b": 0.2, "x": 0.3, "y": 0.4, "z": 0.5},
        dependencies={"pair": {"kind": "exclusive", "events": ["a", "b"]}},
    )
    one, two = faultwise.analyze(model).tops
    assert (one.probability, two.probability) == (close(0.37 * 0.4), close(0.37 * 0.5))
    assert {row.event for row in one.importance} == {"a", "x", "y"}


def test_explain_shows_a_tops_own_modules():
    gates = {"one": "(a or b) and c", "two": "a and c"}
    model = faultwise.build(gates=gates, events=dict.fromkeys("abc", 0.1))
    assert [each.events for each in faultwise.analyze(model, explain=True).tops[0].modules] == [("c",), ("a", "b")]


@pytest.mark.parametrize("seed", range(60))
def test_whether_a_formula_can_hold(seed):
    rng, events = random.Random(seed), [f"e{i}" for i in range(6)]
    gates, logic = random_tree(rng, events, coherent=False)
    literals = [(event, rng.choice(["failed", "working"])) for event in rng.sample(events, rng.randint(3, 6))]
    asked = [event if state == "failed" else Connective("not", (event,)) for event, state in literals]
    with running(faultwise.build(gates=gates, events=dict.fromkeys(events, 0.1)), {}) as run:
        found = is_possible(run.lowered.planner(), Connective("and", ("top", *asked)), run.resources)
    assert found == (logic.table & logic.holds(*literals)).any()


@pytest.mark.parametrize("seed", range(12))
def test_a_diagram_that_is_sifted_for_its_cut_sets_keeps_them_and_its_groups(seed, monkeypatch):
    monkeypatch.setattr(solve, "_NODES_FOR_SETS", 0)
    case = dependent_case(seed)
    (top,) = faultwise.cutsets(case.model(), limit=1000).tops
    assert top.probability == close(case.moment().probability, 1e-10)
    for each in top.cut_sets:
        literals = [(e, "failed") for e in each.failed] + [(e, "working") for e in each.working]
        assert frozenset(literals) in set(map(frozenset, case.logic.prime_implicants))
        assert each.probability == close(case.moment().chance(*literals), 1e-9)


def test_a_report_grows_no_forest_twice(monkeypatch):
    """Its curves are runs of their own."""
    shapes, grow = [], sharing.grown

    def noted(each, *rest, **more):
        shapes.append(outline(each.whole.circuit, each.whole.leaves))
        return grow(each, *rest, **more)

    monkeypatch.setattr(sharing, "grown", noted)
    outcomes = {"harm": "one or two", "safe": True}
    model = faultwise.build(
        time=100,
        gates={"one": "a or b", "two": "b or c"},
        events={name: {"rate": {"kind": "lognormal", "mean": 0.01, "error_factor": 2}} for name in "abc"},
        goals={"harm": {"frequency": 1}},
        event_trees={"t": {"frequency": 1, "barriers": ["one", "two"], "outcomes": outcomes}},
        tops=["one"],
    )
    faultwise.report(model, jobs=1)
    assert len(shapes) == len(set(shapes)) > 0
