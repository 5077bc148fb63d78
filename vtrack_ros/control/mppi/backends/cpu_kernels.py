"""The `cpu` back end's float32 kernels."""

from collections.abc import Callable

import numpy as np

from vtrack_ros.control.mppi.additions.temperature import PROBED, RANK, has_rank, raised_temperature
from vtrack_ros.control.mppi.arithmetic import HALF, ZERO, Value, at_most, decay
from vtrack_ros.control.mppi.backends.intrinsics import claim, unpack
from vtrack_ros.control.mppi.backends.noise import draw, stream_of
from vtrack_ros.control.mppi.costs import TERMS, CostWeights, stage_cost, summed
from vtrack_ros.control.mppi.costs.shield import NO_MARGIN
from vtrack_ros.control.mppi.costs.term import RolloutStep
from vtrack_ros.control.mppi.costs.terminal import terminal_cost
from vtrack_ros.control.mppi.model import (
    Dampers,
    Model,
    admissible,
    advance,
    dampers,
    pose,
    steered,
    velocities,
    wheels_direction,
)
from vtrack_ros.control.mppi.rollout import (
    as_driven,
    as_sampled,
    noise_range,
    nudged,
    saturated_noise,
)
from vtrack_ros.control.mppi.stage import COLUMNS, Inputs, Motion, Stage, errors_of, feedforward
from vtrack_ros.core.jit import FORMULA_OPTIONS, formula, kernel

BLOCK_PAIRS = 64
_LANES = 2 * BLOCK_PAIRS
_FUSED = FORMULA_OPTIONS["fastmath"]

# A block of rollouts is one array that fits the first-level cache, with a run of lanes for each
# quantity. Fixed offsets let the compiler see that runs do not overlap, and so use SIMD.
_RUNS = range(0, 22 * _LANES, _LANES)
_X, _Y, _YAW, _VX, _VY, _YAW_RATE, _STEER, _COMMAND = _RUNS[:8]
_NEXT_VX, _NEXT_VY, _NEXT_YAW_RATE, _INCREMENT, _ACCEL = _RUNS[8:13]
_FRONT, _REAR, _SIN, _COS = _RUNS[13:17]
_LATERAL, _MARGIN, _VIOLATION, _COST, _BLOCK_SIZE = _RUNS[17:]


@formula
def _motion(block: Value, lane: int) -> Motion:
    return unpack(Motion, block, _X + lane, _LANES)


@formula
def _stage(stages: Value, index: int) -> Stage:
    return unpack(Stage, stages, index * stages.shape[1], 1)


@formula
def _perturb(
    block: Value, stream: int, first: int, base: Inputs, stage: Stage, weights: Value
) -> None:
    """Each lane's inputs before feedback, and the importance sampler's correction of its cost."""
    for lane in range(BLOCK_PAIRS):
        increment, accel = draw(stream, first + lane)
        surprisal = (increment * increment + accel * accel) * (HALF * weights.temperature)
        twin = lane + BLOCK_PAIRS
        block[_INCREMENT + lane] = base.increment + increment * stage.increment_spread
        block[_INCREMENT + twin] = base.increment - increment * stage.increment_spread
        block[_ACCEL + lane] = base.accel + accel * stage.accel_spread
        block[_ACCEL + twin] = base.accel - accel * stage.accel_spread
        block[_COST + lane] -= surprisal
        block[_COST + twin] -= surprisal


@formula
def _perturb_independently(
    block: Value, stream: int, first: int, base: Inputs, room: Value, stage: Stage, weights: Value
) -> None:
    """`_perturb` without opposite pairs. Pair p is the samples 2 p and 2 p + 1."""
    for lane in range(_LANES):
        sample = 2 * (first + lane % BLOCK_PAIRS) + lane // BLOCK_PAIRS
        increment, accel = saturated_noise(stream, sample, room[0], room[1])
        block[_INCREMENT + lane] = base.increment + increment * stage.increment_spread
        block[_ACCEL + lane] = base.accel + accel * stage.accel_spread
        block[_COST + lane] -= (increment * increment + accel * accel) * (
            HALF * weights.temperature
        )


@formula
def _feed_back(block: Value, stage: Stage, weights: Value) -> None:
    for lane in range(_LANES):
        motion, offset = _motion(block, lane), unpack(Inputs, block, _INCREMENT + lane, _LANES)
        step, margin = as_sampled(motion, offset, block[_MARGIN + lane], stage, weights)
        block[_INCREMENT + lane], block[_ACCEL + lane] = step.inputs
        block[_LATERAL + lane], block[_VIOLATION + lane] = step.lateral, step.violation
        block[_MARGIN + lane] = margin


