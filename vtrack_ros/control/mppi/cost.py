"""The terms of the cost (6a, 9). A variant leaves one out by giving it no weight."""

from typing import NamedTuple

import numpy as np

from vtrack_ros.control.mppi.arithmetic import ONE, ZERO, Value, at_least, at_most, decay
from vtrack_ros.control.mppi.model import Model
from vtrack_ros.control.mppi.stage import Errors, Inputs, Motion, Stage
from vtrack_ros.core.jit import formula

_STEEP = np.float32(1e4)  # 1/m: makes a step of a ramp
NO_MARGIN = np.float32(-1e9)  # before the first stage, so that the start breaks no condition


class Weights(NamedTuple):
    """The weights that hold at every stage, per SI unit."""

    lateral: Value
    speed: Value
    accel: Value
    slip: Value
    barrier: Value  # eta / d_margin^2 of (10)
    indicator: Value
    shield: Value
    margin_kept: Value  # share of the safety margin that must outlast a step
    saturating: Value  # w_lat of (25)
    per_width_squared: Value  # 1 / sigma^2 of (25)
    temperature: Value


@formula
def tracking_cost(
    errors: Errors, lateral: Value, stage: Stage, model: Model, weights: Weights
) -> Value:
    """The errors' squares. That of the lateral error goes on as a line beyond `capture`."""
    course = errors.heading + (errors.vy + errors.yaw_rate * model.point) * stage.per_vx
    return (
        errors.lateral * (lateral + lateral - errors.lateral) * weights.lateral
        + course * course * stage.heading_weight
        + errors.speed * errors.speed * weights.speed
    )


@formula
def saturating_cost(lateral: Value, weights: Weights) -> Value:
    """(25): flat far from the path."""
    return (-decay(lateral * lateral * weights.per_width_squared) + ONE) * weights.saturating


@formula
def input_cost(inputs: Inputs, stage: Stage, weights: Weights) -> Value:
    """lambda / 2 u' inv(Sigma) u of (9), about the reference input."""
    return (
        inputs.turn * inputs.turn * stage.turn_weight + inputs.accel * inputs.accel * weights.accel
    )


@formula
def slip_cost(motion: Motion, stage: Stage, model: Model, weights: Weights) -> Value:
    """Keeps both axles short of their peak, past which the car spins or ploughs on."""
    front_slide = motion.vy + motion.yaw_rate * model.lf - motion.vx * motion.steer
    front = at_least(abs(front_slide) * stage.per_front_slip - ONE, ZERO)
    rear = at_least(abs(motion.vy - motion.yaw_rate * model.lr) * stage.per_rear_slip - ONE, ZERO)
    return (front * front + rear * rear) * weights.slip


@formula
def corridor_cost(lateral: Value, share: Value, stage: Stage, weights: Weights) -> Value:
    """`share` of the quadratic barrier (10), and plain MPPI's indicator."""
    outside = at_least(at_least(lateral - stage.left, -lateral - stage.right), ZERO)
    return (
        outside * outside * (weights.barrier * share)
        + at_most(outside * _STEEP, ONE) * weights.indicator
    )


@formula
def safety_margin(lateral: Value, stage: Stage) -> Value:
    """Shield-MPPI's barrier function h: 1 on the path, 0 at the corridor's edges."""
    return (-lateral + stage.left) * (lateral + stage.right) * stage.per_corridor


@formula
def violation(margin: Value, margin_before: Value, weights: Weights) -> Value:
    """By how much a step breaks the discrete control-barrier condition."""
    return at_least(margin_before * weights.margin_kept - margin, ZERO)


@formula
def state_cost(
    motion: Motion,
    errors: Errors,
    lateral: Value,
    barrier_share: Value,
    stage: Stage,
    model: Model,
    weights: Weights,
) -> Value:
    """The terms of (9) that depend on the state."""
    return (
        tracking_cost(errors, lateral, stage, model, weights)
        + slip_cost(motion, stage, model, weights)
        + corridor_cost(lateral, barrier_share, stage, weights)
    )


@formula
def _dot(errors: Errors, matrix: Value, row: int) -> Value:
    return (
        errors.lateral * matrix[row, 0]
        + errors.heading * matrix[row, 1]
        + errors.vy * matrix[row, 2]
        + errors.yaw_rate * matrix[row, 3]
        + errors.steer * matrix[row, 4]
        + errors.command * matrix[row, 5]
    )


@formula
def terminal_cost(errors: Errors, lateral: Value, riccati: Value) -> Value:
    """e' P e for `riccati` = alpha P (7, 7), and a slope that leads in from beyond `capture`."""
    return (
        errors.lateral * (_dot(errors, riccati, 0) + (lateral - errors.lateral) * riccati[0, 0])
        + errors.heading * _dot(errors, riccati, 1)
        + errors.vy * _dot(errors, riccati, 2)
        + errors.yaw_rate * _dot(errors, riccati, 3)
        + errors.steer * _dot(errors, riccati, 4)
        + errors.command * _dot(errors, riccati, 5)
        + errors.speed * errors.speed * riccati[6, 6]
    )
