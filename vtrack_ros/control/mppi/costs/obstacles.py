"""Our addition: the square of how far the car's outline comes within its clearance of anything.

The samples of one stage lie close together. So the distance field is read once for each stage, as
the gap on either side of the reference, and a sample's gaps follow from its errors.
"""

from vtrack_ros.control.mppi.arithmetic import ZERO, Value, at_least
from vtrack_ros.control.mppi.costs.term import RolloutStep, term
from vtrack_ros.control.mppi.stage import Stage


@term(
    needs_surroundings=True,
    obstacles=lambda ocp: ocp.tuning.obstacle_weight / ocp.lateral_scale**2,
    half_length=lambda ocp: ocp.vehicle.length / 2,
    centre=lambda ocp: (ocp.vehicle.lf - ocp.vehicle.lr) / 2 - ocp.model.point,
)
def cost(step: RolloutStep, stage: Stage, model: Value, weights: Value) -> Value:
    heading = step.errors.heading
    middle, swing = step.lateral + heading * weights.centre, abs(heading) * weights.half_length
    left = at_least(middle + swing - stage.free_left, ZERO)
    right = at_least(swing - middle - stage.free_right, ZERO)
    return (left * left + right * right) * weights.obstacles
