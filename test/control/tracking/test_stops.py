"""Tracker stops when it should, says why, and otherwise drives on."""

import math
from dataclasses import replace

import numpy as np
import pytest
from control.toy_car import ToyCar, line, ring

from vtrack_ros import Command, State, Tracker, load_vehicle
from vtrack_ros.control.tracking.obedience import Obedience
from vtrack_ros.control.tracking.status import Mode
from vtrack_ros.reference.path import Path

SMALL, SEDAN = load_vehicle("f1tenth"), load_vehicle("sedan")
KINDS = pytest.mark.parametrize("name", ["ltv_mpc", "ls_mppi", "pure_pursuit"])


def on_ring(name, vehicle=SEDAN, radius=40, speed=8, **settings):
    settings = {"speed.max": speed, "mppi.samples": 256, **settings}
    return Tracker(name, vehicle, ring(radius), settings), ToyCar(vehicle)


def off_ring(car, radius=40):
    return max(abs(radius - math.hypot(s.x, s.y - radius)) for s in car.states)


def seconds_to_stop(tracker, car, limit=10):
    began = car.t
    while tracker.status.mode is not Mode.STOPPED and car.t < began + limit:
        car.drive(tracker, 0.02)
    return car.t - began


@KINDS
def test_a_frozen_pose_is_braked_for_along_the_path(name):
    tracker, car = on_ring(name)
    last = car.drive(tracker, 5).state
    car.sense = lambda s: replace(s, x=last.x, y=last.y, yaw=last.yaw)
    assert seconds_to_stop(tracker, car) < 1.0
    assert "localiser has frozen" in tracker.status.reason
    assert car.drive(tracker, 2).speed == pytest.approx(0, abs=1e-3)
    assert off_ring(car) < 0.3


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda s: replace(s, vx=0.0, vy=0.0, yaw_rate=0.0), "speed stays 0"),
        (lambda s: replace(s, vx=-s.vx), "odometry.invert_speed"),
        (lambda s: replace(s, vx=3.6 * s.vx), "in m/s"),
        (lambda s: replace(s, yaw_rate=-s.yaw_rate), "yaw rate has the wrong sign"),
        (lambda s: replace(s, yaw=0.0), "heading hardly changes"),
    ],
    ids=["zero", "negated", "km/h", "yaw rate", "frozen heading"],
)
def test_speeds_that_contradict_the_poses_are_named(spoil, words):
    tracker, car = on_ring("ltv_mpc", SMALL, radius=3, speed=2)
    car.sense = spoil
    assert seconds_to_stop(tracker, car) < 5
    assert words in tracker.status.reason
    assert car.drive(tracker, 1).speed == pytest.approx(0, abs=1e-3)


def test_a_speed_without_a_sign_is_named_in_reverse():
    backwards = Path(-line(20).points, directions=-np.ones(20))
    tracker, car = Tracker("ltv_mpc", SEDAN, backwards), ToyCar(SEDAN)
    car.sense = lambda s: replace(s, vx=abs(s.vx))
    assert seconds_to_stop(tracker, car) < 4
    assert "wrong sign" in tracker.status.reason


def test_a_setting_turns_a_negated_speed_round():
    tracker, car = on_ring("ltv_mpc", **{"odometry.invert_speed": True})
    car.sense = lambda s: replace(s, vx=-s.vx)
    assert car.drive(tracker, 6).speed == pytest.approx(8, abs=0.05)


