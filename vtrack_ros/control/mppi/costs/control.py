"""lambda / 2 u' inv(Sigma) u: the last term of (9), taken about the stage's reference input.

The steering's input is its increment, or with `angle_input` the angle that this leads to. Its
weight depends on the speed, so each stage holds its own.
"""

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.costs.term import RolloutStep, term
from vtrack_ros.control.mppi.stage import Stage


@term(
    temperature=lambda ocp: ocp.tuning.temperature,
    angle_input=lambda ocp: not ocp.tuning.rate_noise,
    accel=lambda ocp: ocp.tuning.temperature / 2 / (ocp.tuning.accel_noise * ocp.accel_scale) ** 2,
)
def cost(step: RolloutStep, stage: Stage, model: Value, weights: Value) -> Value:
    increment, accel = step.inputs
    steer = increment + step.errors.command * weights.angle_input
    return steer * steer * stage.steer_weight + accel * accel * weights.accel
