"""Turns an acceleration into the `speed` that gives it on a car with only a speed loop."""

import math

from vtrack_ros.core.values import clamp
from vtrack_ros.vehicle.parameters import Vehicle

_LEAK = 1.0  # 1/s


class SpeedCommand:
    """A proportional speed loop accelerates by gain x (speed - vx), so lead vx by accel / gain.

    The vehicle file's gain may be wrong. So the lead also grows by how far the car has fallen
    behind the speed that the earlier accelerations should have given it.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.reset()

    def reset(self) -> None:
        """Forget the past, after the car has been driven some other way."""
        self._expected: float | None = None
        self._accel = self._lagged = 0.0

    def __call__(
        self, accel: float, slope: float, vx: float, dt: float, direction: int, top: float
    ) -> float:
        """The signed speed to command. It never calls for the other direction, nor passes `top`.

        `slope` is the part of `accel` that the road takes away.
        """
        car = self.vehicle
        self._lagged += (self._accel - self._lagged) * dt / (car.accel_lag + dt)
        expected = vx if self._expected is None else self._expected + self._lagged * dt
        self._expected = expected + (vx - expected) * min(_LEAK * dt, 1.0)
        self._accel = accel - slope
        nominal = abs(accel) / (car.brake_gain if accel * vx < 0 else car.speed_gain)
        sign = math.copysign(1.0, accel)
        lead = clamp(nominal + sign * (self._expected - vx), 0.2 * nominal, 10.0 * nominal)
        speed = direction * (vx + sign * lead)
        most = top + abs(slope) / car.speed_gain if direction * accel > 0 else car.max_speed
        return direction * clamp(speed, 0.0, most)
