"""The course: what is about to be driven, with its gaps to the surroundings and its speed limits.

It is a table with a row for each station, from beside the car on. The columns are a preview's,
but `LIMIT` takes the place of its speed. `car` is the record that `Lookout` keeps, and `cars` an
array of just that, which is far quicker to pass to a kernel.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.control.interface import (
    ACCEL,
    CURVATURE,
    GAP_LEFT,
    GAP_RIGHT,
    HEADING,
    LEFT,
    RIGHT,
    SPEED,
    TARGET,
    X,
    Y,
)
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.surroundings.field import Field, gaps

LIMIT = SPEED
LEAST_STRETCH = 0.2  # metres driven per metre of path; it would be 0 at the centre of a curve
SIGHT = 2.6  # clearances up to which gaps are measured
_ROOMY = 1.3  # clearances on each side, from which a gap slows nobody
_AT_THE_CAR = 0.25  # share of the margin that counts beside the car, where noise is all it covers
_KEPT = 0.7  # share of its gap that a car within the margin must keep
_SETTLED = 6.0  # settling lengths after which the car's present error is gone
_STEER_RATE_SHARE = 0.7  # the rest is left for feedback
_UNCHANGED = 1e-3  # rad of steering by which a detour must differ from the path to limit the speed


@formula
def _gaps_at(field: Field, x: float, y: float, yaw: float, car: Any) -> tuple[float, float]:
    x, y = x + car.centre * math.cos(yaw), y + car.centre * math.sin(yaw)
    return gaps(field, x, y, yaw, car.half_length, car.half_width, SIGHT * car.clearance)


@formula
def _pose(course: Array, index: int, car: Any) -> tuple[float, float, float]:
    """Where the car is and how it points at a station, or at the stop if that comes first."""
    share = min(max(index - car.to_stop / car.spacing, 0.0), 1.0) if index else 0.0
    before = max(index - 1, 0)
    sideslip = min(max(course[index, CURVATURE] * car.sideslip, -0.7), 0.7)
    return (
        course[index, X] + share * (course[before, X] - course[index, X]),
        course[index, Y] + share * (course[before, Y] - course[index, Y]),
        course[index, HEADING]
        + share * (course[before, HEADING] - course[index, HEADING])
        - sideslip,
    )


@formula
def last_station(rows: int, car: Any) -> int:
    """The first station at or past the stop, or else the last one."""
    return int(min(max(car.to_stop / car.spacing + 1.0, 1.0), rows - 1.0))


@formula
def _shift(path: Array, offsets: Array, course: Array, car: Any) -> None:
    last = len(path) - 1
    for index in range(last + 1):
        before, offset, after = offsets[index], offsets[index + 1], offsets[index + 2]
        slope = car.direction * (after - before) / (2 * car.spacing)
        bend = (after - 2 * offset + before) / car.spacing**2
        heading, curvature = path[index, HEADING], path[index, CURVATURE]
        change = path[min(index + 1, last), CURVATURE] - path[max(index - 1, 0), CURVATURE]
        change *= car.direction / (2 * car.spacing)
        stretch = max(1.0 - curvature * offset, LEAST_STRETCH)
        square = stretch * stretch + slope * slope
        turning = bend * stretch + slope * (change * offset + curvature * slope)
        course[index, X] = path[index, X] - offset * math.sin(heading)
        course[index, Y] = path[index, Y] + offset * math.cos(heading)
        course[index, HEADING] = heading + math.atan(slope / stretch)
        course[index, CURVATURE] = (curvature + turning / square) / math.sqrt(square)
        course[index, LEFT] = path[index, LEFT] - offset
        course[index, RIGHT] = path[index, RIGHT] + offset
        course[index, TARGET] = abs(path[index, TARGET])
        course[index, LIMIT] = course[index, GAP_LEFT] = course[index, GAP_RIGHT] = math.inf


@formula
def _speed_limit(path: Array, course: Array, index: int, car: Any) -> float:
    """For a narrow gap, and for what a detour adds to the path's own curves."""
    left, right, target = course[index, GAP_LEFT], course[index, GAP_RIGHT], course[index, TARGET]
    share = min(
        ((left + right) / 2 - car.margin) / (_ROOMY * car.clearance - car.margin),
        (min(left, right) - car.margin) / (car.passable - car.margin),
    )
    limit = car.slow + max(share, 0.0) * (target - car.slow) if share < 1.0 else math.inf
    curvature, own = course[index, CURVATURE], path[index, CURVATURE]
    if abs(curvature - own) * car.wheelbase > _UNCHANGED:
        lateral = max(car.lateral, target * target * abs(own))
        limit = min(limit, math.sqrt(lateral / abs(curvature)))
        before = max(index - 2, 0)
        added = abs(curvature - own - course[before, CURVATURE] + path[before, CURVATURE])
        per_metre = added * car.wheelbase / (2 * car.spacing)
        limit = min(limit, _STEER_RATE_SHARE * car.max_steer_rate / per_metre)
    return max(limit, 2 * car.creep) if limit < target else math.inf


