"""sim.launch.py under launch_testing, which runs the classes below around the launch."""

# ruff: noqa: E402

import json
import os
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path

import pytest

# Not `launch`: our own launch/ folder makes that importable everywhere.
pytest.importorskip("launch_ros", reason="launch_ros is not installed: source ROS 2")

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable
from launch_testing import post_shutdown_test
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from vtrack_ros.io.resources import launch_dir
from vtrack_ros.nodes.process.isolation import private_domain


@pytest.mark.launch_test
def generate_test_description():
    resources = ExitStack()
    folder = Path(resources.enter_context(tempfile.TemporaryDirectory()))
    domain = resources.enter_context(private_domain())
    (folder / "params.yaml").write_text("/**:\n  ros__parameters:\n    sim.duration: 8.0\n")
    arguments = {
        "scenario": "circuit",
        "controller": "ls_mppi",
        "vehicle": "f1tenth",
        "params_file": str(folder / "params.yaml"),
        "record": str(folder / "run"),
        "realtime": "false",
        "namespace": "car2",
    }
    actions = [
        SetEnvironmentVariable("ROS_DOMAIN_ID", str(domain)),
        IncludeLaunchDescription(
            os.fspath(launch_dir() / "sim.launch.py"), launch_arguments=arguments.items()
        ),
        ReadyToTest(),
    ]
    return LaunchDescription(actions), {"run": folder / "run", "resources": resources}


class WhileRunning(unittest.TestCase):
    def test_the_plant_announces_a_completed_drive(self, proc_output, proc_info):
        proc_output.assertWaitFor("completed: reached sim.duration", timeout=300)
        proc_info.assertWaitForShutdown("plant", timeout=60)


@post_shutdown_test()
class AfterShutdown(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info):
        self.assertEqual(len(proc_info.process_names()), 5)
        assertExitCodes(proc_info)

    def test_the_car_tracked_the_path(self, run, resources):
        with resources:
            metrics = json.loads((run / "metrics.json").read_text())
        self.assertTrue(metrics["completed"])
        self.assertEqual(metrics["duration"], 8.0)
        self.assertLess(metrics["lateral_rmse"], 0.05)
