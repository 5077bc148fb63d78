"""The prediction over the horizon, as a linear function of the steering moves.

In each step the command changes at a steady rate: the feed-forward's, plus a move. Moves are
shares of the steering's rate limit. `move_of` names each step's move, or is -1 where it has none.

A `response` (steps + 1, 6, moves + 1) gives each moment's state: its last column without any move,
and the others per move. A `trajectory` (steps + 1, 5) is what the model is linearised about. It
holds vy and yaw rate over speed, which stay true when the speed changes.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.control import interface
from vtrack_ros.control.mpc.model import (
    COMMAND,
    HEADING,
    LATERAL,
    ONE,
    STEER,
    VY,
    YAW_RATE,
    linearise,
    steady_turn,
)
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array
from vtrack_ros.vehicle.discretisation import RATE, discretise

Indices = NDArray[np.int64]
SPEED, ACCEL, PATH_HEADING = interface.SPEED, interface.ACCEL, interface.HEADING
LATERAL_SPEED = 3  # the output that follows the model's own
_MAX_HEADING = 1.0  # rad; towards a right angle, steering would seem to have no effect
_RELAXATION = 0.5  # a trajectory that followed each plan in full could flip between two


@formula
def _curvature(preview: Array, first: int, last: int, dt: float) -> float:
    """The mean between two rows, which misses no corner however short."""
    distance = 0.5 * (preview[first, SPEED] + preview[last, SPEED]) * (last - first) * dt
    return float((preview[last, PATH_HEADING] - preview[first, PATH_HEADING]) / distance)


@kernel
def feed_forward(
    preview: Array, dt: float, command: float, car: Any, fresh: bool, trajectory: Array, ramp: Array
) -> None:
    """Fill `ramp` with the rates, as shares of the limit, at which steady turning's wheel angle
    changes. Alone they keep strictly within the hard limits, so the program is always feasible.

    If `fresh`, steady turning also becomes the trajectory.
    """
    steps, reach, lock = len(ramp), car.max_steer_rate * dt, 0.999 * car.max_steer
    before = 0.0
    for moment in range(steps + 1):
        curvature = preview[moment, interface.CURVATURE]
        if 0 < moment < steps:
            curvature = _curvature(preview, moment - 1, moment + 1, dt)
        heading, drift, turning, steer = steady_turn(preview[moment, SPEED], curvature, car)
        if fresh:
            trajectory[moment, LATERAL], trajectory[moment, HEADING] = 0.0, heading
            trajectory[moment, VY], trajectory[moment, YAW_RATE] = drift, turning
            trajectory[moment, STEER] = steer
        if moment > 0:
            span = reach + (0.5 * car.period * car.max_steer_rate if moment == 1 else 0.0)
            change = min(max(steer - before, -lock - command), lock - command)
            ramp[moment - 1] = min(max(change / span, -0.7), 0.7)
            command += ramp[moment - 1] * span
        before = steer


@kernel(fastmath={"contract", "nsz"})
def predict(
    preview: Array,
    dt: float,
    start: tuple[float, ...],
    car: Any,
    residual: Array,
    move_of: Indices,
    trajectory: Array,
    ramp: Array,
    response: Array,
    outputs: Array,
) -> None:
    """Fill `response` from the state `start`, and `outputs` (steps, 4, moves + 1) likewise with the
    model's outputs and the lateral speed at each step's end.

    Entries for moves that have yet to act are left alone: both must come with zeros there.
    """
    free = response.shape[2] - 1
    matrices, state = np.zeros((4, 5, 8)), np.empty(5)
    rates, step, work, reading = matrices[0], matrices[1], matrices[2], matrices[3]
    for row in range(6):
        response[0, row, free] = start[row]
    # Commands are held for a period each, so the ramp through them began half a period ago.
    lead = 0.5 * car.period * car.max_steer_rate
    response[0, COMMAND, 0] = lead
    response[0, COMMAND, free] += lead * ramp[0]

    begun = 0
    for k in range(len(ramp)):
        speed = 0.5 * (preview[k, SPEED] + preview[k + 1, SPEED])
        for row in range(5):
            state[row] = 0.5 * (trajectory[k, row] + trajectory[k + 1, row])
        state[HEADING] = min(max(state[HEADING], -_MAX_HEADING), _MAX_HEADING)
        state[VY] *= speed
        state[YAW_RATE] *= speed
        curvature = _curvature(preview, k, k + 1, dt)
        linearise(state, speed, preview[k, ACCEL], curvature, car, residual, rates, reading)
        discretise(rates, dt, step, work)

        # The step's model has its mean speed, and its end has another.
        rates[LATERAL, ONE] += (preview[k + 1, SPEED] - speed) * math.sin(state[HEADING])

        begun = max(begun, move_of[k] + 1)  # later moves have no effect yet
        for index in range(begun + 1):
            column, one = (index, 0.0) if index < begun else (free, 1.0)
            rate = car.max_steer_rate * (one * ramp[k] + (column == move_of[k]))
            old = (
                response[k, LATERAL, column],
                response[k, HEADING, column],
                response[k, VY, column],
                response[k, YAW_RATE, column],
                response[k, STEER, column],
                response[k, COMMAND, column],
                rate,
                one,
            )
            new = (
                _times(step, LATERAL, old),
                _times(step, HEADING, old),
                _times(step, VY, old),
                _times(step, YAW_RATE, old),
                _times(step, STEER, old),
                old[COMMAND] + rate * dt,
                0.0,
                one,
            )
            for row in range(6):
                response[k + 1, row, column] = new[row]
            for row in range(LATERAL_SPEED):
                outputs[k, row, column] = _times(reading, row, new)
            outputs[k, LATERAL_SPEED, column] = _times(rates, LATERAL, new)


@formula
def _times(matrix: Array, row: int, vector: tuple[float, ...]) -> float:
    return float(
        (matrix[row, 0] * vector[0] + matrix[row, 1] * vector[1])
        + (matrix[row, 2] * vector[2] + matrix[row, 3] * vector[3])
        + (matrix[row, 4] * vector[4] + matrix[row, 5] * vector[5])
        + (matrix[row, RATE] * vector[RATE] + matrix[row, ONE] * vector[ONE])
    )


@kernel(_nrt=False)
def accept(
    moves: Array,
    preview: Array,
    dt: float,
    last: float,
    parameters: Array,
    response: Array,
    states: Array,
    trajectory: Array,
    commands: Array,
) -> None:
    """Fill `commands` with those, `dt` apart, that `moves` give after the command `last`.

    Fills `states` (steps + 1, 6) with their prediction, and draws the trajectory towards it, as it
    will stand a period from now.
    """
    steps, free, car = len(states) - 1, response.shape[2] - 1, parameters[0]
    for moment in range(steps + 1):
        for row in range(6):
            value = response[moment, row, free]
            for column in range(free):
                value += response[moment, row, column] * moves[column]
            states[moment, row] = value
    # The measured start is left out: at low speed its noise would read as sliding tyres.
    for moment in range(1, steps + 1):
        for row in range(5):
            value = states[moment, row]
            if row in (VY, YAW_RATE):
                value /= preview[moment, SPEED]
            trajectory[moment, row] += _RELAXATION * (value - trajectory[moment, row])
    shift = car.period / dt
    for row in range(5):
        trajectory[0, row] = 2.0 * trajectory[1, row] - trajectory[2, row]
        for moment in range(steps):
            trajectory[moment, row] += shift * (
                trajectory[moment + 1, row] - trajectory[moment, row]
            )

    reach = car.max_steer_rate * car.period
    for k in range(steps):
        now, then = states[k, COMMAND], states[k + 1, COMMAND]
        # A solver keeps the limits only to its tolerance.
        command = min(max(now + 0.5 * shift * (then - now), last - reach), last + reach)
        commands[k] = last = min(max(command, -car.max_steer), car.max_steer)
        reach = car.max_steer_rate * dt
