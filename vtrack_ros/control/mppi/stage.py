"""One step of the horizon, a rollout's state, and the errors between the two."""

from typing import NamedTuple

from vtrack_ros.control.mppi.arithmetic import HALF, ONE, Value, within
from vtrack_ros.core.jit import formula


class Motion(NamedTuple):
    """A rollout's state, in the frame of the preview's first row.

    x, y: the point that follows the path. vx, vy: of the centre of gravity, in the car's frame.
    steer: the wheels' angle, which lags `command`.
    """

    x: Value
    y: Value
    yaw: Value
    vx: Value
    vy: Value
    yaw_rate: Value
    steer: Value
    command: Value


class ErrorState(NamedTuple):
    """A motion less the reference's (5). `lateral` is held within the stage's `capture`."""

    lateral: Value
    heading: Value
    vy: Value
    yaw_rate: Value
    steer: Value
    command: Value
    speed: Value


class Inputs(NamedTuple):
    """The steering command's change over a step and the acceleration, less the reference's."""

    increment: Value
    accel: Value


class Stage(NamedTuple):
    """All that is the same for every rollout at one step."""

    # The path's point, its direction and its curvature.
    x: Value
    y: Value
    cos: Value
    sin: Value
    curvature: Value
    # The reference: steady cornering there, and the inputs that lead to the next stage's.
    yaw: Value
    vx: Value
    vy: Value
    yaw_rate: Value
    steer: Value
    command: Value
    increment: Value
    accel: Value
    least_accel: Value  # the range of the acceleration, less the reference's
    most_accel: Value
    # The axles under that acceleration: stiffness per mass, and Pacejka's B squared.
    front_stiffness: Value
    rear_stiffness: Value
    front_b_squared: Value
    rear_b_squared: Value
    implicitness: Value  # from 1/2, the trapezoid rule, to 1 where the tyres are stiff
    # The steering over one step.
    max_increment: Value
    lag_kept: Value  # share of the wheels' distance from the command that outlasts it
    lag_added: Value  # share of the command's change that the wheels have yet to follow
    steer_share: Value  # share of the wheels' turn that the tyres feel; 1 if they turn at once
    # Costs. `left` and `right` are the corridor's half widths.
    left: Value
    right: Value
    per_corridor: Value  # 1 / the square of their mean; among surroundings, 1 / their product
    free_left: Value  # the lateral errors from which the surroundings cost something
    free_right: Value
    capture: Value  # beyond this lateral error, the costs on it grow linearly
    per_vx: Value  # turns the sideways speed into a sideslip; 0 leaves that out
    heading_weight: Value
    steer_weight: Value
    per_front_slip: Value  # 1 / the sideways speed of the axle that is free of cost
    per_rear_slip: Value
    barrier_share: Value  # gamma^i of (12)
    # Sampling: the noise's standard deviations, and the feedback gain on each error.
    increment_spread: Value
    accel_spread: Value
    lateral_gain: Value
    heading_gain: Value
    vy_gain: Value
    yaw_rate_gain: Value
    steer_gain: Value
    command_gain: Value
    speed_gain: Value


STAGE_SIZE = len(Stage._fields)
FAR = 1e6  # m; the free room where there are no surroundings

# A trajectory has a row for each stage: ErrorState, Inputs, and then the columns below.
# COST and VIOLATION are sums up to and including that row.
INCREMENT, ACCEL, X, Y, COMMAND, COST, VIOLATION, COLUMNS = range(7, 15)
LAST_COMMAND = ErrorState._fields.index("command")  # less the reference's
POLICY = X  # how many columns say what a rollout is to follow


@formula
def errors_of(motion: Motion, stage: Stage) -> tuple[ErrorState, Value]:
    """The errors, and the whole lateral error.

    They are taken against the path's arc through the stage, so that being early or late in a curve
    does not count as being beside it.
    """
    dx, dy = motion.x - stage.x, motion.y - stage.y
    along = dx * stage.cos + dy * stage.sin
    turned = within(along * stage.curvature, ONE)
    lateral = dy * stage.cos - dx * stage.sin - turned * along * HALF
    errors = ErrorState(
        within(lateral, stage.capture),
        motion.yaw - stage.yaw - turned,
        motion.vy - stage.vy,
        motion.yaw_rate - stage.yaw_rate,
        motion.steer - stage.steer,
        motion.command - stage.command,
        motion.vx - stage.vx,
    )
    return errors, lateral


@formula
def feedback(errors: ErrorState, stage: Stage) -> Inputs:
    """The stage's linear law."""
    return Inputs(
        (errors.lateral * stage.lateral_gain + errors.heading * stage.heading_gain)
        + (errors.vy * stage.vy_gain + errors.yaw_rate * stage.yaw_rate_gain)
        + (errors.steer * stage.steer_gain + errors.command * stage.command_gain),
        errors.speed * stage.speed_gain,
    )


@formula
def feedforward(row: Value, stage: Stage) -> Inputs:
    """What to add to `feedback` so that a trajectory row's errors give that row's inputs."""
    law = feedback(ErrorState(row[0], row[1], row[2], row[3], row[4], row[5], row[6]), stage)
    return Inputs(row[INCREMENT] - law.increment, row[ACCEL] - law.accel)