@pytest.mark.parametrize("speed", [0.15, 8])
def test_coarse_slow_and_slipping_odometry_is_no_fault(speed):
    tracker, car = on_ring("ltv_mpc", speed=speed)

    def sense(state):
        pose = ([state, *car.states])[len(car.states) // 10 * 10]
        x, y = np.round([pose.x / 0.05, pose.y / 0.05]) * 0.05
        return replace(state, x=x - 1.0 * (state.t > 6), y=y, yaw=pose.yaw, vx=1.1 * state.vx)

    car.sense = sense
    assert seconds_to_stop(tracker, car, 12) >= 12
    assert car.speed == pytest.approx(speed / 1.1, rel=0.05)


@KINDS
@pytest.mark.parametrize(("vehicle", "radius", "speed"), [(SEDAN, 40, 8), (SMALL, 4, 3)])
def test_steering_of_the_wrong_sign_is_stopped_early(name, vehicle, radius, speed):
    tracker, car = on_ring(name, vehicle, radius, speed)
    car.spoil = lambda command: replace(command, steering_angle=-command.steering_angle)
    car.drive(tracker, 4)
    assert "steering has the wrong sign" in tracker.status.reason
    assert off_ring(car, radius) < 0.5 * vehicle.wheelbase
    assert car.commands[-1].steering_angle == pytest.approx(0, abs=0.01)


def test_a_creeping_car_without_steering_is_stopped_although_it_stays_near_the_path():
    tracker, car = on_ring("stanley", SMALL, 1.5, 0.15, **{"safety.max_distance": 10.0})
    car.spoil = lambda command: replace(command, steering_angle=0.05)
    assert seconds_to_stop(tracker, car, 30) < 15
    assert "not answered its steering while creeping" in tracker.status.reason


def test_two_slow_states_that_correlate_by_chance_prove_no_wrong_sign():
    obedience = Obedience(SEDAN)
    for steer, turning in [(0.1, 0.0)] * 8 + [(0.1, 0.13), (0.13, 0.1), (0.14, 0.09)]:
        obedience.take(State(0, 0, 0, 0, 1.0 if turning else 0.0, 0, turning / 2.7), steer, 1, 0.2)
        assert obedience.steering_sign >= 0


@pytest.mark.parametrize("every", [0.02, 0.1])
def test_new_plans_grant_a_car_without_steering_no_more_room(every):
    tracker, car = on_ring("ltv_mpc", SMALL, radius=30, speed=2, **{"safety.max_distance": 0.5})
    car.spoil = lambda command: replace(command, steering_angle=0.0)
    while tracker.status.mode is not Mode.STOPPED and car.t < 10:
        tracker.set_path(ring(30))
        car.drive(tracker, every)
    assert tracker.status.mode is Mode.STOPPED
    assert off_ring(car.drive(tracker, 1), 30) < 0.65


def test_a_plan_that_moves_aside_is_not_the_cars_fault():
    tracker = Tracker("ltv_mpc", SMALL, line(90), {"speed.max": 2, "safety.max_distance": 0.3})
    car = ToyCar(SMALL).drive(tracker, 2)
    for _ in range(70):
        tracker.set_path(line(90, y=2.0))
        car.drive(tracker, 0.1)
    assert (tracker.status.mode, car.y) == (Mode.DRIVING, pytest.approx(2, abs=0.03))


@pytest.mark.parametrize("direction", [1, -1])
def test_blind_braking_does_not_fade(direction):
    path = Path(direction * line(300).points, directions=np.full(20, direction))
    tracker = Tracker("ltv_mpc", SEDAN, path, {"speed.max": 10})
    car = ToyCar(SEDAN).drive(tracker, 5)
    commands = [tracker.step(car.state, car.t + step / 50) for step in range(400)]
    assert max(direction * command.acceleration for command in commands[15:]) < -2.9


@pytest.mark.parametrize(("speed", "seconds"), [(5.0, 0.3), (0.0, 8.5)])
def test_the_same_state_again_and_again_stops_the_car(speed, seconds):
    tracker = Tracker("ltv_mpc", SEDAN, line(300))
    commands = [tracker.step(State(0.0, 1.0, 0.0, 0.0, speed)) for _ in range(500)]
    assert tracker.status.mode is Mode.STOPPED
    assert {command.speed for command in commands[round(50 * seconds) :]} == {0}


@pytest.mark.parametrize("timeless", [True, False])
def test_states_need_no_time_and_may_come_slower_than_the_steps(timeless):
    tracker, car = on_ring("ltv_mpc")
    car.sense = lambda s: (
        replace(s, t=0.0) if timeless else [s, *car.states][len(car.states) // 5 * 5]
    )
    assert car.drive(tracker, 8).speed == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize(("x", "y"), [(8.0, 0.0), (4.9, 4.0)])
def test_a_car_that_is_not_at_its_goal_has_not_arrived(x, y):
    tracker = Tracker("ltv_mpc", SMALL, line(5))
    car = ToyCar(SMALL, x=x, y=y).drive(tracker, 5)
    assert tracker.status.mode is Mode.STOPPED
    assert f"{math.dist((car.state.x, car.state.y), (5, 0)):.2f} m from" in tracker.status.reason
    tracker.configure({"tracker.goal_tolerance": 5.0})
    tracker.engage()
    car.drive(tracker, 1)
    assert tracker.status.mode is Mode.ARRIVED


def test_a_merge_fits_into_the_path_that_is_left():
    tracker = Tracker("ltv_mpc", SEDAN, line(14), {"speed.max": 3, "path.point": "rear_axle"})
    car = ToyCar(SEDAN, x=SEDAN.lr, y=-1.5).drive(tracker, 20)
    assert tracker.status.mode is Mode.ARRIVED
    assert abs(car.y) < 0.08


def test_a_held_car_says_so_then_drives_on_gently_or_is_stopped():
    tracker, car = on_ring("ltv_mpc")
    free, car.spoil = car.spoil, lambda command: replace(command, speed=0.0)
    held = car.spoil
    car.drive(tracker, 4)
    assert (tracker.status.mode, "held or stuck" in tracker.status.reason) == (Mode.DRIVING, True)
    car.spoil = free
    speeds = [state.vx for state in car.drive(tracker, 5).states]
    assert 50 * np.diff(speeds).max() < 1.3 * SEDAN.max_accel
    assert (car.speed, tracker.status.reason) == (pytest.approx(8, abs=0.1), "")
    car.spoil = held
    assert 8 < seconds_to_stop(tracker, car, 15) < 11


def test_stop_leaves_the_car_with_its_driver():
    tracker, car = on_ring("ltv_mpc")
    tracker.disengage()
    tracker.stop("shutting down")
    tracker.set_manual(Command(0.1, 5.0, 0.0))
    assert tracker.step(car.state) == Command(0.1, 5.0, 0.0)
