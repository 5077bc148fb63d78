"""`vtrack compare`: controllers side by side."""

from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from vtrack_ros.cli import options, study
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.cli.console import print_table, printable, progress_bar

if TYPE_CHECKING:
    from vtrack_ros.studies.compare.ranking import Comparison, Spread

_SHOWN = {
    "lateral_rmse": "lateral RMSE, m",
    "lateral_max": "worst, m",
    "steer_rate_rms": "steering, rad/s",
    "step_ms_median": "step, ms",
}


def compare(
    out: study.Out,
    name: options.ScenarioName = "circuit",
    controllers: Annotated[
        str | None, Option("--controllers", "--controller", metavar="A,B", help="Default: all.")
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each, from --seed on.")] = 3,
    sweeps: study.Sweeps = None,
    path: options.PathFile = None,
    vehicle: options.VehicleName = None,
    speed: options.Speed = None,
    seed: options.Seed = None,
    params: options.Params = None,
    assignments: options.Assignments = None,
    workers: study.WorkerCount = None,
    scheduler: study.Scheduler = None,
    force: options.Force = False,
    map_file: options.MapFile = None,
) -> None:
    """Run controllers under the same conditions, and rank them."""
    from vtrack_ros.control import registry
    from vtrack_ros.studies.compare import comparison
    from vtrack_ros.studies.conditions import parse_sweep

    sweep = parse_sweep(sweeps or [])
    names = list(registry.controllers())
    if controllers is not None:
        names = [part.strip() for part in controllers.split(",")]
    scenario = options.scenario_from(
        name,
        path,
        vehicle,
        None,
        speed,
        seed,
        params,
        assignments,
        map_file,
        controllers=names,
        sweep=sweep,
    )
    with (
        study.working(workers, scheduler, f"the runs that ended are in {out}") as pool,
        progress_bar(f"comparing on {scenario.name}") as show,
    ):
        result = comparison.compare(
            scenario,
            names,
            seeds=seeds,
            sweep=sweep,
            workers=pool,
            out=out,
            force=force,
            on_progress=show,
        )
    _print(result)
    study.write_report(out)
    stdout.print(printable(f"results: {out}"))
    raise Exit(0 if any(row.rank for row in result.rows) else 1)


def _print(comparison: "Comparison") -> None:
    from vtrack_ros.analysis.ties import TIE_RULE

    print_table(
        ("rank", "controller", *comparison.swept, *_SHOWN.values(), "failed"),
        (
            (
                *(row.rank, row.controller, *row.settings.values()),
                *(_with_spread(row.spread(figure)) for figure in _SHOWN),
                f"{row.failures}/{len(row.trials)}",
            )
            for row in comparison.rows
        ),
    )
    stdout.print("Figures are the mean +- standard deviation over the finished runs.")
    places = [(row.group, row.rank) for row in comparison.rows if row.rank]
    if len(set(places)) < len(places):
        stdout.print(TIE_RULE)
    for row in comparison.rows:
        if failed := [trial for trial in row.trials if not trial.metrics["completed"]]:
            stdout.print(printable(f"{failed[0].name} failed: {failed[0].metrics['reason']}"))


def _with_spread(spread: "Spread | None") -> str | None:
    if spread is None:
        return None
    return f"{spread.mean:.3g}" + ("" if spread.std is None else f" +-{spread.std:.2g}")
