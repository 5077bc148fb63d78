import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from vtrack_ros.core.errors import InputError
from vtrack_ros.studies.tune.tuner import tune
from vtrack_ros.studies.workers.cluster import ClusterWorkers
from vtrack_ros.studies.workers.local import LocalWorkers, WorkersLost

LOCAL_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def tuned(scenario, folder, workers=None, on_progress=None):
    tune(scenario, budget=20, check_seeds=1, workers=workers, out=folder, on_progress=on_progress)
    return (folder / "tuned.yaml").read_text(), (folder / "tuning.json").read_text()


@pytest.fixture(scope="module")
def sampled(short):
    return short.varied({"mppi.samples": 128}, controller="ls_mppi")


@pytest.fixture(scope="module")
def expected(sampled, tmp_path_factory):
    return tuned(sampled, tmp_path_factory.mktemp("alone"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address and its two workers, which run in an empty folder."""
    distributed = pytest.importorskip("distributed")
    folder, port = tmp_path / "elsewhere", free_port()
    folder.mkdir()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOCAL_ONLY]
            environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(folder)}
            process = subprocess.Popen(
                command, cwd=folder, env=environment, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", str(port))
        workers = [dask("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        with distributed.Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, workers


def test_two_processes_give_the_same_files_though_one_is_killed(sampled, expected, tmp_path):
    with LocalWorkers(2) as workers:
        reports = workers.map(lambda _: (os.getpid(), os.environ["OMP_NUM_THREADS"]), [sampled])
        ((_, (victim, threads)),) = reports
        victims = [victim]

        def kill_one(done, _):
            if done > 0.3 and victims:
                os.kill(victims.pop(), 9)

        assert tuned(sampled, tmp_path, workers, kill_one) == expected
    assert (threads, victims) == ("1", [])


def test_workers_that_keep_dying_end_the_work_with_an_error(short):
    with LocalWorkers(1) as workers, pytest.raises(WorkersLost, match="died 3 times"):
        list(workers.map(lambda _: os._exit(1), [None]))


def test_a_cluster_gives_the_same_files_though_a_worker_is_killed(
    sampled, expected, cluster, tmp_path
):
    address, (victim, survivor) = cluster

    def kill_one(done, _):
        if done > 0.3:
            victim.kill()

    with ClusterWorkers(address) as workers:
        assert tuned(sampled, tmp_path / "out", workers, kill_one) == expected
    assert (victim.wait(), survivor.poll()) == (-9, None)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "http://127.0.0.1:1", "tcp://127.0.0.1:x"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="tcp://HOST:8786"):
        ClusterWorkers(address)


def test_an_address_where_nothing_listens_is_refused():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no scheduler can be reached"):
            ClusterWorkers(f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_listener_that_never_answers_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("vtrack_ros.studies.workers.cluster._CONNECT", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(InputError, match="reply"):
        ClusterWorkers(f"tcp://127.0.0.1:{mute.getsockname()[1]}")


def test_a_scheduler_without_workers_is_refused(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("vtrack_ros.studies.workers.cluster._FIRST_WORKER", 0.2)
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **here) as empty,
        pytest.raises(InputError, match="has no workers"),
    ):
        ClusterWorkers(empty.scheduler_address)
