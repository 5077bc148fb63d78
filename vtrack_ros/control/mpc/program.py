"""The quadratic program of one step. Its unknowns are the moves, then two slacks.

The tyres' limits have one slack and the track's edges another, so that leaving the track is no
licence to slide. A slack needs no row of its own: below 0 it would only cost.
"""

import math
from typing import Any

import numpy as np

from vtrack_ros.control.interface import LEFT, RIGHT, SPEED
from vtrack_ros.control.mpc.model import COMMAND, LATERAL
from vtrack_ros.control.mpc.prediction import LATERAL_SPEED, Indices, feed_forward, predict
from vtrack_ros.core.jit import formula, kernel
from vtrack_ros.core.values import Array

SLACKS = 2
_UNIT_ERROR = 0.04  # wheelbases of lateral error that cost 1 a step
_LARGE_ERROR = 0.15  # wheelbases, from which on the error's cost levels off
_FULL_RATE_ERROR = 0.06  # m; no smaller error may call for the whole steering rate, or noise would
_STOP_LEVER = 0.5  # wheelbases; at a stop, heading counts as the error that it gives so far on
_PAST_STOP = 1e-3  # the weight left to errors that the car will never drive to
_FAR = 100.0  # wheelbases to an edge that is not there


def row_counts(steps: int, controlled: int, moves: int) -> tuple[int, int]:
    """The program's rows without the track's edges, and with them."""
    count = 2 * (moves + controlled + 3 * steps)
    return count, count + 2 * steps


@kernel
def cost_scales(speed: float, car: Any) -> tuple[float, float]:
    """The lateral error that costs 1 a step, and the time constant that the loop should have."""
    wheelbase = car.lf + car.lr
    calm = _FULL_RATE_ERROR * wheelbase / (car.max_steer_rate * speed**2)  # a time, cubed
    time = np.cbrt(math.hypot(car.response_time**3, calm))
    return _UNIT_ERROR * wheelbase, time


@kernel
def build_qp(
    preview: Array,
    dt: float,
    to_stop: float,
    start: tuple[float, ...],
    weights: tuple[float, ...],
    fresh: bool,
    parameters: Array,
    residual: Array,
    move_of: Indices,
    trajectory: Array,
    response: Array,
    hessian: Array,
    gradient: Array,
    rows: Array,
    bounds: Array,
) -> bool:
    """Fill the response and the program. Returns whether the rows for the edges are in use.

    `parameters` holds the one record `car`: Numba takes an array from Python faster than a record.
    """
    steps, car = len(move_of), parameters[0]
    ramp, outputs = np.empty(steps), np.zeros((steps, 4, response.shape[2]))
    feed_forward(preview, dt, start[COMMAND], car, fresh, trajectory, ramp)
    predict(preview, dt, start, car, residual, move_of, trajectory, ramp, response, outputs)
    prediction = (trajectory, response, outputs)
    scaled_cost(preview, dt, to_stop, weights, car, move_of, prediction, hessian, gradient)
    row = hard_limits(car, move_of, ramp, response, rows, bounds)
    return soft_limits(preview, car, response, outputs, row, rows, bounds)


