"""The `cpu` back end's float32 kernels."""

import numpy as np

from vtrack_ros.control.mppi.algorithm import PROBED, RANK, SPREAD
from vtrack_ros.control.mppi.arithmetic import HALF, ONE, ZERO, Value, at_most, decay
from vtrack_ros.control.mppi.cost import (
    NO_MARGIN,
    Weights,
    input_cost,
    safety_margin,
    saturating_cost,
    state_cost,
    terminal_cost,
    violation,
)
from vtrack_ros.control.mppi.intrinsics import claim, unpack
from vtrack_ros.control.mppi.model import Model, admissible, advance, pose, steered, velocities
from vtrack_ros.control.mppi.noise import draw, stream_of
from vtrack_ros.control.mppi.stage import (
    ACCEL,
    COLUMNS,
    COMMAND,
    COST,
    TURN,
    VIOLATION,
    Errors,
    Inputs,
    Motion,
    Stage,
    X,
    Y,
    errors_of,
    feedback,
    feedforward,
)
from vtrack_ros.core.jit import FORMULA_OPTIONS, formula, kernel

BLOCK_PAIRS = 64
_LANES = 2 * BLOCK_PAIRS
_FUSED = FORMULA_OPTIONS["fastmath"]

# A block of rollouts is one array that fits the first-level cache, with a run of lanes for each
# quantity. Fixed offsets let the compiler see that runs do not overlap, and so use SIMD.
_RUNS = range(0, 18 * _LANES, _LANES)
_X, _Y, _YAW, _VX, _VY, _YAW_RATE, _STEER, _COMMAND = _RUNS[:8]
_NEXT_VX, _NEXT_VY, _NEXT_YAW_RATE, _NEXT_STEER, _TURN, _ACCEL = _RUNS[8:14]
_LATERAL, _MARGIN, _COST, _BLOCK_SIZE = _RUNS[14:]


@formula
def _motion(block: Value, lane: int) -> Motion:
    return Motion(
        block[_X + lane],
        block[_Y + lane],
        block[_YAW + lane],
        block[_VX + lane],
        block[_VY + lane],
        block[_YAW_RATE + lane],
        block[_STEER + lane],
        block[_COMMAND + lane],
    )


@formula
def _perturb(
    block: Value, stream: int, first: int, base: Inputs, stage: Stage, weights: Weights
) -> None:
    """Each lane's inputs before feedback, and the importance sampler's correction of its cost."""
    for lane in range(BLOCK_PAIRS):
        turn, accel = draw(stream, first + lane)
        surprisal = (turn * turn + accel * accel) * (HALF * weights.temperature)
        twin = lane + BLOCK_PAIRS
        block[_TURN + lane] = base.turn + turn * stage.turn_spread
        block[_TURN + twin] = base.turn - turn * stage.turn_spread
        block[_ACCEL + lane] = base.accel + accel * stage.accel_spread
        block[_ACCEL + twin] = base.accel - accel * stage.accel_spread
        block[_COST + lane] -= surprisal
        block[_COST + twin] -= surprisal


@formula
def _control(block: Value, stage: Stage, model: Model, weights: Weights, quadratic: bool) -> None:
    """Charge for the state and the inputs, and move the steering."""
    for lane in range(_LANES):
        motion = _motion(block, lane)
        errors, lateral = errors_of(motion, stage)
        law = feedback(errors, stage)
        wanted = Inputs(block[_TURN + lane] + law.turn, block[_ACCEL + lane] + law.accel)
        cost = input_cost(wanted, stage, weights)
        if quadratic:
            cost += state_cost(motion, errors, lateral, stage.barrier_share, stage, model, weights)
        inputs = admissible(wanted, motion.command, stage, model)
        block[_NEXT_STEER + lane], block[_COMMAND + lane] = steered(motion, inputs, stage, model)
        block[_ACCEL + lane], block[_LATERAL + lane] = inputs.accel, lateral
        block[_COST + lane] += cost


@formula
def _saturate(block: Value, weights: Weights) -> None:
    for lane in range(_LANES):
        block[_COST + lane] += saturating_cost(block[_LATERAL + lane], weights)


@formula
def _shield(block: Value, stage: Stage, weights: Weights) -> None:
    for lane in range(_LANES):
        margin = safety_margin(block[_LATERAL + lane], stage)
        block[_COST + lane] += weights.shield * violation(margin, block[_MARGIN + lane], weights)
        block[_MARGIN + lane] = margin


@formula
def _move(block: Value, stage: Stage, model: Model) -> None:
    """Two short loops, as the processor overlaps their iterations better than a long one's."""
    for lane in range(_LANES):
        steer, accel = block[_NEXT_STEER + lane], block[_ACCEL + lane]
        after = velocities(_motion(block, lane), steer, accel, stage, model)
        block[_NEXT_VX + lane], block[_NEXT_VY + lane], block[_NEXT_YAW_RATE + lane] = after
        block[_STEER + lane] = steer
    for lane in range(_LANES):
        vx, vy = block[_NEXT_VX + lane], block[_NEXT_VY + lane]
        yaw_rate = block[_NEXT_YAW_RATE + lane]
        moved = pose(_motion(block, lane), vx, vy, yaw_rate, model)
        block[_X + lane], block[_Y + lane], block[_YAW + lane] = moved
        block[_VX + lane], block[_VY + lane], block[_YAW_RATE + lane] = vx, vy, yaw_rate


@formula
def _finish(block: Value, stage: Stage, riccati: Value) -> None:
    for lane in range(_LANES):
        errors, lateral = errors_of(_motion(block, lane), stage)
        block[_COST + lane] += terminal_cost(errors, lateral, riccati)


