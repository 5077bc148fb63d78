"""One simulated drive: plant, reference, estimator, controller and, if asked for, the recorder."""

import warnings

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from vtrack_ros.nodes.installation import ensure_ros
from vtrack_ros.nodes.installation.releases import check_before_joining
from vtrack_ros.nodes.process.graph import simulation_graph
from vtrack_ros.nodes.process.launching import (
    SWITCH,
    declare,
    node_actions,
    on_loopback,
    rviz_action,
    scenario_folder,
)
from vtrack_ros.scenario.cautions import cautions
from vtrack_ros.scenario.scenario import load_scenario

ARGUMENTS = [
    ("scenario", "circuit", "A built-in scenario, or a scenario file.", None),
    ("controller", "", "In place of the scenario's controller.", None),
    ("vehicle", "", "A vehicle's name or file, in place of the scenario's.", None),
    ("path", "", "A path file, in place of the scenario's path.", None),
    ("map", "", "A ROS map's YAML file, to keep clear of.", None),
    ("params_file", "", "A ROS 2 parameter file of settings, or the name of one of ours.", None),
    ("record", "false", "A run folder to write, or true for a new one in runs/.", None),
    ("rviz", "false", "Open rviz2.", SWITCH),
    ("realtime", "true", "Keep to the wall clock; false runs in lockstep.", SWITCH),
    ("namespace", "", "Of every node.", None),
]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*declare(ARGUMENTS), OpaqueFunction(function=start)])


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    check_before_joining()
    ensure_ros()
    scenario = load_scenario(
        given["scenario"],
        controller=given["controller"] or None,
        vehicle=given["vehicle"] or None,
        path=given["path"] or None,
        map=given["map"] or None,
        params=given["params_file"] or None,
    )
    for caution in cautions(scenario, given["params_file"] or None, {}, simulated=True):
        warnings.warn(caution, stacklevel=1)
    folder, record = scenario_folder(scenario, given["record"])
    realtime = given["realtime"].lower() == "true"
    graph = simulation_graph(scenario.controller, folder, realtime=realtime, record=record)
    nodes = node_actions(graph, given["namespace"])
    if given["rviz"].lower() == "true":
        nodes.insert(0, rviz_action(scenario, given["namespace"], sim_time=True))
    # The user's domain stays, so that their tools see the graph; a car on the network must not.
    return [on_loopback(nodes, context)]