@kernel(fastmath={"contract", "nsz", "reassoc"})
def scaled_cost(
    preview: Array,
    dt: float,
    to_stop: float,
    weights: tuple[float, ...],
    car: Any,
    move_of: Indices,
    prediction: tuple[Array, Array, Array],
    hessian: Array,
    gradient: Array,
) -> None:
    """Lateral error, its speed, and the jerk that a move causes, all as lengths by the loop's
    bandwidth. So weights of 1 give about that bandwidth, on any car and at any speed."""
    lateral_weight, heading_weight, steer_rate_weight, terminal_weight = weights
    trajectory, response, outputs = prediction
    steps, free, wheelbase = len(move_of), response.shape[2] - 1, car.lf + car.lr
    largest = abs(response[0, LATERAL, free])
    for moment in range(steps + 1):
        largest = max(largest, abs(trajectory[moment, LATERAL]))
    # Far off the path, come back at a speed that the steering can stop again.
    speed = abs(preview[0, SPEED])
    approach = 0.6 * min(speed, math.sqrt(car.grip * wheelbase))
    steady = approach * cost_scales(speed, car)[1] ** 2 / (largest * steps * dt)
    lateral_weight *= min(
        max(1.0 / (1.0 + (largest / (_LARGE_ERROR * wheelbase)) ** 2), steady), 1.0
    )

    hessian.fill(0.0)
    gradient.fill(0.0)
    errors = np.empty((free + 1, 2 * steps))
    for k in range(steps):
        speed = preview[k + 1, SPEED]
        unit, response_time = cost_scales(speed, car)
        # A step counts if it ends before the stop; its weight fades over the stride before that.
        stride = abs(speed) * dt
        to_stop -= stride
        reached = min(max(to_stop / stride, 0.0), 1.0) if k > 0 else 1.0
        last = reached - min(max(to_stop / stride - 1.0, 0.0), 1.0)
        share = max(reached, _PAST_STOP) * (terminal_weight if k == steps - 1 else 1.0)
        by_error = math.sqrt((share + last * terminal_weight) * lateral_weight) / unit
        by_speed = math.sqrt(share * heading_weight) * response_time / unit
        lever = _STOP_LEVER * wheelbase * math.sqrt(last * lateral_weight)
        by_speed = math.hypot(by_speed, lever / (speed * unit))
        for column in range(free + 1):
            errors[column, k] = by_error * response[k + 1, LATERAL, column]
            errors[column, steps + k] = by_speed * outputs[k, LATERAL_SPEED, column]
        if move_of[k] >= 0:
            jerk = car.max_steer_rate * speed**2 / (wheelbase + car.understeer * speed**2)
            cost = steer_rate_weight * (jerk * response_time**3 / unit) ** 2
            hessian[move_of[k], move_of[k]] += 2.0 * cost
    for i in range(free):
        for j in range(i, free + 1):
            total = 0.0
            for k in range(2 * steps):
                total += errors[i, k] * errors[j, k]
            if j == free:
                gradient[i] = 2.0 * total
            else:
                hessian[i, j] += 2.0 * total
                hessian[j, i] = hessian[i, j]
    for slack in range(free, free + SLACKS):
        hessian[slack, slack] = 2.0 * car.slack_weight


@formula
def _between(
    low: float,
    high: float,
    unit: float,
    table: Array,
    moment: int,
    entry: int,
    row: int,
    rows: Array,
    bounds: Array,
) -> None:
    """Make `row` and the next say low <= table[moment, entry] <= high, in multiples of `unit`."""
    free, scale = table.shape[2] - 1, 1.0 / unit
    for column in range(free):
        value = scale * table[moment, entry, column]
        rows[row, column], rows[row + 1, column] = value, -value
    bounds[row] = scale * (high - table[moment, entry, free])
    bounds[row + 1] = scale * (table[moment, entry, free] - low)


@kernel
def hard_limits(
    car: Any, move_of: Indices, ramp: Array, response: Array, rows: Array, bounds: Array
) -> int:
    """The rows for the steering's rate and angle. Returns their number."""
    free, lock = response.shape[2] - 1, car.max_steer
    for move in range(free):
        rows[2 * move, move], rows[2 * move + 1, move] = 1.0, -1.0
        bounds[2 * move] = bounds[2 * move + 1] = math.inf
    row = 2 * free
    for k, move in enumerate(move_of):
        if move >= 0:
            bounds[2 * move] = min(bounds[2 * move], 1.0 - ramp[k])
            bounds[2 * move + 1] = min(bounds[2 * move + 1], 1.0 + ramp[k])
            _between(-lock, lock, lock, response, k + 1, COMMAND, row, rows, bounds)
            row += 2
        else:  # the moves act as on the control horizon's last step, so its rows serve
            angle = response[k + 1, COMMAND, free] / lock
            bounds[row - 2] = min(bounds[row - 2], 1.0 - angle)
            bounds[row - 1] = min(bounds[row - 1], 1.0 + angle)
    return int(row)


@kernel
def soft_limits(
    preview: Array, car: Any, response: Array, outputs: Array, row: int, rows: Array, bounds: Array
) -> bool:
    """From `row` on: both sideslips and lateral acceleration, then the edges if there are any."""
    steps, free, wheelbase = len(outputs), response.shape[2] - 1, car.lf + car.lr
    for entry, most in enumerate((car.max_front_slip, car.max_rear_slip, car.max_lateral_accel)):
        for k in range(steps):
            _between(-most, most, most, outputs, k, entry, row, rows, bounds)
            rows[row, free] = rows[row + 1, free] = -1.0
            row += 2
    if min(preview[0, LEFT], preview[0, RIGHT]) == math.inf:
        return False
    for moment in range(1, steps + 1):
        left = min(preview[moment, LEFT], _FAR * wheelbase)
        right = min(preview[moment, RIGHT], _FAR * wheelbase)
        left, right = left - min(car.edge_margin, left / 2), right - min(car.edge_margin, right / 2)
        _between(-right, left, 0.25 * wheelbase, response, moment, LATERAL, row, rows, bounds)
        rows[row, free + 1] = rows[row + 1, free + 1] = -1.0
        row += 2
    return True
