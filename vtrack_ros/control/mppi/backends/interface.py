"""What a back end is given, what it offers to the algorithm, and what comes back."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.control.mppi.stage import POLICY, STAGE_SIZE, Motion


class SamplingProblem:
    """One control step's data, as views of one float32 `buffer` that a device gets in one copy.

    start: a Motion. stages: a Stage a row. riccati: the terminal cost's matrix.
    policy: the errors and inputs of the shifted plan.
    `surroundings` stays on the host, and says whether the stages hold any gaps.
    """

    def __init__(self, horizon: int, buffer: Any = None) -> None:
        rows, self.surroundings = horizon + 1, False
        ends = np.cumsum([len(Motion._fields), 49, rows * STAGE_SIZE, rows * POLICY]).tolist()
        self.buffer: Value = np.zeros(ends[-1], np.float32) if buffer is None else buffer
        self.start: Value = self.buffer[: ends[0]]
        self.riccati = self.buffer[ends[0] : ends[1]].reshape(7, 7)
        self.stages: Value = self.buffer[ends[1] : ends[2]].reshape(rows, STAGE_SIZE)
        self.policy = self.buffer[ends[2] :].reshape(rows, POLICY)


@dataclass(slots=True)
class Solution:
    """One control step's trajectories.

    kept: the trajectory that the next step starts from. sent: the one to drive.
    `warm` is the warm start, about which the samples were drawn. `overruled` says whether the
    arbiter kept it rather than the `sampled` plan.
    """

    warm: Value
    sampled: Value
    kept: Value
    sent: Value
    overruled: Value


class Solver(Protocol):
    """What a controller needs of a back end."""

    @property
    def pairs(self) -> int:
        """Of samples. With `mppi.antithetic`, the two of a pair have opposite noise."""

    def configure(self, ocp: Formulation) -> None:
        """Take a formulation that differs in live settings only."""

    def resize(self, pairs: int) -> None:
        """Draw this many pairs, at most as many as at first, if that saves time."""

    def solve(self, problem: SamplingProblem, key: int) -> Solution:
        """`Algorithm.optimise` with the noise of `key`. The result is in NumPy arrays."""


class Backend(Solver, Protocol):
    """Rollouts on one kind of hardware. Arrays are the back end's own, and stay on its device."""

    ocp: Formulation

    def constant(self, values: Any) -> Value:
        """A NumPy array as float32 of the back end."""

    def roll_out(self, policy: Value, nudges: Value) -> Value:
        """Trajectories (n, steps + 1, COLUMNS) under `policy` plus `nudges` (n, steps, 2).

        Nudges are in standard deviations of the noise. The barrier does not decay.
        """

    def sample_costs(self, policy: Value) -> Value:
        """Costs (2, pairs) of noisy rollouts about `policy`, less lambda x their surprisal."""

    def average(self, policy: Value, costs: Value) -> Value:
        """The mean (1, horizon, 2) of the noise about `policy`, under the weights (8)."""

    def choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        """`then` if the scalar `condition` holds."""

    def is_zero(self, value: Value) -> bool:
        """Whether `value` is known to be 0. A device says no rather than wait for it."""
