"""The `torch` back end. On CUDA a whole step is one graph, between one copy in and one back."""

from typing import Any

import numpy as np
import torch

from vtrack_ros.control.mppi.additions.temperature import PROBED, RANK, raised_temperature
from vtrack_ros.control.mppi.algorithm import Algorithm
from vtrack_ros.control.mppi.arithmetic import Value, decay
from vtrack_ros.control.mppi.backends.interface import SamplingProblem, Solution
from vtrack_ros.control.mppi.backends.noise import draw, stream_of
from vtrack_ros.control.mppi.costs import CostWeights, active_terms, stage_cost, weights_of
from vtrack_ros.control.mppi.costs.shield import NO_MARGIN
from vtrack_ros.control.mppi.costs.terminal import terminal_cost
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.control.mppi.model import Model, advance
from vtrack_ros.control.mppi.rollout import (
    as_driven,
    as_sampled,
    noise_range,
    nudged,
    saturated_noise,
)
from vtrack_ros.control.mppi.stage import COLUMNS, Inputs, Motion, Stage


class TorchBackend:
    """The `Backend` that runs tensor operations.

    Every number that can change lives in one tensor on the device, and nothing branches on a
    tensor's value. So one captured graph serves every step and every live setting, and a second
    one the steps that have surroundings.
    """

    def __init__(self, ocp: Formulation, device: str) -> None:
        self.configure(ocp)
        self.device, self._active = torch.device(device), active_terms(ocp)
        self.pairs = (ocp.tuning.samples + 1) // 2
        horizon = ocp.tuning.horizon
        sizes = [len(SamplingProblem(horizon).buffer), *map(len, self._parameters), 2]
        self._staged = torch.zeros(sum(sizes), pin_memory=self.device.type == "cuda")
        self._uploaded = torch.zeros(sum(sizes), device=self.device)
        buffer, model, weights, self._key_halves = self._uploaded.split(sizes)
        self._problem = SamplingProblem(horizon, buffer)
        self._stages = [Stage(*row.unbind()) for row in self._problem.stages]
        self._model = Model(*model.unbind())
        self._weights: Any = CostWeights(*weights.unbind())
        self._algorithm = Algorithm(self)
        self._graphs: list[tuple[torch.cuda.CUDAGraph, torch.Tensor]] = []
        if self.device.type == "cuda":
            self._graphs = [self._capture(surroundings) for surroundings in (False, True)]

    def configure(self, ocp: Formulation) -> None:
        self.ocp = ocp
        self._parameters = ocp.model, weights_of(ocp)

    def resize(self, pairs: int) -> None:
        # A graph's shapes are fixed, and its time depends on the horizon far more than on these.
        if not self._graphs:
            self.pairs = pairs

    def load(self, problem: SamplingProblem, key: int) -> None:
        """Copy a step's data to the device. The key goes in halves, which float32 holds exactly."""
        self._active = active_terms(self.ocp, problem.surroundings)
        parts = (problem.buffer, *self._parameters, divmod(key, 1 << 16))
        self._staged.numpy()[:] = np.concatenate(parts)
        self._uploaded.copy_(self._staged, non_blocking=True)

    def step(self) -> torch.Tensor:
        """The whole step on the device, with its results in one tensor."""
        found = self._algorithm.optimise(self._problem.policy)
        parts = (found.warm, found.sampled, found.kept, found.sent, found.overruled.float())
        return torch.cat([part.flatten() for part in parts])

    def solve(self, problem: SamplingProblem, key: int) -> Solution:
        self.load(problem, key)
        if self._graphs:
            graph, on_device = self._graphs[problem.surroundings]
            graph.replay()
        else:
            with torch.inference_mode():
                on_device = self.step()
        result = on_device.cpu().numpy()
        warm, sampled, kept, sent = result[:-1].reshape(4, -1, COLUMNS)
        return Solution(warm, sampled, kept, sent, result[-1] > 0)

    def _capture(self, surroundings: bool) -> tuple[torch.cuda.CUDAGraph, torch.Tensor]:
        self._active = active_terms(self.ocp, surroundings)
        side = torch.cuda.Stream(self.device)
        side.wait_stream(torch.cuda.current_stream(self.device))
        with torch.cuda.stream(side):
            self.step()  # libraries set themselves up at their first call, which cannot be captured
        torch.cuda.current_stream(self.device).wait_stream(side)
        graph = torch.cuda.CUDAGraph()
        with torch.cuda.graph(graph, capture_error_mode="thread_local"):
            return graph, self.step()

    def constant(self, values: Any) -> Value:
        return torch.tensor(np.asarray(values, np.float32), device=self.device)

    def roll_out(self, policy: Value, nudges: Value) -> Value:
        return self._roll(policy, nudges.permute(1, 2, 0), sampling=False)

    def sample_costs(self, policy: Value) -> Value:
        high, low = self._key_halves.long()
        steps = torch.arange(self.ocp.tuning.horizon, device=self.device)
        streams = stream_of(high * (1 << 16) + low, steps)[:, None]
        pairs = torch.arange(self.pairs, device=self.device)
        if self.ocp.tuning.antithetic:
            noise = torch.stack(draw(streams, pairs), dim=1)
            noise = torch.cat([noise, -noise], dim=2)
        else:
            stages = Stage(*self._problem.stages[:-1].T[..., None])
            room = noise_range(policy[:-1].T[..., None], stages, self._model)
            samples = torch.cat([2 * pairs, 2 * pairs + 1])
            noise = torch.stack(saturated_noise(streams, samples, *room), dim=1)
        self._noise = noise  # (horizon, 2, samples)
        surprisal = noise.square().sum((0, 1)) * (self._weights.temperature / 2)
        return (self._roll(policy, noise, sampling=True) - surprisal).view(2, -1)

    def average(self, policy: Value, costs: Value) -> Value:
        probed, best = min(PROBED, self.pairs), costs.min()
        gap = costs[0, :probed].sort().values[probed * RANK // PROBED] - best
        gap = gap * self.ocp.tuning.raise_temperature
        weights = decay((costs - best) / raised_temperature(self._weights.temperature, gap))
        return ((self._noise * weights.flatten()).sum(2) / weights.sum())[None]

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
        margin, rows = cost + NO_MARGIN, []
        for index, stage in enumerate(self._stages[: steps + 1]):
            offset = Inputs(0.0, 0.0)
            if index < steps:
                offset = nudged(policy[index], nudges[index, 0], nudges[index, 1], stage)
            step, margin = as_sampled(motion, offset, margin, stage, weights)
            driven = as_driven(step, stage, model)
            if index < steps:
                charged = step if sampling else driven
                cost = cost + stage_cost(self._active, charged, stage, model, weights)
            else:
                cost = cost + terminal_cost(step.errors, step.lateral, self._problem.riccati)
            if not sampling:
                breach = breach + step.violation
                row = (*step.errors, *driven.inputs, *motion[:2], motion.command, cost, breach)
                rows.append(torch.stack(row, dim=1))
            if index < steps:
                motion = advance(motion, driven.inputs, stage, model)
        return cost if sampling else torch.stack(rows, dim=1)
