"""The drawing is read back from its lines and texts, and compared with enumeration."""

import re

import pytest
from lxml import etree
from support import models
from support.figures import close
from support.tree_cases import built, random_sections
from support.tree_oracle import Enumeration

import faultwise

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")
LEAK = {
    "gates": {"unseen": "a and b"},
    "events": {"a": 0.1, "b": 0.2, "fire": 0.5},
    "event_trees": {
        "leak": {
            "frequency": "2 /y",
            "barriers": ["unseen", "fire"],
            "outcomes": {"harm": "unseen and fire", "safe": True},
        },
        "spill": {
            "root": True,
            "sequences": {"x": {"when": "a or b", "end": "loss"}, "y": {"when": "not a and not b", "end": "safe"}},
        },
    },
}


def trees(svg):
    return etree.fromstring(svg).xpath("//*[@class='event-tree']")


def texts(element, style):
    return [each.text for each in element.xpath(".//*[local-name()='text'][@class=$style]", style=style)]


def groups(tree, style):
    return tree.xpath("*[starts-with(@class, $style)][local-name()='g']", style=style)


def ends(tree):
    """From the top down."""
    return [texts(each, "end") for each in sorted(groups(tree, "sequence"), key=lambda each: float(each[-1].get("y")))]


def reached(tree):
    """For each branch, its heading, its word, its figure, and the sequences that its lines lead to."""
    lines = re.findall(r"M([\d.]+) ([\d.]+)([HV])([\d.]+)", "".join(tree.xpath("*[starts-with(@class, 'ways')]/@d")))
    across = {(float(x), float(y)): float(to) for x, y, kind, to in lines if kind == "H"}
    down = [(float(x), float(y), float(to)) for x, y, kind, to in lines if kind == "V"]
    names = {float(each[-1].get("y")) - 4: texts(each, "end")[0] for each in groups(tree, "sequence")}
    heads = {each.get("x"): each.text for each in tree.xpath("*[@class='name']")}

    def follow(x, y):
        x = across[x, y]
        onward = [to for at, start, to in down if (at, start) == (x, y)]
        return [name for to in onward for name in follow(x, to)] if onward else [names[y]]

    for word, figure in (each[-2:] for each in groups(tree, "way")):
        yield (
            heads[word.get("x")],
            word.text,
            float(figure.text),
            follow(float(word.get("x")) - 7, float(word.get("y")) + 4),
        )


@pytest.mark.parametrize("seed", range(12))
def test_each_branch_has_the_frequency_of_the_sequences_that_its_lines_lead_to(seed):
    sections = random_sections(seed, initiators=0)
    truth, drawn = Enumeration(sections), trees(faultwise.draw(built(sections), top=["one", "two"]))
    for name, tree in zip(["one", "two"], drawn, strict=True):
        paths = {path.name: path for path in truth.paths_to(name)}
        yearly = {name: 8760 * truth.of_path(path) for name, path in paths.items()}
        assert {name: (end, float(figure)) for name, end, figure in ends(tree)} == {
            name: (path.end, close(yearly[name], 6e-4, 1e-12)) for name, path in paths.items()
        }
        for heading, word, figure, names in reached(tree):
            assert figure == close(sum(map(yearly.get, names)), 6e-4, 1e-12)
            for name in names if word in ("works", "fails") else ():
                assert "not " * (word == "works") + heading in " and ".join(map(str, paths[name].when)).split(" and ")


def test_success_goes_up_and_the_tops_follow():
    svg = faultwise.draw(faultwise.build(**LEAK))
    leak, spill = trees(svg)
    assert texts(leak, "name") == ["leak", "unseen", "fire", "Sequence", "End state", "Per year"]
    assert ends(leak) == [["leak.1", "safe", "1.960"], ["leak.2", "safe", "0.02000"], ["leak.3", "harm", "0.02000"]]
    assert texts(spill, "name") == ["spill", "When", "Sequence", "End state", "Probability"]
    assert sorted(reached(spill)) == [
        ("When", "a or b", 0.28, ["spill.x"]),
        ("When", "not a and not b", 0.72, ["spill.y"]),
    ]
    assert 'data-name="unseen"' in svg


@pytest.mark.parametrize(
    ("top", "lit"),
    [("leak", [[]]), ("leak.2", [["leak.2"]]), ("safe", [["leak.1", "leak.2"], ["spill.y"]]), ("unseen", [])],
)
def test_a_top_picks_its_trees_and_is_highlighted(top, lit):
    drawn = trees(faultwise.draw(faultwise.build(**LEAK), top=top))
    assert [sorted(texts(each, "end")[0] for each in groups(tree, "sequence lit")) for tree in drawn] == lit


def test_a_tree_that_lacks_data_is_drawn_without_figures():
    svg = faultwise.draw(faultwise.build(**LEAK | {"events": LEAK["events"] | {"fire": {}}}))
    leak, spill = trees(svg)
    assert (ends(leak)[0], ends(spill)[0]) == (["leak.1", "safe"], ["spill.x", "loss", "0.2800"])
    assert "no data for 'fire'" in " ".join(texts(etree.fromstring(svg), "note"))


def test_an_observation_is_named_beside_the_figures():
    svg = faultwise.draw(faultwise.build(**LEAK), top="leak", given="a and b")
    assert [figure for *_, figure in ends(trees(svg)[0])] == ["0", "1", "1"]
    assert "a and b" in " ".join(texts(etree.fromstring(svg), "note"))


def test_figures_that_are_not_exact_are_marked():
    tree = {"frequency": 1, "barriers": ["part"], "outcomes": {"harm": "part", "safe": True}}
    (simulated,) = trees(faultwise.draw(models.simulated(event_trees={"t": tree}), top="t"))
    assert [figure[0] for *_, figure in ends(simulated)] == ["≈", "≈"]
    sections = models.tangled().to_dict() | {
        "event_trees": {"t": tree | {"barriers": ["top"], "outcomes": {"harm": "top", "safe": True}}}
    }
    (bounded,) = trees(faultwise.draw(faultwise.build(**sections), top="t", memory_limit="400 kB"))
    assert all(" to " in figure for *_, figure in ends(bounded))
    assert [figure[0] for each in groups(bounded, "way") for figure in texts(each, "value")] == ["≤", "≤"]


def test_text_stays_text_in_the_drawing_and_the_report():
    name, markup = models.NAME, models.MARKUP
    sequence = {"when": f"`{name}`", "end": f"{name}e", "label": markup, "branches": {f"{name}f": f"{name}s"}}
    tree = {
        "frequency": 1,
        "label": markup,
        "functional_events": {f"{name}f": markup},
        "sequences": {f"{name}q": sequence},
    }
    model = faultwise.build(events={name: 0.5}, event_trees={f"{name}t": tree})
    (drawn,) = trees(faultwise.draw(model))
    assert ends(drawn) == [[f"{name}t.{name}q", f"{name}e", "4380", markup]]
    assert {etree.QName(each).localname for each in drawn.iter()} == {"g", "path", "rect", "text"}
    (figure,) = models.parsed(faultwise.report(model)).xpath("//figure[@class='event-tree']")
    assert (figure[0].text, ends(figure.xpath(".//g")[0])) == (f"{name}t: {markup}", ends(drawn))
