"""What driving or braking leaves of each axle's load and grip."""

import math
from typing import Any, NamedTuple

from vtrack_ros.core.jit import formula
from vtrack_ros.core.values import GRAVITY


class Axles(NamedTuple):
    """grip: m/s^2 left for cornering. Loads are over those at rest; sharpness is Pacejka's B."""

    grip: float
    front_load: float
    rear_load: float
    front_sharpness: float
    rear_sharpness: float


@formula
def axles_under(accel: float, car: Any) -> Axles:
    """The axles at a signed longitudinal acceleration. `car` is `Design.figures`."""
    shift = min(max(accel * car.cog_height / GRAVITY, -0.7 * car.lf), 0.7 * car.lr)
    grip = math.sqrt(max(car.grip**2 - accel**2, 0.25 * car.grip**2))
    per_peak = (car.lf + car.lr) / (car.tyre_shape * grip)
    return Axles(
        grip,
        1.0 - shift / car.lr,
        1.0 + shift / car.lf,
        car.front_stiffness * per_peak / car.lr,
        car.rear_stiffness * per_peak / car.lf,
    )
