"""One control step of all three methods, written once over a back end's few operations."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.design import Design
from vtrack_ros.control.mppi.stage import COST, POLICY, STAGE_SIZE, VIOLATION, Motion

# The temperature is raised until the sample at this rank, among the first few, has a weight of
# exp(-SPREAD) of the best one's. Far from the optimum one sample would take all the weight.
PROBED, RANK, SPREAD = 64, 8, 4.0

REPAIRED_MOVES, REPAIR_HORIZON = 4, 12
_PROBE, _MAX_REPAIR = 0.05, 1.5  # standard deviations of the noise


class Problem:
    """One control step's data, as views of one float32 `buffer` that a device gets in one copy.

    start: a Motion. stages: a Stage a row. riccati: the terminal cost's matrix.
    policy: the errors and inputs of the shifted plan.
    """

    def __init__(self, horizon: int, buffer: Any = None) -> None:
        rows = horizon + 1
        ends = np.cumsum([len(Motion._fields), 49, rows * STAGE_SIZE, rows * POLICY]).tolist()
        self.buffer: Value = np.zeros(ends[-1], np.float32) if buffer is None else buffer
        self.start: Value = self.buffer[: ends[0]]
        self.riccati = self.buffer[ends[0] : ends[1]].reshape(7, 7)
        self.stages: Value = self.buffer[ends[1] : ends[2]].reshape(rows, STAGE_SIZE)
        self.policy = self.buffer[ends[2] :].reshape(rows, POLICY)


@dataclass(slots=True)
class Solution:
    """kept: the trajectory that the next step starts from. sent: the one to drive.

    `warm` is the warm start, about which the samples were drawn. `overruled` says whether the
    arbiter kept it.
    """

    warm: Value
    kept: Value
    sent: Value
    overruled: Value


class Backend(Protocol):
    """Rollouts on one kind of hardware. Arrays are the back end's own, and stay on its device."""

    design: Design
    pairs: int  # of samples; the two of a pair have opposite noise

    def configure(self, design: Design) -> None:
        """Take a design that differs in live settings only."""

    def resize(self, pairs: int) -> None:
        """Draw this many pairs, at most as many as at first, if that saves time."""

    def solve(self, problem: Problem, key: int) -> Solution:
        """`optimise` with the noise of `key`. The result is in NumPy arrays."""

    def constant(self, values: Any) -> Value:
        """A NumPy array as float32 of the back end."""

    def follow(self, policy: Value, nudges: Value) -> Value:
        """Trajectories (n, steps + 1, COLUMNS) under `policy` plus `nudges` (n, steps, 2).

        Nudges are in standard deviations of the noise. The barrier does not decay.
        """

    def sample(self, policy: Value) -> Value:
        """Costs (2, pairs) of noisy rollouts about `policy`, less lambda x their surprisal."""

    def average(self, costs: Value) -> Value:
        """The noise's mean (1, horizon, 2) under the weights (8)."""

    def choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        """`then` if the scalar `condition` holds."""

    def is_zero(self, value: Value) -> bool:
        """Whether `value` is known to be 0. A device says no rather than wait for it."""


class Optimiser:
    """Figure 1 of the paper: warm start, sample, arbitrate; and Shield-MPPI's repair."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        horizon = backend.design.tuning.horizon
        self._moves, self._reach = min(REPAIRED_MOVES, horizon), min(REPAIR_HORIZON, horizon)
        directions = np.zeros((self._moves, horizon, 2))
        directions[:, : self._moves, 0] = np.eye(self._moves)
        self._still = backend.constant(np.zeros((1, horizon, 2)))
        self._directions = backend.constant(directions)
        self._probes = backend.constant(_PROBE * np.vstack([directions, -directions]))

    def optimise(self, shifted: Value) -> Solution:
        """Improve on the `shifted` plan."""
        variant = self._backend.design.variant
        warm = self.warm_start(shifted)
        kept = self.explore(warm)
        overruled = ~(kept[-1, COST] <= warm[-1, COST]) & variant.arbiter
        kept = self._backend.choose(overruled, warm, kept)
        return Solution(warm, kept, self.repair(kept) if variant.shield else kept, overruled)

    def warm_start(self, shifted: Value) -> Value:
        """(11), rolled out from the present state."""
        return self._backend.follow(shifted, self._still)[0]

    def explore(self, warm: Value) -> Value:
        """(7): the warm start plus the weighted mean of the noise."""
        backend = self._backend
        return backend.follow(warm, backend.average(backend.sample(warm)))[0]

    def repair(self, plan: Value) -> Value:
        """Gradient steps on the first steering moves, against the barrier condition's breach."""
        backend, moves = self._backend, self._moves
        nudge, breach = self._still, plan[self._reach, VIOLATION]
        if backend.is_zero(breach):
            return plan
        for attempt in range(backend.design.tuning.repair_steps):
            probed = self._breach(plan, nudge + self._probes)
            slope = (probed[:moves] - probed[moves:]) / (2 * _PROBE)
            # Polyak's step, which would end the breach if it were linear, in a shrinking range.
            limit = _MAX_REPAIR / (attempt + 1)
            change = (-slope * breach / ((slope * slope).sum() + 1e-12)).clip(-limit, limit)
            trial = nudge + (change[:, None, None] * self._directions).sum(0)
            left = self._breach(plan, trial)[0]
            nudge = backend.choose(left < breach, trial, nudge)
            breach = backend.choose(left < breach, left, breach)
        # A swerve that helps now may spin the car later, so the whole horizon must gain by it.
        repaired = backend.follow(plan, nudge)[0]
        return backend.choose(repaired[-1, VIOLATION] <= plan[-1, VIOLATION], repaired, plan)

    def _breach(self, plan: Value, nudges: Value) -> Value:
        return self._backend.follow(plan, nudges[:, : self._reach])[:, -1, VIOLATION]
