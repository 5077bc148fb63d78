"""The cost outside the corridor: LS-MPPI's quadratic barrier (10), or the others' indicator."""

import numpy as np

from vtrack_ros.control.mppi.arithmetic import ONE, ZERO, Value, at_least, at_most
from vtrack_ros.control.mppi.costs.term import RolloutStep, term
from vtrack_ros.control.mppi.stage import Stage

_STEEP = np.float32(1e4)  # 1/m: makes a step of a ramp


@term(
    applies=lambda ocp: not ocp.saturating,
    barrier=lambda ocp: ocp.tuning.barrier_weight / ocp.barrier_margin**2 * ocp.variant.barrier,
    indicator=lambda ocp: ocp.tuning.barrier_weight * (not ocp.variant.barrier),
)
def cost(step: RolloutStep, stage: Stage, model: Value, weights: Value) -> Value:
    outside = at_least(at_least(step.lateral - stage.left, -step.lateral - stage.right), ZERO)
    return (
        outside * outside * (weights.barrier * step.barrier_share)
        + at_most(outside * _STEEP, ONE) * weights.indicator
    )
