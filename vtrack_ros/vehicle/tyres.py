"""Lateral force of one axle."""

import math

from vtrack_ros.core.jit import kernel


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
