"""One stage of a rollout, for every back end: the inputs that it applies and what it costs."""

from vtrack_ros.control.mppi.arithmetic import ONE, Value, between
from vtrack_ros.control.mppi.backends.noise import draw
from vtrack_ros.control.mppi.costs.shield import barrier_condition
from vtrack_ros.control.mppi.costs.term import RolloutStep
from vtrack_ros.control.mppi.model import Model, admissible
from vtrack_ros.control.mppi.stage import (
    ACCEL,
    INCREMENT,
    LAST_COMMAND,
    Inputs,
    Motion,
    Stage,
    errors_of,
    feedback,
    feedforward,
)
from vtrack_ros.core.jit import formula


@formula
def nudged(row: Value, increment: Value, accel: Value, stage: Stage) -> Inputs:
    """The feedforward of a policy's `row`, plus a nudge in standard deviations of the noise."""
    base = feedforward(row, stage)
    return Inputs(
        base.increment + increment * stage.increment_spread, base.accel + accel * stage.accel_spread
    )


@formula
def noise_range(row: Value, stage: Stage, model: Model) -> tuple[Inputs, Inputs]:
    """The least and the most noise, in standard deviations, that a policy's `row` has room for."""
    angle = row[LAST_COMMAND] + stage.command + row[INCREMENT] + stage.increment
    return (
        Inputs(
            (-model.max_steer - angle) / stage.increment_spread,
            (stage.least_accel - row[ACCEL]) / stage.accel_spread,
        ),
        Inputs(
            (model.max_steer - angle) / stage.increment_spread,
            (stage.most_accel - row[ACCEL]) / stage.accel_spread,
        ),
    )


@formula
def saturated_noise(stream: Value, sample: Value, least: Inputs, most: Inputs) -> Inputs:
    """An independent sample's noise, projected as in the paper onto the inputs' limits."""
    increment, accel = draw(stream, sample)
    return Inputs(
        between(increment, least.increment, most.increment), between(accel, least.accel, most.accel)
    )


@formula
def as_sampled(
    motion: Motion, offset: Inputs, margin: Value, stage: Stage, weights: Value
) -> Value:
    """A sample's `RolloutStep` under feedback plus `offset`, and its new safety `margin`.

    A sample is charged for the inputs that it wants, and its barrier decays (12).
    """
    errors, lateral = errors_of(motion, stage)
    law = feedback(errors, stage)
    wanted = Inputs(law.increment + offset.increment, law.accel + offset.accel)
    margin, violation = barrier_condition(lateral, margin, stage, weights)
    return RolloutStep(motion, errors, lateral, wanted, stage.barrier_share, violation), margin


@formula
def as_driven(step: RolloutStep, stage: Stage, model: Model) -> RolloutStep:
    """The same step as the arbiter sees it: inputs within their limits, and the whole barrier."""
    inputs = admissible(step.inputs, step.motion.command, stage, model)
    return RolloutStep(step.motion, step.errors, step.lateral, inputs, ONE, step.violation)
