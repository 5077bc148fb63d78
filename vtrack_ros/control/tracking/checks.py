"""Every reason to stop the car: one small check each, and one list of them all.

A check returns nothing while all is well. Otherwise it says what it found, the likely cause and
the remedy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from vtrack_ros.settings import SafetySettings, Settings, TrackerSettings
from vtrack_ros.vehicle.parameters import Vehicle

_WRONG_WAY = 2.2  # rad of heading error: well past facing across the path, which can be joined
_IGNORED_TIME = 1.0  # s: longer than any steering takes to begin to answer


class Limits:
    """The safety settings, resolved for one vehicle."""

    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        safety, tracker, length = (
            settings[SafetySettings],
            settings[TrackerSettings],
            vehicle.wheelbase,
        )
        self.timeout, self.max_latency = safety.timeout, safety.max_latency
        self.max_distance = safety.max_distance or max(2 * length, 1.5)
        self.max_join = safety.max_join_distance or max(4 * length, 5.0)
        self.max_stuck_time = safety.max_stuck_time
        self.max_rollback = max(0.3 * length, 0.5)
        self.goal_tolerance = tracker.goal_tolerance or max(0.15 * length, 0.2)
        # To the nearest step.
        self.max_silence = max(self.timeout - tracker.period / 2, self.timeout / 2)
        self.max_command_gap = max(self.timeout, 3 * tracker.period)


@dataclass(slots=True)
class Evidence:
    """What the checks look at. Tracker keeps it current, but for what the nodes' watchdogs add."""

    usable: bool = True  # whether the state is finite and within range
    silence: float = 0.0  # s on Tracker's clock since the last state that was taken
    latency: float = 0.0  # s by which the last state was late, if it was refused for that
    contradiction: str = ""  # between the states' poses and their speeds
    distance: float = 0.0  # m from the path
    allowance: float = 0.0  # m of that which joining the path excuses
    joined: bool = False  # whether the car has been within the limit since it was engaged
    heading_error: float = 0.0
    goal_distance: float = 0.0  # m, once the car has come to rest at the end
    held_for: float = 0.0  # s at rest, although told to move
    wrong_way: float = 0.0  # m driven against the commanded direction
    steering_reversed: bool = False  # whether the car now turns against its steering
    turns_as_told: bool = True  # whether its heading changes to the side that its yaw rate says
    steering_proven: bool = False  # whether it has ever turned with it
    steering_ignored_for: float = 0.0  # s
    creeps_astray: bool = False  # whether a creeping car has long turned otherwise than told
    replanned_since: float = float("inf")  # s since a new plan replaced the last
    failure: str = ""  # why solves fail, once the last good plan has run out
    estimator_fault: str = ""  # from a watchdog: the contradiction for which estimates have ceased
    scan_fault: str = ""  # from a watchdog: why scans have ceased, once that has lasted
    real_silence: float = 0.0  # from a watchdog: s of real time since the last state
    command_gap: float = 0.0  # from a watchdog: s of real time since the last command


def contradictory_odometry(seen: Evidence, limits: Limits) -> str:
    return seen.estimator_fault or seen.contradiction


def invalid_state(seen: Evidence, limits: Limits) -> str:
    if seen.usable:
        return ""
    return "the state is not finite, or out of all range. Check the localiser, and restart it"


def late_odometry(seen: Evidence, limits: Limits) -> str:
    if not seen.latency or seen.silence < limits.max_silence:
        return ""
    return (
        f"odometry is stale: its stamp is {seen.latency:.2f} s old (safety.max_latency is "
        f"{limits.max_latency:g}). Synchronise the clocks, or set odometry.clock=own"
    )


def silent_odometry(seen: Evidence, limits: Limits) -> str:
    if (silence := max(seen.silence, seen.real_silence)) < limits.max_silence:
        return ""
    return invalid_state(seen, limits) or (
        f"odometry is stale: none for {silence:.2f} s. Its source has stopped or repeats itself, "
        "or the network drops it; for slow odometry, raise safety.timeout"
    )


def silent_controller(seen: Evidence, limits: Limits) -> str:
    if seen.command_gap < limits.max_command_gap:
        return ""
    return (
        f"the controller fell silent for {seen.command_gap:.2f} s. Its process was suspended or "
        "killed, or the computer is overloaded; free a core for it, or raise safety.timeout"
    )


def silent_scan(seen: Evidence, limits: Limits) -> str:
    return seen.scan_fault


def failing_solves(seen: Evidence, limits: Limits) -> str:
    return seen.failure and (
        f"solves keep failing: {seen.failure}. Try the default settings, or another controller"
    )


