"""What the report says."""

import hashlib
import math
import shutil

import pytest
from support import models
from support.figures import close
from support.models import parsed, records, section, text_of

import faultwise
from faultwise._budget import UNCOUNTED_BYTES, spare_bytes
from faultwise._cli.main import run
from faultwise._logic import structure
from faultwise._logic.plan import outline
from faultwise._quantify.engines.exact import Exact
from faultwise._render.sections import record
from faultwise._reporting import report as publishing
from faultwise._reporting import report as reporting


def page_of(model, **options):
    return parsed(faultwise.report(model, **options))


def titles(page):
    return [text_of(each) for each in page.xpath("//details//h3")]


def words_in_plots(element):
    return {text_of(each) for each in element.xpath(".//svg[@class='plot']//text")}


@pytest.fixture(scope="module")
def pumps():
    return page_of(models.pumps(goals={"top": 0.01}))


def test_it_opens_with_the_figure_the_goal_and_the_drivers(pumps):
    assert text_of(pumps.find_class("summary")[0]) == "The goal of top is missed."
    assert records(pumps.get_element_by_id("answer")) == [
        {
            "Top or end state": "top",
            "Value": "0.08492 probability, exact",
            "Target": "probability at most 0.01000",
            "Verdict": "✗ missed by a factor of 8.492",
            # 0.999 × 0.28 × 0.3, 0.999 × 0.2 × 0.9 × 0.3 and 0.999 × 0.1 × 0.8 × 0.3, each over Q
            "Contributes most": "98.8 % spare 63.5 % valve 28.2 % pump Motor stalls",
        }
    ]


def test_a_model_of_constants_has_only_the_parts_that_apply(pumps):
    assert titles(pumps) == ["Diagram", "Cut sets", "Importance", "Modules"]
    sets = [(row["Failed"], float(row["Probability"])) for row in records(section(pumps, "Cut sets"))]
    assert sets == [("spare, valve", 0.06), ("pump, spare", 0.03), ("tank", 0.001)]
    valve = records(section(pumps, "Importance"))[1]
    assert (valve["Event"], float(valve["Fussell-Vesely"])) == ("valve", close(0.06 / 0.084916, rel=1e-3))


def test_each_measure_shown_has_its_formula_and_source(pumps):
    shown = list(records(section(pumps, "Importance"))[0])[3:]
    defined = records(section(pumps, "Definitions"))
    assert [row["Measure"] for row in defined] == shown == ["Birnbaum", "Criticality", "RAW", "RRW", "Fussell-Vesely"]
    assert all(row["Formula"] and row["Source"] for row in defined)


def test_a_model_with_rates_uncertainty_and_groups_has_every_part():
    page = page_of(models.hostile(), samples=400)
    assert titles(page)[3:] == [
        "Over time",
        "Initiators and enablers",
        "Sensitivity",
        "Uncertainty",
        "Modules",
        "Dependency groups",
    ]
    assert "each of 400 samples" in text_of(section(page, "Uncertainty"))
    states = records(section(page, "Dependency groups"))
    assert sorted(row["Members failed"] for row in states) == ["b", "b, c", "c", "none"]
    ids = page.xpath("//@id")
    assert len(ids) == len(set(ids))
    assert {link[1:] for link in page.xpath("//a/@href")} <= set(ids)


def test_an_event_averaged_over_its_tests_has_sensitivities_but_no_curve():
    event = {"rate": 1e-5, "test_interval": 100, "approximation": "linear"}
    page = page_of(faultwise.build(time=1000, gates={"top": "a"}, events={"a": event}), measures="none")
    assert "Over time" not in titles(page)
    elasticities = {row["Parameter"]: float(row["Elasticity"]) for row in records(section(page, "Sensitivity"))}
    assert elasticities == {"a.rate": 1, "a.test_interval": 1}  # Q = λθ/2


def test_failed_and_working_states_are_apart_and_approximations_are_noted():
    page = page_of(models.EXAMPLES / "leak.yaml")
    importance = section(page, "Importance")
    assert len(records(importance, 0)) == 6
    assert {row["Event"] for row in records(importance, 1)} == {"C", "IV"}
    assert {"Failed states", "Working states", "RAW", "Fussell-Vesely for the probability"} <= words_in_plots(
        importance
    )
    assert "linear approximation λ(θ/2 + τ) is used for IV, C and PRV" in text_of(
        section(page, "Assumptions and warnings")
    )


