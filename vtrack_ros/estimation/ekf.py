"""An extended Kalman filter on the car's kinematics, which needs no commands.

Of the vehicle it reads only the axle positions, so the identifier downstream cannot learn the
vehicle file's errors from it. Speed and yaw rate change at rates that are states themselves, so a
ramp in either is followed without lag.

The rear axle is not steered, so its lateral speed u follows from the yaw rate r alone:

    du/dt = -u / (compliance |vx|) - vx r + disturbance

That is exact for a linear tyre and a yaw inertia of mass x lf x lr. `compliance` is the axle's slip
angle per lateral acceleration. The filter learns it, and also the steady errors of the sensors,
which would otherwise pass for slip.
"""

import math

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.estimation.kalman import correct_sum, propagate
from vtrack_ros.settings import EstimatorSettings, OdometrySettings, Settings
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.single_track import VX, VY, YAW, YAW_RATE, X, Y

ACCEL, YAW_ACCEL, DISTURBANCE = 6, 7, 8
# The states from here on describe the car and its sensors, and change only slowly.
COMPLIANCE = 9
HEADING_BIAS = 10  # rad by which the measured heading is left of the car's
MISALIGNMENT = 11  # rad: the measured vy less that of the poses, per vx
UNSEEN_SLIP = 12  # share of the rear axle's slip that the measured vy leaves out
GYRO_BIAS = 13  # rad/s
SPEED_ERROR = 14  # share by which the poses move faster than vx says
_SIZE = 15

_COMPLIANCE = 0.008  # rad s^2/m of an ordinary tyre
_DISTURBANCE_TIME = 1.0  # s for which a gust, a bank or a load transfer lasts
_INERTIA_DOUBT = 0.1  # s^0.5: the slip that an unusual yaw inertia adds, per lr x yaw acceleration
_CORNERING = 0.5  # m/s^2
_LONGEST_STEP = 0.025  # s
_NUDGE = 1e-6

# For each slow state: its deviation at the start, the deviation that it gains in one second, its
# bounds, and its deviation once it has proved to be far from 0. Sensors are trusted until then, so
# that good odometry does not pay for the doubt.
_SLOW = np.array(
    [
        (0.005, 3e-4, 0.0005, 0.1, 0.0),
        (0.001, 1e-4, -0.3, 0.3, 0.02),
        (0.001, 1e-4, -0.3, 0.3, 0.02),
        (0.03, 1e-3, -1.0, 1.0, 0.5),
        (0.0003, 5e-5, -0.2, 0.2, 0.01),
        (0.02, 1e-3, -0.5, 1.0, 0.0),
    ]
)
_FAR = 3.0  # deviations at the start


class Ekf:
    """`mean[:6]` is x, y, yaw, vx, vy and yaw rate of `base_link`; `covariance` goes with it.

    The yaw keeps the measured heading's bias, and vy is how the poses move across that heading.
    """

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self._ahead = vehicle.lr + vehicle.position_of(settings[OdometrySettings].point)
        self._time = math.sqrt(vehicle.wheelbase / GRAVITY)  # s; a small car turns that much sooner
        self._lr = vehicle.lr
        self._prior = np.append([1, 1, 1, 1, 10, 1, 2, 0.1 / self._time**2, 0.2], _SLOW[:, 0]) ** 2
        # Random walks, as the deviation that each state gains in one second. The yaw rate's are
        # wide, so that a gyro passes nearly straight through.
        turning, jerk = 0.02 / self._time**1.5, 0.2 / self._time**2.5
        self._walks = np.append([0.002, 0.002, 5e-4, 0.1, 0.01, turning, 2, jerk, 0.1], _SLOW[:, 1])
        self._walks *= settings[EstimatorSettings].process_noise
        self.mean, self.covariance = np.zeros(_SIZE), np.diag(self._prior)
        self.mean[COMPLIANCE] = _COMPLIANCE
        self._doubts = _SLOW[:, 4] ** 2

    def reset(self, measured: Array, variance: Array) -> None:
        """Start again from one measurement. The slow states stay, as the new first guess."""
        mean = self.mean
        mean[:6], mean[6:COMPLIANCE] = measured, 0.0
        self.covariance, self._doubts = np.diag(self._prior), _SLOW[:, 4] ** 2
        self.correct(measured, variance)
        # Where the odometry has no vy, the rear axle slips as it would in a steady curve.
        slip = -mean[COMPLIANCE] * abs(mean[VX]) * mean[VX] * mean[YAW_RATE]
        doubt = 1e-4 + slip**2 + (0.003 * mean[VX]) ** 2
        correct_sum(mean, self.covariance, _slip_weights(mean, self._ahead), slip, doubt)

    def predict(self, start: float, end: float, log: Array) -> None:
        """Move on from `start` to `end`. Only the lane filter needs the commands in `log`."""
        steps, car = math.ceil((end - start) / _LONGEST_STEP), (self._ahead, self._lr, self._time)
        for _ in range(steps):
            _predict(self.mean, self.covariance, (end - start) / steps, self._walks, *car)

    def correct(self, measured: Array, variance: Array) -> None:
        """Take in the six measured states. One with infinite variance was not measured."""
        _correct(self.mean, self.covariance, measured, variance, self._ahead)
        _review(self.mean, self.covariance, self._doubts)


@kernel
def _cornering(mean: Array) -> bool:
    """Whether slip can teach anything. On a straight its noise would, and always the same way."""
    return bool(abs(mean[VX] * mean[YAW_RATE]) > _CORNERING)


