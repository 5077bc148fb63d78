"""The simulated lidar: beams from `base_link` to a scenario's walls and boxes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array, State
from vtrack_ros.scenario.boxes import Box
from vtrack_ros.settings import SensorSettings
from vtrack_ros.surroundings.occupancy import OccupancyMap
from vtrack_ros.surroundings.scan import Scan
from vtrack_ros.vehicle.parameters import Vehicle

_RANGE = 25.0  # wheelbases


class Lidar:
    """Each beam's range to the first thing in its way, with seeded noise."""

    def __init__(
        self,
        vehicle: Vehicle,
        walls: OccupancyMap | None,
        boxes: Sequence[Box],
        settings: SensorSettings,
        seed: int,
    ) -> None:
        self._settings, self._random = settings, np.random.default_rng([seed, 3])
        self._walls = walls or OccupancyMap(np.zeros((1, 1)), 1.0)
        self._boxes = np.array(boxes, float).reshape(-1, len(Box._fields))
        # As the message holds them, so that both engines see the same points.
        span, reach = settings.scan_angle, settings.scan_range or _RANGE * vehicle.wheelbase
        self._fan = np.array([-span / 2, span / settings.scan_beams, 0.0, reach], "f4").tolist()
        self._due = 0.0
        _cast(self._walls.occupied, (0.0,) * 3 + (1.0,), self._boxes, (0.0,) * 3, np.empty(0), 0.0)

    def deliver(self, base: State) -> Scan | None:
        """The scan that is due now, if any."""
        settings = self._settings
        if base.t < self._due - 1e-9 or base.t >= (settings.scan_failure_time or math.inf):
            return None
        self._due += settings.scan_period
        return self.measure(base)

    def measure(self, base: State) -> Scan:
        """A scan from the true pose of `base_link`."""
        first, increment, least, most = self._fan
        walls, settings = self._walls, self._settings
        angles = base.yaw + first + increment * np.arange(settings.scan_beams)
        frame, place = (*walls.origin, walls.resolution), (base.x, base.y, base.t)
        ranges = _cast(walls.occupied, frame, self._boxes, place, angles, most)
        ranges += settings.scan_noise * self._random.standard_normal(len(ranges))
        return Scan(base.t, first, increment, least, most, ranges.astype(np.float32))


@formula
def _to_wall(occupied: Any, u: float, v: float, cos: float, sin: float, most: float) -> float:
    """In cells, from crossing to crossing of the grid's lines."""
    column, row, gone = math.floor(u), math.floor(v), 0.0
    to_column = (column + (cos > 0) - u) / cos if cos else math.inf
    to_row = (row + (sin > 0) - v) / sin if sin else math.inf
    per_column, per_row = 1.0 / abs(cos), 1.0 / abs(sin)
    while gone < most:
        if 0 <= row < occupied.shape[0] and 0 <= column < occupied.shape[1]:
            if occupied[row, column]:
                return gone
        elif occupied.size == 1:
            break
        if to_column < to_row:
            gone, to_column, column = to_column, to_column + per_column, column + 2 * (cos > 0) - 1
        else:
            gone, to_row, row = to_row, to_row + per_row, row + 2 * (sin > 0) - 1
    return math.inf


@kernel
def _cast(occupied: Any, frame: Any, boxes: Array, place: Any, angles: Array, most: float) -> Array:
    (map_x, map_y, yaw, size), (x, y, t) = frame, place
    ranges, beams = np.empty(len(angles)), np.empty((len(angles), 2))
    cos, sin = math.cos(yaw), math.sin(yaw)
    u, v = (x - map_x) * cos + (y - map_y) * sin, (y - map_y) * cos - (x - map_x) * sin
    for beam in range(len(angles)):
        beams[beam, 0], beams[beam, 1] = dx, dy = math.cos(angles[beam]), math.sin(angles[beam])
        along, across = dx * cos + dy * sin, dy * cos - dx * sin
        ranges[beam] = size * _to_wall(occupied, u / size, v / size, along, across, most / size)
    for box in boxes:
        cos, sin, length, width = math.cos(box[2]), math.sin(box[2]), box[3] / 2, box[4] / 2
        u, v = (x - box[0]) * cos + (y - box[1]) * sin, (y - box[1]) * cos - (x - box[0]) * sin
        if not box[5] <= t < box[6] or max(abs(u) - length, abs(v) - width) > most:
            continue
        for beam in range(len(angles)):
            dx, dy = beams[beam, 0], beams[beam, 1]
            along, across = dx * cos + dy * sin, dy * cos - dx * sin
            a, b = (-length - u) / along, (length - u) / along
            c, d = (-width - v) / across, (width - v) / across
            entry = max(min(a, b), min(c, d), 0.0)
            if entry <= min(max(a, b), max(c, d)):
                ranges[beam] = min(ranges[beam], entry)
    for beam in range(len(angles)):
        if ranges[beam] >= most:
            ranges[beam] = math.inf
    return ranges
