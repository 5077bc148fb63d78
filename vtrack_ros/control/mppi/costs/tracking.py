"""The errors' squares: the first term of (9).

The heading's weight depends on the speed, so each stage holds its own.
"""

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.costs.term import RolloutStep, term
from vtrack_ros.control.mppi.stage import Stage


@term(
    applies=lambda ocp: not ocp.saturating,
    lateral=lambda ocp: ocp.tuning.lateral_weight / ocp.lateral_scale**2,
    speed=lambda ocp: ocp.tuning.speed_weight / ocp.speed_scale**2,
)
def cost(step: RolloutStep, stage: Stage, model: Value, weights: Value) -> Value:
    """Beyond the capture distance, the lateral error's parabola goes on as its tangent."""
    errors, lateral = step.errors, step.lateral
    course = errors.heading + (errors.vy + errors.yaw_rate * model.point) * stage.per_vx
    return (
        errors.lateral * (lateral + lateral - errors.lateral) * weights.lateral
        + course * course * stage.heading_weight
        + errors.speed * errors.speed * weights.speed
    )
