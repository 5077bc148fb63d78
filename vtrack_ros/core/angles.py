"""Angles in radians."""

import math

_GRID = 2.0**32


def wrap(angle: float) -> float:
    """The same direction within [-pi, pi]."""
    return math.remainder(angle, math.tau)


def snap(angle: float) -> float:
    """`wrap`, rounded to 2^-32 rad, so that a trip through a quaternion returns the same bits."""
    return round(wrap(angle) * _GRID) / _GRID if math.isfinite(angle) else math.nan
