"""Our addition: keeps both axles short of their peak, past which the car spins or ploughs on."""

from vtrack_ros.control.mppi.arithmetic import ONE, ZERO, Value, at_least
from vtrack_ros.control.mppi.costs.term import RolloutStep, term
from vtrack_ros.control.mppi.stage import Stage


@term(applies=lambda ocp: not ocp.saturating, slip=lambda ocp: ocp.tuning.slip_weight)
def cost(step: RolloutStep, stage: Stage, model: Value, weights: Value) -> Value:
    motion = step.motion
    front_slide = motion.vy + motion.yaw_rate * model.lf - motion.vx * motion.steer
    front = at_least(abs(front_slide) * stage.per_front_slip - ONE, ZERO)
    rear = at_least(abs(motion.vy - motion.yaw_rate * model.lr) * stage.per_rear_slip - ONE, ZERO)
    return (front * front + rear * rear) * weights.slip
