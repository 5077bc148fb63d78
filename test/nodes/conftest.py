import os
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from nodes.processes import runs
from rosbags.rosbag2 import Reader

from vtrack_ros.nodes.installation import ensure_ros, ros_available
from vtrack_ros.nodes.installation.releases import WHEELS_RELEASE, uses_wheels
from vtrack_ros.nodes.process.isolation import loopback_environment, private_domain

PATIENCE = 300  # s; only ends a test that hangs, and leaves time to compile the kernels

# Humble's messages always check their fields' types, and Jazzy's only when asked to.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
if ros_available():
    ensure_ros()


def pytest_runtest_setup(item):
    if not ros_available():
        pytest.skip("rclpy is not installed")


@pytest.fixture
def own_domain():
    with _isolated() as domain:
        yield domain


@pytest.fixture(scope="module")
def module_domain():
    with _isolated() as domain:
        yield domain


@contextmanager
def _isolated():
    """Puts this process and its children on loopback, in a domain of their own."""
    with private_domain() as domain, pytest.MonkeyPatch.context() as monkeypatch:
        environment = {**loopback_environment(os.environ), "ROS_DOMAIN_ID": str(domain)}
        if uses_wheels():  # No other release is in this domain, whatever the computer has.
            environment["ROS_DISTRO"] = WHEELS_RELEASE
        for name in os.environ.keys() - environment.keys():
            monkeypatch.delenv(name)
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        yield domain


class Drive:
    """A `vtrack run` on the ros engine, or a `vtrack drive`, in the background."""

    def __init__(self, folder, *arguments, command="run --engine ros", **environment):
        self.folder, self.nodes = folder, {}
        self.process = psutil.Popen(
            [sys.executable, "-m", "vtrack_ros.cli.main", *command.split()]
            + ["--out", str(folder), *arguments],
            env={**os.environ, **environment},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def until_started(self, count=5):
        """Wait for the nodes, and note them by their executables."""

        def started():
            for child in self.process.children():
                names = [word for word in child.cmdline() if word.endswith("_node")]
                self.nodes.update(dict.fromkeys(names, child))
            return len(self.nodes) == count

        self.until(started)

    def until_driving(self):
        """Wait until control steps have reached the disk."""
        file = self.folder / "bag" / "bag.mcap"
        self.until_started()
        self.until(lambda: file.exists() and file.read_bytes().count(b"step_ms") > 10)

    def finish(self):
        """Wait for the end, and return the exit status."""
        self.output, _ = self.process.communicate(timeout=PATIENCE)
        return self.process.returncode

    def assert_readable(self):
        """The trace and the bag of a drive that was cut short."""
        trace = np.genfromtxt(self.folder / "trace.csv", delimiter=",", names=True)
        assert len(trace) > 5 and np.all(np.diff(trace["t"]) > 0)
        with Reader(self.folder / "bag") as reader:
            assert reader.topics["/drive"].msgcount >= len(trace)
            assert sum(1 for _ in reader.messages()) == reader.message_count

    def survivors(self, wait=False):
        """The nodes that still run."""
        deadline = time.monotonic() + (PATIENCE if wait else 0)
        while (
            alive := [n for n in self.nodes.values() if runs(n)]
        ) and time.monotonic() < deadline:
            time.sleep(0.1)
        return alive

    def until(self, condition):
        """Wait for the condition, for as long as vtrack runs."""
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert self.process.poll() is None, self.process.communicate()[0]
            assert time.monotonic() < deadline
            time.sleep(0.05)


@pytest.fixture(scope="module")
def start_drive():
    drives = []

    def start(*arguments, **environment):
        drives.append(Drive(*arguments, **environment))
        return drives[-1]

    yield start
    for drive in drives:
        for process in filter(runs, [drive.process, *drive.nodes.values()]):
            process.kill()
