"""The extended Kalman filter that learns the model's residual F x + H u + g while driving.

Its 28 states are lateral error, heading error, vy and yaw rate, which are measured, and the 24
entries of the residual, row by row, as `model` describes it.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.control.mpc.model import (
    COMMAND,
    COURSE,
    FRONT,
    HEADING,
    LATERAL,
    ONE,
    REAR,
    STEER,
    TURNING,
    VY,
    YAW_RATE,
    linearise,
    parameters_of,
    regressors,
)
from vtrack_ros.control.mpc.settings import LearningSettings
from vtrack_ros.core.angles import wrap
from vtrack_ros.core.jit import formula, kernel, record
from vtrack_ros.core.values import GRAVITY, Array, State
from vtrack_ros.estimation.kalman import correct
from vtrack_ros.vehicle.discretisation import discretise
from vtrack_ros.vehicle.parameters import Vehicle

_STATES, _SIZE, _CONSTANT = 4, 28, 5
_BOUND = 3.0  # prior deviations within which an entry stays
_MAX_GAP = 0.25  # s between two states that can still be compared
_JUDGING_TIME = 1.0  # s over which the two models' misses are averaged
_SURPRISE_TIME = 0.3  # s over which innovations are averaged
_ALWAYS_FORGOTTEN = 1e-4  # of the full rate of forgetting
_OUTLIER = 1000.0  # squared deviations of the pose's miss that mean a jump, not motion
_NEW_CAR = 0.2  # change of the stiffnesses, after which a third of the residual is left
_KNOWN_DELAY = 0.02  # s of doubt
_QUIET = 0.03  # a share of grip or lock; cornering below it is noise, and teaches F and H nothing


class ResidualFilter:
    """`misses` is the recent mean squared one-step error of the learned model, then the nominal."""

    def __init__(self, vehicle: Vehicle, point: float, settings: LearningSettings) -> None:
        self._vehicle, self._point, self._grip = vehicle, point, vehicle.grip
        self._min_speed = 0.25 * math.sqrt(GRAVITY * vehicle.wheelbase)
        self._unsure = False
        self.configure(settings)
        self.prior = _prior(vehicle, settings)
        self.mean, self.covariance = np.zeros(_SIZE), self.prior.copy()
        self.residual = self.mean[_STATES:].reshape(4, 6)
        self._averages = np.zeros((2, 2))
        self.misses = self._averages[0]  # the other row is the mean innovation of vy and yaw rate
        turning = vehicle.mass * vehicle.lf / vehicle.yaw_inertia  # yaw for each lateral m/s^2
        measured = (0.005, 0.001, 0.01, 0.005)
        walks = (0.01, 0.002, 0.07, 0.05 * turning)  # the deviation gained in one second
        self._variances = np.array([measured, walks]) ** 2
        self._last: tuple[State, float, float, float] | None = None
        self._measured = np.zeros(_STATES)  # the last state, as the filter's four

    def configure(self, settings: LearningSettings) -> None:
        """Take new memories."""
        car = record(
            **parameters_of(self._vehicle, self._point),
            surprise=settings.surprise,
            memory=settings.memory,
            offset_memory=settings.offset_memory,
            bound=_BOUND if settings.guards else math.inf,
            quiet=_QUIET if settings.guards else 1e-30,
        )
        self._parameters = np.array([car])

    def adopt(self, vehicle: Vehicle, settings: LearningSettings, delay_doubt: float) -> None:
        """Correct this vehicle from now on.

        The residual is forgotten as far as the vehicle has changed, or both would mend the same
        error. So it is while the delay is in doubt, for a wrong delay would pass for wrong tyres.
        """
        change = sum(
            abs(math.log(getattr(vehicle, key) / getattr(self._vehicle, key)))
            for key in ("cornering_stiffness_front", "cornering_stiffness_rear")
        )
        kept = math.exp(-change / _NEW_CAR)
        self.mean[_STATES:] *= kept
        self.covariance[:] = kept**2 * self.covariance + (1.0 - kept**2) * self.prior
        self._vehicle, self._grip, self._unsure = vehicle, vehicle.grip, delay_doubt > _KNOWN_DELAY
        self.configure(settings)

    def compile(self) -> None:
        """Call the kernel once, on arrays of its own."""
        arrays = (np.zeros(_SIZE), self.prior.copy(), self.prior, self._variances, np.zeros((2, 2)))
        _update(*arrays, np.zeros(_STATES), (0.0,) * 4, (0.02, 5.0, 0.0, 0.0), self._parameters)

    def take(self, state: State, steer: float, lateral_error: float, heading_error: float) -> None:
        """Learn from a measured state of the centre of gravity, and the wheels' angle at its time.

        Each step is told in a straight frame that lies to the last state as the path did. So a new
        path, or the path's curvature, is never mistaken for the car's behaviour.
        """
        last = self._last
        if last is not None and state.t == last[0].t:
            return
        self._last = (state, steer, lateral_error, heading_error)
        now = (lateral_error, heading_error, state.vy, state.yaw_rate)
        if last is None or (seen := self._learn(last, state, steer)) is None:
            self.mean[:_STATES] = now
            self.covariance[:_STATES] = self.covariance[:, :_STATES] = 0.0
            self.covariance[:_STATES, :_STATES] = np.diag(self._variances[0])
        else:
            self.mean[LATERAL] += lateral_error - seen[LATERAL]
            self.mean[HEADING] += heading_error - seen[HEADING]
        self._measured[:] = now

    def _learn(
        self, last: tuple[State, float, float, float], state: State, steer: float
    ) -> tuple[float, ...] | None:
        """`state` in the last step's frame, or None if the step could not be learned from."""
        old, old_steer, lateral, heading = last
        dt, speed = state.t - old.t, 0.5 * (old.vx + state.vx)
        if self._unsure or not (0.0 < dt <= _MAX_GAP and abs(speed) > self._min_speed):
            return None
        frame, turned = old.yaw - heading, heading + wrap(state.yaw - old.yaw)
        lateral += (state.y - old.y) * math.cos(frame) - (state.x - old.x) * math.sin(frame)
        lateral += self._point * (math.sin(turned) - math.sin(heading))
        seen = (float(lateral), float(turned), float(state.vy), float(state.yaw_rate))
        accel = min(max((state.vx - old.vx) / dt, -self._grip), self._grip)
        step = (float(dt), float(speed), float(accel), 0.5 * (old_steer + steer))
        arrays = (self.mean, self.covariance, self.prior, self._variances, self._averages)
        return seen if _update(*arrays, self._measured, seen, step, self._parameters) else None


