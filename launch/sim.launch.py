"""One simulated drive: plant, reference, estimator, controller and, if asked for, the recorder."""

import atexit
import shutil
import tempfile
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from vtrack_ros.analysis.run_folder import prepare_folder, write_scenario
from vtrack_ros.nodes.graph import simulation_graph
from vtrack_ros.nodes.installation import ensure_ros
from vtrack_ros.nodes.launching import node_actions, on_loopback, rviz_action
from vtrack_ros.simulation.scenario import load_scenario

SWITCH = ["true", "false", "True", "False"]
ARGUMENTS = [
    ("scenario", "circuit", "A built-in scenario, or a scenario file.", None),
    ("controller", "", "In place of the scenario's controller.", None),
    ("vehicle", "", "A vehicle's name or file, in place of the scenario's.", None),
    ("path", "", "A path file, in place of the scenario's path.", None),
    ("params_file", "", "A ROS 2 parameter file of settings.", None),
    ("record", "false", "A run folder to write, or true for a new one in runs/.", None),
    ("rviz", "false", "Open rviz2.", SWITCH),
    ("realtime", "true", "Keep to the wall clock; false runs in lockstep.", SWITCH),
    ("namespace", "", "Of every node.", None),
]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)
        for name, default, description, choices in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    ensure_ros()
    scenario = load_scenario(
        given["scenario"],
        controller=given["controller"] or None,
        vehicle=given["vehicle"] or None,
        path=given["path"] or None,
        params=given["params_file"] or None,
    )
    record = given["record"].lower() not in ("", "false")
    if record:
        out = None if given["record"].lower() == "true" else Path(given["record"])
        folder = prepare_folder(out, f"{scenario.name}_{scenario.controller}")
    else:
        folder = Path(tempfile.mkdtemp(prefix="vtrack_"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    write_scenario(folder, scenario)

    realtime = given["realtime"].lower() == "true"
    graph = simulation_graph(scenario.controller, folder, realtime=realtime, record=record)
    nodes = node_actions(graph, given["namespace"])
    if given["rviz"].lower() == "true":
        nodes.insert(0, rviz_action(given["namespace"], sim_time=True))
    # The user's domain stays, so that their tools see the graph; a car on the network must not.
    return [on_loopback(nodes, context)]
