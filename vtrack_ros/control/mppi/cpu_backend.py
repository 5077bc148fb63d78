"""The `cpu` back end: compiled kernels, on as many cores as the work repays."""

from typing import Any

import numpy as np

from vtrack_ros.control.mppi import kernels, workers
from vtrack_ros.control.mppi.algorithm import Optimiser, Problem, Solution
from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.design import Design

_WORK_PER_THREAD = 50_000  # samples x steps; less takes little longer than waking a thread


class CpuBackend:
    """Implements `algorithm.Backend`."""

    def __init__(self, design: Design) -> None:
        self.configure(design)
        self.resize((design.tuning.samples + 1) // 2)
        self.load(Problem(design.tuning.horizon), 0)
        self._optimiser = Optimiser(self)

    def configure(self, design: Design) -> None:
        self.design = design
        self._figures = self.constant(design.model), self.constant(design.weights)

    def resize(self, pairs: int) -> None:
        self.pairs, tuning = pairs, self.design.tuning
        repaid = max(2 * pairs * tuning.horizon // _WORK_PER_THREAD, 1)
        self.threads = tuning.threads or min(workers.cores(), repaid)

    def load(self, problem: Problem, key: int) -> None:
        """Set what `follow`, `sample` and `average` work on."""
        self._data, self._key = (problem.start, problem.stages, problem.riccati), key

    def solve(self, problem: Problem, key: int) -> Solution:
        self.load(problem, key)
        return self._optimiser.optimise(problem.policy)

    def constant(self, values: Any) -> Value:
        return np.ascontiguousarray(values, np.float32)

    def follow(self, policy: Value, nudges: Value) -> Value:
        return kernels.follow(*self._data, policy, *self._figures, self.constant(nudges))

    def sample(self, policy: Value) -> Value:
        costs, counter = np.empty((2, self.pairs), np.float32), np.zeros(1, np.int64)
        arguments = (*self._data, policy, *self._figures, self._key, counter, costs)
        workers.share(self.threads, kernels.sample, *arguments)
        return costs

    def average(self, costs: Value) -> Value:
        tuning = self.design.tuning
        return kernels.average(costs, tuning.temperature, self._key, tuning.horizon)

    def choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        return then if condition else otherwise

    def is_zero(self, value: Value) -> bool:
        return bool(value == 0)
