"""The `cuda` back end's two float32 kernels, from the same formulas as the `cpu` one's.

Both read one `buffer`: a `Model`, `CostWeights`, and then a `SamplingProblem`'s own buffer.
Sample 2 p and sample 2 p + 1 are the pair p.
"""

import math
from typing import Any

import numba.cuda
import numpy as np
from numba.extending import overload

from vtrack_ros.control.mppi.additions.temperature import (
    PROBED,
    RANK,
    has_rank,
    raised_temperature,
)
from vtrack_ros.control.mppi.arithmetic import (
    HALF,
    ONE,
    ZERO,
    Value,
    at_most,
    decay,
    in_kernels,
    nearest_whole,
)
from vtrack_ros.control.mppi.backends.intrinsics import unpack
from vtrack_ros.control.mppi.backends.noise import draw, stream_of
from vtrack_ros.control.mppi.costs import CostWeights, stage_cost
from vtrack_ros.control.mppi.costs.shield import NO_MARGIN
from vtrack_ros.control.mppi.costs.terminal import terminal_cost
from vtrack_ros.control.mppi.model import Model, admissible, advance
from vtrack_ros.control.mppi.rollout import as_sampled, noise_range, nudged, saturated_noise
from vtrack_ros.control.mppi.stage import STAGE_SIZE, Inputs, Motion, Stage, errors_of
from vtrack_ros.core.jit import formula, own_cache

cuda: Any = numba.cuda  # whose type annotations do not hold inside kernels

MAX_THREADS = 128  # of a block
_WEIGHTS = len(Model._fields)
PROBLEM = _WEIGHTS + len(CostWeights._fields)
_NO_MARGIN = np.float32(NO_MARGIN)


def _kernel(function: Any) -> Any:
    with own_cache(function) as cached:
        return cuda.jit(cache=cached)(function)


def _read(kind: Any, values: Value, first: int) -> Any:
    """A named tuple from a flat array. This form serves Numba's simulator."""
    return kind(*(values[first + field] for field in range(len(kind._fields))))


in_kernels(_read, lambda kind, values, first: unpack(kind, values, first, 1))
# CUDA has no `np.rint`, and its `round` goes through float64.
overload(nearest_whole, target="cuda")(lambda value: lambda value: math.floor(value + HALF))


@formula
def _noise(
    stream: int, sample: int, antithetic: bool, row: Value, stage: Stage, model: Model
) -> Inputs:
    """A sample's noise at one stage, in standard deviations."""
    if antithetic:
        increment, accel = draw(stream, sample >> 1)
        return Inputs(-increment, -accel) if sample & 1 else Inputs(increment, accel)
    least, most = noise_range(row, stage, model)
    return saturated_noise(stream, sample, least, most)


@_kernel
def sample_costs(
    buffer: Value,
    stages: Value,
    policy: Value,
    riccati: Value,
    costs: Value,
    samples: int,
    key: int,
    active: int,
    antithetic: bool,
) -> None:
    """One thread a sample: its cost, less lambda x its surprisal. `stages` is flat."""
    sample = cuda.grid(1)
    if sample >= samples:
        return
    model, weights = _read(Model, buffer, 0), _read(CostWeights, buffer, _WEIGHTS)
    motion, margin, cost = _read(Motion, buffer, PROBLEM), _NO_MARGIN, ZERO
    horizon = len(policy) - 1
    for index in range(horizon):
        stage, row = _read(Stage, stages, index * STAGE_SIZE), policy[index]
        increment, accel = _noise(stream_of(key, index), sample, antithetic, row, stage, model)
        offset = nudged(row, increment, accel, stage)
        step, margin = as_sampled(motion, offset, margin, stage, weights)
        cost -= (increment * increment + accel * accel) * (HALF * weights.temperature)
        cost += stage_cost(active, step, stage, model, weights)
        inputs = admissible(step.inputs, motion.command, stage, model)
        motion = advance(motion, inputs, stage, model)
    errors, lateral = errors_of(motion, _read(Stage, stages, horizon * STAGE_SIZE))
    costs[sample] = cost + terminal_cost(errors, lateral, riccati)


@_kernel
def average(
    buffer: Value,
    stages: Value,
    policy: Value,
    costs: Value,
    mean: Value,
    samples: int,
    key: int,
    may_raise: bool,
    antithetic: bool,
) -> None:
    """One block a stage: the weights (8), and under them the noise's `mean` (horizon, 2).

    Every block finds the weights for itself, which is cheaper than a launch. Sums are taken in a
    fixed order, so that a seed gives one result.
    """
    index, thread, threads = cuda.blockIdx.x, cuda.threadIdx.x, cuda.blockDim.x
    lowest = cuda.shared.array(MAX_THREADS, np.float32)
    ranked = cuda.shared.array(1, np.float32)
    sums = cuda.shared.array((3, MAX_THREADS), np.float32)

    best = costs[0]
    for sample in range(thread, samples, threads):
        best = at_most(best, costs[sample])
    lowest[thread] = best
    if thread == 0:
        ranked[0] = costs[0]  # stays if no cost has the rank, as when they are not numbers
    cuda.syncthreads()

    for other in range(threads):
        best = at_most(best, lowest[other])
    probed = costs[: min(2 * PROBED, samples) : 2]
    for place in range(thread, len(probed), threads):
        if has_rank(probed[place], probed, len(probed) * RANK // PROBED):
            ranked[0] = probed[place]
    cuda.syncthreads()

    model, weights = _read(Model, buffer, 0), _read(CostWeights, buffer, _WEIGHTS)
    stage, stream = _read(Stage, stages, index * STAGE_SIZE), stream_of(key, index)
    gap = ranked[0] - best if may_raise else ZERO
    inverse_temperature = ONE / raised_temperature(weights.temperature, gap)
    increment, accel, total = ZERO, ZERO, ZERO
    for sample in range(thread, samples, threads):
        weight = decay((costs[sample] - best) * inverse_temperature)
        noise = _noise(stream, sample, antithetic, policy[index], stage, model)
        increment += weight * noise.increment
        accel += weight * noise.accel
        total += weight
    sums[0, thread], sums[1, thread], sums[2, thread] = increment, accel, total
    cuda.syncthreads()

    if thread == 0:
        for other in range(1, threads):
            increment += sums[0, other]
            accel += sums[1, other]
            total += sums[2, other]
        mean[index, 0], mean[index, 1] = increment / total, accel / total
