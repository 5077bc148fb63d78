"""Watches whether the car does as it is told: moves, moves the right way, and steers.

None of this may depend on the steering's true dead time or gain, which are not known at the start.
"""

import math

import numpy as np

from vtrack_ros.core.angles import wrap
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import AT_REST, Array, State
from vtrack_ros.vehicle.parameters import Vehicle

_SPEED_TIME = 0.3  # s over which the speed is averaged, to tell creeping from noise
_RESPONSES = np.array([0.02, 0.06, 0.12, 0.2, 0.32, 0.5, 0.75])  # s by which a car may trail
_STAGES = 4  # lags in a row, which together stand for a dead time and a lag
_MEMORY = 1.0  # s over which steering and turning are correlated
_CERTAIN = 0.95  # the correlation that proves either sign
_LEAST_GAIN, _MOST_GAIN = 0.4, 2.5  # turning per steering, against the vehicle file's
_LEAST_STEERING = 0.008  # rad of standard deviation; a gust or a camber explains less
_LEAST_SPEED = 0.1  # x sqrt(grip x wheelbase); below it, turning says little about steering
_SLIDING = 0.7  # share of the grip, above which a car need not follow its steering
_IGNORED = 0.08  # rad between steering and turning, more than an offset or a wrong gain explains
_STRETCH, _STRETCHES = 2.0, 2  # wheelbases over which a creeping car is judged, and how often


class Obedience:
    """Compares the motion with the commands.

    `held_for` is the time for which the car has stood although it was told to move, and
    `wrong_way` the metres that it has gone against the commanded direction without slowing.
    `steering_sign` is 1 or -1 while the turning clearly follows the steering with that sign, and
    `proven` whether it has ever been 1. `ignored_for` is the time for which the steering has had
    no effect.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._wheelbase, self._grip = vehicle.wheelbase, vehicle.grip
        self._understeer = max(vehicle.understeer, 0.0)
        self._least_speed = _LEAST_SPEED * math.sqrt(vehicle.grip * vehicle.wheelbase)
        self._lags = np.zeros((len(_RESPONSES), _STAGES))
        self._moments = np.zeros((len(_RESPONSES), 6))
        self.proven = False
        self.reset()
        _correlate(self._lags, self._moments, 0.0, 0.0, 0.0, 0.0)  # compiles

    def reset(self) -> None:
        """Forget all but the proof of the steering's sign."""
        self.held_for = self.wrong_way = self.ignored_for = 0.0
        self._speed = self._slowest = self._turning_then = 0.0
        self.steering_sign = 0
        self._moments[:] = 0.0
        self._crept = self._asked = self._yaw_then = 0.0
        self._astray = 0

    @property
    def creeps_astray(self) -> bool:
        """Whether a car that is too slow for its yaw rate to tell has not turned as it was told."""
        return self._astray >= _STRETCHES

    def take(self, state: State, steer: float, speed: float, dt: float) -> None:
        """Note a state, and the steering angle and the speed that were asked for in its `dt`."""
        vx = state.vx
        self._speed += (vx - self._speed) * dt / (_SPEED_TIME + dt)
        held = abs(self._speed) < min(AT_REST, abs(speed) / 4)
        self.held_for = self.held_for + dt if held else 0.0
        if vx * speed >= 0.0 or abs(self._speed) < self._slowest:
            self.wrong_way = 0.0
        elif abs(self._speed) > AT_REST:
            self.wrong_way += abs(vx) * dt
        self._slowest = abs(self._speed) - AT_REST if self.wrong_way == 0.0 else self._slowest

        telling = abs(vx) > self._least_speed and abs(vx * state.yaw_rate) < _SLIDING * self._grip
        telling &= vx * speed >= 0.0  # A speed of the wrong sign would turn the answer round.
        turning = 0.0  # the wheel angle that would explain the yaw rate
        if telling:
            turning = math.atan(
                state.yaw_rate / vx * (self._wheelbase + self._understeer * vx * vx)
            )
        weight = dt / (_MEMORY + dt) * telling
        self.steering_sign = _correlate(self._lags, self._moments, steer, turning, dt, weight)
        self.proven |= self.steering_sign > 0
        miss = abs(steer - turning)
        answers = abs(turning - self._turning_then) > 0.25 * miss
        if not telling or answers or miss < max(_IGNORED, 0.5 * abs(steer)):
            self.ignored_for, self._turning_then = 0.0, turning
        else:
            self.ignored_for += dt
        self._creep(state, steer, dt)

    def _creep(self, state: State, steer: float, dt: float) -> None:
        """Hold the change of heading over a stretch against that which the steering asks for."""
        if abs(self._speed) > self._least_speed:
            self._crept, self._astray = 0.0, 0
        if not self._crept:
            self._asked, self._yaw_then = 0.0, state.yaw
        if AT_REST < abs(self._speed) <= self._least_speed:
            self._crept += abs(self._speed) * dt / self._wheelbase
            self._asked += math.tan(steer) * self._speed * dt / self._wheelbase
        if self._crept >= _STRETCH:
            miss = abs(wrap(state.yaw - self._yaw_then - self._asked))
            astray = miss > max(2 * _IGNORED * _STRETCH, 0.5 * abs(self._asked))
            self._crept, self._astray = 0.0, self._astray + 1 if astray else 0


@kernel
def _correlate(
    lags: Array, moments: Array, steer: float, turning: float, dt: float, weight: float
) -> int:
    """The sign with which `turning` follows `steer` at any plausible response time, or 0.

    A row of `moments` holds the running means of 1, u, y, uu, uy and yy, for the delayed steering u
    and the turning y.
    """
    proves_wrong = proves_right = may_be_right = False
    for row in range(len(_RESPONSES)):
        u = steer
        for stage in range(_STAGES):
            lags[row, stage] += (u - lags[row, stage]) * dt / (_RESPONSES[row] / _STAGES + dt)
            u = lags[row, stage]
        for column, value in enumerate((1.0, u, turning, u * u, u * turning, turning * turning)):
            moments[row, column] += weight * (value - moments[row, column])
        total, sum_u, sum_y, uu, uy, yy = moments[row]
        if weight == 0.0 or total < 0.2:
            continue
        uu, uy, yy = uu - sum_u**2 / total, uy - sum_u * sum_y / total, yy - sum_y**2 / total
        may_be_right |= uy >= 0.0
        close = uy * uy > _CERTAIN**2 * uu * yy and _LEAST_GAIN * uu < abs(uy) < _MOST_GAIN * uu
        if close and uu > total * _LEAST_STEERING**2:
            proves_right |= uy > 0.0
            # A few states can correlate by chance, so the angles themselves must be opposed too.
            proves_wrong |= uy < 0.0 and moments[row, 4] < 0.0
    return 1 if proves_right else -1 if proves_wrong and not may_be_right else 0
