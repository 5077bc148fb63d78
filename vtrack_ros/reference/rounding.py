"""Rounds the corners that a car cannot take, as tightly as it can turn.

Around each corner, a stretch of the leg gives way to the Dubins curve between its two ends. The
stretch is chosen so that the curve strays little and turns little. That gives one arc inside an
ordinary corner, and a swing to the outside where a turn is narrower than the car's circle.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.reference.dubins import Pose, pose_along, shortest_curve
from vtrack_ros.reference.geometry import (
    CURVATURE,
    HEADING,
    LEFT,
    RIGHT,
    LegShape,
    X,
    Y,
    pose_at,
    shape_of,
)
from vtrack_ros.reference.path import MAX_ROWS, Leg

REACH = 5.0  # radii before and after a corner, within which rounding may change the path
_MARGIN = 1.1  # times the car's least radius; the steering that is left is for feedback
_RIPPLE = 1.03  # times the car's curvature: a spline through a turn at full lock has that much
_LEAST_EXCESS = 0.1  # rad of turning beyond the car's lock; feedback copes with less
_MOST_STRAY = 3.0  # radii by which a curve may miss its corner, and no more than 1 for each rad
_MOST_TURN = 4.5  # rad; the shortest curve would leave out a corner that turns further
# The cost of a radius beside the leg, of one by which the corner is missed, and of one of length.
_ASIDE_COST, _MISS_COST, _LENGTH_COST = 1.0, 0.3, 0.02
# The cost of a radian of turning. It keeps a corner to one arc, but lets a hairpin swing out.
_TURN_COST, _HAIRPIN_TURN_COST = 1.0, 0.1
_HAIRPIN = 2.4  # rad
_SAMPLES = 16  # at which a curve is compared with the leg
_ROWS_PER_RADIUS = 12
_BLUR = 0.15  # radii to each side over which the table's curvature is averaged


@dataclass(frozen=True, eq=False)
class RoundedLeg:
    """A leg that the car can drive. Between the knots, `stations` along it are in proportion to
    the stations along the `given` leg."""

    leg: Leg
    stations: Array
    given: Array

    def to_given(self, s: float) -> float:
        """The progress along the given leg that belongs to `s`."""
        return self._mapped(s, self.stations, self.given)

    def from_given(self, s: float) -> float:
        """The inverse of `to_given`."""
        return self._mapped(s, self.given, self.stations)

    def _mapped(self, s: float, knots: Array, values: Array) -> float:
        laps = (s - knots[0]) // (knots[-1] - knots[0]) if self.leg.closed else 0.0
        s -= laps * (knots[-1] - knots[0])
        beyond = s - min(max(s, knots[0]), knots[-1])
        return float(np.interp(s, knots, values) + beyond + laps * (values[-1] - values[0]))


class _Corner(NamedTuple):
    start: float
    end: float
    excess: float  # rad by which it turns more than the car can
    before: float  # the progress at which one arc would leave the leg
    after: float  # and rejoin it


class _Patch(NamedTuple):
    start: float
    end: float
    curve: Array


def round_corners(leg: Leg, least_radius: float) -> RoundedLeg:
    """`leg` for a car that can drive a circle of `least_radius`. Its two end poses stay.

    What no one curve can follow closely, such as a whole circle that is too tight, stays too.
    """
    shape, radius = shape_of(leg), _MARGIN * least_radius
    origin, corners = _corners(leg, least_radius)
    patches, free = [], origin
    for index, corner in enumerate(corners):
        limit = corners[index + 1].before if index + 1 < len(corners) else origin + leg.length
        room = (corner.start - free, max(limit - corner.end, 0.0))
        start, end, stray = _best_stretch(leg.table, shape, corner.start, corner.end, room, radius)
        if stray <= min(corner.excess, _MOST_STRAY):
            patches.append(_patch(leg, start, end, radius))
            free = end
    if not patches:
        return RoundedLeg(leg, *[np.array([0.0, leg.length])] * 2)
    return _patched(leg, origin, patches, radius)


def _corners(leg: Leg, least_radius: float) -> tuple[float, list[_Corner]]:
    """The corners after some progress: 0, or on a loop the place furthest from any corner.

    Corners that leave each other too little room become one.
    """
    turns, size = np.diff(leg.table[:, HEADING]), np.abs(leg.table[:, CURVATURE])
    sharpest = np.maximum(np.abs(turns), (size[1:] + size[:-1]) / 2 * leg.spacing)
    excess = np.maximum(sharpest - _RIPPLE * leg.spacing / least_radius, 0.0)
    tight, first = np.flatnonzero(excess), 0
    if leg.closed and len(tight):
        gaps = np.diff(tight, append=tight[0] + len(turns))
        first = int(tight[gaps.argmax()] + (gaps.max() + 1) // 2) % len(turns)
        turns, excess = np.roll(turns, -first), np.roll(excess, -first)
        tight = np.flatnonzero(excess)
    corners: list[_Corner] = []
    for rows in np.split(
        tight, np.flatnonzero(np.diff(tight) * leg.spacing > least_radius / 2) + 1
    ):
        if (too_much := float(excess[rows].sum())) < _LEAST_EXCESS:
            continue
        start, end = (first + rows[0]) * leg.spacing, (first + rows[-1] + 1) * leg.spacing
        if (angle := abs(turns[rows[0] : rows[-1] + 1].sum())) > _MOST_TURN:
            continue
        tangent, middle = (
            _MARGIN * least_radius * math.tan(min(angle, _HAIRPIN) / 2),
            (start + end) / 2,
        )
        before, after = min(middle - tangent, start), max(middle + tangent, end)
        if corners and before < corners[-1].after:
            last = corners.pop()
            start, before, too_much = last.start, last.before, too_much + last.excess
        corners.append(_Corner(start, end, too_much, before, after))
    return first * leg.spacing, corners


def _patch(leg: Leg, start: float, end: float, radius: float) -> _Patch:
    first, last = (_travel(leg.table, shape_of(leg), s) for s in (start, end))
    return _Patch(start, end, shortest_curve(first, last, radius))


def _patched(leg: Leg, origin: float, patches: list[_Patch], radius: float) -> RoundedLeg:
    given = np.array([origin, *(s for patch in patches for s in patch[:2]), origin + leg.length])
    lengths = np.diff(given)
    lengths[1::2] = [patch.curve[:, 0].sum() for patch in patches]
    stations = np.append(0.0, np.cumsum(lengths))
    spacing = max(min(leg.spacing, radius / _ROWS_PER_RADIUS), stations[-1] / MAX_ROWS)
    along, spacing = np.linspace(
        0, stations[-1], math.ceil(stations[-1] / spacing) + 1, retstep=True
    )
    source = np.interp(along, stations, given)
    curves = np.array([patch.curve for patch in patches])
    table = _draw(leg.table, shape_of(leg), along, source, stations, given, curves, _BLUR * radius)
    table[:, HEADING] = np.unwrap(table[:, HEADING])

    def resampled(column: Array) -> Array:
        at = source % leg.length if leg.closed else source
        return np.interp(at / leg.spacing, np.arange(len(column)), column)

    table[:, LEFT] = np.maximum(resampled(leg.table[:, LEFT]) - table[:, LEFT], 0.0)
    table[:, RIGHT] = np.maximum(resampled(leg.table[:, RIGHT]) + table[:, RIGHT], 0.0)
    speeds = None if leg.speeds is None else resampled(leg.speeds)
    rounded = replace(leg, table=table, length=float(stations[-1]), speeds=speeds)
    return RoundedLeg(rounded, stations, given)


@kernel
def _travel(table: Array, shape: Any, s: float) -> Pose:
    x, y, heading, _ = pose_at(table, shape, s)
    return complex(x, y), heading + (LegShape(*shape).direction < 0) * math.pi


@kernel
def _cost(
    table: Array, shape: Any, start: float, end: float, radius: float, turn_cost: float
) -> tuple[float, float]:
    """What the curve in place of a stretch costs, and the radii by which it strays from that."""
    pose = _travel(table, shape, start)
    curve = shortest_curve(pose, _travel(table, shape, end), radius)
    length = turning = miss = aside = 0.0
    for arc in range(3):
        length += curve[arc, 0]
        turning += curve[arc, 0] * abs(curve[arc, 1])
    stretch = np.empty(_SAMPLES + 1, np.complex128)
    for sample in range(_SAMPLES + 1):
        stretch[sample] = _travel(table, shape, start + sample / _SAMPLES * (end - start))[0]
    for sample in range(1, _SAMPLES):
        position = pose_along(pose, curve, sample / _SAMPLES * length)[0]
        miss = max(miss, abs(position - stretch[sample]))
        aside = max(aside, _distance(position, stretch))
    metres = _ASIDE_COST * aside + _MISS_COST * miss + _LENGTH_COST * length
    return metres / radius + turn_cost * turning, miss / radius


@kernel
def _distance(point: complex, polyline: NDArray[np.complex128]) -> float:
    least = math.inf
    for index in range(len(polyline) - 1):
        side, offset = polyline[index + 1] - polyline[index], point - polyline[index]
        share = (offset * side.conjugate()).real / (side.real**2 + side.imag**2 + 1e-18)
        offset -= min(max(share, 0.0), 1.0) * side
        least = min(least, offset.real**2 + offset.imag**2)
    return math.sqrt(least)


@kernel
def _best_stretch(
    table: Array, shape: Any, start: float, end: float, room: tuple[float, float], radius: float
) -> tuple[float, float, float]:
    """The stretch around a corner whose curve costs least, and the radii by which that strays.

    It is found on a grid of the metres added before and after, which then closes in on the best.
    """
    angle = abs(_travel(table, shape, end)[1] - _travel(table, shape, start)[1])
    turn_cost = _TURN_COST if angle < _HAIRPIN else _HAIRPIN_TURN_COST
    least = stray = math.inf
    step, count = REACH * radius / 12, 6
    before = after = step * count
    for _ in range(7):
        around = (before, after)
        for i in range(-count, count + 1):
            for j in range(-count, count + 1):
                back = max(min(around[0] + i * step, room[0]), 0.0)
                ahead = max(min(around[1] + j * step, room[1]), 0.0)
                cost, strays = _cost(table, shape, start - back, end + ahead, radius, turn_cost)
                if cost < least:
                    least, stray, before, after = cost, strays, back, ahead
        step, count = step / 2, 1
    return start - before, end + after, stray


@kernel
def _draw(
    table: Array,
    shape: Any,
    along: Array,
    source: Array,
    stations: Array,
    given: Array,
    curves: Array,
    blur: float,
) -> Array:
    """The rows at the progress `along`. Both widths hold the shift to the left from `source`."""
    rows, piece = np.zeros((len(along), 6)), 0
    for row in range(len(along)):
        while piece + 2 < len(stations) and along[row] > stations[piece + 1]:
            piece += 1
        x, y, heading, curvature = pose_at(table, shape, source[row])
        if piece % 2:
            start, curve = _travel(table, shape, given[piece]), curves[piece // 2]
            s, length = along[row] - stations[piece], stations[piece + 1] - stations[piece]
            position, travel = pose_along(start, curve, s)
            heading = travel + (LegShape(*shape).direction < 0) * math.pi
            shift = (position.imag - y) * math.cos(heading) - (position.real - x) * math.sin(
                heading
            )
            low, high = max(s - blur, 0.0), min(s + blur, length)
            turn = pose_along(start, curve, high)[1] - pose_along(start, curve, low)[1]
            x, y, curvature = (
                position.real,
                position.imag,
                LegShape(*shape).direction * turn / (high - low),
            )
            rows[row, LEFT] = rows[row, RIGHT] = shift
        rows[row, X], rows[row, Y] = x, y
        rows[row, HEADING], rows[row, CURVATURE] = heading, curvature
    return rows


def compile_rounding() -> None:
    """Call each kernel once, so that the first plan with a corner is not late."""
    table = np.zeros((3, 6))
    table[:, :3] = (0.0, 0.0, 0.0), (4.0, 0.0, 0.0), (4.0, 4.0, 2.0)
    leg = Leg(table, 8.0, False, 1, None)
    start, end, _ = _best_stretch(table, shape_of(leg), 3.0, 5.0, (1.0, 1.0), 1.0)
    _patched(leg, 0.0, [_patch(leg, start, end, 1.0)], 1.0)
