"""The graph as launch actions."""

import atexit
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    SetEnvironmentVariable,
    UnsetEnvironmentVariable,
)
from launch.events import Shutdown
from launch.launch_context import LaunchContext
from launch_ros.actions import Node

from vtrack_ros.analysis.run_folder import start_folder, write_scenario
from vtrack_ros.io.bags.message_fields import frame_of
from vtrack_ros.io.resources import config_dir
from vtrack_ros.io.topics import RECORDER
from vtrack_ros.nodes.process.graph import NodeSpec
from vtrack_ros.nodes.process.isolation import loopback_environment
from vtrack_ros.nodes.process.signals import LONGEST_STOP
from vtrack_ros.nodes.process.starter import as_starter
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import PathSettings

SWITCH = ["true", "false", "True", "False"]
_PACKAGE = "vtrack_ros"
_RECORDER_PATIENCE = 120.0  # s to work out the run's metrics from the bag


def declare(arguments: Sequence[tuple[str, str, str, list[str] | None]]) -> list[Action]:
    """Launch arguments from their name, default, description and choices."""
    return [
        DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)
        for name, default, description, choices in arguments
    ]


def scenario_folder(scenario: Scenario, record: str) -> tuple[Path, bool]:
    """A folder that holds the scenario, and whether the argument `record` makes it a run folder."""
    if record.lower() not in ("", "false"):
        out = None if record.lower() == "true" else Path(record)
        return start_folder(out, scenario), True
    folder = Path(tempfile.mkdtemp(prefix="vtrack_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    write_scenario(folder, scenario)
    return folder, False


def node_actions(graph: Sequence[NodeSpec], namespace: str) -> list[Node]:
    """An action for each node. When one of them ends, the launch ends."""
    actions = []
    for node in graph:
        program, *arguments = node.program()
        where = {"executable": program, "arguments": arguments}
        if _installed_by_colcon(node.executable):
            where = {"package": _PACKAGE, "executable": node.executable}
        patience = _RECORDER_PATIENCE if node.name == RECORDER else LONGEST_STOP
        actions.append(
            Node(
                **where,
                sigterm_timeout=str(patience),
                name=node.name,
                exec_name=node.name,
                namespace=namespace or None,
                parameters=[dict(node.parameters)],
                remappings=list(node.remappings.items()),
                additional_env=as_starter(),
                output="screen",
                on_exit=_shut_down,
            )
        )
    return actions


def rviz_action(scenario: Scenario, namespace: str, *, sim_time: bool) -> Node:
    """rviz2 with our configuration, whose topic names are relative."""
    frame = frame_of(scenario.settings[PathSettings].frame)
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace or None,
        arguments=["-d", str(config_dir() / "rviz" / "vtrack.rviz"), "-f", frame],
        parameters=[{"use_sim_time": sim_time}],
    )


def on_loopback(actions: Sequence[Action], context: LaunchContext) -> GroupAction:
    """`actions`, with processes that find nobody beyond this machine."""
    now, wanted = dict(context.environment), loopback_environment(context.environment)
    unset = [UnsetEnvironmentVariable(name) for name in now.keys() - wanted.keys()]
    changed = [SetEnvironmentVariable(*pair) for pair in wanted.items() - now.items()]
    return GroupAction([*unset, *changed, *actions])


def _shut_down(_event: object, context: LaunchContext) -> list[Action]:
    return [] if context.is_shutdown else [EmitEvent(event=Shutdown(reason="a node has ended"))]


def _installed_by_colcon(executable: str) -> bool:
    """pip puts executables in bin/, where launch_ros does not look, and plug-ins have none."""
    try:
        return Path(get_package_prefix(_PACKAGE), "lib", _PACKAGE, executable).is_file()
    except PackageNotFoundError:
        return False