def designed():
    return models.pumps(
        goals={"top": {"probability": 0.02, "consequence": 10}},
        design={
            "options": {
                "good": {"event": "spare", "set": {"probability": 0.05}, "cost": 5},
                "dear": {"event": "spare", "set": {"probability": 0.01}, "cost": 9},
                "weak": {"event": "pump", "set": {"probability": 0.05}, "cost": 1},
            }
        },
        risk_lines={"unacceptable": [[1, 0.5], [100, 0.005]], "acceptable": [[1, 0.01], [100, 1e-4]]},
    )


def test_the_design_study_has_its_path_front_and_risk_regions():
    page = page_of(designed(), measures="none")
    assert "takes good, at a cost of 5" in text_of(page.find_class("conclusion")[0])
    (row,) = records(section(page, "Before and after"))
    assert float(row["Best design"]) == close(1 - 0.999 * (1 - 0.28 * 0.05), rel=1e-3)
    words = words_in_plots(section(page, "Design study"))
    assert {
        "unacceptable",
        "ALARP",
        "acceptable",
        "before",
        "after",
        "Pareto front",
        "The path toward each goal",
    } <= words


def test_applied_options_take_the_place_of_the_search():
    page = page_of(designed(), measures="none", apply="weak")
    assert "takes weak, at a cost of 1. It misses the goal of top." in text_of(page.find_class("conclusion")[0])
    assert "Pareto front" not in words_in_plots(page)


def test_simulated_figures_are_never_shown_as_exact():
    options = {"better": {"event": "a", "set": {"probability": 0.1}, "cost": 1}}
    page = page_of(models.simulated(goals={"top": 0.06}, design={"options": options}))
    answer = text_of(page.find_class("answer")[0])
    assert answer.startswith("top ≈0.07")
    assert "simulated" in answer
    assert "95 % interval" in answer
    cells = [row[key] for row in records(section(page, "Importance")) for key in ("Birnbaum", "RAW", "Fussell-Vesely")]
    cells += [row["Probability"] for name in ("Cut sets", "Dependency groups") for row in records(section(page, name))]
    cells += [
        records(section(page, "Modules"))[0]["Probability"],
        records(section(page, "Before and after"))[0]["As it is"],
    ]
    assert all(cell.startswith("≈") for cell in cells)
    assert {"Failed states (simulated)", "Pareto front (simulated)"} <= words_in_plots(page)
    assert "This report has no sensitivities" in text_of(section(page, "Assumptions and warnings"))


def test_a_bounded_top_is_a_range_that_holds_the_exact_value():
    page = page_of(models.tangled(), memory_limit="400 kB")
    low, high = map(float, text_of(page.xpath("//strong")[0]).split(" to "))
    assert low <= faultwise.analyze(models.tangled(), measures="none")["top"].probability <= high
    assert "only bounded" in text_of(page.find_class("answer")[0])
    assert all(row["Criticality"].startswith("≈") for row in records(section(page, "Importance")))
    assert "could not be counted" in text_of(section(page, "Cut sets"))


def test_prime_implicants_that_do_not_fit_give_way_to_sets_of_failed_events(monkeypatch):
    def limited(solution, request, real=Exact.cut_sets):
        if not request.coherent:
            raise faultwise.LimitError("too many")
        return real(solution, request)

    monkeypatch.setattr(Exact, "cut_sets", limited)
    page = page_of(models.pumps(gates={"top": "tank and not pump or valve and spare"}), measures="none")
    assert [row["Failed"] for row in records(section(page, "Cut sets"))] == ["spare, valve", "tank"]
    assert "prime implicants did not fit" in text_of(section(page, "Assumptions and warnings"))


def test_a_part_that_hits_a_limit_is_named_and_the_rest_is_written(monkeypatch):
    def limited(*_, **__):
        raise faultwise.LimitError("no answer within the time limit")

    monkeypatch.setattr(publishing, "curve", limited)
    page = page_of(faultwise.build(time=100, gates={"top": "a"}, events={"a": {"rate": 1e-3}}), measures="none")
    assert float(text_of(page.xpath("//strong")[0])) == close(1 - math.exp(-0.1), rel=1e-3)
    assert "no curves over time: no answer within the time limit" in text_of(section(page, "Assumptions and warnings"))


def test_a_common_cause_part_lights_its_members():
    model = faultwise.build(
        gates={"top": "a and b"},
        events={"a": 0.01, "b": 0.01},
        common_cause={"twins": {"kind": "beta", "events": ["a", "b"], "beta": 0.5}},
    )
    row = page_of(model, measures="none").xpath("//tr[@data-failed]")[0]
    assert (text_of(row[1]), row.get("data-failed"), row.get("data-gates")) == ("twins[a b]", '["a","b"]', '["top"]')


