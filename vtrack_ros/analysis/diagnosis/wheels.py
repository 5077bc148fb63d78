"""The wheels' angle of a real car, which no topic reports: the command, through its steering."""

import math
from typing import NamedTuple

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import Mask
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array

_MORE_DELAY = np.arange(0.05, 0.61, 0.05)  # s
_SWING = 0.05  # rad
_GAINS = ((0.0, math.inf), (0.6, 1.4))  # of the turning over the steering, without and with a scale
_LESS_RATE = 0.85 ** np.arange(2, 30)
# Another steering is believed if it leaves no more than these shares of two sums of squares:
_CLEARLY, _CLOSELY = 0.2, 0.1  # of the known steering's misfit, and of the turning itself


class Servo(NamedTuple):
    """A steering's dead time and lag in seconds, and its rate limit in rad/s."""

    delay: float
    lag: float
    rate: float

    def answer(self, t: Array, targets: Array) -> Array:
        """The angles that it makes of these targets."""
        return _followed(t, np.interp(t - self.delay, t, targets), max(self.lag, 1e-3), self.rate)


def likeliest(
    known: Servo, t: Array, targets: Array, shown: Array, rows: Mask, scaled: bool
) -> Servo:
    """`known`, unless more delay or less rate explains the car's turning in `rows` far better.

    `shown` is the wheel angle that the turning takes, up to any factor unless it is `scaled`.
    Slow steering would otherwise pass for sliding tyres.
    """
    wanted = shown[rows]

    def misfit(servo: Servo) -> float:
        angles = servo.answer(t, targets)[rows]
        gain = np.clip(angles @ wanted / (angles @ angles + 1e-12), *_GAINS[scaled])
        return float(np.sum((wanted - gain * angles) ** 2))

    def swings_both_ways(servo: Servo) -> bool:
        """One ramp alone also looks like a slide, whose turn tightens as the car slows."""
        angles = np.outer((1, -1), servo.answer(t, targets)[rows])
        rises = angles - np.minimum.accumulate(angles, axis=1)
        return bool(rises.max(axis=1, initial=0.0).min() > _SWING)

    others = [known._replace(delay=known.delay + more) for more in _MORE_DELAY.tolist()]
    slower = (known._replace(rate=known.rate * share) for share in _LESS_RATE.tolist())
    best = min([*others, *filter(swings_both_ways, slower)], key=misfit)
    most = min(_CLEARLY * misfit(known), _CLOSELY * float(wanted @ wanted))
    return best if misfit(best) < most else known


@kernel
def _followed(t: Array, targets: Array, lag: float, rate: float) -> Array:
    angles = targets.copy()
    for row in range(1, len(t)):
        dt = t[row] - t[row - 1]
        change = (1.0 - math.exp(-dt / lag)) * (targets[row] - angles[row - 1])
        angles[row] = angles[row - 1] + min(max(change, -rate * dt), rate * dt)
    return angles
