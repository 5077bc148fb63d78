"""The `torch` back end. On CUDA a whole step is one graph, between one copy in and one back."""

from typing import Any

import numpy as np
import torch

from vtrack_ros.control.mppi.algorithm import PROBED, RANK, SPREAD, Optimiser, Problem, Solution
from vtrack_ros.control.mppi.arithmetic import Value, decay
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
from vtrack_ros.control.mppi.design import Design
from vtrack_ros.control.mppi.model import Model, admissible, advance
from vtrack_ros.control.mppi.noise import draw, stream_of
from vtrack_ros.control.mppi.stage import (
    COLUMNS,
    Errors,
    Inputs,
    Motion,
    Stage,
    errors_of,
    feedback,
    feedforward,
)


class TorchBackend:
    """Implements `algorithm.Backend`.

    Every figure that can change lives in one tensor on the device, and nothing branches on a
    tensor's value. So one captured graph serves every step, and every live setting.
    """

    def __init__(self, design: Design, device: str) -> None:
        self.design, self.device = design, torch.device(device)
        self.pairs = (design.tuning.samples + 1) // 2
        horizon = design.tuning.horizon
        sizes = [len(Problem(horizon).buffer), len(design.model), len(design.weights), 2]
        self._staged = torch.zeros(sum(sizes), pin_memory=self.device.type == "cuda")
        self._uploaded = torch.zeros(sum(sizes), device=self.device)
        buffer, model, weights, self._key_halves = self._uploaded.split(sizes)
        self._problem = Problem(horizon, buffer)
        self._stages = [Stage(*row.unbind()) for row in self._problem.stages]
        self._model, self._weights = Model(*model.unbind()), Weights(*weights.unbind())
        self._optimiser = Optimiser(self)
        self._graph: torch.cuda.CUDAGraph | None = None
        if self.device.type == "cuda":
            self._capture()

    def configure(self, design: Design) -> None:
        self.design = design

    def resize(self, pairs: int) -> None:
        # A graph's shapes are fixed, and its time depends on the horizon far more than on these.
        if self._graph is None:
            self.pairs = pairs

    def load(self, problem: Problem, key: int) -> None:
        """Copy a step's data to the device. The key goes in halves, which float32 holds exactly."""
        parts = (problem.buffer, self.design.model, self.design.weights, divmod(key, 1 << 16))
        self._staged.numpy()[:] = np.concatenate(parts)
        self._uploaded.copy_(self._staged, non_blocking=True)

    def step(self) -> torch.Tensor:
        """The whole step on the device, with its results in one tensor."""
        found = self._optimiser.optimise(self._problem.policy)
        parts = (found.warm, found.kept, found.sent, found.overruled.float())
        return torch.cat([part.flatten() for part in parts])

    def solve(self, problem: Problem, key: int) -> Solution:
        self.load(problem, key)
        if self._graph is None:
            with torch.inference_mode():
                self._result = self.step()
        else:
            self._graph.replay()
        result = self._result.cpu().numpy()
        warm, kept, sent = result[:-1].reshape(3, -1, COLUMNS)
        return Solution(warm, kept, sent, result[-1] > 0)

    def _capture(self) -> None:
        side = torch.cuda.Stream(self.device)
        side.wait_stream(torch.cuda.current_stream(self.device))
        with torch.cuda.stream(side):
            self.step()  # libraries set themselves up at their first call, which cannot be captured
        torch.cuda.current_stream(self.device).wait_stream(side)
        self._graph = torch.cuda.CUDAGraph()
        with torch.cuda.graph(self._graph, capture_error_mode="thread_local"):
            self._result = self.step()

    def constant(self, values: Any) -> Value:
        return torch.tensor(np.asarray(values, np.float32), device=self.device)

    def follow(self, policy: Value, nudges: Value) -> Value:
        return self._roll(policy, nudges.permute(1, 2, 0), sampling=False)

    def sample(self, policy: Value) -> Value:
        high, low = self._key_halves.long()
        steps = torch.arange(self.design.tuning.horizon, device=self.device)
        streams = stream_of(high * (1 << 16) + low, steps)[:, None]
        noise = torch.stack(draw(streams, torch.arange(self.pairs, device=self.device)), dim=1)
        self._noise = noise  # (horizon, 2, pairs)
        costs = self._roll(policy, torch.cat([noise, -noise], dim=2), sampling=True)
        return costs.view(2, -1) - noise.square().sum((0, 1)) * (self._weights.temperature / 2)

    def average(self, costs: Value) -> Value:
        probed, best = min(PROBED, self.pairs), costs.min()
        gap = costs[0, :probed].sort().values[probed * RANK // PROBED] - best
        weights = decay((costs - best) / torch.maximum(self._weights.temperature, gap / SPREAD))
        return ((self._noise * (weights[0] - weights[1])).sum(2) / weights.sum())[None]

    def choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        return torch.where(condition, then, otherwise)

    def is_zero(self, value: Value) -> bool:
        return False

    def _roll(self, policy: Value, nudges: Value, *, sampling: bool) -> Value:
        """Under `nudges` (steps, 2, n): the costs (n,) when `sampling`, else the trajectories."""
        steps, _, count = nudges.shape
        model, weights = self._model, self._weights
        motion = Motion(*self._problem.start[:, None].expand(-1, count))
        cost = breach = torch.zeros(count, device=self.device)
        margin_before, rows = cost + float(NO_MARGIN), []
        for index, stage in enumerate(self._stages[: steps + 1]):
            errors, lateral = errors_of(motion, stage)
            wanted = feedback(errors, stage)
            if index < steps:
                base = feedforward(policy[index], stage)
                wanted = Inputs(
                    wanted.turn + base.turn + nudges[index, 0] * stage.turn_spread,
                    wanted.accel + base.accel + nudges[index, 1] * stage.accel_spread,
                )
            inputs = admissible(wanted, motion.command, stage, model)
            if self.design.variant.shield or not sampling:
                margin = safety_margin(lateral, stage)
                broken, margin_before = violation(margin, margin_before, weights), margin
                breach = breach + broken
                cost = cost + broken * weights.shield if index < steps else cost
            if index < steps:
                cost = cost + input_cost(wanted if sampling else inputs, stage, weights)
                cost = cost + self._state_cost(motion, errors, lateral, stage, decayed=sampling)
            else:
                cost = cost + terminal_cost(errors, lateral, self._problem.riccati)
            if not sampling:
                row = (*errors, *inputs, motion.x, motion.y, motion.command, cost, breach)
                rows.append(torch.stack(row, dim=1))
            if index < steps:
                motion = advance(motion, inputs, stage, model)
        return cost if sampling else torch.stack(rows, dim=1)

    def _state_cost(
        self, motion: Motion, errors: Errors, lateral: Value, stage: Stage, *, decayed: bool
    ) -> Value:
        if self.design.saturating:
            return saturating_cost(lateral, self._weights)
        share = stage.barrier_share if decayed else 1.0
        return state_cost(motion, errors, lateral, share, stage, self._model, self._weights)
