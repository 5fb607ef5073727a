"""The page as a reader uses it. `visit` also checks that nothing is logged or requested."""

import pytest
from support import models
from support.figures import close

import faultwise
from faultwise._render import packing


@pytest.fixture(scope="module")
def pumps():
    return faultwise.report(models.pumps())


@pytest.fixture(scope="module")
def wide():
    return faultwise.report(models.wide())


@pytest.fixture(scope="module")
def leak():
    return faultwise.report(models.EXAMPLES / "leak.yaml")


def box(page, name):
    return page.locator(f'.sheet .node[data-name="{name}"]')


def marked(page, mark):
    return set(page.locator(f".node.{mark}").evaluate_all("nodes => nodes.map(node => node.dataset.name)"))


def in_sight(page, node):
    inner, outer = node.bounding_box(), page.locator(".canvas").bounding_box()
    return all(
        outer[at] <= inner[at] and inner[at] + inner[size] <= outer[at] + outer[size]
        for at, size in (("x", "width"), ("y", "height"))
    )


def test_columns_sort_by_number_and_by_text_both_ways(visit, pumps):
    table = visit(pumps).locator(".importance")

    def order(heading):
        table.get_by_role("button", name=heading).click()
        return table.locator("tbody td:first-child").all_text_contents()

    assert order("Probability") == ["spare", "valve", "pump", "tank"]
    assert order("Probability") == ["tank", "pump", "valve", "spare"]
    assert order("RAW")[0] == "tank"  # 11.78 against 3.5 and less: as text it would come last
    assert order("Event") == ["pump", "spare", "tank", "valve"]
    assert table.locator("th[aria-sort]").all_text_contents() == ["Event"]


def test_infinity_sorts_highest_and_gaps_come_last_both_ways(visit):
    events = {"a": {"probability": 0.1, "best": {"probability": 0.01}}, "b": 0.2, "c": 0.5}
    table = visit(faultwise.report(faultwise.build(gates={"top": "(a or b) and c"}, events=events))).locator(
        ".importance"
    )
    firsts = []
    for heading in ("RRW", "Credible improvement", "Credible improvement"):
        table.get_by_role("button", name=heading).click()
        firsts.append(table.locator("tbody td").first.text_content())
    assert firsts == ["c", "a", "a"]


def test_search_finds_names_and_labels(visit, pumps):
    page = visit(pumps)
    page.fill("input", "STALLS")
    assert marked(page, "found") == {"pump"}
    page.fill("input", "train")
    assert (marked(page, "found"), marked(page, "current")) == ({"train", "trains"}, {"train"})
    page.press("input", "Enter")
    assert (page.text_content("output"), marked(page, "current")) == ("2 of 2", {"trains"})
    page.fill("input", "(nothing")
    assert (page.text_content("output"), marked(page, "found")) == ("No match", set())


def test_a_gate_folds_and_search_unfolds_it(visit, pumps):
    page = visit(pumps)
    box(page, "trains").locator(".mark").click()
    assert not box(page, "pump").is_visible()
    assert box(page, "tank").is_visible()
    assert box(page, "trains").locator(".fold").text_content() == "+ 4 folded"
    page.fill("input", "pump")
    assert box(page, "pump").is_visible()
    box(page, "top").locator(".mark").click()
    assert not box(page, "tank").is_visible()
    page.click("text=Unfold all")
    assert box(page, "tank").is_visible()


def test_the_diagram_pans_zooms_and_fits_again(visit, pumps):
    page = visit(pumps)
    page.locator(".canvas").scroll_into_view_if_needed()
    start = box(page, "top").bounding_box()
    page.mouse.move(start["x"] + 5, start["y"] + 5)
    page.mouse.down()
    page.mouse.move(start["x"] + 85, start["y"] + 45)
    page.mouse.up()
    moved = box(page, "top").bounding_box()
    assert (moved["x"] - start["x"], moved["y"] - start["y"]) == close((80, 40), absolute=1, rel=0)
    assert marked(page, "current") == set()  # a drag chooses nothing
    page.get_by_label("Zoom in").click()
    assert box(page, "top").bounding_box()["width"] == close(1.25 * start["width"], rel=0.02)
    page.click("text=Fit")
    assert box(page, "top").bounding_box() == close(start, absolute=1, rel=0)


