"""`vtrack report`: metrics and plots from run folders, or from anybody's bag."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from vtrack_ros.cli import options, study
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.cli.console import print_metrics, print_table, printable
from vtrack_ros.core.errors import InputError

if TYPE_CHECKING:
    from vtrack_ros.scenario.scenario import Scenario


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
    from vtrack_ros.analysis.inputs import Yardstick, read_inputs
    from vtrack_ros.analysis.report.drives import write_drives
    from vtrack_ros.analysis.report.studies import study_page
    from vtrack_ros.analysis.run_folder import prepare_folder, write_metrics

    if len(sources) == 1 and (page := study_page(sources[0])):
        page.write(prepare_folder(out, "", force=force, ours=("report.html",)) / "report.html")
        stdout.print(printable(f"report: {out / 'report.html'}"))
        return

    @cache
    def scenario() -> "Scenario":
        return _yardstick(path, vehicle, speed, params, assignments)

    known = (vehicle is not None, vehicle is not None or speed is not None)
    recordings = read_inputs(
        sources, Yardstick(scenario if path else None, *known, odom_topic, drive_topic)
    )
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


def _yardstick(
    path: Path | None,
    vehicle: str | None,
    speed: float | None,
    params: Path | None,
    assignments: list[str] | None,
) -> "Scenario":
    from dataclasses import replace

    from vtrack_ros.scenario.scenario import load_scenario
    from vtrack_ros.settings.parameter_file import parse_assignment
    from vtrack_ros.vehicle.parameters import load_vehicle

    if vehicle is not None:
        return options.scenario_from(None, path, vehicle, None, speed, None, params, assignments)
    settings = dict(map(parse_assignment, assignments or []))
    settings |= {"odometry.point": "cog", "path.point": "cog", "speed.max": speed or "auto"}
    found = load_scenario(None, path=path, params=params, settings=settings)
    # A stand-in of about the right size, for finding the car on the path and for drawing it.
    small = found.path is not None and found.path.length < 400
    return replace(found, vehicle=load_vehicle("f1tenth" if small else "sedan"))
