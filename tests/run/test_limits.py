"""Very deep and very wide trees, and the limits of a run."""

import itertools
import math
import random
import signal
import subprocess
import sys

import pytest
from support.figures import close

import faultwise

SIZE = 50_000
Q = 1e-6


def test_one_gate_with_50_000_inputs():
    names = [f"e{i}" for i in range(SIZE)]
    model = faultwise.build(gates={"top": " or ".join(names)}, events=dict.fromkeys(names, Q))
    top = faultwise.analyze(model)["top"]
    assert top.probability == close(-math.expm1(SIZE * math.log1p(-Q)), rel=1e-10)
    assert top.row("e123")["birnbaum"] == close((1 - Q) ** (SIZE - 1), rel=1e-9)
    assert faultwise.cutsets(model, limit=1)["top"].by_order == {1: SIZE}


def test_a_chain_of_50_000_gates():
    gates = {f"g{i}": f"e{i} {'and' if i % 2 else 'or'} g{i + 1}" for i in range(SIZE)} | {f"g{SIZE}": "last"}
    events = {f"e{i}": 1 - Q if i % 2 else Q for i in range(SIZE)} | {"last": 0.5}
    expected = 0.5
    for i in reversed(range(SIZE)):
        expected = (1 - Q) * expected if i % 2 else Q + (1 - Q) * expected
    top = faultwise.analyze(faultwise.build(gates=gates, events=events))["g0"]
    assert top.probability == close(expected, rel=1e-9)
    assert top.row("last")["birnbaum"] == close((1 - Q) ** SIZE, rel=1e-9)


def test_a_long_chain_without_modules():
    # Two failed neighbours cause the top.
    size, q = 5_000, 1e-3
    gates = {f"g{i}": f"(e{i} and e{i + 1}) or g{i + 1}" for i in range(size)} | {f"g{size}": "false"}
    model = faultwise.build(gates=gates, events={f"e{i}": q for i in range(size + 1)})
    up, down = 1 - q, q
    for _ in range(size):
        up, down = (up + down) * (1 - q), up * q
    assert faultwise.analyze(model)["g0"].probability == close(1 - up - down, rel=1e-9)
    assert faultwise.cutsets(model, limit=1)["g0"].by_order == {2: size}


def hopeless():
    rng = random.Random(0)
    events = {f"e{i}": 0.01 for i in range(200)}
    terms = [rng.sample(sorted(events), 2) for _ in range(600)]
    return {"gates": {"top": " or ".join(map(" and ".join, terms))}, "events": events}, terms


def test_a_time_limit_gives_bounds():
    sections, terms = hopeless()
    top = faultwise.analyze(faultwise.build(**sections), time_limit="4 s", memory_limit="20 GB", measures="none")["top"]
    assert top.method == "bounded"
    assert "time limit" in top.notes[0]
    # How tight they get depends on the machine. They must overlap Bonferroni's bounds.
    sets = set(map(frozenset, terms))
    at_most = len(sets) * 0.01**2
    at_least = at_most - sum(0.01 ** len(a | b) for a, b in itertools.combinations(sets, 2))
    assert 0 < top.bounds[0] <= at_most
    assert at_least <= top.bounds[1] < 1


def test_a_measure_that_does_not_fit_is_left_out_with_a_note():
    rng = random.Random(2)
    events = {f"e{i}": 0.1 for i in range(24)}
    terms = [["not " * (rng.random() < 0.3) + e for e in rng.sample(sorted(events), 4)] for _ in range(40)]
    model = faultwise.build(gates={"top": " or ".join(map(" and ".join, terms))}, events=events)
    whole, tight = (faultwise.analyze(model, memory_limit=limit)["top"] for limit in ("1 GB", "2 MB"))
    assert (tight.method, tight.probability) == ("exact", close(whole.probability))
    assert any("split did not fit" in note for note in tight.notes)
    failed, working = (whole.row("e0", state)["birnbaum"] for state in ("failed", "working"))
    assert tight.row("e0")["birnbaum"] is None
    assert tight.row("e0")["derivative"] == close(failed - working)


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_the_kernel(jobs):
    program = f"""
import faultwise, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
def progress(doing, done):
    if doing == "Building diagrams":
        print(flush=True)
try:
    faultwise.analyze(faultwise.build(**{hopeless()[0]}), jobs={jobs}, progress=progress, memory_limit="1 GB")
except KeyboardInterrupt:
    print("stopped")
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True) as process:
        for _ in range(8):
            process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0].split() == ["stopped"]


@pytest.mark.parametrize(
    ("options", "says"),
    [({"time_limit": "soon"}, "30 s"), ({"memory_limit": "2 GBs"}, "2 GB"), ({"jobs": 0}, "at least 1")],
)
def test_a_bad_limit_is_refused(options, says):
    with pytest.raises(faultwise.InputError, match=says):
        faultwise.analyze(faultwise.examples()["textbook"], **options)
