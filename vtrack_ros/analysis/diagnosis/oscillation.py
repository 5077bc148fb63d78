"""Oscillation from delay: the car swings from side to side, and the path does not."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import (
    Finding,
    Span,
    joined,
    rows_of,
    spans_of,
    when,
)
from vtrack_ros.analysis.diagnosis.motion import DriveMotion
from vtrack_ros.core.values import GRAVITY, Array
from vtrack_ros.settings import AdaptationSettings
from vtrack_ros.vehicle.cornering import response_time

_FELT_ACCEL, _FELT_STEER = 0.05 * GRAVITY, 0.05  # a swing counts if it needs either; m/s^2, rad
_LEAST_SWINGS = 4  # unless the car is seen to answer late: it may be off the path after two
_DYING = 0.45  # share of the largest swing, below which later ones do not count
_WIDE_STEERING = 0.2  # rad from side to side, which matters even if the car keeps its line
_LONGEST_SWING = 5.0  # s
_IRREGULAR = 2.2  # ratio of the lengths of two swings in a row
_UNFORCED = 0.6  # share of a swing against the path that must be the car's own turning
_STEERED = 0.3  # share of the swings that the steering must account for, without slip
_LATE, _LATE_SHARE = 0.05, 0.4  # s beyond the file's delay, plus a share of it, that can be told
_LONGEST_DELAY = 1.0  # s
_ALIKE = 0.7  # correlation of an answer with its command


class _Weave(NamedTuple):
    span: Span
    swings: int
    period: float  # s


class _Delay(NamedTuple):
    """Seconds from a command to the wheels where they are measured, and else to the yaw rate."""

    found: float
    filed: float | None

    @property
    def excess(self) -> float:
        """What the file does not foresee, if that is notable."""
        if self.filed is None or self.found < (1 + _LATE_SHARE) * self.filed + _LATE:
            return 0.0
        return self.found - self.filed


def weaves(motion: DriveMotion) -> list[Span]:
    """Runs of regular swings of the yaw rate around the path's."""
    found = _weaves(motion)
    pause = 2 * max((weave.period for weave in found), default=0.0)
    return joined((weave.span for weave in found), pause)


def oscillation(motion: DriveMotion, spans: list[Span]) -> Finding:
    """The finding of these weaves, measured on the first."""
    weave = next(it for it in _weaves(motion) if it.span.start == spans[0].start)
    delay, car = _DelayMeter(motion)(weave), motion.car
    evidence = f"{when(spans)} the car swung from side to side every {weave.period:.1f} s"
    if motion.command is not None:
        evidence += (
            f", steering by ±{np.ptp(motion.command[rows_of(motion.t, weave.span)]) / 2:.2f} rad"
        )
    if delay:
        who = "The wheels" if motion.wheels_measured else "Its turning"
        evidence += f". {who} followed the command {delay.found:.2f} s late"
        evidence += "" if delay.filed is None else f"; by the vehicle file, {delay.filed:.2f} s"
    general = "Drive more slowly, lower the controller's gains, or shorten the loop's delay."
    own = "`vtrack tune` finds gains that suit this car and speed."
    if delay and delay.excess:
        general = "Tell the controller of the delay, or drive more slowly."
        own = f"Put steer_delay: {car.steer_delay + delay.excess:.2f} in the vehicle file, or "
        if motion.scenario.settings[AdaptationSettings].enabled:
            own += "start slowly and keep the learned vehicle.yaml."
        else:
            own += "set adaptation.enabled=true, which learns it."
    evidence += f". {motion.harm(spans)}"
    remedy = motion.advice(general, own)
    return Finding("oscillation", "Oscillation from delay", evidence, remedy, tuple(spans))


def _window(motion: DriveMotion) -> float:
    """Seconds to smooth over: short enough for a model car's weave of 3 Hz."""
    return min(max(0.18 * math.sqrt(motion.car.wheelbase), 0.12), 0.3)


def _weaves(motion: DriveMotion) -> list[_Weave]:
    excess, turning = (
        motion.excess_yaw_rate(_window(motion)),
        motion.smooth(motion.yaw_rate, _window(motion)),
    )
    found, meter = [], _DelayMeter(motion)
    for run in _runs_of_swings(motion, excess, turning):
        sizes = np.array([np.abs(excess[rows_of(motion.t, swing)]).max() for swing in run])
        lasting = int(np.flatnonzero(sizes > _DYING * sizes.max())[-1]) + 1
        period = 2 * float(np.median(np.diff(np.mean(run, axis=1))))
        weave = _Weave(Span(run[0].start, run[-1].end), lasting, period)
        if _matters(motion, weave, turning, meter):
            found.append(weave)
    return found


