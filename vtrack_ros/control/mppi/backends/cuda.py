"""The `cuda` back end: the samples and their mean on the device, in two launches."""

import warnings

import numpy as np
from numba import cuda

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.backends import cuda_kernels
from vtrack_ros.control.mppi.backends.cpu import CpuBackend
from vtrack_ros.control.mppi.backends.interface import SamplingProblem
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.control.mppi.stage import POLICY

# Numba advises larger grids at each launch. A few thousand samples are all that there is to do.
warnings.filterwarnings("ignore", "(?s).*Grid size .* under-utilization")


class CudaBackend(CpuBackend):
    """The `Backend` that samples on an NVIDIA card.

    The warm start, the arbiter and the repair are a few rollouts in a row, which gain nothing from
    a card. They stay with the `cpu` back end's kernels.
    """

    block = cuda_kernels.MAX_THREADS

    def __init__(self, ocp: Formulation) -> None:
        super().__init__(ocp)
        horizon, first = ocp.tuning.horizon, cuda_kernels.PROBLEM
        size = first + len(SamplingProblem(horizon).buffer)
        self._staged = cuda.pinned_array(size, np.float32)
        self._uploaded = cuda.device_array(size, np.float32)
        self._on_host = SamplingProblem(horizon, self._staged[first:])
        self._on_device = SamplingProblem(horizon, self._uploaded[first:])
        self._costs = cuda.device_array(2 * self.pairs, np.float32)
        self._mean = cuda.device_array((horizon, 2), np.float32)
        self._inputs = self._uploaded, self._on_device.stages.ravel(), self._on_device.policy

    def sample_costs(self, policy: Value) -> Value:
        """The step's one copy in. The costs stay on the device, in the order of the samples."""
        start, stages, riccati, model, weights, active, antithetic = self._data
        staged, samples = self._on_host, 2 * self.pairs
        self._staged[: cuda_kernels.PROBLEM] = np.concatenate([model, weights])
        staged.start[:], staged.stages[:], staged.riccati[:] = start, stages, riccati
        staged.policy[:] = policy[:, :POLICY]
        self._uploaded.copy_to_device(self._staged)
        launch = cuda_kernels.sample_costs[-(-samples // self.block), self.block]
        arrays = (*self._inputs, self._on_device.riccati, self._costs)
        launch(*arrays, samples, self._key, active, antithetic)
        return self._costs

    def average(self, policy: Value, costs: Value) -> Value:
        """The step's one copy out. `policy` is on the device already."""
        tuning = self.ocp.tuning
        launch = cuda_kernels.average[tuning.horizon, self.block]
        switches = tuning.raise_temperature, tuning.antithetic
        launch(*self._inputs, costs, self._mean, 2 * self.pairs, self._key, *switches)
        mean = self._mean.copy_to_host()
        if not np.isfinite(mean).all():  # The inputs' limits would make full lock of it.
            raise FloatingPointError("the samples' mean is not finite")
        return mean[None]
