"""Carries the latest state forward, through latency and dead time, under the commands sent."""

from typing import Any, NamedTuple

import numpy as np

from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array, Command, Floats, State
from vtrack_ros.estimation.jumps import pose_jumped
from vtrack_ros.vehicle.actuators import CommandLog
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.single_track import (
    DRIVE,
    STEER,
    VX,
    VY,
    YAW_RATE,
    advance,
    model_of,
    state_of,
)

_DISTURBANCE_TIME = 0.15  # s over which the model's error is averaged
_MAX_GAP = 1.0  # s between two states that can still be compared


class Prediction(NamedTuple):
    """The car at the moment when a command given now reaches the steering."""

    state: State
    steer: float  # the wheels' angle
    accel: float  # the drive's acceleration
    speed: float  # vx at another moment: when that command reaches the drive


class Predictor:
    """The learned model, plus the steady disturbance by which recent states depart from it.

    Times are on Tracker's own clock.
    """

    def __init__(self, vehicle: Vehicle, jump: float) -> None:
        self.has_state = False
        self.measured = State(0.0, 0.0, 0.0, 0.0, 0.0)  # the latest state, on Tracker's clock
        self._jump = jump
        self.adopt(vehicle)
        self._log = CommandLog(Command(0.0, 0.0, 0.0))
        self._disturbance = np.zeros(3)
        self._body = np.zeros(8)  # at the latest state
        self._belief = np.zeros(8)  # at the latest step
        self._stamp = self._now = 0.0

    def adopt(self, vehicle: Vehicle) -> None:
        """Predict with this vehicle from now on."""
        self._delay, self._offset = vehicle.steer_delay, vehicle.steer_offset
        self._cars = model_of(vehicle).base  # far quicker to pass to a kernel than the record

    def commanded(self, now: float, command: Command) -> None:
        """Note the command sent at `now`."""
        self._log.add(now, command)

    def measure(self, state: State, stamp: float) -> bool:
        """Take a new state. Returns whether it has jumped from where the last one led."""
        found = (state.x, state.y, state.yaw, state.vx, state.vy, state.yaw_rate)
        comparable = self.has_state and 0.0 <= stamp - self._stamp <= _MAX_GAP
        if not self.has_state:
            self._log = CommandLog(Command(self._belief.item(STEER), state.vx, 0.0))
        jumped = _take(
            self._body,
            self._belief,
            tuple(map(float, found)),
            comparable,
            self._stamp,
            stamp,
            self._log.rows,
            self._disturbance,
            self._cars,
            self._jump,
        )
        jumped, self.has_state = jumped and self.has_state, True
        self._stamp = self._now = stamp
        self.measured = state_of(self._body, stamp)
        return jumped

    @property
    def measured_steer(self) -> float:
        """The wheels' angle at the latest state."""
        return self._body.item(STEER) + self._offset

    def predict(self, now: float) -> Prediction:
        """Where a command that is given `now` will find the car."""
        x, y, yaw, vx, vy, yaw_rate, steer, drive, speed = _predict(
            self._belief, self._now, now, self._log.rows, self._disturbance, self._cars
        )
        self._now = now
        state = State(now + self._delay, x, y, yaw, vx, vy, yaw_rate)
        return Prediction(state, steer + self._offset, drive, speed)


@kernel
def _take(
    body: Array,
    belief: Array,
    found: Floats,
    comparable: bool,
    start: float,
    end: float,
    log: Array,
    disturbance: Array,
    cars: Any,
    jump: float,
) -> bool:
    """Move `body` and `belief` to the state `found`. Returns whether that is a jump."""
    for index, value in enumerate(found):
        belief[index] = value
    jumped = not comparable or _compare(body, belief, start, end, log, disturbance, cars, jump)
    for index, value in enumerate(belief):
        body[index] = value
    return jumped


@kernel
def _compare(
    old: Array,
    new: Array,
    start: float,
    end: float,
    log: Array,
    disturbance: Array,
    cars: Any,
    jump: float,
) -> bool:
    """Carry `old` to the time of `new`, which gets its actuators, and learn from the miss."""
    car = cars[0]
    advance(old, start, end, log, disturbance, car)
    new[STEER], new[DRIVE] = old[STEER], old[DRIVE]
    for index in (VY, YAW_RATE):  # Odometry that does not measure a speed reports exactly 0.
        if new[index] == 0.0 and new[VX] != 0.0:
            new[index] = old[index]
    # A late or early stamp moves a pose along its way, so more is allowed in that direction.
    if pose_jumped(old, new, 0.5 * jump, jump + 2.0 * abs(old[VX]) * (end - start), 0.0):
        disturbance[:] = 0.0
        return True
    grip = 9.81 * car.friction
    span = max(_DISTURBANCE_TIME, 2.0 * (end - start))
    for axis, index, most in (
        (0, VX, 0.3 * grip),
        (1, VY, grip),
        (2, YAW_RATE, grip * car.mass * car.lf / car.yaw_inertia),
    ):
        learned = min(max(disturbance[axis] + (new[index] - old[index]) / span, -most), most)
        disturbance[axis] = learned if abs(new[VX]) > 0.05 else 0.0
    return False


@kernel
def _predict(
    belief: Array, then: float, now: float, log: Array, disturbance: Array, cars: Any
) -> Floats:
    """The body when a command reaches the steering, and then vx when it reaches the drive."""
    car = cars[0]
    advance(belief, then, now, log, disturbance, car)
    first = belief.copy()
    soon, late = min(car.steer_delay, car.accel_delay), max(car.steer_delay, car.accel_delay)
    advance(first, now, now + soon, log, disturbance, car)
    second = first.copy()
    advance(second, now + soon, now + late, log, disturbance, car)
    body, other = (second, first) if car.steer_delay >= car.accel_delay else (first, second)
    x, y, yaw, vx, vy, yaw_rate, steer, drive = body
    return x, y, yaw, vx, vy, yaw_rate, steer, drive, other[VX]
