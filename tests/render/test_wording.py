import math

import pytest

import faultwise
from faultwise._render.numbers import figure, outward, percent
from faultwise._render.wording import drivers_text, verdict


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.0012345, "0.001234"), (9.9996e-4, "1.000e-3"), (0.99999, "1.000"), (1, "1"), (math.inf, "∞"), (None, "–")],
)
def test_figures_have_four_digits(value, text):
    assert figure(value) == text


def test_a_range_is_rounded_outward_and_a_share_never_up_to_all():
    assert outward(0.12349, 0.12351) == ("0.1234", "0.1236")
    assert [percent(share).split() for share in (0.99999, 1)] == [["over", "99.9", "%"], ["100", "%"]]


def test_ties_are_owned_up_to_and_negligible_events_left_out():
    def sentence(events):
        model = faultwise.build(gates={"top": " or ".join(events)}, events=events)
        return " ".join(drivers_text(faultwise.analyze(model)["top"]).split())

    assert "b 20 % and c 20 %, with 2 more at the same share as the last." in sentence(dict.fromkeys("abcde", 1e-9))
    assert sentence({"a": 0.1, "b": 1e-6}).startswith("What contributes most: a over 99.9 %. ")


def test_a_goal_on_another_quantity_names_its_value():
    events = {"a": {"probability": 0.01, "frequency": 1e-4}}
    model = faultwise.build(time=10, gates={"top": "a"}, events=events, goals={"top": {"frequency": 4e-4}})
    assert verdict(faultwise.analyze(model)["top"]) == (
        "The frequency is 1.000e-4 /h = 0.8760 /y. It meets its goal (frequency at most 4.000e-4 /h = 3.504 /y) by a "
        "factor of 4.000."
    )
