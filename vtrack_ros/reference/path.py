"""A path: waypoints, split at cusps into legs, each an arc-length table of a cubic spline."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.values import Array

MAX_POINTS = 2_000_000
MAX_LENGTH = 1_000_000.0  # m
MAX_COORDINATE = 1e8  # m
MAX_ROWS = 4_000_000
_SAME_PLACE = 1e-7  # m
NO_SPEED = 1e-3  # m/s; a speed below this is 0


@dataclass(frozen=True, eq=False)
class Leg:
    """A stretch driven in one `direction` (1 forwards, -1 backwards), sampled evenly.

    `table` has the columns x, y, heading, curvature, left width and right width (infinite where
    unknown). They are told as the car sees them: heading is where its nose points, unwrapped, and
    yaw rate is curvature times signed speed. `speeds` are the file's, as magnitudes.
    """

    table: Array
    length: float
    closed: bool
    direction: int
    speeds: Array | None

    @property
    def spacing(self) -> float:
        """Metres between rows."""
        return self.length / (len(self.table) - 1)


@dataclass(frozen=True, eq=False)
class Path:
    """Clean waypoints in metres, and what else is known at each.

    points: (n, 2). A loop does not repeat its first point.
    speeds: (n,) magnitudes in m/s.
    widths: (n, 2) metres of track to the left and to the right of the direction of travel.
    directions: (n,) 1 or -1, for the stretch that starts at each point. A change is a cusp.
    times: (n,) seconds. They make `speeds` a schedule, followed against time, stops included.
    origin: the latitude and longitude of x = y = 0, for a path that came in degrees.
    """

    points: Array
    closed: bool = False
    speeds: Array | None = None
    widths: Array | None = None
    directions: Array | None = None
    times: Array | None = None
    origin: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name in ("points", "speeds", "widths", "directions", "times"):
            if (values := getattr(self, name)) is not None:
                values = np.array(values, dtype=float)
                if not np.isfinite(values).all() or len(values) != len(self.points):
                    raise InputError(f"a path's {name} must be finite, one for each point")
                object.__setattr__(self, name, values)
        check_size(self.points)
        if self.closed and self.cusps:
            raise InputError("a path with cusps cannot be a loop; set path.closed=false")
        if self.times is not None and (self.speeds is None or (np.diff(self.times) <= 0).any()):
            raise InputError("a schedule needs speeds, and times that increase")
        if min(len(index) for index in self._leg_points()) < (4 if self.closed else 2):
            needed = "a loop needs three" if self.closed else "a path needs two"
            raise InputError(f"{needed} points or more at different places")

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """The stretches between the cusps."""
        return tuple(self._leg(index) for index in self._leg_points())

    @cached_property
    def cusps(self) -> list[int]:
        """Indices of the points at which the car changes direction."""
        if self.directions is None:
            return []
        return [int(i) + 1 for i in np.flatnonzero(np.diff(self.directions[:-1] < 0))]

    @property
    def length(self) -> float:
        """Metres from start to end, or once round."""
        return sum(leg.length for leg in self.legs)

    @cached_property
    def max_speed(self) -> float | None:
        """The highest of the file's speeds, if it has any but 0."""
        fastest = 0.0 if self.speeds is None else float(self.speeds.max())
        return fastest if fastest > NO_SPEED else None

    @property
    def to_stop_line(self) -> "Path":
        """The path up to the point from which all its speeds are 0, or else this path itself.

        At a cusp any path's speed is 0, so that is no stop line: the next leg has no speeds.
        """
        return self._before_stop_line or self

    @cached_property
    def _before_stop_line(self) -> "Path | None":
        """Never the path itself, which would then outlive its use until a garbage collection."""
        if self.speeds is None or self.max_speed is None or self.closed or self.times is not None:
            return None
        count = int(np.flatnonzero(self.speeds > NO_SPEED)[-1]) + 2
        if count >= len(self.points) or math.dist(*self.points[count - 2 : count]) <= _SAME_PLACE:
            return None
        return None if count - 1 in self.cusps else self.part(slice(count))

    def part(self, waypoints: slice) -> "Path":
        """The open path through some of the waypoints."""
        speeds, widths, directions, times = (
            None if column is None else column[waypoints]
            for column in (self.speeds, self.widths, self.directions, self.times)
        )
        return Path(self.points[waypoints], False, speeds, widths, directions, times, self.origin)

    def in_other_gear(self) -> "Path":
        """The same way, driven backwards where this path is driven forwards, and the reverse."""
        gears = np.ones(len(self.points)) if self.directions is None else self.directions
        return replace(self, directions=-gears)

    @cached_property
    def stations(self) -> Array:
        """About how far along the path each waypoint lies, in metres."""
        points = np.vstack([self.points, self.points[:1]]) if self.closed else self.points
        chords = stations_of(points)
        return np.asarray(chords[: len(self.points)] * (self.length / chords[-1]))

    def edges(self) -> tuple[Array, Array]:
        """The left and the right edge of a path with widths, as points (n, 2)."""
        table = np.vstack([leg.table for leg in self.legs])
        leftwards = np.column_stack([-np.sin(table[:, 2]), np.cos(table[:, 2])])
        return table[:, :2] + table[:, 4:5] * leftwards, table[:, :2] - table[:, 5:6] * leftwards

    def _leg_points(self) -> Iterator[NDArray[np.intp]]:
        """Each leg's indices, without repeats of a place. A loop ends with its first again."""
        for first, last in pairwise([0, *self.cusps, len(self.points) - 1]):
            index = np.arange(first, last + 1)
            if self.closed:
                index = np.append(index, first)
            moved = steps_of(self.points[index]) > _SAME_PLACE
            index = index[np.append(True, moved)]
            if self.closed:
                index[-1] = first
            yield index

    def _leg(self, index: NDArray[np.intp]) -> Leg:
        knots = stations_of(self.points[index])
        at, table, length = _sample_spline(knots, self.points[index], self.closed)
        if self.widths is not None:
            table[:, 4] = np.interp(at, knots, self.widths[index, 0])
            table[:, 5] = np.interp(at, knots, self.widths[index, 1])
        direction = -1 if self.directions is not None and self.directions[index[0]] < 0 else 1
        if direction < 0:
            table[:, 2] += math.pi
            table[:, 3] *= -1.0
            table[:, [4, 5]] = table[:, [5, 4]]
        speeds = None
        if self.speeds is not None and self.max_speed and self.times is None:
            # Squares, because they are linear in distance under steady acceleration.
            speeds = np.sqrt(np.interp(at, knots, self.speeds[index] ** 2))
        return Leg(table, length, self.closed, direction, speeds)


