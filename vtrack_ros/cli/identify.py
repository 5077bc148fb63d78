"""`vtrack identify`: a vehicle file from logs of the car's commands and motion."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vtrack_ros.cli import options, study
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.cli.console import print_table, printable


def identify(
    sources: Annotated[
        list[Path], Argument(metavar="LOG...", help="Run folders, bags or tables, of one car.")
    ],
    vehicle: Annotated[str, Option(help="The first guess: a name, or a vehicle file.")],
    out: study.Out,
    odom_topic: Annotated[str | None, Option(metavar="TOPIC", help="A bag's Odometry.")] = None,
    drive_topic: Annotated[
        str | None, Option(metavar="TOPIC", help="The commands that the car obeyed.")
    ] = None,
    imu_topic: Annotated[
        str | None, Option(metavar="TOPIC", help="Take the yaw rate from this Imu, with z up.")
    ] = None,
    params: options.Params = None,
    assignments: options.Assignments = None,
    force: options.Force = False,
) -> None:
    """Fit the steering, tyres and speed loop to logs. Write vehicle.yaml and report.html.

    What the logs cannot tell stays as given. Of the settings, odometry.point and
    odometry.invert_speed apply. This needs no ROS.
    """
    from vtrack_ros.analysis.fit_summary import advice_on, fitted_values, verdict_on
    from vtrack_ros.analysis.logs.bag import LogTopics
    from vtrack_ros.analysis.logs.reading import read_log
    from vtrack_ros.analysis.output_folder import prepare_folder
    from vtrack_ros.analysis.report.identification import write_identification
    from vtrack_ros.analysis.vehicle_file import IDENTIFIED, write_vehicle
    from vtrack_ros.estimation.identification.batch import fit_logs
    from vtrack_ros.scenario.scenario import load_scenario

    given = options.settings_from(assignments)
    scenario = load_scenario(None, vehicle=vehicle, params=params, settings=given, needs_path=False)
    car, topics = scenario.vehicle, LogTopics(odom_topic, drive_topic, imu_topic)
    # A log that is named twice would be in the fit while it is held out.
    sources = list({source.resolve(): source for source in sources}.values())
    logs = [read_log(source, car, scenario.settings, topics) for source in sources]
    fit = fit_logs(car, logs)
    fitted = fitted_values(car, fit)
    advice = advice_on(fit, any(log.speed_cmd is not None for log in logs))

    inputs = [*scenario.sources, *sources]
    folder = prepare_folder(
        out, ["vehicle.yaml", "report.html"], _earlier, force=force, inputs=inputs
    )
    changes = {it.key: it.fitted for it in fitted}
    comments = {
        it.key: f"+/- {it.sigma:.2g} {it.unit}".strip() + f"; was {it.given:g}" for it in fitted
    }
    notes = [f"Left alone: {keys}. To find it, {manoeuvre}." for keys, manoeuvre in advice]
    write_vehicle(folder / "vehicle.yaml", IDENTIFIED, car, changes, comments, notes)
    write_identification(folder / "report.html", car, fit, list(map(str, sources)), advice)

    stdout.print(verdict_on(fit)[1])
    if fitted:
        print_table(("key", "unit", "as given", "fitted", "+/-"), fitted)
    stdout.print("\n".join(notes), printable(f"vehicle: {out / 'vehicle.yaml'}"), sep="\n")
    stdout.print(printable(f"report: {out / 'report.html'}"))


def _earlier(folder: Path) -> list[Path]:
    from vtrack_ros.analysis.output_folder import own_files
    from vtrack_ros.analysis.report.identification import is_identification
    from vtrack_ros.analysis.vehicle_file import IDENTIFIED, is_written_vehicle

    proofs = {"vehicle.yaml": is_written_vehicle(IDENTIFIED), "report.html": is_identification}
    return own_files(folder, proofs, *proofs)
