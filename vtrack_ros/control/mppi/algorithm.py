"""One control step of all three methods, written once over a back end's few operations."""

import numpy as np

from vtrack_ros.control.mppi.arithmetic import Value
from vtrack_ros.control.mppi.backends.interface import Backend, Solution
from vtrack_ros.control.mppi.stage import COST, VIOLATION

# Shield-MPPI repairs only the moves that are about to be driven, by what they do soon after.
REPAIRED_MOVES, REPAIR_HORIZON = 4, 12  # steps
_PROBE, _MAX_REPAIR = 0.05, 1.5  # standard deviations of the noise: a finite difference, a step


class Algorithm:
    """Figure 1 of the paper: warm start, sample, arbitrate; and Shield-MPPI's repair.

    A plan is a trajectory, with the columns that `stage.py` lists.
    """

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        horizon = backend.ocp.tuning.horizon
        self._moves, self._reach = min(REPAIRED_MOVES, horizon), min(REPAIR_HORIZON, horizon)
        directions = np.zeros((self._moves, horizon, 2))
        directions[:, : self._moves, 0] = np.eye(self._moves)
        self._still = backend.constant(np.zeros((1, horizon, 2)))
        self._no = backend.constant([0.0])[0] > 0
        self._directions = backend.constant(directions)
        self._probes = backend.constant(_PROBE * np.vstack([directions, -directions]))

    def optimise(self, shifted: Value) -> Solution:
        """Improve on the `shifted` plan."""
        ocp = self._backend.ocp
        warm = self.warm_start(shifted)
        sampled = self.sample(warm)
        kept, overruled = self.arbitrate(warm, sampled) if ocp.arbiter else (sampled, self._no)
        sent = self.repair(kept) if ocp.variant.shield else kept
        return Solution(warm, sampled, kept, sent, overruled)

    def warm_start(self, shifted: Value) -> Value:
        """(11): the last plan, shifted and with its tail, rolled out from the present state."""
        return self._backend.roll_out(shifted, self._still)[0]

    def sample(self, warm: Value) -> Value:
        """(7, 8): the warm start plus the noise's mean, weighted by the samples' costs."""
        costs = self._backend.sample_costs(warm)
        return self._backend.roll_out(warm, self._backend.average(warm, costs))[0]

    def arbitrate(self, warm: Value, sampled: Value) -> tuple[Value, Value]:
        """The sampled plan if it costs no more, undecayed; and whether it was overruled."""
        overruled = ~(sampled[-1, COST] <= warm[-1, COST])  # also where a cost is not a number
        return self._backend.choose(overruled, warm, sampled), overruled

    def repair(self, plan: Value) -> Value:
        """Gradient steps on the first steering moves, against the barrier condition's breach."""
        backend, moves = self._backend, self._moves
        nudge, breach = self._still, plan[self._reach, VIOLATION]
        if backend.is_zero(breach):
            return plan
        for attempt in range(backend.ocp.tuning.repair_steps):
            probed = self._breach(plan, nudge + self._probes)
            slope = (probed[:moves] - probed[moves:]) / (2 * _PROBE)
            # Polyak's step, which would end the breach if it were linear, in a shrinking range.
            limit = _MAX_REPAIR / (attempt + 1)
            change = (-slope * breach / ((slope * slope).sum() + 1e-12)).clip(-limit, limit)
            trial = nudge + (change[:, None, None] * self._directions).sum(0)
            left = self._breach(plan, trial)[0]
            nudge = backend.choose(left < breach, trial, nudge)
            breach = backend.choose(left < breach, left, breach)
        repaired = backend.roll_out(plan, nudge)[0]
        if not backend.ocp.tuning.check_repair:
            return repaired
        # A swerve that helps now may spin the car later, so the whole horizon must gain by it.
        return backend.choose(repaired[-1, VIOLATION] <= plan[-1, VIOLATION], repaired, plan)

    def _breach(self, plan: Value, nudges: Value) -> Value:
        return self._backend.roll_out(plan, nudges[:, : self._reach])[:, -1, VIOLATION]
