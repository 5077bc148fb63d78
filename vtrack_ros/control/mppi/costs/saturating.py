"""(25): a cost that is flat far from the path. As a stress test, it replaces the state's others."""

from vtrack_ros.control.mppi.arithmetic import ONE, Value, decay
from vtrack_ros.control.mppi.costs.term import RolloutStep, term
from vtrack_ros.control.mppi.stage import Stage


@term(applies=lambda ocp: ocp.saturating, width=lambda ocp: ocp.tuning.saturation_width)
def cost(step: RolloutStep, stage: Stage, model: Value, weights: Value) -> Value:
    square = weights.width * weights.width
    return (-decay(step.lateral * step.lateral / square) + ONE) * (weights.lateral * square)
