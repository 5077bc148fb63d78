"""The `cpu` back end: compiled kernels, on as many cores as the work repays."""

from functools import partial
from typing import Any

import numpy as np

from vtrack_ros.control.mppi.algorithm import Algorithm
from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.backends import cpu_kernels, threads
from vtrack_ros.control.mppi.backends.interface import SamplingProblem, Solution
from vtrack_ros.control.mppi.costs import active_terms, weights_of
from vtrack_ros.control.mppi.formulation import Formulation

_WORK_PER_THREAD = 50_000  # samples x steps; less takes little longer than waking a thread


class CpuBackend:
    """The `Backend` that runs compiled kernels."""

    def __init__(self, ocp: Formulation) -> None:
        self.configure(ocp)
        self.resize((ocp.tuning.samples + 1) // 2)
        self.load(SamplingProblem(ocp.tuning.horizon), 0)
        self._algorithm = Algorithm(self)

    def configure(self, ocp: Formulation) -> None:
        self.ocp = ocp
        model, weights = self.constant(ocp.model), self.constant(weights_of(ocp))
        self._parameters = [
            (model, weights, active_terms(ocp, surroundings), ocp.tuning.antithetic)
            for surroundings in (False, True)
        ]

    def resize(self, pairs: int) -> None:
        self.pairs, tuning = pairs, self.ocp.tuning
        repaid = max(2 * pairs * tuning.horizon // _WORK_PER_THREAD, 1)
        self.threads = tuning.threads or min(threads.cores(), repaid)

    def load(self, problem: SamplingProblem, key: int) -> None:
        """Set what `roll_out`, `sample_costs` and `average` work on."""
        parameters = self._parameters[problem.surroundings]
        self._data = (problem.start, problem.stages, problem.riccati, *parameters)
        self._key = key

    def solve(self, problem: SamplingProblem, key: int) -> Solution:
        self.load(problem, key)
        return self._algorithm.optimise(problem.policy)

    def constant(self, values: Any) -> Value:
        return np.ascontiguousarray(values, np.float32)

    def roll_out(self, policy: Value, nudges: Value) -> Value:
        return cpu_kernels.roll_out(self._data, policy, self.constant(nudges))

    def sample_costs(self, policy: Value) -> Value:
        costs, counter = np.full((2, self.pairs), np.nan, np.float32), np.zeros(1, np.int64)
        work = partial(cpu_kernels.sample_costs, self._data, policy, self._key, counter, costs)
        threads.call_helpers(self.threads - 1, partial(work, False))
        work(True)
        return costs

    def average(self, policy: Value, costs: Value) -> Value:
        tuning = self.ocp.tuning
        temperature = (tuning.temperature, tuning.raise_temperature)
        return cpu_kernels.average(self._data, policy, self._key, costs, *temperature)

    def choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        return then if condition else otherwise

    def is_zero(self, value: Value) -> bool:
        return bool(value == 0)