def _over_lanes(cost: Callable[..., Value]) -> Callable[..., Value]:
    """A loop for each term, so that one that is off takes no time. What it ignores is not read."""

    @formula
    def charge(block: Value, stage: Stage, model: Model, weights: Value) -> Value:
        for lane in range(_LANES):
            motion, inputs = _motion(block, lane), unpack(Inputs, block, _INCREMENT + lane, _LANES)
            errors, lateral = errors_of(motion, stage)[0], block[_LATERAL + lane]
            share, violation = stage.barrier_share, block[_VIOLATION + lane]
            step = RolloutStep(motion, errors, lateral, inputs, share, violation)
            block[_COST + lane] += cost(step, stage, model, weights)
        return ZERO

    return charge


_charge = summed([_over_lanes(term.evaluate) for term in TERMS])


@formula
def _move(block: Value, stage: Stage, model: Model) -> None:
    """Short loops, as the processor overlaps their iterations better than a long one's."""
    for lane in range(_LANES):
        motion, wanted = _motion(block, lane), unpack(Inputs, block, _INCREMENT + lane, _LANES)
        inputs = admissible(wanted, motion.command, stage, model)
        steer, block[_COMMAND + lane] = steered(motion, inputs, stage)
        block[_SIN + lane], block[_COS + lane] = wheels_direction(motion, steer, stage)
        block[_STEER + lane], block[_ACCEL + lane] = steer, inputs.accel
    for lane in range(_LANES):
        sin, cos, accel = block[_SIN + lane], block[_COS + lane], block[_ACCEL + lane]
        axles = dampers(_motion(block, lane), sin, cos, accel, stage, model)
        block[_FRONT + lane], block[_REAR + lane] = axles.front, axles.rear
    for lane in range(_LANES):
        axles, accel = unpack(Dampers, block, _FRONT + lane, _LANES), block[_ACCEL + lane]
        after = velocities(_motion(block, lane), axles, accel, stage, model)
        block[_NEXT_VX + lane], block[_NEXT_VY + lane], block[_NEXT_YAW_RATE + lane] = after
    for lane in range(_LANES):
        vx, vy = block[_NEXT_VX + lane], block[_NEXT_VY + lane]
        yaw_rate = block[_NEXT_YAW_RATE + lane]
        moved = pose(_motion(block, lane), vx, vy, yaw_rate, model)
        block[_X + lane], block[_Y + lane], block[_YAW + lane] = moved
        block[_VX + lane], block[_VY + lane], block[_YAW_RATE + lane] = vx, vy, yaw_rate


@formula
def _first_missing(costs: Value, start: int) -> int:
    """The first pair of the next block from `start` on that lacks a cost; else the pairs' count."""
    for pair in range(start, costs.shape[1]):
        if np.isnan(costs[0, pair] + costs[1, pair]):
            return pair - pair % BLOCK_PAIRS
    return len(costs[0])


@kernel(nogil=True, fastmath=_FUSED)
def sample_costs(
    data: Value, policy: Value, key: int, counter: Value, costs: Value, finish: bool
) -> None:
    """Fill `costs` (2, pairs), all NaN at first, block by block.

    Threads that share `counter` share the blocks. The one that is to `finish`
    then repeats those that are still missing, so it never waits for a thread that is held up.

    `data`: a `SamplingProblem`'s start, stages and riccati; then a `Model` and `CostWeights` as
    arrays, `active_terms`, and whether the noise is antithetic.
    """
    start, stages, riccati, flat_model, flat_weights, active, antithetic = data
    model, weights = unpack(Model, flat_model, 0, 1), unpack(CostWeights, flat_weights, 0, 1)
    horizon, pairs = len(stages) - 1, costs.shape[1]
    block = np.empty(_BLOCK_SIZE, np.float32)
    checked = 0 if finish else pairs
    while True:
        first = claim(counter) * BLOCK_PAIRS
        if first >= pairs:
            first = _first_missing(costs, checked)
            checked = first + BLOCK_PAIRS
        if first >= pairs:
            return
        for lane in range(_LANES):
            block[_MARGIN + lane], block[_COST + lane] = NO_MARGIN, ZERO
        for field in range(len(start)):
            value = start[field]
            for lane in range(field * _LANES, (field + 1) * _LANES):
                block[lane] = value
        for index in range(horizon):
            stage = _stage(stages, index)
            base, stream = feedforward(policy[index], stage), stream_of(key, index)
            if antithetic:
                _perturb(block, stream, first, base, stage, weights)
            else:
                room = noise_range(policy[index], stage, model)
                _perturb_independently(block, stream, first, base, room, stage, weights)
            _feed_back(block, stage, weights)
            _charge(active, block, stage, model, weights)
            _move(block, stage, model)
        stage = _stage(stages, horizon)
        for lane in range(_LANES):
            errors, lateral = errors_of(_motion(block, lane), stage)
            block[_COST + lane] += terminal_cost(errors, lateral, riccati)
        for lane in range(min(BLOCK_PAIRS, pairs - first)):
            costs[0, first + lane] = block[_COST + lane]
            costs[1, first + lane] = block[_COST + BLOCK_PAIRS + lane]