def test_a_warning_reaches_both_the_caller_and_the_page():
    with pytest.warns(faultwise.FaultwiseWarning, match="no samples were drawn"):
        page = page_of(models.pumps(gates={"top": "tank or pump or valve"}), measures="none", samples=50)
    notes = text_of(section(page, "Assumptions and warnings"))
    assert "no samples were drawn" in notes
    assert "'spare' is not used" in notes
    assert "2 warnings" in text_of(page.get_element_by_id("answer"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "m.yaml").write_text("gates: {top: a and b}\nevents: {a: 0.1, b: 0.2}\n")
    (tmp_path / "d.csv").write_text("event,probability\nb,0.4\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_command_records_how_to_make_the_same_page_again(folder):
    words = ["report", "m.yaml", "--data", "d.csv", "--set", "a=0.5", "--seed", "7", "-o", "r.html"]
    assert run(words) == 0
    first = (folder / "r.html").read_bytes()
    page = parsed(first)
    assert text_of(page.xpath("//strong")[0]) == "0.2000"
    assert [row["Data"] for row in records(section(page, "Events"))] == ["probability: 0.5", "probability: 0.4"]
    facts = {row["Item"]: row["Value"] for row in records(section(page, "Provenance"))}
    command = " ".join(["faultwise", *words])
    assert facts == {"Program": f"faultwise {faultwise.__version__}", "Command": command, "Seed": "7"}
    sums = {row["File"]: row["SHA-256"] for row in records(section(page, "Provenance"), 1)}
    assert sums == {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in ("m.yaml", "d.csv")}
    assert run(words) == 0
    assert (folder / "r.html").read_bytes() == first


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("report m.yaml --set a=2 -o old.html", "'a'"),
        ("report m.yaml --top nothing -o old.html", "no gate"),
        ("report m.yaml --apply twin -o old.html", "no goals"),
        ("report m.yaml --samples 1 -o old.html", "at least 2"),
        ("report m.yaml -o old.svg", "ends in .html"),
        ("report m.yaml -o m.yaml", "input files"),
        ("report m.yaml --data d.csv -o d.csv", "input files"),
        ("report m.yaml -o nowhere/new.html", "folder does not exist"),
        ("draw m.yaml --depth 0 -o old.svg", "at least 1"),
        ("draw m.yaml -o old.html", "ends in .svg"),
    ],
)
def test_a_failed_run_leaves_every_file_as_it_was(folder, capsys, words, message):
    for name in ("old.html", "old.svg"):
        shutil.copy("d.csv", name)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert run(words.split()) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_an_unknown_design_option_is_an_error_and_no_mere_note():
    with pytest.raises(faultwise.InputError, match="goood"):
        faultwise.report(designed(), apply="goood")


def test_the_inputs_of_parts_are_stated():
    train = {"gates": {"down": "pump or valve"}, "events": {"pump": 0.125, "valve": 0.5}}
    model = faultwise.build(templates={"train": train}, parts={"A": {"template": "train"}}, gates={"top": "A.down"})
    stated = {row.cells[0].text: row.cells[3].text for each in record.inputs(model) for row in each.blocks[-1].rows}
    assert (stated["A.pump"], stated["A.down"]) == ("probability: 0.125", "A.pump or A.valve")


@pytest.mark.parametrize("example", ["feed_water", "bow_tie", "four_trains", "trip_system"])
def test_no_diagram_is_built_twice(example, monkeypatch):
    built, build_one = [], structure.diagram_of
    monkeypatch.setattr(structure, "diagram_of", lambda *given: built.append(outline(*given[:2])) or build_one(*given))
    faultwise.report(faultwise.examples()[example], jobs=1)
    assert len(built) == len(set(built)) > 0


def test_the_diagrams_that_a_report_kept_no_longer_count_while_its_page_is_written(monkeypatch):
    held, page_of_findings = [], reporting.page_of
    monkeypatch.setattr(structure, "_BYTES_OF_A_GATE", 1_000_000)
    monkeypatch.setattr(reporting, "page_of", lambda *given: held.append(spare_bytes()) or page_of_findings(*given))
    faultwise.report(faultwise.examples()["feed_water"], memory_limit="1 GB")
    assert held == [close(1e9 + UNCOUNTED_BYTES, 1e-3)]
