"""`vtrack doctor`: why a car does not move, found out without moving it."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from vtrack_ros.cli import options
from vtrack_ros.cli.console import note, printable
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.core.errors import InputError
from vtrack_ros.nodes.doctor.remark import Remark, Severity, fault

if TYPE_CHECKING:
    from vtrack_ros.scenario.scenario import Scenario

_STYLES = {Severity.OK: None, Severity.WARNING: "yellow", Severity.FAULT: "red"}
_SHORTEST, _LONGEST = 0.5, 600.0  # s of listening


def doctor(
    path: options.PathFile = None,
    vehicle: options.VehicleName = None,
    controller: options.ControllerName = None,
    speed: options.Speed = None,
    params: options.Params = None,
    assignments: options.Assignments = None,
    odom_topic: options.OdomTopic = None,
    drive_topic: options.DriveTopic = None,
    twist_topic: options.TwistTopic = None,
    map_file: options.MapFile = None,
    seconds: Annotated[float, Option(help="How long to listen to the car.")] = 5.0,
) -> None:
    """Find out why a car does not move. Sends no command.

    Give it the options of your `vtrack drive`. Exit status: 1 if it finds a fault.
    """
    from vtrack_ros.nodes.doctor.step_time import examine_step_time
    from vtrack_ros.nodes.process.graph import car_topics

    if not _SHORTEST <= seconds <= _LONGEST:
        raise InputError(f"--seconds is {seconds:g}, but must be {_SHORTEST:g} to {_LONGEST:g}")
    assignments = options.with_topics(assignments, odom_topic, drive_topic, twist_topic)
    scenario = options.scenario_from(
        None, path, vehicle, controller, speed, None, params, assignments, map_file, simulated=False
    )
    car_topics(scenario.settings)
    found = [_show(it) for it in _examine_car(scenario, seconds)]
    note("Timing the controller. The first time, its kernels are compiled.")
    found += [_show(it) for it in examine_step_time(scenario)]
    faults, warnings = found.count(Severity.FAULT), found.count(Severity.WARNING)
    stdout.print(f"Faults: {faults}. Warnings: {warnings}.")
    raise Exit(1 if faults else 0)


def _examine_car(scenario: "Scenario", seconds: float) -> Iterator[Remark]:
    from vtrack_ros.nodes.doctor import commands, lidar, network, odometry, place, signs
    from vtrack_ros.nodes.installation import InstallationError, ensure_ros
    from vtrack_ros.nodes.installation.releases import check_before_joining
    from vtrack_ros.nodes.process.isolation import without_shared_memory

    try:
        check_before_joining()
        ensure_ros()
    except InstallationError as error:
        cause, _, remedy = str(error).partition(". ")
        yield fault("ROS", cause, remedy or "Then run the doctor again")
        return
    from vtrack_ros.nodes.doctor.listener import middleware, observe

    yield network.examine_release(middleware())
    note(f"Listening for {seconds:g} s. For the signs, push the car 1 m forwards and to the left.")
    narrowed, settings = network.limits(), scenario.settings
    os.environ.update(without_shared_memory(os.environ, middleware()))  # or a drive could stall
    seen = observe(settings, seconds)
    yield from network.examine_nodes(seen, narrowed)
    yield from odometry.examine_odometry(seen, settings)
    yield from signs.examine_signs(seen, settings)
    yield from place.examine_place(seen, scenario)
    yield from lidar.examine_lidar(seen, settings)
    yield from commands.examine_commands(seen, settings)


def _show(remark: Remark) -> Severity:
    lines = [f"{remark.severity.value:8}{remark.subject}: {remark.text}"]
    lines += [f"{'':8}Remedy: {remark.remedy}"] if remark.remedy else []
    stdout.print(printable("\n".join(lines)), style=_STYLES[remark.severity])
    return remark.severity
