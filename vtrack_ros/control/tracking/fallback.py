"""Asks a controller for a plan, and stands in for it when a solve fails."""

import math

from vtrack_ros.control.interface import Controller, Plan, Situation
from vtrack_ros.core.values import Array

_MAX_AGE = 0.5  # s for which an old plan may be followed blind


class Fallback:
    """The controller's plans, with the last good one standing in for those that fail.

    `count` is the total of failed solves, and `failure` says why the last solve failed, if it did.
    `exhausted` is whether the last good plan has run out.
    """

    def __init__(self, controller: Controller) -> None:
        self.count = 0
        self.failure, self.exhausted = "", False
        self._controller = controller
        self._plan: Plan | None = None
        self._planned_at: float | None = None

    def reset(self) -> None:
        """Drop the last plan, which no longer fits the car or the path."""
        self._controller.reset()
        self._plan = self._planned_at = None
        self.failure, self.exhausted = "", False

    def next(self, situation: Situation, now: float) -> tuple[float | None, float | None]:
        """Steering and acceleration from a new plan, else from the rest of the last good one.

        The steering is None once that has run out; the acceleration, if the plan has none.
        """
        plan = self._solve(situation)
        if plan is not None or self._planned_at is None:
            self._plan, self._planned_at = plan, now
        if plan is None:
            self.count += 1
            self._controller.reset()
        plan, age = self._plan, now - self._planned_at
        self.exhausted = age > _MAX_AGE
        if self.exhausted:
            return None, None
        if plan is None:
            return situation.last_steer, None
        index = int(age / plan.dt + 1e-6)
        return _held(plan.steer, index), None if plan.accel is None else _held(plan.accel, index)

    def _solve(self, situation: Situation) -> Plan | None:
        try:
            plan = self._controller.plan(situation)
            if plan is None:
                self.failure = "the solver found no plan"
                return None
            steer = plan.steer.tolist()
            total = steer[0] + sum(steer) + (0 if plan.accel is None else sum(plan.accel.tolist()))
        except Exception as error:  # whatever a controller does, the car needs a command
            self.failure = f"the controller raised {error!r}"
            return None
        self.failure = "" if math.isfinite(total) and plan.dt > 0 else "the plan is not finite"
        return None if self.failure else plan


def _held(commands: Array, index: int) -> float:
    """The command at `index`. The last one holds after the end."""
    return float(commands[index if index < len(commands) else -1])
