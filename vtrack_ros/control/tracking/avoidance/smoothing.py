"""The smoothest detour that passes each obstacle on the side chosen for it.

It is a least-squares problem in the stations' offsets. Some of its residuals count only when
positive, and each joins at most four neighbours, so Newton's method solves a banded system.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.control.interface import CURVATURE, LEFT, RIGHT
from vtrack_ros.control.tracking.avoidance.course import LEAST_STRETCH, last_station
from vtrack_ros.control.tracking.avoidance.lattice import abreast, edge, swerve_length
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.surroundings.field import Field

FIXED = 3  # offsets that give the place, direction and curvature beside the car
# Weights, each of which overrules the one before: the clearance, the least gap, and what the car
# cannot do otherwise (its lock, and its goal).
_WISH, _NEED, _MUST = 200.0, 2e5, 1e8
_ITERATIONS, _HALVINGS, _CONVERGED = 40, 12, 1e-5  # the last in m
# A residual: four factors on the offsets from `_FIRST` on, less `_BOUND`.
_BAND = 4
_FIRST, _BOUND, _WEIGHT, _ONE_SIDED, _COLUMNS = range(_BAND, _BAND + 5)
_PER_STATION = 20


@formula
def _add(
    rows: Array, count: int, first: int, factors: Any, bound: float, weight: float, sided: float
) -> int:
    for column in range(_BAND):
        rows[count, column] = factors[column]
    rows[count, _FIRST], rows[count, _BOUND] = first, bound
    rows[count, _WEIGHT], rows[count, _ONE_SIDED] = weight, sided
    return count + 1


@formula
def _room(field: Field, path: Array, index: int, rough: float, room: Array, car: Any) -> None:
    """The most offset to the left and to the right (2, 3) for the tail, the middle and the nose."""
    for part in range(3):
        room[0, part], room[1, part] = math.inf, math.inf
    room[0, 1], room[1, 1] = edge(path[index, LEFT], car), edge(path[index, RIGHT], car)
    for point in range(abreast(field, path, index, car)):
        ahead, left, size = field.found[point, 0], field.found[point, 1], field.found[point, 2]
        part = 1 + (ahead > car.half_length / 2) - (ahead < -car.half_length / 2)
        side, beside = (0, left) if left > rough else (1, -left)
        room[side, part] = min(room[side, part], beside - size - car.half_width)


@kernel
def _residuals(field: Field, path: Array, offsets: Array, rough: Array, car: Any) -> Array:
    rows, count = np.empty((len(path) * _PER_STATION, _COLUMNS)), 0
    room, last = np.empty((2, 3)), last_station(len(path), car)
    for index in range(1, len(path)):
        # The weights of (1 + (length x wavenumber)^2)^3, whose curves die away without a wiggle.
        ratio = swerve_length(path, index, car) / car.spacing
        count = _add(rows, count, index - 1, (0.0, 0.0, 0.0, 1.0), 0.0, 1.0, 0.0)
        count = _add(rows, count, index - 1, (0.0, 0.0, -1.0, 1.0), 0.0, 3 * ratio**2, 0.0)
        count = _add(rows, count, index - 1, (0.0, 1.0, -2.0, 1.0), 0.0, 3 * ratio**4, 0.0)
        count = _add(rows, count, index - 1, (-1.0, 3.0, -3.0, 1.0), 0.0, ratio**6, 0.0)
        if index >= last and car.to_stop <= last * car.spacing and len(rough) > last > FIXED:
            count = _add(rows, count, index - 1, (0.0, 0.0, 1.0, 0.0), 0.0, _NEED * ratio, 0.0)
        curvature = path[index, CURVATURE]
        stretch = max(1.0 - curvature * offsets[index + 1], LEAST_STRETCH)
        if index < len(rough):
            _room(field, path, index, rough[index], room, car)
        for side in range(2):
            sign = 1.0 - 2.0 * side
            spare = max(car.lock, abs(curvature)) * stretch - sign * curvature
            bending, bound = (0.0, sign, -2.0 * sign, sign), spare * stretch * car.spacing**2
            count = _add(rows, count, index - 1, bending, bound, _MUST * ratio, 1.0)
            for part in range(3 if index < len(rough) else 0):
                if room[side, part] < math.inf:
                    lever = car.centre + (part - 1) * car.half_length
                    lever *= sign * car.direction / (2 * car.spacing)
                    place, most = (0.0, -lever, sign, lever), room[side, part]
                    wish, need = most - car.clearance, most - car.passable
                    count = _add(rows, count, index - 1, place, wish, _WISH * ratio, 1.0)
                    count = _add(rows, count, index - 1, place, need, _NEED * ratio, 1.0)
    return rows[:count]


@formula
def _residual(rows: Array, row: int, offsets: Array) -> float:
    value, first = -rows[row, _BOUND], int(rows[row, _FIRST])
    for column in range(_BAND):
        value += rows[row, column] * offsets[first + column]
    return float(max(value, 0.0) if rows[row, _ONE_SIDED] else value)


@kernel
def _cost(rows: Array, offsets: Array) -> float:
    total = 0.0
    for row in range(len(rows)):
        total += rows[row, _WEIGHT] * _residual(rows, row, offsets) ** 2
    return total


@kernel
def _newton_step(rows: Array, offsets: Array) -> Array:
    size = len(offsets)
    band, step = np.zeros((size, _BAND)), np.zeros(size)  # band[i, k] is the Hessian's [i, i + k]
    for row in range(len(rows)):
        value, first = _residual(rows, row, offsets), int(rows[row, _FIRST])
        if value or not rows[row, _ONE_SIDED]:
            for i in range(_BAND):
                weighted = rows[row, _WEIGHT] * rows[row, i]
                step[first + i] -= weighted * value
                for j in range(i, _BAND):
                    band[first + i, j - i] += weighted * rows[row, j]
    for i in range(FIXED, size):
        for k in range(1, min(_BAND, size - i)):
            factor = band[i, k] / band[i, 0]
            step[i + k] -= factor * step[i]
            for j in range(k, _BAND):
                band[i + k, j - k] -= factor * band[i, j]
    for i in range(size - 1, -1, -1):
        for k in range(1, min(_BAND, size - i)):
            step[i] -= band[i, k] * step[i + k]
        step[i] = step[i] / band[i, 0] if i >= FIXED else 0.0
    return step


@kernel
def smooth(field: Field, path: Array, offsets: Array, rough: Array, car: Any) -> None:
    """Improve `offsets`, but for the `FIXED` ones, on the sides that the `rough` offsets take."""
    rows, trial = _residuals(field, path, offsets, rough, car), np.empty(len(offsets))
    cost = _cost(rows, offsets)
    for _ in range(_ITERATIONS):
        step, share, moved, lower = _newton_step(rows, offsets), 1.0, 0.0, cost
        for _ in range(_HALVINGS):
            for index in range(len(offsets)):
                trial[index] = offsets[index] + share * step[index]
            lower, share = _cost(rows, trial), share / 3
            if lower < cost:
                break
        if not lower < cost:
            return
        for index in range(len(offsets)):
            offsets[index], moved = trial[index], max(moved, abs(step[index]))
        cost = lower
        if moved < _CONVERGED:
            return
