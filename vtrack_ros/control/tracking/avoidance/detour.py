"""The detour: how far to the left of the path the car is to be, at each station ahead."""

import math
from typing import Any

import numpy as np

from vtrack_ros.control.interface import CURVATURE, HEADING, X, Y
from vtrack_ros.control.tracking.avoidance.lattice import choose_sides
from vtrack_ros.control.tracking.avoidance.smoothing import FIXED, smooth
from vtrack_ros.core.angles import wrap
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.surroundings.field import Field

_NEGLIGIBLE = 0.01  # clearances: a detour that stays within this has ended
_SAME_PLACE, _SAME_WAY = 0.2, 0.1  # clearances, rad: a path that has moved less is the same


class Detour:
    """Each begins with the place, direction and curvature that the last one has beside the car.

    `offsets` has a station more than the path at each end. `age` is in seconds.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the last detour."""
        self.offsets, self.under_way = np.zeros(FIXED + 1), False
        self.age = math.inf
        self._first = [0.0] * 4

    def carry_over(self, path: Array, car: Any, dt: float) -> bool:
        """Move on to the stations of `path`. Returns False if that has moved under a detour."""
        (x, y, heading, curvature), self._first = self._first, path[0, : CURVATURE + 1].tolist()
        self.age += dt
        if not self.under_way:
            self.offsets = np.zeros(len(path) + 2)
            return True
        dx, dy = path[0, X] - x, path[0, Y] - y
        along = dx * math.cos(heading) + dy * math.sin(heading)
        beside = dy * math.cos(heading) - dx * math.sin(heading) - curvature * along**2 / 2
        turned = wrap(path[0, HEADING] - heading - curvature * along)
        stations = car["direction"] * along / car["spacing"]
        self.offsets = _shifted(self.offsets, stations, len(path) + 2)
        return bool(abs(beside) < _SAME_PLACE * car["clearance"] and abs(turned) < _SAME_WAY)

    def start_at(self, offset: float, slope: float, bend: float, spacing: float) -> None:
        """Have the next detour begin with this offset, and these derivatives along the way."""
        for index, ahead in enumerate((-spacing, 0.0, spacing)):
            self.offsets[index] = offset + ahead * (slope + ahead * bend / 2)
        self.age = math.inf

    def plan(self, field: Field, path: Array, car: Any) -> None:
        """Lead round what `field` holds, as far as there is a way."""
        rough = choose_sides(field, path, self.offsets, car.base)
        smooth(field, path, self.offsets, rough, car.base)
        self.age = 0.0
        self.under_way = bool(np.abs(self.offsets).max() > _NEGLIGIBLE * car["clearance"])


@kernel
def _shifted(values: Array, by: float, count: int) -> Array:
    """`count` values from the place `by` on, each from the cubic through its four neighbours."""
    shifted, last = np.empty(count), len(values) - 1
    for index in range(count):
        place = min(max(index + by, -1.0), float(last))
        first = min(max(int(place) - 1, 0), last - 3)
        a, b, c, d = values[first], values[first + 1], values[first + 2], values[first + 3]
        u = place - first
        third = (u - 2.0) / 3 * (d - 3 * c + 3 * b - a)
        shifted[index] = a + u * (b - a + (u - 1.0) / 2 * (c - 2 * b + a + third))
    return shifted
