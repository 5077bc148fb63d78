"""The terminal. Results go to standard output, all else to standard error, never as markup."""

import signal
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from vtrack_ros.core.notices import note_warning
from vtrack_ros.nodes.process.signals import stop_signals

_PLAIN: dict[str, Any] = {"markup": False, "highlight": False, "emoji": False, "soft_wrap": True}
out = Console(**_PLAIN)
err = Console(stderr=True, **_PLAIN)

UNITS = {
    "duration": "s",
    "lateral_rmse": "m",
    "lateral_max": "m",
    "edge_margin": "m",
    "least_gap": "m",
    "heading_rmse": "rad",
    "heading_max": "rad",
    "speed_rmse": "m/s",
    "steer_rate_rms": "rad/s",
    "step_ms_median": "ms",
    "step_ms_p99": "ms",
    "fallbacks": "",
}


def interrupt_on_stop() -> None:
    """From now on SIGTERM and a closed terminal act as Ctrl-C does."""

    def hang_up(*_: object) -> None:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # the shell and the kernel each send one
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if signal.SIGHUP in stop_signals():
        signal.signal(signal.SIGHUP, hang_up)


def printable(text: str) -> str:
    """`text` without the control characters by which a file could drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def note(text: str, style: str | None = None) -> None:
    """A message for the user."""
    err.print(printable(text), style=style)


def warn(text: str) -> None:
    """A warning for the user."""
    note_warning(text)
    note(f"warning: {text}", "yellow")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table, whole even where the terminal or pipe is narrow."""
    table = Table(*header, box=None, pad_edge=False, show_header=any(header))
    for row in rows:
        table.add_row(*(printable(figure(cell)) for cell in row))
    Console(width=None if out.is_terminal else 240, **_PLAIN).print(table, soft_wrap=False)


def figure(value: object) -> str:
    """A value as a table shows it."""
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def print_metrics(metrics: Mapping[str, Any]) -> None:
    """The verdict, the figures and any findings of a run."""
    verdict = "completed" if metrics["completed"] else "FAILED"
    out.print(printable(f"{verdict}: {metrics['reason']}"))
    known = [(name, metrics[name], unit) for name, unit in UNITS.items()]
    print_table(("", "", ""), [row for row in known if row[1] is not None])
    if metrics["source"] != "ground_truth":
        out.print("These figures come from the car's odometry, not from ground truth.")
    for finding in metrics.get("findings", ()):
        out.print(printable("finding: {title}. {evidence}\n  remedy: {remedy}".format_map(finding)))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """A bar with the time left. Call what this yields with the share done, and a new label."""
    columns = (BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    text = TextColumn("{task.description}", markup=False)
    with Progress(text, *columns, console=err, refresh_per_second=4) as bar:
        task = bar.add_task(printable(label), total=1.0)
        yield lambda done, label=None: bar.update(task, completed=done, description=label)