def _prior(vehicle: Vehicle, settings: LearningSettings) -> Array:
    """The covariance before any driving. A wrong stiffness scales an axle's whole slip angle, so
    it moves several entries together; each entry may also be a little wrong by itself."""
    alone = np.full((4, 6), 1e-3)
    alone[FRONT:, VY:_CONSTANT] = 0.1 * settings.stiffness_spread
    alone[COURSE, _CONSTANT] = 0.003
    alone[FRONT, _CONSTANT] = settings.offset_spread
    alone[REAR, _CONSTANT] = 0.25 * settings.offset_spread
    front, rear = np.zeros((2, 4, 6))
    front[FRONT, VY:_CONSTANT] = (-1.0, -vehicle.lf / vehicle.wheelbase, 1.0)
    rear[REAR, VY:_CONSTANT] = (-1.0, vehicle.lr / vehicle.wheelbase, 0.0)
    causes = settings.stiffness_spread * np.array([0.5 * front, 0.5 * rear, 0.87 * (front + rear)])
    causes = causes.reshape(3, -1)
    prior = np.zeros((_SIZE, _SIZE))
    prior[_STATES:, _STATES:] = np.diag(alone.ravel() ** 2) + causes.T @ causes
    return prior


@kernel
def transition(
    start: Array, residual: Array, step: tuple[float, ...], car: Any, jacobian: Array
) -> Array:
    """The four states after `step` (seconds, speed, acceleration, wheel angle) along a straight.

    Fills `jacobian` (4, 28) with their derivatives by the filter's states.
    """
    dt, speed, accel, steer = step
    matrices, state = np.zeros((4, 5, 8)), np.empty(5)
    rates, moved = matrices[0], matrices[1]
    for row in range(_STATES):
        state[row] = start[row]
    state[STEER] = steer
    front, rear = linearise(state, speed, accel, 0.0, car, residual, rates, matrices[2])
    rates[STEER, STEER] = rates[STEER, COMMAND] = 0.0
    discretise(rates, dt, moved, matrices[3])
    end, inputs = np.empty(_STATES), regressors(state, speed, car)
    for row in range(_STATES):
        end[row] = moved[row, ONE]
        for column in range(5):
            end[row] += moved[row, column] * state[column]
        for column in range(_STATES):
            jacobian[row, column] = moved[row, column]
        # What a steady disturbance on each state adds to this one, by the trapezoidal rule.
        lateral, heading, vy, yaw_rate = (
            0.5 * dt * (moved[row, LATERAL] + (row == LATERAL)),
            0.5 * dt * (moved[row, HEADING] + (row == HEADING)),
            0.5 * dt * (moved[row, VY] + (row == VY)) / car.mass,
            0.5 * dt * (moved[row, YAW_RATE] + (row == YAW_RATE)) / car.yaw_inertia,
        )
        for cause, effect in (
            (COURSE, lateral * abs(speed)),
            (TURNING, heading * abs(speed) / (car.lf + car.lr)),
            (FRONT, front * (vy + car.lf * yaw_rate)),
            (REAR, rear * (vy - car.lr * yaw_rate)),
        ):
            for column in range(6):
                jacobian[row, _STATES + 6 * cause + column] = effect * inputs[column]
    return end


