"""Tells a jump of the localisation from motion, for the filter and for Tracker alike."""

import math

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.vehicle.single_track import YAW, X, Y

_JUMP_ANGLE = 0.12  # rad: more than a wrong model turns the car between two poses


@kernel
def pose_jumped(expected: Array, found: Array, across: float, along: float, angle: float) -> bool:
    """Whether a pose [x, y, yaw] misses the expected one by more than these bounds.

    `across` and `along` are metres in the car's frame. `angle` can only widen the usual bound.
    """
    dx, dy = found[X] - expected[X], found[Y] - expected[Y]
    sin, cos = math.sin(expected[YAW]), math.cos(expected[YAW])
    return not (
        abs(dy * cos - dx * sin) <= across
        and abs(dx * cos + dy * sin) <= along
        and math.cos(found[YAW] - expected[YAW]) >= math.cos(min(max(_JUMP_ANGLE, angle), math.pi))
    )
