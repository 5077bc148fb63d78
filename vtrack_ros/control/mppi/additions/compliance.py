"""Learns how far each axle slips, against what the vehicle file says.

The rollouts have no integrator, so a wrong cornering stiffness would leave an offset in every
curve. One factor an axle carries over from curve to curve, and stands still on a straight.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.control.interface import Situation
from vtrack_ros.control.mppi.axles import axles_under
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array
from vtrack_ros.vehicle.tyres import slip_for

_SMOOTHING = 0.15  # s, on every signal alike, so that none lags another
_MEMORY = 1.5  # s of cornering at `_TELLING` over which the factors are averaged
_TELLING = 0.3  # share of the grip; much gentler cornering teaches little
_LEAST, _MOST = 0.15, 2.0
_MAX_GAP = 0.3  # s between two states that can still be compared
_VY, _YAW_RATE, _CENTRIPETAL, _FRONT_SLIP, _REAR_SLIP, _DRIVE = range(6)


class Compliance:
    """`factors`: the front and the rear axle's true slip over the file's."""

    def __init__(self) -> None:
        self.factors = np.ones(2)
        self._smooth = np.zeros(6)
        self._stamp = -math.inf
        self._evidence = np.zeros(1)

    def interrupt(self) -> None:
        """The next state does not follow from the last. What has been learned stays."""
        self._stamp = -math.inf

    def observe(self, situation: Situation, car: Any) -> None:
        """Learn from the latest measured state, if it is a new one."""
        state = situation.measured
        if state.t != self._stamp:
            motion = (state.vx, state.vy, state.yaw_rate, situation.measured_steer, situation.accel)
            gap, self._stamp = state.t - self._stamp, state.t
            self.learn(np.array(motion, float), gap, car)

    def learn(self, motion: Array, gap: float, car: Any) -> None:
        """Take [vx, vy, yaw rate, steer, acceleration], `gap` seconds after the last."""
        _learn(motion, gap, car, self._smooth, self._evidence, self.factors)


@kernel
def _learn(
    motion: Array, gap: float, car: Any, smooth: Array, evidence: Array, factors: Array
) -> None:
    vx, vy, yaw_rate, steer, drive = motion[0], motion[1], motion[2], motion[3], motion[4]
    wheelbase, speed = car.lf + car.lr, max(abs(vx), car.min_speed)
    front_slip = math.copysign(1.0, vx) * steer - math.atan((vy + car.lf * yaw_rate) / speed)
    rear_slip = (car.lr * yaw_rate - vy) / speed
    signals = (vy, yaw_rate, vx * yaw_rate, math.tan(front_slip), rear_slip, drive)
    continuous = 0.0 < gap <= _MAX_GAP
    share = gap / (_SMOOTHING + gap) if continuous else 1.0
    vy_rate = (vy - smooth[_VY]) * share / gap
    yaw_accel = (yaw_rate - smooth[_YAW_RATE]) * share / gap
    for index in range(len(signals)):
        smooth[index] += share * (signals[index] - smooth[index])
    if not continuous or vx * vx < 0.1 * car.grip * wheelbase:
        return

    # Each axle's force follows from the accelerations, as a share of its peak.
    axles = axles_under(smooth[_DRIVE], car)
    lateral, turning = smooth[_CENTRIPETAL] + vy_rate, yaw_accel / car.mass_per_inertia
    front = (lateral + turning / car.lr) / (axles.front_load * axles.grip * math.cos(steer))
    rear = (lateral - turning / car.lf) / (axles.rear_load * axles.grip)
    if not max(abs(front), abs(rear)) < 0.85:
        return  # near the peak, slip says more about friction than about stiffness
    weight = gap * (lateral / (_TELLING * axles.grip)) ** 2
    evidence[0] = min(evidence[0] + weight, _MEMORY)
    gain = gap / (evidence[0] + 0.2 * _MEMORY) / max(1.0, weight / gap) / _TELLING**2
    for axle, used, stiffness_factor, slip in (
        (0, front, axles.front_b, smooth[_FRONT_SLIP]),
        (1, rear, axles.rear_b, smooth[_REAR_SLIP]),
    ):
        expected = slip_for(used, stiffness_factor * car.tyre_shape, 1.0, car.tyre_shape)
        # In units of force, so that the gain means the same for any tyre.
        miss = (slip - factors[axle] * expected) * stiffness_factor * car.tyre_shape
        factors[axle] = min(max(factors[axle] + gain * used * miss, _LEAST), _MOST)
