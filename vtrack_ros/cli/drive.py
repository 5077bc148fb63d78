"""`vtrack drive`: reference, estimator and controller against an outside car."""

import sys

from typer import Exit, confirm

from vtrack_ros.cli import options
from vtrack_ros.cli.console import note, print_metrics, printable, warn
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.core.errors import InputError


def drive(
    path: options.PathFile = None,
    vehicle: options.VehicleName = None,
    controller: options.ControllerName = None,
    speed: options.Speed = None,
    seed: options.Seed = None,
    params: options.Params = None,
    assignments: options.Assignments = None,
    odom_topic: options.OdomTopic = None,
    drive_topic: options.DriveTopic = None,
    twist_topic: options.TwistTopic = None,
    out: options.Out = None,
    force: options.Force = False,
    map_file: options.MapFile = None,
) -> None:
    """Drive a real car, or another simulator, until it arrives or until Ctrl-C.

    Without --path it waits for paths on the topic `plan`, or goals for Nav2's `follow_path`.
    """
    from vtrack_ros.analysis.run_folder import finish_folder, start_folder
    from vtrack_ros.nodes.installation import ensure_ros
    from vtrack_ros.nodes.installation.releases import check_before_joining
    from vtrack_ros.nodes.process.engine import drive_ros
    from vtrack_ros.nodes.process.graph import car_topics
    from vtrack_ros.scenario.verdict import INTERRUPTED

    assignments = options.with_topics(assignments, odom_topic, drive_topic, twist_topic)
    scenario = options.scenario_from(
        None,
        path,
        vehicle,
        controller,
        speed,
        seed,
        params,
        assignments,
        map_file,
        simulated=False,
    )
    odom, *commands = car_topics(scenario.settings).values()
    check_before_joining()
    ensure_ros()
    if vehicle is None:
        warn("no --vehicle, so the car is taken for `sedan`, a full-size car")
        if sys.stdin and sys.stdin.isatty() and not confirm("Drive it as a sedan?", err=True):
            raise InputError("nothing was started. Name your car with --vehicle; see `vtrack list`")
    folder = start_folder(out, scenario, simulated=False, force=force)
    route = f"from {odom} to {' and '.join(commands)}"
    note(f"Starting {scenario.controller}, {route}. Ctrl-C stops the car.")
    result = drive_ros(scenario, folder)
    print_metrics(finish_folder(folder, scenario, result))
    stdout.print(printable(f"run folder: {folder}"))
    verdict = result.verdict
    raise Exit(0 if verdict.completed or verdict.reason.startswith(INTERRUPTED.reason) else 1)
