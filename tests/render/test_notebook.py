import io
import math

import pytest
from matplotlib.figure import Figure
from support import models
from support.figures import close
from support.models import parsed, records, text_of

import faultwise

Q = 0.084916


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def bars(ax):
    names = [label.get_text() for label in ax.get_yticklabels()]
    return dict(zip(names, (bar.get_width() for bar in ax.containers[0]), strict=True))


def test_an_analysis_plots_its_ranking_on_the_given_axes(ax):
    assert faultwise.analyze(models.pumps()).plot(ax) is ax
    critical = {"spare": 0.999 * 0.084, "valve": 0.999 * 0.054, "pump: Motor stalls": 0.999 * 0.024, "tank": 0.000916}
    assert list(bars(ax)) == list(critical)
    assert bars(ax) == close({name: value / Q for name, value in critical.items()})


def test_without_axes_new_ones_are_made():
    from matplotlib import pyplot

    ax = faultwise.cutsets(models.pumps()).plot()
    pyplot.close(ax.figure)
    assert bars(ax) == close({"spare, valve": 0.06, "pump, spare": 0.03, "tank": 0.001})


def test_the_significance_plot_has_the_customary_lines(ax):
    faultwise.analyze(models.pumps(), measures="raw,fussell_vesely").plot(ax, kind="significance")
    points, upright, level = ax.lines
    assert (upright.get_xdata()[0], level.get_ydata()[0]) == (0.005, 2)
    assert tuple(points.get_xydata()[-1]) == close((0.001 / Q, 1 / Q))
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_a_curve_and_a_tornado_follow_the_closed_form(ax):
    model = faultwise.build(time=1000, gates={"top": "a"}, events={"a": {"rate": 1e-3}})
    faultwise.curve(model, points=3).plot(ax)
    assert ax.lines[0].get_ydata() == close([0, 1 - math.exp(-0.5), 1 - math.exp(-1)])
    ax.clear()
    faultwise.sensitivity(model).plot(ax)
    assert bars(ax) == close({"a.rate": 1 / (math.e - 1)})


def test_a_histogram_accounts_for_every_sample(ax):
    chance = {"kind": "lognormal", "mean": 1e-4, "error_factor": 3}
    model = faultwise.build(parameters={"p": chance}, gates={"top": "a or b"}, events={"a": "p", "b": 0.1})
    faultwise.uncertainty(model, samples=2000).plot(ax)
    assert ax.patches[0].get_data().values.sum() == 1980
    assert "20 higher samples" in ax.get_xlabel()


def test_the_risk_lines_run_through_the_models_points(ax):
    model = models.pumps(
        goals={"top": {"probability": 0.1, "consequence": 10}},
        risk_lines={"unacceptable": [[1, 0.1], [100, 1e-3]], "acceptable": [[1, 1e-3], [10, 1e-5]]},
    )
    faultwise.design(model).plot(ax, kind="risk")
    upper, lower = (line.get_xydata() for line in ax.lines[-2:])
    assert upper[:, 1] == close(0.1 / upper[:, 0])
    assert lower[:, 1] == close(1e-3 / lower[:, 0] ** 2)
    assert tuple(ax.lines[0].get_xydata()[0]) == close((10, Q))


@pytest.mark.parametrize(
    ("command", "kind"),
    [("analyze", None), ("analyze", "significance"), ("cutsets", None), ("sensitivity", None), ("design", "path")],
)
def test_names_are_not_read_as_mathtext(ax, command, kind):
    getattr(faultwise, command)(models.hostile()).plot(ax, kind=kind)
    ax.figure.savefig(io.BytesIO(), format="svg")  # the name's \x would make the parser fail
    texts = ax.figure.findobj(lambda artist: hasattr(artist, "get_parse_math") and models.NAME in artist.get_text())
    assert any(text.get_visible() for text in texts)


def test_a_plot_that_a_result_lacks_is_refused_with_those_that_it_has(ax):
    result = faultwise.analyze(models.pumps(), measures="raw")
    with pytest.raises(faultwise.InputError, match=r"this result has raw$"):
        result.plot(ax, kind="roles")
    with pytest.raises(faultwise.InputError, match="did you mean 'top'"):
        result.plot(ax, top="tpo")
    with pytest.raises(faultwise.InputError, match="no figure"):
        faultwise.check(models.pumps()).plot(ax)


def test_a_result_shows_as_tables():
    shown = parsed(faultwise.analyze(models.pumps())._repr_html_())
    assert records(shown)[0]["Probability"] == "0.08492"
    assert [row["Event"] for row in records(shown, 1)] == ["spare", "valve", "pump", "tank"]
    assert "The first 20 of 120 rows" in faultwise.analyze(models.wide())._repr_html_()


def test_simulated_results_show_as_such():
    assert records(parsed(faultwise.analyze(models.simulated())._repr_html_()))[0]["Probability"].startswith("≈")
    curve = faultwise.curve(models.simulated(time=200), points=2, precision="10%")
    assert records(parsed(curve._repr_html_()))[-1]["method"] == "simulated"


@pytest.mark.parametrize("command", ["analyze", "cutsets", "curve", "sensitivity", "uncertainty", "design"])
def test_markup_stays_text_in_a_result(command):
    options = {"samples": 50} if command == "uncertainty" else {}
    shown = parsed(getattr(faultwise, command)(models.hostile(), **options)._repr_html_())
    assert models.NAME in text_of(shown)
    assert {each.tag for each in shown.iter()} <= {"div", "h4", "p", "table", "caption", "tr", "th", "td"}


def test_a_model_shows_as_its_diagram():
    shown = parsed(models.hostile()._repr_html_())
    assert set(shown.xpath("//@data-name")) == {models.NAME + "g", models.NAME, "b", "c"}
    assert shown.xpath("//img | //i | //b | //script") == []
    assert "mathjax_ignore" in shown.get("class")
    assert "upper levels" in models.wide(70)._repr_html_()
