"""The longitudinal model: from the speed and acceleration commands to the measured speed.

Cars differ in what they obey: `speed` alone, `speed` within the limit that `acceleration` sets,
or `acceleration` alone. The model blends the three, so that none is mistaken for a wrong gain.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.core.jit import kernel, record
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.estimation.identification.fit import SegmentModel
from vtrack_ros.estimation.identification.segments import (
    ACCEL,
    CELL,
    CELLS,
    SCORED,
    SERIES,
    SPEED,
    VX,
    YAW_RATE,
    delayed,
    lag_shares,
    trend,
)
from vtrack_ros.vehicle.parameters import Vehicle

DELAY, LAG, SPEED_GAIN, BRAKE_GAIN, MAX_ACCEL, MAX_DECEL, STRENGTH = range(7)
LIMITED, DIRECT, SLOPE = range(7, 10)
"""The parameters. SPEED_GAIN to STRENGTH are logarithms; STRENGTH is the acceleration obtained
per acceleration commanded. LIMITED and DIRECT are the shares of the second and the third kind of
car. SLOPE is the deceleration that the road and all else cause, in m/s^2."""

KEYS = ("accel_delay", "accel_lag", "speed_gain", "brake_gain")

_SLOWEST = 0.1  # m/s; brakes and dead bands rule below it
_SLIP_PER_G = 1 / 14  # rad, of ordinary tyres: it sets the drag of cornering
_LEAST_ERROR, _ERROR_SHARE = 0.02, 0.05  # m/s^2, and of the signal: what even a good model misses
_MOST_ERROR, _MOST_SHARE = 0.4, 0.3  # the same, beyond which the car has not obeyed
_SWING = 0.1  # s: the speed's scatter about its trend, per error of the acceleration


class LongitudinalModel(SegmentModel):
    """The car's own speed loop behind a dead time and a lag, on a slope."""

    keys, first_logarithm = KEYS, SPEED_GAIN

    def __init__(self, vehicle: Vehicle) -> None:
        car = vehicle
        self._cars = np.array([record(max_speed=car.max_speed)])
        positive = (car.speed_gain, car.brake_gain, car.max_accel, car.max_decel, 1.0)
        self.filed = np.array([car.accel_delay, car.accel_lag, *np.log(positive), 0.5, 0.2, 0.0])
        self.prior, self.trusted = self.filed, np.ones(len(self.filed), bool)
        self.trusted[[LIMITED, DIRECT]] = False
        slow = min(max(0.07 * math.sqrt(car.wheelbase), 0.04), 0.12)
        spread = np.array([slow, slow, 0.5, 0.7, 0.4, 0.4, 0.2, 0.5, 0.5, 0.5])
        self.covariance = np.diag(spread**2)
        reach = np.array([0.5, 1.0, 2.0, 2.0, 1.5, 1.5, 0.7, 1.0, 1.0, 0.3 * GRAVITY])
        least = [0.0, 0.0, *np.log([0.11, 0.11]), *[-np.inf] * 3, 0.0, 0.0, -np.inf]
        most = [1.0, 2.0, *np.log([199.0, 199.0]), *[np.inf] * 3, 1.0, 1.0, np.inf]
        self.low = np.minimum(np.maximum(self.filed - reach, least), self.filed)
        self.high = np.maximum(np.minimum(self.filed + reach, most), self.filed)
        self.nudges = 0.05 * spread
        self.ageing = np.array([0.1]) ** 2

    def suits(self, segment: Array) -> bool:
        speeds = segment[VX, SCORED:]
        return bool(speeds.min() > _SLOWEST or speeds.max() < -_SLOWEST)

    def residuals(self, segment: Array, candidates: Array) -> tuple[Array, Array]:
        return _residuals(segment, candidates, self._cars)

    def speeds(self, segment: Array, parameters: Array) -> Array:
        """The speed that these parameters predict in the judged cells, from that before them."""
        gained = np.empty(SERIES)
        _simulate(segment, parameters, self._cars[0], gained)
        return np.asarray(segment[VX, SCORED - 1] + gained)


@kernel(_nrt=False)
def _simulate(segment: Array, parameters: Array, car: Any, gained: Array) -> None:
    """Fill `gained` (SERIES) with the change of speed, while the loop acts on the measured one."""
    speed_gain, brake_gain = math.exp(parameters[SPEED_GAIN]), math.exp(parameters[BRAKE_GAIN])
    max_accel, max_decel = math.exp(parameters[MAX_ACCEL]), math.exp(parameters[MAX_DECEL])
    strength, (made, made_on_average) = math.exp(parameters[STRENGTH]), lag_shares(parameters[LAG])
    drive = total = 0.0
    for cell in range(1, CELLS):
        vx = 0.5 * (segment[VX, cell - 1] + segment[VX, cell])
        target = min(
            max(delayed(segment, SPEED, cell, parameters[DELAY]), -car.max_speed), car.max_speed
        )
        accel = delayed(segment, ACCEL, cell, parameters[DELAY])
        gain, most = (brake_gain, max_decel) if (target - vx) * vx < 0 else (speed_gain, max_accel)
        demand = min(max(gain * (target - vx), -most), most)
        if abs(accel) > 0.0:  # 0 sets no limit
            limited = strength * min(max(demand, -abs(accel)), abs(accel))
            demand += parameters[LIMITED] * (limited - demand)
            demand += parameters[DIRECT] * (strength * accel - demand)
        change = (demand - drive) * made
        if cell >= SCORED:
            drag = _SLIP_PER_G / GRAVITY * vx * abs(vx) * segment[YAW_RATE, cell] ** 2
            total += CELL * (drive + made_on_average * change - drag - parameters[SLOPE])
            gained[cell - SCORED] = total
        drive += change


@kernel
def _residuals(segment: Array, candidates: Array, cars: Any) -> tuple[Array, Array]:
    residuals, gained = np.empty((len(candidates), SERIES + 1)), np.empty(SERIES)
    tolerances = np.empty(3)
    for index, parameters in enumerate(candidates):
        _simulate(segment, parameters, cars[0], gained)
        if index == 0:
            signal = (trend(gained)[0] + parameters[SLOPE]) ** 2
            tolerances[0] = 0.1 * (_LEAST_ERROR**2 + _ERROR_SHARE**2 * signal)
            tolerances[1] = _LEAST_ERROR**2 + _ERROR_SHARE**2 * signal
            tolerances[2] = _MOST_ERROR**2 + _MOST_SHARE**2 * signal
        for cell in range(SERIES):
            gained[cell] = segment[VX, SCORED + cell] - gained[cell]
        slope, mean = trend(gained)[0], gained.mean()
        residuals[index, SERIES] = slope
        for cell in range(SERIES):
            line = mean + slope * CELL * (cell - 0.5 * (SERIES - 1))
            residuals[index, cell] = (gained[cell] - line) / _SWING
    return residuals, tolerances
