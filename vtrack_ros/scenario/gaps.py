"""The true gap between a car's outline and a scenario's walls and boxes."""

import math
from collections.abc import Sequence

import numpy as np

from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.scenario.boxes import Box
from vtrack_ros.surroundings.field import Field, Surroundings, near
from vtrack_ros.surroundings.occupancy import OccupancyMap
from vtrack_ros.vehicle.parameters import Vehicle

_REACH = 2.0  # lengths of the car, within which a wall is looked for


class GapMeter:
    """Measures to the edges of boxes and of a map's square cells, which no controller sees."""

    def __init__(self, vehicle: Vehicle, walls: OccupancyMap | None, boxes: Sequence[Box]) -> None:
        self._car, self._walls = vehicle, Surroundings(walls)
        self._boxes = np.array(boxes, float).reshape(-1, len(Box._fields))

    def __call__(self, t: float, x: float, y: float, yaw: float) -> tuple[float, float]:
        """Metres to the nearest wall and box, from a car whose centre of gravity has this pose.

        0 is a touch. A wall more than two lengths of the car away is infinitely far.
        """
        car = self._car
        ahead, reach = (car.lf - car.lr) / 2, _REACH * car.length
        body = (x + ahead * math.cos(yaw), y + ahead * math.sin(yaw), yaw, car.length, car.width)
        field = self._walls.field(np.array([body[:2]]), reach + car.length + car.width, reach)
        return _nearest(field, self._boxes, body, t, reach)


@formula
def _from_corners(
    x: float, y: float, yaw: float, length: float, width: float, own_length: float, own_width: float
) -> tuple[float, bool]:
    """From a rectangle at the origin: the distance to another's nearest corner, and whether one of
    its own edges lies between the two."""
    cos, sin, least = math.cos(yaw), math.sin(yaw), math.inf
    for ahead in (-length / 2, length / 2):
        for left in (-width / 2, width / 2):
            along = max(abs(x + ahead * cos - left * sin) - own_length / 2, 0.0)
            across = max(abs(y + ahead * sin + left * cos) - own_width / 2, 0.0)
            least = min(least, math.sqrt(along * along + across * across))
    apart = 2 * abs(x) > own_length + length * abs(cos) + width * abs(sin)
    return least, apart or 2 * abs(y) > own_width + length * abs(sin) + width * abs(cos)


@formula
def _between(
    x: float, y: float, yaw: float, length: float, width: float, own_length: float, own_width: float
) -> float:
    cos, sin = math.cos(yaw), math.sin(yaw)
    first, apart = _from_corners(x, y, yaw, length, width, own_length, own_width)
    back_x, back_y = -x * cos - y * sin, x * sin - y * cos
    second, also = _from_corners(back_x, back_y, -yaw, own_length, own_width, length, width)
    return min(first, second) if apart or also else 0.0


@kernel
def _nearest(
    field: Field, boxes: Array, body: tuple[float, ...], t: float, reach: float
) -> tuple[float, float]:
    x, y, yaw, length, width = body
    cos, sin, to_wall, to_box = math.cos(yaw), math.sin(yaw), math.inf, math.inf
    for index in range(near(field, x, y, yaw, length / 2 + reach, width / 2 + reach)):
        ahead, left, side = field.found[index, 0], field.found[index, 1], field.cell
        if max(abs(ahead) - length / 2, abs(left) - width / 2) - side < to_wall:
            to_wall = min(
                to_wall, _between(ahead, left, field.yaw - yaw, side, side, length, width)
            )
    for box in boxes:
        if box[5] <= t < box[6]:
            dx, dy = box[0] - x, box[1] - y
            ahead, left = dx * cos + dy * sin, dy * cos - dx * sin
            to_box = min(to_box, _between(ahead, left, box[2] - yaw, box[3], box[4], length, width))
    return to_wall if to_wall <= reach else math.inf, to_box
