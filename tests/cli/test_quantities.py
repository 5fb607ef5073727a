"""What the terminal says about quantities, end states, missing data and how tables were read."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import models

import faultwise
from faultwise._cli.main import run

POINTER = "but the goal is on the mean probability (PFDavg): see --quantity goal"


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def call(model, line):
        faultwise.convert(model, "m.yaml")
        name, *words = line.split()
        status, (out, err) = run([name, "m.yaml", *words]), capfd.readouterr()
        return SimpleNamespace(status=status, out=" ".join(out.split()), err=err)

    return call


@pytest.mark.parametrize("line", ["analyze", "cutsets", "sensitivity", "uncertainty --samples 20", "design"])
def test_a_goal_on_another_quantity_is_pointed_to_until_it_is_asked_for(command, line):
    assert command(models.wearing(), line).out.count(POINTER) == 1
    asked = command(models.wearing(), f"{line} --quantity goal").out
    assert "--quantity" not in asked
    assert "mean probability (PFDavg)" in asked
    assert "0.1681" in asked


def test_a_frequency_is_given_per_year_too(command):
    # The top occurs at most once: with the chance (1 − 1/e)² = 0.39958 in 1,000 h.
    out = command(models.wearing(), "cutsets --quantity pfh").out
    assert "mean frequency (PFH) 3.996e-4 /h = 3.500 /y" in out
    assert "mean frequency (PFH, per hour) per year share cut set" in out
    assert "1 3.996e-4 3.500 1" in out


def test_cut_sets_show_what_other_tools_would_report(command):
    model = faultwise.build(gates={"top": "a and b or a and c"}, events={"a": 0.5, "b": 0.2, "c": 0.4})
    out = command(model, "cutsets").out
    assert all(words in out for words in ("probability 0.2600", "rare event 0.3000", "upper bound 0.2800"))


def test_a_design_for_goals_on_two_quantities_has_its_front_by_score(command):
    model = faultwise.build(
        gates={"one": "a", "two": "b"},
        events={"a": 0.1, "b": {"probability": 0.5, "frequency": 0.003}},
        goals={"one": 0.05, "two": {"frequency": 0.001}},
        design={"options": {"better": {"event": "a", "set": {"probability": 0.01}, "cost": 7}}},
    )
    front = command(model, "design --quantity goal").out.split("Pareto front")[1]
    assert all(words in front for words in ("sum of value ÷ goal", "0 5.000 MISSED", "7 3.200 MISSED"))
    assert "7 0.5100 MISSED" in command(model, "design").out


@pytest.mark.parametrize("line", ["cutsets", "analyze --measures structural"])
def test_a_model_without_data_has_no_figures_and_says_why(command, line):
    done = command(models.without_data(), line)
    assert (done.status, done.err) == (0, "")
    assert "probability undefined" in done.out
    assert "There are no data for 'a', 'b'" in done.out
    assert "None" not in done.out


@pytest.mark.parametrize("name", ["analyze", "design"])
def test_an_unfinished_goal_is_never_met(command, monkeypatch, name):
    model = models.half_finished(monkeypatch)
    assert command(model, name).status == 0
    done = command(model, f"{name} --require-goals")
    assert done.status == 1
    assert "'slow' cannot be shown to meet its goal" in done.err
    assert "undecided" in done.out


def test_end_states_come_first_per_year_with_their_sequences_and_the_risk(command):
    out = command(models.leak_tree(), "analyze").out
    places = [
        out.index(words)
        for words in (
            "fire 0.04000 exact 100 4.000",
            "safe 1.800 exact",
            "risk 4.000 per year",
            "leak.3 fire 0.04000 1 0.02000 valve, spark",
            "leak.2 cloud 0.1600 1 0.08000 valve, not spark",
        )
    ]
    assert places == sorted(places)


@pytest.mark.parametrize("line", ["cutsets", "sensitivity", "uncertainty --samples 20", "curve --at 1,2"])
def test_every_analysis_shows_end_states(command, line):
    out = command(models.leak_tree(), f"{line} --top fire").out
    assert out.startswith("fire")
    assert "0.04000" in out


@pytest.mark.parametrize(
    "line", ["analyze --format json", "check --format json", "report -o r.html", "convert -o c.xml"]
)
def test_how_a_table_was_read_is_said_once_on_standard_error(command, line):
    Path("d.csv").write_text("Event,Probability (%),Vendor\npump,5,Acme\n")
    done = command(models.pumps(), f"{line} --data d.csv")
    reading = "'Probability (%)' is probability, in %"
    assert [each.split()[:2] for each in done.err.splitlines() if reading in each] == [["note:", "d.csv:1:"]]
    if line.startswith("check"):
        (note,) = json.loads(done.out)["notes"]
        assert (note["file"], note["line"], reading in note["message"]) == ("d.csv", 1, True)
    else:
        assert reading not in done.out
    if line.startswith("report"):
        assert reading in models.text_of(models.section(models.parsed(Path("r.html").read_text("utf-8")), "Inputs"))
