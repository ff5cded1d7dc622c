"""Local worker processes, and a real Dask cluster on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from functools import partial
from pathlib import Path

import pytest

from optimizer.runtime import cluster as cluster_module
from optimizer.runtime.cluster import ClusterError
from optimizer.runtime.processes import cores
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


def die_elsewhere(parent, number):
    if os.getpid() != parent:
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.2)


def test_workers_that_always_die_are_not_restarted_for_ever():
    with Workers(2, 0) as workers, pytest.raises(BrokenExecutor):
        workers.map(partial(die_elsewhere, os.getpid()), range(1000), "")


def whose(number):
    return number, os.getpid()


def test_this_process_is_one_of_the_jobs():
    with Workers(3, 0) as workers:
        numbers, processes = zip(*workers.map(whose, range(20), ""), strict=True)
    assert (numbers, len(set(processes)), os.getpid() in processes) == (tuple(range(20)), 3, True)


EARLY = """
import os
from optimizer.runtime.processes import _EARLY, starting_early, worker_process
with starting_early("os:getpid"):
    early = _EARLY[0].submit(os.getpid).result()
    if {taken}:
        executor = worker_process()
        assert executor.submit(os.getpid).result() == early
        executor.shutdown()
print(early)
"""


@pytest.mark.skipif(cores() < 2, reason="with one core no worker starts early")
@pytest.mark.parametrize("taken", [True, False])
def test_a_worker_that_starts_early_is_used_or_stopped(taken):
    code, root = EARLY.format(taken=taken), Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True, check=True)
    with pytest.raises(ProcessLookupError):
        os.kill(int(done.stdout), 0)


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