@kernel(fastmath={"contract", "nsz", "reassoc"})
def _update(
    mean: Array,
    covariance: Array,
    prior: Array,
    variances: Array,
    averages: Array,
    before: Array,
    seen: tuple[float, ...],
    step: tuple[float, ...],
    parameters: Array,
) -> bool:
    """One step of the filter, from the measurement `before` to `seen`, unless that is a jump."""
    dt, speed, car = step[0], step[1], parameters[0]
    residual, jacobian = mean[_STATES:].reshape(4, 6), np.empty((_STATES, _SIZE))
    noise = variances[0] + dt * variances[1]
    learned = _miss(transition(before, residual, step, car, jacobian), seen, noise)
    nominal = _miss(transition(before, np.zeros((4, 6)), step, car, jacobian), seen, noise)
    if not nominal[0] < _OUTLIER:
        return False
    misses, bias = averages[0], averages[1]
    misses[0] += dt / _JUDGING_TIME * (learned[1] - misses[0])
    misses[1] += dt / _JUDGING_TIME * (nominal[1] - misses[1])

    cornering = mean[YAW_RATE] * math.hypot(
        speed / car.grip, (car.lf + car.lr) / (speed * car.max_steer)
    )
    excited = cornering**4 / (cornering**4 + car.quiet**4)
    predicted = transition(mean, residual, step, car, jacobian)
    # Forgetting lets noise into the model, so forget only while its errors lean one way.
    surprise = 0.0
    for index, row in enumerate((VY, YAW_RATE)):
        innovation = (seen[row] - predicted[row]) / math.sqrt(noise[row])
        bias[index] += dt / (dt + _SURPRISE_TIME) * (innovation - bias[index])
        surprise += (bias[index] / car.surprise) ** 2
    forgotten = dt * (_ALWAYS_FORGOTTEN + surprise**4 / (1.0 + surprise**4))
    kept = np.ones(_SIZE)
    for row in range(_STATES):
        mean[row] = predicted[row]
    for entry in range(_STATES, _SIZE):
        if (entry - _STATES) % 6 == _CONSTANT:
            kept[entry] = 1.0 - forgotten / car.offset_memory
        else:
            kept[entry] = 1.0 - excited * forgotten / car.memory
            for row in range(_STATES):
                jacobian[row, entry] *= excited
        mean[entry] *= kept[entry]
    _propagate(covariance, jacobian, kept, prior)
    for row in range(_STATES):
        covariance[row, row] += dt * variances[1, row]
    for row in range(_STATES):
        correct(mean, covariance, row, seen[row], variances[0, row])
    for entry in range(_STATES, _SIZE):
        most = car.bound * math.sqrt(prior[entry, entry])
        mean[entry] = min(max(mean[entry], -most), most)
    return True


@formula
def _miss(predicted: Array, seen: tuple[float, ...], noise: Array) -> tuple[float, float]:
    """Squared errors over their variances: of the pose, and of the speeds."""
    pose = speeds = 0.0
    for row in (LATERAL, HEADING):
        pose += (predicted[row] - seen[row]) ** 2 / noise[row]
    for row in (VY, YAW_RATE):
        speeds += (predicted[row] - seen[row]) ** 2 / noise[row]
    return pose, speeds


@kernel(fastmath={"contract", "nsz", "reassoc"})
def _propagate(covariance: Array, jacobian: Array, kept: Array, prior: Array) -> None:
    """The states move by `jacobian`. The entries relax towards their prior, which bounds them."""
    half = np.zeros((_STATES, _SIZE))
    for row in range(_STATES):
        for inner in range(_SIZE):
            slope = jacobian[row, inner]
            for column in range(_SIZE):
                half[row, column] += slope * covariance[inner, column]
    for row in range(_STATES):
        for column in range(row + 1):
            total = 0.0
            for inner in range(_SIZE):
                total += half[row, inner] * jacobian[column, inner]
            covariance[row, column] = covariance[column, row] = total
        for column in range(_STATES, _SIZE):
            covariance[row, column] = covariance[column, row] = half[row, column] * kept[column]
    for row in range(_STATES, _SIZE):
        for column in range(_STATES, _SIZE):
            share = kept[row] * kept[column]
            covariance[row, column] = (
                share * covariance[row, column] + (1.0 - share) * prior[row, column]
            )
