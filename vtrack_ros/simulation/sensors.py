"""The simulated car's odometry."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vtrack_ros.core.angles import snap
from vtrack_ros.core.values import Array, Odometry, State
from vtrack_ros.settings import SensorSettings


class Sensors:
    """Adds seeded white noise to the truth, and reports that noise's variance."""

    def __init__(self, settings: SensorSettings, seed: int) -> None:
        self._settings = settings
        position, speed = settings.position_noise, settings.speed_noise
        deviations = np.array(
            [position, position, settings.yaw_noise, speed, speed, settings.yaw_rate_noise]
        )
        self._noise = _white_noise(np.random.default_rng([seed, 1]), deviations)
        self._variance = tuple((deviations**2).tolist())
        self._mishaps = np.random.default_rng([seed, 2])
        self._under_way: deque[Odometry] = deque()

    def deliver(self, base: State) -> Odometry | None:
        """Measure now, and return the message that arrives now, after latency and faults.

        The first is never late or lost, so that a rolling start is not a fault.
        """
        odometry, faults = self.measure(base), self._settings
        if base.t == 0.0:
            return odometry
        lost = 0.0 <= base.t - faults.outage_start < faults.outage_duration
        if faults.dropouts or faults.outliers:
            drop, stray, turn = self._mishaps.random(3).tolist()
            lost |= drop < faults.dropouts
            if stray < faults.outliers:
                x = odometry.base.x + faults.outlier_size * math.cos(math.tau * turn)
                y = odometry.base.y + faults.outlier_size * math.sin(math.tau * turn)
                odometry = replace(odometry, base=replace(odometry.base, x=x, y=y))
        if not lost:
            self._under_way.append(odometry)
        due = self._under_way and base.t - self._under_way[0].base.t >= faults.latency - 1e-9
        return self._under_way.popleft() if due else None

    def measure(self, base: State) -> Odometry:
        """Odometry for the true state of `base_link`."""
        x, y, yaw, vx, vy, yaw_rate = next(self._noise)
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


def _white_noise(random: np.random.Generator, deviations: Array) -> Iterator[list[float]]:
    while True:
        yield from (deviations * random.standard_normal((256, len(deviations)))).tolist()
