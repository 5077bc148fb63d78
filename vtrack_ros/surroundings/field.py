"""The distance field: how far the car's outline is from the nearest wall or obstacle point.

It holds the map's surface and the points round the car in tiles, and works a distance out when it
is asked for one. So it is exact, and costs little to make anew at every step.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.core.errors import InputError
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.surroundings.occupancy import OccupancyMap

_NO_MAP = OccupancyMap(np.zeros((1, 1)), 1.0)
_MAX_TILES = 256  # along a side


class Field(NamedTuple):
    """`points` has a row of x, y and half the side for each cell, and of x, y and 0 for each point.

    Those of the tile t are the rows `starts[t] : starts[t + 1]`. The tiles are `tile` metres wide,
    and count row by row from `x`, `y`. The cells are `cell` wide, and turned by `yaw`.
    `found` is room for the
    results of `near`.
    """

    points: Array
    starts: Any
    found: Array
    x: float
    y: float
    tile: float
    columns: int
    rows: int
    yaw: float
    cell: float


class Surroundings:
    """A map and the latest obstacle points, either of which there may be none of."""

    def __init__(self, walls: OccupancyMap | None = None) -> None:
        self.points = np.empty((0, 2))
        self.set_map(walls)

    def __bool__(self) -> bool:
        return self.map is not None or len(self.points) > 0

    def set_map(self, walls: OccupancyMap | None) -> None:
        """Replace the map."""
        if not (walls is None or isinstance(walls, OccupancyMap)):
            raise InputError(f"a map must come from load_map, but this is a {type(walls).__name__}")
        self.map, cells = walls, walls or _NO_MAP
        self._cells = (cells.surface, cells.row_starts, (*cells.origin, cells.resolution))

    def set_points(self, points: Any) -> None:
        """Replace the points by a copy of these. Those that are not finite count for nothing."""
        try:
            given = np.array(() if points is None else points, float, order="C")
        except (TypeError, ValueError):
            raise InputError("obstacles must be an N x 2 array of numbers: x and y") from None
        if given.size and (given.ndim != 2 or given.shape[1] != 2):
            raise InputError(f"obstacles must be an N x 2 array of x and y, not {given.shape}")
        self.points = given.reshape(-1, 2)

    def field(self, places: Array, reach: float, tile: float) -> Field:
        """The field within `reach` of `places`, whose first two columns are x and y."""
        return _gather(self.points, *self._cells, places, reach, tile)


@formula
def _first_from(values: Any, start: int, end: int, least: float) -> int:
    while start < end:
        middle = (start + end) // 2
        if values[middle] < least:
            start = middle + 1
        else:
            end = middle
    return start


@kernel
def _gather(
    points: Array,
    surface: Any,
    row_starts: Any,
    frame: Any,
    places: Array,
    reach: float,
    tile: float,
) -> Field:
    map_x, map_y, yaw, size = frame
    cell = size if len(surface) else 0.0
    cos, sin, reach = math.cos(yaw), math.sin(yaw), reach + cell
    west = south = low_u = low_v = math.inf
    east = north = high_u = high_v = -math.inf
    for index in range(len(places)):
        x, y = places[index, 0], places[index, 1]
        west, east = min(west, x - reach), max(east, x + reach)
        south, north = min(south, y - reach), max(north, y + reach)
        u, v = (x - map_x) * cos + (y - map_y) * sin, (y - map_y) * cos - (x - map_x) * sin
        low_u, high_u = min(low_u, (u - reach) / size), max(high_u, (u + reach) / size)
        low_v, high_v = min(low_v, (v - reach) / size), max(high_v, (v + reach) / size)
    height = len(row_starts) - 1.0
    first_row, end_row = int(min(max(low_v, 0.0), height)), int(min(max(high_v + 1, 0.0), height))
    spans, most = np.empty((max(end_row - first_row, 0), 2), np.int64), len(points)
    for row in range(first_row, end_row):
        start = _first_from(surface, row_starts[row], row_starts[row + 1], low_u - 1.0)
        end = _first_from(surface, start, row_starts[row + 1], high_u)
        spans[row - first_row, 0], spans[row - first_row, 1] = start, end
        most += end - start

    loose, count = np.empty((most, 3)), len(points)
    for index in range(count):
        loose[index, 0], loose[index, 1], loose[index, 2] = points[index, 0], points[index, 1], 0.0
    for row in range(first_row, end_row):
        for index in range(spans[row - first_row, 0], spans[row - first_row, 1]):
            u, v = (surface[index] + 0.5) * size, (row + 0.5) * size
            loose[count, 0], loose[count, 1] = map_x + u * cos - v * sin, map_y + u * sin + v * cos
            loose[count, 2] = size / 2
            count += 1

    # A counting sort.
    tile = max(tile, max(east - west, north - south) / _MAX_TILES)
    columns, rows = int((east - west) / tile) + 1, int((north - south) / tile) + 1
    starts, tiles = np.zeros(columns * rows + 2, np.int64), np.empty(most, np.int64)
    for index in range(most):
        x, y, tiles[index] = loose[index, 0], loose[index, 1], -1
        if west <= x <= east and south <= y <= north:
            tiles[index] = int((y - south) / tile) * columns + int((x - west) / tile)
            starts[tiles[index] + 2] += 1
    for index in range(2, len(starts)):
        starts[index] += starts[index - 1]
    held = np.empty((starts[-1], 3))
    for index in range(most):
        if tiles[index] >= 0:
            for column in range(3):
                held[starts[tiles[index] + 1], column] = loose[index, column]
            starts[tiles[index] + 1] += 1
    return Field(held, starts, loose, west, south, tile, columns, rows, yaw, cell)


@formula
def _span(factor: float, offset: float, limit: float) -> tuple[float, float]:
    """The range of u in which factor x u + offset is within `limit` of 0."""
    factor = factor if abs(factor) > 1e-9 else 1e-9
    one, other = (-limit - offset) / factor, (limit - offset) / factor
    return min(one, other), max(one, other)


@kernel(_nrt=False)
def near(
    field: Field, x: float, y: float, yaw: float, half_length: float, half_width: float
) -> int:
    """How many points and cells reach into a rectangle about a pose.

    They are the first rows of `field.found`: metres ahead, metres to the left, and how far each
    reaches along those two axes.
    """
    cos, sin, points, found, count = math.cos(yaw), math.sin(yaw), field.points, field.found, 0
    slant = abs(math.cos(yaw - field.yaw)) + abs(math.sin(yaw - field.yaw))
    long, wide = half_length + field.cell, half_width + field.cell
    high = long * abs(sin) + wide * abs(cos)
    first_row = max(int((y - high - field.y) / field.tile), 0)
    for row in range(first_row, min(int((y + high - field.y) / field.tile) + 1, field.rows)):
        north = field.y + (row + 0.5) * field.tile - y
        west, east = _span(cos, sin * north, long + abs(sin) * field.tile / 2)
        also_west, also_east = _span(-sin, cos * north, wide + abs(cos) * field.tile / 2)
        first = max(int((x + max(west, also_west) - field.x) / field.tile), 0)
        last = min(int((x + min(east, also_east) - field.x) / field.tile), field.columns - 1)
        if first > last:
            continue
        tile = row * field.columns
        for index in range(field.starts[tile + first], field.starts[tile + last + 1]):
            dx, dy, size = points[index, 0] - x, points[index, 1] - y, points[index, 2] * slant
            ahead, left = dx * cos + dy * sin, dy * cos - dx * sin
            if abs(ahead) - size <= half_length and abs(left) - size <= half_width:
                found[count, 0], found[count, 1], found[count, 2] = ahead, left, size
                count += 1
    return count


@kernel(_nrt=False)
def gaps(
    field: Field, x: float, y: float, yaw: float, half_length: float, half_width: float, most: float
) -> tuple[float, float]:
    """Metres from a rectangle about a pose to what is left and right of its axis, up to `most`.

    A gap is 0 at a touch. A cell counts as its bounding box along the rectangle's axes, which is
    exact beside an edge and errs on the safe side at a corner.
    """
    to_left = to_right = most * most
    for index in range(near(field, x, y, yaw, half_length + most, half_width + most)):
        ahead, left, size = field.found[index, 0], field.found[index, 1], field.found[index, 2]
        along, across = abs(ahead) - size - half_length, abs(left) - size - half_width
        square = max(along, 0.0) ** 2 + max(across, 0.0) ** 2
        if left >= 0.0:
            to_left = min(to_left, square)
        else:
            to_right = min(to_right, square)
    return math.sqrt(to_left), math.sqrt(to_right)
