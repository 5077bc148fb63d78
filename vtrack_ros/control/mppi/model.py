"""The rollouts' single-track model (1 to 4), behind the steering's rate limit and lag."""

from typing import NamedTuple

import numpy as np

from vtrack_ros.control.mppi.arithmetic import (
    HALF,
    ONE,
    QUARTER,
    Value,
    acute_sin_cos,
    at_least,
    between,
    cubic,
    inverse_root,
    sin_cos,
    within,
)
from vtrack_ros.control.mppi.stage import Inputs, Motion, Stage
from vtrack_ros.core.jit import formula
from vtrack_ros.vehicle.parameters import Vehicle

_STANDSTILL = np.float32(0.01)  # m/s, under the slip's divisor


class Model(NamedTuple):
    """The vehicle's parameters, for steps of `step` seconds. Forces are per mass."""

    step: Value
    lf: Value
    lr: Value
    point: Value
    mass_per_inertia: Value
    tyre0: Value
    tyre1: Value
    tyre2: Value
    tyre3: Value
    max_steer: Value


class Dampers(NamedTuple):
    """Each axle as a damper on its sideways speed, and the front wheels' direction."""

    front: Value
    rear: Value
    sin: Value
    cos: Value


def model_of(vehicle: Vehicle, step: float, point: float) -> Model:
    """`point` is how far ahead of the centre of gravity the point that follows the path is."""
    parameters = (
        *(step, vehicle.lf, vehicle.lr, point, vehicle.mass / vehicle.yaw_inertia),
        *_tyre_cubic(vehicle.tyre_shape),
        vehicle.max_steer,
    )
    return Model(*np.array(parameters, np.float32))


def _tyre_cubic(shape: float) -> list[float]:
    """sin(C a) / (C sin a) as a cubic in cos a, exact at a = 0 and within 0.1% elsewhere."""
    angles = np.arccos([0.05, 0.35, 0.75, 1.0])
    values = np.sinc(shape * angles / np.pi) / np.sinc(angles / np.pi)
    return list(np.linalg.solve(np.vander(np.cos(angles), increasing=True), values))


@formula
def tyre_damping(along: Value, across: Value, b_squared: Value, model: Model) -> Value:
    """Pacejka's force (2) per cornering stiffness and per sideways speed of the hub.

    With a = atan(B across / along), cos a and sin a are algebraic, so no arc tangent is needed.
    """
    speed = at_least(abs(along), _STANDSTILL)
    scale = inverse_root(speed * speed + across * across * b_squared)
    return scale * cubic(speed * scale, (model.tyre0, model.tyre1, model.tyre2, model.tyre3))


@formula
def admissible(wanted: Inputs, command: Value, stage: Stage, model: Model) -> Inputs:
    """The nearest inputs within the steering's rate and angle, and the acceleration's range."""
    reached = within(
        command + within(wanted.increment + stage.increment, stage.max_increment), model.max_steer
    )
    accel = between(wanted.accel, stage.least_accel, stage.most_accel)
    return Inputs(reached - command - stage.increment, accel)


@formula
def steered(motion: Motion, inputs: Inputs, stage: Stage) -> tuple[Value, Value]:
    """The wheels' angle and the command after a step in which the command moves evenly."""
    increment = inputs.increment + stage.increment
    command = motion.command + increment
    behind = (motion.command - motion.steer) * stage.lag_kept + increment * stage.lag_added
    return command - behind, command


@formula
def _hubs(
    motion: Motion, sin: Value, cos: Value, accel: Value, stage: Stage, model: Model
) -> tuple[Value, Value, Value, Value]:
    """Along and across the front wheels, then the rear ones: the hubs' speeds within a step."""
    vx = motion.vx + (accel + stage.accel) * (stage.implicitness * model.step)
    nose = motion.vy + motion.yaw_rate * model.lf
    return vx * cos + nose * sin, nose * cos - vx * sin, vx, motion.vy - motion.yaw_rate * model.lr


