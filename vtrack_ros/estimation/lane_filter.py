"""The lane-keeping paper's Kalman filter: four lateral states from the first two."""

import math

import numpy as np

from vtrack_ros.core.angles import wrap
from vtrack_ros.core.values import Array
from vtrack_ros.estimation.kalman import correct, propagate
from vtrack_ros.settings import EstimatorSettings, OdometrySettings, Settings
from vtrack_ros.vehicle.actuators import steer_after
from vtrack_ros.vehicle.discretisation import ONE, STEER, discretise
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.single_track import VX, VY, YAW, YAW_RATE, X, Y, model_of

_MIN_SPEED = 0.02  # m/s
_SATURATION_DOUBT = 500.0  # by which the process noise grows when the car corners at its grip


def lane_model(car: Vehicle, speed: float, curvature: float, point: float) -> Array:
    """The linear model's rates as `discretise` takes them, with the wheel angle held.

    The lateral error is that of `point`.
    """
    pace = max(abs(speed), _MIN_SPEED)
    front = car.cornering_stiffness_front / pace * np.array([-1.0, -car.lf, speed])
    rear = car.cornering_stiffness_rear / pace * np.array([-1.0, car.lr, 0.0])
    rates = np.zeros((5, 8))
    rates[0, 1:4] = speed, 1.0, point
    rates[1, 3], rates[1, ONE] = 1.0, -speed * curvature
    rates[2, 2:5] = (front + rear) / car.mass
    rates[2, 3] -= speed
    rates[3, 2:5] = (car.lf * front - car.lr * rear) / car.yaw_inertia
    return rates


class LaneFilter:
    """`mean` is lateral error, heading error, vy and yaw rate; `covariance` goes with it."""

    def __init__(
        self, vehicle: Vehicle, point: float, process_noise: float, doubt_tyres: bool = True
    ) -> None:
        self._doubt = _SATURATION_DOUBT if doubt_tyres else 0.0
        self.vehicle, self._point = vehicle, point
        self._step, self._work = np.zeros((2, 5, 8))
        turning = vehicle.mass * vehicle.lf / vehicle.yaw_inertia
        self._noise = (process_noise * np.array([0.003, 0.001, 0.3, 0.15 * turning])) ** 2
        self.reset(np.zeros(4))
        self.predict(0.01, 1.0, 0.0, 0.0)  # these two compile
        self.correct(0.0, 0.0, 1.0, 1.0)

    def reset(self, mean: Array) -> None:
        """Start again from a rough estimate."""
        self.mean, self.covariance = mean, np.diag([1e-3, 1e-4, 1e-2, 1e-3])

    def predict(self, dt: float, speed: float, steer: float, curvature: float) -> None:
        """Move on by the model at this speed, discretised exactly."""
        rates = lane_model(self.vehicle, speed, curvature, self._point)
        discretise(rates, dt, self._step, self._work)
        transition = self._step[:4, :4].copy()
        self.mean = transition @ self.mean + steer * self._step[:4, STEER] + self._step[:4, ONE]
        # Towards the limit of grip the linear tyres are no guide, so the measurements take over.
        doubt = 1.0 + self._doubt * (speed * self.mean[3] / self.vehicle.grip) ** 8
        propagate(self.covariance, transition, dt * self._noise * (1.0, 1.0, doubt, doubt))

    def correct(
        self, lateral: float, heading: float, lateral_variance: float, heading_variance: float
    ) -> None:
        """Take in the two measured errors."""
        correct(self.mean, self.covariance, 0, lateral, lateral_variance)
        correct(self.mean, self.covariance, 1, heading, heading_variance)


class PoseLaneFilter:
    """LaneFilter in the place of the EKF, whose interface this has.

    The lane is the line along which the car last pointed, so no path is needed. Position along
    that line, and the speed, are taken as measured.
    """

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self._base = vehicle.position_of(settings[OdometrySettings].point)
        self._lane = LaneFilter(vehicle, self._base, settings[EstimatorSettings].process_noise)
        self._car, self._steer = model_of(vehicle), 0.0
        self.reset(np.zeros(6), np.ones(6))

    def reset(self, measured: Array, variance: Array) -> None:
        """Start again from one measurement."""
        self.mean, self.covariance = measured.copy(), np.diag(np.minimum(variance, 1.0))
        yaw_rate = measured[YAW_RATE]
        self._lane.reset(np.array([0.0, 0.0, measured[VY] - self._base * yaw_rate, yaw_rate]))

    def predict(self, start: float, end: float, log: Array) -> None:
        """Move on under the commands in `log`."""
        dt, before, speed = end - start, self._steer, float(self.mean[VX])
        self._steer = steer_after(before, log, start, dt, self._car)
        self._lane.predict(dt, speed, (before + self._steer) / 2, 0.0)
        self._move_lane(speed * dt)

    def correct(self, measured: Array, variance: Array) -> None:
        """Take in the measured pose and speed."""
        dx, dy, turn = (measured - self.mean)[:3]
        sin, cos = math.sin(self.mean[YAW]), math.cos(self.mean[YAW])
        spread = float(max(variance[X], variance[Y]))
        self._lane.correct(dy * cos - dx * sin, wrap(turn), spread, float(variance[YAW]))
        self._move_lane(dx * cos + dy * sin)
        self.mean[VX] = measured[VX]
        _, yaw, vy, yaw_rate = self._lane.covariance.diagonal()
        self.covariance = np.diag([spread, spread, yaw, variance[VX], vy, yaw_rate])

    def _move_lane(self, along: float) -> None:
        across, turn, vy, yaw_rate = self._lane.mean
        sin, cos = math.sin(self.mean[YAW]), math.cos(self.mean[YAW])
        self.mean[:3] += (along * cos - across * sin, along * sin + across * cos, turn)
        self.mean[VY], self.mean[YAW_RATE] = vy + self._base * yaw_rate, yaw_rate
        self._lane.mean[:2] = 0.0
