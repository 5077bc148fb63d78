"""The `vtrack` command."""

import gc
import sys
import warnings

import typer

from vtrack_ros.cli import compare, drive, listing, path, report, reproduce, run, tune
from vtrack_ros.cli.console import note, warn
from vtrack_ros.core.errors import InputError

app = typer.Typer(
    help="Makes a car follow a path. Exit status: 0 done, 1 the drive failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("run")(run.run)
app.command("drive")(drive.drive)
app.command("path")(path.path)
app.command("compare")(compare.compare)
app.command("tune")(tune.tune)
app.command("report")(report.report)
app.command("reproduce")(reproduce.reproduce)
app.command("list")(listing.listing)


def main() -> None:
    """Run a command. Bad input ends with its message and status 2, without a traceback."""
    gc.set_threshold(100_000)  # Collecting during the imports finds nothing, and slows the start.
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    try:
        app(prog_name="vtrack")
    except InputError as error:
        note(f"error: {error}", "red")
        sys.exit(2)


if __name__ == "__main__":
    main()
