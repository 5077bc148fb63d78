"""An extended Kalman filter on the single-track model.

Its state is the pose and speeds of `base_link`, which odometry measures directly, and a slowly
changing disturbance that takes up what the model gets wrong. It keeps the estimate
unbiased on a car that is not as its file says, and lets the positions reveal the lateral speed.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.estimation.kalman import correct, propagate
from vtrack_ros.settings import EstimatorSettings, OdometrySettings, Settings
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.single_track import VX, VY, YAW, YAW_RATE, X, Y, advance, model_of

_SIZE = 9
_NUDGE = 1e-5


class Ekf:
    """`mean[:6]` is x, y, yaw, vx, vy and yaw rate, and `covariance` goes with it."""

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self.mean = np.zeros(_SIZE)
        self.covariance = np.eye(_SIZE)
        self._actuators = np.zeros(2)
        self._car = model_of(vehicle)
        self._base = vehicle.position_of(settings[OdometrySettings].point)
        turning = vehicle.mass * vehicle.lf / vehicle.yaw_inertia  # yaw for each lateral m/s^2
        # Random walks, as the deviation that each state gains in one second.
        walks = np.array([0.003, 0.003, 0.001, 0.03, 0.03, 0.03 * turning, 0.5, 0.7, 0.4 * turning])
        self._noise = (settings[EstimatorSettings].process_noise * walks) ** 2

    def reset(self, measured: Array, variance: Array) -> None:
        """Start again from one measurement."""
        self.mean = np.append(measured, np.zeros(3))
        self.covariance = np.diag(np.append(np.minimum(variance, 1.0), 0.25 * self._noise[6:]))

    def predict(self, start: float, end: float, log: Array) -> None:
        """Move on under the commands in `log`."""
        _predict(
            self.mean,
            self.covariance,
            self._actuators,
            start,
            end,
            log,
            self._noise,
            self._base,
            self._car,
        )

    def correct(self, measured: Array, variance: Array) -> None:
        """Take in the six measured states. One with infinite variance was not measured."""
        _correct(self.mean, self.covariance, measured, variance)


@kernel
def _shift(body: Array, ahead: float) -> None:
    body[X] += ahead * math.cos(body[YAW])
    body[Y] += ahead * math.sin(body[YAW])
    body[VY] += ahead * body[YAW_RATE]


@kernel
def _predict(
    mean: Array,
    covariance: Array,
    actuators: Array,
    start: float,
    end: float,
    log: Array,
    noise: Array,
    base: float,
    car: Any,
) -> None:
    # Column 1 of `ends` is the plain prediction; each later one has that state nudged.
    ends = np.zeros((_SIZE, 8))
    for nudged in range(1, _SIZE):
        state = mean.copy()
        state[X] = state[Y] = 0.0  # far from the origin, differences would drown in rounding
        if nudged > 1:
            state[nudged] += _NUDGE
        body = ends[nudged]
        for index in range(6):
            body[index] = state[index]
        body[6], body[7] = actuators[0], actuators[1]
        _shift(body, -base)
        advance(body, start, end, log, state[6:], car)
        _shift(body, base)
    jacobian = np.eye(_SIZE)
    for row in range(6):
        for column in range(2, _SIZE):
            slope = (ends[column, row] - ends[1, row]) / _NUDGE
            jacobian[row, column] = min(max(slope, -200.0), 200.0)  # brakes that grab are a step
        mean[row] = ends[1, row] + (mean[row] if row <= Y else 0.0)
    if mean[VX] == 0.0:  # held by the brakes, says the model; odometry may know better
        jacobian[VX, VX], jacobian[VX, 6] = 1.0, 0.0
    actuators[0], actuators[1] = ends[1, 6], ends[1, 7]
    propagate(covariance, jacobian, noise * (end - start))


@kernel
def _correct(mean: Array, covariance: Array, measured: Array, variance: Array) -> None:
    mean[YAW] = measured[YAW] + (mean[YAW] - measured[YAW] + math.pi) % math.tau - math.pi
    for index in range(6):
        if variance[index] < math.inf:
            correct(mean, covariance, index, measured[index], variance[index])
