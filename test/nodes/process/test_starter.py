"""A controller that was started by hand does not drive on without whoever started it."""

# ruff: noqa: E402

import os
import signal

import psutil
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nodes.operator_desk import LATCHED, ring, until
from nodes.outside_car import OutsideCar
from trajectory_msgs.msg import MultiDOFJointTrajectory

from vtrack_ros import load_vehicle
from vtrack_ros.control.registry import make_settings
from vtrack_ros.nodes.process.graph import NodeSpec
from vtrack_ros.nodes.process.starter import STARTER, Starter
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Route
from vtrack_ros.reference.trajectory import trajectory_message


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGSTOP), (os.killpg, signal.SIGTSTP)],
    ids=["suspended", "Ctrl-Z reaches both"],
)
def test_it_brakes_and_ends(own_domain, send, number):
    parameters = {"vehicle": "f1tenth", "safety.timeout": 1.0}
    command = NodeSpec("controller", "stanley_node", parameters).command()
    route = Route(Path(ring()[:, :2], True), load_vehicle("f1tenth"), make_settings({}))
    shell = psutil.Popen(["sh", "-c", '"$@" & wait', "sh", *command], preexec_fn=os.setpgrp)
    try:
        with OutsideCar("odom_filtered", qos=10) as car:
            reference = car.node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
            reference.publish(trajectory_message(0, "map", "base_link", route))
            until(lambda: car.speed > 0.5, patience=120)
            send(shell.pid, number)
            until(lambda: not car.node.count_publishers("drive"))
            assert car.commands[-1][1] == 0 and abs(car.speed) < 0.05
    finally:
        os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()


def test_a_starter_that_died_before_the_node_looked_is_gone(monkeypatch):
    with psutil.Popen(["true"]) as process:
        monkeypatch.setenv(STARTER, str(process.pid))
    assert Starter().gone
