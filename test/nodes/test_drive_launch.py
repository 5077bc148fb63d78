"""The launch files beside an outside car, under the real `ros2 launch`."""

# ruff: noqa: E402

import json
import os
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

pytest.importorskip("launch_ros", reason="launch_ros is not installed: source ROS 2")

from nodes.operator_desk import ring, until, write_barrier, write_path
from nodes.outside_car import OutsideCar
from nodes.processes import runs

from vtrack_ros.io.resources import launch_dir


@pytest.mark.parametrize(
    ("send", "number"),
    [
        (os.killpg, signal.SIGINT),
        (os.killpg, signal.SIGTSTP),
        (os.kill, signal.SIGTERM),
        (os.kill, signal.SIGKILL),
    ],
    ids=["Ctrl-C", "Ctrl-Z", "SIGTERM", "SIGKILL"],
)
def test_however_the_launch_ends_the_car_comes_to_rest_and_the_run_is_left(
    own_domain, tmp_path, send, number
):
    arguments = {
        "path": write_path(tmp_path / "ring.csv", ring()),
        "vehicle": "f1tenth",
        "controller": "stanley",
        "params_file": "f1tenth_car",
        "odom_topic": "/wheels/odom",
        "namespace": "car2",
        "record": tmp_path / "run",
    }
    command = ["ros2", "launch", str(launch_dir() / "drive.launch.py")]
    command += [f"{name}:={value}" for name, value in arguments.items()]
    options = {"stdout": subprocess.PIPE, "text": True, "preexec_fn": os.setpgrp}
    with OutsideCar("/wheels/odom") as car, psutil.Popen(command, **options) as launch:
        try:
            until(lambda: car.yaw > 1.5 or launch.poll() is not None, patience=120)
            nodes = launch.children()
            send(launch.pid, number)
            until(lambda: not any(map(runs, nodes)), patience=60)
            assert len(nodes) == 4 and abs(car.speed) < 0.05 and car.commands[-1][1] == 0
            launch.resume()
            output, _ = launch.communicate(timeout=120)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(launch.pid, signal.SIGKILL)
    assert send is os.kill or output.count("process has finished cleanly") == 4, output
    metrics = json.loads((tmp_path / "run" / "metrics.json").read_text())
    assert metrics["completed"] and metrics["source"] == "odometry"
    assert metrics["lateral_rmse"] < 0.1


def test_the_car_waits_before_a_wall_of_the_launch_files_map(own_domain, tmp_path):
    command = ["ros2", "launch", str(launch_dir() / "drive.launch.py"), "vehicle:=f1tenth"]
    command += [f"path:={write_path(tmp_path / 'ring.csv', ring())}", "controller:=stanley"]
    command.append(f"map:={write_barrier(tmp_path)}")
    with OutsideCar() as car, psutil.Popen(command, stdout=subprocess.DEVNULL) as launch:
        try:
            until(lambda: car.yaw > 2 or (car.yaw > 0.5 and car.speed < 0.01), patience=120)
        finally:
            launch.send_signal(signal.SIGINT)
    assert 1.6 < car.track[-1][2] < 2.5


def test_a_simulation_waits_for_the_car_to_leave_its_domain_and_says_why(own_domain, tmp_path):
    (tmp_path / "short.yaml").write_text("/**:\n  ros__parameters:\n    sim.duration: 1.0\n")
    command = ["ros2", "launch", str(launch_dir() / "sim.launch.py"), "controller:=stanley"]
    command.append(f"params_file:={tmp_path / 'short.yaml'}")
    log = tmp_path / "log"
    with log.open("w") as output, psutil.Popen(command, stdout=output) as launch:
        try:
            with OutsideCar("/vesc/odom") as car:
                until(lambda: "a real car might obey" in log.read_text(), patience=120)
                time.sleep(3.0)
            assert not car.commands and "completed" not in log.read_text()
            launch.wait(timeout=120)
        finally:
            with suppress(psutil.NoSuchProcess):
                launch.terminate()
    assert "completed: reached sim.duration" in log.read_text()
