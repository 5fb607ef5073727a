"""One seed gives one result, wherever the work is done. The cluster is a real one, on loopback."""

import os
import random
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

import faultwise

EXAMPLES = faultwise.examples()
RUNS = {
    "samples": lambda **how: faultwise.uncertainty(EXAMPLES["feed_water"], samples=100_000, seed=3, **how),
    "net": lambda **how: faultwise.analyze(EXAMPLES["cooling_vessel"], seed=3, precision="2%", **how),
    "tops": lambda **how: faultwise.analyze(EXAMPLES["three_trees"], measures="all", **how),
    "cut sets": lambda **how: faultwise.cutsets(EXAMPLES["three_trees"], **how),
}
pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")


@pytest.fixture(scope="module")
def alone():
    return {name: run(jobs=1).to_dict() for name, run in RUNS.items()}


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture
def dask(tmp_path):
    """Starts `dask` commands, and ends them afterwards."""
    started = []

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.mark.parametrize("name", RUNS)
def test_the_number_of_threads_changes_nothing(alone, name):
    assert RUNS[name](jobs=3).to_dict() == alone[name]


def test_the_number_of_threads_does_not_change_who_wins_the_race():
    rng = random.Random(1)
    events = {f"e{i}": rng.uniform(0.01, 0.2) for i in range(34)}
    formula = " or ".join(" and ".join(rng.sample(sorted(events), 3)) for _ in range(90))
    model = faultwise.build(gates={"top": formula}, events=events)
    first, *others = (faultwise.analyze(model, explain=True, jobs=jobs).to_dict() for jobs in (1, 2, 5))
    assert first["tops"][0]["modules"][0]["nodes"] > 10_000
    assert others == [first, first]


def test_any_executor_will_do(alone):
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert {name: run(executor=executor).to_dict() for name, run in RUNS.items()} == alone


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(alone, dask):
    from distributed import Client

    address = free_address()
    dask("scheduler", "--host", address)
    workers = {
        name: dask("worker", address, "--host", "127.0.0.1", "--no-nanny", "--nthreads", "1", "--name", name)
        for name in "ab"
    }
    with Client(address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        assert {name: run(scheduler=address).to_dict() for name, run in RUNS.items()} == alone

        victim = next(a for a, about in client.scheduler_info()["workers"].items() if about["name"] == "a")
        os.kill(workers["a"].pid, signal.SIGSTOP)  # so that it holds unfinished work when it dies
        held = []

        def kill_once_it_has_work(doing, done):
            if done is not None and doing.startswith("Sampling") and workers["a"].poll() is None and not held:
                deadline = time.monotonic() + 60
                while not held and time.monotonic() < deadline:
                    held.extend(client.processing()[victim])
                workers["a"].kill()

        result = RUNS["samples"](scheduler=address, progress=kill_once_it_has_work)
    assert held
    assert result.to_dict() == alone["samples"]


def test_under_a_time_limit_no_top_waits_for_another_to_free_the_memory():
    threads = set()
    model = faultwise.build(time=10, gates={"one": "a", "two": "not a"}, events={"a": {"rate": 0.1}})
    faultwise.analyze(model, jobs=2, time_limit="1 h", progress=lambda *_: threads.add(threading.current_thread()))
    assert threads == {threading.current_thread()}
