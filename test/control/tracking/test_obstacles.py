"""Tracker among obstacles, with a car that obeys only speed and steering angle."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from control.obstacle_course import SMALL, Course, box, gate
from control.toy_car import ToyCar, line

from vtrack_ros import InputError, State, Tracker, load_vehicle, path_from_poses
from vtrack_ros.control.registry import controllers
from vtrack_ros.control.tracking.avoidance.scan_feed import ScanFeed
from vtrack_ros.surroundings.occupancy import OccupancyMap
from vtrack_ros.surroundings.scan import Scan


def modes(course):
    return [mode for mode, _ in groupby(course.modes)]


def backwards(length):
    return path_from_poses(np.column_stack([-np.linspace(0, length, 40), np.zeros((40, 2))]))


def past(course, x):
    return course.drive(12, until=lambda: abs(course.car.x) > x)


@pytest.mark.parametrize("controller", controllers())
def test_every_controller_waits_before_a_barrier_and_then_drives_on(controller):
    course = Course(controller, line(30), box(4.5, 0, 6), speed=3.0).drive(3.0)
    assert course.modes[-1] == "blocked" and abs(course.car.speed) < 0.02
    assert 0.4 < course.gap < 1.1 and "obstacle" in course.tracker.status.reason
    course.points = []
    assert course.drive(0.6).car.speed > 1.0 and modes(course) == ["driving", "blocked", "driving"]


def test_a_long_wait_is_no_fault_and_one_missed_scan_does_not_end_it():
    settings = {"safety.max_stuck_time": 0.5}
    course = Course("stanley", line(9), box(0.8), settings=settings).drive(2)
    course.points, there = [], course.points
    course.drive(0.1).points = there
    assert modes(course.drive(0.5)) == ["blocked"] and not course["vx"].any()


def test_the_stop_holds_in_reverse_and_what_is_before_the_nose_does_not_count():
    course = Course("stanley", backwards(4), np.vstack([box(-2), box(0.6)]))
    course.car.gains = (4.8, 0.95)  # as F1TENTH's simulator brakes in reverse
    assert modes(course.drive(6)) == ["driving", "blocked"] and -1.1 < course.car.state.x < -0.7


def test_a_slow_speed_loop_gets_the_room_to_coast():
    sluggish = SMALL.model_copy(update={"brake_gain": 0.9})
    course = Course("stanley", line(20), box(7), vehicle=sluggish, gains=(4.8, 0.9)).drive(7)
    assert course.modes[-1] == "blocked" and course.gap > 0.3


def test_a_late_obstacle_gets_full_braking():
    course = Course("pure_pursuit", line(20), box(6))
    course.sight = 1.3
    assert course.drive(3).gap > 0.3 and min(it.acceleration for it in course.car.commands) == -6


def test_a_full_size_car_stops_gently_from_speed():
    course = Course("stanley", line(200), box(60, 0, 2, 4, 0.1), 15.0, load_vehicle("sedan"))
    course.car.speed, course.car.gains, course.sight = 15.0, (4.8, 4.8), 100.0
    assert 2.0 < course.drive(8).gap < 4.0 and course.modes[-1] == "blocked"
    assert np.diff(course["vx"]).min() * 50 > -4.0


@pytest.mark.parametrize("controller", ["stanley", "ls_mppi"])
def test_a_bay_with_a_wall_just_past_the_goal_is_driven_into(controller):
    bay = np.vstack([box(2.6, 0, 3), box(1.6, 0.35, 0.2, 1.5), box(1.6, -0.4, 0.2, 1.5)])
    course = Course(controller, line(2), bay).drive(5)
    assert modes(course) == ["driving", "arrived"] and course.gap > 0.06


@pytest.mark.parametrize("controller", ["mppi", "shield_mppi", "ls_mppi"])
def test_mppi_leaves_early_keeps_to_one_side_and_rejoins(controller):
    settings = {"safety.max_distance": 0.3}  # The detour goes further than that.
    course = past(Course(controller, line(30), box(7, 0, 0.9), settings=settings), 14)
    x, y = course["x"], course["y"] * np.sign(course["y"].sum())
    assert modes(course) == ["driving"] and course.gap > 0.08 and course["vx"][60:].min() > 2.8
    assert y.min() > -0.02 and np.interp(5, x, y) > 0.2 and y[-1] < 0.05
    assert np.abs(np.diff(course.car.steers[60:])).max() * 50 < 0.5


def test_noisy_poses_and_a_planner_that_prunes_do_not_change_the_side():
    course, random = Course("ls_mppi", line(30), box(7, 0, 0.9)), np.random.default_rng(0)
    course.car.sense = lambda state: replace(state, y=state.y + 0.03 * random.normal())
    for _ in range(16):
        x = np.arange(course.drive(0.2).car.state.x, 30, 0.25)
        course.tracker.set_path(path_from_poses(np.column_stack([x, 0 * x, 0 * x])))
    assert modes(course) == ["driving"] and course.gap > 0.07 and course.car.x > 8
    assert np.abs(course["y"]).max() > np.ptp(course["y"]) - 0.05


def test_it_slows_for_a_narrow_gap_and_waits_before_one_that_is_too_narrow():
    narrow = past(Course("ls_mppi", line(30), gate(6, 0.52, 0.3)), 7)
    assert modes(narrow) == ["driving"] and narrow.gap > 0.06
    assert 1.0 < np.interp(6, narrow["x"], narrow["vx"]) < 2.2
    closed = Course("ls_mppi", line(30), gate(4, 0.4, 0.3)).drive(3)
    assert closed.modes[-1] == "blocked" and np.abs(closed["y"]).max() < 0.05


def test_a_waiting_car_steers_round_what_is_left_of_a_barrier():
    course = Course("ls_mppi", line(30), box(2.5, 0, 6)).drive(2.5)
    course.points = box(2.5, 0, 0.9)
    assert past(course, 4).gap > 0.05 and modes(course) == ["driving", "blocked", "driving"]


def test_it_steers_round_in_reverse():
    course = Course("ls_mppi", backwards(8), box(-2.5), settings={"speed.max_reverse": 1.5})
    assert modes(past(course, 3.5)) == ["driving"] and course.gap > 0.08


def test_a_car_that_starts_against_a_wall_draws_away():
    course = past(Course("ls_mppi", line(30), box(3, 0.19, 0.02, 8)), 5)
    assert modes(course) == ["driving"] and course.gap > 0.015 and course.car.y < -0.08


def test_widths_are_walls():
    def widened(left, right):
        return replace(line(30), widths=np.tile((left, right), (20, 1)))

    around = past(Course("ls_mppi", widened(1.5, 0.5), box(5, 0.2, 0.8)), 6)
    assert modes(around) == ["driving"] and around["y"].max() > 0.8
    assert Course("ls_mppi", widened(0.7, 0.7), box(3, 0, 0.8)).drive(2).modes[-1] == "blocked"


def test_without_a_detour_mppi_stops_and_a_live_setting_lets_it_pass():
    settings = {"obstacles.max_detour": 0, "obstacles.stop_distance": 1.0}
    course = Course("ls_mppi", line(30), box(3), settings=settings).drive(2)
    assert course.modes[-1] == "blocked"
    course.tracker.configure({"obstacles.max_detour": 1.5})
    assert past(course, 4).gap > 0.05 and course.car.x > 4


def test_a_map_blocks_until_it_is_removed():
    tracker, car = Tracker("stanley", SMALL, line(30), {"speed.max": 2}), ToyCar(SMALL)
    tracker.set_map(OccupancyMap(np.ones((2, 40)), 0.1, (3.2, -2.0, math.pi / 2)))
    with pytest.raises(InputError, match="load_map"):
        tracker.set_map("track.yaml")
    assert 0.53 < 3.0 - SMALL.length / 2 - car.drive(tracker, 3).state.x < 0.8
    tracker.set_map(None)
    assert car.drive(tracker, 1).speed > 1.5 and tracker.status.mode.value == "driving"


def test_a_driver_is_not_stopped_but_engaging_before_an_obstacle_is():
    course = Course("ls_mppi", line(30), box(1.0, 0, 6))
    course.tracker.disengage()
    course.tracker.set_manual(replace(course.drive(0.02).car.commands[0], speed=0.5))
    assert course.drive(0.1).car.commands[-1].speed == 0.5
    course.tracker.engage()
    assert modes(course.drive(0.1)) == ["manual", "blocked"] and course.car.commands[-1].speed == 0


def test_no_points_change_no_command():
    told = Course("ls_mppi", line(30), [], y=0.2).drive(0.5)
    assert ToyCar(SMALL, y=0.2).drive(Course("ls_mppi", line(30), []).tracker, 0.5).commands == (
        told.car.commands
    )


def test_a_scan_is_placed_by_the_pose_at_its_stamp_without_the_cars_own_body():
    tracker, placed = Tracker("pid", SMALL, None, {"odometry.point": "cog"}), []
    tracker.set_obstacles, feed = placed.append, ScanFeed(tracker)
    for t in (1.0, 1.1, 1.2):
        feed.locate(State(t, 5.0, 2.0 * t, math.pi / 2, 2.0))
    ranges = np.array([3.0, 0.1, np.inf, np.nan, 0.0, 9.0, -np.inf], np.float32)
    scan = Scan(1.04, 0.0, math.pi / 6, 0.5, 9.0, ranges)
    feed.step(State(1.3, 5.0, 2.6, math.pi / 2, 2.0), scan, 7.0)
    feed.step(State(1.4, 5.0, 2.8, math.pi / 2, 2.0), replace(scan, t=99.0, least_range=0.05), 7.1)
    assert placed[0] == pytest.approx(np.array([(5.0, 5.08), (5.0, 1.58)]))
    assert placed[1] == pytest.approx(np.array([(5.0, 5.8)]))  # on another clock


@pytest.mark.parametrize(
    ("flaw", "cause"),
    [
        ({"t": 1.0}, "stamp stays the same"),
        ({"ranges": np.full(3, np.nan, np.float32)}, "no ranges"),
        ({"increment": math.nan}, "angles"),
        ({"most_range": 0.0}, "range_max"),
    ],
)
def test_scans_that_say_nothing_count_as_silence(flaw, cause):
    tracker, state = Tracker("pid", SMALL, None), State(1.0, 0.0, 0.0, 0.0, 0.0)
    feed, scan = ScanFeed(tracker), Scan(1.0, 0.0, 0.1, 0.1, 9.0, np.full(3, np.inf, np.float32))
    feed.step(state, scan, 1.0)
    feed.step(state, replace(scan, **{"t": 1.4, **flaw}), 1.4)
    assert not tracker.monitor.evidence.scan_fault
    feed.watch(1.5)
    assert cause in tracker.monitor.evidence.scan_fault
