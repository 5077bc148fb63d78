"""The papers' prediction: linear tyres, small angles, one speed, and a command held for each step.

A *transition* (8, 8) takes one step of [lateral error, heading error, vy, yaw rate, wheel angle,
command, the path's yaw rate, 1]. The last three stay as they are.
"""

import numpy as np

from vtrack_ros.control import interface
from vtrack_ros.control.mpc.prediction import Indices
from vtrack_ros.core.values import Array
from vtrack_ros.estimation.lane_filter import lane_model
from vtrack_ros.vehicle.discretisation import (
    COMMAND,
    HEADING,
    LATERAL,
    ONE,
    RATE,
    STEER,
    VY,
    YAW_RATE,
    discretise,
)
from vtrack_ros.vehicle.parameters import Vehicle

PATH_TURN = RATE  # a held command has no rate, so that column is free


def transition(car: Vehicle, point: float, speed: float, dt: float, lag: float) -> Array:
    """One step of `dt`, exactly. With a `lag` of 0 the wheels are at the command throughout."""
    rates, step = lane_model(car, speed, 0.0, point), np.eye(8)
    rates[HEADING, ONE] = -1.0
    if lag > 0.0:
        rates[STEER, STEER], rates[STEER, COMMAND] = -1.0 / lag, 1.0 / lag
    discretise(rates, dt, step[:5], np.empty((5, 8)))
    step[:5, PATH_TURN], step[:5, ONE] = step[:5, ONE], 0.0
    if lag <= 0.0:
        step[:5, COMMAND], step[:5, STEER] = step[:5, STEER], 0.0
    return step


def reading(car: Vehicle, point: float, speed: float) -> Array:
    """Front slip, rear slip, lateral acceleration and lateral speed, as rows over five states."""
    rates = lane_model(car, speed, 0.0, point)[:, :5]
    rates[VY, YAW_RATE] += speed
    slips = np.array([[0, 0, -1, -car.lf, speed], [0, 0, -1, car.lr, 0]]) / abs(speed)
    return np.vstack([slips, rates[VY], rates[LATERAL]])


def predict_held(
    step: Array,
    preview: Array,
    dt: float,
    start: tuple[float, ...],
    move_of: Indices,
    ramp: Array,
    max_increment: float,
    response: Array,
) -> None:
    """Fill `response` as `prediction` describes it. Each increment comes at its step's start."""
    state = np.zeros((8, response.shape[2]))
    state[:6, -1], state[ONE, -1] = start, 1.0
    response[0] = state[:6]
    turns = np.diff(preview[:, interface.HEADING]) / dt
    for k, move in enumerate(move_of):
        state[COMMAND, -1] += max_increment * ramp[k]
        if move >= 0:
            state[COMMAND, move] += max_increment
        state[PATH_TURN, -1] = turns[k]
        state = step @ state
        response[k + 1] = state[:6]
