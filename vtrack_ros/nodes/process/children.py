"""Run the nodes of a graph as child processes, hear what they say, and end them all."""

import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from vtrack_ros.core.notices import note_warning
from vtrack_ros.nodes.process.forking import Fork, can_fork
from vtrack_ros.nodes.process.starter import as_starter

HAS_PARENT = "VTRACK_CHILD"
"""Set in a child of vtrack, for as long as vtrack is there to finish the run folder."""

_PROGRESS = "vtrack progress "


def report_progress(share: float) -> None:
    """Called in a child: tell vtrack, if it listens, how much of the work is done."""
    if HAS_PARENT in os.environ:
        with suppress(BrokenPipeError):
            os.write(1, f"{_PROGRESS}{share:.4f}\n".encode())


@dataclass
class _Child:
    process: subprocess.Popen[bytes] | Fork
    unfinished_line: bytes = b""
    last_line: str = ""


class Children:
    """Named child processes. Leaving the `with` block kills those that still run."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        # PYTHONSAFEPATH keeps the user's working directory out of the children's imports.
        self._environment = {**environment, **as_starter(), HAS_PARENT: "1", "PYTHONSAFEPATH": "1"}
        self._children: dict[str, _Child] = {}
        self._outputs = selectors.DefaultSelector()

    def __enter__(self) -> "Children":
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children.values():
            child.process.kill()
            child.process.wait()
            if child.process.stdout:
                child.process.stdout.close()
        self._outputs.close()

    def start(
        self, name: str, command: Sequence[str], main: Callable[[], int] | None = None
    ) -> None:
        """Start a child out of the terminal's reach, so that Ctrl-C comes to us alone.

        `main` does what the command does. Where it can, the child calls that, and starts sooner.
        """
        process: subprocess.Popen[bytes] | Fork
        if main and can_fork():
            process = Fork(main, command, self._environment)
        else:
            process = subprocess.Popen(
                command,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        assert process.stdout
        self._children[name] = _Child(process)
        self._outputs.register(process.stdout, selectors.EVENT_READ, name)

    def listen(self, timeout: float) -> float | None:
        """Pass the children's output on to standard error. Returns any progress reported."""
        progress = None
        for name, line in self._lines(timeout):
            if line.startswith(_PROGRESS):
                progress = float(line.removeprefix(_PROGRESS))
            elif line.strip():
                self._children[name].last_line = line.strip()
                if "[WARN]" in line or "[ERROR]" in line or "warning: " in line.lower():
                    note_warning(f"{name}: {line.strip()}")
                with suppress(OSError):  # A closed terminal must not cut the car's stop short.
                    print(f"{name}: {line}", file=sys.stderr)
        return progress

    def ended(self) -> dict[str, int]:
        """The exit status of each child that has ended."""
        statuses = {name: child.process.poll() for name, child in self._children.items()}
        return {name: status for name, status in statuses.items() if status is not None}

    def cause_of_death(self, name: str) -> str:
        """How a child ended, for the user."""
        self.listen(0.0)
        child = self._children[name]
        status = child.process.poll() or 0
        if status < 0:
            return f"the {name} node died of signal {-status} ({signal.strsignal(-status)})"
        if status == 0:
            return f"the {name} node was stopped"
        return f"the {name} node died with status {status}: {child.last_line}"

    def stop(self, names: Collection[str], patience: float) -> None:
        """Ask these children to end, and kill those that take more than `patience` seconds."""
        processes = [self._children[name].process for name in names if name in self._children]
        for process in processes:
            process.terminate()
        deadline = time.monotonic() + patience
        while any(p.poll() is None for p in processes) and time.monotonic() < deadline:
            self.listen(0.02)
        for process in processes:
            process.kill()
            process.wait()
        self.listen(0.0)

    def _lines(self, timeout: float) -> Iterator[tuple[str, str]]:
        for key, _ in self._outputs.select(timeout):
            child = self._children[key.data]
            data = os.read(key.fd, 1 << 16)
            if not data:
                self._outputs.unregister(key.fileobj)
            *lines, child.unfinished_line = (child.unfinished_line + (data or b"\n")).split(b"\n")
            for line in lines:
                yield key.data, line.decode(errors="replace")
