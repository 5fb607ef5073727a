"""A cluster that is missing or gets lost. Each is a real one on loopback, and the waits are shortened."""

import pickle
import socket
import time
from concurrent.futures import Executor, Future
from functools import partial

import pytest
from distributed import LocalCluster

import faultwise
from faultwise import _budget, _cluster
from faultwise._budget import Resources
from faultwise._cli.main import run
from faultwise._workers import cluster, run_all

MODEL = str(faultwise.examples()["textbook"])


def status_and_error(capsys, address, *words):
    return run(["analyze", MODEL, "--scheduler", address, *words]), capsys.readouterr().err


@pytest.fixture
def local():
    where = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **where) as started:
        yield started


@pytest.fixture
def port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound


@pytest.mark.parametrize("listens", [False, True])
def test_a_port_that_is_closed_or_mute(port, capsys, monkeypatch, listens):
    monkeypatch.setattr(_cluster, "CONNECT_SECONDS", 0.2)
    if listens:
        port.listen()
    address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
    status, error = status_and_error(capsys, address)
    assert status == 2
    assert f"error: no Dask scheduler answers at '{address}'" in error


def test_the_time_limit_ends_the_wait_for_a_scheduler(port, capsys, monkeypatch):
    monkeypatch.setattr(_cluster, "check_clock", Resources(0, 1e9, 1).clock.check)
    status, error = status_and_error(capsys, f"tcp://127.0.0.1:{port.getsockname()[1]}")
    assert status == 2
    assert "within the time limit" in error


def remove_workers(local):
    local.sync(local.workers[0].close)


def test_a_scheduler_without_workers(local, capsys, monkeypatch):
    remove_workers(local)
    monkeypatch.setattr(_cluster, "CONNECT_SECONDS", 2)
    status, error = status_and_error(capsys, local.scheduler_address)
    assert status == 2
    assert "has no worker within 2 s" in error


@pytest.mark.parametrize(
    ("harm", "says"),
    [
        (remove_workers, "lost all its workers"),
        (LocalCluster.close, "closed the connection"),
    ],
)
def test_a_cluster_that_is_lost_during_the_run(local, capsys, monkeypatch, harm, says):
    connect = _cluster.Cluster.connect
    monkeypatch.setattr(_cluster, "ABSENT_SECONDS", 0.1)
    monkeypatch.setattr(_cluster.Cluster, "connect", lambda self: (connect(self), harm(local)))
    address = local.scheduler_address
    status, error = status_and_error(capsys, address)
    assert status == 3
    assert f"error: the Dask scheduler at '{address}' {says} during the run" in error


def test_workers_that_fall_silent(local, monkeypatch):
    monkeypatch.setattr(_cluster, "SILENT_SECONDS", 0.8)
    worker = local.workers[0]
    with cluster(local.scheduler_address) as executor:
        worker.loop.add_callback(worker.periodic_callbacks["heartbeat"].stop)
        monkeypatch.setattr(executor, "submit", lambda *_: Future())
        with pytest.raises(faultwise.FaultwiseError, match="gave no sign of any worker"):
            list(run_all([int], executor, Resources(600, 1e9, 1), "Waiting"))


def test_a_worker_that_cannot_run_a_job(local):
    with cluster(local.scheduler_address) as executor, pytest.raises(faultwise.FaultwiseError, match="this version"):
        list(run_all([partial(__import__, "not_installed")], executor, Resources(600, 1e9, 1), "Failing"))


def test_work_that_is_not_back_in_time_is_not_waited_for(monkeypatch):
    class Forgetful(Executor):
        def submit(self, function, resources, job):
            future = Future()
            if job() == 2:
                future.set_result("from afar")
            return future

    monkeypatch.setattr(Resources, "is_overdue", True)
    with pytest.warns(faultwise.FaultwiseWarning, match="did not come back"):
        found = list(run_all([lambda: 1, lambda: 2], Forgetful(), Resources(600, 1e9, 1), "Waiting"))
    assert found == [1, "from afar"]


@pytest.mark.parametrize(("later", "left"), [(4000, 6000), (10_500, 0), (-4000, 10_000), (90_000, 10_000)])
def test_time_in_a_queue_counts_unless_the_clocks_disagree(monkeypatch, later, left):
    sent, now = pickle.dumps(Resources(10_000, 1e9, 1)), time.time()
    monkeypatch.setattr(_budget.time, "time", lambda: now + later)
    assert round(pickle.loads(sent).clock.remaining(), -3) == left
