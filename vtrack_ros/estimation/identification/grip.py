"""Tells a skid from a car that somebody else steers, and how much grip the skid found.

In both, the car turns otherwise than commanded. Only in a skid does the rear axle also slip more
than its force explains, and that can be seen without the commands.
"""

import math

import numpy as np

from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.estimation.identification.fit import SegmentModel, misfit
from vtrack_ros.estimation.identification.lateral import HEADING_BIAS, REAR, SIDESLIP
from vtrack_ros.estimation.identification.segments import (
    DURATION,
    RUN_UP,
    SCORED,
    SERIES,
    SIDEWAYS,
    VX,
    YAW_RATE,
    trend,
)

_LEAST_FRICTION = 0.1  # ice; gentler cornering cannot be a skid
_MISS = 0.25  # share of the tolerated error, by which a sliding car at least turns otherwise
_EXCESS = 0.4  # share by which a tyre at 85% of its peak slips more than a linear one
_LEAST_EXCESS = 0.003  # rad
_SURE = 3.0  # standard deviations


def friction_in_use(segment: Array) -> float:
    """The car's whole acceleration during a segment, in g."""
    vy, earlier = trend(segment[SIDEWAYS, SCORED:])[0], trend(segment[SIDEWAYS, RUN_UP:SCORED])[0]
    yaw_rate = segment[YAW_RATE, SCORED:].mean()
    along = trend(segment[VX, SCORED:])[0] - vy * yaw_rate
    across = segment[VX, SCORED:].mean() * yaw_rate + (vy - earlier) / DURATION
    return math.hypot(along, across) / GRAVITY


def slides(model: SegmentModel, segment: Array, parameters: Array, covariance: Array) -> bool:
    """Whether the car surely slips much more, and turns otherwise, than these parameters allow."""
    if abs(segment[VX, -1] * segment[YAW_RATE, SCORED:].mean()) < _LEAST_FRICTION * GRAVITY:
        return False
    candidates = np.array([parameters, parameters])
    candidates[1, REAR] -= math.log(1.0 + _EXCESS)
    (believed, softer), tolerances = model.residuals(segment, candidates)
    excess, telling = believed[SIDESLIP], believed[SIDESLIP] - softer[SIDESLIP]
    doubt = tolerances[1 + SIDESLIP - SERIES] + covariance[HEADING_BIAS, HEADING_BIAS]
    doubt += (telling / _EXCESS) ** 2 * covariance[REAR, REAR]
    least = max(abs(telling), _LEAST_EXCESS, _SURE * math.sqrt(doubt))
    slips = math.copysign(1.0, telling) * excess > least
    return bool(slips and misfit(believed) > _MISS**2 * tolerances[-1])
