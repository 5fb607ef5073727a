import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.figures import close
from support.sources import at, law, model_of

from faultwise._errors import FaultwiseWarning, InputError
from faultwise._lowering.passes import lower


def test_a_bare_constant_has_plain_floats_and_no_intensity():
    source = law(0.25, time=None)
    assert (source.q, source.p, source.intensity, source.constant) == (0.25, 0.75, "none", True)
    assert type(source.q) is float


def test_repair_frequency_defaults_to_the_frequency():
    assert at(law({"probability": 0.1, "frequency": 2e-3}), 0) == close((0.1, 0.9, 2e-3, 2e-3))
    assert at(law({"probability": 0.1, "frequency": 2e-3, "repair_frequency": 1e-3}), 0)[3] == 1e-3


def test_both_q_and_its_complement_keep_their_digits():
    assert at(law({"rate": 1e-18}), 1000)[0] == close(1e-15)
    assert at(law({"rate": 0.2}), 1000)[1] == close(math.exp(-200))
    assert at(law({"rate": 1e-18, "test_interval": 1000}), 1000)[0] == close(5e-16)


def test_a_repaired_event_moves_from_its_demand_to_its_long_run():
    source = law({"rate": 1e-3, "repair_time": 250, "demand": 0.5})
    q = 0.2 + 0.3 * math.exp(-0.5)
    assert at(source, 100) == close((q, 1 - q, 1e-3 * (1 - q), q / 250))
    assert at(source, math.inf)[0] == close(0.2)


def test_a_rate_of_zero_never_fails_even_in_the_long_run():
    assert at(law({"rate": 0}), math.inf) == (0, 1, 0, 0)


def test_a_rate_without_a_time_is_refused():
    with pytest.raises(InputError, match=r"event 'A'.*mission time.*--time"):
        law({"rate": 1e-3}, time=None)


def test_the_long_run_of_an_unrepaired_event_gets_a_warning():
    with pytest.warns(FaultwiseWarning, match="'A' is never repaired"):
        assert at(law({"rate": 1e-3}, time=math.inf), math.inf)[0] == 1


def test_sources_are_built_once_for_all_threads_and_survive_pickling():
    events = {"A": {"rate": "r", "repair_time": 5}, "B": {"rate": "2 * r"}}
    model = model_of(events, parameters={"r": 1e-3}, dependencies={"g": {"kind": "standby", "events": ["A", "B"]}})
    sources = lower(model).sources(100.0)
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(sources.source_of, "ABABABAB"))) == 1
    times = np.array([1.0, 100.0])
    expected = sources.source_of("A").probabilities(times)
    assert (pickle.loads(pickle.dumps(sources)).source_of("B").probabilities(times) == expected).all()


def test_replacing_a_member_solves_only_its_group_again():
    events = {"A": {"rate": 1e-3, "best": {"rate": 0}}, "B": {"rate": 1e-3}, "C": {"rate": 1e-3}}
    model = model_of(events, dependencies={"g": {"kind": "standby", "events": ["A", "B"]}})
    sources = lower(model).sources(100.0)
    before, other = sources.source_of("B"), sources.source_of("C")
    better = sources.with_event(model.events["A"].best)
    assert better.source_of("C") is other
    assert better.source_of("B").states.tolist() == [0]
    assert sources.source_of("B") is before
    assert at(sources.independent("B"), 100)[0] == close(-math.expm1(-0.1))
