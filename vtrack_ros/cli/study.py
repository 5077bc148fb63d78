"""What `compare` and `tune` share: their options for sweeps and workers, and how they end."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from vtrack_ros.cli.console import interrupt_on_stop, note
from vtrack_ros.core.errors import InputError

if TYPE_CHECKING:
    from vtrack_ros.studies.workers.local import Workers

Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder of the results.")]
Sweeps = Annotated[
    list[str] | None,
    Option("--sweep", metavar="KEY=A,B,C", help="Run with each value; may be repeated."),
]
WorkerCount = Annotated[
    int | None, Option("--workers", metavar="N", help="Local processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="tcp://HOST:PORT", help="Run on this Dask cluster.")
]


def write_report(folder: Path) -> None:
    """Add `report.html` to a folder of results."""
    from vtrack_ros.analysis.report.studies import keep_warnings, study_page

    keep_warnings(folder)
    if page := study_page(folder):
        page.write(folder / "report.html")


@contextmanager
def working(count: int | None, scheduler: str | None, kept: str) -> Iterator["Workers"]:
    """The workers that the options ask for. Work that is cut short says `kept`, and exits 1."""
    from vtrack_ros.studies.workers.cluster import ClusterWorkers
    from vtrack_ros.studies.workers.local import LocalWorkers, WorkersLost

    if count is not None and scheduler is not None:
        raise InputError("--workers counts local processes; leave it out with --scheduler")
    interrupt_on_stop()
    try:
        with LocalWorkers(count) if scheduler is None else ClusterWorkers(scheduler) as workers:
            yield workers
    except KeyboardInterrupt:
        note(f"interrupted; {kept}")
        raise Exit(1) from None
    except (WorkersLost, OSError) as error:
        note(f"error: {error}; {kept}", "red")
        raise Exit(1) from None