@formula
def wheels_direction(motion: Motion, steer: Value, stage: Stage) -> tuple[Value, Value]:
    """Sine and cosine of the angle that the tyres feel, in a step that ends at `steer`."""
    return acute_sin_cos(motion.steer + (steer - motion.steer) * stage.steer_share)


@formula
def dampers(
    motion: Motion, sin: Value, cos: Value, accel: Value, stage: Stage, model: Model
) -> Dampers:
    """The axles during a step."""
    front_roll, front_slide, vx, rear_slide = _hubs(motion, sin, cos, accel, stage, model)
    front = tyre_damping(front_roll, front_slide, stage.front_b_squared, model)
    rear = tyre_damping(vx, rear_slide, stage.rear_b_squared, model)
    return Dampers(front * stage.front_stiffness, rear * stage.rear_stiffness, sin, cos)


@formula
def velocities(
    motion: Motion, axles: Dampers, accel: Value, stage: Stage, model: Model
) -> tuple[Value, Value, Value]:
    """vx, vy and yaw rate after a step.

    The two lateral equations are solved implicitly. That is stable at any speed, and tends to the
    kinematic model as the car slows.
    """
    lf, lr, vy, yaw_rate = model.lf, model.lr, motion.vy, motion.yaw_rate
    lead, drive = stage.implicitness * model.step, accel + stage.accel
    front, rear, sin, cos = axles
    _, front_slide, vx, rear_slide = _hubs(motion, sin, cos, accel, stage, model)
    front_drag, rear_drag = front * cos * front_slide, rear * rear_slide
    sideways = -(front_drag + rear_drag + vx * yaw_rate)
    turning = (rear_drag * lr - front_drag * lf) * model.mass_per_inertia

    # (I - lead x Jacobian) change = step x rates, by Cramer's rule.
    front_lead, rear_lead = front * cos * cos * lead, rear * lead
    front_arm, rear_arm = front_lead * lf, rear_lead * lr
    a = front_lead + rear_lead + ONE
    b = front_arm - rear_arm + vx * lead
    c = (front_arm - rear_arm) * model.mass_per_inertia
    d = (front_arm * lf + rear_arm * lr) * model.mass_per_inertia + ONE
    scale = model.step / at_least(a * d - b * c, QUARTER)
    vy_change = (d * sideways - b * turning) * scale
    yaw_rate_change = (a * turning - c * sideways) * scale

    vy_lead, yaw_rate_lead = vy_change * stage.implicitness, yaw_rate_change * stage.implicitness
    slide = front_slide + (vy_lead + yaw_rate_lead * lf) * cos
    forwards = drive + front * slide * sin + (vy + vy_lead) * (yaw_rate + yaw_rate_lead)
    return motion.vx + forwards * model.step, vy + vy_change, yaw_rate + yaw_rate_change


@formula
def pose(
    motion: Motion, vx: Value, vy: Value, yaw_rate: Value, model: Model
) -> tuple[Value, Value, Value]:
    """x, y and yaw after a step that ends with these velocities."""
    half = model.step * HALF
    turned = (motion.yaw_rate + yaw_rate) * half
    ahead, aside = (motion.vx + vx) * half, (motion.vy + vy) * half + turned * model.point
    sin, cos = sin_cos(motion.yaw + turned * HALF)
    return (
        motion.x + ahead * cos - aside * sin,
        motion.y + ahead * sin + aside * cos,
        motion.yaw + turned,
    )


@formula
def advance(motion: Motion, inputs: Inputs, stage: Stage, model: Model) -> Motion:
    """One step under admissible inputs."""
    steer, command = steered(motion, inputs, stage)
    sin, cos = wheels_direction(motion, steer, stage)
    axles = dampers(motion, sin, cos, inputs.accel, stage, model)
    vx, vy, yaw_rate = velocities(motion, axles, inputs.accel, stage, model)
    x, y, yaw = pose(motion, vx, vy, yaw_rate, model)
    return Motion(x, y, yaw, vx, vy, yaw_rate, steer, command)