def test_choosing_an_event_shows_its_data_and_measures(visit, pumps):
    page = visit(pumps)
    box(page, "pump").locator(".name").click()
    assert page.locator(".panel p").all_text_contents() == ["Motor stalls", "constant probability", "probability: 0.1"]
    shown = dict(zip(*(page.locator(f".panel {tag}").all_text_contents() for tag in ("dt", "dd")), strict=True))
    assert float(shown["Birnbaum"]) == close(0.999 * 0.8 * 0.3, rel=1e-3)


def test_choosing_a_cut_set_lights_its_events_and_the_gates_that_it_makes_true(visit, leak):
    page = visit(leak)
    row = page.locator(".cut-sets tbody tr").first
    row.click()
    assert marked(page, "lit") == {"LF", "PRV", "leak", "rupture", "ignition"}
    assert marked(page, "spared") == {"C", "IV"}
    row.press("Enter")
    assert marked(page, "lit") == set()


def test_a_transfer_and_a_search_lead_to_other_sheets(visit, wide):
    page = visit(wide)
    transfer = page.locator(".shown .transfer[data-name^=g]").first
    name, sheet = transfer.get_attribute("data-name"), transfer.locator(".mark").text_content()
    transfer.locator(".mark").click()
    assert page.locator("select").input_value().startswith(f"Sheet {sheet} of")
    assert in_sight(page, page.locator(f'.shown .node.and[data-name="{name}"]'))
    page.fill("input", "e29_3")
    assert in_sight(page, box(page, "e29_3"))
    assert page.locator(".sheet svg:visible").count() == 1


def test_on_paper_every_sheet_shows_unfolded_and_long_tables_say_that_they_are_cut(visit, wide):
    page = visit(wide)
    page.locator(".shown .branch > .node .mark").first.click()
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 695, "height": 1000})  # A4 within its margins
    assert page.locator(".sheet .node:visible").count() == page.locator(".sheet .node").count() > 151
    assert page.locator("nav:visible, .tools:visible, .panel:visible").count() == 0
    assert page.locator(".importance tbody tr:visible").count() == 30
    assert "The first 30 of 120 rows" in page.inner_text(".importance")
    assert page.locator(".stated").first.locator("tbody tr:visible").count() == 120
    assert page.evaluate("document.documentElement.scrollWidth") == 695


def test_one_of_many_tops_opens_from_the_answer(visit):
    gates = {f"t{i}": f"a{i} or b" for i in range(8)}
    model = faultwise.build(gates=gates, events={"b": 0.5} | {f"a{i}": i / 10 for i in range(8)})
    page = visit(faultwise.report(model, measures="none"))
    assert page.locator(".answers strong").all_text_contents() == [f"{0.5 + i / 20:.4f}" for i in range(8)]
    assert page.locator(".sheet svg:visible").count() == 0
    page.click(".answers a:text('t5')")
    box(page, "a5").locator(".name").click()
    assert page.text_content("#top-6 .panel h4") == "a5"
    page.click("text=Open all")
    assert page.locator("details[open]").count() == 8


