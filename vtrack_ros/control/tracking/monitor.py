"""The safety monitor. Every reason to stop the car is one check in CHECKS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from vtrack_ros.settings import SafetySettings, Settings, TrackerSettings
from vtrack_ros.vehicle.parameters import Vehicle

_WRONG_WAY = 2.2  # rad of heading error: well past facing across the path, which can be joined


class Limits:
    """The safety settings, resolved for one vehicle."""

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        safety, period = settings[SafetySettings], settings[TrackerSettings].period
        self.timeout, self.max_latency = safety.timeout, safety.max_latency
        self.max_distance = safety.max_distance or max(2 * vehicle.wheelbase, 1.5)
        self.max_join = safety.max_join_distance or max(4 * vehicle.wheelbase, 5.0)
        self.max_silence = max(self.timeout - period / 2, self.timeout / 2)  # to the nearest step
        self.max_command_gap = max(self.timeout, 3 * period)


@dataclass(slots=True)
class Evidence:
    """What the checks look at. Tracker keeps it current, but for what the nodes' watchdogs add."""

    usable: bool = True  # whether the state is finite and within range
    silence: float = 0.0  # s on Tracker's clock since the last state that was taken
    latency: float = 0.0  # s by which the last state was late, if it was refused for that
    distance: float = 0.0  # m from the path
    allowance: float = 0.0  # m of that which joining the path excuses
    heading_error: float = 0.0
    failure: str = ""  # why solves fail, once the last good plan has run out
    real_silence: float = 0.0  # from a watchdog: s of real time since the last state
    command_gap: float = 0.0  # from a watchdog: s of real time since the last command


def invalid_state(seen: Evidence, limits: Limits) -> str:
    return "" if seen.usable else "the state is not finite, or out of all range"


def late_odometry(seen: Evidence, limits: Limits) -> str:
    if not seen.latency or seen.silence < limits.max_silence:
        return ""
    limit = f"safety.max_latency is {limits.max_latency:g}"
    return f"odometry is stale: its stamp is {seen.latency:.2f} s old ({limit})"


def silent_odometry(seen: Evidence, limits: Limits) -> str:
    if (silence := max(seen.silence, seen.real_silence)) < limits.max_silence:
        return ""
    return invalid_state(seen, limits) or f"odometry is stale: none for {silence:.2f} s"


def silent_controller(seen: Evidence, limits: Limits) -> str:
    return "the controller has fallen silent" if seen.command_gap >= limits.max_command_gap else ""


def failing_solves(seen: Evidence, limits: Limits) -> str:
    return seen.failure and f"solves keep failing: {seen.failure}"


def too_far(seen: Evidence, limits: Limits) -> str:
    if seen.distance <= limits.max_distance + seen.allowance:
        return ""
    return (
        f"too far from the path: {seen.distance:.2f} m (safety.max_distance is "
        f"{limits.max_distance:g} m, safety.max_join_distance {limits.max_join:g} m)"
    )


def facing_away(seen: Evidence, limits: Limits) -> str:
    if abs(seen.heading_error) <= _WRONG_WAY:
        return ""
    return f"facing away from the path's direction, by {seen.heading_error:.2f} rad"


class Check(NamedTuple):
    """A reason to stop. `test` returns it in words, or nothing while all is well."""

    test: Callable[[Evidence, Limits], str]
    may_pass: bool = False  # brake, but drive on if it passes within `safety.timeout`
    steers: bool = True  # whether the controller can still keep the car on the path as it brakes


CHECKS = (
    Check(late_odometry),
    Check(silent_odometry),
    Check(silent_controller),
    Check(failing_solves),
    Check(invalid_state, may_pass=True),
    Check(too_far, may_pass=True, steers=False),
    Check(facing_away, may_pass=True, steers=False),
)


class Monitor:
    """Runs the checks, and decides when a fault has lasted long enough to stop the car for good."""

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self.limits = Limits(vehicle, settings)
        self.evidence = Evidence()
        self.lasting, self.steers = False, True
        self.release()

    def release(self) -> None:
        """Forget the faults so far."""
        self._lasted = self._margin = self._joined_from = 0.0

    def joining(self, distance: float) -> None:
        """Allow the car to be `distance` further off than usual, for as long as it closes in."""
        self._margin = self._joined_from = distance if distance <= self.limits.max_join else 0.0

    def locate(self, distance: float, planned: float, heading_error: float) -> None:
        """Note where the car is against the path. Its merge means it to be `planned` metres off."""
        self._margin = min(self._margin, distance)
        if distance < self.limits.max_distance / 10:
            self._joined_from = 0.0
        seen = self.evidence
        seen.distance, seen.heading_error = distance, heading_error
        seen.allowance = max(self._margin, min(planned, 2 * self._joined_from))

    def check(self, dt: float) -> str:
        """The first fault in the list, if any, `dt` seconds after the last call."""
        seen, limits = self.evidence, self.limits
        faults = [(reason, check) for check in CHECKS if (reason := check.test(seen, limits))]
        if not faults:
            self._lasted, self.lasting, self.steers = 0.0, False, True
            return ""
        reason, first = faults[0]
        self._lasted += dt
        self.lasting = not first.may_pass or self._lasted >= limits.timeout - 1e-9
        self.steers = all(check.steers for _, check in faults)
        return reason
