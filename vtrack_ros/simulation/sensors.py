"""The simulated car's odometry."""

import numpy as np

from vtrack_ros.core.angles import snap
from vtrack_ros.core.values import Odometry, State
from vtrack_ros.settings import SensorSettings


class Sensors:
    """Adds seeded white noise to the truth, and reports that noise's variance."""

    def __init__(self, settings: SensorSettings, seed: int) -> None:
        self._settings = settings
        self._random = np.random.default_rng([seed, 1])
        position, speed = settings.position_noise, settings.speed_noise
        self._deviations = np.array(
            [position, position, settings.yaw_noise, speed, speed, settings.yaw_rate_noise]
        )
        self._variance = tuple((self._deviations**2).tolist())

    def measure(self, base: State) -> Odometry:
        """Odometry for the true state of `base_link`."""
        x, y, yaw, vx, vy, yaw_rate = (self._deviations * self._random.standard_normal(6)).tolist()
        noisy = State(
            base.t,
            base.x + x,
            base.y + y,
            snap(base.yaw + yaw),
            base.vx + vx,
            base.vy + vy if self._settings.lateral_speed else 0.0,
            base.yaw_rate + yaw_rate,
        )
        return Odometry(noisy, self._variance)
