import os
import signal
import subprocess
import sys
import threading

import pytest
from distributed import Client, LocalCluster

import fsmp
from fsmp.study import cluster
from tests.browser.driver import free_port
from tests.study.test_running import METHODS, RECIPES, values


def test_a_cluster_gives_the_same_results_although_a_worker_dies():

    options = {"instances": RECIPES, "methods": [*METHODS, "ig"], "count": 12, "iterations": 20}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as dask:
        victims = [dask.workers[0].pid]

        def kill_one(done, total):
            if done >= 3 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        study = fsmp.run_study(**options, scheduler=dask.scheduler_address, progress=kill_one)
    assert not victims
    assert values(study).equals(values(fsmp.run_study(**options)))


def local_cluster(workers):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    return LocalCluster(n_workers=workers, processes=False, protocol="tcp", **options)


def test_stop_reaches_running_tasks(monkeypatch):
    stop, ended = threading.Event(), threading.Event()

    def endless(task, own_stop):
        stop.set()
        if own_stop.wait(60):
            ended.set()

    monkeypatch.setattr(cluster, "run_task", endless)
    with local_cluster(1) as dask:
        study = fsmp.run_study(RECIPES, "auto", scheduler=dask.scheduler_address, stop=stop)
        assert ended.wait(30) and not study.complete


def test_a_cluster_without_workers_says_so(monkeypatch, caplog):
    monkeypatch.setenv("FSMP_WORKER_WAIT", "0.5")
    with local_cluster(0) as dask, pytest.raises(fsmp.InputError, match="no workers after"):
        fsmp.run_study(RECIPES, "cds", scheduler=dask.scheduler_address)
    assert "Waiting up to 0.5 s" in caplog.text


@pytest.fixture
def scheduler(tmp_path):
    """Starts a scheduler and a worker as processes; one of them after a line of Python."""
    port, processes = free_port(), []
    address = f"tcp://127.0.0.1:{port}"

    def start(**changes):
        for role, flags in (
            ("scheduler", f"--port {port} --host 127.0.0.1 --dashboard-address 127.0.0.1:0"),
            ("worker", f"{address} --host 127.0.0.1 --nthreads 1 --no-nanny"),
        ):
            script = (
                f"{changes.get(role, '')}\nfrom distributed.cli.dask_{role} import main; main()"
            )
            command = [sys.executable, "-c", script, "--no-dashboard", *flags.split()]
            processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
        return address, processes[0]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.mark.parametrize(
    ("role", "change", "expected"),
    [
        ("scheduler", "import sys; sys.modules['fsmp'] = None", "scheduler has no fsmp"),
        ("worker", "import fsmp.common.version as v; v.__version__ = '0.1'", "has fsmp 0.1"),
    ],
)
def test_another_fsmp_or_none_is_named(scheduler, role, change, expected):
    address, _ = scheduler(**{role: change})
    with pytest.raises(fsmp.InputError, match=expected):
        fsmp.run_study(RECIPES, "cds", scheduler=address)


def test_a_lost_scheduler_leaves_the_runs_so_far(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    address, process = scheduler()
    study = fsmp.run_study(
        RECIPES, "ig", iterations=50, scheduler=address, progress=lambda *done: process.kill()
    )
    assert not study.complete and len(study.to_frame()) and "no longer answers" in study.notes[0]
