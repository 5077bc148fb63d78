"""How far the car's body keeps inside the edges of a path that has widths."""

import math
from typing import Any

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array, State
from vtrack_ros.reference.geometry import LEFT, RIGHT, project, row_at
from vtrack_ros.reference.route import Progress
from vtrack_ros.scenario.verdict import Verdict

_LEFT_THE_TRACK = "left the track"


class EdgeWatch:
    """Keeps the `least` margin in metres, negative off the track, and None without widths."""

    def __init__(self) -> None:
        self.least: float | None = None
        self._least_at = 0.0
        self._outside = False

    @property
    def has_left(self) -> bool:
        """Whether any part of the body has been over an edge."""
        return self.least is not None and self.least < 0.0

    def observe(self, state: State, progress: Progress) -> bool:
        """Take the centre of gravity, and its place on the path. Returns whether it leaves now."""
        if progress.route.path.widths is None or not state.usable:
            return False
        car = progress.route.planned_for
        middle = state.moved((car.lf - car.lr) / 2)
        body = (middle.x, middle.y, middle.yaw, car.length, car.width)
        margin = _margin(progress.leg.table, progress.shape, progress.s, *body)
        if self.least is None or margin < self.least:
            self.least, self._least_at = margin, state.t
        was_outside, self._outside = self._outside, margin < 0.0
        return self._outside and not was_outside

    def amended(self, verdict: Verdict) -> Verdict:
        """`verdict`, as a failure if the car has left the track."""
        if self.least is None or not self.has_left or _LEFT_THE_TRACK in verdict.reason:
            return verdict
        left = f"{_LEFT_THE_TRACK} by {-self.least:.2g} m at {self._least_at:.1f} s"
        joint = ", but " if verdict.completed else "; the car "
        return Verdict(False, verdict.reason + joint + left)


@kernel
def _margin(
    table: Array, shape: Any, s: float, x: float, y: float, yaw: float, length: float, width: float
) -> float:
    """Of the four corners, and of the middle of each side, which is nearest inside a bend."""
    sin, cos, least = math.sin(yaw), math.cos(yaw), math.inf
    for ahead in (-0.5 * length, 0.0, 0.5 * length):
        for aside in (-0.5 * width, 0.5 * width):
            point_x, point_y = x + ahead * cos - aside * sin, y + ahead * sin + aside * cos
            there, lateral, _ = project(table, shape, s, point_x, point_y, yaw)
            row, share = row_at(shape, len(table), there)
            left = table[row, LEFT] + share * (table[row + 1, LEFT] - table[row, LEFT])
            right = table[row, RIGHT] + share * (table[row + 1, RIGHT] - table[row, RIGHT])
            least = min(least, left - lateral, right + lateral)
    return least
