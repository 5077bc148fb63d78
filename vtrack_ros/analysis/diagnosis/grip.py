"""Out of grip: an axle slips far more than its force accounts for, or the path asks too much."""

import math
from collections.abc import Sequence

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import (
    Finding,
    Mask,
    Span,
    during,
    rows_of,
    spans_of,
    when,
)
from vtrack_ros.analysis.diagnosis.motion import SLOWEST, DriveMotion
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.settings import SpeedSettings
from vtrack_ros.vehicle.parameters import Vehicle

# A Pacejka tyre slips 2.5 times as much as a linear one at 98% of its peak, and 1.6 times at 88%.
_SLIDING, _STRAINED = 2.5, 1.6
_TRUE_PLAY = 0.015  # rad of slip that is never a slide
# Of a full-size car and of a model car:
_MEASURED_PLAY = (0.035, 0.07)  # rad of slip that offsets and noise may add
_UNDERSTEER = (0.03, 0.08)  # rad per g, taken where the vehicle is not known
_SCRUB = 0.5  # 1/rad; in a tight turn the two front wheels fight each other
_SPIN = 0.6  # rad of sideslip, which no point of a gripping car has
_LEAST_ACCEL = 0.04 * GRAVITY  # even ice gives more; with less, the car ignores its steering
_SHORTEST = 0.25  # s
_NEAR_THE_LIMIT, _AT_THE_LIMIT = 0.75, 0.95  # shares of the grip
_SHORT_BY = 1.1  # factor by which the path asks for more than the car gives
_SAFE_SHARE = 0.6  # of the grip, as the speed profile takes by default


def slides(motion: DriveMotion) -> list[Span]:
    """Each from the time at which its tyres began to give."""
    t, ratio = motion.t, np.maximum(*_slip_ratios(motion))
    overtaxed = _overtaxed(motion)
    sliding = during(t, spans_of(t, (ratio > _SLIDING) | overtaxed, _SHORTEST)) & motion.driven
    strained = spans_of(t, (ratio > _STRAINED) | overtaxed)
    return motion.harmful([span for span in strained if sliding[rows_of(t, span)].any()])


def grip_found(motion: DriveMotion, spans: Sequence[Span]) -> float:
    """The acceleration that the tyres gave in these slides, in m/s^2."""
    return float(np.percentile(motion.accel[_sliding_in(motion, spans)], 75))


def out_of_grip(motion: DriveMotion, spans: list[Span]) -> Finding:
    """The finding of these slides."""
    rows, grip, car = _sliding_in(motion, spans[:1]), grip_found(motion, spans), motion.car
    front, rear = (np.median(ratio[rows]) for ratio in _slip_ratios(motion))
    how = "the front tyres slid (understeer)" if front > rear else "the rear tyres slid (oversteer)"
    if max(front, rear) < _SLIDING and _overtaxed(motion)[rows].any():
        how = f"the path asked the tyres for up to {_demand(motion)[rows].max():.1f} m/s²"
    speed, friction = abs(float(motion.speed[rows][0])), grip / GRAVITY
    evidence = (
        f"{when(spans)} {how}, at {speed:.1f} m/s. They gave only about {grip:.1f} m/s², as with "
        f"a friction of {friction:.2f}"
    )
    evidence += f"; the vehicle file has {car.friction:g}. " if motion.knows_vehicle else ". "
    safe = f"{max(_SAFE_SHARE * grip, 0.1):.2g}"
    general, own = f"Slow down for the bends, to {safe} m/s²", f"Set speed.max_lateral_accel={safe}"
    if np.median(np.abs(motion.lateral_accel[rows]) - 0.5 * motion.accel[rows]) < 0.0:
        braking = np.median(motion.slope(np.abs(motion.speed), motion.window)[rows]) < 0.0
        verb, key = ("brake", "max_decel") if braking else ("accelerate", "max_accel")
        general += f", and {verb} as gently: that took most of the grip"
        own += f" and speed.{key}={safe}"
    if motion.scenario.settings[SpeedSettings].profile == "constant":
        own += " and speed.profile=limits, or lower speed.max"
    elif grip < 0.85 * car.grip:
        own += f", or put friction: {max(friction, 0.05):.2f} in the vehicle file"
    own += ". Allowing more distance from the path would only let the car slide further."
    evidence += motion.harm(spans)
    return Finding("grip", "Out of grip", evidence, motion.advice(f"{general}.", own), tuple(spans))


