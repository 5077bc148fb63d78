"""A node's scenario, from its ROS parameters. Their descriptors derive from the settings."""

from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.parameter import Parameter

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.io.topics import PLANT
from vtrack_ros.nodes.process.graph import car_topics
from vtrack_ros.nodes.transport.graph_node import GraphNode
from vtrack_ros.scenario.scenario import Scenario, load_scenario
from vtrack_ros.settings import Declaration, declarations
from vtrack_ros.settings.parameter_file import without_ros_parameters

_FROM_SCENARIO = -1


def declare_scenario(
    node: GraphNode, controller: str | None = None, *, live: bool = False
) -> Scenario:
    """The scenario that the node's parameters spell, with every setting declared on the node.

    Call it after the node's own options: any other parameter given must be a setting. Only
    the plant has a default scenario, so that no real car is sent along a path that nobody chose.
    """
    is_plant = node.role == PLANT
    name = node.option(
        "scenario", "circuit" if is_plant else "", "A built-in scenario, or a scenario file."
    )
    # `path` is not declared: `ros2 param dump` cannot nest it beside the settings `path.*`.
    alias = node.undeclared_parameters().get("path", "")
    if not isinstance(alias, str):
        raise InputError(f"'path' is {brief(alias)}, but must be the name of a path file")
    path = node.option("path_file", alias, "A path file, in place of the scenario's path.")
    vehicle = node.option("vehicle", "", "A vehicle's name or file, in place of the scenario's.")
    named = node.option("controller", controller or "", "In place of the scenario's controller.")
    seed = node.option("seed", _FROM_SCENARIO, "In place of the scenario's seed, unless -1.")
    given = {key: value for key, value in node.undeclared_parameters().items() if key != "path"}
    scenario = load_scenario(
        name or None,
        path=alias or path or None,
        vehicle=vehicle or None,
        controller=controller or named or None,
        seed=None if seed == _FROM_SCENARIO else seed,
        settings=without_ros_parameters(given),
        needs_path=is_plant,
    )
    if not node.simulated:
        node.renamed = car_topics(scenario.settings)
    known = declarations()
    node.declare_parameters(
        "",
        [
            (key, value, descriptor(known[key], live))
            for key, value in scenario.settings.flat().items()
        ],
        ignore_override=True,  # They are in the values already, checked and converted.
    )
    return scenario


def accept_changes(node: GraphNode, configure: Callable[[Mapping[str, Any]], None]) -> None:
    """Hand each change of the settings to `configure`, whose InputError refuses all of it."""
    known = declarations()

    def apply(parameters: list[Parameter]) -> SetParametersResult:
        changes = {p.name: p.value for p in parameters if p.name in known}
        try:
            if unset := [key for key, value in changes.items() if value is None]:
                raise InputError(f"'{unset[0]}' cannot be deleted; set it to auto")
            configure(changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        node.get_logger().info(", ".join(f"{p.name} is now {p.value}" for p in parameters))
        return SetParametersResult(successful=True)

    node.float_parameters = {key for key, setting in known.items() if setting.kind is float}
    node.add_on_set_parameters_callback(apply)


def descriptor(setting: Declaration, live: bool) -> ParameterDescriptor:
    """What `ros2 param describe` shows of a setting, on a node that does or does not change."""
    allowed = [*setting.choices, *(["auto"] if setting.optional else [])]
    result = ParameterDescriptor(
        description=setting.description + (f" [{setting.unit}]" if setting.unit else ""),
        additional_constraints=f"May be: {', '.join(allowed)}" if allowed else "",
        dynamic_typing=setting.optional,
        read_only=not (live and setting.live),
    )
    low, high = setting.low, setting.high
    if low is not None and high is not None:
        if setting.kind is int:
            result.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        else:
            limits = FloatingPointRange(from_value=float(low), to_value=float(high))
            result.floating_point_range = [limits]
    return result
