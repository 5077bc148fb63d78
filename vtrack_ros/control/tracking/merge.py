"""The merge: a sideways shift of the path that starts at the car and dies away."""

import math
from typing import NamedTuple

import numpy as np

from vtrack_ros.reference.speed_profile import SpeedLimits
from vtrack_ros.vehicle.parameters import Vehicle

MAX_ANGLE = 0.7  # rad to the path; the shift is a function of progress, so it cannot be upright
# The shares of the car's limits that a merge may spend. The rest is for the path and for feedback.
_STEER_SHARE, _GRIP_SHARE, _STEER_RATE_SHARE = 0.45, 0.4, 0.35
_HURRY = 2.0  # times the shares of grip and rate, for a merge that ends
ENDING_LENGTHS = 5.0  # over which a merge that ends bends as much as one that dies away
_ROOM_SHARE = 0.9  # of the way to the stop; the rest is for settling
_STEEPEST, _LONGEST = 1.0, 100.0  # its slope, and its length in wheelbases
_LENGTHS = 8.0  # after which 1.4% of the offset is left
_NEGLIGIBLE = 0.015  # wheelbases that may be left at a stop
_SHORTEST_TIME = 0.2  # s beyond the steering's lag; no controller follows a quicker merge
_SHORTEST_LENGTH = 0.5  # wheelbases
_LENGTH_PER_OFFSET = 0.7  # keeps the approach under half a radian
# What the curve asks for, with L its length: curvature x L^2 for each metre of offset, curvature
# x L for each unit of slope, and the change of curvature x L^2 (x L) for each of slope (bend).
_OFFSET_CURVATURE, _SLOPE_CURVATURE, _CURVATURE_CHANGE = 0.23, 0.8, 1.5


class Merge(NamedTuple):
    """Shifts the path to the left by (offset + linear u + quadratic u^2) times an envelope.

    u is the progress past `start`, over `length`. The envelope is exp(-u) or, for a merge that
    `ends`, (1 - u)^3. Either way, fitting it again half way gives the same curve, however often a
    planner replans. `max_speed` holds at the start, and lifts as the curve straightens. The
    defaults are no merge at all.
    """

    start: float = -math.inf
    length: float = 1.0
    offset: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    max_speed: float = math.inf
    ends: float = 0.0  # 1 if it does


def fit_merge(
    car: Vehicle, limits: SpeedLimits, speed: float, shape: tuple[float, float, float], left: float
) -> Merge:
    """The merge at `speed` from `shape`: an offset, and its two derivatives by progress.

    If that would not have died away within the `left` metres to a stop, it is one that ends there.
    """
    offset, slope, bend = shape
    length = _shortest(car, limits, speed, shape)
    size = abs(offset) + (abs(slope) + abs(bend) * length / 3) * length
    # A close fit to the lengths after which that has shrunk to what is negligible.
    lengths = min(1.6 * math.log(max(size / (_NEGLIGIBLE * car.wheelbase), 1.0)), _LENGTHS)
    if lengths and lengths * length > left:
        return _ending(car, limits, shape, min(ENDING_LENGTHS * length, _ROOM_SHARE * left))
    linear = slope * length + offset
    return Merge(0.0, length, offset, linear, (bend * length**2 + 2 * linear - offset) / 2)


def _ending(car: Vehicle, limits: SpeedLimits, shape: tuple[float, ...], length: float) -> Merge:
    """The merge that ends after `length`, or as soon as the lock lets it, with the speed for it."""
    offset, slope, bend = shape
    length, lock = max(length, car.wheelbase), math.tan(car.max_steer) / car.wheelbase
    u = np.linspace(0.0, 1.0, 13)
    while True:
        linear = slope * length + 3 * offset
        quadratic = bend * length**2 / 2 + 3 * (linear - offset)
        shift = np.convolve((quadratic, linear, offset), (-1.0, 3.0, -3.0, 1.0))
        slopes, bends = (np.polyval(np.polyder(shift, n), u) / length**n for n in (1, 2))
        curvature = bends / (1.0 + slopes**2) ** 1.5
        sharpest = float(np.abs(curvature).max())
        if sharpest <= max(lock, abs(bend)) and np.abs(slopes).max() <= _STEEPEST:
            break
        if length > _LONGEST * car.wheelbase:
            break
        length *= 1.05
    change = float(np.abs(np.diff(curvature)).max()) / (length * u[1])
    speed = min(
        math.sqrt(_HURRY * _GRIP_SHARE * limits.lateral / sharpest),
        _HURRY * _STEER_RATE_SHARE * car.max_steer_rate / (car.wheelbase * change),
    )
    return Merge(0.0, length, offset, linear, quadratic, max(speed, 2 * limits.creep), 1.0)


def _shortest(car: Vehicle, limits: SpeedLimits, speed: float, shape: tuple[float, ...]) -> float:
    """The least length that spends no more than the shares above."""
    offset, slope, bend = map(abs, shape)
    curvature = min(
        _STEER_SHARE * math.tan(car.max_steer) / car.wheelbase,
        _GRIP_SHARE * limits.lateral / speed**2,
    )
    change = _STEER_RATE_SHARE * car.max_steer_rate / (car.wheelbase * speed)  # per metre
    return max(
        _SHORTEST_LENGTH * car.wheelbase,
        speed * (_SHORTEST_TIME + car.steer_lag),
        math.sqrt(_OFFSET_CURVATURE * offset / curvature),
        _SLOPE_CURVATURE * slope / curvature,
        (offset / change) ** (1 / 3),
        math.sqrt(_CURVATURE_CHANGE * slope / change),
        _CURVATURE_CHANGE * bend / change,
        _LENGTH_PER_OFFSET * offset,
    )