def reversed_steering(seen: Evidence, limits: Limits) -> str:
    # On steering that has worked, a driver who overrides us looks the same, and gets more room.
    far = seen.distance > limits.max_distance / 2 + seen.allowance
    if not seen.steering_reversed or (seen.steering_proven and not far):
        return ""
    if not seen.turns_as_told:
        return "the yaw rate has the wrong sign. It must be positive in a left turn"
    return (
        "the car turns against its steering: the steering has the wrong sign, or somebody else "
        "steers. A positive steering_angle must turn left; turn it round in the car's driver"
    )


def dead_steering(seen: Evidence, limits: Limits) -> str:
    # Behind a planner that starts each plan at the car, the distance to the path never shows this.
    unseen = seen.replanned_since < seen.steering_ignored_for
    if not (seen.creeps_astray or (unseen and seen.steering_ignored_for >= _IGNORED_TIME)):
        return ""
    span = "while creeping" if seen.creeps_astray else f"for {seen.steering_ignored_for:.1f} s"
    return (
        f"the car has not answered its steering {span}. "
        "Check the servo, and whether somebody else steers"
    )


def wrong_direction(seen: Evidence, limits: Limits) -> str:
    if seen.wrong_way <= limits.max_rollback:
        return ""
    return (
        f"the car has gone {seen.wrong_way:.1f} m against its command. It rolls downhill, or the "
        "speed has the wrong sign in the motor's driver or in the odometry (odometry.invert_speed)"
    )


def stuck(seen: Evidence, limits: Limits) -> str:
    if seen.held_for < limits.max_stuck_time:
        return ""
    return f"{held(seen)} (safety.max_stuck_time is {limits.max_stuck_time:g} s)"


def held(seen: Evidence) -> str:
    """What Tracker says of a car that does not move, also before that stops it."""
    return (
        f"the car has not moved for {seen.held_for:.0f} s: it is held or stuck, or does not hear "
        "us. Check its emergency stop, its joystick and the drive topic"
    )


def missed_goal(seen: Evidence, limits: Limits) -> str:
    if seen.goal_distance <= limits.goal_tolerance:
        return ""
    return (
        f"at the end of the path, but {seen.goal_distance:.2f} m from the goal "
        f"(tracker.goal_tolerance is {limits.goal_tolerance:g} m). The car began beside or beyond "
        "the goal, or brakes less than its file says; plan again from here"
    )


def too_far(seen: Evidence, limits: Limits) -> str:
    if seen.distance <= limits.max_distance + seen.allowance:
        return ""
    found = f"too far from the path: {seen.distance:.2f} m"
    if not seen.joined:
        return (
            f"{found} (safety.max_join_distance is {limits.max_join:g} m). The path has another "
            "origin or frame, or the car is not localised; check those, or bring the car nearer"
        )
    cause = "The car has slid, or its localisation has jumped; check that, and lower the speed"
    if seen.steering_ignored_for > 0.0:
        cause = "The car does not follow its steering; check the servo, and the road's grip"
    return f"{found} (safety.max_distance is {limits.max_distance:g} m). {cause}"


def facing_away(seen: Evidence, limits: Limits) -> str:
    if abs(seen.heading_error) <= _WRONG_WAY:
        return ""
    return (
        f"facing away from the path's direction, by {seen.heading_error:.2f} rad. Turn the car "
        "round, or check the odometry's heading and the order of the path's points"
    )


class Steering(IntEnum):
    """What the wheels do while the car brakes. Of several faults, the last in this order wins."""

    ALONG_PATH = 0
    HELD = 1
    CENTRED = 2


class Check(NamedTuple):
    """A reason to stop, and how to stop for it."""

    test: Callable[[Evidence, Limits], str]
    may_pass: bool = False  # brake, but drive on if it passes within `safety.timeout`
    steering: Steering = Steering.ALONG_PATH


CHECKS = (
    Check(silent_controller),  # first, because odometry seems stale to a controller that stalled
    Check(contradictory_odometry),
    Check(late_odometry),
    Check(silent_odometry),
    Check(silent_scan),
    Check(failing_solves),
    Check(reversed_steering, steering=Steering.CENTRED),
    Check(dead_steering, steering=Steering.HELD),
    Check(wrong_direction, steering=Steering.HELD),
    Check(stuck),
    Check(missed_goal),
    Check(invalid_state, may_pass=True),
    Check(too_far, may_pass=True, steering=Steering.HELD),
    Check(facing_away, may_pass=True, steering=Steering.HELD),
)
