"""The wheels' angle of a real car, which no topic reports: the command, through its steering."""

import math
from typing import NamedTuple

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import Mask
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array

_MORE_DELAY = np.arange(0.05, 0.61, 0.05)  # s
_LESS_RATE = 0.85 ** np.arange(2, 30)
_CLEARLY = 0.2  # share of the squared misfit that another steering may leave, to be believed


class Servo(NamedTuple):
    """A steering's dead time and lag in seconds, and its rate limit in rad/s."""

    delay: float
    lag: float
    rate: float

    def answer(self, t: Array, targets: Array) -> Array:
        """The angles that it makes of these targets."""
        return _followed(t, np.interp(t - self.delay, t, targets), max(self.lag, 1e-3), self.rate)


def likeliest(known: Servo, t: Array, targets: Array, turning: Array, rows: Mask) -> Servo:
    """`known`, unless more delay or less rate explains the car's `turning` in `rows` far better.

    `turning` may have any scale. Slow steering would otherwise pass for sliding tyres.
    """

    def misfit(servo: Servo) -> float:
        angles, wanted = servo.answer(t, targets)[rows], turning[rows]
        along = max(float(angles @ wanted), 0.0)
        return float(wanted @ wanted - along**2 / (angles @ angles + 1e-12))

    others = [known._replace(delay=known.delay + more) for more in _MORE_DELAY.tolist()]
    others += [known._replace(rate=known.rate * share) for share in _LESS_RATE.tolist()]
    best = min(others, key=misfit)
    return best if misfit(best) < _CLEARLY * misfit(known) else known


@kernel
def _followed(t: Array, targets: Array, lag: float, rate: float) -> Array:
    angles = targets.copy()
    for row in range(1, len(t)):
        dt = t[row] - t[row - 1]
        change = (1.0 - math.exp(-dt / lag)) * (targets[row] - angles[row - 1])
        angles[row] = angles[row - 1] + min(max(change, -rate * dt), rate * dt)
    return angles