def _matters(motion: DriveMotion, weave: _Weave, turning: Array, meter: "_DelayMeter") -> bool:
    """Whether the steering causes it, it is wide, and it is no overshoot or detour."""
    rows, car = rows_of(motion.t, weave.span), motion.car
    errors = np.nan_to_num(motion["lateral_error"][rows])
    wide = np.ptp(errors[len(errors) // 2 :]) > 1.5 * motion.notable_error  # past any start
    if motion.command is not None:
        steering = np.ptp(motion.command[rows])
        needed = car.wheelbase * np.ptp(turning[rows]) / np.abs(motion.speed[rows]).max()
        if steering < _STEERED * needed:
            return False
        wide |= steering > _WIDE_STEERING
    swerves = (motion.driven[rows] & ~motion.meant_on_path[rows]).any()
    if not wide or (weave.swings >= _LEAST_SWINGS and not swerves):
        return bool(wide)
    delay = meter(weave) if motion.harmful([weave.span]) else None
    return bool(delay and delay.excess)


def _runs_of_swings(motion: DriveMotion, excess: Array, turning: Array) -> list[list[Span]]:
    t, speed = motion.t, np.maximum(np.abs(motion.speed), 1e-3)
    felt = np.minimum(_FELT_ACCEL / speed, _FELT_STEER * speed / motion.car.wheelbase)
    size = excess / felt * motion.driven
    swings: list[tuple[Span, int]] = []  # each with the row of its peak
    for span in sorted(
        it for side in (1, -1) for it in spans_of(t, side * size > 0.3, _window(motion))
    ):
        rows = rows_of(t, span)
        peak = int(rows.start + np.argmax(np.abs(excess[rows])))
        if abs(size[peak]) > 1.0:
            swings.append((span, peak))
    runs: list[list[Span]] = [[]]
    last = 0.0
    for (first, one), (second, other) in pairwise(swings):
        length, change = t[other] - t[one], excess[other] - excess[one]
        busy = (first.end - first.start + second.end - second.start) / (second.end - first.start)
        own = (turning[other] - turning[one]) / change if excess[one] * excess[other] < 0 else 0.0
        if not (_UNFORCED < own < 1 / _UNFORCED and length < _LONGEST_SWING and busy > 0.5):
            runs.append([])
        elif runs[-1] and 1 / _IRREGULAR < length / last < _IRREGULAR:
            runs[-1].append(second)
        else:
            runs.append([first, second])
        last = length
    return [run for run in runs if run]


class _DelayMeter:
    """Finds the shift at which the command is most like its answer, as a weave builds up."""

    def __init__(self, motion: DriveMotion) -> None:
        self._motion, self._usable, window = motion, motion.driven, _window(motion)
        answer = motion.yaw_rate * np.sign(motion.speed)
        if motion.wheels_measured:  # A rate limit would pass for delay.
            limited = motion.wheel_rate > 0.95 * motion.wheel_rate.max()
            self._usable = motion.driven & (motion.smooth(limited.astype(float), 0.12) == 0.0)
            answer = motion["steer"]
        command = np.zeros_like(answer) if motion.command is None else motion.command
        self._answer, self._command = motion.slope(answer, window), motion.slope(command, window)

    def __call__(self, weave: _Weave) -> _Delay | None:
        motion, (start, end), period = self._motion, weave.span, weave.period
        t, car = motion.t, motion.car
        rows = rows_of(t, Span(start - period, min(end, start + 2 * period)))
        times, answer = (values[rows][self._usable[rows]] for values in (t, self._answer))
        shifts = np.linspace(0.0, min(period / 2, _LONGEST_DELAY), 51)
        commands = np.interp(times - shifts[:, None], t, self._command)
        likeness = [_cosine(command, answer) for command in commands]
        if max(likeness) < _ALIKE:
            return None
        speed = 0.0 if motion.wheels_measured else motion.speed[np.searchsorted(t, start)]
        filed = car.steer_delay + response_time(car, float(speed))
        return _Delay(float(shifts[np.argmax(likeness)]), filed if motion.knows_vehicle else None)


def _cosine(first: Array, second: Array) -> float:
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12))
