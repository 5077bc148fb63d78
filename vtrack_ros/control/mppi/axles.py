"""What driving or braking leaves of each axle's load and grip."""

import math
from typing import Any, NamedTuple

from vtrack_ros.core.jit import formula
from vtrack_ros.core.values import GRAVITY


class Axles(NamedTuple):
    """Both axles under one acceleration.

    grip: m/s^2 left for cornering. Loads are over those at rest. b is Pacejka's stiffness factor B.
    """

    grip: float
    front_load: float
    rear_load: float
    front_b: float
    rear_b: float


@formula
def axles_under(accel: float, car: Any) -> Axles:
    """The axles at a signed longitudinal acceleration. `car` is `Formulation.parameters`."""
    shift = min(max(accel * car.cog_height / GRAVITY, -0.7 * car.lf), 0.7 * car.lr)
    grip = math.sqrt(max(car.grip**2 - accel**2, 0.25 * car.grip**2))
    per_peak = (car.lf + car.lr) / (car.tyre_shape * grip)
    front_b = car.front_stiffness * per_peak / car.lr
    rear_b = car.rear_stiffness * per_peak / car.lf
    return Axles(grip, 1.0 - shift / car.lr, 1.0 + shift / car.lf, front_b, rear_b)
