"""Angles in radians."""

import math

from vtrack_ros.core.values import clamp

_GRID = 2.0**32
_HALF_TURN = math.floor(math.pi * _GRID)  # rounded up, it would come back on the other side


def wrap(angle: float) -> float:
    """The same direction within [-pi, pi]."""
    return math.remainder(angle, math.tau)


def snap(angle: float) -> float:
    """`wrap`, rounded to 2^-32 rad, so that a trip through a quaternion returns the same bits."""
    if not math.isfinite(angle):
        return math.nan
    return clamp(round(wrap(angle) * _GRID), -_HALF_TURN, _HALF_TURN) / _GRID
