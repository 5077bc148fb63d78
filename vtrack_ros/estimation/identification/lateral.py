"""The lateral model: from steering commands and the measured speed to yaw rate and sideslip.

The yaw rate is compared as the wheel angle that would give it without slip. The sideslip is read
from the poses, so no lateral speed need be measured.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.core.jit import formula, kernel, record
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.estimation.identification.fit import SegmentModel
from vtrack_ros.estimation.identification.segments import (
    CELL,
    CELLS,
    RUN_UP,
    SCORED,
    SERIES,
    SIDEWAYS,
    STEER,
    VX,
    VY,
    YAW_RATE,
    delayed,
    lag_shares,
)
from vtrack_ros.vehicle.parameters import Vehicle

DELAY, LAG, OFFSET, GAIN, RATE, FRONT, REAR, FRICTION, INERTIA = range(9)
HEADING_BIAS, SLIP_BIAS, SLIP_SLOPE = range(9, 12)
"""The parameters. GAIN to INERTIA are logarithms. The last three are the odometry's errors: its
heading reads HEADING_BIAS too far left, and its vy / vx reads SLIP_BIAS + SLIP_SLOPE x (lateral
acceleration in g) more than its own poses show."""

KEYS = (
    *("steer_delay", "steer_lag", "steer_offset", "steer_gain", "max_steer_rate"),
    *("cornering_stiffness_front", "cornering_stiffness_rear", "friction", "yaw_inertia"),
)
_SHAPES = 3  # levels that describe the sideslip: its mean, slope and bend
TURNING, SIDESLIP, REPORTED_SLIP = SERIES, SERIES + 1, SERIES + 1 + _SHAPES  # the levels

_SLOWEST = 0.1  # of sqrt(g x wheelbase): at less, the yaw rate says little of the wheels
_UNLIKE = 0.35  # share of the error of an axle's stiffness that the other axle does not have
_NOISE_MARGIN = 4.0  # times its variance: the noise of filtered poses is far from white
_RATE_PROBE = -0.15  # A rate limit shows only once it is reached, so a clearly lower one is tried.
_LEAST_ERROR, _ERROR_SHARE = 2e-4, 0.02  # rad, and of the signal: what even a good model misses
_PLAY = 0.003  # rad of steering that a model car's servo may ignore, which would pass for delay
_MOST_ERROR, _MOST_SHARE = 0.015, 0.3  # the same, beyond which the car has not obeyed
_LEAST_SLIP_ERROR, _SLIP_ERROR_SHARE = 8e-4, 0.04  # likewise for the sideslip
_LEAST_DRIFT = 0.01  # m/s at a wheelbase of 1 m: smoothed poses wander so, and show no noise
_STRAINED = 0.65  # share of the grip at which those shares double: no model follows a skid well
_SLOPE_CELLS = 6  # on either side, over which the speed's slope is taken

# Orthonormal polynomials of degree 1 to 3 over the judged cells, and the RMS of each one's slope.
_POLYNOMIALS = np.linalg.qr(np.vander(np.linspace(-1, 1, SERIES), _SHAPES + 1, True))[0].T[1:]
_POLYNOMIALS = np.ascontiguousarray(_POLYNOMIALS * np.sign(_POLYNOMIALS[:, -1:]))
_SLOPES = np.sqrt((np.diff(_POLYNOMIALS) ** 2).mean(axis=1)) / CELL
_NOISE_GAINS = _NOISE_MARGIN * _SLOPES**2


class LateralModel(SegmentModel):
    """The steering and the single-track model, around the values in a vehicle's file.

    Odometry is poor near rest, so the car must be under way throughout a segment's run-up. An
    `urgent` fit cannot wait for that, and takes the first half second of a drive too.
    """

    keys, first_logarithm = KEYS, GAIN

    def __init__(self, vehicle: Vehicle, urgent: bool = False) -> None:
        car, self._moving_from = vehicle, SCORED if urgent else RUN_UP
        self.slowest = _SLOWEST * math.sqrt(GRAVITY * car.wheelbase)
        small = min(max(math.log(2.0 / car.wheelbase) / math.log(6.0), 0.0), 1.0)  # 1 at 1:10
        names = ("mass", "lf", "lr", "max_steer", "tyre_shape", "cog_height")
        body = {name: getattr(car, name) for name in names}
        self._cars = np.array([record(**body, play=small * _PLAY)])
        given = np.array([key in car.model_fields_set for key in KEYS] + [False] * 3)
        self.trusted = given.copy()
        self.trusted[[OFFSET, GAIN, HEADING_BIAS, SLIP_BIAS, SLIP_SLOPE]] = True
        self.filed = np.array([getattr(car, key) for key in KEYS] + [0.0] * 3)
        self.filed[GAIN:HEADING_BIAS] = np.log(self.filed[GAIN:HEADING_BIAS])

        # Ordinary steering takes from a third to twice this long, in dead time and again in lag.
        slow = min(max(0.09 * math.sqrt(car.wheelbase), 0.05), 0.14)
        self.prior = self.filed.copy()
        self.prior[:OFFSET] = np.where(given[:OFFSET], self.filed[:OFFSET], slow)
        spread = np.array([slow, slow, 0.02, 0.15, 0.3, 0.45, 0.45, 0.25, 0.2, 0.015, 0.015, 0.05])
        # Model cars have softer tyres and less inertia than the defaults, which suit a saloon.
        for index, lower, wider in ((FRONT, 0.6, 0.15), (REAR, 0.6, 0.15), (INERTIA, 0.4, 0.15)):
            self.prior[index] -= small * lower * (not given[index])
            spread[index] += small * wider
        spread[given] *= 0.5
        spread[:OFFSET] = np.maximum(spread[:OFFSET], 0.3 * self.filed[:OFFSET])
        self.covariance = np.diag(spread**2)
        self.covariance[FRONT, REAR] = (1.0 - _UNLIKE**2) * spread[FRONT] * spread[REAR]
        self.covariance[REAR, FRONT] = self.covariance[FRONT, REAR]

        reach = np.array([0.5, 0.6, 0.1, 0.6, 1.5, 2.0, 2.0, 0.7, 1.2, 0.1, 0.1, 0.3])
        front, rear = car.axle_loads
        least = [0.0, 0.0, -0.2, *np.log([0.21, 0.021, 2 * front, 2 * rear, 0.1]), *[-np.inf] * 4]
        most = [1.0, 2.0, 0.2, *np.log([4.9, 14.9, 100 * front, 100 * rear, 2.0]), *[np.inf] * 4]
        self.low = np.minimum(np.maximum(self.filed - reach, least), self.filed)
        self.high = np.maximum(np.minimum(self.filed + reach, most), self.filed)
        # Tyres that stiffen near zero slip would pass for little grip. Only a skid proves that.
        self.low[FRICTION] = self.filed[FRICTION]
        self.nudges = 0.02 * spread
        self.nudges[RATE] = _RATE_PROBE
        self.ageing = np.array([3e-4, 3e-4, 0.0, 0.0, 3e-4]) ** 2

    def suits(self, segment: Array) -> bool:
        speeds = segment[VX, self._moving_from :]
        return bool(speeds.min() > self.slowest or speeds.max() < -self.slowest)

    def residuals(self, segment: Array, candidates: Array) -> tuple[Array, Array]:
        return _residuals(segment, candidates, self._cars)

    def yaw_rates(self, segment: Array, parameters: Array) -> Array:
        """The yaw rate that these parameters predict, in the cells that are judged."""
        yaw_rates = np.empty(SERIES)
        _simulate(segment, parameters, self._cars[0], yaw_rates)
        return yaw_rates


@formula
def _damping(along: float, across: float, stiffness: float, peak: float, shape: float) -> float:
    """An axle's force per sideways speed of its hub, by Pacejka's formula."""
    across = max(abs(across), 1e-9)
    slip = math.atan(across / max(abs(along), 1e-3))
    return peak * math.sin(shape * math.atan(stiffness * slip / (shape * peak))) / across


@formula
def _load_transfer(segment: Array, cell: int, grip: float, car: Any) -> tuple[float, float]:
    """Metres by which driving shifts the weight back, and the grip left per metre of wheelbase."""
    first, last = cell - _SLOPE_CELLS, min(cell + _SLOPE_CELLS, CELLS - 1)
    accel = (segment[VX, last] - segment[VX, first]) / ((last - first) * CELL)
    shift = min(max(accel * car.cog_height / GRAVITY, -0.5 * car.lf), 0.5 * car.lr)
    return shift, math.sqrt(max(grip**2 - accel**2, 0.25 * grip**2)) / (car.lf + car.lr)


@kernel(_nrt=False)
def _simulate(segment: Array, parameters: Array, car: Any, yaw_rates: Array) -> None:
    """Fill `yaw_rates` (SERIES) with what the commands should give. Forces are per mass.

    Each axle is a damper on its sideways speed, and the two equations are solved implicitly, which
    is stable however stiff the tyres and slow the car.
    """
    lf, lr, wheelbase = car.lf, car.lr, car.lf + car.lr
    gain, reach = math.exp(parameters[GAIN]), math.exp(parameters[RATE]) * CELL
    front_stiffness = math.exp(parameters[FRONT]) / car.mass
    rear_stiffness = math.exp(parameters[REAR]) / car.mass
    grip, per_inertia = (
        GRAVITY * math.exp(parameters[FRICTION]),
        car.mass / math.exp(parameters[INERTIA]),
    )
    made, made_on_average = lag_shares(parameters[LAG])
    rack, yaw_rate, vx = (
        gain * segment[STEER, 0],
        segment[YAW_RATE, RUN_UP - 1],
        segment[VX, RUN_UP - 1],
    )
    vy = yaw_rate * (lr - vx * abs(vx) * lf / wheelbase / rear_stiffness)
    for cell in range(CELLS):
        target = gain * delayed(segment, STEER, cell, parameters[DELAY])
        target = min(max(target, -car.max_steer), car.max_steer)
        change = min(max((target - rack) * made, -reach), reach)
        rack += change
        if cell < RUN_UP:
            continue
        vx = 0.5 * (segment[VX, cell - 1] + segment[VX, cell])
        shift, held = _load_transfer(segment, cell, grip, car)
        settling = (
            front_stiffness * (1 + lf * lf * per_inertia)
            + rear_stiffness * (1 + lr * lr * per_inertia)
        ) / 2
        implicit = lag_shares(abs(vx) / settling)[1]
        behind = (1.0 - min(made_on_average, 1.0 - 0.5 * abs(change) / reach)) * change
        steer = rack - 2.0 * (1.0 - implicit) * behind + parameters[OFFSET]

        sin, cos, nose = math.sin(steer), math.cos(steer), vy + lf * yaw_rate
        front_slide, rear_slide = nose * cos - vx * sin, vy - lr * yaw_rate
        front = cos * _damping(
            vx * cos + nose * sin,
            front_slide,
            front_stiffness * (1 - shift / lr),
            held * (lr - shift),
            car.tyre_shape,
        )
        rear = _damping(
            vx, rear_slide, rear_stiffness * (1 + shift / lf), held * (lf + shift), car.tyre_shape
        )
        across = -front * front_slide - rear * rear_slide - vx * yaw_rate
        turning = (lr * rear * rear_slide - lf * front * front_slide) * per_inertia
        # (I - lead x Jacobian) change = CELL x rates, by Cramer's rule.
        lead = implicit * CELL
        front, rear = front * cos * lead, rear * lead
        a, b = 1.0 + front + rear, front * lf - rear * lr + vx * lead
        c, d = (
            (front * lf - rear * lr) * per_inertia,
            1.0 + (front * lf * lf + rear * lr * lr) * per_inertia,
        )
        scale = CELL / max(a * d - b * c, 0.25)
        vy += (d * across - b * turning) * scale
        yaw_rate += (a * turning - c * across) * scale
        if cell >= SCORED:
            yaw_rates[cell - SCORED] = yaw_rate


@kernel(_nrt=False)
def _follow_rear_axle(segment: Array, parameters: Array, car: Any, lateral_speeds: Array) -> None:
    """Fill `lateral_speeds` (SERIES) with the vy that the measured yaw rate implies.

    The front axle's force does not accelerate one point near the rear, its centre of percussion.
    So that point's motion depends on the rear tyres alone, and on no error of the steering.
    """
    wheelbase, stiffness = car.lf + car.lr, math.exp(parameters[REAR]) / car.mass
    behind = math.exp(parameters[INERTIA]) / (car.mass * car.lf)
    grip = GRAVITY * math.exp(parameters[FRICTION])
    vx, yaw_rate = segment[VX, RUN_UP - 1], segment[YAW_RATE, RUN_UP - 1]
    slide = -yaw_rate * vx * abs(vx) * car.lf / wheelbase / stiffness
    for cell in range(RUN_UP, CELLS):
        vx, yaw_rate = segment[VX, cell], segment[YAW_RATE, cell]
        turn = yaw_rate - segment[YAW_RATE, cell - 1]
        shift, held = _load_transfer(segment, cell, grip, car)
        damping = _damping(
            vx, slide, stiffness * (1 + shift / car.lf), held * (car.lf + shift), car.tyre_shape
        )
        damping *= wheelbase / car.lf
        rate = (behind - car.lr) * turn / CELL - vx * (yaw_rate - 0.5 * turn) - damping * slide
        slide += rate * lag_shares(1.0 / damping)[0] / damping
        if cell >= SCORED:
            lateral_speeds[cell - SCORED] = slide + car.lr * yaw_rate


@formula
def _differ(one: Array, other: Array, first: int, last: int) -> bool:
    """Whether two candidates differ in any parameter from `first` to `last`."""
    count = 0
    for index in range(first, last + 1):
        count += one[index] != other[index]
    return count > 0


@kernel
def _residuals(segment: Array, candidates: Array, cars: Any) -> tuple[Array, Array]:
    car, scored = cars[0], segment[:, SCORED:]
    speed, yaw_rate = scored[VX].mean(), scored[YAW_RATE].mean()
    per_yaw_rate, lateral = (car.lf + car.lr) / speed, speed * yaw_rate / GRAVITY
    residuals, tolerances = np.zeros((len(candidates), REPORTED_SLIP + 1)), np.empty(7)
    yaw_rates = np.empty((len(candidates), SERIES))
    lateral_speeds = np.empty_like(yaw_rates)
    reported = np.empty(_SHAPES)
    reported_noise = _slip_beyond(scored[SIDEWAYS], scored[VY], speed, reported)
    for index, parameters in enumerate(candidates):
        # Most candidates of a finite difference share a motion with the first.
        row, turning, sliding = residuals[index], yaw_rates[0], lateral_speeds[0]
        if index == 0 or _differ(parameters, candidates[0], DELAY, INERTIA):
            turning = yaw_rates[index]
            _simulate(segment, parameters, car, turning)
        if index == 0 or _differ(parameters, candidates[0], REAR, INERTIA):
            sliding = lateral_speeds[index]
            _follow_rear_axle(segment, parameters, car, sliding)
        row[TURNING] = (yaw_rate - turning.mean()) * per_yaw_rate
        for cell in range(SERIES):
            row[cell] = (scored[YAW_RATE, cell] - turning[cell]) * per_yaw_rate - row[TURNING]
        noise = _slip_beyond(scored[SIDEWAYS], sliding, speed, row[SIDESLIP:REPORTED_SLIP])
        row[SIDESLIP] += parameters[HEADING_BIAS]
        if scored[VY].any():
            row[REPORTED_SLIP] = (
                reported[0] + parameters[SLIP_BIAS] + parameters[SLIP_SLOPE] * lateral
            )
        if index == 0:
            steady, varying = (turning.mean() * per_yaw_rate) ** 2, turning.var() * per_yaw_rate**2
            hardest = np.abs(segment[VX, RUN_UP:] * segment[YAW_RATE, RUN_UP:]).max()
            strain = 1.0 + (hardest / (_STRAINED * GRAVITY * math.exp(parameters[FRICTION]))) ** 6
            share = _ERROR_SHARE * strain
            tolerances[0] = (_LEAST_ERROR + car.play) ** 2 + share**2 * (
                varying + 0.01 * strain * steady
            )
            tolerances[1] = _LEAST_ERROR**2 + share**2 * (varying + steady)
            slipping = _LEAST_SLIP_ERROR**2 + _LEAST_DRIFT**2 * per_yaw_rate / speed
            for cell in range(SERIES):
                slip = (sliding[cell] - car.lr * scored[YAW_RATE, cell]) / speed
                slipping += (_SLIP_ERROR_SHARE * strain * slip) ** 2 / SERIES
            for shape in range(_SHAPES):
                tolerances[2 + shape] = slipping + noise * _NOISE_GAINS[shape]
            tolerances[5] = slipping + reported_noise * _NOISE_GAINS[0]
            felt = 0.1 * GRAVITY * per_yaw_rate / speed  # the wheel angle for a tenth of a g
            tolerances[6] = min(_MOST_ERROR, felt) ** 2 + _MOST_SHARE**2 * (varying + steady)
    return residuals, tolerances


@kernel
def _slip_beyond(sideways: Array, vy: Array, speed: float, angles: Array) -> float:
    """Fill `angles` with the sideslip that the poses show beyond `vy`: its mean, and how it slopes
    and bends. Returns the variance of the poses' noise over the speed."""
    beyond, moved = np.empty(SERIES), 0.0
    for cell in range(SERIES):
        beyond[cell] = (sideways[cell] - moved - 0.5 * CELL * vy[cell]) / speed
        moved += CELL * vy[cell]
    scatter = beyond.var() * SERIES
    for shape in range(_SHAPES):
        amount = (beyond * _POLYNOMIALS[shape]).sum()
        angles[shape] = amount * _SLOPES[shape]
        scatter -= amount * amount
    return float(max(scatter, 0.0) / (SERIES - _SHAPES - 1))