def _sliding_in(motion: DriveMotion, spans: Sequence[Span]) -> Mask:
    strained = (np.maximum(*_slip_ratios(motion)) > _STRAINED) | _overtaxed(motion)
    return np.asarray(during(motion.t, spans) & strained & motion.driven)


def _demand(motion: DriveMotion) -> Array:
    """The lateral acceleration that the path takes at the car's speed."""
    turning = motion.smooth(motion.yaw_rate, motion.window) - motion.excess_yaw_rate(motion.window)
    return np.abs(motion.speed * turning)


def _overtaxed(motion: DriveMotion) -> Mask:
    """An MPC holds the tyres just short of sliding, however much more the path asks for."""
    grip, demand = min(motion.car.grip, motion.learned.grip), _demand(motion)
    short = (demand > _AT_THE_LIMIT * grip) & (demand > _SHORT_BY * np.abs(motion.lateral_accel))
    near = motion.trusted & (motion.accel > _NEAR_THE_LIMIT * grip)
    return np.asarray(short & near & motion.knows_vehicle)


def _slip_ratios(motion: DriveMotion) -> tuple[Array, Array]:
    """Each axle's slip to the outside, over that of a linear tyre at the same acceleration."""
    car, small = motion.car, motion.car.wheelbase < 1.0
    along, across = np.maximum(np.abs(motion.speed), 1e-3), motion.lateral_speed
    yaw_rate, used = motion.smooth(motion.yaw_rate, motion.window), motion.accel
    rear = -np.arctan2(across - car.lr * yaw_rate, along)
    if motion.wheels_measured:
        steer = np.sign(motion.speed) * motion.smooth(motion["steer"], motion.window)
        front = steer - np.arctan2(across + car.lf * yaw_rate, along)
        front, rear, play = np.abs(front), np.abs(rear), _TRUE_PLAY
    else:  # The pose may be of another point than is said, which in reverse passes for a skid.
        turning = motion.speed * np.abs(yaw_rate) > _LEAST_ACCEL
        side, play = np.sign(yaw_rate) * turning, _MEASURED_PLAY[small]
        front, rear = side * _understeer(motion, yaw_rate / along), side * rear
    front -= _SCRUB * np.arctan(car.wheelbase * yaw_rate / along) ** 2
    if motion.knows_vehicle:
        softness = np.maximum(_softness(car), _softness(motion.learned))
        # Speeding the turn up or down takes force of the axles too.
        twist = motion.slope(yaw_rate, motion.window) * car.yaw_inertia / car.mass
        axles = motion.lateral_accel + np.outer((1 / car.lr, -1 / car.lf), twist)
        used = np.maximum(used, np.abs(axles))
    else:
        rear, softness = rear * (rear > _SPIN), np.full(2, _UNDERSTEER[small])
    fast = np.hypot(along, across) > SLOWEST * math.sqrt(GRAVITY * car.wheelbase)
    slips = np.maximum(np.array([front, rear]) - play, 0.0) * (fast & motion.trusted)
    ratios = slips * GRAVITY / np.maximum(used, _LEAST_ACCEL) / softness[:, None]
    return ratios[0], ratios[1]


def _softness(car: Vehicle) -> Array:
    """Each axle's slip in rad per g."""
    return np.divide(car.axle_loads, (car.cornering_stiffness_front, car.cornering_stiffness_rear))


def _understeer(motion: DriveMotion, curvature: Array) -> Array:
    """The steering beyond what the curvature takes, going by the car's own gentler turns."""
    if motion.wheels is None:
        return np.zeros_like(curvature)
    steer, wheelbase = motion.smooth(motion.wheels, motion.window), motion.car.wheelbase
    turning = motion.driven & (motion.pace > SLOWEST) & (np.abs(steer) > 0.02)
    if not turning.any():
        return np.zeros_like(curvature)
    gentle = turning & (np.abs(steer) <= np.median(np.abs(steer[turning])))
    share = wheelbase * float(np.median(curvature[gentle] / steer[gentle]))
    if motion.knows_vehicle:  # The wheels may turn less than they are told.
        return np.asarray(min(max(share, 0.6), 1.0) * steer - np.arctan(wheelbase * curvature))
    return steer - wheelbase * curvature / share if share > 0.0 else np.zeros_like(curvature)
