"""The `vtrack` command."""

import gc
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from vtrack_ros.cli import (
    compare,
    doctor,
    drive,
    identify,
    listing,
    path,
    report,
    reproduce,
    run,
    tune,
)
from vtrack_ros.cli.console import note, warn
from vtrack_ros.cli.options import StrictCommand
from vtrack_ros.core.blas import let_idle_threads_sleep
from vtrack_ros.core.errors import InputError
from vtrack_ros.io.resources import version

app = typer.Typer(
    help="Makes a car follow a path. Exit status: 0 done, 1 the drive failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "run": run.run,
    "drive": drive.drive,
    "doctor": doctor.doctor,
    "path": path.path,
    "identify": identify.identify,
    "compare": compare.compare,
    "tune": tune.tune,
    "report": report.report,
    "reproduce": reproduce.reproduce,
    "list": listing.listing,
}
for _name, _function in _COMMANDS.items():
    app.command(_name, cls=StrictCommand)(_function)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"vtrack {version()}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run a command. Bad input ends with its message and status 2, without a traceback."""
    gc.set_threshold(100_000)  # Collecting during the imports finds nothing, and slows the start.
    let_idle_threads_sleep()  # Our nodes may be copies of this process.
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    try:
        app(prog_name="vtrack")
    except InputError as error:
        note(f"error: {error}", "red")
        sys.exit(2)


if __name__ == "__main__":
    main()
