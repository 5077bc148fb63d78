"""Shield-MPPI's discrete control-barrier condition, and the cost of breaking it."""

import math

from vtrack_ros.control.mppi.arithmetic import ZERO, Value, at_least
from vtrack_ros.control.mppi.costs.term import RolloutStep, term
from vtrack_ros.control.mppi.stage import Stage
from vtrack_ros.core.jit import formula

NO_MARGIN = -1e9  # before the first stage, so that the start breaks no condition


@formula
def barrier_condition(lateral: Value, before: Value, stage: Stage, weights: Value) -> Value:
    """The safety margin h, and by how much it has shrunk too fast since the stage `before`.

    h is 1 in the corridor's middle and 0 at its edges. `margin_kept` of it must outlast a step.
    """
    margin = (-lateral + stage.left) * (lateral + stage.right) * stage.per_corridor
    return margin, at_least(before * weights.margin_kept - margin, ZERO)


@term(
    applies=lambda ocp: ocp.variant.shield,
    shield=lambda ocp: ocp.tuning.shield_weight,
    margin_kept=lambda ocp: math.exp(-ocp.tuning.shield_rate * ocp.step),
)
def cost(step: RolloutStep, stage: Stage, model: Value, weights: Value) -> Value:
    return step.violation * weights.shield
