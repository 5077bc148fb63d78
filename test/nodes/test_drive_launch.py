"""drive.launch.py under the real `ros2 launch`."""

# ruff: noqa: E402

import json
import os
import signal
import subprocess

import pytest

pytest.importorskip("launch_ros", reason="launch_ros is not installed: source ROS 2")

from nodes.operator_desk import ring, until, write_path
from nodes.outside_car import OutsideCar

from vtrack_ros.io.resources import launch_dir


def test_ctrl_c_on_the_launch_brings_the_car_to_rest_and_leaves_the_run(own_domain, tmp_path):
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
    options = {"stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with OutsideCar("/wheels/odom") as car, subprocess.Popen(command, **options) as launch:
        try:
            until(lambda: car.yaw > 1.5 or launch.poll() is not None, patience=120)
        finally:
            os.killpg(launch.pid, signal.SIGINT)
            output, _ = launch.communicate(timeout=120)
        assert abs(car.speed) < 0.05 and car.commands[-1][1] == 0
    assert output.count("process has finished cleanly") == 4, output
    metrics = json.loads((tmp_path / "run" / "metrics.json").read_text())
    assert metrics["completed"] and metrics["source"] == "odometry"
    assert metrics["lateral_rmse"] < 0.1
