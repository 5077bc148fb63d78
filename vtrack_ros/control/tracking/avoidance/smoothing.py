"""The smoothest detour that passes each obstacle on the side chosen for it.

It is a least-squares problem in the stations' offsets. Some of its residuals count only when
positive, and each joins at most four neighbours, so Newton's method solves a banded system.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.control.interface import CURVATURE, LEFT, RIGHT
from vtrack_ros.control.tracking.avoidance.course import LEAST_STRETCH, last_station
from vtrack_ros.control.tracking.avoidance.lattice import abreast, edge, least_gap, swerve_length
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.surroundings.field import Field

FIXED = 3  # offsets that give the place, direction and curvature beside the car
# Weights, each of which overrules the one before: the clearance, the least gap, and what the car
# cannot do otherwise (its lock, and its goal).
_WISH, _NEED, _MUST = 100.0, 2e5, 1e8
_ITERATIONS, _HALVINGS, _CONVERGED = 40, 12, 1e-5  # the last in m
# A residual: four factors on the offsets from `_FIRST` on, less `_BOUND`.
_BAND = 4
_FIRST, _BOUND, _WEIGHT, _ONE_SIDED, _COLUMNS = range(_BAND, _BAND + 5)
_PER_STATION = 20
_OFF_CENTRE = 0.95  # share of a narrow way's gaps that is sought; to seek all would be restless
_SWING = 0.2  # change of the slope that the linearisation allows for
_STEEPEST = 1.5  # slope up to which the linearisation follows the detour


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
def _room(
    field: Field, path: Array, index: int, rough: Array, slope: float, room: Array, car: Any
) -> None:
    """What the outline meets first on the left and on the right, at three slopes: (2, 3, 2).

    Each entry is a lever arm, and the most sideways offset of the car's axis there. With the
    present slope alone, a car between two walls would seem to gain by any turn from it.
    """
    secant = math.sqrt(1.0 + slope * slope)
    centre, reach = car.centre / secant, car.half_length / secant
    for side in range(2):
        for part in range(3):
            room[side, part, 0] = centre + (1 - 2 * side) * (part - 1) * reach
            room[side, part, 1] = edge(path[index, RIGHT if side else LEFT], car)
    for point in range(abreast(field, path, index, centre, reach + car.passable, car)):
        ahead, left, size = field.found[point, 0], field.found[point, 1], field.found[point, 2]
        station = int(index + car.direction * (centre + ahead) / car.spacing + 0.5)
        if station >= len(rough):
            continue
        side, sign = (0, 1.0) if left > rough[max(station, 0)] else (1, -1.0)
        lever = centre + min(max(ahead, -reach), reach)
        most = sign * left - size - car.half_width * secant
        for part in range(3):
            tried = sign * (slope + (part - 1) * _SWING)
            if most - room[side, part, 1] < tried * (lever - room[side, part, 0]):
                room[side, part, 0], room[side, part, 1] = lever, most


@kernel
def _residuals(field: Field, path: Array, offsets: Array, rough: Array, car: Any) -> Array:
    """Linearised about `offsets`, which the next step's detour corrects."""
    rows, count = np.empty((len(path) * _PER_STATION, _COLUMNS)), 0
    room, last, present = np.empty((2, 3, 2)), last_station(len(path), car), car.passable
    for index in range(len(path)):
        curvature, offset = path[index, CURVATURE], offsets[index + 1]
        stretch = max(1.0 - curvature * offset, LEAST_STRETCH)
        per_offset = car.direction / (2 * car.spacing * stretch)
        slope = min(max((offsets[index + 2] - offsets[index]) * per_offset, -_STEEPEST), _STEEPEST)
        parts = 3 if index < len(rough) else 0
        if parts:
            _room(field, path, index, rough, slope, room, car)
        if index == 0:
            for side in range(2):
                for part in range(parts):
                    lever, most = room[side, part, 0], room[side, part, 1]
                    present = min(present, most - (1 - 2 * side) * (offset + lever * slope))
            continue
        # The weights of (1 + (length x wavenumber)^2)^3, whose curves die away without a wiggle.
        ratio, first = swerve_length(path, index, car) / car.spacing, index - 1
        count = _add(rows, count, first, (0.0, 0.0, 0.0, 1.0), 0.0, 1.0, 0.0)
        count = _add(rows, count, first, (0.0, 0.0, -1.0, 1.0), 0.0, 3 * ratio**2, 0.0)
        count = _add(rows, count, first, (0.0, 1.0, -2.0, 1.0), 0.0, 3 * ratio**4, 0.0)
        count = _add(rows, count, first, (-1.0, 3.0, -3.0, 1.0), 0.0, ratio**6, 0.0)
        if index >= last and car.to_stop <= last * car.spacing and len(rough) > last > FIXED:
            count = _add(rows, count, first, (0.0, 0.0, 1.0, 0.0), 0.0, _NEED * ratio, 0.0)
        square = 1.0 + slope * slope
        needed = least_gap(max(present, 0.0), index, car)
        wanted = min(car.clearance, _OFF_CENTRE * (room[0, 1, 1] + room[1, 1, 1]) / 2)
        for side in range(2):
            sign = 1.0 - 2.0 * side
            tightest = max(car.lock, abs(curvature)) * stretch * square**1.5
            bound = (tightest - sign * curvature * (2 * square - 1.0)) * stretch * car.spacing**2
            bending = (0.0, sign, -2.0 * sign, sign)
            count = _add(rows, count, first, bending, bound, _MUST * ratio, 1.0)
            for part in range(parts):
                lever, most = sign * room[side, part, 0] * per_offset, room[side, part, 1]
                place, wish, need = (0.0, -lever, sign, lever), most - wanted, most - needed
                count = _add(rows, count, first, place, wish, _WISH * ratio, 1.0)
                count = _add(rows, count, first, place, need, _NEED * ratio, 1.0)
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
def smooth(field: Field, path: Array, offsets: Array, rough: Array, cars: Any) -> None:
    """Improve `offsets`, but for the `FIXED` ones, on the sides that the `rough` offsets take."""
    rows, trial = _residuals(field, path, offsets, rough, cars[0]), np.empty(len(offsets))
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