def steps_of(rows: Array) -> Array:
    """The distances between successive points, whose x and y are the first two columns."""
    return np.asarray(np.hypot(np.diff(rows[:, 0]), np.diff(rows[:, 1])))


def stations_of(rows: Array) -> Array:
    """The distance to each point from the first, along the chords."""
    return np.append(0.0, np.cumsum(steps_of(rows)))


def turns_of(rows: Array) -> Array:
    """The angle by which the chords turn left at each point but the first and the last."""
    headings = np.arctan2(np.diff(rows[:, 1]), np.diff(rows[:, 0]))
    return np.asarray((np.diff(headings) + math.pi) % math.tau - math.pi)


def spline_through(knots: Array, points: Array, closed: bool) -> Any:
    """A cubic spline: periodic for a loop, which repeats its first point; else not-a-knot."""
    from scipy.interpolate import CubicSpline  # slow to import, and not every node fits a path

    return CubicSpline(knots, points, bc_type="periodic" if closed else "not-a-knot")


def check_size(points: Array) -> None:
    """Refuse too few points, too many, or too long a way."""
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2:
        raise InputError(f"a path needs at least two points with x and y, and has {len(points)}")
    if len(points) > MAX_POINTS:
        raise InputError(f"the path has more than the limit of {MAX_POINTS} points")
    if np.abs(points).max() > MAX_COORDINATE:
        raise InputError(f"a coordinate is beyond the limit of {MAX_COORDINATE:g} m")
    if steps_of(points).sum() > MAX_LENGTH:
        raise InputError(f"the path is longer than the limit of {MAX_LENGTH / 1000:g} km")


def _sample_spline(knots: Array, points: Array, closed: bool) -> tuple[Array, Array, float]:
    """The spline's parameter and a leg's table at even steps of arc length, and its length."""
    from scipy.interpolate import CubicHermiteSpline

    origin = points[0]
    spline = spline_through(knots, points - origin, closed)
    spacing = min(float(np.median(np.diff(knots))) / 2, 0.5, knots[-1] / 16)
    spacing = max(spacing, knots[-1] / min(MAX_ROWS, max(8 * len(knots), 400_000)))
    rows = math.ceil(knots[-1] / spacing) + 1

    fine, step = np.linspace(0.0, knots[-1], 2 * rows - 1, retstep=True)
    speed = np.maximum(np.hypot(*spline(fine, 1).T), 1e-3)
    simpson = (speed[:-1:2] + 4 * speed[1::2] + speed[2::2]) * (step / 3)
    arc = np.append(0.0, np.cumsum(simpson))
    inverse = CubicHermiteSpline(arc, fine[::2], 1 / speed[::2])
    at = np.clip(inverse(np.linspace(0.0, arc[-1], rows)), 0.0, knots[-1])

    (dx, dy), (ddx, ddy) = spline(at, 1).T, spline(at, 2).T
    table = np.full((rows, 6), np.inf)
    table[:, :2] = spline(at) + origin
    table[:, 2] = np.unwrap(np.arctan2(dy, dx))
    table[:, 3] = (dx * ddy - dy * ddx) / np.maximum(np.hypot(dx, dy), 1e-3) ** 3
    return at, table, float(arc[-1])
