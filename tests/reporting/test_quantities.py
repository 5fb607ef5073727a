"""Reports, drawings, notebooks and plots for each quantity, for end states, and where there is no figure."""

import pytest
from matplotlib.figure import Figure
from support import models
from support.models import parsed, records, section, text_of

import faultwise
from faultwise import FaultwiseWarning, InputError


def plotted(result, **which):
    return result.plot(Figure().add_subplot(), **which)


def drawn(model, **options):
    return " ".join(" ".join(parsed(faultwise.draw(model, **options)).xpath(".//text//text()")).split())


def test_the_report_is_about_the_goals_quantity():
    page = parsed(faultwise.report(models.wearing()))
    assert text_of(page.find_class("figure")[0]).startswith("0.1681 mean probability (PFDavg) over 1,000 h, exact")
    assert text_of(page.find_class("summary")[0]).endswith("is met.")
    assert records(section(page, "Cut sets"))[0]["Mean probability (PFDavg)"] == "0.1681"
    assert records(section(page, "Importance"))[0]["Mean probability"] == "0.3679"
    assert "goal for the mean" in text_of(section(page, "Over time"))
    assert "change of the mean probability (PFDavg)" in text_of(section(page, "Sensitivity"))


def test_a_drawing_has_its_quantity_in_the_boxes():
    mean, hourly = drawn(models.wearing(), quantity="goal"), drawn(models.wearing(), quantity="pfh")
    assert all(words in mean for words in ("both P 0.1681", "a P 0.3679", "P is the mean probability (PFDavg)"))
    assert all(words in hourly for words in ("PFH 3.996e-4 /h", "3.500 /y", "both P 0.3996", "at the mission time"))


def test_gates_that_are_solved_one_by_one_have_their_means_too(monkeypatch):
    monkeypatch.setattr("faultwise._quantify.gates._together", lambda *_: {})
    assert "both P 0.1681" in drawn(models.wearing(), quantity="goal")


@pytest.mark.parametrize("name", ["analyze", "cutsets", "sensitivity", "uncertainty"])
def test_plots_and_notebooks_name_the_quantity(name):
    result = getattr(faultwise, name)(
        models.wearing(), quantity="mean_frequency", **{"samples": 20} if name == "uncertainty" else {}
    )
    assert "mean frequency (PFH" in plotted(result).get_xlabel()
    assert "mean frequency (PFH" in result._repr_html_()


def test_a_top_that_only_ever_holds_for_a_moment_is_not_called_impossible():
    model = faultwise.build(time=10, gates={"top": "a"}, events={"a": {"frequency": 0.01}})
    assert "cannot occur" not in faultwise.analyze(model)._repr_html_()


def test_events_without_data_are_drawn_as_such_and_refused_in_a_report():
    words = drawn(models.without_data())
    assert all(each in words for each in ("a no data", "b no data", "known P 0.1250"))
    assert not any(each in words for each in ("I ≥", "importance", "limits", "–"))
    with pytest.raises(InputError, match=r"event 'a'.*\n.*event 'b'"):
        faultwise.report(models.without_data())


def test_cut_sets_without_data_are_listed_and_not_plotted():
    result = faultwise.cutsets(models.without_data(), top="blank")
    assert "a, b" in result._repr_html_()
    with pytest.raises(InputError, match="no data for 'a', 'b'"):
        plotted(result)


@pytest.mark.parametrize("name", ["analyze", "cutsets", "curve", "sensitivity", "uncertainty"])
def test_an_unfinished_top_has_its_reason_in_place_of_a_plot(name, monkeypatch):
    with pytest.warns(FaultwiseWarning, match="no result for 'slow'"):
        result = getattr(faultwise, name)(models.half_finished(monkeypatch))
    assert "does not fit the time limit" in result._repr_html_()
    with pytest.raises(InputError, match="'slow' does not fit the time limit"):
        plotted(result, top="slow")


def test_an_unfinished_top_keeps_its_place_in_a_report_and_a_drawing(monkeypatch):
    model = models.half_finished(monkeypatch)
    with pytest.warns(FaultwiseWarning, match="no result for 'slow'"):
        page, words = parsed(faultwise.report(model)), drawn(model)
    slow, quick = map(text_of, page.find_class("answer"))
    assert slow.startswith("slow – probability at 100 h, unfinished")
    assert "? undecided" in slow
    assert quick.startswith("quick 0.1250")
    assert "has no figures" in words


def test_a_report_leads_with_the_gravest_end_state_per_year():
    page = parsed(faultwise.report(models.leak_tree({"kind": "uniform", "low": "1 /y", "high": "3 /y"}), samples=64))
    answers = [text_of(each).split()[:2] for each in page.find_class("figure")]
    assert answers == [["0.04000", "/y"], ["0.1600", "/y"], ["1.800", "/y"]]
    assert "is 4.000 per year" in text_of(page.find_class("conclusion")[0])
    (sequence,), (cut_set,) = records(section(page, "Sequences")), records(section(page, "Cut sets"))
    assert (sequence["When"], sequence["Per year"]) == ("valve, spark", "0.04000")
    assert (cut_set["Sequence"], cut_set["Per year"]) == ("leak.3", "0.04000")
    assert records(section(page, "Uncertainty"))[-1]["Per year"] == "0.04000"
    assert [row["Probability after a start"] for row in records(section(page, "Outcomes"))] == [
        "0.9000",
        "0.08000",
        "0.02000",
    ]


def test_end_states_have_plots_tables_and_a_notebook_view():
    result = faultwise.analyze(models.leak_tree())
    assert [label.get_text() for label in plotted(result, kind="end_states").get_yticklabels()] == [
        "safe",
        "cloud",
        "fire",
    ]
    assert [f"{bar.get_width():.4f}" for bar in plotted(result, top="fire", kind="sequences").patches] == ["0.0400"]
    assert "is 4.000 per year" in result._repr_html_()
    assert list(result.to_frame("outcomes")["end"]) == ["safe", "cloud", "fire"]
    sets = plotted(faultwise.cutsets(models.leak_tree()), top="fire")
    assert (sets.get_yticklabels()[0].get_text(), sets.texts[0].get_text()) == ("leak.3: spark, valve", "0.04000")
    assert plotted(faultwise.curve(models.leak_tree(), at=[1, 2])).get_ylabel() == "frequency (per hour)"
