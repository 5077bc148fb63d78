"""Limits that fall under way, and what keeps a car from moving off."""

from dataclasses import replace

import numpy as np
import pytest
from control.planner import drive
from control.toy_car import ToyCar, line
from reference.shapes import distances, trace

from vtrack_ros import Tracker, load_vehicle, path_from_poses
from vtrack_ros.control.tracking.status import Mode
from vtrack_ros.reference.path import Path
from vtrack_ros.vehicle.parameters import Vehicle

SMALL, VAN = load_vehicle("f1tenth"), load_vehicle("vw_vanagon")


def with_speed(path, speed):
    return Path(path.points, speeds=np.full(len(path.points), speed))


def braking(car, since):
    return -50 * np.diff([state.vx for state in car.states[since:]]).min()


@pytest.mark.parametrize("name", ["ltv_mpc", "ls_mppi"])
@pytest.mark.parametrize("by_plan", [False, True])
def test_a_lowered_limit_is_reached_at_the_planned_deceleration(name, by_plan):
    tracker = Tracker(name, SMALL, line(60), {"speed.max": 4, "speed.max_decel": 1.0})
    car = ToyCar(SMALL, speed=4).drive(tracker, 0.5)
    if by_plan:
        tracker.set_path(with_speed(line(60), 2.0))
    else:
        tracker.configure({"speed.max": 2})
    assert car.drive(tracker, 1).speed == pytest.approx(3, abs=0.2)
    assert car.drive(tracker, 1.6).speed == pytest.approx(2, abs=0.1)
    assert braking(car, 25) < 1.6


def test_a_new_plans_bend_is_braked_for_as_hard_as_it_needs():
    tracker = Tracker("ltv_mpc", SMALL, line(60), {"speed.max": 5, "speed.max_decel": 0.5})
    car = ToyCar(SMALL, speed=5).drive(tracker, 0.5)
    tracker.set_path(path_from_poses(trace([(3, 0), (3, 1.0), (40, 0)], 0.1, x=car.state.x)))
    car.drive(tracker, 2)
    assert max(abs(state.vx * state.yaw_rate) for state in car.states) < 0.8 * SMALL.grip


@pytest.mark.parametrize(("vehicle", "least", "size"), [(SMALL, 0.35, 1), (VAN, 0.7, 4)])
def test_a_motor_that_ignores_low_speeds_reaches_the_cusp_and_the_goal(vehicle, least, size):
    gentle = Vehicle.from_parameters({**dict(vehicle), "max_accel": 0.4})
    poses = trace([(1.5 * size, 0), (-size, 0.3 / size)], 0.05 * size)
    car = ToyCar(gentle, gentle.lr, gains=(4.8, 4.8))
    car.spoil = lambda command: replace(command, speed=0) if abs(command.speed) < least else command
    tracker, _, rows = drive(gentle, path_from_poses(poses), 1.5, car=car, seconds=40)
    assert tracker.status.mode is Mode.ARRIVED
    assert rows[:, 0].max() == pytest.approx(1.5 * size, abs=0.04)
    assert (car.x, car.y) == pytest.approx(poses[-1, :2], abs=0.04)


@pytest.mark.parametrize(("wheels", "length"), [(-0.55, 12), (0.4, -8), (0.0, 12)])
def test_wheels_that_were_left_turned_are_waited_for_and_straight_ones_are_not(wheels, length):
    slow_rack = Vehicle.from_parameters({**dict(VAN), "max_steer_rate": 0.2, "max_steer": 0.6})
    car, poses = ToyCar(slow_rack, slow_rack.lr, gains=(4.8, 4.8)), trace([(length, 0)], 0.5)
    car.steer = wheels
    tracker, _, rows = drive(slow_rack, path_from_poses(poses), 4, car=car)
    assert tracker.status.mode is Mode.ARRIVED
    assert distances(rows, poses).max() < 0.06
    assert (abs(rows[50, 2]) < 0.05) == bool(wheels)
