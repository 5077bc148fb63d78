"""Odometry as it comes in, the filter's estimate out."""

import math

import numpy as np

from vtrack_ros.core.angles import snap
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array, Command, Estimate, Odometry, State
from vtrack_ros.estimation.ekf import Ekf
from vtrack_ros.estimation.jumps import pose_jumped
from vtrack_ros.estimation.lane_filter import PoseLaneFilter
from vtrack_ros.estimation.screening import Screen, signed
from vtrack_ros.settings import EstimatorSettings, OdometrySettings, Settings
from vtrack_ros.vehicle.actuators import CommandLog
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.single_track import VX, VY, YAW, YAW_RATE, X, Y

_TIME_JUMP = 0.5  # s, either way, after which the filter starts again
_PATIENCE = 0.1  # s for which poses that disagree are outliers, before they are a jump
_GATE = 6.0  # standard deviations
_JUMP_SPEED, _JUMP_YAW_RATE = 1.5, 2.0  # m/s and rad/s that no car gains between two poses


class OdometryEstimator:
    """Sorts out bad, old and outlying odometry, and feeds the rest to the filter.

    `outliers` and `resets` count what it has met. While the odometry contradicts itself there is no
    estimate, and `fault` says why.
    """

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self.outliers = self.resets = 0
        self._odometry = known = settings[OdometrySettings]
        deviations = [known.position_noise] * 2 + [known.yaw_noise]
        deviations += [known.speed_noise] * 2 + [known.yaw_rate_noise]
        self._assumed = [deviation**2 for deviation in deviations]
        name = settings[EstimatorSettings].filter
        kind = PoseLaneFilter if name == "lane" else Ekf
        self._unfiltered = name == "none"  # the filter then only tells outliers
        self._filter: Ekf | PoseLaneFilter = kind(vehicle, settings)
        self._screen = Screen()
        self._log = CommandLog(Command(0.0, 0.0, 0.0))
        self._time: float | None = None
        self._agreed_at = self._yaw = 0.0
        self._doubts = 0
        self._filter.reset(np.zeros(6), np.ones(6))  # these four compile
        self._filter.predict(0.0, 0.01, self._log.rows)
        self._filter.correct(np.zeros(6), np.ones(6))
        self._agrees(np.zeros(6), np.ones(6))

    def commanded(self, t: float, command: Command) -> None:
        """Note a command that the car was sent at time `t`. Only the lane filter reads it."""
        if math.isfinite(t + command.steering_angle + command.speed + command.acceleration):
            self._log.add(t, command)

    def update(self, odometry: Odometry) -> Odometry | None:
        """The estimate at the odometry's time. None if it is not finite, repeated or overtaken."""
        base, ekf = odometry.base, self._filter
        gap = math.inf if self._time is None else base.t - self._time
        if not base.usable or -_TIME_JUMP <= gap <= 0.0:
            return None
        given, base = base, self._screen.take(signed(base, self._odometry), gap)
        measured = np.array((base.x, base.y, base.yaw, base.vx, base.vy, base.yaw_rate), float)
        variance = self._variance(odometry)
        if self._time is None or abs(gap) > _TIME_JUMP:
            self._reset(base, measured, variance)
        else:
            ekf.predict(self._time, base.t, self._log.rows)
            if self._agrees(measured, variance):
                if self._unfiltered:
                    ekf.reset(measured, variance)
                else:
                    ekf.correct(measured, self._without_repeats(variance, given, base))
                self._agreed_at, self._doubts = base.t, 0
            elif base.t - self._agreed_at > _PATIENCE and self._doubts >= 2:
                self._reset(base, measured, variance)
            else:
                self.outliers += 1
                self._doubts += 1
        self._time, self._yaw = base.t, given.yaw
        if self.fault:
            return None
        x, y, yaw, vx, vy, yaw_rate = ekf.mean[:6].tolist()
        estimate = Estimate(base.t, x, y, snap(yaw), vx, vy, yaw_rate)
        return Odometry(estimate, tuple(ekf.covariance.diagonal()[:6].tolist()))

    def restart(self) -> None:
        """Begin again with the next odometry, whatever its time."""
        self.resets += self._time is not None
        self._time = None

    @property
    def fault(self) -> str:
        """How the odometry contradicts itself, if it does."""
        return self._screen.fault

    @property
    def covariance(self) -> Array:
        """The estimate's full covariance over x, y, yaw, vx, vy and yaw rate."""
        return self._filter.covariance[:6, :6]

    def _variance(self, odometry: Odometry) -> Array:
        variance = [
            given if self._odometry.use_covariance and 0.0 < given < math.inf else assumed
            for given, assumed in zip(odometry.variance, self._assumed, strict=True)
        ]
        # A sender that has no lateral speed or yaw rate leaves the field at exactly 0.
        for index, value in ((VY, odometry.base.vy), (YAW_RATE, odometry.base.yaw_rate)):
            if value == 0.0:
                variance[index] = math.inf
        return np.array(variance)

    def _without_repeats(self, variance: Array, given: State, carried: State) -> Array:
        """A repeated pose that Screen has carried on knows nothing of slip, and is no news."""
        if isinstance(self._filter, Ekf) and (carried.x, carried.y) != (given.x, given.y):
            variance[X] = variance[Y] = math.inf
            if given.yaw == self._yaw:
                variance[YAW] = math.inf
        return variance

    def _agrees(self, measured: Array, variance: Array) -> bool:
        known = self._filter
        return _within_gate(known.mean, known.covariance, measured, variance, self._odometry.jump)

    def _reset(self, base: State, measured: Array, variance: Array) -> None:
        if self._time is None or base.t < self._time:
            self._log = CommandLog(Command(0.0, base.vx, 0.0))
        self.resets += self._time is not None
        self._filter.reset(measured, variance)
        self._agreed_at, self._doubts = base.t, 0


@kernel
def _within_gate(
    mean: Array, covariance: Array, measured: Array, variance: Array, jump: float
) -> bool:
    """Whether noise, or a change that a car can make, explains a measurement."""
    gate = np.empty(6)
    for index in range(6):
        gate[index] = _GATE * math.sqrt(variance[index] + covariance[index, index])
    for index, least in ((VX, _JUMP_SPEED), (VY, _JUMP_SPEED), (YAW_RATE, _JUMP_YAW_RATE)):
        if not abs(measured[index] - mean[index]) <= max(least, gate[index]):
            return False
    reach = max(jump, gate[X], gate[Y])
    return not pose_jumped(mean, measured, reach, reach, gate[YAW])
