"""What the pedals do, and the pedals that give an acceleration."""

from typing import Any

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import GRAVITY, Pedals
from vtrack_ros.vehicle.parameters import Vehicle

COAST_BAND = 0.05  # m/s^2 on either side of coasting in which neither pedal is pressed


@kernel
def pedal_force(throttle: float, brake: float, vx: float, car: Any) -> float:
    """Newtons at the wheels. The drive is limited by force, then by power; brakes oppose motion."""
    drive = min(car.max_drive_force, car.max_power / max(vx, 1e-3))
    return float(throttle * drive - brake * car.max_brake_force * min(max(vx / 0.05, -1.0), 1.0))


def pedals_for(accel: float, vx: float, vehicle: Vehicle, correction: float = 1.0) -> Pedals:
    """The inverse, from the vehicle file, for a car moving forwards. Never presses both.

    The pedals switch at `correction` times the acceleration of coasting.
    """
    coasting = -vehicle.drag * vx * vx / vehicle.mass - vehicle.rolling_resistance * GRAVITY
    force, excess = vehicle.mass * (accel - coasting), accel - correction * coasting
    if abs(excess) <= COAST_BAND or force * excess < 0:
        return Pedals(0.0, 0.0)
    if force < 0:
        return Pedals(0.0, min(-force / vehicle.max_brake_force, 1.0))
    drive = min(vehicle.max_drive_force, vehicle.max_power / max(vx, 1e-3))
    return Pedals(min(force / drive, 1.0), 0.0)