@kernel
def sweep(field: Field, path: Array, offsets: Array, cars: Any) -> tuple[Array, float]:
    """The course `offsets` to the left of `path`, and the metres that the car is free to drive.

    `offsets` has a station more at each end. The car is taken to settle onto the course from its
    present errors. One that is within the margin already may go on, if it comes little closer.
    """
    car, course = cars[0], np.empty((len(path), GAP_RIGHT + 1))
    _shift(path, offsets, course, car)
    settling, rate = car.settling, car.error_slope + car.error / car.settling
    margin, gap_before, driven = car.margin, 0.0, 0.0
    for index in range(last_station(len(path), car) + 1):
        x, y, yaw = _pose(course, index, car)
        left, right = _gaps_at(field, x, y, yaw, car)
        gap, ahead, fading = min(left, right), index * car.spacing, 0.0
        if ahead < _SETTLED * settling:
            fading = math.exp(-ahead / settling)
            error = (car.error + rate * ahead) * fading
            turned = math.atan(car.direction * (rate * fading - error / settling))
            sin, cos = math.sin(course[index, HEADING]), math.cos(course[index, HEADING])
            on_left, on_right = _gaps_at(field, x - error * sin, y + error * cos, yaw + turned, car)
            gap = min(on_left, on_right)
        if index == 0:
            margin = min(margin, max(_KEPT * gap, _AT_THE_CAR * margin))
        elif gap < margin * (1.0 - (1.0 - _AT_THE_CAR) * fading):
            return course, driven + min(max(gap_before - margin, 0.0), car.spacing)
        else:
            dx, dy = (
                course[index, X] - course[index - 1, X],
                course[index, Y] - course[index - 1, Y],
            )
            driven += math.sqrt(dx * dx + dy * dy)
        for column, seen in ((GAP_LEFT, left), (GAP_RIGHT, right)):
            course[index, column] = seen if seen < 0.999 * SIGHT * car.clearance else math.inf
        gap_before = gap
        course[index, LIMIT] = _speed_limit(path, course, index, car)
    return course, math.inf


@formula
def _towards(limit: float, room: float, speed: float, car: Any) -> float:
    """The steady braking that ends at `limit` after `room` metres, less what can still wait."""
    allowed = math.sqrt(limit * limit + 2.0 * car.decel * room)
    return float((limit**2 - speed**2) / (2.0 * room) + car.gain * max(allowed - speed, 0.0))


@kernel
def most_accel(
    course: Array, stop: float, driven: float, speed: float, cars: Any
) -> tuple[float, float]:
    """The most acceleration that the limits allow `driven` metres on, and that the `stop` does."""
    car = cars[0]
    most, passed = math.inf, driven + speed * car.lag
    shortest = max(speed, car.creep) / car.gain  # which makes the last of it a proportional law
    for index in range(int(driven / car.spacing), len(course)):
        if course[index, LIMIT] < math.inf:
            room = max(index * car.spacing - passed - shortest / 2, shortest)
            most = min(most, _towards(course[index, LIMIT], room, speed, car))
    if stop == math.inf:
        return most, math.inf
    passed += speed * car.coast
    return most, _towards(0.0, stop - passed, speed, car) if stop > passed else -math.inf


@formula
def _value(course: Array, column: int, row: int, share: float) -> float:
    low, high = course[row, column], course[row + 1, column]
    return float(low + share * (high - low) if max(low, high) < math.inf else min(low, high))


@kernel
def preview_of(
    course: Array, stop: float, speed: float, steps: int, dt: float, min_speed: float, cars: Any
) -> Array:
    """The preview that `Situation` describes, along a course. Past its end it goes straight on."""
    car, preview = cars[0], np.empty((steps + 1, GAP_RIGHT + 1))
    last, place, speed = len(course) - 1, 0.0, max(speed, min_speed)
    for step in range(steps + 1):
        row = min(int(place), last - 1)
        share = min(place - row, 1.0)
        for column in (X, Y, HEADING, CURVATURE, LEFT, RIGHT, TARGET, GAP_LEFT, GAP_RIGHT):
            preview[step, column] = _value(course, column, row, share)
        dx, dy = course[row + 1, X] - course[row, X], course[row + 1, Y] - course[row, Y]
        chord = max(math.sqrt(dx * dx + dy * dy), LEAST_STRETCH * car.spacing)
        beyond = place - row - share
        bow = 0.5 * car.direction * preview[step, CURVATURE] * chord * share * (1.0 - share)
        preview[step, X] += beyond * dx + bow * dy
        preview[step, Y] += beyond * dy - bow * dx
        if beyond > 0.0:
            preview[step, CURVATURE] = 0.0
        target = preview[step, TARGET]
        accel = speed * (course[row + 1, TARGET] - course[row, TARGET]) / chord * (beyond == 0.0)
        accel += min(car.gain, 1.0 / dt) * (target - speed)
        for_limits, for_stop = most_accel(course, stop, place * car.spacing, speed, cars)
        accel = max(min(accel, for_limits, for_stop, car.accel), -car.max_decel)
        following = max(speed + accel * dt, min_speed)
        preview[step, SPEED], preview[step, TARGET] = car.direction * speed, car.direction * target
        preview[step, ACCEL] = car.direction * (following - speed) / dt
        place += 0.5 * (speed + following) * dt / chord
        speed = following
    return preview