@formula
def _rank(values: Value, rank: int) -> Value:
    """The value with `rank` others below it."""
    for value in values:
        if has_rank(value, values, rank):
            return value
    return values[0]


@kernel(fastmath={"contract", "reassoc", "nsz"})
def average(
    data: Value, policy: Value, key: int, costs: Value, temperature: float, may_raise: bool
) -> Value:
    """The noise's weighted mean (1, horizon, 2). Drawing it again is cheaper than storing it."""
    _, stages, _, flat_model, _, _, antithetic = data
    model, horizon = unpack(Model, flat_model, 0, 1), len(stages) - 1
    pairs, best = costs.shape[1], costs[0, 0]
    for pair in range(pairs):
        best = at_most(best, at_most(costs[0, pair], costs[1, pair]))
    probed = min(PROBED, pairs)
    gap = _rank(costs[0, :probed], probed * RANK // PROBED) - best if may_raise else ZERO
    inverse_temperature = np.float32(1.0 / raised_temperature(temperature, gap))
    pull, shares, total = np.empty(pairs, np.float32), np.empty(2 * pairs, np.float32), ZERO
    for pair in range(pairs):
        plus = decay((costs[0, pair] - best) * inverse_temperature)
        minus = decay((costs[1, pair] - best) * inverse_temperature)
        pull[pair], shares[2 * pair], shares[2 * pair + 1] = plus - minus, plus, minus
        total += plus + minus
    mean = np.empty((1, horizon, 2), np.float32)
    for index in range(horizon):
        stream, increment, accel = stream_of(key, index), ZERO, ZERO
        if antithetic:
            for pair in range(pairs):
                noise = draw(stream, pair)
                increment += pull[pair] * noise[0]
                accel += pull[pair] * noise[1]
        else:
            least, most = noise_range(policy[index], _stage(stages, index), model)
            for sample in range(2 * pairs):
                held = saturated_noise(stream, sample, least, most)
                increment += shares[sample] * held.increment
                accel += shares[sample] * held.accel
        mean[0, index, 0], mean[0, index, 1] = increment / total, accel / total
    return mean


@kernel(fastmath=_FUSED)
def roll_out(data: Value, policy: Value, nudges: Value) -> Value:
    """A trajectory for each of `nudges` (n, steps, 2); see `Backend.roll_out`."""
    start, stages, riccati, flat_model, flat_weights, active, _ = data
    model, weights = unpack(Model, flat_model, 0, 1), unpack(CostWeights, flat_weights, 0, 1)
    count, steps, _ = nudges.shape
    trajectories = np.empty((count, steps + 1, COLUMNS), np.float32)
    for which in range(count):
        motion = unpack(Motion, start, 0, 1)
        cost, breach, margin = ZERO, ZERO, np.float32(NO_MARGIN)
        for index in range(steps + 1):
            stage, offset = _stage(stages, index), Inputs(ZERO, ZERO)
            if index < steps:
                nudge = nudges[which, index]
                offset = nudged(policy[index], nudge[0], nudge[1], stage)
            step, margin = as_sampled(motion, offset, margin, stage, weights)
            step = as_driven(step, stage, model)
            breach += step.violation
            if index < steps:
                cost += stage_cost(active, step, stage, model, weights)
            else:
                cost += terminal_cost(step.errors, step.lateral, riccati)
            rest = (motion.x, motion.y, motion.command, cost, breach)
            for column, value in enumerate(step.errors[:] + step.inputs[:] + rest):
                trajectories[which, index, column] = value
            motion = advance(motion, step.inputs, stage, model)
    return trajectories
