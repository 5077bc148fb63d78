"""`vtrack report`: metrics and plots from run folders, or from anybody's bag."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vtrack_ros.cli import options, study
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.cli.console import print_metrics, print_table, printable
from vtrack_ros.core.errors import InputError

_SMALL_TRACK = 400.0  # m; a path shorter than this is taken for a model car's


def report(
    sources: Annotated[
        list[Path],
        Argument(
            metavar="RUN_OR_BAG...", help="Run folders and bags, or one compare or tune folder."
        ),
    ],
    out: study.Out,
    path: options.PathFile = None,
    vehicle: options.VehicleName = None,
    speed: options.Speed = None,
    params: options.Params = None,
    assignments: options.Assignments = None,
    odom_topic: Annotated[str | None, Option(metavar="TOPIC", help="A bag's Odometry.")] = None,
    drive_topic: Annotated[
        str | None, Option(metavar="TOPIC", help="Its Ackermann commands.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Write report.html, and for one drive metrics.json. This needs no ROS.

    Another tracker's bag is held against --path. With --vehicle the centre of gravity is judged,
    as in vtrack's own runs; without it, the point that the odometry describes.
    """
    from vtrack_ros.analysis.foreign_bag import ForeignDrive
    from vtrack_ros.analysis.inputs import read_inputs
    from vtrack_ros.analysis.report.drives import write_drives
    from vtrack_ros.analysis.report.studies import study_page
    from vtrack_ros.analysis.run_folder import prepare_folder, write_metrics
    from vtrack_ros.scenario.scenario import load_scenario
    from vtrack_ros.settings.parameter_file import parse_assignment
    from vtrack_ros.vehicle.parameters import load_vehicle

    if len(sources) == 1 and (page := study_page(sources[0])):
        page.write(prepare_folder(out, "", force=force, ours=("report.html",)) / "report.html")
        stdout.print(printable(f"report: {out / 'report.html'}"))
        return

    foreign = None
    if path is not None:
        if vehicle is None:  # the point that the odometry describes is judged
            as_logged = ["odometry.point=cog", "path.point=cog", f"speed.max={speed or 'auto'}"]
            settings = dict(map(parse_assignment, [*(assignments or []), *as_logged]))
            scenario = load_scenario(None, path=path, params=params, settings=settings)
            # A stand-in of about the right size, for finding the car on the path and drawing it.
            small = scenario.path is not None and scenario.path.length < _SMALL_TRACK
            scenario = replace(scenario, vehicle=load_vehicle("f1tenth" if small else "sedan"))
        else:
            given = (path, vehicle, None, speed, None, params, assignments)
            scenario = options.scenario_from(None, *given)
        known = (vehicle is not None, vehicle is not None or speed is not None)
        foreign = ForeignDrive(scenario, *known, odom_topic, drive_topic)
    recordings = read_inputs(sources, foreign)
    in_place = (out / "trace.csv").exists()
    if in_place and [source.resolve() for source in sources] != [out.resolve()]:
        raise InputError(f"{out}: is another run's folder, whose metrics would be lost")
    prepare_folder(out, "", force=force, ours=("report.html",))
    write_drives(out / "report.html", recordings)
    if len(recordings) > 1:
        keys = ("completed", "lateral_rmse", "lateral_max", "steer_rate_rms")
        print_table(("run", *keys), [(it.label, *map(it.metrics.get, keys)) for it in recordings])
    else:
        print_metrics(recordings[0].metrics if in_place else write_metrics(out, recordings[0].run))
    stdout.print(printable(f"report: {out / 'report.html'}"))
