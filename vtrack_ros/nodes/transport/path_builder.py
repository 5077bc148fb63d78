"""Turns trajectories into paths on a thread of its own, so that no control step waits for it."""

import sys
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from vtrack_ros.core.errors import InputError
from vtrack_ros.io.bags.cdr import fingerprint, read_trajectory
from vtrack_ros.io.bags.message_fields import frame_of
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.trajectory import path_of
from vtrack_ros.settings import PathSettings


@dataclass(frozen=True)
class Built:
    """A trajectory's path, or why it has none. One with a stamp is `planned`, not from a file."""

    fingerprint: int
    path: Path | None = None
    planned: bool = True
    error: str = ""


class PathBuilder:
    """While one trajectory is being built, only the newest of those that follow is kept."""

    def __init__(self, settings: PathSettings) -> None:
        self._settings = settings
        self._worker = ThreadPoolExecutor(1)
        self._building: Future[Built] | None = None
        self._next: bytes | None = None
        sys.setswitchinterval(2e-4)  # the longest that the worker may keep a step waiting

    def submit(self, data: bytes) -> None:
        """Take a serialised trajectory."""
        self._next = data
        self._start()

    @property
    def stop_pending(self) -> bool:
        """Whether `collect` would now take the path away."""
        building = self._building
        return building is not None and building.done() and building.result().path is None

    def collect(self, *, wait: bool = False) -> Built | None:
        """A path that has been finished since the last call, if any."""
        if self._building is None or not (wait or self._building.done()):
            return None
        built, self._building = self._building.result(), None
        self._start()
        return built

    def _start(self) -> None:
        if self._building is None and self._next is not None:
            self._building, self._next = self._worker.submit(self._build, self._next), None

    def _build(self, data: bytes) -> Built:
        ours = frame_of(self._settings.frame)
        try:
            trajectory = read_trajectory(data)
            if frame_of(trajectory.frame) not in ("", ours):
                raise InputError(f"it is in '{trajectory.frame}', but path.frame is '{ours}'")
            path = path_of(trajectory, self._settings.closed)
            if path is not None:
                _ = path.legs  # fits the splines
        except ValueError as error:  # InputError, or SciPy's refusal of the points
            return Built(fingerprint(data), error=str(error))
        return Built(fingerprint(data), path, planned=trajectory.nanoseconds != 0)
