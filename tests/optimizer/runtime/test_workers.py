"""Local worker processes, and a real Dask cluster on loopback."""

import os
import signal
import socket
from functools import partial

import pytest

from optimizer.runtime import cluster as cluster_module
from optimizer.runtime.cluster import ClusterError
from optimizer.runtime.workers import Workers
from optimizer.solution import SearchOptions
from tests.builders import optimise
from tests.optimizer.test_planner import seeded


def square_or_die(parent, flag, number):
    if os.getpid() != parent and not flag.exists():
        flag.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2


def test_a_local_worker_that_dies_loses_nothing(tmp_path):
    with Workers(2, 0) as workers:
        assert workers.map(partial(square_or_die, os.getpid(), tmp_path / "died"), range(6), "") == [0, 1, 4, 9, 16, 25]
    assert (tmp_path / "died").exists()


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


def test_a_cluster_gives_the_local_plan_even_when_a_worker_is_killed(cluster):
    case, killed = seeded(1, lines=9, years=5, budget=5e5), []

    def kill_one(stage, done, total):
        if done == 1 and not killed:
            killed.append(next(iter(cluster.workers.values())).pid)
            os.kill(killed[0], signal.SIGKILL)

    remote = optimise(case, SearchOptions(scheduler=cluster.scheduler_address), kill_one)
    local = optimise(case, SearchOptions(jobs=1))
    assert killed
    assert (remote.plan, remote.objective, remote.gap) == (local.plan, local.objective, local.gap)


def test_workers_with_other_code_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "code_digest", lambda: "another")
    with pytest.raises(ClusterError, match="same versions"), Workers(None, 0, cluster.scheduler_address):
        pass


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "PATIENCE_S", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(ClusterError, match="no scheduler answers"), Workers(None, 0, address):
            pass
