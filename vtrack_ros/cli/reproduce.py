"""`vtrack reproduce`: the papers' experiments, with their figures beside ours."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from vtrack_ros.cli import options, study
from vtrack_ros.cli.console import out as stdout
from vtrack_ros.cli.console import print_table, printable, progress_bar

_PAPERS = "ls_mppi, pk_fast_mpc, learning_mpc, lane_keeping_mpc, lpoa_mpc, or a file like theirs."


def reproduce(
    out: study.Out,
    name: Annotated[
        str | None, Argument(metavar="[PAPER]", help=f"{_PAPERS} Default: all.")
    ] = None,
    workers: study.WorkerCount = None,
    scheduler: study.Scheduler = None,
    force: options.Force = False,
) -> None:
    """Run the papers' experiments, and judge each of their claims."""
    from vtrack_ros.studies.reproduce import runner, tables
    from vtrack_ros.studies.reproduce.loading import load_paper, paper_names

    papers = {Path(it).stem: load_paper(it) for it in (paper_names() if name is None else [name])}
    with (
        study.working(workers, scheduler, f"the experiments that ended are in {out}") as pool,
        progress_bar("reproducing") as show,
    ):
        result = runner.reproduce(papers, workers=pool, out=out, force=force, on_progress=show)
    for paper in result.papers:
        for experiment in paper.experiments:
            stdout.print(printable(f"{paper.title}: {experiment.title}"), style="bold")
            for table in tables.experiment_tables(experiment):
                print_table(*table)
                stdout.print()
    if (headlines := tables.headline_table(result)).rows:
        print_table(*headlines)
    stdout.print(printable(f"{tables.provenance(result)}\nresults: {out}"))
