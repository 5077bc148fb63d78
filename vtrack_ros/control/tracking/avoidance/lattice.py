"""Chooses on which side to pass each obstacle, by dynamic programming over sideways offsets.

The car is a square of its own width here, which can follow a way at any slope.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.control.interface import CURVATURE, HEADING, LEFT, RIGHT, TARGET, X, Y
from vtrack_ros.control.tracking.avoidance.course import LEAST_STRETCH, last_station
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.surroundings.field import Field, near

_CELLS_PER_WIDTH, _MAX_CELLS = 8, 100  # across the car, and to each side of the path
_STEEPEST = 1.4  # slope against the path
# Costs of a station, as multiples of that of its offset: of a gap short of the clearance, and of
# leaving the last detour. That one grows steeply within `_COMMITTED` swerve lengths of the car.
_NARROW, _FICKLE, _COMMITTED = 20_000.0, 1.0, 3.0
_EASING = 0.05  # m per m by which a car that starts too near something must draw away from it


@formula
def swerve_length(path: Array, index: int, car: Any) -> float:
    """The length over which a detour dies away, at the speed that the car has at a station."""
    reachable = math.sqrt(car.speed**2 + car.accel * index * car.spacing / 2)
    speed = min(abs(path[index, TARGET]), reachable)
    return float(max(car.swerve_time * speed, car.shortest_swerve))


@formula
def least_gap(present: float, index: int, car: Any) -> float:
    """What a station must keep, for a car that has the `present` gap. Its tail cannot draw away."""
    ahead = max(index * car.spacing - 4 * car.half_length, 0.0)
    return float(min(car.passable, present + _EASING * ahead))


@formula
def abreast(field: Field, path: Array, index: int, centre: float, half: float, car: Any) -> int:
    """`near`, for a strip across the path whose middle is `centre` metres ahead of a station."""
    heading = path[index, HEADING]
    centre -= car.direction * max(index * car.spacing - car.to_stop, 0.0)
    x, y = path[index, X] + centre * math.cos(heading), path[index, Y] + centre * math.sin(heading)
    wide = car.max_detour + car.half_width + car.clearance
    return near(field, x, y, heading, half, wide)


@formula
def edge(width: float, car: Any) -> float:
    """The offset at which the outline meets a track's edge. The path itself is always clear."""
    return float(max(min(width - car.half_width, car.max_detour + car.clearance), car.clearance))


@formula
def _measure(field: Field, count: int, cell: float, gap: Array, car: Any) -> None:
    """Lower each offset's `gap`, up to the clearance, to that from the points last found."""
    middle, most = len(gap) // 2, car.half_width + car.clearance
    skip_from = skip_to = math.inf
    for index in range(count):
        left, size = field.found[index, 1], field.found[index, 2]
        if skip_from <= left - size and left + size <= skip_to:  # as most points of a wall are
            continue
        skip_from, skip_to = left - size - cell / 8, left + size + cell / 8
        first = max(int((left - size - most) / cell + middle), 0)
        for column in range(first, min(int((left + size + most) / cell + middle) + 1, len(gap))):
            beside = abs((column - middle) * cell - left) - size - car.half_width
            gap[column] = min(gap[column], beside)


@kernel
def choose_sides(field: Field, path: Array, offsets: Array, cars: Any) -> Array:
    """A rough offset for each station from the first on, as far as there is a way.

    `offsets` is the last detour. Where no way leads through, the result ends where the path itself
    can last be reached, so that the car waits on the path and not in a corner.
    """
    car = cars[0]
    cell = max(2 * car.half_width / _CELLS_PER_WIDTH, car.max_detour / _MAX_CELLS)
    middle, last = int(car.max_detour / cell), last_station(len(path), car)
    width, stride = 2 * middle + 1, max(int(_STEEPEST * car.spacing / cell), 1)
    came_from = np.empty((last + 1, width), np.int64)
    costs, gap = np.empty((last + 1, width)), np.empty(width)
    start, slope = offsets[1], (offsets[2] - offsets[0]) / (2 * car.spacing)
    first = min(max(int(start / cell + middle + 0.5), 0), width - 1)
    half = max(min(car.half_width, car.half_length - abs(car.centre)), car.spacing)
    reached, on_path, present, best = 0, 0, 0.0, first
    for index in range(last + 1):
        left, right = edge(path[index, LEFT], car), edge(path[index, RIGHT], car)
        for column in range(width):
            offset = (column - middle) * cell
            gap[column] = min(left - offset, right + offset, car.clearance)
            costs[index, column] = math.inf
        _measure(field, abreast(field, path, index, 0.0, half, car), cell, gap, car)
        if index == 0:
            costs[0, first], present = 0.0, max(gap[first], 0.0) - cell
            continue
        ahead, length, cheapest = index * car.spacing, swerve_length(path, index, car), math.inf
        needed = least_gap(present, index, car)
        turn = (car.lock + abs(path[0, CURVATURE])) * ahead + abs(slope)
        turnable = math.inf
        if turn < 1.0:
            turnable = ahead * (turn - abs(slope)) / (1.0 + math.sqrt(1.0 - turn * turn)) + 2 * cell
        fickle = _FICKLE * (1.0 + (_COMMITTED * length / max(ahead, length)) ** 4)
        per_stride = (length * cell / car.spacing) ** 2
        for column in range(width):
            offset = (column - middle) * cell
            if gap[column] < needed or abs(offset - start - slope * ahead) > turnable:
                continue
            if 1.0 - path[index, CURVATURE] * offset < LEAST_STRETCH:
                continue
            cost, source = math.inf, column
            for other in range(max(column - stride, 0), min(column + stride + 1, width)):
                through = costs[index - 1, other] + per_stride * (other - column) ** 2
                if through < cost:
                    cost, source = through, other
            cost += offset * offset + fickle * (offset - offsets[index + 1]) ** 2
            cost += _NARROW * (car.clearance - gap[column]) ** 2
            costs[index, column], came_from[index, column] = cost, source
            if cost < cheapest:
                cheapest, best, reached = cost, column, index
        if reached < index:
            break
        if costs[index, middle] < math.inf:
            on_path = index
    if on_path and (reached < last or car.to_stop <= last * car.spacing):
        reached, best = on_path, middle
    rough = np.empty(reached + 1)
    for index in range(reached, -1, -1):
        rough[index] = (best - middle) * cell
        if index:
            best = came_from[index, best]
    return rough
