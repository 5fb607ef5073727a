import html

import pytest
from support.clocks import time_for

import faultwise
from faultwise._budget import Resources
from faultwise._render import page
from faultwise._reporting import report


@pytest.fixture(scope="module")
def findings():
    names, kept = [f"e{i}" for i in range(300)], []
    model = faultwise.build(gates={"top": " or ".join(names), "pair": "e0 and e1"}, events=dict.fromkeys(names, 0.03))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "page_of", lambda found, _: kept.append(found) or "")
        faultwise.report(model)
    return kept[0]


def test_whenever_the_time_is_up_the_page_has_the_answers_and_says_what_it_lacks(findings, monkeypatch):
    monkeypatch.setattr(page, "inline_svg", lambda *_: "")
    with time_for() as clock:
        assert "time limit" not in page.page_of(findings, None)
    said = set()
    for looks in range(clock.asked):
        with time_for(looks):
            text = page.page_of(findings, None)
        assert "9.000e-4" in text
        assert "time limit (--time-limit) was reached" in text
        said |= {words for words in ("rest of this chapter", "This plot", "first 255 of 300 rows") if words in text}
    assert len(said) == 3


def test_of_many_tops_those_that_come_after_the_time_is_up_are_counted(monkeypatch):
    model = faultwise.build(gates={f"t{i}": "a" for i in range(260)}, events={"a": 0.5})
    monkeypatch.setattr(Resources, "overtime", lambda _: Resources(0, 1e9, 1))
    assert "no time to draw 't255', 't256'" in html.unescape(faultwise.draw(model))
    assert "after the chapters of 255 tops" in faultwise.report(model)
