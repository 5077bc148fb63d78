"""Steering at its angle limit or its rate limit, while the car leaves the path."""

import math

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import Finding, Span, during, rows_of, spans_of, when
from vtrack_ros.analysis.diagnosis.motion import AFTERMATH, DriveMotion
from vtrack_ros.settings import SpeedSettings

_AT_LIMIT = 0.97  # share of a limit
_SHORTEST_LOCK, _SHORTEST_RAMP = 0.35, 0.25  # s
_BEHIND = 0.1  # s of turning at full rate that the wheels must lack, beyond their usual delay
_LEAST_LOCK = 0.2  # rad; a command that rests at less is a steady bend
_AS_FILED = 0.85  # share of the file's value, below which the car falls short of it


def at_lock(motion: DriveMotion) -> list[Span]:
    """For a car that is not known, the lock is a level at which the command is cut off."""
    if (command := motion.command) is None:
        return []
    car, size = motion.car, np.abs(command)
    if motion.knows_vehicle:
        held = car.steer_gain * size > _AT_LIMIT * car.max_steer
        if motion.wheels_measured:
            held |= np.abs(motion["steer"]) > 0.995 * car.max_steer
    else:
        held = size >= max(size.max() - 1e-6, _LEAST_LOCK)
    return motion.harmful(spans_of(motion.t, held & motion.meant_on_path, _SHORTEST_LOCK))


def angle_limit(motion: DriveMotion, spans: list[Span]) -> Finding:
    """The finding of these stretches at full lock."""
    assert motion.command is not None
    car, rows = motion.car, during(motion.t, spans) & motion.driven
    lock = float(np.abs(motion.command[rows]).max())
    rows &= np.abs(motion.command) >= _AT_LIMIT * lock
    turning = np.sign(motion.command[rows]) * motion.yaw_rate[rows] / motion.speed[rows]
    curvature, filed = float(np.median(turning)), math.tan(car.max_steer) / car.wheelbase
    evidence = f"{when(spans)} the steering command stood at its limit of {lock:.2f} rad"
    remedy = "Widen the turn or take it more slowly, and start the car nearer the path's direction."
    if curvature < 0.1 * filed:
        evidence += ", yet the car did not turn that way. "
        remedy = "Check the steering's servo and its sign, and whether somebody else was steering."
    else:
        evidence += f", and the car drove a radius of {1 / curvature:.3g} m"
        evidence += f"; by its file, {1 / filed:.3g} m. " if motion.knows_vehicle else ". "
        if motion.knows_vehicle and curvature < _AS_FILED * filed:
            angle = math.atan(curvature * car.wheelbase)
            remedy = (
                f"Widen the turn. The car turned as if its wheels stood at {angle:.2f} rad, so "
                "measure max_steer and steer_gain again, or slow down if it understeers."
            )
    title = "Steering at its angle limit"
    return Finding("steer_angle", title, evidence + motion.harm(spans), remedy, tuple(spans))


def at_full_rate(motion: DriveMotion) -> list[Span]:
    """The wheels turn steadily at their greatest rate, which is a limit or leaves them behind."""
    if motion.wheels is None or motion.command is None:
        return []
    car, t, rate = motion.learned, motion.t, motion.wheel_rate
    fastest = float(rate.max())
    ramps = spans_of(t, (rate > _AT_LIMIT * fastest) & motion.meant_on_path, _SHORTEST_RAMP)
    if fastest < _AT_LIMIT * motion.servo.rate:
        if not motion.wheels_measured:
            return []
        asked = car.steer_gain * np.interp(t - car.steer_delay - car.steer_lag, t, motion.command)
        behind = np.abs(asked + car.steer_offset - motion.wheels) > _BEHIND * fastest
        behind &= np.abs(rate - fastest) < 0.002 * fastest
        ramps = [ramp for ramp in ramps if behind[rows_of(t, ramp)].mean() > 0.5]
    elif fastest > _AS_FILED * motion.car.max_steer_rate:
        for lock in at_lock(motion):  # The way to a longer stay at full lock, and back, is of that.
            ramps = [it for it in ramps if not _belongs_to(it, lock)]
    return motion.harmful(ramps)


def _belongs_to(ramp: Span, lock: Span) -> bool:
    beside = ramp.end > lock.start - AFTERMATH and ramp.start < lock.end + AFTERMATH
    return beside and min(ramp.end, lock.start) - ramp.start < lock.end - lock.start


def rate_limit(motion: DriveMotion, spans: list[Span]) -> Finding:
    """The finding of these stretches at the full rate."""
    fastest, filed = float(motion.wheel_rate.max()), motion.car.max_steer_rate
    evidence = f"{when(spans)} the wheels turned at their limit of {fastest:.2g} rad/s"
    if motion.knows_vehicle and fastest < _AS_FILED * filed:
        evidence += f"; the vehicle file has {filed:g}"
        own = f"Put max_steer_rate: {fastest:.2g} in the vehicle file, and the speeds allow for it."
    elif motion.scenario.settings[SpeedSettings].profile == "constant":
        own = "Lower speed.max, or set speed.profile=limits, which allows for max_steer_rate."
    else:
        own = "Lower speed.max, or smooth the path with path.smoothing."
    remedy = motion.advice("Drive more slowly where the curvature changes.", own)
    evidence += f". {motion.harm(spans)}"
    return Finding("steer_rate", "Steering at its rate limit", evidence, remedy, tuple(spans))
