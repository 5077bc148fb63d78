"""The merge: a sideways shift of the path that starts at the car and dies away."""

import math
from typing import NamedTuple

from vtrack_ros.reference.speed_profile import SpeedLimits
from vtrack_ros.vehicle.parameters import Vehicle

MAX_ANGLE = 0.7  # rad to the path; the shift is a function of progress, so it cannot be upright
# The shares of the car's limits that a merge may spend. The rest is for the path and for feedback.
_STEER_SHARE, _GRIP_SHARE, _STEER_RATE_SHARE = 0.45, 0.4, 0.35
_HURRY = 1.8  # times those shares, where the path is about to end
_LENGTHS = 8.0  # after which 1.4% of the offset is left
_NEGLIGIBLE = 0.015  # wheelbases that may be left at a stop
_SHORTEST_TIME = 0.2  # s beyond the steering's lag; no controller follows a quicker merge
_SHORTEST_LENGTH = 0.5  # wheelbases
_LENGTH_PER_OFFSET = 0.7  # keeps the approach under half a radian
# What the curve asks for, with L its length: curvature x L^2 for each metre of offset, curvature
# x L for each unit of slope, and the change of curvature x L^2 (x L) for each of slope (bend).
_OFFSET_CURVATURE, _SLOPE_CURVATURE, _CURVATURE_CHANGE = 0.23, 0.8, 1.5


class Merge(NamedTuple):
    """Shifts the path to the left by (offset + linear u + quadratic u^2) exp(-u).

    u is the progress past `start`, over `length`. The decay is critically damped, so fitting it
    again half way gives the same curve, however often a planner replans. `max_speed` holds at the
    start, and lifts as the curve straightens. The defaults are no merge at all.
    """

    start: float = -math.inf
    length: float = 1.0
    offset: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    max_speed: float = math.inf


def fit_merge(
    car: Vehicle, limits: SpeedLimits, speed: float, shape: tuple[float, float, float], left: float
) -> Merge:
    """The merge at `speed` from `shape`: an offset, and its two derivatives by progress.

    If that would not be over within the `left` metres to a stop, it spends more of the steering,
    and then asks for a lower speed.
    """
    offset, slope, bend = shape
    length, max_speed = _shortest(car, limits, speed, shape, 1.0), math.inf
    size = abs(offset) + (abs(slope) + abs(bend) * length / 3) * length
    # A close fit to the lengths after which that has shrunk to what is negligible.
    lengths = min(1.6 * math.log(max(size / (_NEGLIGIBLE * car.wheelbase), 1.0)), _LENGTHS)
    if lengths and length > (fitting := left / lengths):
        while (length := _shortest(car, limits, speed, shape, _HURRY)) > fitting:
            if speed <= 2 * limits.creep:
                break
            max_speed = speed = 0.8 * speed
        length = max(length, fitting)
    linear = slope * length + offset
    quadratic = (bend * length**2 + 2 * linear - offset) / 2
    return Merge(0.0, length, offset, linear, quadratic, max_speed)


def _shortest(
    car: Vehicle, limits: SpeedLimits, speed: float, shape: tuple[float, ...], hurry: float
) -> float:
    """The least length that spends no more than `hurry` times the shares above."""
    offset, slope, bend = map(abs, shape)
    curvature = hurry * min(
        _STEER_SHARE * math.tan(car.max_steer) / car.wheelbase,
        _GRIP_SHARE * limits.lateral / speed**2,
    )
    change = hurry * _STEER_RATE_SHARE * car.max_steer_rate / (car.wheelbase * speed)  # per metre
    return max(
        _SHORTEST_LENGTH * car.wheelbase / hurry,
        speed * (_SHORTEST_TIME + car.steer_lag),
        math.sqrt(_OFFSET_CURVATURE * offset / curvature),
        _SLOPE_CURVATURE * slope / curvature,
        (offset / change) ** (1 / 3),
        math.sqrt(_CURVATURE_CHANGE * slope / change),
        _CURVATURE_CHANGE * bend / change,
        _LENGTH_PER_OFFSET * offset,
    )
