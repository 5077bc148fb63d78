"""Each check of the safety monitor stops a drive that goes on without it."""

import math
from dataclasses import replace

import pytest
from control.toy_car import ToyCar, arc, line

from vtrack_ros import Tracker, load_vehicle
from vtrack_ros.control.tracking import monitor

SMALL = load_vehicle("f1tenth")


def late(tracker, car):
    return car.states[-5]


def silent(tracker, car):
    return car.states[60]


def stalled(tracker, car):
    tracker.monitor.evidence.command_gap = 1.0


def blind(tracker, car):
    tracker.monitor.evidence.scan_fault = "no scan for 0.50 s"


def unsolvable(tracker, car):
    tracker.controller.plan = lambda situation: None


def not_finite(tracker, car):
    return replace(car.state, y=math.nan)


def displaced(tracker, car):
    car.y = 2.0


def turned_round(tracker, car):
    car.yaw = 2.6


def frozen(tracker, car):
    return replace(car.state, x=car.states[60].x, y=car.states[60].y)


def crossed_wires(tracker, car):
    car.spoil = lambda command: replace(command, steering_angle=-command.steering_angle)
    car.y += 0.2 * (len(car.states) == 61)


def deaf_behind_a_planner(tracker, car):
    car.spoil = lambda command: replace(command, steering_angle=0.0)
    tracker.set_path(arc(car.state.x, car.state.y))


def rolling_back(tracker, car):
    car.spoil = lambda command: replace(command, speed=-abs(command.speed))


def held(tracker, car):
    car.spoil = lambda command: replace(command, speed=0.0)


def past_the_goal(tracker, car):
    if len(car.states) == 61:
        tracker.set_path(line(0.3))


FAULTS = {
    "silent_controller": (stalled, "fell silent for 1.00 s"),
    "contradictory_odometry": (frozen, "pose stands still"),
    "late_odometry": (late, "safety.max_latency is 0.05"),
    "silent_odometry": (silent, "none for 0.2"),
    "silent_scan": (blind, "no scan"),
    "failing_solves": (unsolvable, "solves keep failing"),
    "reversed_steering": (crossed_wires, "steering has the wrong sign"),
    "dead_steering": (deaf_behind_a_planner, "not answered its steering"),
    "wrong_direction": (rolling_back, "against its command"),
    "stuck": (held, "safety.max_stuck_time is 1 s"),
    "missed_goal": (past_the_goal, "from the goal"),
    "invalid_state": (not_finite, "not finite"),
    "too_far": (displaced, "too far"),
    "facing_away": (turned_round, "facing away"),
}


def first_fault(fault):
    """Seconds until Tracker brakes, and its reason."""
    settings = {"speed.max": 1, "safety.max_latency": 0.05, "safety.max_stuck_time": 1}
    tracker = Tracker("stanley", SMALL, line(300), settings)
    car = ToyCar(SMALL).drive(tracker, 1.22)
    for step in range(130):
        car.obey(tracker.step(fault(tracker, car) or car.state, car.t))
        if tracker.status.mode.value != "driving":
            assert car.commands[-1].speed == 0
            return step / 50, tracker.status.reason
    return math.inf, ""


@pytest.mark.parametrize("check", monitor.CHECKS, ids=lambda check: check.test.__name__)
def test_each_check_stops_its_own_fault(check, monkeypatch):
    fault, words = FAULTS[check.test.__name__]
    seconds, reason = first_fault(fault)
    assert words in reason
    monkeypatch.setattr(monitor, "CHECKS", [c for c in monitor.CHECKS if c is not check])
    without = first_fault(fault)
    assert without[0] > seconds or words not in without[1]


def test_no_fault_is_left_without_its_check():
    assert [check.test.__name__ for check in monitor.CHECKS] == list(FAULTS)


def test_a_watchdog_can_report_silence_that_trackers_clock_does_not_show():
    def clock_stopped(tracker, car):
        tracker.monitor.evidence.real_silence = 0.3

    assert "none for 0.30 s" in first_fault(clock_stopped)[1]
