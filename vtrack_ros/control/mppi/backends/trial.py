"""Checks a back end's answer against the `cpu` one's, and times it."""

import math
import time
from typing import NamedTuple

import numpy as np

from vtrack_ros.control import interface
from vtrack_ros.control.mppi import horizon
from vtrack_ros.control.mppi.backends.cpu import CpuBackend
from vtrack_ros.control.mppi.backends.interface import Backend, SamplingProblem
from vtrack_ros.control.mppi.formulation import Formulation
from vtrack_ros.control.mppi.regulator import regulator_of
from vtrack_ros.control.mppi.stage import COMMAND, INCREMENT, Motion, Stage
from vtrack_ros.core.values import Array

_KEY = 0x5EED1E55
_TOLERANCE = 1e-3  # rad
_TOLERATED_SHARE = 0.05  # of what sampling changes, so that a back end that does nothing fails
_TIMED_STEPS, _TIME_LIMIT = 15, 0.3  # s


class Timing(NamedTuple):
    """A back end's `seconds` for each step, and its plan's `difference` from the CPU's, in rad."""

    seconds: Array
    difference: float

    @property
    def median(self) -> float:
        """Seconds a step."""
        return float(np.median(self.seconds))


class WrongAnswerError(RuntimeError):
    """A back end has run, but its plan is not the CPU's."""


class Trial:
    """One control step beside a straight, from a plan that leaves the samples much to improve."""

    def __init__(self, ocp: Formulation) -> None:
        steps, speed = ocp.tuning.horizon, ocp.vehicle.max_speed / 2
        preview = np.zeros((steps + 1, interface.TARGET))
        preview[:, interface.X] = speed * ocp.step * np.arange(steps + 1)
        preview[:, interface.SPEED], preview[:, interface.LEFT :] = speed, math.inf
        self._problem = problem = SamplingProblem(steps)
        conditions, lqr = (1, 1.0, ocp.parameters.base), tuple(regulator_of(ocp))
        horizon.lay_out(preview, conditions, lqr, problem.stages, problem.riccati)
        problem.start[:] = Motion(*np.zeros(8))._replace(y=ocp.lateral_scale, vx=speed)
        problem.policy[0, INCREMENT] = Stage(*problem.stages[0]).increment_spread
        found = CpuBackend(ocp).solve(problem, _KEY)
        self._expected = found.sampled[:, COMMAND]
        change = float(np.abs(self._expected - found.warm[:, COMMAND]).max())
        self._tolerance = min(_TOLERANCE, _TOLERATED_SHARE * change)

    def run(
        self, backend: Backend, steps: int = _TIMED_STEPS, limit: float = _TIME_LIMIT
    ) -> Timing:
        """Check one step, which also compiles. Then time `steps`, but begin none after `limit`."""
        found = backend.solve(self._problem, _KEY).sampled[:, COMMAND]
        difference = float(np.abs(found - self._expected).max())
        if not difference <= self._tolerance:
            raise WrongAnswerError(f"its steering differs from the CPU's by {difference:.2g} rad")
        seconds: list[float] = []
        while len(seconds) < steps and sum(seconds) < limit:
            started = time.perf_counter()
            backend.solve(self._problem, _KEY)
            seconds.append(time.perf_counter() - started)
        return Timing(np.array(seconds), difference)
