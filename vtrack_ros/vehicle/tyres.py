"""Lateral force of one axle."""

import math

from vtrack_ros.core.jit import formula, kernel

_MAX_ARC = 1.4  # rad: a tyre of shape 1 never peaks, so its inverse must end short of a right angle


@kernel
def slip_angle(along: float, across: float, min_speed: float) -> float:
    """Slip angle of a wheel whose hub moves `along` and `across` its own plane, in m/s.

    Dividing by no less than `min_speed` bounds the model's stiffness. Below that speed the tyre
    acts as a damper on sideways motion, whose rest state is the kinematic model, forwards or back.
    """
    return -math.atan(across / max(abs(along), min_speed))


@kernel
def pacejka(slip: float, stiffness: float, peak: float, shape: float) -> float:
    """The force, in N, that rises with `stiffness` (N/rad) and tops out at `peak` (N)."""
    return peak * math.sin(shape * math.atan(stiffness * slip / (shape * peak)))


@formula
def slip_for(share: float, stiffness: float, peak: float, shape: float) -> float:
    """The inverse of `pacejka`: the slip angle that gives the signed `share` of the `peak` force.

    A share beyond 1 gives the peak's slip. Only the ratio of `stiffness` to `peak` matters.
    """
    arc = math.asin(min(max(share, -1.0), 1.0)) / shape
    return shape * peak / stiffness * math.tan(min(max(arc, -_MAX_ARC), _MAX_ARC))
