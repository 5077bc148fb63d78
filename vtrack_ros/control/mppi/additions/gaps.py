"""Hands the gaps to the surroundings to the stages: for their own cost, and as the corridor."""

from vtrack_ros.control.interface import GAP_LEFT, GAP_RIGHT
from vtrack_ros.control.mppi.stage import FAR, Stage
from vtrack_ros.core.jit import kernel
from vtrack_ros.core.values import Array

_LEFT, _RIGHT, _PER_CORRIDOR, _FREE_LEFT, _FREE_RIGHT = map(
    Stage._fields.index, ("left", "right", "per_corridor", "free_left", "free_right")
)


@kernel
def take_gaps(preview: Array, margin: float, clearance: float, least: float, stages: Array) -> None:
    """End the corridor `margin` short of the surroundings, and the free room `clearance` short.

    Where the reference itself has less than the clearance, the free room ends at the reference.
    """
    for index in range(len(stages)):
        stage = stages[index]
        for gap, corridor, free in (
            (GAP_LEFT, _LEFT, _FREE_LEFT),
            (GAP_RIGHT, _RIGHT, _FREE_RIGHT),
        ):
            room = min(preview[index, gap], FAR)
            stage[corridor] = min(stage[corridor], max(room - margin, least))
            stage[free] = max(room - clearance, 0.0)
        # The shield's h is then 1 on the reference, or a box beside it would call for a repair.
        stage[_PER_CORRIDOR] = 1.0 / (stage[_LEFT] * stage[_RIGHT])
