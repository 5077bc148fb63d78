"""One turn of a planar lidar."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.values import Array


@dataclass(frozen=True, slots=True, eq=False)
class Scan:
    """What a sensor_msgs/LaserScan holds. Beam i points `first_angle` + i x `increment` left."""

    t: float
    first_angle: float
    increment: float
    least_range: float
    most_range: float
    ranges: NDArray[np.float32]

    @property
    def fault(self) -> str:
        """Why the scan says nothing about the surroundings, if it does not."""
        if not math.isfinite(self.first_angle + self.increment):
            return "its angles are not finite"
        if not self.most_range > max(self.least_range, 0.0):
            return "its range_max is not above its range_min"
        return "it has no ranges" if np.isnan(self.ranges).all() else ""

    def points(self) -> Array:
        """The returns (n, 2) in the sensor's frame. By REP 117, -inf is one too near to measure."""
        ranges = np.where(self.ranges == -np.inf, self.least_range, self.ranges.astype(float))
        beams = np.flatnonzero(
            (ranges >= self.least_range) & (ranges > 0.0) & (ranges < self.most_range)
        )
        angles = self.first_angle + self.increment * beams
        return np.column_stack([np.cos(angles), np.sin(angles)]) * ranges[beams, None]