@kernel
def _noise(mean: Array, usual: Array, lr: float, time: float) -> Array:
    """The variance that each state gains in one second, from its `usual` random walk."""
    vx, walks = mean[VX], usual.copy()
    agility = min(1.0, 0.1 + abs(vx) / (GRAVITY * time))  # a slow car turns gently
    walks[YAW_RATE] *= agility
    walks[YAW_ACCEL] *= agility
    walks[DISTURBANCE] *= 1.0 + abs(vx * mean[YAW_RATE])  # loaded tyres are less linear
    walks[VY] += _INERTIA_DOUBT * lr * abs(mean[YAW_ACCEL])
    if not _cornering(mean):
        walks[COMPLIANCE] = walks[UNSEEN_SLIP] = 0.0
    return walks * walks


@kernel
def _slip_weights(mean: Array, ahead: float) -> Array:
    """The rear axle's true lateral speed, as a weighted sum of the states."""
    weights = np.zeros(_SIZE)
    weights[VY], weights[YAW_RATE], weights[HEADING_BIAS] = 1.0, -ahead, mean[VX]
    return weights


@kernel
def _advance(state: Array, dt: float, ahead: float, time: float) -> None:
    """One step by the midpoint rule; the slip, which settles at once at low speed, exactly."""
    accel, yaw_accel, bias = state[ACCEL], state[YAW_ACCEL], state[HEADING_BIAS]
    vx, yaw_rate = state[VX] + accel * dt / 2, state[YAW_RATE] + yaw_accel * dt / 2
    slip = state[VY] - ahead * state[YAW_RATE] + bias * state[VX]
    lag = state[COMPLIANCE] * max(abs(vx), 1e-3)
    steady = lag * (state[DISTURBANCE] - vx * yaw_rate)
    left = math.exp(-dt / lag)
    vy = steady + (slip - steady) * (1 - left) * lag / dt + ahead * yaw_rate - bias * vx
    vx *= 1 + state[SPEED_ERROR]
    yaw = state[YAW] + yaw_rate * dt / 2
    state[X] += (vx * math.cos(yaw) - vy * math.sin(yaw)) * dt
    state[Y] += (vx * math.sin(yaw) + vy * math.cos(yaw)) * dt
    state[YAW] += yaw_rate * dt
    state[VX] += accel * dt
    state[YAW_RATE] += yaw_accel * dt
    state[VY] = steady + (slip - steady) * left + ahead * state[YAW_RATE] - bias * state[VX]
    state[YAW_ACCEL] *= math.exp(-dt / (2 * time))
    state[DISTURBANCE] *= math.exp(-dt / _DISTURBANCE_TIME)


@kernel
def _predict(
    mean: Array, covariance: Array, dt: float, walks: Array, ahead: float, lr: float, time: float
) -> None:
    noise = dt * _noise(mean, walks, lr, time)
    x, y = mean[X], mean[Y]
    mean[X] = mean[Y] = 0.0  # far from the origin, differences would drown in rounding
    before, nudged, jacobian = mean.copy(), mean.copy(), np.eye(_SIZE)
    _advance(mean, dt, ahead, time)
    for column in range(YAW, _SIZE):
        if column == COMPLIANCE and not _cornering(before):
            continue
        for row in range(_SIZE):
            nudged[row] = before[row] + (_NUDGE if row == column else 0.0)
        _advance(nudged, dt, ahead, time)
        for row in range(COMPLIANCE):
            jacobian[row, column] = (nudged[row] - mean[row]) / _NUDGE
    mean[X] += x
    mean[Y] += y
    # Half of the noise enters before the step, so that it reaches the states that integrate it.
    _add_noise(covariance, noise / 2, ahead)
    propagate(covariance, jacobian, np.zeros(_SIZE))
    _add_noise(covariance, noise / 2, ahead)


@kernel
def _add_noise(covariance: Array, noise: Array, ahead: float) -> None:
    for index in range(_SIZE):
        covariance[index, index] += noise[index]
    # A change of the yaw rate swings `base_link` about the rear axle.
    covariance[VY, VY] += ahead**2 * noise[YAW_RATE]
    covariance[VY, YAW_RATE] += ahead * noise[YAW_RATE]
    covariance[YAW_RATE, VY] += ahead * noise[YAW_RATE]


@kernel
def _correct(
    mean: Array, covariance: Array, measured: Array, variance: Array, ahead: float
) -> None:
    mean[YAW] = measured[YAW] + (mean[YAW] - measured[YAW] + math.pi) % math.tau - math.pi
    for index in range(6):
        if variance[index] == math.inf:
            continue
        weights, value = np.zeros(_SIZE), measured[index]
        if index == VY:  # less UNSEEN_SLIP x slip, linearised in both
            weights, slip = _slip_weights(mean, ahead), 0.0
            for state in range(_SIZE):
                slip += weights[state] * mean[state]
                weights[state] *= -mean[UNSEEN_SLIP]
            weights[MISALIGNMENT] = mean[VX]
            if _cornering(mean):
                weights[UNSEEN_SLIP] = -slip
                value -= mean[UNSEEN_SLIP] * slip
        elif index == YAW_RATE:
            weights[GYRO_BIAS] = 1.0
        weights[index] += 1.0
        correct_sum(mean, covariance, weights, value, variance[index])


@kernel
def _review(mean: Array, covariance: Array, doubts: Array) -> None:
    """Keep the slow states in bounds, and open each one up the first time that it is far from 0."""
    for row in range(len(_SLOW)):
        index = COMPLIANCE + row
        mean[index] = min(max(mean[index], _SLOW[row, 2]), _SLOW[row, 3])
        if abs(mean[index]) > _FAR * _SLOW[row, 0]:
            covariance[index, index] += doubts[row]
            doubts[row] = 0.0