def test_markup_in_names_and_labels_is_shown_as_text(visit):
    page = visit(faultwise.report(models.hostile(), samples=100, command=models.MARKUP))
    assert page.title() == page.text_content("h1") == models.MARKUP
    assert (page.locator("img, i, b").count(), page.locator("script").count()) == (0, 1)
    page.fill("input", "onerror")
    page.press("input", "Enter")
    assert page.text_content(".panel h4") == models.NAME
    assert page.locator(".panel p").first.text_content() == models.MARKUP
    page.locator(".cut-sets tbody tr").first.click()
    assert marked(page, "lit") == {models.NAME, models.NAME + "g"}
    assert {models.NAME, models.NAME + "p"} <= set(page.locator(".plot text").all_text_contents())
    assert page.locator("img, i, b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 1366


OVERLAPS = """() => {
  const found = [], meet = (a, b) =>
    a.left < b.right - 0.5 && b.left < a.right - 0.5 && a.top < b.bottom - 0.5 && b.top < a.bottom - 0.5;
  const parts = [...document.querySelectorAll(".node rect, .node .symbol, .node .out")];
  const boxes = parts.map(part => part.getBoundingClientRect());
  boxes.forEach((a, i) => boxes.slice(0, i).forEach(b => meet(a, b) && found.push(parts[i].parentNode.textContent)));
  for (const text of document.querySelectorAll(".node text:not(.mark)")) {
    const a = text.getBoundingClientRect(), b = text.parentNode.querySelector("rect").getBoundingClientRect();
    if (a.left < b.left || a.right > b.right || a.top < b.top || a.bottom > b.bottom) found.push(text.textContent);
  }
  return [parts.length, found];
}"""


def test_nothing_in_a_diagram_overlaps_or_leaves_its_box(visit):
    words = ["pump", "WWWWWWWWWWWWWWWWWWWWWWWW", "EPS-DGN-FR-DGNA", "Überdruckventil", "отказ насоса", "fails to start"]
    for seed in range(3):
        model, _ = models.random_tree(seed, 6, 60, lambda rng: " ".join(rng.choices(words, k=rng.randrange(5))))
        parts, found = visit(faultwise.draw(model), "svg").evaluate(OVERLAPS)
        assert parts > 400
        assert found == []


CUT_OFF = """() => [...document.querySelectorAll("table, figure svg")]
  .filter(each => each.getBoundingClientRect().right > Math.min(each.parentNode.getBoundingClientRect().right, 695) + 1)
  .map(each => each.textContent.slice(0, 40))"""


def test_six_answers_fit_the_first_screen_and_all_measures_fit_the_paper(visit, monkeypatch):
    monkeypatch.setattr("faultwise._render.page.inline_svg", lambda *_: "")
    events = {
        f"a_long_name_of_event_{i}": {"rate": 1e-7 * i, "label": "It fails to open on demand"} for i in range(1, 5)
    }
    gates = {f"top_{i}": " or ".join(events) for i in range(6)}
    goals = {name: {"mean_probability": 1e-3} for name in gates}
    model = faultwise.build(title='"}</style>', revision="B", time=1000, gates=gates, events=events, goals=goals)
    page = visit(faultwise.report(model, measures="all"))
    last = page.locator(".answer").last.bounding_box()
    assert last["y"] + last["height"] < 768
    footer = page.evaluate("[...document.styleSheets[0].cssRules].at(-1).cssText")
    assert r'content: "\"}</style>, revision B"' in footer
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 695, "height": 1000})
    assert page.evaluate(CUT_OFF) == []


def test_a_packed_chapter_opens_as_the_plain_one(visit, monkeypatch):
    gates = {f"top{i}": f"a or b{i}" for i in range(7)}
    events = {"a": {"probability": 0.1, "label": "<b>ü</b>"}} | {f"b{i}": 0.2 for i in range(7)}
    model, texts = faultwise.build(gates=gates, events=events), []
    for room in 10**9, 0:
        monkeypatch.setattr(packing, "PLAIN_CHARACTERS", room)
        page = visit(faultwise.report(model))
        assert page.locator(".packed").count() == (0 if room else 7)
        page.locator("#answer").get_by_role("link", name="top6").click()
        chapter = page.locator("#top-7")
        chapter.get_by_role("button", name="Event").click()
        assert chapter.locator(".importance tbody td:first-child").all_text_contents() == ["a", "b6"]
        chapter.locator('.node[data-name="a"]').click()
        assert "<b>ü</b>" in chapter.locator(".panel").text_content()
        texts.append(chapter.text_content().split())
    assert texts[0] == texts[1]
