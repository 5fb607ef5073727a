import math

import pytest
from support.figures import close
from support.sources import at, model_of

from faultwise._lowering.passes import lower


def lowered(data, **fields):
    model = model_of(dict.fromkeys("ABC", data), common_cause={"g": {"events": list("ABC"), **fields}})
    return lower(model)


def sources_of(data, **fields):
    return lowered(data, **fields).sources(1000.0)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"kind": "mgl", "factors": [0.1, 0.3]}, (0.9, 0.035, 0.03)),
        ({"kind": "alpha", "factors": [0.95, 0.04, 0.01]}, (0.95 / 1.06, 0.04 / 1.06, 0.03 / 1.06)),
        ({"kind": "alpha", "factors": [0.95, 0.04, 0.01], "testing": "staggered"}, (0.95, 0.02, 0.01)),
    ],
)
def test_each_model_shares_out_the_total(fields, expected):
    sources = sources_of(0.01, **fields)
    assert lowered(0.01, **fields).basic_events("B") == ["B", "g[A B]", "g[B C]", "g[A B C]"]
    assert [sources.source_of(part).q / 0.01 for part in ("B", "g[A B]", "g[A B C]")] == close(expected)


def test_a_part_with_factor_zero_does_not_exist():
    assert lowered(0.01, kind="beta", beta=0.1).basic_events("A") == ["A", "g[A B C]"]
    assert lowered(0.01, kind="beta", beta=0).basic_events("A") == ["A"]
    assert lowered(0.01, kind="beta", beta=1).basic_events("A") == ["g[A B C]"]


def test_the_fraction_scales_rate_and_demand_but_not_repair():
    shared = sources_of({"rate": 0.01, "repair_time": 250, "demand": 0.5}, kind="beta", beta=0.1).source_of("g[A B C]")
    assert at(shared, 100)[0] == close(0.2 - 0.15 * math.exp(-0.5))


@pytest.mark.parametrize("beta", [0.1, 1])
def test_time_under_test_counts_once_for_each_member(beta):
    sources = sources_of({"rate": 0, "test_interval": 100, "test_duration": 2}, kind="beta", beta=beta)
    assert sum(sources.source_of(part).q for part in lowered(0.01, kind="beta", beta=beta).basic_events("A")) == close(
        0.02
    )


def test_best_data_change_only_the_own_part():
    sources = sources_of({"probability": 0.01, "best": {"probability": 0.001}}, kind="beta", beta=0.1)
    better = sources.with_event(sources.events["A"].best)
    assert [better.source_of(part).q for part in ("A", "B", "g[A B C]")] == close([0.0009, 0.009, 0.001])


def test_a_shared_part_takes_its_marks_from_its_members():
    sources = sources_of({"probability": 0.01, "enabler": True}, kind="beta", beta=0.1)
    assert sources.is_enabler("g[A B C]")
    assert lowered(0.01, kind="beta", beta=0.1).label_of("g[A B C]") == "Common cause failure of A, B, C"
