"""The safety monitor: gathers the evidence, and runs the checks over it."""

from vtrack_ros.control.tracking.checks import CHECKS, Evidence, Limits, Steering
from vtrack_ros.control.tracking.obedience import Obedience
from vtrack_ros.core.values import State
from vtrack_ros.settings import Settings
from vtrack_ros.vehicle.parameters import Vehicle

_MERGE_MARGIN = 3.0  # times the merge's own offset, by which a car may trail it


class Monitor:
    """Decides whether the car must brake, and when a fault has lasted long enough to stop it.

    After `check`, `lasting` is whether to stop for good, and `steering` how to steer meanwhile.
    """

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self.limits = Limits(vehicle, settings)
        self.evidence = Evidence()
        self._obedience = Obedience(vehicle)
        self.release()

    def release(self) -> None:
        """Forget the faults so far."""
        self.lasting, self.steering = False, Steering.ALONG_PATH
        self._lasted = self._margin = self._joined_from = 0.0
        self.evidence.joined, self.evidence.goal_distance = False, 0.0
        self._obedience.reset()
        self._note_obedience()

    def moved(self, state: State, steer: float, speed: float, dt: float) -> None:
        """Note a new state, and the steering and speed that were asked for since the last."""
        self._obedience.take(state, steer, speed, dt)
        self._note_obedience()

    def joining(self, distance: float, replaces: float | None) -> None:
        """Allow the car to be `distance` further off than usual, for as long as it closes in.

        `replaces` is its distance from the plan that this one replaces. Whatever of that was not
        excused stays so, or each new plan would let a failing car stray further.
        """
        seen, strayed = self.evidence, 0.0
        if replaces is None:
            seen.joined = False
        else:
            strayed, seen.replanned_since = max(replaces - seen.allowance, 0.0), 0.0
        joinable = distance <= self.limits.max_join
        self._margin = self._joined_from = max(distance - strayed, 0.0) if joinable else 0.0
        seen.joined &= joinable

    def locate(self, distance: float, planned: float | None, heading_error: float) -> None:
        """Note where the car is against the path. A merge means it to be `planned` metres off."""
        seen, limit = self.evidence, self.limits.max_distance
        self._margin = min(self._margin, distance)
        if distance < limit / 10:
            self._joined_from = 0.0
        seen.distance, seen.heading_error, seen.allowance = distance, heading_error, self._margin
        if planned is not None:
            trailing = min(self._margin, _MERGE_MARGIN * planned)
            seen.allowance = max(trailing, min(planned, 2 * self._joined_from))
        seen.joined |= distance <= limit + seen.allowance

    def check(self, dt: float) -> str:
        """The first fault in the list, if any, `dt` seconds after the last call."""
        seen, limits = self.evidence, self.limits
        seen.replanned_since += dt
        faults = [(reason, check) for check in CHECKS if (reason := check.test(seen, limits))]
        if not self.lasting:  # A lasting fault is still there when braking has hidden its signs.
            self.steering = Steering.ALONG_PATH
        if not faults:
            self._lasted = 0.0
            return ""
        reason, first = faults[0]
        self._lasted += dt
        self.lasting |= not first.may_pass or self._lasted >= limits.timeout - 1e-9
        self.steering = max(self.steering, *(check.steering for _, check in faults))
        return reason

    def _note_obedience(self) -> None:
        seen, found = self.evidence, self._obedience
        seen.held_for, seen.wrong_way = found.held_for, found.wrong_way
        seen.steering_reversed, seen.steering_proven = found.steering_sign < 0, found.proven
        seen.steering_ignored_for, seen.creeps_astray = found.ignored_for, found.creeps_astray
