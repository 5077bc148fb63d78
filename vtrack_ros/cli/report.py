"""`vtrack report`: metrics and plots from run folders, or from anybody's bag."""

from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vtrack_ros.cli import options
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.cli.console import print_metrics, print_table, printable, progress_bar, warn

_STUDIES = ("comparison.json", "tuning.json", "results.json")
_SMALL_TRACK = 400.0  # m; a path shorter than this is taken for a model car's


def report(
    sources: Annotated[
        list[Path],
        Argument(
            metavar="RUN_OR_BAG...", help="Run folders and bags, or one compare or tune folder."
        ),
    ],
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Default: the run's own folder, or beside the bag."),
    ] = None,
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
    from vtrack_ros.analysis.output_folder import new_folder, prepare_folder
    from vtrack_ros.analysis.report.drives import write_drives
    from vtrack_ros.analysis.report.studies import study_page
    from vtrack_ros.analysis.run_folder import write_metrics
    from vtrack_ros.scenario.scenario import load_scenario
    from vtrack_ros.vehicle.parameters import load_vehicle

    if out is None and len(sources) == 1:
        out, force = _beside(sources[0]), True
    in_place = out is not None and [source.resolve() for source in sources] == [out.resolve()]
    ours = partial(_earlier_report, in_place)
    prepare = partial(prepare_folder, ours=ours, force=force, keep=["report.html"])
    if out and len(sources) == 1 and (page := study_page(sources[0])):
        page.write(prepare(out, ["report.html"]) / "report.html")
        stdout.print(printable(f"report: {out / 'report.html'}"))
        return

    foreign = None
    if path is not None:
        if vehicle is None:  # the point that the odometry describes is judged
            as_logged = {"odometry.point": "cog", "path.point": "cog", "speed.max": speed or "auto"}
            settings = options.settings_from(assignments, as_logged)
            scenario = load_scenario(None, path=path, params=params, settings=settings)
            # A stand-in of about the right size, for finding the car on the path and drawing it.
            small = scenario.path is not None and scenario.path.length < _SMALL_TRACK
            scenario = replace(scenario, vehicle=load_vehicle("f1tenth" if small else "sedan"))
        else:
            given = (path, vehicle, None, speed, None, params, assignments)
            scenario = options.scenario_from(None, *given, simulated=False)
        known = (vehicle is not None, vehicle is not None or speed is not None)
        foreign = ForeignDrive(scenario, *known, odom_topic, drive_topic)
    recordings = read_inputs(sources, foreign, progress_bar)
    for_bags = (path, vehicle, speed, params, assignments, odom_topic, drive_topic)
    if any(for_bags) and all(it.run.fallbacks is not None for it in recordings):
        warn("vtrack's own runs bring their path, vehicle and settings, so those given are unused")
    out = out or new_folder("report")
    with_metrics = len(recordings) == 1 and not (in_place and (out / "trace.csv").exists())
    prepare(out, ["report.html", *["metrics.json"] * with_metrics])
    write_drives(out / "report.html", recordings)
    if len(recordings) > 1:
        keys = ("completed", "lateral_rmse", "lateral_max", "steer_rate_rms")
        print_table(("run", *keys), [(it.label, *map(it.metrics.get, keys)) for it in recordings])
    else:
        (only,) = recordings
        if with_metrics:
            write_metrics(out, only.run, only.findings)
        print_metrics({**only.metrics, "findings": map(asdict, only.findings)})
    stdout.print(printable(f"report: {out / 'report.html'}"))


def _beside(source: Path) -> Path:
    """The folder for the report of one source. A bag is never written into."""
    from vtrack_ros.io.bags.opening import is_bag

    if not is_bag(source):
        return source
    bag = source if source.name not in ("", "..") else source.resolve()
    return bag.with_name(f"{bag.stem if bag.is_file() else bag.name}_report")


def _earlier_report(in_place: bool, folder: Path) -> list[Path]:
    """The report of a run or a study is replaced only `in_place`, by one of the same results."""
    from vtrack_ros.analysis.output_folder import Proof, has_keys, own_files, proven
    from vtrack_ros.analysis.report.identification import is_identification
    from vtrack_ros.analysis.report.page import is_report
    from vtrack_ros.analysis.run_folder import is_metrics
    from vtrack_ros.scenario.scenario import is_written_scenario

    is_run = proven(folder / "scenario.yaml", is_written_scenario)
    is_study = any(proven(folder / name, has_keys("format_version")) for name in _STUDIES)
    if ((is_run or is_study) and not in_place) or proven(folder / "report.html", is_identification):
        return []
    proofs: dict[str, Proof] = {"report.html": is_report}
    if not (in_place and (folder / "trace.csv").exists()):
        proofs["metrics.json"] = is_metrics
    return own_files(folder, proofs, "report.html")
