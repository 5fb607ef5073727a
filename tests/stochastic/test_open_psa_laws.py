import math
import re
import shutil
import subprocess

import numpy as np
import pytest
from support.figures import close
from support.sources import at, expression_law, floats, integral, open_psa

from faultwise._errors import InputError
from faultwise._formats import load
from faultwise._lowering.passes import lower

TIME = "<system-mission-time/>"
needs_scram = pytest.mark.skipif(shutil.which("scram") is None, reason="SCRAM is not installed")


def scram(path, time):
    command = ["scram", str(path), "--probability", "true", "--ccf", "true", "--mission-time", str(time)]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1])


def periodic_test(available, bad_restart=0):
    first, last = floats(1e-3, 5e-3, 0.02, 100, 50, 0.1, 20), floats(0.7, bad_restart)
    return f'<periodic-test>{first}<bool value="{available}"/>{last}{TIME}</periodic-test>'


@needs_scram
@pytest.mark.parametrize("available", ["true", "false"])
@pytest.mark.parametrize("time", [50, 60, 100, 160, 1000])
def test_the_full_periodic_test_agrees_with_scram(tmp_path, available, time):
    q = at(expression_law(tmp_path, periodic_test(available)), time)[0]
    assert q == close(scram(tmp_path / "model.xml", time), 1e-5)


def test_a_restart_after_a_test_can_go_wrong(tmp_path):
    source = expression_law(tmp_path, periodic_test("true", bad_restart=0.2))
    assert at(source, 70, after=True)[1] == close(math.exp(-0.05) * 0.9 * math.exp(-0.1) * 0.8)
    assert "badly restarted" in source.notes[0]


@pytest.mark.parametrize("available", ["true", "false"])
def test_the_intensities_of_the_full_periodic_test_account_for_all_change(tmp_path, available):
    source = expression_law(tmp_path, periodic_test(available, bad_restart=0.2))
    failures, repairs = integral(source.flux, source, 1000) + source.impulses(1000).mass.sum(axis=1)
    assert failures - repairs == close(at(source, 1000)[0], 1e-10)


def test_built_ins_may_stand_inside_an_expression(tmp_path):
    parts = [
        f"<exponential>{floats(1e-3)}{TIME}</exponential>",
        f"<GLM>{floats(0.5, 1e-3, 4e-3)}{TIME}</GLM>",
        f"<Weibull>{floats(500, 2, 100)}{TIME}</Weibull>",
        f"<periodic-test>{floats(1e-3, 300, 150)}{TIME}</periodic-test>",
    ]
    source = expression_law(tmp_path, f"<mul>{''.join(parts)}</mul>")
    expected = -math.expm1(-0.6) * (0.2 + 0.3 * math.exp(-3)) * -math.expm1(-1) * -math.expm1(-0.15)
    assert at(source, 600)[0] == close(expected)
    assert source.intensity == "unknown"
    assert source.breaks(1000) == close([100, 150, 450, 750])


def test_a_law_of_a_fixed_time_is_a_constant(tmp_path):
    source = expression_law(tmp_path, f"<exponential>{floats(1e-3, 24)}</exponential>")
    assert (source.constant, source.q) == (True, close(-math.expm1(-0.024)))


def test_a_switch_in_time_is_a_break_with_two_sides(tmp_path):
    source = expression_law(tmp_path, f"<ite><lt>{TIME}{floats(123.4)}</lt>{floats(0.1, 0.2)}</ite>")
    (instant,) = source.breaks(1000)
    assert instant == close(123.4)
    assert (at(source, instant)[0], at(source, instant, after=True)[0]) == (0.1, 0.2)


def test_an_expression_that_leaves_the_unit_interval_is_refused(tmp_path):
    source = expression_law(tmp_path, f"<mul>{floats(2e-3)}{TIME}</mul>", time=100.0)
    with pytest.raises(InputError, match=r"model.xml:1: event 'A' has a probability of 1.8 at the time 900"):
        source.probabilities(np.array([100.0, 900.0]))


@needs_scram
@pytest.mark.parametrize(
    ("kind", "factors"),
    [
        ("beta-factor", {3: 0.1}),
        ("MGL", {2: 0.1, 3: 0.3}),
        ("alpha-factor", {1: 0.9, 2: 0.07, 3: 0.03}),
        ("phi-factor", {1: 0.9, 2: 0.07, 3: 0.03}),
    ],
)
def test_common_cause_groups_scale_the_probability_as_in_scram(tmp_path, kind, factors):
    members = "".join(f'<basic-event name="{name}"/>' for name in "ABC")
    levels = "".join(f'<factor level="{level}">{floats(factor)}</factor>' for level, factor in factors.items())
    definition = (
        f'<define-CCF-group name="g" model="{kind}"><members>{members}</members><distribution><exponential>'
        f"{floats(1e-3)}{TIME}</exponential></distribution><factors>{levels}</factors></define-CCF-group>"
    )
    path = open_psa(tmp_path, definition, top=f"<or>{members}</or>")
    lowered = lower(load(path, time=500))
    sources = lowered.sources(500.0)
    parts = {part for member in "ABC" for part in lowered.basic_events(member)}
    assert 1 - math.prod(at(sources.source_of(part), 500)[1] for part in parts) == close(scram(path, 500), 1e-5)
