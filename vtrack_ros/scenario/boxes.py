"""The boxes that a scenario puts on or beside its path."""

import math
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array
from vtrack_ros.reference.geometry import pose_at, shape_of
from vtrack_ros.reference.path import MAX_COORDINATE, MAX_LENGTH, Path
from vtrack_ros.settings.declaration import Declared, setting

MAX_BOXES = 1000


class Box(NamedTuple):
    """A rectangle about x, y whose `length` lies along `yaw`. It is there between two times."""

    x: float
    y: float
    yaw: float
    length: float
    width: float
    appears: float = 0.0
    vanishes: float = math.inf

    def stands_at(self, t: float) -> bool:
        """Whether it is there `t` seconds into the drive."""
        return self.appears <= t < self.vanishes

    def corners(self) -> Array:
        """(4, 2), in order round the box."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        halves = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (self.length / 2, self.width / 2)
        return np.asarray(halves @ np.array([[cos, sin], [-sin, cos]]) + (self.x, self.y))

    def to_entry(self) -> dict[str, float]:
        """The box as a scenario file gives it."""
        return {key: float(value) for key, value in self._asdict().items() if value < math.inf}


class _Entry(Declared):
    x: float | None = setting(None, "m", "Of the middle.", -MAX_COORDINATE, MAX_COORDINATE)
    y: float | None = setting(None, "m", "Of the middle.", -MAX_COORDINATE, MAX_COORDINATE)
    along: float | None = setting(None, "m", "From the path's start.", 0, MAX_LENGTH)
    left: float | None = setting(None, "m", "Of the path.", -1000, 1000)
    yaw: float = setting(0.0, "rad", "From the x axis, or from the path.", -math.tau, math.tau)
    width: float = setting(..., "m", "The box's size across its yaw.", 0.001, 10_000)
    length: float | None = setting(None, "m", "Auto: the width.", 0.001, 10_000)
    appears: float = setting(0.0, "s", "Into the drive.", 0, 86_400)
    vanishes: float | None = setting(None, "s", "Auto: never.", 0, 86_400)


def boxes_of(entries: Any, path: Path | None) -> tuple[Box, ...]:
    """The boxes that a scenario file lists."""
    if not isinstance(entries, list) or len(entries) > MAX_BOXES:
        raise InputError(f"'boxes' must be a list, of at most {MAX_BOXES}")
    boxes = []
    for number, entry in enumerate(entries, 1):
        try:
            boxes.append(_box(entry, path))
        except InputError as error:
            raise InputError(f"box {number}: {error}") from None
    return tuple(boxes)


def _box(entry: Any, path: Path | None) -> Box:
    if not isinstance(entry, dict):
        raise InputError(f"is {brief(entry)}, but must be like {{along: 12, width: 0.5}}")
    given = _Entry.checked(entry)
    if given.along is not None and given.x is None and given.y is None:
        x, y, heading = _on_path(path, given.along)
        left = given.left or 0.0
        x, y = x - left * math.sin(heading), y + left * math.cos(heading)
    elif given.x is not None and given.y is not None and given.along is given.left is None:
        x, y, heading = given.x, given.y, 0.0
    else:
        raise InputError("give either 'x' and 'y', or 'along' and perhaps 'left'")
    vanishes = math.inf if given.vanishes is None else given.vanishes
    if vanishes <= given.appears:
        raise InputError("'vanishes' must be later than 'appears'")
    yaw = math.remainder(heading + given.yaw, math.tau)
    return Box(x, y, yaw, given.length or given.width, given.width, given.appears, vanishes)


def _on_path(path: Path | None, along: float) -> tuple[float, float, float]:
    if path is None:
        raise InputError("'along' needs a path; give 'x' and 'y'")
    left = along
    for leg in path.legs:
        if left <= leg.length:
            return pose_at(leg.table, shape_of(leg), left)[:3]
        left -= leg.length
    raise InputError(f"'along' is {along:g} m, but the path is only {path.length:.1f} m long")
