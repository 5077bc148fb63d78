"""Drive an outside car: reference, estimator, controller and the recorder."""

import warnings

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction

from vtrack_ros.nodes.installation import ensure_ros
from vtrack_ros.nodes.installation.releases import check_before_joining
from vtrack_ros.nodes.process.graph import car_topics, drive_graph
from vtrack_ros.nodes.process.launching import (
    SWITCH,
    declare,
    node_actions,
    rviz_action,
    scenario_folder,
)
from vtrack_ros.scenario.cautions import cautions
from vtrack_ros.scenario.scenario import load_scenario

ARGUMENTS = [
    ("path", "", "A path file. Without one, the car waits for `plan` or `follow_path`.", None),
    ("vehicle", "", "A vehicle's name or file.", None),
    ("controller", "", "A controller's name; ls_mppi if empty.", None),
    ("speed", "", "Top speed in m/s, as speed.max.", None),
    ("map", "", "A ROS map's YAML file, to keep clear of.", None),
    ("params_file", "", "A ROS 2 parameter file of settings, or the name of one of ours.", None),
    ("odom_topic", "", "The car's Odometry, as topics.odom.", None),
    ("drive_topic", "", "Its AckermannDriveStamped, as topics.drive.", None),
    ("twist_topic", "", "Where to send commands as a twist too, as topics.twist.", None),
    ("twist_stamped", "", "false sends Twist for TwistStamped, as topics.twist_stamped.", None),
    ("plans", "", "plan, follow_path or both, as topics.plans.", None),
    ("record", "true", "A run folder to write, true for a new one in runs/, or false.", None),
    ("rviz", "false", "Open rviz2.", SWITCH),
    ("use_sim_time", "false", "Time odometry that has no stamps by /clock.", SWITCH),
    ("namespace", "", "Of every node.", None),
]
SETTINGS = {
    "speed": "speed.max",
    "odom_topic": "topics.odom",
    "drive_topic": "topics.drive",
    "twist_topic": "topics.twist",
    "twist_stamped": "topics.twist_stamped",
    "plans": "topics.plans",
}


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*declare(ARGUMENTS), OpaqueFunction(function=start)])


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    check_before_joining()
    ensure_ros()
    scenario = load_scenario(
        None,
        controller=given["controller"] or None,
        vehicle=given["vehicle"] or None,
        path=given["path"] or None,
        map=given["map"] or None,
        params=given["params_file"] or None,
        settings={key: given[name] for name, key in SETTINGS.items() if given[name]},
        needs_path=False,
    )
    car_topics(scenario.settings)  # refuses bad names before a folder is made
    for caution in cautions(scenario, given["params_file"] or None, {}, simulated=False):
        warnings.warn(caution, stacklevel=1)
    folder, record = scenario_folder(scenario, given["record"])
    sim_time = given["use_sim_time"].lower() == "true"
    graph = drive_graph(scenario, folder, record=record, sim_time=sim_time)
    actions: list[Action] = [*node_actions(graph, given["namespace"])]
    if given["rviz"].lower() == "true":
        actions.insert(0, rviz_action(scenario, given["namespace"], sim_time=sim_time))
    if not given["vehicle"]:
        actions.insert(0, LogInfo(msg="No vehicle, so the car is taken for `sedan`."))
    return actions
