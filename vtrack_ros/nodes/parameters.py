"""A node's scenario, from its ROS parameters. Their descriptors derive from the settings."""

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from vtrack_ros.nodes.shell import Shell
from vtrack_ros.settings import Declaration, declarations
from vtrack_ros.simulation.scenario import Scenario, load_scenario

_FROM_SCENARIO = -1


def declare_scenario(node: Shell, controller: str | None = None) -> Scenario:
    """The scenario that the node's parameters spell, with every setting declared on the node.

    Call it after the node's own options: any other parameter given must be a setting.
    """
    name = node.option("scenario", "circuit", "A built-in scenario, or a scenario file.")
    path = node.option("path", "", "A path file, in place of the scenario's path.")
    vehicle = node.option("vehicle", "", "A vehicle's name or file, in place of the scenario's.")
    named = node.option("controller", controller or "", "In place of the scenario's controller.")
    seed = node.option("seed", _FROM_SCENARIO, "In place of the scenario's seed, unless -1.")
    scenario = load_scenario(
        name,
        path=path or None,
        vehicle=vehicle or None,
        controller=controller or named or None,
        seed=None if seed == _FROM_SCENARIO else seed,
        settings=node.undeclared_parameters(),
    )
    known = declarations()
    node.declare_parameters(
        "",
        [(key, value, descriptor(known[key])) for key, value in scenario.settings.flat().items()],
        ignore_override=True,  # They are in the values already, checked and converted.
    )
    return scenario


def descriptor(setting: Declaration) -> ParameterDescriptor:
    """What `ros2 param describe` shows of a setting."""
    allowed = [*setting.choices, *(["auto"] if setting.optional else [])]
    result = ParameterDescriptor(
        description=setting.description + (f" [{setting.unit}]" if setting.unit else ""),
        additional_constraints=f"May be: {', '.join(allowed)}" if allowed else "",
        dynamic_typing=setting.optional,
        read_only=True,
    )
    low, high = setting.low, setting.high
    if low is not None and high is not None:
        if setting.kind is int:
            result.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        else:
            limits = FloatingPointRange(from_value=float(low), to_value=float(high))
            result.floating_point_range = [limits]
    return result
