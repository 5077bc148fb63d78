"""`vtrack tune`: better settings for a controller, a car and a path."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from vtrack_ros.cli import options, study
from vtrack_ros.cli.console import UNITS, print_table, printable, progress_bar
from vtrack_ros.cli.console import out as stdout

if TYPE_CHECKING:
    from vtrack_ros.studies.tune.outcome import Tuning

_SHOWN = ("lateral_rmse", "lateral_max", "speed_rmse", "steer_rate_rms")


def tune(
    out: study.Out,
    names: Annotated[
        list[str] | None,
        Argument(metavar="[SCENARIO]...", help="Names or YAML files. Default: circuit."),
    ] = None,
    paths: Annotated[
        list[Path] | None, Option("--path", metavar="FILE", help="A path; may be repeated.")
    ] = None,
    vehicle: options.VehicleName = None,
    controller: options.ControllerName = None,
    speed: options.Speed = None,
    seed: options.Seed = None,
    params: options.Params = None,
    assignments: options.Assignments = None,
    optimizer: Annotated[
        str | None, Option(metavar="NAME", help="cma (default), lpoa, poa, gwo, mfo, bes, random.")
    ] = None,
    budget: Annotated[int, Option(metavar="RUNS", help="Closed-loop runs of the search.")] = 400,
    objective: Annotated[
        str, Option(metavar="NAME", help="balanced, worst, itae, itae_lateral, itae_longitudinal.")
    ] = "balanced",
    search: Annotated[
        list[str] | None,
        Option(metavar="KEY[=LOW:HIGH]", help="Tune only these settings; may be repeated."),
    ] = None,
    sweeps: study.Sweeps = None,
    seeds: Annotated[int, Option(metavar="N", help="Seeds to tune on, from --seed on.")] = 1,
    check_seeds: Annotated[int, Option(metavar="N", help="Other seeds, to check the winner.")] = 3,
    population: Annotated[
        int | None, Option(metavar="N", help="Candidates tried at once. Default: 4 to 12.")
    ] = None,
    workers: study.WorkerCount = None,
    scheduler: study.Scheduler = None,
    force: options.Force = False,
    map_file: options.MapFile = None,
) -> None:
    """Tune a controller, and write DIR/tuned.yaml. Repeat it to resume, or to raise --budget."""
    from vtrack_ros.studies.conditions import parse_sweep
    from vtrack_ros.studies.tune import tuner
    from vtrack_ros.studies.tune.space import parse_ranges

    sweep, ranges = parse_sweep(sweeps or []), parse_ranges(search or [])
    files: list[Path | None] = [*paths] if paths else [None]
    scenarios = [
        options.scenario_from(
            name, path, vehicle, controller, speed, seed, params, assignments, map_file, sweep=sweep
        )
        for name in names or ["circuit"]
        for path in files
    ]
    with (
        study.working(workers, scheduler, "the same command, without --force, resumes") as pool,
        progress_bar(f"tuning {scenarios[0].controller}") as show,
    ):
        result = tuner.tune(
            scenarios,
            optimizer=optimizer,
            budget=budget,
            objective=objective,
            search=ranges,
            sweep=sweep,
            seeds=seeds,
            check_seeds=check_seeds,
            population=population,
            workers=pool,
            out=out,
            force=force,
            on_progress=show,
        )
    _print(result)
    study.write_report(out)
    stdout.print(printable(f"settings: {out / 'tuned.yaml'}"))
    raise Exit(1 if result.chosen.failures else 0)


def _print(tuning: "Tuning") -> None:
    pair = tuning.start, tuning.winner
    stdout.print(printable(f"{tuning.controller}: {tuning.verdict}"))
    print_table(
        ("", "current", "tuned" if tuning.improved else "rejected", ""),
        [
            *((key, *(side.settings[key] for side in pair), "") for key in tuning.start.settings),
            ("score", *(None if side.failures else side.score for side in pair), tuning.objective),
            *((name, *(side.mean(name) for side in pair), UNITS[name]) for name in _SHOWN),
            ("failed runs", *(f"{side.failures}/{len(side.runs)}" for side in pair), ""),
        ],
    )