@kernel(nogil=True, fastmath=_FUSED)
def sample(
    start: Value,
    stages: Value,
    riccati: Value,
    policy: Value,
    model_figures: Value,
    weight_figures: Value,
    key: int,
    counter: Value,
    costs: Value,
) -> None:
    """Fill `costs` (2, pairs) block by block. Threads that share `counter` share the blocks."""
    model, weights = unpack(Model, model_figures, 0), unpack(Weights, weight_figures, 0)
    horizon, pairs = len(stages) - 1, costs.shape[1]
    block = np.empty(_BLOCK_SIZE, np.float32)
    while True:
        first = claim(counter) * BLOCK_PAIRS
        if first >= pairs:
            return
        for lane in range(_LANES):
            block[_MARGIN + lane], block[_COST + lane] = NO_MARGIN, ZERO
        for field in range(len(start)):
            value = start[field]
            for lane in range(field * _LANES, (field + 1) * _LANES):
                block[lane] = value
        for index in range(horizon):
            stage = unpack(Stage, stages, index)
            base = feedforward(policy[index], stage)
            _perturb(block, stream_of(key, index), first, base, stage, weights)
            if weights.saturating > ZERO:
                _control(block, stage, model, weights, False)
                _saturate(block, weights)
            else:
                _control(block, stage, model, weights, True)
            if weights.shield > ZERO:
                _shield(block, stage, weights)
            _move(block, stage, model)
        _finish(block, unpack(Stage, stages, horizon), riccati)
        for lane in range(min(BLOCK_PAIRS, pairs - first)):
            costs[0, first + lane] = block[_COST + lane]
            costs[1, first + lane] = block[_COST + BLOCK_PAIRS + lane]


@formula
def _rank(values: Value, rank: int) -> Value:
    """The value with `rank` others below it. For so few, counting beats sorting."""
    for value in values:
        below = equal = 0
        for other in values:
            below += other < value
            equal += other == value
        if below <= rank < below + equal:
            return value
    return values[0]


@kernel(fastmath={"contract", "reassoc", "nsz"})
def average(costs: Value, temperature: float, key: int, horizon: int) -> Value:
    """The noise's weighted mean (1, horizon, 2). Drawing it again is cheaper than storing it."""
    pairs, best = costs.shape[1], costs[0, 0]
    for pair in range(pairs):
        best = at_most(best, at_most(costs[0, pair], costs[1, pair]))
    probed = min(PROBED, pairs)
    gap = _rank(costs[0, :probed], probed * RANK // PROBED) - best
    coldness = np.float32(1.0 / max(temperature, gap / SPREAD))
    pull, total = np.empty(pairs, np.float32), ZERO
    for pair in range(pairs):
        plus = decay((costs[0, pair] - best) * coldness)
        minus = decay((costs[1, pair] - best) * coldness)
        pull[pair] = plus - minus
        total += plus + minus
    mean = np.empty((1, horizon, 2), np.float32)
    for index in range(horizon):
        stream, turn, accel = stream_of(key, index), ZERO, ZERO
        for pair in range(pairs):
            noise = draw(stream, pair)
            turn += pull[pair] * noise[0]
            accel += pull[pair] * noise[1]
        mean[0, index, 0], mean[0, index, 1] = turn / total, accel / total
    return mean


@kernel(fastmath=_FUSED)
def follow(
    start: Value,
    stages: Value,
    riccati: Value,
    policy: Value,
    model_figures: Value,
    weight_figures: Value,
    nudges: Value,
) -> Value:
    """A trajectory for each of `nudges` (n, steps, 2); see `Backend.follow`."""
    model, weights = unpack(Model, model_figures, 0), unpack(Weights, weight_figures, 0)
    count, steps, _ = nudges.shape
    trajectories = np.empty((count, steps + 1, COLUMNS), np.float32)
    for which in range(count):
        motion = unpack(Motion, start, 0)
        cost, breach, margin_before = ZERO, ZERO, NO_MARGIN
        for index in range(steps + 1):
            stage = unpack(Stage, stages, index)
            errors, lateral = errors_of(motion, stage)
            wanted = feedback(errors, stage)
            if index < steps:
                base = feedforward(policy[index], stage)
                wanted = Inputs(
                    wanted.turn + base.turn + nudges[which, index, 0] * stage.turn_spread,
                    wanted.accel + base.accel + nudges[which, index, 1] * stage.accel_spread,
                )
            inputs = admissible(wanted, motion.command, stage, model)
            margin = safety_margin(lateral, stage)
            broken, margin_before = violation(margin, margin_before, weights), margin
            breach += broken
            if index == steps:
                cost += terminal_cost(errors, lateral, riccati)
            else:
                cost += input_cost(inputs, stage, weights) + weights.shield * broken
                cost += _undecayed(motion, errors, lateral, stage, model, weights)
            row = trajectories[which, index]
            row[0], row[1], row[2], row[3], row[4], row[5], row[6] = errors
            row[TURN], row[ACCEL] = inputs
            row[X], row[Y], row[COMMAND] = motion.x, motion.y, motion.command
            row[COST], row[VIOLATION] = cost, breach
            motion = advance(motion, inputs, stage, model)
    return trajectories


@formula
def _undecayed(
    motion: Motion, errors: Errors, lateral: Value, stage: Stage, model: Model, weights: Weights
) -> Value:
    if weights.saturating > ZERO:
        return saturating_cost(lateral, weights)
    return state_cost(motion, errors, lateral, ONE, stage, model, weights)
